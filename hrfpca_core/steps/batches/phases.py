"""Learn the common course of some recordings, and the phases into which it is worth cutting.

Warping step by step would bend a fault into the usual shape. So it only finds where each phase begins, and
within a phase time is stretched evenly.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.stats import trim_mean

from hrfpca_core.steps.averages import finite, share_explained, typical
from hrfpca_core.steps.batches.course import Course
from hrfpca_core.steps.batches.recordings import Recordings
from hrfpca_core.steps.batches.warping import bridged, entries, read_at
from hrfpca_core.types import Floats, Indices, Progress, no_progress

MOST_STEPS = 2_000
_MOST_SEARCHED = 60
_FEWEST_TO_WARP = 8
_MOST_PHASES, _SHORTEST_PHASE = 8, 4
# A further phase must take this share off what is left unexplained, and all together this share.
_WORTH_A_PHASE, _WORTH_WARPING = 0.08, 0.5
_CUTS_TRIED = 12
_JUMP = 2  # How many times as large a change beside an edge must be to move it there.
# A variable that only names the phase is explained wholly, which must not outweigh all the others.
_LEAST_LEFT = 0.02
_USUAL = (0.025, 0.5, 0.975)


def learn_course(recordings: Recordings, warp: bool | None, progress: Progress) -> Course:
    """`warp` says whether to look for phases; None takes them only where they explain clearly more."""
    length = int(np.clip(np.median(recordings.lengths), 2, MOST_STEPS))
    stretched = _stretched(recordings.series, length)
    mean = _middle(stretched)
    filled = _filled(stretched, mean)
    scale = _scale(filled, mean)
    # Waiting a step costs what a step's misfit does, so that noise alone warps nothing.
    penalty = max(float(np.median(np.square((filled - mean) / scale[:, None]).sum(axis=1))), 1e-6)
    course = Course(mean, scale, np.array([0.0, length]), np.ones((3, 1)), np.array([penalty, 1.0]))
    if warp is not False and len(filled) >= _FEWEST_TO_WARP and length >= 2 * _SHORTEST_PHASE:
        some = slice(None, None, -(-len(filled) // _MOST_SEARCHED))
        course = _in_phases(course, filled[some] / scale[:, None], bool(warp), progress)
    return _settled(course, recordings, progress)


def gain_by_aligning(recordings: Recordings) -> float:
    """The share of their differences step by step that aligning explains; negative if it adds to them.

    Half of them teach the course, and the others are judged.
    """
    count = min(len(recordings.series), 2 * _MOST_SEARCHED)
    taught, judged = (recordings.take(np.arange(first, count, 2)) for first in (0, 1))
    course = learn_course(taught, None, no_progress)
    length, by_step, aligned = course.mean.shape[1], [], []
    for series, clock in zip(judged.series, judged.clocks, strict=True):
        by_step.append(np.pad(series, ((0, 0), (0, length)), constant_values=np.nan)[:, :length])
        steps = np.interp(course.place(series, clock, running=False).times, clock, np.arange(len(clock)))
        aligned.append(series[:, np.rint(steps).astype(np.intp)])
    stacks = finite(np.array(aligned)), finite(np.array(by_step))
    return share_explained(*(stack - typical(stack) for stack in stacks))


def _stretched(recordings: Sequence[Floats], length: int) -> Floats:
    """By the nearest steps, so that a jump stays sharp and noise keeps its size."""
    places = np.linspace(0, 1, length)
    return np.array([s[:, np.rint(places * (s.shape[1] - 1)).astype(np.intp)] for s in recordings])


def _settled(course: Course, recordings: Recordings, progress: Progress) -> Course:
    """Take the mean, the usual durations and the mark of a running one from the recordings as placed."""
    placed, durations, gains = [], [], []
    for done, (series, clock) in enumerate(zip(recordings.series, recordings.clocks, strict=True)):
        progress(0.5 + 0.25 * done / len(recordings.series), "Finding the common course")
        placement = course.place(series, clock, running=False)
        placed.append(read_at(series, clock, placement.times))
        durations.append(placement.durations)
    course = replace(course, mean=_middle(np.array(placed)), usual=_usual(np.array(durations)))
    for done, series in enumerate(recordings.series):
        progress(0.75 + 0.25 * done / len(recordings.series), "Finding the common course")
        gains.append(course.gain_if_running(series))
    penalty = course.costs[0]
    return replace(course, costs=np.array([penalty, 3 * np.quantile(gains, 0.9) + 5 * penalty]))


def _usual(durations: Floats) -> Floats:
    """The range of each phase's durations without those far beyond the middle half, and its median."""
    lower, middle, upper = np.quantile(durations, [0.25, 0.5, 0.75], axis=0)
    inside = np.abs(durations - (lower + upper) / 2) <= 2 * (upper - lower)
    shortest, longest = np.nanquantile(
        np.where(inside, durations, np.nan), _USUAL[::2], axis=0, method="nearest"
    )
    usual = np.array([shortest, middle, longest])
    return np.asarray(np.maximum(usual, 1e-3 * middle.sum() / len(middle)))


def _in_phases(course: Course, scaled: Floats, always: bool, progress: Progress) -> Course:
    """The course cut into phases, if those explain clearly more of the stretched and `scaled` recordings."""
    length, penalty = scaled.shape[2], float(course.costs[0])
    misfits = np.square(scaled - course.mean / course.scale[:, None]).sum(axis=(1, 2))
    template = scaled[misfits.argmin()]
    for turn in range(2):
        progress(turn / 5, "Looking for phases")
        starts = np.array([entries(each, template, penalty) for each in scaled])
        warped = np.take_along_axis(scaled, starts[:, None], axis=2)
        penalty = max(float(np.median(np.square(warped - _middle(warped)).sum(axis=1))), 1e-6)
        # The first template runs at one recording's pace. Each later one runs at the usual pace.
        paced = np.searchsorted(np.median(starts, axis=0), np.arange(length), side="right") - 1
        template = _middle(warped)[:, paced]
    progress(0.4, "Looking for phases")
    starts = np.array([np.r_[entries(each, template, penalty), length] for each in scaled])
    # A recording that is far off in any case must not decide where the phases lie.
    weights = 1 / np.maximum(misfits, max(np.median(misfits), 1e-12))
    cutter = _Cutter(scaled, starts, weights, template)
    edges = cutter.edges()
    left = cutter.left(edges)
    if not (always or left < 1 - _WORTH_WARPING):
        return course
    mean = _middle(np.concatenate([_phase(scaled, starts, *ends) for ends in pairwise(edges)], axis=2))
    return Course(
        mean * course.scale[:, None],
        course.scale,
        np.array(edges, dtype=np.float64),
        np.ones((3, len(edges) - 1)),
        np.array([penalty, 1.0]),
    )


class _Cutter:
    """Cuts a course, again and again, where that brings the recordings nearest to each other."""

    def __init__(self, scaled: Floats, starts: Indices, weights: Floats, template: Floats) -> None:
        self.scaled, self.starts, self.weights, self.length = scaled, starts, weights, scaled.shape[2]
        self.change = np.r_[0, np.square(np.diff(template)).sum(axis=0)]
        self.misfits: dict[tuple[int, int], Floats] = {}
        self.whole = self._misfit(0, self.length)

    def edges(self) -> list[int]:
        edges = [0, self.length]
        while len(edges) <= _MOST_PHASES:
            finer = [sorted([*edges, cut]) for ends in pairwise(edges) for cut in self._cuts(*ends)]
            best = self._adjusted(min(finer, key=self.left, default=edges))
            if self.left(best) > (1 - _WORTH_A_PHASE) * self.left(edges):
                break
            edges = best
        return [0, *map(self._at_jump, edges[1:-1]), self.length]

    def left(self, edges: Sequence[int]) -> float:
        """The share of the stretched recordings' misfit that these phases leave.

        It is the geometric mean over the variables, so that those without phases hide nothing.
        """
        varies = self.whole > 0
        shares = (
            np.sum([self._misfit(*ends) for ends in pairwise(edges)], axis=0)[varies] / self.whole[varies]
        )
        return float(np.exp(np.log(np.maximum(shares, _LEAST_LEFT)).mean())) if varies.any() else 1.0

    def _cuts(self, first: int, stop: int) -> list[int]:
        """Where the course changes most sharply, and evenly in between."""
        possible = np.arange(first + _SHORTEST_PHASE, stop - _SHORTEST_PHASE + 1)
        sharpest = possible[np.argsort(-self.change[possible], kind="stable")[:_CUTS_TRIED]]
        return list(np.union1d(sharpest, possible[:: len(possible) // _CUTS_TRIED + 1]).tolist())

    def _adjusted(self, edges: list[int]) -> list[int]:
        """Move one edge at a time for as long as that helps."""
        while True:
            moved = [
                [*edges[:at], edges[at] + by, *edges[at + 1 :]]
                for at in range(1, len(edges) - 1)
                for by in (-1, 1, -2, 2, -5, 5)
            ]
            possible = (each for each in moved if np.diff(each).min() >= _SHORTEST_PHASE)
            if (best := min([edges, *possible], key=self.left)) == edges:
                return edges
            edges = best

    def _at_jump(self, edge: int) -> int:
        """An edge beside a jump explains as much as one at it, but only the jump shows in each recording."""
        near = self.change[edge - 1 : edge + 2]
        return edge - 1 + int(near.argmax()) if near.max() > _JUMP * near[1] else edge

    def _misfit(self, first: int, stop: int) -> Floats:
        if (first, stop) not in self.misfits:
            phase = _phase(self.scaled, self.starts, first, stop)
            phase -= np.average(phase, axis=0, weights=self.weights)
            self.misfits[first, stop] = np.einsum("n,nvs,nvs->v", self.weights, phase, phase)
        return self.misfits[first, stop]


def _phase(scaled: Floats, starts: Indices, first: int, stop: int) -> Floats:
    """Each recording's part that belongs to these steps of the course, stretched evenly over them."""
    own = np.linspace(starts[:, first], np.maximum(starts[:, stop] - 1, starts[:, first]), stop - first).T
    # The nearest step, since a mean of two would seem to explain noise.
    return np.take_along_axis(scaled, own.round().astype(np.intp)[:, None], axis=2)


def _middle(stack: Floats) -> Floats:
    """The mean of each cell's middle half. A cell that no recording has lies between its neighbours."""
    return np.nan_to_num(bridged(typical(finite(stack))))


def _filled(stack: Floats, mean: Floats) -> Floats:
    filled = np.array([bridged(series) for series in stack])
    return np.where(np.isnan(filled), mean, filled)


def _scale(stack: Floats, mean: Floats) -> Floats:
    """Each variable's misfit in the usual recording. One that has none is weighed by its range."""
    squares = trim_mean(np.square(stack - mean).mean(axis=2), 0.1, axis=0)
    scale = np.sqrt(squares + 1e-3 * mean.var(axis=1))
    return np.asarray(np.where(scale > 0, scale, np.abs(stack - mean).max(axis=(0, 2)) + 1))
