"""One sheet or one file an observation, each holding its matrix as it is to be read."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.limits import check_shape
from hrfpca_core.io.reading import Candidate, Reading, listed, quoted
from hrfpca_core.io.stacking import stack, with_observations_on
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import is_elapsed, role_of, unit_of_time
from hrfpca_core.io.tables.columns.labels import (
    header_order,
    is_time_column,
    key_of,
    natural_order,
    require_unique,
)
from hrfpca_core.io.tables.columns.numbers import is_in_order, looks_numeric
from hrfpca_core.io.tables.layouts.wide import header_grid
from hrfpca_core.io.tables.roles.key_search import is_line_number
from hrfpca_core.io.tables.roles.values import axis_name, measurements, settle_values
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import is_time
from hrfpca_core.types import Floats, Strings

_LEAST_SCALE = 4


@dataclass(frozen=True)
class _Matrix:
    values: Floats
    rows: list[str]
    """Empty where the lines have no names."""
    places: tuple[list[int], list[int]] = ([], [])
    """Where the lines and columns without names stand in the file."""


def read_matrices(
    tables: Sequence[Table], ids: Sequence[str], classes: Strings | None, reading: Reading
) -> MatrixData:
    """Match columns by their header and lines by their first column, where there are such names."""
    model = max(tables, key=lambda table: sum(bool(column.filled.any()) for column in table.columns))
    key = _row_column(model, tables)
    copies = _copies(model, key)
    guess = [column for column in measurements(model, [key, *copies]) if not _is_own_id(column)]
    by_columns = reading.options.get("observation_axis") in (2, -1) and len(tables) == 1
    guess = list(header_grid(guess) or guess) if by_columns else guess  # Wells, without the temperature.
    guess = [guess[i] for i in header_order([column.name for column in guess], reading)] if guess else []
    columns = settle_values(model, guess, [key, *([] if "values_from" in reading.options else copies)])
    has_header = any(column.has_name for column in model.columns)
    matrices = [_matrix(table, model, key, columns if has_header or copies else None) for table in tables]
    rows, values = _aligned(matrices, reading)
    is_clock = key is not None and (is_time_column(key) or is_elapsed(key.name))
    clocks = [matrix.rows for matrix in matrices] if is_clock else None
    unit = unit_of_time(key.name if key else "")
    data = stack(
        values, ids, reading, time_axis="rows" if is_clock and not rows else None, times=clocks, unit=unit
    )
    names = tuple(column.name for column in columns) if has_header else ()
    names = _without_shared_text(names) if copies else names
    rows_are_time = key is not None and is_time_column(key)
    keeps_rows = reading.settings.get("unequal") != "resample"
    data = replace(
        data,
        row_names=tuple(rows[: data.values.shape[1]]) if keeps_rows else (),
        col_names=names,
        labels=classes,
        row_axis=_shared_ending(copies) or (axis_name(key, data.row_axis) if key else data.row_axis),
        col_axis="variable" if rows_are_time else data.col_axis,
        time_axis="rows" if rows_are_time else "columns" if is_time(names) else data.time_axis,
    )
    turned = with_observations_on(reading.settle("observation_axis", 0), data)
    return (
        replace(turned, col_axis=data.row_axis, time_axis="columns")
        if by_columns and rows_are_time
        else turned
    )


def _row_column(table: Table, tables: Sequence[Table]) -> Column | None:
    column = table.chosen("rows_from")
    if "rows_from" in table.reading.options:
        return column
    has_header = any(column.has_name for column in table.columns)
    found = [
        column
        for position, column in enumerate(table.columns)
        if column.filled.any()
        and (
            not column.is_numeric
            or (role_of(column.name) in ("time", "row", "id") and _runs_evenly(table, column))
            or (position == 0 and is_elapsed(column.name) and np.all(np.diff(table.numbers(column)) > 0))
            or (has_header and position == 0 and not column.has_name)
        )
        and column.count > len(table) / 2
    ]
    column = min(found, key=is_line_number, default=None)
    if column is None and _is_scale(table, tables):
        column = table.columns[0]
        table.reading.note("The first column is a scale, so it names the rows (option rows_from).")
        table.reading.candidates.append(Candidate({"rows_from": ""}, "The first column holds values too"))
    table.reading.settle("rows_from", column.name if column else "")
    return column


def _is_scale(table: Table, tables: Sequence[Table]) -> bool:
    """Whether the first column holds wavelengths or the like: numbers in order that no sample changes."""
    first, *others = table.columns
    if (
        not others
        or not first.is_numeric
        or len(table) < _LEAST_SCALE
        or "values_from" in table.reading.options
    ):
        return False
    values = table.numbers(first)
    if not is_in_order(values):
        return False
    is_corner = not looks_numeric(first.name) and all(looks_numeric(column.name) for column in others)
    if is_corner or _copies(table, first):
        return True
    firsts = [other.numbers(other.columns[0]) for other in tables if other.columns[0].is_numeric]
    return len(firsts) == len(tables) > 1 and all(
        np.array_equal(own[: len(values)], values[: len(own)]) for own in firsts
    )


def _copies(table: Table, key: Column | None) -> list[Column]:
    """Spectrometers write the scale again before each scan."""
    if key is None or not key.is_numeric or len(table.columns) < 4 or key is not table.columns[0]:
        return []
    scale = table.numbers(key)
    if not np.all(np.diff(scale)):
        return []
    near = np.abs(np.diff(scale)).min(initial=np.inf) / 2
    copies = table.columns[2::2]
    return (
        copies
        if all(c.is_numeric and np.all(np.abs(table.numbers(c) - scale) < near) for c in copies)
        else []
    )


def _shared_ending(columns: Sequence[Column]) -> str:
    """Find "Wavelength (nm)" in "220_Wavelength (nm)" and its like."""
    ending = os.path.commonprefix([column.name[::-1] for column in columns])[::-1]  # noqa: RUF071
    return ending.lstrip("0123456789._ ") if len(columns) > 1 else ""


def _without_shared_text(names: tuple[str, ...]) -> tuple[str, ...]:
    """Reduce "EX_220.00_Intensity" and its like to the one number in which they differ."""
    pieces = [re.split(r"(\d+(?:\.\d+)?)", name) for name in names]
    differing = [texts for texts in zip(*pieces, strict=False) if len(set(texts)) > 1]
    return differing[0] if len(differing) == 1 and len(set(map(len, pieces))) == 1 else names


def _runs_evenly(table: Table, column: Column) -> bool:
    """Tell a time from a measurement of a similar name, such as T for temperature."""
    if column.is_whole and len(column.name) > 1:
        return True
    steps = np.diff(table.numbers(column))
    return bool(np.all(steps > 0)) and (len(column.name) > 1 or bool(np.allclose(steps, steps[:1])))


def _is_own_id(column: Column) -> bool:
    return role_of(column.name) in ("id", "label") and len(column.name) > 1 and column.count == 1


def _matrix(table: Table, model: Table, key: Column | None, named: Sequence[Column] | None) -> _Matrix:
    ours, theirs = (
        {c.name.casefold() for c in t.columns if c.has_name and c.is_numeric} for t in (table, model)
    )
    if ours != theirs and "values_from" not in table.reading.options:
        raise DataError(
            f"The columns of {table.origin} differ from those of {model.origin} in "
            f"{listed(sorted(ours ^ theirs))}. Give all the same header, or choose with the options "
            "values_from, parts and header_line."
        )
    if key and key.name.casefold() not in {column.name.casefold() for column in table.columns}:
        raise DataError(f"The column {quoted(key.name)} of {model.origin} is absent from {table.origin}.")
    own_key = table.named(key.name, "rows_from") if key else None
    if named is None and "values_from" not in table.reading.options:
        columns = [column for column in table.columns if column is not own_key and column.is_numeric]
    else:
        names = [column.name for column in named] if named else table.reading.options["values_from"]
        columns = [table.named(name, "values_from") for name in names]
    values = np.column_stack([table.numbers(column) for column in columns])
    places = [column.position for column in columns] if named is None else []
    if own_key is None:
        return _Matrix(values, [], (table.lines.tolist(), places))
    rows = key_of(table, own_key)
    require_unique(table, [rows])
    order = np.argsort(rows.codes) if rows.is_time or own_key.is_numeric else np.arange(len(table))
    return _Matrix(values[order], [rows.labels[code] for code in rows.codes[order]], ([], places))


def _with_blanks_as_gaps(matrices: Sequence[_Matrix]) -> list[Floats]:
    """An empty line or column that the other tables fill is a gap, and must not shift what follows it."""
    values = [matrix.values for matrix in matrices]
    for axis in (0, 1):
        full = max((matrix.places[axis] for matrix in matrices), key=len)
        for i, matrix in enumerate(matrices):
            own = matrix.places[axis]
            if set(own) < set(full) and own != full[: len(own)]:
                blanks = np.searchsorted(own, sorted(set(full) - set(own)))
                values[i] = np.insert(values[i], blanks, np.nan, axis=axis)
    return values


def _are_one_scale(names: Sequence[list[str]]) -> bool:
    """Whether lists of numbers differ by far less than a step, as the wavelengths that scans reach do."""
    try:
        scales = np.array(names, dtype=np.float64)
    except ValueError:
        return False
    return scales.shape[1] > 1 and bool(np.ptp(scales, axis=0).max() < np.abs(np.diff(scales)).min() / 4)


def _aligned(matrices: Sequence[_Matrix], reading: Reading) -> tuple[list[str], list[Floats]]:
    """Return the common row names, if any, and the matrices with their lines in that order."""
    as_stored = _with_blanks_as_gaps(matrices)
    longest = max((matrix.rows for matrix in matrices), key=len)
    is_ordered = is_time(longest) or all(map(looks_numeric, longest))
    if all(m.rows == (longest[: len(m.rows)] if is_ordered else longest) for m in matrices):
        return longest, as_stored
    if _are_one_scale([matrix.rows for matrix in matrices]):
        reading.note("The scale differs a little between the tables. The rows are named by the first one's.")
        return matrices[0].rows, as_stored
    fold = str.casefold if len({row.casefold() for row in longest}) == len(longest) else str
    spelled = {fold(row): row for matrix in reversed(matrices) for row in matrix.rows}
    if len(spelled) > 1.5 * len(longest):
        reading.note("The lines have other names in each table, so they were matched by their position.")
        return [], as_stored
    rows = list(spelled.values())
    rows = [rows[i] for i in (header_order(rows, reading) if is_ordered else natural_order(rows))]
    places = {fold(row): i for i, row in enumerate(rows)}
    check_shape((len(matrices), len(rows), as_stored[0].shape[1]))
    aligned = [np.full((len(rows), values.shape[1]), np.nan) for values in as_stored]
    for target, matrix, values in zip(aligned, matrices, as_stored, strict=True):
        target[[places[fold(row)] for row in matrix.rows]] = values
    everywhere = set.intersection(*({fold(row) for row in matrix.rows} for matrix in matrices))
    if lacking := [row for row in rows if fold(row) not in everywhere]:
        reading.note(f"Some tables have no line {listed(lacking)}: these are gaps.")
    return rows, aligned
