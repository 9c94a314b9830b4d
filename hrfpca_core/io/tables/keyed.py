"""Long tables and panels: layouts in which key columns say where each line belongs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import quoted
from hrfpca_core.io.stacking import stack
from hrfpca_core.io.tables.column import Column
from hrfpca_core.io.tables.hints import role_of
from hrfpca_core.io.tables.key_search import KeySet, assign_roles, find_keys
from hrfpca_core.io.tables.keys import Key, is_time_column, key_of, require_unique, scatter
from hrfpca_core.io.tables.roles import axis_name, class_column, classes_of, measurements, settle_values
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import is_time


def read_long(table: Table, found: KeySet | None) -> MatrixData:
    """One line a cell. Several value columns are stacked, each with its own set of rows."""
    columns = _key_columns(table, ("id_from", "rows_from", "columns_from"), found)
    keys = [key_of(table, column) for column in columns]
    classes = class_column(table, keys[0], columns)
    guess = measurements(table, [*columns, classes])
    if len(guess) > 1:
        varying = [
            c for c in guess if c.filled.any() and not any(c.is_constant_within(k.codes) for k in keys)
        ]
        guess = [column for column in guess if role_of(column.name) == "value"][:1] or varying or guess
    values = settle_values(table, guess, [*columns, classes])
    cube, (ids, rows, cols) = scatter(table, keys, values)
    row_names = rows.labels if len(values) == 1 else [f"{v.name} {r}" for v in values for r in rows.labels]
    rows_are_time = rows.is_time and len(values) == 1
    return MatrixData(
        np.ascontiguousarray(np.moveaxis(cube, 3, 1)).reshape(len(cube), len(row_names), -1),
        tuple(ids.labels),
        tuple(row_names),
        tuple(cols.labels),
        classes_of(classes, ids),
        row_axis=axis_name(columns[1], "row"),
        col_axis=axis_name(columns[2], "column"),
        time_axis="columns" if cols.is_time else "rows" if rows_are_time else None,
    )


def read_panel(table: Table, found: KeySet | None) -> MatrixData:
    """One line for each id and time, with the variables in columns.

    Where the header holds the times and the second key names the variables, those become the rows.
    """
    if "rows_from" in table.reading.options:
        columns, by_rows = _key_columns(table, ("id_from", "rows_from"), found), True
    else:
        columns, by_rows = _key_columns(table, ("id_from", "columns_from"), found), False
    keys = [key_of(table, column) for column in columns]
    classes = class_column(table, keys[0], columns)
    guess = [column for column in measurements(table, [*columns, classes]) if column.filled.any()]
    guess = [column for column in guess if not _restates(column, keys)] or guess
    values = settle_values(table, guess, [*columns, classes])
    has_own_times = keys[1].is_time and len(keys[1].labels) > 3 * np.bincount(keys[0].codes).max()
    if has_own_times and "columns_from" not in table.reading.options:
        return replace(_by_step(table, keys, values), labels=classes_of(classes, keys[0]))
    cube, (ids, second) = scatter(table, keys, values, 'To cut a long series into days, set layout="series".')
    names = tuple(column.name for column in values)
    data = MatrixData(
        np.ascontiguousarray(cube.transpose(0, 2, 1)),
        tuple(ids.labels),
        names,
        tuple(second.labels),
        classes_of(classes, ids),
        row_axis="variable",
        col_axis=axis_name(columns[1], "column"),
        time_axis="columns" if second.is_time else "rows" if is_time(names) else None,
    )
    names_variables = role_of(second.name) == "row" or data.time_axis == "rows"
    if by_rows or (names_variables and "columns_from" not in table.reading.options):
        table.reading.settings.pop("columns_from", None)
        table.reading.choices["rows_from"] = table.reading.choices["id_from"]
        table.reading.settle("rows_from", second.name)
        return replace(data.transposed(), col_axis="time" if is_time(names) else "column")
    return data


def _by_step(table: Table, keys: Sequence[Key], values: Sequence[Column]) -> MatrixData:
    """Compare recordings that were made at different times by their first step, their second and so on."""
    ids, times = keys
    require_unique(table, keys)
    table.reading.note(
        f"Each {quoted(ids.name)} has times of its own, so they were matched step by step from their start. "
        "Setting columns_from matches them by time instead."
    )
    in_order = np.array([table.numbers(column) for column in values])[:, np.lexsort((times.codes, ids.codes))]
    series = np.split(in_order, np.cumsum(np.bincount(ids.codes))[:-1], axis=1)
    return replace(
        stack(series, ids.labels, table.reading),
        row_names=tuple(column.name for column in values),
        row_axis="variable",
        col_axis="step",
        time_axis="columns",
    )


def _key_columns(table: Table, options: Sequence[str], found: KeySet | None) -> list[Column]:
    given = {option: table.chosen(option) for option in options}
    required = [column for column in given.values() if column]
    if len(set(required)) < len(required):
        raise DataError(f"The options {', '.join(options)} must name different columns.")
    if found is None or len(found.columns) != len(options) or not set(required) <= set(found.columns):
        found = find_keys(table, [len(options)], required)
    if found is None:
        raise DataError(
            f"This layout needs {len(options)} key columns and a column of numbers, and they were not found "
            f"in {table.origin}. Name them with {', '.join(options)}, or choose another layout."
        )
    roles = assign_roles(table, found.columns, given)
    for option in options:
        table.reading.settle(option, roles[option].name)
    columns = [roles[option] for option in options]
    has_times = any(map(is_time_column, columns[1:]))
    is_guess = "id_from" not in table.reading.options and role_of(columns[0].name) != "id"
    if is_guess and (len(options) == 3 or not has_times):
        table.reading.note(f"Each {quoted(columns[0].name)} was taken as one observation (option id_from).")
    return columns


def _restates(column: Column, keys: Sequence[Key]) -> bool:
    """Whether a numeric column only describes a key, like a person's age or a date's year."""
    ids, times = keys
    is_fixed = 1 < column.count <= len(ids.labels) and len(times.labels) > 2 and column.share_filled == 1
    if (is_fixed or role_of(column.name) == "id") and column.is_constant_within(ids.codes):
        return True
    return role_of(column.name) == "time" and column.is_constant_within(times.codes)
