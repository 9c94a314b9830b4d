"""Wide tables: one line an observation."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.io.limits import check_shape
from hrfpca_core.io.reading import counted
from hrfpca_core.io.stacking import shape_of_lines, shapes_of
from hrfpca_core.io.tables.column import Column
from hrfpca_core.io.tables.hints import role_of
from hrfpca_core.io.tables.key_search import KeySet, is_line_number
from hrfpca_core.io.tables.keys import Key, combined, header_order, is_time_column, key_of, require_unique
from hrfpca_core.io.tables.roles import class_column, classes_of, measurements, settle_values
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import are_dates, is_time

Grid = dict[Column, tuple[str, str]]
"""The row and the column that each header names."""

_SPLITS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(.+)[_|:](.+)",
        r"(.+?)[_|:](.+)",
        r"(.+?) ?[(\[](.+)[)\]]",
        r"(.+)[ ./-](.+)",
        r"(.+?)[ ./-](.+)",
        r"([a-z]+\d+)([a-z]+\d+)",
        r"(\d+)x(\d+)",
        r"(.*\D)(\d+)",
        r"(?-i:(.*[a-z])([A-Z][a-z]+))",
    )
]


def header_grid(columns: Sequence[Column]) -> Grid:
    """Split names such as temp_Jan, if most of them then fill a grid."""
    grids = [_grid(columns, split) for split in _SPLITS]
    grid = max(grids, key=lambda grid: (len(grid), are_dates([column for _, column in grid.values()])))
    if len(grid) < 0.7 * len(columns):
        return {}
    firsts, seconds = (list({pair[i] for pair in grid.values()}) for i in (0, 1))
    if is_time(firsts) and not is_time(seconds):
        return {column: (second, first) for column, (first, second) in grid.items()}
    return grid


def read_wide(table: Table, found: KeySet | None) -> MatrixData:
    reading = table.reading
    id_columns = _id_columns(table, found)
    ids = _ids(table, id_columns)
    classes = class_column(table, ids, id_columns)
    taken = [*id_columns, classes]
    guess = measurements(table, taken)
    shape = reading.given("shape")
    grid = header_grid(guess)
    if grid and (not shape or len(guess) != math.prod(shape)):
        guess = list(grid)
    columns = settle_values(table, guess, taken)
    grid = header_grid(columns) if "values_from" in reading.options else grid
    data = _by_headers(table, grid) if len(grid) == len(columns) else None
    if data is None or (shape and list(data.values.shape[1:]) != shape):
        data = _by_size(table, columns)
    reading.shapes = shapes_of(len(columns))
    reading.settle("shape", list(data.values.shape[1:]))
    values = data.values[np.argsort(ids.codes)]
    return replace(data, values=values, ids=tuple(ids.labels), labels=classes_of(classes, ids))


def _grid(columns: Sequence[Column], split: re.Pattern[str]) -> Grid:
    matches = [(column, split.fullmatch(column.name)) for column in columns if column.has_name]
    pairs = {column: (m[1].strip(" _."), m[2].strip(" _.")) for column, m in matches if m}
    spelled: list[dict[str, str]] = [{}, {}]
    folded = {
        column: (spelled[0].setdefault(row.casefold(), row), spelled[1].setdefault(col.casefold(), col))
        for column, (row, col) in pairs.items()
    }
    pairs = folded if len(set(folded.values())) == len(folded) else pairs
    rows, cols = (Counter(pair[i] for pair in pairs.values()) for i in (0, 1))
    grid = {column: pair for column, pair in pairs.items() if rows[pair[0]] > 1 and cols[pair[1]] > 1}
    cells = math.prod(len({pair[i] for pair in grid.values()}) for i in (0, 1))
    return grid if len(set(grid.values())) == len(grid) >= 0.75 * cells else {}


def _by_headers(table: Table, grid: Grid) -> MatrixData:
    rows, cols = (list(dict.fromkeys(pair[i] for pair in grid.values())) for i in (0, 1))
    rows, cols = ([names[i] for i in header_order(names, table.reading)] for names in (rows, cols))
    check_shape((len(table), len(rows), len(cols)))
    values = np.full((len(table), len(rows), len(cols)), np.nan)
    row_place, col_place = ({name: i for i, name in enumerate(names)} for names in (rows, cols))
    for column, (row, col) in grid.items():
        values[:, row_place[row], col_place[col]] = table.numbers(column)
    if absent := len(rows) * len(cols) - len(grid):
        table.reading.note(
            f"The header has no column for {counted(absent, 'cell')} of the matrix: these are gaps."
        )
    data = MatrixData(values, (), tuple(rows), tuple(cols))
    return replace(data, row_axis="variable", col_axis="time", time_axis="columns") if is_time(cols) else data


def _by_size(table: Table, columns: Sequence[Column]) -> MatrixData:
    reading = table.reading
    names = tuple(column.name for column in columns)
    side = math.isqrt(len(names))
    is_image = all(re.match("pixel|px", name, re.IGNORECASE) for name in names)
    if not reading.given("shape") and is_image and side**2 == len(names):
        shape = side, side
        reading.note(f"The {len(names):,} pixels of a line were read as {side} × {side} (option shape).")
    elif not reading.given("shape") and is_time(names):
        shape = 1, len(names)
        reading.note(
            "The header lists times of one variable, so each observation has one row (option shape)."
        )
    else:
        problem = (
            f"The layout of {table.origin} is not clear: no key columns were found (option layout), and its "
            "header has no names such as temp_Jan."
        )
        shape = shape_of_lines(len(names), problem, reading)
    check_shape((len(table), *shape))
    values = np.column_stack([table.numbers(column) for column in columns]).reshape(len(table), *shape)
    named = all(column.has_name for column in columns)
    return MatrixData(
        values,
        row_names=names if named and shape[1] == 1 else (),
        col_names=names if named and shape[0] == 1 else (),
        is_image=is_image,
        time_axis="columns" if shape[0] == 1 and is_time(names) else None,
    )


def _id_columns(table: Table, found: KeySet | None) -> list[Column]:
    column = table.chosen("id_from")
    if "id_from" in table.reading.options:
        return [column] if column else []
    values = table.reading.options.get("values_from", ())
    shape = table.reading.options.get("shape")
    has_header = any(column.has_name for column in table.columns)
    spare = len(measurements(table, ())) > math.prod(shape) if shape else has_header
    edges = (table.columns[0], table.columns[-1])

    def could_be_id(column: Column) -> bool:
        if column.name in values or not column.filled.any() or role_of(column.name) == "label":
            return False
        if not column.is_numeric or role_of(column.name) == "id":
            return True
        is_named_time = role_of(column.name) == "time" and column.is_whole
        is_bare = column in edges and column.is_whole and (not column.has_name or shape is not None)
        return (spare and (is_named_time or is_bare)) or (has_header and is_line_number(column))

    candidates = [column for column in table.columns if could_be_id(column)]
    candidates.sort(key=lambda c: (not c.has_name and c.is_numeric, role_of(c.name) != "id"))
    unique = [column for column in candidates if column.count == len(table)]
    if not unique and found and found.is_evident and found.unique == 1:
        return sorted(found.columns, key=is_time_column)
    # A column that is all but unique is the id, and its repeats are faults.
    best = unique or [column for column in candidates if column.count > 0.75 * len(table)]
    table.reading.settle("id_from", best[0].name if best else "")
    return best[:1]


def _ids(table: Table, columns: Sequence[Column]) -> Key:
    if not columns:
        return Key("line", np.arange(len(table)), [str(i + 1) for i in range(len(table))])
    keys = [key_of(table, column) for column in columns]
    require_unique(table, keys)
    order = np.argsort(combined([key.codes for key in keys], [len(key.labels) for key in keys]))
    labels = [" ".join(key.labels[key.codes[line]] for key in keys) for line in order]
    return Key(keys[0].name, np.argsort(order), labels)
