"""Fitting to incomplete observations: those with gaps, and those whose bad cells are set aside.

The methods need whole matrices, so the cells are filled with draws from a first fit. That fit judges
each observation by the cells it has. Draws always look typical, and a fit that chose by them would
come to keep only the observations with the most gaps.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hrfpca_core.covariance.first_fill import fill_by_regression
from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.flipflop import Residuals, flip_flop
from hrfpca_core.covariance.gaps import refill
from hrfpca_core.covariance.laws import NORMAL_DEVIATION
from hrfpca_core.diagnostics.judging.cell_screen import FAR, CellScreen, at_most
from hrfpca_core.diagnostics.judging.univariate import univariate_mcd
from hrfpca_core.model.fitted.result import Subsets
from hrfpca_core.model.fitting.methods import Estimate, Method
from hrfpca_core.model.shaping.shaped import Shaped
from hrfpca_core.types import Floats, Mask, Progress, stage

_GAP_STREAM = 102
_GAP_ROUNDS, _CELLWISE_ROUNDS = 3, 7
# The first fit is robust. The other methods' own fits are not, and need longer to take over the gaps.
_ROBUST_REFILLS, _OTHER_REFILLS = 1, 3
# The first fit keeps observations within this many robust standard deviations.
_KEPT_DEVIATIONS = 3.0


def estimate(
    method: Method, shaped: Shaped, seed: int, cellwise: bool, progress: Progress
) -> tuple[Estimate, Shaped]:
    """Run `method`, and return also the values as it saw them, with bad cells among the missing."""
    if shaped.missing is None and not cellwise:
        return method(shaped, seed, None, progress), shaped
    rng = np.random.default_rng([seed, _GAP_STREAM])
    shaped = _first_fit(shaped, cellwise, rng, stage(progress, 0, 0.5))
    assert shaped.missing is not None
    found = method(shaped, seed, None, stage(progress, 0.5, 0.7))
    is_robust = isinstance(found.result, Subsets)
    if is_robust and found.is_normal is False and shaped.may_widen:
        return found, shaped
    edges = np.linspace(0.7, 1, 1 + (_ROBUST_REFILLS if is_robust else _OTHER_REFILLS))
    for start, end in pairwise(edges):
        refill(shaped.floor(found.fit), shaped.values, shaped.missing, rng)
        found = method(shaped, seed, found, stage(progress, start, end))
    return found, shaped


def _first_fit(shaped: Shaped, cellwise: bool, rng: np.random.Generator, progress: Progress) -> Shaped:
    given = shaped.values
    gaps = np.zeros(given.shape, dtype=bool) if shaped.missing is None else shaped.missing
    screen = CellScreen.first(shaped.shape)
    bad = np.zeros_like(gaps)
    if cellwise:
        bad = at_most(screen.most, np.abs(given) * NORMAL_DEVIATION > FAR, np.abs(given))
    values = np.where(bad, 0, given)
    kept = _regular(np.einsum("nij,nij->n", values, values), gaps | bad)
    down = shaped.series_run_down
    fill_by_regression(values.mT if down else values, (gaps | bad).mT if down else gaps | bad, rng)
    fit = None
    rounds = _CELLWISE_ROUNDS if cellwise else _GAP_ROUNDS
    for done in range(rounds):
        progress(done / rounds, "Finding the bad cells" if cellwise else "Estimating the missing cells")
        fit = _refit(shaped, values[kept], fit)
        floored = shaped.floor(fit)
        if cellwise:
            residuals = given - fit.mean
            if done:
                screen = replace(
                    CellScreen.of(floored, residuals[kept], gaps[kept], bad[kept]), most=screen.most
                )
            bad = screen.bad_cells(floored, residuals, gaps)
            values = given.copy()
        kept = _regular(refill(floored, values, gaps | bad, rng), gaps | bad)
    return replace(shaped, values=values, missing=gaps | bad)


def _refit(shaped: Shaped, values: Floats, fit: Fit | None) -> Fit:
    if shaped.needs_shrinkage or not shaped.suffices(len(values)):
        return shaped.shrinkage.fit(values, fit, sweeps=1)
    return flip_flop(Residuals(values), fit.columns if fit else None, most_sweeps=2 if fit else 4)


def _regular(distances: Floats, missing: Mask) -> Mask:
    """Those whose distance for each cell they have is not far above that of the densest half."""
    cells = np.count_nonzero(~missing, axis=(1, 2))
    usable = cells > 0
    logs = np.log(np.maximum(distances, 1e-300) / np.maximum(cells, 1))
    location, scale = univariate_mcd(logs[usable])
    noise = 2 / np.maximum(cells, 1)
    scales = np.sqrt(scale**2 + np.maximum(noise - np.median(noise[usable]), 0))
    return np.asarray(usable & (logs <= location + _KEPT_DEVIATIONS * scales + 1e-9))
