"""`Recordings`: series of unequal length, whole and with their own clocks."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.names import Names
from hrfpca_core.types import Floats, Indices, Mask

TimeAxis = Literal["rows", "columns"]


@dataclass(frozen=True, eq=False)
class Recordings:
    """What `MatrixData.whole` holds of recordings.

    Attributes:
        series: For each observation a (variables, steps) matrix.
        clocks: For each the rising times of its steps.
        unit: What the clocks count, in the singular. Dates are seconds since the recording's start.
        time_axis: Where time runs in `MatrixData.values`.
        note: What reading said about making them equal, which no longer holds once they are used whole.
        is_resampled: Whether the values are the recordings resampled, and not their first steps.
        running: Whether they are still running, where the user has said.
    """

    series: tuple[Floats, ...]
    clocks: tuple[Floats, ...]
    unit: str = "step"
    time_axis: TimeAxis = "columns"
    note: str = ""
    is_resampled: bool = False
    running: bool | None = None

    @classmethod
    def of(cls, data: MatrixData, time_axis: TimeAxis | None = None) -> "Recordings":
        """Those that reading kept, or else the values, each up to its last step that is no gap."""
        if isinstance(data.whole, Recordings) and data.time_axis in (None, data.whole.time_axis):
            return data.whole
        axis = time_axis or data.time_axis or "columns"
        lying = data.transposed() if axis == "rows" else data
        clock = rising_numbers(lying.col_names)
        unit = "step" if clock is None or lying.col_axis in ("row", "column") else lying.col_axis
        clock = counted_steps(len(lying.col_names)) if clock is None else clock
        filled = ~np.isnan(lying.values).all(axis=1)
        ends = np.where(filled.any(axis=1), filled.shape[1] - filled[:, ::-1].argmax(axis=1), 1)
        series = tuple(matrix[:, :end] for matrix, end in zip(lying.values, ends, strict=True))
        return cls(series, tuple(clock[:end] for end in ends), unit, axis)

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

    def part(self, rows: Mask, columns: Mask) -> "Recordings | None":
        variables, steps = (columns, rows) if self.time_axis == "rows" else (rows, columns)
        if steps.all():
            return self.changed(lambda series: series[variables])
        # What lies beyond the cut goes with the last step before it.
        kept = [steps[np.minimum(np.arange(length), len(steps) - 1)] for length in self.lengths]
        if self.is_resampled or not all(own.any() for own in kept):
            return None
        return replace(
            self,
            series=tuple(series[variables][:, own] for series, own in zip(self.series, kept, strict=True)),
            clocks=tuple(clock[own] for clock, own in zip(self.clocks, kept, strict=True)),
        )

    def transposed(self) -> "Recordings":
        return replace(self, time_axis="columns" if self.time_axis == "rows" else "rows")

    def changed(self, change: Callable[[Floats], Floats]) -> "Recordings":
        """The same with each one's matrix changed, in all but its length."""
        return replace(self, series=tuple(map(change, self.series)))


def with_model_names(data: MatrixData, names: Names) -> MatrixData:
    """Like `names.align`, for recordings of any length: their variables are matched, and they stay whole."""
    is_down = names.time_axis == "rows"
    kept = Recordings.of(data, data.time_axis or names.time_axis)
    lying = data.transposed() if kept.time_axis == "rows" else data
    wanted = names.transposed() if is_down else names
    # Matching a stand-in that holds each variable's position shows where the variables went.
    positions = np.arange(len(lying.row_names), dtype=np.float64)[None, :, None]
    variables_only = replace(wanted, columns=wanted.columns.at([0]), time_axis=None)
    matched = variables_only.align(MatrixData(positions, (), lying.row_names, variables_only.columns.names))
    order = matched.values[0, :, 0]
    absent, taken = np.isnan(order)[:, None], np.nan_to_num(order).astype(np.intp)
    kept = replace(kept.changed(lambda series: np.where(absent, np.nan, series[taken])), time_axis="columns")
    values = np.full((len(data), len(order), len(wanted.columns.names)), np.nan)
    for target, series in zip(values, kept.series, strict=True):
        target[:, : series.shape[1]] = series[:, : target.shape[1]]
    result = replace(
        lying,
        values=values,
        row_names=wanted.rows.names,
        col_names=wanted.columns.names,
        notes=(*data.notes, *matched.notes),
        row_axis=wanted.rows.noun,
        col_axis=wanted.columns.noun,
        time_axis=wanted.time_axis,
        truth=None,
        whole=replace(kept, is_resampled=False),
    )
    return result.transposed() if is_down else result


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
