"""Long tables and panels: layouts in which key columns say where each line belongs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.limits import MAX_SIDE
from hrfpca_core.io.options import KEY_OPTIONS
from hrfpca_core.io.ranking import ENOUGH, choose
from hrfpca_core.io.reading import Candidate, quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import role_of
from hrfpca_core.io.tables.columns.labels import (
    Key,
    has_clock,
    is_date_column,
    is_time_column,
    key_of,
    require_unique,
    scatter,
)
from hrfpca_core.io.tables.layouts.recordings import by_step
from hrfpca_core.io.tables.roles.axes import assign_roles
from hrfpca_core.io.tables.roles.index import LONG_SERIES
from hrfpca_core.io.tables.roles.key_search import KeySet, find_keys, key_set
from hrfpca_core.io.tables.roles.values import (
    axis_name,
    class_column,
    described,
    describes_a_key,
    measurements,
    settle_values,
    under_times,
)
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import is_time
from hrfpca_core.names import bare_year


def read_long(table: Table, found: KeySet | None) -> MatrixData:
    """One line a cell. Several value columns are stacked, each with its own set of rows."""
    columns = _key_columns(table, KEY_OPTIONS, found)
    keys = [key_of(table, column) for column in columns]
    classes = class_column(table, keys[0], columns)
    guess = measurements(table, [*columns, classes])
    if len(guess) > 1:
        varying = [
            c for c in guess if c.filled.any() and not any(c.is_constant_within(k.codes) for k in keys)
        ]
        guess = [column for column in guess if role_of(column.name) == "value"][:1] or varying or guess
    values = settle_values(table, guess, [*columns, classes])
    cube, (ids, rows, cols) = scatter(table, keys, values, average=_are_time_stamps(columns, keys))
    row_names = rows.labels if len(values) == 1 else [f"{v.name} {r}" for v in values for r in rows.labels]
    rows_are_time = rows.is_time and len(values) == 1
    data = MatrixData(
        np.ascontiguousarray(np.moveaxis(cube, 3, 1)).reshape(len(cube), len(row_names), -1),
        (),
        tuple(row_names),
        tuple(cols.labels),
        row_axis=axis_name(columns[1], "row"),
        col_axis=axis_name(columns[2], "column"),
        time_axis="columns" if cols.is_time else "rows" if rows_are_time else None,
    )
    return described(data, table, ids, classes)


def read_panel(table: Table, found: KeySet | None) -> MatrixData:
    """One line for each id and time, with the variables in columns.

    Where the header holds the times and the second key names the variables, those become the rows.
    """
    reading = table.reading
    by_rows = bool(reading.options.get("rows_from"))
    if by_rows and reading.options.get("columns_from"):
        raise DataError(
            "A panel has two keys, so it takes only one of the options rows_from and columns_from."
        )
    columns = _key_columns(table, ("id_from", "rows_from" if by_rows else "columns_from"), found)
    keys = [key_of(table, column) for column in columns]
    classes = class_column(table, keys[0], columns)
    guess = under_times(table, measurements(table, [*columns, classes]))
    guess = [c for c in guess if c.filled.any() and not _is_decimal_year(table, c, keys[0])]
    if not table.time_columns:
        guess = [column for column in guess if not _restates(column, columns, keys)] or guess
    values = settle_values(table, guess, [*columns, classes])
    are_stamps = _are_time_stamps(columns, keys)
    if not by_rows and _go_by_step(table, keys):
        if not are_stamps:
            require_unique(table, keys)
        return described(by_step(table, keys[0], keys[1], values), table, keys[0], classes)
    count, steps = len(keys[0].labels), len(keys[1].labels)
    if (count < ENOUGH or steps > max(LONG_SERIES, count)) and is_date_column(columns[1]):
        _offer_windows(table, columns)
    cube, (ids, second) = scatter(table, keys, values, average=are_stamps)
    names = tuple(bare_year(column.name) if table.time_columns else column.name for column in values)
    data = MatrixData(
        np.ascontiguousarray(cube.transpose(0, 2, 1)),
        (),
        names,
        tuple(second.labels),
        row_axis="variable",
        col_axis=axis_name(columns[1], "column"),
        time_axis="columns" if second.is_time else "rows" if is_time(names) else None,
    )
    names_variables = role_of(second.name) == "row" or data.time_axis == "rows"
    if by_rows or (names_variables and not reading.options.get("columns_from")):
        reading.settings["columns_from"] = ""
        reading.choices["rows_from"] = reading.choices["id_from"]
        reading.settings["rows_from"] = columns[1].setting
        data = replace(data.transposed(), col_axis="time" if is_time(names) else "column")
    else:
        reading.settle("rows_from", "")
    return described(data, table, ids, classes)


def _are_time_stamps(columns: Sequence[Column], keys: Sequence[Key]) -> bool:
    """A logger may repeat a few of its times. Many repeats mean that a key is missing."""
    return keys[-1].is_time and has_clock(columns[-1]) and key_set(columns).unique > 0.9


def _go_by_step(table: Table, keys: Sequence[Key]) -> bool:
    """Whether the recordings have times of their own, or most end before the longest does."""
    ids, times = keys
    options = table.reading.options
    if "unequal" in options or "columns_from" in options:
        return "unequal" in options
    lengths = np.bincount(ids.codes)
    if times.is_time and len(times.labels) > 3 * lengths.max():
        return True
    counts_steps = times.labels[0] in ("0", "1") and bool(np.all(times.codes < lengths[ids.codes]))
    usual = np.median(lengths)
    # Cutting to one very short recording would lose more than the gaps do.
    return counts_steps and bool(usual < 0.9 * lengths.max() and lengths.min() > max(usual / 5, 5))


def _offer_windows(table: Table, columns: Sequence[Column]) -> None:
    ids, times = columns
    series = {"layout": "series", "columns_from": times.setting}
    name = quoted(ids.name)
    candidates = [
        Candidate(series | {"id_from": ids.setting}, f"The series of each {name} is cut into windows"),
        Candidate(
            series | {"id_from": "", "rows_from": ids.setting}, f"Each window has rows for every {name}"
        ),
    ]
    is_few = ids.count < ENOUGH and times.count <= LONG_SERIES
    table.reading.candidates[:0] = candidates[:: -1 if is_few else 1]
    if times.count > MAX_SIDE:
        doubt = f"Each {name} has up to {times.count:,} times, and the limit is {MAX_SIDE:,} a side."
        choose(doubt, candidates, table.reading, ask=True)


def _key_columns(table: Table, options: Sequence[str], found: KeySet | None) -> list[Column]:
    reading = table.reading
    required = [column for option in options if (column := table.chosen(option))]
    if len(set(required)) < len(required):
        raise DataError(f"The options {', '.join(options)} must name different columns.")
    if found is None or len(found.columns) != len(options) or not set(required) <= set(found.columns):
        found = find_keys(table, [len(options)], required)
    if found is None or not set(required) <= set(table.columns):
        raise DataError(
            f"This layout needs {len(options)} key columns and a column of numbers, and they were not found "
            f"in {table.origin}. Name them with the options {', '.join(options)}, or choose another layout."
        )
    roles = assign_roles(table, found, options)
    columns = [roles[option] for option in options]
    for option, column in roles.items():
        reading.settings[option] = column.setting
    if reading.options.get("id_from") or reading.candidates:
        return columns
    has_times = any(map(is_time_column, columns[1:])) or table.time_columns
    if role_of(columns[0].name) != "id" and (len(options) == 3 or not has_times):
        reading.note(f"Each {quoted(columns[0].name)} was taken as one observation (option id_from).")
    for other in columns[1:]:
        in_order = [other, *(column for column in columns if column is not other)]
        settings = {option: column.setting for option, column in zip(options, in_order, strict=True)}
        reading.candidates.append(Candidate(settings, f"Each {quoted(other.name)} is an observation"))
    return columns


def _is_decimal_year(table: Table, column: Column, ids: Key) -> bool:
    if not is_time(ids.labels) or not all(map(str.isdigit, ids.labels)):
        return False
    return bool(np.all(np.floor(table.numbers(column)) == np.array(ids.labels, dtype=int)[ids.codes]))


def _restates(column: Column, columns: Sequence[Column], keys: Sequence[Key]) -> bool:
    """Whether a numeric column only describes a key, like a person's age or a date's year."""
    ids, times = keys
    is_fixed = 1 < column.count <= len(ids.labels) and len(times.labels) > 2 and column.share_filled == 1
    if is_fixed and column.is_constant_within(ids.codes):
        return True
    numbers_times = (
        column.is_whole and column.count == len(times.labels) and column.is_constant_within(times.codes)
    )
    if numbers_times and column.take(np.unique(times.codes, return_index=True)[1]).is_counter:
        return True
    return describes_a_key(column, columns)
