"""The raw matrix minimum covariance determinant (MMCD) estimate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Fit, two_sided
from hrfpca_core.covariance.flipflop import Residuals, SubsetFitter, flip_flop
from hrfpca_core.covariance.laws import least_observations
from hrfpca_core.covariance.normality import half_looks_normal
from hrfpca_core.covariance.search import search
from hrfpca_core.covariance.shrinkage import Shrinkage
from hrfpca_core.types import Floats, Indices, Mask, Progress, no_progress

_MOST_STEPS = 100
# In so rough a fit a subset's own members look nearest, so it soon settles.
_SHRUNK_STEPS = 3
# All per cell of the objective. The last steps on large data swap a few borderline observations.
_STEP_TOLERANCE = 1e-4
_SWEEP_TOLERANCE, _GLANCE_TOLERANCE = 1e-7, 1e-3
# Matrices with more cells than this, and no short side, are searched in miniature.
_LARGE_CELLS, _MINIATURE_SIDE = 6000, 24
# A full-size fit is a few sweeps from that to a few observations. The subset then changes only if a member
# lies so many times further out than the others: else the next would be much the same, at twice the time.
_LARGE_STEPS, _LARGE_SWEEPS, _LARGE_START, _INTRUDER = 3, 2, 12, 3.0


@dataclass(frozen=True, eq=False)
class Subset:
    """An h-subset, the maximum-likelihood fit to it, and everyone's distance from that fit."""

    subset: Mask
    fit: Fit
    squared_distance: Floats

    @property
    def h(self) -> int:
        return int(np.count_nonzero(self.subset))

    @property
    def objective(self) -> float:
        return float(self.fit.objective)

    @property
    def mean(self) -> Floats:
        return self.fit.mean

    @property
    def sigma_c(self) -> Floats:
        return self.fit.rows.covariance

    @property
    def sigma_r(self) -> Floats:
        return self.fit.columns.covariance

    @property
    def looks_normal(self) -> bool:
        return half_looks_normal(self.squared_distance[self.subset], self.fit.dof)


def default_support_size(n: int, shape: tuple[int, int]) -> int:
    """The h with the highest breakdown point."""
    return (n + least_observations(shape)) // 2


def raw_mmcd(
    fitter: SubsetFitter, h: int, effort: float, rng: np.random.Generator, progress: Progress
) -> Subset:
    """Search for a good start, then concentrate it on all the data."""
    values = fitter.values
    if _is_large(values) and h < len(values):
        subset = raw_mmcd(SubsetFitter(_miniatures(values)), h, effort, rng, progress).subset
        return _large_steps(values, subset, progress)
    fits = search(values, h, effort, rng, progress) if h < len(values) else [_plain_fit(values)]
    finished = []
    for fit in fits:
        for step in _steps(fitter, fit, h):
            progress(0.9, "Concentrating the subset")
            last = step
        finished.append(last)
    return min(finished, key=lambda step: step.objective)


def shrunk_mmcd(values: Floats, h: int, shrinkage: Shrinkage, progress: Progress) -> Subset:
    """For too few observations to fit a subset unaided: shrunk steps from those nearest the median."""
    flat = values.reshape(len(values), -1)
    subset, fit = nearest(np.vecdot(flat, flat), h), None
    for done in range(_SHRUNK_STEPS):
        progress(done / _SHRUNK_STEPS, "Concentrating the subset")
        fit = shrinkage.fit(values[subset], fit, sweeps=1)
        step = Subset(subset, fit, fit.squared_distances(values))
        subset = nearest(step.squared_distance, h)
        if np.array_equal(subset, step.subset):
            break
    return step


def without_tight_cluster(fitter: SubsetFitter, raw: Subset) -> Subset | None:
    """Find the bulk again where a tight cluster of outliers has captured the raw subset.

    Near-identical observations shrink the determinant in every direction, so the true minimum can
    contain them. Such a subset does not look normal, while the one grown from its complement does.
    """
    values, h = fitter.values, raw.h
    if raw.looks_normal or len(values) - h < least_observations(raw.mean.shape):
        return None
    if _is_large(values):
        small = SubsetFitter(_miniatures(values))
        fit = _plain_fit(small.values[raw.subset])
        bulk = without_tight_cluster(small, Subset(raw.subset, fit, fit.squared_distances(small.values)))
        bulk = bulk and _large_steps(values, bulk.subset, no_progress)
        return bulk if bulk and bulk.looks_normal else None
    start = flip_flop(Residuals(values[~raw.subset]), most_sweeps=3)
    # Nearly always the first step leads back to the raw subset, and a rough fit is enough to see that.
    for rival in _steps(fitter, start, h, _GLANCE_TOLERANCE):
        if not rival.looks_normal and np.count_nonzero(rival.subset & raw.subset) > h / 2:
            return None
    core = nearest(raw.squared_distance, max(1, h // 8))
    *_, rival = _steps(fitter, rival.fit, h)
    return rival if rival.looks_normal and np.mean(rival.subset[core]) < 0.1 else None


def concentration_path(values: Floats, start_indices: Indices, h: int) -> list[Subset]:
    """Every step from the fit to a few observations until the h-subset settles."""
    start = _plain_fit(values[np.asarray(start_indices)])
    return list(_steps(SubsetFitter(values, no_progress), start, h))


def nearest(distances: Floats, count: int) -> Mask:
    mask = np.zeros(len(distances), dtype=bool)
    mask[np.argpartition(distances, count - 1)[:count]] = True
    return mask


def _is_large(values: Floats) -> bool:
    return bool(values[0].size > _LARGE_CELLS and min(values.shape[1:]) >= 2 * _MINIATURE_SIDE)


def _miniatures(values: Floats) -> Floats:
    """Sums of neighbouring rows and of neighbouring columns, which are matrix normal if the values are.

    Each has a random sign, or a fault that alternates from pixel to pixel would cancel.
    """
    rng, sums = np.random.default_rng(0), []
    for side in values.shape[1:]:
        is_in = np.arange(side) * _MINIATURE_SIDE // side == np.arange(_MINIATURE_SIDE)[:, None]
        sums.append(is_in * rng.choice([-1, 1], side) * np.sqrt(_MINIATURE_SIDE / side))
    return two_sided(sums[0], values, sums[1])


def _large_steps(values: Floats, subset: Mask, progress: Progress) -> Subset:
    """Fit a subset of large matrices, and another if their full size shows that it holds outliers."""
    few = np.flatnonzero(subset)[
        : max(_LARGE_START, 2 * least_observations((values.shape[1], values.shape[2])))
    ]
    fit = flip_flop(Residuals(values[few]), most_sweeps=_LARGE_SWEEPS)
    for _ in range(_LARGE_STEPS):
        progress(0.9, "Concentrating the subset")
        fit = flip_flop(Residuals(values[subset]), fit.columns, most_sweeps=_LARGE_SWEEPS)
        step = Subset(subset, fit, fit.squared_distances(values))
        subset = nearest(step.squared_distance, step.h)
        if step.squared_distance[step.subset].max() < _INTRUDER * step.squared_distance[subset].max():
            break
    return step


def _plain_fit(values: Floats) -> Fit:
    return flip_flop(Residuals(values.copy()), tolerance=_SWEEP_TOLERANCE)


def _steps(fitter: SubsetFitter, fit: Fit, h: int, tolerance: float = _SWEEP_TOLERANCE) -> Iterator[Subset]:
    """Concentration steps: refit on the h nearest, for as long as that lowers the objective."""
    subset = nearest(fit.squared_distances(fitter.values), h)
    objective = np.inf
    for _ in range(_MOST_STEPS):
        fit = fitter.fit(subset, fit, tolerance)
        gain = objective - fit.objective
        if gain < 0:
            return
        step = Subset(subset, fit, fit.squared_distances(fitter.values))
        yield step
        subset, objective = nearest(step.squared_distance, h), step.objective
        if gain < _STEP_TOLERANCE * fit.mean.size or np.array_equal(subset, step.subset):
            return
