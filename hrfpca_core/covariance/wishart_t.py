"""The matrix T distribution of TPCA, in which a Wishart matrix weighs directions within an observation.

With Z the whitened residual, all that is needed of an observation is A = (I + ZZᵀ)⁻¹. The
distribution is symmetric under transposition, so A is always taken along the shorter side.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.covariance.heavy_tails import TailedFit, best_nu, median_start
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats

_FIRST_NU = 10.0


@dataclass(frozen=True, eq=False)
class _Expectation:
    """Means over the observations at `fit`: of ln|I + ZZᵀ|, A, AZ, ZᵀAZ and tr A²."""

    fit: Fit
    log_det: float
    weight: Floats
    weighted: Floats
    gram: Floats
    weight_squared: float

    def log_likelihood(self, nu: float) -> float:
        """Per observation."""
        return _log_density(self.fit.mean.shape, nu, float(self.fit.objective), self.log_det)


def wishart_t_iterations(values: Floats) -> Iterator[TailedFit]:
    """ECME, led by a longer step wherever that raises the likelihood. Ends where neither step does."""
    if values.shape[1] > values.shape[2]:
        for step in wishart_t_iterations(np.ascontiguousarray(values.mT)):
            yield replace(step, fit=Fit(step.fit.mean.T, step.fit.columns, step.fit.rows))
        return
    nu = _FIRST_NU
    state = _expect(values, median_start(values.shape[1:]).scaled(nu))
    while True:
        reached = state.log_likelihood(nu)
        yield TailedFit(state.fit, nu, len(values) * reached)
        for propose in (_long_step, _ecm_step):
            proposed = _expect(values, propose(state, nu))
            proposed_nu = best_nu(proposed.log_likelihood, nu)
            if proposed.log_likelihood(proposed_nu) >= reached:
                state, nu = proposed, proposed_nu
                break
        else:
            return


def _expect(values: Floats, fit: Fit) -> _Expectation:
    n, d_c, d_r = values.shape
    identity = np.eye(d_c)

    def block(part: slice) -> tuple[float | Floats, ...]:
        z = fit.rows.whitener @ (values[part] - fit.mean) @ fit.columns.whitener.T
        inner = z @ z.mT
        # Beside a wild observation's products, rounding would swallow the identity.
        unit = np.maximum(1, 1e-13 * np.trace(inner, axis1=1, axis2=2))
        root = np.linalg.cholesky(inner + unit[:, None, None] * identity)
        inverse = np.linalg.inv(root)
        weight = inverse.mT @ inverse
        half = (inverse @ z).reshape(-1, d_r)
        log_det = 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum()
        weighted = inverse.reshape(-1, d_c).T @ half
        return log_det, weight.sum(axis=0), weighted, half.T @ half, float(np.vdot(weight, weight))

    sums = zip(*map_blocks(block, n, d_c * d_r), strict=True)
    log_det, weight, weighted, gram, weight_squared = (np.sum(parts, axis=0) / n for parts in sums)
    return _Expectation(fit, float(log_det), weight, weighted, gram, float(weight_squared))


def _ecm_step(state: _Expectation, nu: float) -> Fit:
    """The plain step, which cannot lower the likelihood but crawls when ν is large."""
    d_c, d_r = state.fit.mean.shape
    power = nu + d_c + d_r - 1
    shift, gram = _recentred(state)
    return _moved(state.fit, shift, np.linalg.inv(state.weight) * (power - d_r) / power, gram * power / d_c)


def _long_step(state: _Expectation, nu: float) -> Fit:
    """Move the shapes of both factors towards their fixed points, and their scale along with ν.

    At the maximum, the means of I − A and of ZᵀAZ are multiples of the identity. The odds
    G(I − G)⁻¹ of each undo the damping by A.
    """
    shift, gram = _recentred(state)
    among_rows, among_columns = _unit_odds(np.eye(len(shift)) - state.weight), _unit_odds(gram)
    return _moved(state.fit, shift, among_rows * _best_scale(state, nu), among_columns)


def _best_scale(state: _Expectation, nu: float) -> float:
    """The factor on the covariance that is best jointly with ν, by a local model of the likelihood.

    The mean of ln|I + ZZᵀ/s| is modelled as w·ln(1 − p + p/s) plus a constant, which matches its
    first two derivatives at s = 1.
    """
    d_c, d_r = shape = state.fit.mean.shape
    slope = max(d_c - state.weight.trace(), 1e-12)
    p = float(np.clip(1 - (state.weight.trace() - state.weight_squared) / slope, 1e-9, 1 - 1e-9))
    w = slope / p

    def scale(nu: float) -> float:
        wanted = min(d_c * d_r / ((nu + d_c + d_r - 1) * w), 0.99)
        return float(np.clip(p * (1 - wanted) / ((1 - p) * wanted), 0.1, 10))

    def modelled(nu: float) -> float:
        s = scale(nu)
        return _log_density(shape, nu, d_c * d_r * np.log(s), state.log_det + w * np.log(1 - p + p / s))

    return scale(best_nu(modelled, nu))


def _recentred(state: _Expectation) -> tuple[Floats, Floats]:
    """The whitened move of the mean, and ZᵀAZ about the moved mean."""
    shift = np.linalg.solve(state.weight, state.weighted)
    return shift, state.gram - state.weighted.T @ shift


def _unit_odds(shares: Floats) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(shares)
    eigenvalues = np.clip(eigenvalues, 1e-9, 1 - 1e-9)
    odds = eigenvalues / (1 - eigenvalues)
    return np.asarray(vectors * (odds / np.exp(np.log(odds).mean())) @ vectors.T)


def _moved(fit: Fit, shift: Floats, among_rows: Floats, among_columns: Floats) -> Fit:
    """Take a mean and factors from the whitened coordinates of `fit` back to those of the data."""
    root_c, root_r = np.linalg.inv(fit.rows.whitener), np.linalg.inv(fit.columns.whitener)
    rows, columns = Factor.of(root_c @ among_rows @ root_c.T), Factor.of(root_r @ among_columns @ root_r.T)
    return Fit(fit.mean + root_c @ shift @ root_r.T, rows, columns)


def _log_density(shape: tuple[int, int], nu: float, objective: float, log_det: float) -> float:
    d_c, d_r = shape
    halves = (nu + np.arange(d_c)) / 2
    constant = (gammaln(halves + d_r / 2) - gammaln(halves)).sum() - d_c * d_r / 2 * np.log(np.pi)
    return float(constant - objective / 2 - (nu + d_c + d_r - 1) / 2 * log_det)
