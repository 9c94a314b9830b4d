"""Maximum likelihood for the matrix normal distribution, by alternating between the factors."""

import math
from typing import Protocol

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.threads import sum_blocks
from hrfpca_core.types import Floats, Indices, Mask, Progress, no_progress

TOLERANCE = 1e-13
"""Fall of the objective per cell at which to stop. The factors are then right to about its root."""
ROUGH_TOLERANCE = 1e-4
"""Enough for a fit that only chooses the next subset."""
_MOST_SWEEPS = 300
_SHORT_SIDE = 32
# A full scatter matrix costs D² an observation, once; a sweep over residuals 4·D·(d_c + d_r), each time.
_MOST_SCATTER_CELLS = 150
# It also multiplies the condition numbers of the factors, where residuals do not.
_WORST_SCATTER_CONDITION = 1e9


class Moments(Protocol):
    """Second moments of some observations about their mean."""

    @property
    def mean(self) -> Floats: ...

    def among_rows(self, columns: Factor) -> Floats:
        """The mean of R Σ_r⁻¹ Rᵀ."""

    def among_columns(self, rows: Factor) -> Floats:
        """The mean of Rᵀ Σ_c⁻¹ R."""


class Residuals:
    """Moments from the centred observations, (..., n, d_c, d_r). Takes over `values`."""

    def __init__(self, values: Floats, weights: Floats | None = None) -> None:
        *batch, n, d_c, d_r = values.shape
        shares = np.full(n, 1 / n, values.dtype) if weights is None else weights / weights.sum()
        flat = values.reshape(*batch, n, d_c * d_r)
        mean = shares @ flat
        flat -= mean[..., None, :]
        if weights is not None:
            flat *= np.sqrt(n * shares)[:, None]
        self.mean: Floats = mean.reshape(*batch, d_c, d_r)
        self._stack = flat.reshape(values.shape)
        # One long product beats many small ones, but large matrices are not worth a second copy.
        self._transposed = np.ascontiguousarray(self._stack.mT) if min(d_c, d_r) < _SHORT_SIDE else None

    @property
    def variances(self) -> Floats:
        """Of each cell."""
        return np.asarray(np.einsum("nij,nij->ij", self._stack, self._stack) / len(self._stack))

    def among_rows(self, columns: Factor) -> Floats:
        return _mean_gram(self._stack, columns.whitener)

    def among_columns(self, rows: Factor) -> Floats:
        if self._transposed is None:
            return _mean_gram(self._stack, rows.whitener, from_left=True)
        return _mean_gram(self._transposed, rows.whitener)


class Scatter:
    """Moments from the D × D covariance of the cells: a sweep then costs nothing that grows with n."""

    def __init__(self, mean: Floats, covariance: Floats) -> None:
        d_c, d_r = mean.shape
        self.mean = mean
        self._pairs = covariance.reshape(d_c, d_r, d_c, d_r).transpose(0, 2, 1, 3).reshape(d_c**2, d_r**2)

    def among_rows(self, columns: Factor) -> Floats:
        return (self._pairs @ columns.precision.ravel()).reshape(len(self.mean), -1)

    def among_columns(self, rows: Factor) -> Floats:
        return (rows.precision.ravel() @ self._pairs).reshape(self.mean.shape[1], -1)


class SubsetFitter:
    """Fits one subset after another, paying only for the observations that enter or leave."""

    def __init__(self, values: Floats, progress: Progress = no_progress) -> None:
        self.values = values
        self._progress = progress
        self._subset = np.zeros(len(values), dtype=bool)
        self._origin = np.zeros(values[0].size)
        self._sums: Floats | None = None

    def fit(self, subset: Mask, start: Fit, tolerance: float = TOLERANCE) -> Fit:
        """The maximum-likelihood fit to `subset`, starting from a fit that is not far off."""
        moments: Moments
        if start.mean.size <= _MOST_SCATTER_CELLS and _condition(start) < _WORST_SCATTER_CONDITION:
            moments = self._scatter(subset, start.mean)
        else:
            moments = Residuals(self.values[subset])
        return flip_flop(moments, start.columns, tolerance, progress=self._progress)

    def _scatter(self, subset: Mask, centre: Floats) -> Scatter:
        if self._sums is not None:
            left = self._sum(np.flatnonzero(self._subset & ~subset))
            self._sums += self._sum(np.flatnonzero(subset & ~self._subset)) - left
            # Taking out something far larger than what stays would leave only its rounding error.
            if left.trace() > 1e3 * self._sums.trace():
                self._sums = None
        if self._sums is None:
            self._origin = centre.ravel()
            self._sums = self._sum(np.flatnonzero(subset))
        self._subset = subset
        averages = self._sums / np.count_nonzero(subset)
        shift = averages[-1]
        return Scatter((self._origin + shift).reshape(centre.shape), averages[:-1] - shift[:, None] * shift)

    def _sum(self, which: Indices) -> Floats:
        """Σ x xᵀ with Σ x as one more row, about the origin."""
        cells = len(self._origin)
        flat = self.values.reshape(-1, cells)

        def block(part: slice) -> Floats:
            chosen = flat.take(which[part], axis=0)
            chosen -= self._origin
            sums = np.empty((cells + 1, cells))
            np.matmul(chosen.T, chosen, out=sums[:-1])
            sums[-1] = np.ones(len(chosen)) @ chosen
            return sums

        return sum_blocks(block, len(which), cells)


def sweep(moments: Moments, columns: Factor) -> Fit:
    """Update each factor once. Dividing by the other's rank keeps flat directions from shrinking it."""
    rows = Factor.of(moments.among_rows(columns) / columns.rank[..., None, None])
    return Fit(moments.mean, rows, Factor.of(moments.among_columns(rows) / rows.rank[..., None, None]))


def flip_flop(
    moments: Moments,
    columns: Factor | None = None,
    tolerance: float = TOLERANCE,
    most_sweeps: int = _MOST_SWEEPS,
    progress: Progress = no_progress,
) -> Fit:
    """Sweep until the objective stops falling, from `columns` or the identity."""
    fit = sweep(moments, columns or Factor.of(np.eye(moments.mean.shape[1])))
    for done in range(1, most_sweeps):
        progress(done / (done + 10), "Fitting the covariance")
        previous, fit = fit, sweep(moments, fit.columns)
        if previous.objective - fit.objective <= tolerance * fit.mean.size:
            break
    return fit


def _mean_gram(stack: Floats, whitener: Floats, from_left: bool = False) -> Floats:
    """The mean of R WᵀW Rᵀ over (..., n, a, b), or `from_left` that of Rᵀ WᵀW R."""
    *batch, n, a, b = stack.shape
    whitener = whitener.astype(stack.dtype, copy=False)

    def block(part: slice) -> Floats:
        if from_left:
            half = (whitener[..., None, :, :] @ stack[..., part, :, :]).reshape(*batch, -1, b)
        else:
            half = (whitener @ stack[..., part, :, :].reshape(*batch, -1, b).mT).reshape(*batch, -1, a)
        # Given one array twice NumPy calls SYRK, which is slower than GEMM on a short side.
        return np.asarray(half.mT @ (half.copy() if half.shape[-1] < _SHORT_SIDE else half))

    total = block(slice(None)) if batch else sum_blocks(block, n, a * b, max(a, b))
    return np.asarray(np.divide(total, n, dtype=np.float64))


def _condition(fit: Fit) -> float:
    """An upper bound on the condition number of the whole covariance."""
    bounds = (f.covariance.trace() * np.vdot(f.whitener, f.whitener) for f in (fit.rows, fit.columns))
    return math.prod(float(bound) or math.inf for bound in bounds)
