"""Recordings one below the other, each with a clock of its own or with none: batches, runs, trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.io.reading import quoted
from hrfpca_core.io.stacking import stack
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import names_recordings, role_of, unit_of_time
from hrfpca_core.io.tables.columns.labels import Key, averaged, combined, key_of
from hrfpca_core.io.tables.layouts.series import clock_column
from hrfpca_core.io.tables.roles.values import class_column, described, measurements, settle_values
from hrfpca_core.io.tables.table import Table

_FEWEST_STEPS = 5


def recording_column(table: Table) -> Column | None:
    """Find an id whose lines stand together. Its name must say so, or a clock that starts again with it."""
    if table.reading.options.get("id_from"):
        column = table.chosen("id_from")
        return column if column and _FEWEST_STEPS * column.count <= len(table) else None
    found = []
    for column in table.columns[:4]:
        is_label = column.share_filled == 1 and (column.is_whole or not column.is_numeric)
        if not is_label or not 1 < column.count <= len(table) / _FEWEST_STEPS:
            continue
        starts = np.flatnonzero(np.diff(column.encoded[0])) + 1
        if len(starts) != column.count - 1 or role_of(column.name) in ("time", "row", "label"):
            continue
        clock = None if names_recordings(column.name) else clock_column(table, column)
        ticks = key_of(table, clock).codes if clock else np.arange(len(table))
        if names_recordings(column.name) or np.mean(ticks[starts] < ticks[starts - 1]) > 0.25:
            found.append(column)
    return max(found, key=lambda column: column.count, default=None)


def read_recordings(table: Table, owner: Column) -> MatrixData:
    reading, ids = table.reading, key_of(table, owner)
    clock = table.chosen("columns_from")
    clock = clock if "columns_from" in reading.options else clock_column(table, owner)
    reading.choices["id_from"] = reading.choices["columns_from"]
    reading.settings |= {"id_from": owner.setting, "columns_from": clock.setting if clock else ""}
    classes = class_column(table, ids, [owner, clock])
    taken = [owner, clock, classes]
    guess = [column for column in measurements(table, taken) if column.filled.any()]
    guess = [c for c in guess if c.count == 1 or not c.is_constant_within(ids.codes)] or guess
    values = settle_values(table, guess, taken)
    if clock is None:
        reading.note(f"The lines of each {quoted(owner.name)} were taken as its steps, in the file's order.")
    return described(
        by_step(table, ids, key_of(table, clock) if clock else None, values), table, ids, classes
    )


def by_step(table: Table, ids: Key, times: Key | None, values: Sequence[Column]) -> MatrixData:
    """Compare recordings by their first step, their second and so on."""
    times = times and times.in_declared_order(along_columns=True)
    if times and len(times.labels) > np.bincount(ids.codes).max():
        table.reading.note(
            f"Each {quoted(ids.name)} has times of its own, so they were matched step by step from their "
            "start. The option columns_from matches them by time instead."
        )
    table.reading.settle("unequal", "truncate")
    table.reading.settle("rows_from", "")
    ticks, size = (times.codes, len(times.labels)) if times else (np.arange(len(table)), len(table))
    places, in_order = averaged(table, combined([ids.codes, ticks], [len(ids.labels), size]), values)
    ends = np.cumsum(np.bincount(places // size))[:-1]
    clocks = np.split(np.array(times.labels)[places % size], ends) if times else None
    series, unit = np.split(in_order.T, ends, axis=1), unit_of_time(times.name if times else "")
    data = stack(series, ids.labels, table.reading, time_axis="columns", times=clocks, unit=unit)
    names = tuple(column.name for column in values)
    return replace(data, row_names=names, row_axis="variable", col_axis="step", time_axis="columns")
