"""The search for the h-subset with the smallest covariance determinant, its starts in batches."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit, sum_of_squares
from hrfpca_core.covariance.flipflop import Residuals, flip_flop, sweep
from hrfpca_core.covariance.laws import EstimationError, least_observations
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Indices, Progress

_LEAST_STARTS, _MOST_STARTS = 32, 512
_START_BUDGET_CELLS = 5000
_SMALL_POOL, _LARGE_POOL = 200, 1000
# After the first step of all starts: the share that takes each further step, and whether on the large pool.
_ROUNDS = ((1 / 4, False), (1 / 8, False), (1 / 16, True), (1 / 16, True))
# Only the random starts follow affine maps of the data, so the others must win by this much a cell.
_MARGIN = 0.01
# A candidate this much a cell behind the leader on a sample is behind it on the whole.
_HOPELESS = 0.25
# Pools rank in single precision, where a cell this far out is as good as infinitely far.
_FARTHEST = 1e9
# Pools also fit in single precision, which is quicker. Of its seven digits three are left as long as
# no cell lies this far out, and no row or column has so large an `_inflation`.
_ROUGH_REACH = 1e4
# Candidates go into a block this many at a time where the cache would hold one, to save calls.
_BATCHING = 4
_WAVE_CELLS = 1_000_000
# A random start of more observations than this is clean too rarely to be worth its cost.
_LARGEST_START = 40
# A regular observation lies this far out of a clean fit too rarely to occur in any sample.
_INTRUDER_QUANTILE = 1 - 1e-6


@dataclass(frozen=True)
class Candidates:
    """A batch of fits, each with the positions in the pool of the subset it was fitted to."""

    fits: Fit
    subsets: Indices

    @classmethod
    def join(cls, batches: list["Candidates"]) -> "Candidates":
        if len(batches) == 1:
            return batches[0]

        def factors(parts: list[Factor]) -> Factor:
            fields = zip(*((p.covariance, p.whitener, p.log_det, p.rank) for p in parts), strict=True)
            return Factor(*map(np.concatenate, fields))

        fits = [batch.fits for batch in batches]
        mean = np.concatenate([fit.mean for fit in fits])
        joined = Fit(mean, factors([fit.rows for fit in fits]), factors([fit.columns for fit in fits]))
        return cls(joined, np.concatenate([batch.subsets for batch in batches]))

    def best(self, count: int) -> "Candidates":
        order = np.argsort(self.fits.objective, kind="stable")[:count]
        return Candidates(self.fits[order], self.subsets[order])


class Pool:
    """A sample of the n observations, on which candidates take their steps."""

    def __init__(self, values: Floats, n: int, h: int) -> None:
        size, d_c, d_r = values.shape
        self.values = values
        # A sample can hold more than its share of outliers: stay three standard errors below it.
        slack = 1.5 * math.sqrt(size * (1 - size / n))
        self.h = max(least_observations((d_c, d_r)), round(size * h / n - slack))
        # An observation looks nearer for being in the fit, which freezes plain steps early when n is small.
        self._handicap = EstimationError.of(self.h, (d_c, d_r)).inflation
        # With the observations last, both products and the sum of squares run along contiguous memory.
        rough = values.clip(-_FARTHEST, _FARTHEST).astype(np.float32)
        self._by_cell = np.ascontiguousarray(np.moveaxis(rough, 0, -1))
        self._rough = rough if np.abs(rough).max() < _ROUGH_REACH else None

    def step(self, fits: Fit, subsets: Indices | None = None) -> Candidates:
        """One concentration step for each fit, with a single warm sweep in place of a full refit."""

        def block(part: slice) -> Candidates:
            some = fits[part]
            distances = self.distances(some)
            if subsets is not None:
                distances[np.arange(len(distances))[:, None], subsets[part]] *= self._handicap
            return self.fit(np.argpartition(distances, self.h - 1)[:, : self.h], some.columns)

        return Candidates.join(map_blocks(block, len(fits.mean), max(1, self.values.size // _BATCHING)))

    def fit(self, subsets: Indices, columns: Factor) -> Candidates:
        """One sweep over each subset. Those as small as a start are nearly singular, and need every digit."""
        if self._rough is not None and subsets.shape[1] == self.h:
            fits = sweep(Residuals(self._rough.take(subsets, axis=0)), columns)
            if all(_inflation(factor) < _ROUGH_REACH for factor in (fits.rows, fits.columns)):
                return Candidates(replace(fits, mean=fits.mean.astype(np.float64)), subsets)
        return Candidates(sweep(Residuals(self.values.take(subsets, axis=0)), columns), subsets)

    def distances(self, fits: Fit) -> Floats:
        """(fits, observations)."""
        # A fit to wild or identical observations may overflow here, and then only ranks badly.
        with np.errstate(over="ignore", invalid="ignore"):
            mean, left, right = (
                a.astype(np.float32) for a in (fits.mean, fits.rows.whitener, fits.columns.whitener)
            )
            half = right[:, None] @ (self._by_cell - mean[..., None])
            return sum_of_squares((left @ half.reshape(*half.shape[:2], -1)).reshape(half.shape)).astype(
                np.float64
            )


def _inflation(factor: Factor) -> float:
    """The largest ratio of a line's variance to what the other lines leave of it."""
    return float((factor.covariance.diagonal(axis1=1, axis2=2) * factor.precision_diagonal).max())


def search(values: Floats, h: int, effort: float, rng: np.random.Generator, progress: Progress) -> list[Fit]:
    """Return the most promising fit, and any close rival that describes other observations.

    `values` are centred on their cellwise median and robustly scaled.
    """
    n, d_c, d_r = values.shape
    least = least_observations((d_c, d_r))
    # Each further observation in a start halves its chance of being clean. Small matrices can keep up.
    affordable = min(_START_BUDGET_CELLS // (d_c * d_r), _MOST_STARTS)
    starts = math.ceil(effort * max(_LEAST_STARTS, min(2 ** (least + 1), affordable)))
    small_size, large_size = (min(n, max(size, 6 * least)) for size in (_SMALL_POOL, _LARGE_POOL * effort))
    shuffled = values.take(rng.choice(n, round(max(small_size, large_size)), replace=False), axis=0)
    large = Pool(shuffled, n, h)
    if least > _LARGEST_START:
        return [_from_subsets(large, _by_median(large)[None, : large.h]).fits[0]]
    small = large if small_size == len(shuffled) else Pool(shuffled[: round(small_size)], n, h)

    # Sweeps from the identity would depend on the coordinates; sweeps from a converged fit do not.
    pilot = flip_flop(Residuals(shuffled[: 3 * least + 12].copy()), tolerance=1e-7, most_sweeps=12)
    elemental = np.argpartition(rng.random((starts, len(small.values))), least - 1)[:, :least]
    survivors = math.ceil(starts * _ROUNDS[0][0])
    pool, candidates = small, _first_steps(small, elemental, pilot.columns, survivors)
    for done, (share, on_large) in enumerate(_ROUNDS):
        progress((done + 2) / (len(_ROUNDS) + 3), "Searching for the clean half")
        candidates = candidates.best(math.ceil(starts * share))
        previous, pool = pool, large if on_large else small
        candidates = pool.step(candidates.fits, candidates.subsets if pool is previous else None)
    leader = candidates.best(1)
    everyone = Candidates.join([leader, _deterministic_starts(large, leader.subsets[0])])
    if _hides_outliers(large, everyone):
        return [everyone.fits[1]]
    return _finalists(everyone, whole=len(shuffled) == n)


def _first_steps(pool: Pool, elemental: Indices, columns: Factor, survivors: int) -> Candidates:
    """Step every start once and keep the best, in waves where the matrices are too large for all at once."""
    _, d_c, d_r = pool.values.shape
    wave = max(2, _WAVE_CELLS // (d_c**2 + d_r**2 + elemental.shape[1] * d_c * d_r))
    kept: list[Candidates] = []
    for start in range(0, len(elemental), wave):
        stepped = pool.step(pool.fit(elemental[start : start + wave], columns).fits)
        kept = [Candidates.join([*kept, stepped]).best(survivors)]
    return kept[0]


def _deterministic_starts(pool: Pool, leader: Indices) -> Candidates:
    """Start from the observations nearest the median, and from those that the leader left out.

    Random starts are rarely clean on oblong matrices, where each needs many observations.
    """
    by_median = _by_median(pool)
    is_left_out = np.ones(len(by_median), dtype=bool)
    is_left_out[leader] = False
    left_out = by_median[is_left_out[by_median]] if is_left_out.any() else by_median
    # The complement may be a few short of h; repeating some of it keeps the leader's observations out.
    return _from_subsets(pool, np.array([by_median[: pool.h], np.resize(left_out, pool.h)]))


def _by_median(pool: Pool) -> Indices:
    flat = pool.values.reshape(len(pool.values), -1)
    return np.argsort(np.vecdot(flat, flat), kind="stable")


def _from_subsets(pool: Pool, subsets: Indices) -> Candidates:
    candidates = pool.fit(subsets, Factor.of(np.eye(pool.values.shape[2])))
    for _ in range(2):
        candidates = pool.step(candidates.fits)
    return candidates


def _hides_outliers(pool: Pool, everyone: Candidates) -> bool:
    """Whether the best random start holds gross outliers that the start from the median has left out.

    On long series, outliers that share a direction cost the determinant next to nothing for each cell,
    so the objective cannot choose. But a clean fit finds the other subset's outliers far, while a
    contaminated fit finds a clean subset near.
    """
    fits, (random, median) = everyone.fits, everyone.subsets[:2]
    error = EstimationError.of(pool.h, fits.mean.shape[1:])
    far = error.inflation * error.outside(fits.mean[0].size).quantile(_INTRUDER_QUANTILE)
    by_random, by_median = pool.distances(fits[:2]) > far
    return bool(by_median[random].any() and not by_random[median].any())


def _finalists(everyone: Candidates, whole: bool) -> list[Fit]:
    """The first of `everyone` is the best random start. `whole` says that the pool was all the data."""
    scores = everyone.fits.objective / everyone.fits.mean[0].size
    scores[1:] += _MARGIN
    winner, *rivals = np.argsort(scores, kind="stable")
    finalists = [winner]
    # With nearly half the data in a cluster, a sample cannot tell which side is the majority.
    for rival in () if whole else rivals:
        shared = np.isin(everyone.subsets[rival], everyone.subsets[finalists]).mean()
        if scores[rival] < scores[winner] + _HOPELESS and shared < 0.25:
            finalists.append(rival)
    return [everyone.fits[finalist] for finalist in finalists]
