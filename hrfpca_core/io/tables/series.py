"""One long series, cut into windows that become the observations."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import Reading, counted, listed, quoted
from hrfpca_core.io.tables.column import Column
from hrfpca_core.io.tables.dates import are_numbered_dates, date_names
from hrfpca_core.io.tables.hints import role_of
from hrfpca_core.io.tables.keys import Key, key_of, scatter, times_of
from hrfpca_core.io.tables.roles import measurements, settle_values
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import are_dates
from hrfpca_core.types import Indices

_DAY = pd.Timedelta(days=1)
_MONTH = pd.Timedelta(days=28)
_PERIODS = {"hour": "h", "day": "D", "week": "W", "month": "M", "year": "Y"}
_SPANS = {"hour": _DAY / 24, "day": _DAY, "week": 7 * _DAY, "month": _MONTH, "year": 365 * _DAY}
_ROUND_STEPS = pd.to_timedelta(
    [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 14400, 21600, 43200, 86400],
    unit="s",
)


def date_columns(table: Table) -> list[Column]:
    """List the columns of dates, the most detailed first."""
    found = [
        column
        for column in table.columns
        if (not column.is_numeric or role_of(column.name) == "time")
        and column.filled.any()
        and (are_dates(sample := column.sample.to_pylist()) or are_numbered_dates(column.name, sample))
    ]
    return sorted(found, key=lambda column: -column.count)


def read_series(table: Table, variables: Column | None = None) -> MatrixData:
    """`variables` is the column that names each line's variable, where they are not side by side."""
    reading = table.reading
    time = table.chosen("columns_from")
    if "columns_from" not in reading.options:
        named = [column for column in table.columns if role_of(column.name) == "time"]
        time = next(iter(date_columns(table) or [c for c in named if c.count > len(table) / 2]), None)
    reading.settle("columns_from", time.name if time else "")
    variables = table.chosen("rows_from") if "rows_from" in reading.options else variables
    reading.choices["rows_from"] = reading.choices["columns_from"]
    reading.settle("rows_from", variables.name if variables else "")
    guess = [c for c in measurements(table, [time, variables]) if c.filled.any() and not _is_key_like(c)]
    columns = settle_values(table, guess, [time, variables])

    dates = times_of(table, time) if time else None
    if time and dates is not None:
        ids, slots = _calendar_windows(dates[time.distinct[0]], reading)
    else:
        ids, slots = _counted_windows(key_of(table, time) if time else None, len(table), reading)
    row_key = key_of(table, variables) if variables else None
    kept = _whole_windows(ids, slots, reading)
    if time and dates is not None:
        kept = _without_repeated_hour(dates[time.distinct[0]], row_key, kept, reading)
    keys = [_narrowed(key, kept) for key in (ids, row_key, slots) if key]
    lines = replace(table, columns=columns).take(kept)
    cube, keys = scatter(lines, keys, lines.columns, "Choose a shorter window with the option window.")
    rows = [column.name for column in columns]
    if variables:
        rows = keys[1].labels if len(rows) == 1 else [f"{v} {r}" for v in rows for r in keys[1].labels]
    return MatrixData(
        np.ascontiguousarray(np.moveaxis(cube, -1, 1)).reshape(len(cube), len(rows), -1),
        tuple(keys[0].labels),
        tuple(rows),
        tuple(keys[-1].labels),
        row_axis="variable",
        col_axis=slots.name,
        time_axis="columns",
    )


def _is_key_like(column: Column) -> bool:
    return role_of(column.name) in ("id", "time") and column.is_whole and len(column.name) > 1


def _calendar_windows(times: pd.DatetimeIndex, reading: Reading) -> tuple[Key, Key]:
    times, step = _on_a_grid(times, reading)
    window: str | int = reading.settle("window", _natural_window(step, times.max() - times.min()))
    if "window" not in reading.options:
        reading.note(f"The series was cut into {window}s (option window).")
    months = np.asarray(12 * times.year + times.month - 1)
    if not isinstance(window, str):
        elapsed = months - months.min() if step >= _MONTH else np.asarray((times - times.min()) // step)
        ticks = elapsed // np.gcd.reduce(elapsed)
        starts = pd.Series(times).groupby(ticks // window).transform("min")
        return _date_key("window", pd.DatetimeIndex(starts)), _step_key(ticks % window)
    if step >= _SPANS[window]:
        raise DataError(f"The series has at most one value a {window}. Choose a longer window.")
    starts_at = times.to_period(_PERIODS[window]).start_time
    ids = _date_key(window, starts_at, {"year": 4, "month": 7}.get(window))
    offsets = times - starts_at
    if step >= _MONTH:
        return ids, _slot_key("month", months % 12, times, "%b")
    if window == "year" and step > _DAY:
        return ids, _step_key(np.asarray(offsets // step))
    if window == "year":  # Counted in a leap year, so that 1 March is always the same column.
        offsets = offsets + _DAY * np.asarray(~times.is_leap_year & (times.month > 2), dtype=int)
    day = {"week": "%a", "month": "%d", "year": "%d %b"}.get(window, "")
    clock = ":%M" if window == "hour" else "%H:%M" if step < _DAY else ""
    clock += ":%S.%f" if step.microseconds else ":%S" if step.seconds % 60 else ""
    name = "time" if clock else "day"
    return ids, _slot_key(name, np.asarray(offsets // step), times, f"{day} {clock}".strip())


def _on_a_grid(times: pd.DatetimeIndex, reading: Reading) -> tuple[pd.DatetimeIndex, pd.Timedelta]:
    """Find the usual step, and round times that drift around it."""
    gaps = np.diff(np.unique(times.to_numpy()))
    if len(gaps) == 0:
        raise DataError("The series has only one time. Name the column of times with columns_from.")
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    step = pd.Timedelta(usual)
    if step >= _MONTH or not (gaps % usual).any():
        return times, step
    if not (gaps % gaps.min()).any() and np.mean(gaps == gaps.min()) > 0.2:
        return times, pd.Timedelta(gaps.min())
    if step >= _ROUND_STEPS[0] * 0.7 and step <= 1.5 * _DAY:
        step = _ROUND_STEPS[int(np.abs(np.log(np.asarray(_ROUND_STEPS / step))).argmin())]
    reading.note(f"The times are uneven, and were rounded to steps of {step.total_seconds():,g} seconds.")
    return times.round(step), step


def _natural_window(step: pd.Timedelta, span: pd.Timedelta) -> str:
    if step < _DAY:
        return "hour" if step < _DAY / 1440 or (span < 3 * _DAY and step < _DAY / 48) else "day"
    return "week" if step < 7 * _DAY else "year"


def _counted_windows(time: Key | None, lines: int, reading: Reading) -> tuple[Key, Key]:
    window = reading.given("window")
    if window is None or isinstance(window, str):
        raise DataError("The series has no dates to cut it by. Give the option window a number of steps.")
    ticks = time.codes if time else np.arange(lines)
    firsts = time.labels[::window] if time else [str(i + 1) for i in range(-(-lines // window))]
    return Key("window", ticks // window, firsts), _step_key(ticks % window)


def _date_key(name: str, starts: pd.DatetimeIndex, letters: int | None = None) -> Key:
    distinct, codes = np.unique(starts.to_numpy(), return_inverse=True)
    return Key(name, codes, [text[:letters] for text in date_names(pd.DatetimeIndex(distinct))])


def _step_key(steps: Indices) -> Key:
    distinct, codes = np.unique(steps, return_inverse=True)
    return Key("step", codes, [str(step + 1) for step in distinct])


def _slot_key(name: str, slots: Any, times: pd.DatetimeIndex, form: str) -> Key:
    _, first, codes = np.unique(slots, return_index=True, return_inverse=True)
    return Key(name, codes, list(times[first].strftime(form)))


def _whole_windows(ids: Key, slots: Key, reading: Reading) -> Indices:
    """Return the lines to keep: the series may start and end in the middle of a window."""
    counts = np.bincount(ids.codes)
    last = len(counts) - 1
    if last < 2:
        return np.arange(len(ids.codes))
    by_window = pd.Series(slots.codes).groupby(ids.codes)
    opens, closes = by_window.min().to_numpy(), by_window.max().to_numpy()
    ends = {0: opens[0] > opens[1:].max(), last: closes[last] < closes[:last].min()}
    partial = [window for window, is_partial in ends.items() if is_partial]
    if partial:
        lines = counted(int(counts[partial].sum()), "line")
        names = listed(ids.labels[window] for window in partial)
        reading.note(f"Left out as incomplete, at the ends of the series: {ids.name} {names} ({lines}).")
    return np.flatnonzero(~np.isin(ids.codes, partial))


def _without_repeated_hour(
    times: pd.DatetimeIndex, variables: Key | None, kept: Indices, reading: Reading
) -> Indices:
    """Local time passes one night hour twice when the clocks go back, on one Sunday a year."""
    lines = pd.DataFrame({"time": times, "variable": variables.codes if variables else 0})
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
