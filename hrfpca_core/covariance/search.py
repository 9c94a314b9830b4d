"""The search for the h-subset with the smallest covariance determinant, all starts in one batch."""

import math
from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit, sandwich, sum_of_squares
from hrfpca_core.covariance.flipflop import Residuals, flip_flop, sweep
from hrfpca_core.covariance.laws import EstimationError, least_observations
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Indices, Progress

STARTS = 32
FIRST_POOL = 200
SECOND_POOL = 1000
# The share of the starts that goes into each round after the first.
SURVIVORS = (1 / 2, 1 / 4, 1 / 8, 1 / 8, 1 / 16)
# Only the random starts follow affine maps of the data, so the others must win by this much a cell.
_MARGIN = 0.01
# A candidate this much a cell behind the leader on a sample is behind it on the whole.
_HOPELESS = 0.25


@dataclass(frozen=True)
class Candidates:
    """A batch of fits, each with the positions in the pool of the subset it was fitted to."""

    fits: Fit
    subsets: Indices

    def best(self, count: int) -> "Candidates":
        order = np.argsort(self.fits.objective, kind="stable")[:count]
        return Candidates(self.fits[order], self.subsets[order])


class Pool:
    """The first `size` of the shuffled observations, on which candidates take their steps."""

    def __init__(self, shuffled: Floats, size: int, n: int, h: int) -> None:
        least = least_observations(shuffled.shape[1:])
        self.values = shuffled[: max(size, 6 * least)]
        size = len(self.values)
        # A sample can hold more than its share of outliers: stay three standard errors below it.
        slack = 1.5 * math.sqrt(size * (1 - size / n))
        self.h = max(least, round(size * h / n - slack))
        # An observation looks nearer for being in the fit, which freezes plain steps early when n is small.
        self._handicap = EstimationError.of(self.h, shuffled.shape[1:]).inflation ** HANDICAP

    def step(self, fits: Fit, subsets: Indices | None = None) -> Candidates:
        """One concentration step for each fit, with a single warm sweep in place of a full refit."""

        def block(part: slice) -> Candidates:
            some = fits[part]
            whitened = sandwich(some.rows.whitener, self.values - some.mean[:, None], some.columns.whitener)
            distances = sum_of_squares(whitened)
            if subsets is not None:
                distances[np.arange(len(distances))[:, None], subsets[part]] *= self._handicap
            return self.fit(np.argpartition(distances, self.h - 1)[:, : self.h], some.columns)

        return join(map_blocks(block, len(fits.mean), self.values.size // BATCHING))

    def fit(self, subsets: Indices, columns: Factor) -> Candidates:
        return Candidates(sweep(Residuals(self.values.take(subsets, axis=0)), columns), subsets)


HANDICAP = 1.0
BATCHING = 2


def search(values: Floats, h: int, effort: float, rng: np.random.Generator, progress: Progress) -> list[Fit]:
    """Return the most promising fit, and any close rival that describes other observations.

    `values` are centred on their cellwise median and robustly scaled.
    """
    n, d_c, d_r = values.shape
    least = least_observations((d_c, d_r))
    starts = max(1, round(STARTS * effort))
    second_size = max(round(SECOND_POOL * max(effort, 1)), 6 * least)
    shuffled = values.take(rng.choice(n, min(n, second_size), replace=False), axis=0)
    first, second = (Pool(shuffled, size, n, h) for size in (FIRST_POOL, second_size))

    # Sweeps from the identity would depend on the coordinates; sweeps from a converged fit do not.
    pilot = flip_flop(Residuals(shuffled[: 3 * least + 12].copy()), tolerance=1e-7, most_sweeps=12)
    elemental = np.argpartition(rng.random((starts, len(first.values))), least - 1)[:, :least]
    candidates = first.step(first.fit(elemental, pilot.columns).fits)
    pool = first
    for done, share in enumerate(SURVIVORS):
        progress((done + 1) / (len(SURVIVORS) + 2), "Searching for the clean half")
        candidates = candidates.best(math.ceil(starts * share))
        if share < 1 / 4 and len(pool.values) < len(second.values):
            pool, candidates = second, second.step(candidates.fits)
        else:
            candidates = pool.step(candidates.fits, candidates.subsets)
    leader = candidates.best(1)

    others = _deterministic_starts(second, leader.subsets[0])
    everyone = join([leader, others])
    scores = everyone.fits.objective / (d_c * d_r)
    scores[1:] += _MARGIN
    order = np.argsort(scores, kind="stable")
    finalists = [order[0]]
    if len(shuffled) < n:
        # With nearly half the data in a cluster, a sample cannot tell which side is the majority.
        for rival in order[1:]:
            shared = np.isin(everyone.subsets[rival], everyone.subsets[finalists]).mean()
            if scores[rival] < scores[order[0]] + _HOPELESS and shared < 0.25:
                finalists.append(rival)
    return [everyone.fits[finalist] for finalist in finalists]


def _deterministic_starts(pool: Pool, leader: Indices) -> Candidates:
    """Start from the observations nearest the median, and from those that the leader left out.

    Random starts are rarely clean on oblong matrices, where each needs many observations.
    """
    flat = pool.values.reshape(len(pool.values), -1)
    from_median = np.vecdot(flat, flat)
    left_out_first = from_median.copy()
    left_out_first[leader] = np.inf
    subsets = np.argpartition([from_median, left_out_first], pool.h - 1)[:, : pool.h]
    # The complement may be a few short of h; repeating some of it keeps the leader's observations out.
    left_out = subsets[1][np.isfinite(left_out_first[subsets[1]])]
    if len(left_out):
        subsets[1] = np.resize(left_out, pool.h)
    candidates = pool.fit(subsets, Factor.of(np.eye(pool.values.shape[2])))
    for _ in range(2):
        candidates = pool.step(candidates.fits)
    return candidates


def join(batches: list[Candidates]) -> Candidates:
    if len(batches) == 1:
        return batches[0]

    def factors(parts: list[Factor]) -> Factor:
        fields = zip(*((p.covariance, p.whitener, p.log_det, p.rank) for p in parts), strict=True)
        return Factor(*map(np.concatenate, fields))

    fits = [batch.fits for batch in batches]
    mean = np.concatenate([fit.mean for fit in fits])
    joined = Fit(mean, factors([fit.rows for fit in fits]), factors([fit.columns for fit in fits]))
    return Candidates(joined, np.concatenate([batch.subsets for batch in batches]))
