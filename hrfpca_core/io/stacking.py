"""Join separate matrices into one stack."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.limits import MAX_SIDE, check_shape
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.time_labels import is_time
from hrfpca_core.steps.batches.recordings import Recordings, TimeAxis, counted_steps, rising_numbers
from hrfpca_core.types import Floats

CUT_SHORT = "truncated to the shortest"
"""The words by which the verdict knows the note on series of unequal length."""
Times = Sequence[str] | NDArray[Any]
"""The times of one recording's steps: numbers, dates or times of day, as such or as text."""


def stack(
    matrices: Sequence[NDArray[Any]],
    ids: Sequence[str],
    reading: Reading,
    *,
    time_axis: TimeAxis | None = None,
    times: Sequence[Times] | None = None,
    unit: str = "step",
) -> MatrixData:
    """Stack matrices. Where one side varies in length it is time, and is cut or resampled.

    The recordings are kept in `whole`: those of unequal length always, and others if `time_axis` says where
    their time runs. Their clocks are `times`, whose numbers count `unit`; without those, their steps.
    """
    sizes = np.array([matrix.shape for matrix in matrices])
    shortest, longest = sizes.min(axis=0), sizes.max(axis=0)
    varying = np.flatnonzero(shortest != longest)
    if len(varying) == 2 or shortest.min() == 0:
        usual = Counter(matrix.shape for matrix in matrices if matrix.size).most_common(1)
        odd = next(i for i, matrix in enumerate(matrices) if not usual or matrix.shape != usual[0][0])
        others = f", where most are {usual[0][0][0]} × {usual[0][0][1]}" if usual else ""
        raise DataError(
            f"Observation {quoted(ids[odd])} is {sizes[odd, 0]} × {sizes[odd, 1]}{others}. "
            "The matrices must have the same size, except for the length of a series."
        )
    if len(varying) == 0:
        check_shape((len(matrices), *map(int, shortest)))
        values = np.array(matrices, dtype=np.float64)
        whole = _recordings(list(values), time_axis, times, unit) if time_axis else None
        return MatrixData(values, tuple(ids), whole=whole)

    axis = int(varying[0])
    resample = reading.settle("unequal", "truncate") == "resample"
    size = shortest.copy()
    if resample:
        size[axis] = np.median(sizes[:, axis])
    check_shape((len(matrices), *map(int, size)))
    length = int(size[axis])
    lengths = f"The series are {shortest[axis]:,} to {longest[axis]:,} steps long."
    if resample:
        equal = [_resampled(matrix, length, axis) for matrix in matrices]
        note = f"{lengths} Each was resampled to the median length, {length:,}."
    else:
        equal = [matrix[: size[0], : size[1]] for matrix in matrices]
        note = (
            f"{lengths} Each was {CUT_SHORT}, {length:,}; "
            "the step Align or resampling would keep their whole course (option unequal)."
        )
    reading.note(note)
    whole = _recordings(matrices, "columns" if axis else "rows", times, unit)
    whole = replace(whole, width=length, note=note, is_resampled=resample)
    data = MatrixData(np.array(equal, dtype=np.float64), tuple(ids), whole=whole)
    if axis == 0:
        return replace(data, time_axis="rows", row_axis="step", col_axis="variable")
    return replace(data, time_axis="columns", row_axis="variable", col_axis="step")


def with_observations_on(axis: int, data: MatrixData) -> MatrixData:
    """Let another axis of a stack count the observations."""
    if axis % 3 == 0:
        return data
    names = [data.ids, data.row_names, data.col_names]
    ids = names.pop(axis)
    values = np.moveaxis(data.values, axis, 0)
    check_shape(values.shape)
    return MatrixData(np.ascontiguousarray(values), ids, names[0], names[1])


def with_time_axis(data: MatrixData) -> MatrixData:
    """Mark the columns or the rows as time, where their names are times."""
    if is_time(data.col_names):
        return replace(data, time_axis="columns")
    return replace(data, time_axis="rows") if is_time(data.row_names) else data


def shapes_of(length: int) -> list[tuple[int, int]]:
    """List the sizes of the matrices with this many cells."""
    return [(rows, length // rows) for rows in range(1, min(length, MAX_SIDE) + 1) if length % rows == 0]


def shape_of_lines(length: int, problem: str, reading: Reading) -> tuple[int, int]:
    """Return the `shape` to fold lines of this length into, or refuse with the sizes that would fit."""
    reading.shapes = shapes_of(length)
    given = reading.given("shape")
    if given and given[0] * given[1] == length:
        return int(given[0]), int(given[1])
    rows = [side for side in range(math.isqrt(length), 0, -1) if length % side == 0]
    fitting = " or ".join(f"({side}, {length // side})" for side in rows[:3])
    if given:
        raise DataError(
            f"shape=({given[0]}, {given[1]}) needs {given[0] * given[1]:,} numbers a line, "
            f"but there are {length:,}. It could be {fitting}."
        )
    raise DataError(
        f"{problem} If each line is one observation, give its size with the option shape, such as {fitting}."
    )


def _recordings(
    matrices: Sequence[NDArray[Any]], time_axis: TimeAxis, times: Sequence[Times] | None, unit: str
) -> Recordings:
    series = tuple(np.asarray(m.T if time_axis == "rows" else m, dtype=np.float64) for m in matrices)
    lengths = [matrix.shape[1] for matrix in series]
    if times is not None and list(map(len, times)) == lengths:
        numbers, are_seconds = _as_numbers(np.concatenate(times))
        pieces = np.split(numbers, np.cumsum(lengths)[:-1])
        clocks = [rising_numbers(piece - piece[0] if are_seconds else piece) for piece in pieces]
        if len(rising := tuple(clock for clock in clocks if clock is not None)) == len(series):
            return Recordings(series, rising, "second" if are_seconds else unit, time_axis, min(lengths))
    return Recordings(series, tuple(map(counted_steps, lengths)), "step", time_axis, min(lengths))


def _as_numbers(times: NDArray[Any]) -> tuple[Floats, bool]:
    """Return the times as numbers, NaN where one is not understood, and whether they are seconds."""
    if times.dtype.kind in "Mm":
        return (times - times[0]) / np.timedelta64(1, "s"), True
    try:
        return times.astype(np.float64), False
    except ValueError:
        import pandas as pd

    texts = pd.Series(times, dtype=str)
    if texts.str.fullmatch(r"\d+:\d\d(:[\d.]+)?").all():
        spans = pd.to_timedelta(texts.where(texts.str.count(":") == 2, texts + ":00"), errors="coerce")
    else:
        dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
        spans = dates - dates.min()
    return spans.dt.total_seconds().to_numpy(), True


def _resampled(matrix: NDArray[Any], length: int, axis: int) -> Floats:
    series = np.asarray(matrix if axis == 1 else matrix.T, dtype=np.float64)
    steps = np.arange(series.shape[1])
    wanted = np.linspace(0, steps[-1], length)
    result = np.array([np.interp(wanted, steps, row) for row in series])
    return result if axis == 1 else result.T
