"""Wide tables: one line an observation."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData
from hrfpca_core.io.limits import check_shape
from hrfpca_core.io.ranking import ENOUGH, as_arguments, choose
from hrfpca_core.io.reading import Candidate, quoted
from hrfpca_core.io.stacking import shape_of_lines, shapes_of
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import is_code, is_elapsed, role_of
from hrfpca_core.io.tables.columns.labels import (
    Key,
    header_order,
    is_date_column,
    is_time_column,
    key_of,
    require_unique,
)
from hrfpca_core.io.tables.layouts.bare import are_pixels, class_at_edge, each_column, likeliest_shape
from hrfpca_core.io.tables.roles.compound import with_joined
from hrfpca_core.io.tables.roles.key_search import KeySet, is_line_number
from hrfpca_core.io.tables.roles.values import (
    class_column,
    described,
    measurements,
    settle_values,
    under_times,
)
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import DAY, are_dates, is_time
from hrfpca_core.names import bare_year, counted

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
    if all(re.match(DAY, column.name, re.IGNORECASE) for column in columns):
        return {}  # Days of several years would split into a grid of days and years.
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
    shape = reading.given("shape")
    unnamed_class = None if "labels_from" in reading.options else class_at_edge(table, shape)
    table, id_column = _id_column(table, found, unnamed_class)
    ids = _ids(table, id_column)
    classes = class_column(table, ids, [id_column])
    if unnamed_class and classes is None and unnamed_class is not id_column:
        classes = unnamed_class
        reading.settings["labels_from"] = classes.name
        reading.note(
            f"{quoted(classes.name)} has few whole numbers, and was read as the classes (option labels_from)."
        )
    taken = [id_column, classes]
    guess = measurements(table, taken)
    if not shape or len(guess) != math.prod(shape):
        guess = under_times(table, guess)
    # Periods such as 2019Q1 and 2019-01 are one time line, not a grid of years and their parts.
    are_periods = bool(table.time_columns) and all(re.match(r"\d{4}\W?[QM]?\d", c.name) for c in guess)
    grid = {} if are_periods and not shape else header_grid(guess)
    if grid and (not shape or len(guess) != math.prod(shape)):
        guess = list(grid)
    _offer_columns(table, guess)
    columns = settle_values(table, guess, taken)
    grid = header_grid(columns) if "values_from" in reading.options and (shape or not are_periods) else grid
    data = _by_headers(table, grid) if len(grid) == len(columns) else None
    if data is None or (shape and list(data.values.shape[1:]) != shape):
        data = _by_size(table, columns, classes)
    reading.shapes = shapes_of(len(columns))
    reading.settle("shape", list(data.values.shape[1:]))
    for option in ("rows_from", "columns_from"):
        if not reading.options.get(option):
            reading.settle(option, "")
    return described(replace(data, values=data.values[np.argsort(ids.codes)]), table, ids, classes)


def _offer_columns(table: Table, values: Sequence[Column]) -> None:
    """Beside a clock each column may be an observation, and the wells of a plate most likely are."""
    first, reading = table.columns[0], table.reading
    if not (role_of(first.name) == "time" or is_elapsed(first.name)) or len(values) < ENOUGH:
        return
    reading.candidates.append(by_columns := each_column(first))
    are_wells = all(re.fullmatch(r"[A-P]\d\d?", column.name) for column in values)
    if not are_wells or is_date_column(first) or {"layout", "shape", "id_from"} & set(reading.options):
        return
    plate = pd.DataFrame({column.name: table.numbers(column) for column in values})
    grows = (plate.std() > 3 * plate.diff().std()) & (plate.nunique() > 3)
    reading.note(f"The times were compared. For the wells, use {as_arguments(by_columns.options)}.")
    if grows.mean() > 0.5:  # Then no two times are alike.
        by_times = Candidate({"layout": "wide"}, "Each time is an observation, shaped like the plate")
        choose("Either the wells or the times can be compared.", [by_columns, by_times], reading, ask=True)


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


def _by_size(table: Table, columns: Sequence[Column], classes: Column | None) -> MatrixData:
    reading = table.reading
    names = tuple(bare_year(column.name) if table.time_columns else column.name for column in columns)
    side = math.isqrt(len(names))
    is_image = all(re.match("pixel|px", name, re.IGNORECASE) for name in names)
    reading.shapes = shapes_of(len(names))
    values = np.column_stack([table.numbers(column) for column in columns])
    if reading.given("shape"):
        shape = shape_of_lines(len(names), "", reading)
    elif is_image and side**2 == len(names):
        shape = side, side
        reading.note(f"The {len(names):,} pixels of a line were read as {side} × {side} (option shape).")
    elif is_time(names):
        shape = 1, len(names)
        reading.note(
            "The header lists times of one variable, so each observation has one row (option shape)."
        )
    else:
        shape = likeliest_shape(table, values, columns, classes)
    check_shape((len(table), *shape))
    named = all(column.has_name for column in columns)
    over_time = shape[0] == 1 and is_time(names)
    return MatrixData(
        values.reshape(len(table), *shape),
        row_names=names if named and shape[1] == 1 else _one_variable(table) if over_time else (),
        col_names=names if named and shape[0] == 1 else (),
        is_image=is_image or (classes is not None and not named and are_pixels(values, shape)),
        time_axis="columns" if over_time else None,
    )


def _one_variable(table: Table) -> tuple[str, ...]:
    """Name the only row after a column such as "Indicator Name", where that is the same in every line."""
    found = (c for c in table.columns if role_of(c.name) == "row" and not c.is_numeric and c.count == 1)
    column = min(found, key=lambda column: is_code(column.name), default=None)
    return (column.distinct[1][0],) if column else ()


def _id_column(table: Table, found: KeySet | None, classes: Column | None) -> tuple[Table, Column | None]:
    column = table.chosen("id_from")
    if "id_from" in table.reading.options:
        return table, column
    if found and found.in_role_order and len(found.columns) == 1:
        table.reading.settle("id_from", found.columns[0].setting)
        return table, found.columns[0]
    values = table.reading.options.get("values_from", ())
    labels = table.chosen("labels_from") or classes
    shape = table.reading.options.get("shape")
    has_header = any(column.has_name for column in table.columns)
    spare = len(measurements(table, [labels])) > math.prod(shape) if shape else has_header
    edges = (table.columns[0], table.columns[-1])
    times = set(table.time_columns)

    def could_be_id(column: Column) -> bool:
        if column is labels or column in times or column.name in values or not column.filled.any():
            return False
        if role_of(column.name) == "label":
            return False
        if not column.is_numeric or role_of(column.name) == "id":
            return True
        is_named_time = role_of(column.name) == "time" and column.is_whole
        is_bare = column in edges and column.is_whole and (not column.has_name or shape is not None)
        is_counter = is_line_number(column) if has_header else column is edges[0] and column.is_counter
        return (spare and (is_named_time or is_bare)) or (is_counter and (has_header or spare or not shape))

    candidates = [column for column in table.columns if could_be_id(column)]
    candidates.sort(
        key=lambda c: (c.is_numeric and not role_of(c.name), is_code(c.name), role_of(c.name) != "id")
    )
    unique = [column for column in candidates if column.count == len(table) and column.share_filled == 1]
    if not unique and found and found.is_evident and found.unique == 1:
        table, joined = with_joined(table, sorted(found.columns, key=is_time_column))
        unique = [joined]
    # A column that is all but unique is the id, and its repeats are faults.
    best = unique or [column for column in candidates if column.count > 0.75 * len(table)]
    table.reading.settle("id_from", best[0].setting if best else "")
    return table, next(iter(best), None)


def _ids(table: Table, column: Column | None) -> Key:
    if column is None:
        return Key("line", np.arange(len(table)), [str(i + 1) for i in range(len(table))])
    key = key_of(table, column)
    require_unique(table, [key])
    return key
