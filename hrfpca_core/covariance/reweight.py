"""Refitting on everything that the raw MMCD fit finds regular, which wins back its lost efficiency."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.flipflop import ROUGH_TOLERANCE, SubsetFitter
from hrfpca_core.covariance.laws import KEPT_QUANTILE, EstimationError, ScaledChiSquare, consistency
from hrfpca_core.covariance.mmcd import Subset, nearest
from hrfpca_core.types import Floats, Mask, Progress

_MOST_ROUNDS = 30
# On large data a few borderline observations change sides for many rounds, to no visible effect.
_SETTLED_SHARE = 1e-3
_SWEEP_TOLERANCE = 1e-8

Floor = Callable[[Fit], Fit]


@dataclass(frozen=True, eq=False)
class Reweighted:
    """The fit to `support`, scaled to be consistent at the normal distribution."""

    support: Mask
    fit: Fit


def reweight_once(fitter: SubsetFitter, raw: Subset, floor: Floor) -> Reweighted:
    """The published rule: one refit on all below the χ² quantile."""
    n, h = len(raw.subset), raw.h
    fit, distances = _floored(fitter.values, raw, floor)
    cells = fit.dof
    factor = consistency(h / n, cells)
    support = distances / factor < ScaledChiSquare(cells, cells).quantile(KEPT_QUANTILE)
    kept = np.count_nonzero(support)
    if kept < h:
        return Reweighted(raw.subset, raw.fit.scaled(factor))
    refit = fitter.fit(support, raw.fit, _SWEEP_TOLERANCE)
    return Reweighted(support, refit.scaled(consistency(kept / n, cells)))


def reweight_calibrated(fitter: SubsetFitter, raw: Subset, floor: Floor, progress: Progress) -> Reweighted:
    """Refit until the kept set settles, judging each observation by whether the fit has seen it."""
    values, h = fitter.values, raw.h
    support, fit = raw.subset, raw.fit
    floored, distances = _floored(values, raw, floor)
    earlier: list[Mask] = []
    for done in range(_MOST_ROUNDS):
        progress(done / (done + 2), "Reweighting")
        error = EstimationError.of(int(np.count_nonzero(support)), floored.ranks)
        inside, outside = error.inside(floored.dof), error.outside(floored.dof)
        cutoffs = np.where(support, inside.quantile(KEPT_QUANTILE), outside.quantile(KEPT_QUANTILE))
        # Not c(kept/n): that would count the outliers as good data trimmed away.
        factor = consistency(KEPT_QUANTILE, floored.dof / error.precision)
        # The search chose the raw subset to make the rest look far, the more so the rougher the fit.
        # Letting in generously at first undoes that; the later rounds put true outliers out again.
        generosity = error.inflation if done == 0 else 1
        excess = distances / (factor * cutoffs * generosity)
        kept = excess < 1
        if np.count_nonzero(kept) < h:
            kept = nearest(excess, h)
        changed = np.count_nonzero(kept != support)
        if changed == 0 and done == 0:
            continue
        if changed == 0 or any(np.array_equal(kept, before) for before in earlier):
            break
        earlier.append(support)
        support, fit = kept, fitter.fit(kept, fit, ROUGH_TOLERANCE)
        if done > 0 and changed <= _SETTLED_SHARE * len(values):
            break
        floored = floor(fit)
        distances = floored.squared_distances(values)
    return Reweighted(support, fitter.fit(support, fit, _SWEEP_TOLERANCE).scaled(factor))


def _floored(values: Floats, raw: Subset, floor: Floor) -> tuple[Fit, Floats]:
    fit = floor(raw.fit)
    return fit, raw.squared_distance if fit is raw.fit else fit.squared_distances(values)
