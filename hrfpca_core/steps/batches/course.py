"""`Course`: what recordings have in common, and where one of them stands on it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Self

import numpy as np

from hrfpca_core.errors import DataError
from hrfpca_core.steps.batches.warping import bridged, costs_by_end, entries, tick
from hrfpca_core.types import Floats, Indices

# A recording is thinned to this many steps for each of the course's before it is warped.
_MOST_PER_STEP = 3
# No value counts as further from the course's range than this many scales, so that a spike moves no phase.
_MOST_ASTRAY = 3.0
# A phase that has not ended is taken to last from a quarter of the usual time to four times as long.
_MOST_SLOWED = 4.0
_KNEE, _STEEPER = 1.25, 4.0
_PACES_TRIED, _STEPS_COMPARED = 41, 200


@dataclass(frozen=True, eq=False)
class Placement:
    """One recording on a course.

    Attributes:
        times: Its own time at each of the course's steps; NaN at those that it has not reached.
        durations: How long each phase took, or has lasted so far; NaN for those that have not begun.
        is_running: Whether it has yet to end.
    """

    times: Floats
    durations: Floats
    is_running: bool

    @property
    def phase(self) -> int:
        """The last phase that has begun."""
        return int(np.count_nonzero(~np.isnan(self.durations))) - 1


@dataclass(frozen=True, eq=False)
class Course:
    """The common course of some recordings, in phases that each recording passes at a pace of its own.

    Attributes:
        mean: (variables, steps), without gaps.
        scale: The size of each variable's departures from it, by which they are weighed against each other.
        edges: The step at which each phase begins, and the number of steps.
        usual: (3, phases): the shortest, the middle and the longest of the usual durations.
        costs: The penalty for waiting, and how much better than the whole course a part of it must suit a
            recording for that to be still running.
    """

    mean: Floats
    scale: Floats
    edges: Floats
    usual: Floats
    costs: Floats

    @classmethod
    def recalled(cls, learned: Mapping[str, Floats]) -> Self:
        """The course among what a step has learned, which may come from a damaged file."""
        course = cls(*(learned.get(each.name, np.empty(0)) for each in fields(cls)))
        mean, scale, edges, usual, costs = arrays = course.learned().values()
        if not (
            all(np.isfinite(array).all() for array in arrays)
            and (mean.ndim, edges.ndim, costs.shape) == (2, 1, (2,))
            and (scale.shape, usual.shape) == (mean.shape[:1], (3, edges.size - 1))
            and all(array.size and (array > 0).all() for array in (scale, usual, costs))
            and (edges[0], edges[-1]) == (0, mean.shape[1])
            and (np.diff(edges.astype(np.intp)) > 0).all()
        ):
            raise DataError("The step that aligns lacks what it should have learned from the fitted data.")
        return course

    def learned(self) -> dict[str, Floats]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def phases(self) -> list[range]:
        return [range(*ends) for ends in pairwise(self.edges.astype(np.intp).tolist())]

    def oddness(self, durations: Floats) -> Floats:
        """Each phase's duration on the scale that the fit sees: about −1 to 1 over the usual range.

        Beyond that it grows faster, since one duration must hold its own among hundreds of cells.
        """
        off = np.log(durations / self.usual[1]) / self._half_ranges
        return np.asarray(off + (_STEEPER - 1) * (off - np.clip(off, -_KNEE, _KNEE)))

    def durations_at_steps(self, oddness: Floats) -> Floats:
        """Undo `oddness`, for a value at each step of the course."""
        off = oddness - (1 - 1 / _STEEPER) * (oddness - np.clip(oddness, -_KNEE, _KNEE))
        return np.asarray(self.at_steps(self.usual[1]) * np.exp(off * self.at_steps(self._half_ranges)))

    def at_steps(self, of_phases: Floats) -> Floats:
        return np.repeat(of_phases, np.diff(self.edges).astype(np.intp))

    def place(self, series: Floats, clock: Floats, running: bool | None) -> Placement:
        """Find each phase in a recording. Unless `running` says, its values tell whether it has ended."""
        phases, reach = self.phases, self.mean.shape[1]
        if running is not False:
            costs = self._costs(series)
            running = running or bool(costs[-1] - costs.min() > self.costs[1])
            reach = int(costs.argmin()) + 1 if running else reach
        begun = [phase for phase in phases if phase.start < reach]
        starts = np.r_[self._starts(series, [phase.start for phase in begun], reach), len(clock)]
        durations, times = np.full(len(phases), np.nan), np.full(self.mean.shape[1], np.nan)
        durations[: len(begun)] = np.diff(np.r_[clock, clock[-1] + tick(clock)][starts])
        for phase, (first, stop) in zip(begun, pairwise(starts), strict=True):
            times[phase] = np.linspace(clock[first], clock[max(stop - 1, first)], len(phase))
        if running:
            own = slice(starts[-2], None)
            times[begun[-1]] = self._times_so_far(series[:, own], clock[own], len(begun) - 1)
        return Placement(times, durations, running)

    def seems_running(self, series: Floats) -> bool:
        return bool(self.gain_if_running(series) > self.costs[1])

    def gain_if_running(self, series: Floats) -> float:
        """How much better than the whole course the best beginning of it suits a recording."""
        costs = self._costs(series)
        return float(costs[-1] - costs.min())

    @property
    def _half_ranges(self) -> Floats:
        """Of the logarithms. A step more or less is never odd, as an edge may lie on either side of one."""
        shortest, middle, longest = self.usual
        step = middle.sum() / self.mean.shape[1]
        return np.asarray(np.maximum(np.log(longest / shortest) / 2, np.log1p(step / middle)))

    def _costs(self, series: Floats) -> Floats:
        return costs_by_end(*self._scaled(series[:, :: self._stride(series)]), self.costs[0])

    def _starts(self, series: Floats, steps: list[int], reach: int) -> Indices:
        if len(steps) == 1:
            return np.zeros(1, dtype=np.intp)
        stride = self._stride(series)
        own, mean = self._scaled(series[:, ::stride])
        return stride * entries(own, mean[:, :reach], self.costs[0])[steps]

    def _stride(self, series: Floats) -> int:
        return int(-(-series.shape[1] // (_MOST_PER_STEP * self.mean.shape[1])))

    def _scaled(self, series: Floats) -> tuple[Floats, Floats]:
        """The recording and the mean, in the variables that it has."""
        own = bridged(series)
        has = ~np.isnan(own[:, 0])
        mean, scale = self.mean[has], self.scale[has, None]
        low, high = mean.min(axis=1, keepdims=True), mean.max(axis=1, keepdims=True)
        return np.clip(
            own[has], low - _MOST_ASTRAY * scale, high + _MOST_ASTRAY * scale
        ) / scale, mean / scale

    def _times_so_far(self, series: Floats, clock: Floats, number: int) -> Floats:
        """The times of a phase that has not ended, at the pace that best suits its values and the usual."""
        phase, (shortest, middle, longest) = self.phases[number], self.usual[:, number]
        step, elapsed, stride = tick(clock), clock - clock[0], -(-len(clock) // _STEPS_COMPARED)
        own, mean = self._scaled(series[:, ::stride])
        mean, steps = mean[:, phase], np.arange(len(phase))
        usual, spread = np.log(max(middle - step, step)), max(np.log(longest / shortest) / 4, 1e-3)
        best, reach = usual, np.log(_MOST_SLOWED)
        for _ in range(2):  # A coarse search, and a fine one about its best.
            tried = np.maximum(np.exp(best + np.linspace(-reach, reach, _PACES_TRIED)), elapsed[-1])
            at = elapsed[::stride] / tried[:, None] * steps[-1]
            misfit = np.full(len(tried), 1e-12)
            for values, expected in zip(own, mean, strict=True):
                misfit += np.log1p(np.square(values - np.interp(at, steps, expected))).sum(axis=1)
            # Twice the negative log-likelihood, with a t law of four degrees of freedom for the pace.
            oddness = 5 * np.log1p(np.square((np.log(tried) - usual) / spread) / 4)
            best = np.log(tried[np.argmin(at.shape[1] * np.log(misfit) + oddness)])
            reach *= 2 / (_PACES_TRIED - 1)
        times = clock[0] + np.linspace(0, np.exp(best), len(phase))
        return np.where(times <= clock[-1] + 1e-6 * step, times, np.nan)
