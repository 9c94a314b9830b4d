"""What `Align` does with recordings: learn their course, put each on it, and tell of each in its own time."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from hrfpca_core.data import MatrixData, along_time, turned_back
from hrfpca_core.dates import dates_of
from hrfpca_core.errors import DataError
from hrfpca_core.names import AxisNames, Names, in_words
from hrfpca_core.steps.base import WORTH_TAKING
from hrfpca_core.steps.batches import clocks
from hrfpca_core.steps.batches.course import Course, Placement
from hrfpca_core.steps.batches.phases import gain_by_aligning, learn_course
from hrfpca_core.steps.batches.recordings import Recordings
from hrfpca_core.steps.batches.warping import read_at, tick
from hrfpca_core.types import Floats, Progress, stage
from hrfpca_core.way_back import WayBack

DURATION = "duration"
_MOST_LEARNED_FROM = 200
_LEAST_KEPT = 0.9
# A variable rises or falls in a phase if it covers this share of its range there.
_TELLING_CHANGE = 0.5


@dataclass(frozen=True, eq=False)
class Timing:
    """All that the step has learned.

    Attributes:
        unit: What the course's durations count.
        has_duration: Whether durations differ, and so make a variable.
        finished: Fingerprints of the fitted recordings that would pass for running. One that was broken off
            is a finding, and must be the same finding when it is scored again.
    """

    course: Course
    unit: str
    has_duration: bool
    finished: Floats

    @classmethod
    def recalled(cls, learned: Mapping[str, Floats]) -> Self:
        unit = next((name.removeprefix("unit ") for name in learned if name.startswith("unit ")), "step")
        return cls(Course.recalled(learned), unit, DURATION in learned, learned.get("finished", np.empty(0)))

    def learned(self) -> dict[str, Floats]:
        marks = [f"unit {self.unit}", *[DURATION] * self.has_duration]
        return self.course.learned() | {"finished": self.finished} | dict.fromkeys(marks, np.empty(0))

    def recordings(self, data: MatrixData) -> Recordings:
        """Those of `data`, on clocks in the course's unit."""
        recordings = Recordings.of(data)
        if (count := len(recordings.series[0])) != len(self.course.mean):
            raise DataError(
                f"The fitted recordings have {len(self.course.mean)} variables, and these {count}."
            )
        return _in_unit(recordings, self.unit)

    def place(self, series: Floats, clock: Floats, running: bool | None) -> Placement:
        if running is None and self.finished.size and _fingerprint(series) in self.finished:
            running = False
        return self.course.place(series, clock, running)

    def matrix(self, series: Floats, clock: Floats, placement: Placement) -> Floats:
        """One recording on the course, over its durations."""
        values = read_at(series, clock, placement.times)
        if not self.has_duration:
            return values
        durations = np.maximum(placement.durations, tick(clock) / 2)  # A phase may have been skipped.
        last = placement.phase
        # Of a phase that goes on we know only that it will last longer, which tells only once it is late.
        if placement.is_running and durations[last] <= self.course.usual[1, last]:
            durations[last] = np.nan
        row = self.course.at_steps(self.course.oddness(durations))
        return np.vstack([values, np.where(np.isnan(placement.times) | np.isnan(series).all(), np.nan, row)])


def title(learned: Mapping[str, Floats]) -> str | None:
    """What the step does, if it has learned from recordings."""
    if "edges" not in learned:
        return None
    phases = learned["edges"].size - 1
    return f"Align the observations, {f'in {phases} phases' if phases > 1 else 'by stretching'}"


def pays(data: MatrixData) -> bool:
    """Whether these are recordings that are better compared from start to end than by the clock."""
    recordings = Recordings.of(data)
    shortest, lower, middle, upper = np.quantile(recordings.lengths, [0, 0.25, 0.5, 0.75])
    is_whole = recordings is data.whole
    # A table by step pads with gaps the recordings that end early. One by year does the same to countries.
    is_padded = data.time_axis and recordings.clocks[0][0] in (0, 1) and lower < upper
    if not (is_whole or is_padded) or len(data) < 2 or middle < 2:
        return False
    # A few days with an hour less lose little by the cut, but one short recording can cost all the others.
    if is_whole and (lower < upper or shortest < _LEAST_KEPT * middle):
        # Those that keep to the clock are further apart aligned, which must be worth what the cut loses.
        return bool(1 - gain_by_aligning(_sample(recordings)) < middle / shortest)
    return dates_of(data.ids) is None and gain_by_aligning(_sample(recordings)) >= WORTH_TAKING


def learn(data: MatrixData, warp: bool | None, progress: Progress) -> dict[str, Floats]:
    recordings = Recordings.of(data)
    if recordings.lengths.max() < 2:
        raise DataError("Aligning needs recordings of several steps, and these have one.")
    spans = np.array([clock[-1] - clock[0] for clock in recordings.clocks])
    unit = clocks.fitting_unit(clocks.unit_of(recordings.unit), float(np.median(spans)))
    course = learn_course(_sample(_in_unit(recordings, unit)), warp, stage(progress, 0, 0.5))
    finished = []
    for done, series in enumerate(recordings.series):
        progress(0.5 + 0.5 * done / len(data), "Looking for recordings that were broken off")
        if course.seems_running(series):
            finished.append(_fingerprint(series))
    has_duration = len(course.phases) > 1 or bool(np.ptp(spans) > 1e-6 * spans.max())
    return Timing(course, unit, has_duration, np.sort(finished)).learned()


def apply(
    data: MatrixData, learned: Mapping[str, Floats], progress: Progress, *, are_fitted: bool = False
) -> MatrixData:
    """Those that `are_fitted` have ended, which saves looking."""
    timing = Timing.recalled(learned)
    recordings, matrices, running = timing.recordings(data), list[Floats](), []
    said = False if are_fitted and recordings.running is None else recordings.running
    for name, series, clock in zip(data.ids, recordings.series, recordings.clocks, strict=True):
        progress(len(matrices) / len(data), "Aligning the recordings")
        placement = timing.place(series, clock, said)
        matrices.append(timing.matrix(series, clock, placement))
        running += [name] * placement.is_running
    notes = [note for note in data.notes if note != recordings.note]
    if recordings.unit != timing.unit and timing.has_duration:
        notes.append(
            f"These recordings' clock is “{recordings.unit}”, and the fitted ones' was “{timing.unit}”. "
            "Their durations are compared as if the two counted the same."
        )
    if running and recordings.running is None:
        notes.append(
            f"Taken as still running, and judged on what has happened so far: {in_words(running, 6)}."
        )
    data = replace(data, time_axis=recordings.time_axis)
    lying = along_time(data)
    aligned = replace(
        lying,
        values=np.array(matrices),
        row_names=_with_duration(lying.row_names, timing),
        col_names=(),
        notes=tuple(notes),
        col_axis="step",
        truth=None,
        whole=None,
    )
    return turned_back(aligned, data)


def way_back(before: MatrixData, so_far: WayBack, learned: Mapping[str, Floats]) -> WayBack:
    """Only choices come before this step, so there are no values to take further back."""
    timing = Timing.recalled(learned)
    recordings = timing.recordings(before)
    series, clock = recordings.series[0], recordings.clocks[0]
    placement = timing.place(series, clock, recordings.running)
    names = replace(so_far.names, time_axis=recordings.time_axis)
    variables = names.variables
    own = tuple(map(variables.mention, range(len(series))))
    times = clocks.Clock(
        timing.unit, clocks.written(_with_times_to_come(placement, timing.course), tick(clock))
    )

    def in_units(cells: Floats) -> Floats:
        return np.vstack([cells[: len(own)], timing.course.durations_at_steps(cells[len(own) :])])

    back = WayBack(
        Names(AxisNames(variables.noun, _with_duration(own, timing)), times, time_axis="columns"),
        values=in_units,
        own_words=partial(_duration_words, timing, placement, own, tick(clock)),
    )
    return back.transposed() if names.is_turned else back


def _duration_words(
    timing: Timing, placement: Placement, variables: tuple[str, ...], step: float, rows: range, columns: range
) -> str | None:
    """For example: phase 1 of 3, in which temp rises, took 58 minutes, where 25 to 40 are usual."""
    if rows != range(len(variables), len(variables) + 1):
        return None
    course, durations = timing.course, placement.durations
    oddness = np.abs(course.oddness(np.maximum(durations, step / 2)))
    is_within = [phase.start < columns.stop and columns.start < phase.stop for phase in course.phases]
    number = int(np.argmax(np.where(is_within, np.nan_to_num(oddness), -1)))
    if np.isnan(durations[number]):
        return None
    took, low, middle, high = clocks.written(np.r_[durations[number], course.usual[:, number]], step)
    is_beyond = not float(low) <= float(took) <= float(high)
    took = clocks.lasting(took, timing.unit)
    verb = (
        f"has taken {took} so far" if placement.is_running and number == placement.phase else f"took {took}"
    )
    usual = f"{low} to {high}" if is_beyond and low != high else f"about {middle}"
    return f"{_phase_name(course, number, variables)} {verb}, where {usual} are usual"


def _phase_name(course: Course, number: int, variables: tuple[str, ...]) -> str:
    if len(course.phases) == 1:
        return "it"
    name, phase = f"phase {number + 1} of {len(course.phases)}", course.phases[number]
    # A range that is no more than the variable's noise makes no change telling.
    change = (course.mean[:, phase[-1]] - course.mean[:, phase[0]]) / (
        np.ptp(course.mean, axis=1) + course.scale
    )
    most = int(np.abs(change).argmax())
    if abs(change[most]) < _TELLING_CHANGE:
        return name
    return f"{name}, in which {variables[most]} {'rises' if change[most] > 0 else 'falls'},"


def _with_times_to_come(placement: Placement, course: Course) -> Floats:
    """What a running recording has yet to reach is named by when it would at the usual pace."""
    paces = course.at_steps(course.usual[1] / np.diff(course.edges))
    is_to_come = np.isnan(placement.times)
    return np.fmax.accumulate(placement.times) + np.cumsum(paces * is_to_come)


def _with_duration(variables: tuple[str, ...], timing: Timing) -> tuple[str, ...]:
    name = DURATION
    while name in variables:
        name += " as a whole"
    return (*variables, name) if timing.has_duration else variables


def _in_unit(recordings: Recordings, unit: str) -> Recordings:
    if (factor := clocks.factor(clocks.unit_of(recordings.unit), unit)) is None:
        return recordings
    return replace(recordings, clocks=tuple(clock * factor for clock in recordings.clocks), unit=unit)


def _sample(recordings: Recordings) -> Recordings:
    """Chosen and ordered by their values, so that neither their order nor one more or less matters much."""
    order = np.argsort([_fingerprint(series) for series in recordings.series], kind="stable")
    return recordings.take(order[:_MOST_LEARNED_FROM])


def _fingerprint(series: Floats) -> float:
    """Six bytes of a hash, which a float holds exactly."""
    plain = np.where(np.isnan(series), np.nan, series + 0.0)
    return float(int.from_bytes(hashlib.sha256(plain.tobytes()).digest()[:6]))
