"""The four ways to estimate the covariance, behind one signature, and the loop that handles gaps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.flipflop import SubsetFitter
from hrfpca_core.covariance.gaps import Imputer
from hrfpca_core.covariance.heavy_tails import TailedFit, bulk_scale, climb, median_start
from hrfpca_core.covariance.laws import least_observations, looks_normal
from hrfpca_core.covariance.mmcd import default_support_size, nearest, raw_mmcd, without_tight_cluster
from hrfpca_core.covariance.reweight import reweight_calibrated, reweight_once
from hrfpca_core.errors import DataError
from hrfpca_core.model.preparation import Prepared
from hrfpca_core.types import Floats, Mask, Progress, stage

_REFILLS = 4
# People simulate and fit with one seed; the fit must not draw the numbers that the data were made from.
_SEARCH_STREAM, _GAP_STREAM = 101, 102


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's result on prepared values.

    `fit` is what distances are measured with: `distance_scale` times the method's own parameters.
    `support` marks the observations in the fit, and `attributes` are the method's own results.
    """

    fit: Fit
    support: Mask
    is_normal: bool
    attributes: dict[str, float | Mask] = field(default_factory=dict)
    distance_scale: float = 1.0
    notes: tuple[str, ...] = ()


Method = Callable[[Prepared, int, Progress], Estimate]


def estimate(method: Method, prepared: Prepared, seed: int, progress: Progress) -> Estimate:
    """Run `method`; with gaps, in turn with refilling them from its fit."""
    if prepared.missing is None:
        return method(prepared, seed, progress)
    imputer = Imputer(prepared.values, prepared.missing, np.random.default_rng([seed, _GAP_STREAM]))
    h = default_support_size(len(prepared.values), prepared.shape)
    edges = np.linspace(0.3, 1, _REFILLS + 2)
    imputer.start(h, prepared.floor, stage(progress, 0, edges[0]))
    result = method(prepared, seed, stage(progress, edges[0], edges[1]))
    for done in range(1, _REFILLS + 1):
        imputer.refill(prepared.floor(result.fit))
        result = method(prepared, seed, stage(progress, edges[done], edges[done + 1]))
    return result


def maximum_likelihood(prepared: Prepared, seed: int, progress: Progress) -> Estimate:
    values = prepared.values
    everyone = np.ones(len(values), dtype=bool)
    fit = SubsetFitter(values, progress).fit(everyone, median_start(prepared.shape))
    per_observation = fit.objective + prepared.log_unit + fit.mean.size * (1 + np.log(2 * np.pi))
    attributes: dict[str, float | Mask] = {"log_likelihood_": float(-len(values) * per_observation / 2)}
    floored = prepared.floor(fit)
    return Estimate(fit, everyone, _bulk_is_normal(floored, floored.squared_distances(values)), attributes)


def mmcd(
    prepared: Prepared,
    seed: int,
    progress: Progress,
    *,
    support_size: int | None,
    effort: float,
    as_published: bool,
) -> Estimate:
    n, least = len(prepared.values), least_observations(prepared.shape)
    h = default_support_size(n, prepared.shape) if support_size is None else support_size
    smallest = max(least, (n + 1) // 2)
    if not isinstance(h, Integral) or not smallest <= h <= n:
        raise DataError(
            f"support_size must be a whole number from {smallest} to {n} for these data, not {h!r}."
        )
    searching = stage(progress, 0, 0.7)
    # Sweeps report too, so that a stop is heard within one, but they do not move the bar.
    fitter = SubsetFitter(prepared.values, lambda _, step: progress(0.65, step))
    raw = raw_mmcd(fitter, int(h), effort, np.random.default_rng([seed, _SEARCH_STREAM]), searching)
    notes: tuple[str, ...] = ()
    if as_published:
        final = reweight_once(fitter, raw, prepared.floor)
    else:
        if (bulk := without_tight_cluster(fitter, raw)) is not None:
            raw = bulk
            notes = (
                "A tight cluster of near-identical observations had captured the subset with the smallest "
                "determinant. The fit starts from the matrix-normal majority outside that cluster instead.",
            )
        final = reweight_calibrated(fitter, raw, prepared.floor, stage(progress, 0.7, 1))
    attributes: dict[str, float | Mask] = {
        "raw_support_": raw.subset,
        "support_": final.support,
        "objective_": raw.objective + prepared.log_unit,
    }
    return Estimate(final.fit, final.support, raw.looks_normal, attributes, notes=notes)


def heavy_tailed(
    prepared: Prepared,
    seed: int,
    progress: Progress,
    *,
    iterations: Callable[[Floats], Iterator[TailedFit]],
    published_scale: Callable[[float], float] | None,
) -> Estimate:
    """`published_scale` gives the paper's factor on the scale matrices from ν; else the bulk sets it."""
    values = prepared.values
    tailed = climb(iterations(values), values.size, progress)
    floored = prepared.floor(tailed.fit)
    distances = floored.squared_distances(values)
    scale = bulk_scale(distances, floored.ranks) if published_scale is None else published_scale(tailed.nu)
    log_likelihood = tailed.log_likelihood - len(values) * prepared.log_unit / 2
    result = Estimate(
        tailed.fit.scaled(scale), np.ones(len(values), dtype=bool), _bulk_is_normal(floored, distances)
    )
    return replace(
        result, attributes={"nu_": tailed.nu, "log_likelihood_": log_likelihood}, distance_scale=scale
    )


def _bulk_is_normal(fit: Fit, distances: Floats) -> bool:
    return looks_normal(distances[nearest(distances, len(distances) // 2 + 1)], fit.dof)
