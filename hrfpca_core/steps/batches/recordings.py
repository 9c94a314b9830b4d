"""`Recordings`: series of unequal length, whole and with their own clocks."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from hrfpca_core.data import MatrixData, along_time
from hrfpca_core.types import Floats, Indices, Mask

TimeAxis = Literal["rows", "columns"]


@dataclass(frozen=True, eq=False)
class Recordings:
    """What `MatrixData.whole` holds of recordings.

    Attributes:
        series: For each observation a (variables, steps) matrix.
        clocks: For each the rising times of its steps.
        unit: What the clocks count, in the singular. Dates are seconds since the recording's start.
        time_axis, width: Where time runs in `MatrixData.values`, and for how many steps.
        note: What reading said about making them equal, which no longer holds once they are used whole.
        is_resampled: Whether the values are the recordings resampled, and not their first steps.
        running: Whether they are still running, where the user has said.
    """

    series: tuple[Floats, ...]
    clocks: tuple[Floats, ...]
    unit: str
    time_axis: TimeAxis
    width: int
    note: str = ""
    is_resampled: bool = False
    running: bool | None = None

    @classmethod
    def of(cls, data: MatrixData) -> "Recordings":
        """Those that reading kept, or else the values, each up to its last step that is no gap."""
        if isinstance(data.whole, Recordings) and data.time_axis in (None, data.whole.time_axis):
            return data.whole
        axis, lying = data.time_axis or "columns", along_time(data)
        clock = rising_numbers(lying.col_names)
        unit = "step" if clock is None or lying.col_axis in ("row", "column") else lying.col_axis
        clock = counted_steps(len(lying.col_names)) if clock is None else clock
        filled = np.asarray(~np.isnan(lying.values).all(axis=1))
        ends = np.where(filled.any(axis=1), filled.shape[1] - filled[:, ::-1].argmax(axis=1), 1)
        series = tuple(matrix[:, :end] for matrix, end in zip(lying.values, ends, strict=True))
        return cls(series, tuple(clock[:end] for end in ends), unit, axis, len(clock))

    @property
    def lengths(self) -> Indices:
        return np.array([len(clock) for clock in self.clocks])

    @cached_property
    def digest(self) -> str:
        described = (self.lengths.tolist(), self.unit, self.time_axis, self.is_resampled, self.running)
        digest = hashlib.sha256(repr(described).encode())
        for array in (*self.series, *self.clocks):
            digest.update(array.tobytes())
        return digest.hexdigest()

    def take(self, observations: Indices) -> "Recordings":
        return replace(
            self,
            series=tuple(self.series[i] for i in observations),
            clocks=tuple(self.clocks[i] for i in observations),
        )

    def part(self, rows: Mask | Indices, columns: Mask | Indices) -> "Recordings | None":
        """A variable at a negative position is absent, and all gaps."""
        chosen = [np.flatnonzero(each) if each.dtype == bool else each for each in (rows, columns)]
        variables, steps = chosen[::-1] if self.time_axis == "rows" else chosen
        part = self.changed(lambda series: np.where(variables[:, None] < 0, np.nan, series[variables]))
        if np.array_equal(steps, np.arange(self.width)):
            return part
        # What lies beyond the cut goes with the last step before it.
        kept = [np.isin(np.minimum(np.arange(length), self.width - 1), steps) for length in self.lengths]
        if self.is_resampled or (np.diff(steps, prepend=-1) <= 0).any() or not all(map(np.any, kept)):
            return None
        return replace(
            part,
            series=tuple(series[:, own] for series, own in zip(part.series, kept, strict=True)),
            clocks=tuple(clock[own] for clock, own in zip(self.clocks, kept, strict=True)),
            width=len(steps),
        )

    def transposed(self) -> "Recordings":
        return replace(self, time_axis="columns" if self.time_axis == "rows" else "rows")

    def changed(self, change: Callable[[Floats], Floats]) -> "Recordings":
        """The same with each one's matrix changed, in all but its length."""
        return replace(self, series=tuple(map(change, self.series)))


def counted_steps(length: int) -> Floats:
    """The clock of a recording that has none."""
    return np.arange(1.0, length + 1)


def rising_numbers(times: Sequence[str] | Floats) -> Floats | None:
    """These times as a clock, if they make one."""
    try:
        clock = np.array(times, dtype=np.float64)
    except ValueError:
        return None
    return clock if np.isfinite(clock).all() and (np.diff(clock) > 0).all() else None
