"""The four ways to estimate the covariance, behind one signature."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from numbers import Integral

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.flipflop import SubsetFitter
from hrfpca_core.covariance.heavy_tails import TailedFit, bulk_scale, climb, median_start
from hrfpca_core.covariance.laws import least_observations
from hrfpca_core.covariance.leave_one_out import Sweep
from hrfpca_core.covariance.mmcd import (
    Subset,
    default_support_size,
    raw_mmcd,
    shrunk_mmcd,
    without_tight_cluster,
)
from hrfpca_core.covariance.reweight import reweight_calibrated, reweight_once
from hrfpca_core.errors import DataError
from hrfpca_core.model.fitted.result import Likelihood, Subsets
from hrfpca_core.model.shaping.shaped import Shaped
from hrfpca_core.types import Floats, Mask, Progress, stage

# People simulate and fit with one seed; the fit must not draw the numbers that the data were made from.
_SEARCH_STREAM = 101
_SHRUNK_ITERATIONS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """A method's result on shaped values.

    Attributes:
        fit: What distances are measured with: `distance_scale` times the method's own parameters.
        weights: Each observation's in the fit, 0 for those left out.
        is_normal: False where the method has already seen that the data are not matrix normal.
        sweep: The last one, where `fit` is its result.
    """

    fit: Fit
    weights: Floats
    result: Subsets | Likelihood
    is_normal: bool | None = None
    is_shrunk: bool = False
    distance_scale: float = 1.0
    notes: tuple[str, ...] = ()
    sweep: Sweep | None = None

    @property
    def is_weighted(self) -> bool:
        """Whether observations count in degrees, as under the t distributions."""
        return isinstance(self.result, Likelihood) and self.result.nu is not None


Method = Callable[[Shaped, int, Estimate | None, Progress], Estimate]
"""From the values, a seed, and an earlier estimate on the same values with their gaps filled otherwise."""
Iterations = Callable[[Floats, TailedFit | None], Iterator[TailedFit]]


def maximum_likelihood(shaped: Shaped, seed: int, earlier: Estimate | None, progress: Progress) -> Estimate:
    values, n = shaped.values, len(shaped.values)
    if shaped.needs_shrinkage:
        fit = shaped.shrinkage.fit(values.copy())
        mean_distance = float(fit.squared_distances(values).mean())
    else:
        start = earlier.fit if earlier else median_start(shaped.shape)
        fit, mean_distance = SubsetFitter(values, progress).fit(np.ones(n, dtype=bool), start), values[0].size
    each = fit.objective + shaped.log_unit + mean_distance + fit.mean.size * np.log(2 * np.pi)
    result = Likelihood(float(-n * each / 2))
    return Estimate(fit=fit, weights=np.ones(n), result=result, is_shrunk=shaped.needs_shrinkage)


def all_regular(shaped: Shaped, seed: int, earlier: Estimate | None, progress: Progress) -> Estimate:
    """HRFPCA on observations that are known to be good, among which there is no subset to seek."""
    found = maximum_likelihood(shaped, seed, earlier, progress)
    everyone = np.ones(len(shaped.values), dtype=bool)
    return replace(found, result=Subsets(everyone, everyone, float(found.fit.objective) + shaped.log_unit))


def mmcd(
    shaped: Shaped,
    seed: int,
    earlier: Estimate | None,
    progress: Progress,
    *,
    support_size: int | None,
    effort: float,
    cutoff: str,
) -> Estimate:
    """Where the data will get the empirical rule, this ends with the raw subset, which is then widened."""
    h, searching = _support_size(support_size, shaped), stage(progress, 0, 0.7)
    if shaped.needs_shrinkage:
        raw = shrunk_mmcd(shaped.values, h, shaped.shrinkage, searching)
        return _from_subset(shaped, raw, raw.subset, raw.fit, is_normal=False)
    fitter = SubsetFitter(shaped.values)
    raw = raw_mmcd(fitter, h, effort, np.random.default_rng([seed, _SEARCH_STREAM]), searching)
    if cutoff == "paper":
        final = reweight_once(fitter, raw, shaped.floor)
        return _from_subset(shaped, raw, final.support, final.fit, is_normal=raw.looks_normal)
    notes: tuple[str, ...] = ()
    if (bulk := without_tight_cluster(fitter, raw)) is not None:
        raw = bulk
        notes = (
            "A tight cluster of near-identical observations had captured the subset with the smallest "
            "determinant. The fit starts from the matrix-normal majority outside that cluster instead.",
        )
    is_normal = None if raw.looks_normal and not shaped.has_heavy_ties(raw.subset) else False
    if is_normal is False and shaped.may_widen:
        return _from_subset(shaped, raw, raw.subset, raw.fit, is_normal, notes)
    final = reweight_calibrated(fitter, raw, shaped.floor, stage(progress, 0.7, 1))
    return _from_subset(shaped, raw, final.support, final.fit, is_normal, notes)


def heavy_tailed(
    shaped: Shaped,
    seed: int,
    earlier: Estimate | None,
    progress: Progress,
    *,
    iterations: Iterations,
    published_scale: Callable[[float], float] | None,
) -> Estimate:
    """`published_scale` gives the paper's factor on the scale matrices from ν; else the bulk sets it."""
    values, start = shaped.values, None
    if earlier is not None and isinstance(earlier.result, Likelihood) and earlier.result.nu is not None:
        start = TailedFit(earlier.fit.scaled(1 / earlier.distance_scale), earlier.result.nu, -np.inf)
    if shaped.needs_shrinkage:
        tailed = _shrunk_climb(iterations, shaped, start, progress)
    else:
        tailed = climb(iterations(values, start), values.size, progress)
    floored = shaped.floor(tailed.fit)
    distances = floored.squared_distances(values)
    scale = bulk_scale(distances, floored.ranks) if published_scale is None else published_scale(tailed.nu)
    return Estimate(
        fit=tailed.fit.scaled(scale),
        weights=1 / (tailed.nu + distances / scale),
        result=Likelihood(tailed.log_likelihood - len(values) * shaped.log_unit / 2, tailed.nu),
        is_shrunk=shaped.needs_shrinkage,
        distance_scale=scale,
    )


def _shrunk_climb(
    iterations: Iterations, shaped: Shaped, start: TailedFit | None, progress: Progress
) -> TailedFit:
    """The likelihood has no maximum, or a worthless one: take a few steps, and shrink after each."""
    for done in range(_SHRUNK_ITERATIONS):
        progress(done / _SHRUNK_ITERATIONS, "Fitting the t distribution")
        *_, step = islice(iterations(shaped.values, start), 2)
        shrunk = shaped.shrinkage.applied_to(step.fit, len(shaped.values))
        start = TailedFit(shrunk, step.nu, -np.inf)
    return next(iterations(shaped.values, start))


def _support_size(asked: int | None, shaped: Shaped) -> int:
    n = len(shaped.values)
    least = 2 if shaped.needs_shrinkage else least_observations(shaped.shape)
    if asked is None:
        return n // 2 + 1 if shaped.needs_shrinkage else default_support_size(n, shaped.shape)
    smallest = max(least, (n + 1) // 2)
    if not isinstance(asked, Integral) or not smallest <= asked <= n:
        raise DataError(
            f"support_size must be a whole number from {smallest} to {n} for these data, not {asked!r}."
        )
    return int(asked)


def _from_subset(
    shaped: Shaped,
    raw: Subset,
    support: Mask,
    fit: Fit,
    is_normal: bool | None,
    notes: tuple[str, ...] = (),
) -> Estimate:
    return Estimate(
        fit=fit,
        weights=support.astype(np.float64),
        result=Subsets(raw.subset, support, raw.objective + shaped.log_unit),
        is_normal=is_normal,
        is_shrunk=shaped.needs_shrinkage,
        notes=notes,
    )
