"""The fit for data that are not matrix normal: shrunk, and widened to the whole clean bulk."""

from dataclasses import replace

import numpy as np

from hrfpca_core.covariance.fit import LARGE_SIDE, Fit
from hrfpca_core.covariance.gaps import observed_distances
from hrfpca_core.covariance.mmcd import nearest
from hrfpca_core.diagnostics.judging.yardstick import deviations_by, group_apart, yardsticks_for
from hrfpca_core.model.fitted.result import Subsets
from hrfpca_core.model.fitting.cross_fitting import held_out, is_swayed
from hrfpca_core.model.fitting.methods import Estimate
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.model.shaping.shaped import Shaped
from hrfpca_core.types import Floats, Mask, Progress

_STEP = "Taking back the regular observations"
_KEPT_DEVIATIONS = 2.5


def widened(
    observations: Observations, shaped: Shaped, start: Estimate, progress: Progress
) -> tuple[Estimate, Shaped]:
    """From the raw MMCD subset, keep all that no check finds far, and refit.

    The raw subset may be one regime of several, and its covariance would find the others far for good.
    So the first round goes by the plain distance from its mean, and only the second by the checks.
    """
    subsets = start.result
    assert isinstance(subsets, Subsets)

    def within(numbers: Floats) -> Mask:
        furthest = _furthest(numbers, observations, shaped)
        return (furthest < _KEPT_DEVIATIONS) | nearest(furthest, int(np.count_nonzero(subsets.raw_support)))

    def refitted(kept: Mask, earlier: Fit | None) -> Estimate:
        # One sweep a round: further ones cost time, and locate faults in real data no better.
        sweep = shaped.shrinkage.swept(shaped.values[kept], earlier, sweeps=1)
        result, weights = replace(subsets, support=kept), kept.astype(np.float64)
        return replace(start, fit=sweep.fit, sweep=sweep, weights=weights, result=result, is_shrunk=True)

    progress(0.0, _STEP)
    kept = within(_pattern(shaped, shaped.shrinkage.target_about(start.fit.mean)))
    # Once more from the mean of those, which depends far less on which half the search happened to find.
    if is_swayed(shaped):
        kept = within(_pattern(shaped, shaped.shrinkage.target_about(shaped.values[kept].mean(axis=0))))
    shaped = shaped.given_regular(kept)
    first = refitted(kept, None)
    progress(0.5, _STEP)
    # Large pictures go by the pattern alone here, as all the checks would nearly double the time of the fit.
    if is_swayed(shaped) and min(shaped.shape) < LARGE_SIDE:
        numbers = held_out(observations, shaped, first, kept).numbers
    else:
        numbers = _pattern(shaped, first.fit)
    return refitted(within(numbers), first.fit), shaped


def shrunk_to_all(shaped: Shaped, start: Estimate) -> tuple[Estimate, Shaped]:
    """The same kind of fit where all are known to be good, so that none is to be left out."""
    shaped = replace(shaped, excuses_intermittent=False)
    sweep = shaped.shrinkage.swept(shaped.values.copy(), None, sweeps=2)
    return replace(start, fit=sweep.fit, sweep=sweep, is_shrunk=True), shaped


def regular(observations: Observations, shaped: Shaped, estimate: Estimate) -> Mask:
    """The observations that the checks learn from: for a method that fits all, those within its pattern."""
    if isinstance(estimate.result, Subsets):
        return estimate.result.support
    return _furthest(_pattern(shaped, estimate.fit), observations, shaped) < _KEPT_DEVIATIONS


def _pattern(shaped: Shaped, fit: Fit) -> Floats:
    """MMD² for each degree of freedom, as (n, 1)."""
    distances, dof = observed_distances(shaped.floor(fit), shaped.values, shaped.missing)
    return (distances / dof)[:, None]


def _furthest(numbers: Floats, observations: Observations, shaped: Shaped) -> Floats:
    """Each observation's largest deviation over the checks. It is infinite for one that no fit is to keep."""
    present = observations.present
    yardsticks = yardsticks_for(numbers, present, shaped.values[0].size)
    may_be_kept = (present > 0) & ~group_apart(numbers[:, 0], present)
    return np.where(may_be_kept, deviations_by(yardsticks, numbers, present).max(axis=1), np.inf)
