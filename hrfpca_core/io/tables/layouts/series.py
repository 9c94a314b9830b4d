"""One long series, cut into windows that become the observations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.dates import date_names
from hrfpca_core.io.tables.columns.hints import is_elapsed, role_of
from hrfpca_core.io.tables.columns.labels import Key, is_date_column, key_of, scatter, times_of
from hrfpca_core.io.tables.layouts.windows import calendar_windows, counted_windows, whole_windows
from hrfpca_core.io.tables.roles.values import measurements, settle_values
from hrfpca_core.io.tables.table import Table
from hrfpca_core.types import Indices, Strings


def date_columns(table: Table) -> list[Column]:
    """List the columns of dates, the most detailed first."""
    return sorted(filter(is_date_column, table.columns), key=lambda column: -column.count)


def read_series(table: Table, variables: Column | None = None) -> MatrixData:
    """`variables` is the column that names each line's variable, where they are not side by side."""
    reading = table.reading
    owner = table.chosen("id_from")
    time = table.chosen("columns_from") if "columns_from" in reading.options else clock_column(table, owner)
    variables = (
        table.chosen("rows_from") if "rows_from" in reading.options or variables is owner else variables
    )
    classes = table.chosen("labels_from")
    if "labels_from" not in reading.options:
        classes = next(
            (
                c
                for c in table.columns
                if role_of(c.name) == "label" and not c.is_numeric and c not in (owner, variables)
            ),
            None,
        )
    roles = {"id_from": owner, "rows_from": variables, "columns_from": time, "labels_from": classes}
    for option, column in roles.items():
        reading.choices[option] = reading.choices["id_from"]
        reading.settings[option] = column.setting if column else ""
    taken = list(roles.values())
    guess = [c for c in measurements(table, taken) if c.filled.any() and not _is_key_like(c)]
    columns = settle_values(table, guess, taken)

    owners = key_of(table, owner) if owner else None
    row_key = key_of(table, variables) if variables else None
    dates = times_of(table, time) if time else None
    if time and dates is not None:
        ids, slots = calendar_windows(dates[time.distinct[0]], owners, reading)
    else:
        ids, slots = counted_windows(key_of(table, time) if time else None, owners, len(table), reading)
    kept = whole_windows(ids, slots, owners, reading)
    if time and dates is not None:
        kept = _without_repeated_hour(
            dates[time.distinct[0]], [k for k in (owners, row_key) if k], kept, reading
        )
    keys = [_narrowed(key, kept) for key in (ids, row_key, slots) if key]
    lines = replace(table, columns=columns, aside=()).take(kept)
    advice = "Choose a shorter window with the option window."
    cube, keys = scatter(lines, keys, lines.columns, advice, average=True)
    rows = [column.name for column in columns]
    if variables:
        rows = keys[1].labels if len(rows) == 1 else [f"{v} {r}" for v in rows for r in keys[1].labels]
    return MatrixData(
        np.ascontiguousarray(np.moveaxis(cube, -1, 1)).reshape(len(cube), len(rows), -1),
        tuple(keys[0].labels),
        tuple(rows),
        tuple(keys[-1].labels),
        _commonest(classes.take(kept), keys[0], reading) if classes else None,
        row_axis="variable",
        col_axis=slots.name,
        time_axis="columns",
    )


def clock_column(table: Table, owner: Column | None) -> Column | None:
    """Dates come first, and then a column such as "time" or "t_ms" whose values mostly differ."""
    if dates := date_columns(table):
        return dates[0]
    named = (c for c in table.columns if role_of(c.name) == "time" or is_elapsed(c.name))
    named = (column for column in named if 2 * column.count * (owner.count if owner else 1) > len(table))
    # T may be a temperature, and "reaction time" a measurement.
    return next((c for c in named if (role_of(c.name) and len(c.name) > 1) or _rises(table, c)), None)


def _rises(table: Table, column: Column) -> bool:
    return column.is_numeric and bool(np.mean(np.diff(table.numbers(column)) >= 0) > 0.9)


def _commonest(column: Column, windows: Key, reading: Reading) -> Strings:
    codes, labels = column.distinct
    pairs = pd.DataFrame({"window": windows.codes, "class": codes}).value_counts().index.to_frame(index=False)
    if len(pairs) > len(windows.labels):
        reading.note(
            f"Where {quoted(column.name)} changes within a window, its commonest value is the class."
        )
    commonest = pairs.drop_duplicates("window").sort_values("window")["class"].to_numpy()
    return np.array([label or "(none)" for label in labels])[commonest]


def _is_key_like(column: Column) -> bool:
    if (column.position == 0 and column.is_counter) or is_date_column(column):
        return True
    return role_of(column.name) in ("id", "time") and column.is_whole and len(column.name) > 1


def _without_repeated_hour(
    times: pd.DatetimeIndex, others: Sequence[Key], kept: Indices, reading: Reading
) -> Indices:
    """Local time passes one night hour twice when the clocks go back, on one Sunday a year."""
    lines = pd.DataFrame({"time": times} | {str(i): key.codes for i, key in enumerate(others)})
    again = lines.duplicated().to_numpy()
    twice = times[again]
    hours = twice.floor("h").unique()
    is_change = (hours.day_of_week == 6) & hours.month.isin([4, 10, 11]) & hours.hour.isin([1, 2, 3])
    if len(twice) == 0 or not is_change.all() or not hours.year.is_unique:
        return kept
    reading.note(
        f"The hour from {quoted(date_names(hours)[0])} comes twice, as when the clocks go back. "
        "Its first values were kept."
    )
    return kept[~again[kept]]


def _narrowed(key: Key, lines: Indices) -> Key:
    used, codes = np.unique(key.codes[lines], return_inverse=True)
    return Key(key.name, codes, [key.labels[i] for i in used], key.is_time)
