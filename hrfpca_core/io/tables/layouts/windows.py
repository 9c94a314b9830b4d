"""Cut a series into windows: for each line, the window that it falls in and its place there."""

from typing import Any

import numpy as np
import pandas as pd

from hrfpca_core.errors import DataError
from hrfpca_core.io.limits import MAX_SIDE
from hrfpca_core.io.ranking import choose
from hrfpca_core.io.reading import Reading, listed
from hrfpca_core.io.tables.columns.dates import date_names
from hrfpca_core.io.tables.columns.labels import Key, combined
from hrfpca_core.io.tables.layouts.bare import window_candidates
from hrfpca_core.names import counted
from hrfpca_core.types import Indices

_SECOND = pd.Timedelta(seconds=1)
_DAY = pd.Timedelta(days=1)
_MONTH = pd.Timedelta(days=28)
_PERIODS = {"hour": "h", "day": "D", "week": "W", "month": "M", "year": "Y"}
_SPANS = {"hour": _DAY / 24, "day": _DAY, "week": 7 * _DAY, "month": _MONTH, "year": 365 * _DAY}
_ROUND_STEPS = pd.to_timedelta(
    [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 14400, 21600, 43200, 86400],
    unit="s",
)


def calendar_windows(times: pd.DatetimeIndex, owners: Key | None, reading: Reading) -> tuple[Key, Key]:
    """`owners` says whose series each line belongs to, where there are several."""
    is_counted = not isinstance(reading.given("window") or "", str)
    step = _usual_step(times, owners)
    if "window" not in reading.options and _SPANS["hour"] / step > MAX_SIDE:
        doubt = (
            "An hour of the series is too long for one observation. Give the option window a number of steps."
        )
        choose(doubt, window_candidates(times.nunique(), _SECOND / step), reading, ask=True)
    ticks = _steady_ticks(times, step) if is_counted and step < _MONTH and owners is None else None
    if ticks is None:
        times = _on_a_grid(times, step, reading)
    window: str | int = reading.settle("window", _natural_window(step, times.max() - times.min()))
    if isinstance(window, str):
        if "window" not in reading.options:
            reading.note(f"The series was cut into {window}s (option window).")
        ids, slots = _named_windows(times, step, window)
        return _of_each_owner(ids, owners), slots
    if ticks is None:
        ticks = _months(times) if step >= _MONTH else np.asarray((times - times.min()) // step)
        ticks = ticks - _first_of(ticks, owners)
        ticks //= max(np.gcd.reduce(ticks), 1)
    windows = [ticks // window, *([owners.codes] if owners else [])]
    starts = pd.Series(times).groupby(windows).transform("min")
    return _of_each_owner(_date_key("window", pd.DatetimeIndex(starts)), owners), _step_key(ticks % window)


def _months(times: pd.DatetimeIndex) -> Indices:
    return np.asarray(12 * times.year + times.month - 1)


def _first_of(ticks: Indices, owners: Key | None) -> Any:
    return pd.Series(ticks).groupby(owners.codes).transform("min").to_numpy() if owners else ticks.min()


def _of_each_owner(windows: Key, owners: Key | None) -> Key:
    if owners is None:
        return windows
    count = len(windows.labels)
    pairs, codes = np.unique(
        combined([owners.codes, windows.codes], [len(owners.labels), count]), return_inverse=True
    )
    labels = [f"{owners.labels[pair // count]} {windows.labels[pair % count]}" for pair in pairs.tolist()]
    return Key(windows.name, codes, labels)


def _named_windows(times: pd.DatetimeIndex, step: pd.Timedelta, window: str) -> tuple[Key, Key]:
    if step >= _SPANS[window]:
        raise DataError(f"The series has at most one value a {window}. Choose a longer window.")
    starts_at = times.to_period(_PERIODS[window]).start_time
    ids = _date_key(window, starts_at, {"year": 4, "month": 7}.get(window))
    offsets = times - starts_at
    if step >= _MONTH:
        return ids, _slot_key("month", _months(times) % 12, times, "%b")
    if window == "year" and step > _DAY:
        return ids, _step_key(np.asarray(offsets // step))
    if window == "year":  # Counted in a leap year, so that 1 March is always the same column.
        offsets = offsets + _DAY * np.asarray(~times.is_leap_year & (times.month > 2), dtype=int)
    day = {"week": "%a", "month": "%d", "year": "%d %b"}.get(window, "")
    clock = ":%M" if window == "hour" else "%H:%M" if step < _DAY else ""
    clock += ":%S.%f" if step.microseconds else ":%S" if step.seconds % 60 else ""
    name = "time" if clock else "day"
    return ids, _slot_key(name, np.asarray(offsets // step), times, f"{day} {clock}".strip())


def _usual_step(times: pd.DatetimeIndex, owners: Key | None) -> pd.Timedelta:
    moments = times.to_numpy()
    if owners:  # The clocks of several loggers need not tick together.
        moments = moments[owners.codes == np.bincount(owners.codes).argmax()]
    gaps = np.diff(np.unique(moments))
    if len(gaps) == 0:
        raise DataError(
            "The series has only one time. Name the column of times with the option columns_from."
        )
    usual: np.timedelta64 = np.sort(gaps)[(len(gaps) - 1) // 2]
    finest: np.timedelta64 = gaps.min()
    if usual >= _MONTH or not (gaps % usual).any():
        return pd.Timedelta(usual)
    if not (gaps % finest).any() and np.mean(gaps == finest) > 0.2 and usual >= 2 * finest:
        return pd.Timedelta(finest)
    # As ratios: a span held in seconds can be cut to whole seconds when it is multiplied.
    if pd.Timedelta(usual) / _ROUND_STEPS[0] >= 0.7 and pd.Timedelta(usual) / _DAY <= 1.5:
        return _ROUND_STEPS[int(np.abs(np.log(np.asarray(_ROUND_STEPS / usual))).argmin())]
    # A rate such as 64 a second, written in whole milliseconds, gives gaps of 15 and 16.
    mean: np.timedelta64 = gaps[(gaps > usual / 2) & (gaps < usual * 1.5)].mean()
    return pd.Timedelta(mean)


def _steady_ticks(times: pd.DatetimeIndex, step: pd.Timedelta) -> Indices | None:
    """Count the steps from one time to the next, if each gap is close to a whole number of them.

    Unlike rounding to a grid, this never merges two samples of a clock that runs a little fast.
    """
    moments, places = np.unique(times.to_numpy(), return_inverse=True)
    steps = np.diff(moments) / step.to_timedelta64()
    whole = np.rint(steps).astype(np.intp)
    is_steady = whole.min() > 0 and np.all(np.abs(steps - whole)[whole < 3] < 0.4)
    return np.append(0, np.cumsum(whole))[places] if is_steady else None


def _on_a_grid(times: pd.DatetimeIndex, step: pd.Timedelta, reading: Reading) -> pd.DatetimeIndex:
    """Round times that drift around the steps."""
    if step >= _MONTH or not np.any(np.asarray((times - times.min()) % step).astype(np.int64)):
        return times
    reading.note(f"The times are uneven, and were rounded to steps of {step.total_seconds():,g} seconds.")
    # Times that gather half way between two steps would fall now on one and now on the other.
    phase = np.exp(2j * np.pi * np.asarray((times - times.floor(step)) / step)).mean()
    is_half_way = phase.real < -0.5
    return times.floor(step) if is_half_way else times.round(step)


def _natural_window(step: pd.Timedelta, span: pd.Timedelta) -> str:
    if step < _DAY:
        return "hour" if step < _DAY / 1440 or (span < 3 * _DAY and step < _DAY / 48) else "day"
    return "week" if step < 7 * _DAY else "year"


def counted_windows(time: Key | None, owners: Key | None, lines: int, reading: Reading) -> tuple[Key, Key]:
    """Cut a series without dates after every so many steps, in the order of `time` or else of the lines."""
    window = reading.given("window")
    if window is None or isinstance(window, str):
        doubt = "The series has no dates to cut it by. Give the option window a number of steps."
        choose(doubt, window_candidates(lines // (len(owners.labels) if owners else 1)), reading, ask=True)
    ticks = time.codes if time else np.arange(lines)
    if owners:
        ticks = pd.Series(ticks).groupby(owners.codes).rank(method="dense").to_numpy(dtype=np.intp) - 1
    firsts = (
        time.labels[::window]
        if time and not owners
        else [str(i + 1) for i in range(ticks.max() // window + 1)]
    )
    return _of_each_owner(Key("window", ticks // window, firsts), owners), _step_key(ticks % window)


def _date_key(name: str, starts: pd.DatetimeIndex, letters: int | None = None) -> Key:
    distinct, codes = np.unique(starts.to_numpy(), return_inverse=True)
    return Key(name, codes, [text[:letters] for text in date_names(pd.DatetimeIndex(distinct))])


def _step_key(steps: Indices) -> Key:
    distinct, codes = np.unique(steps, return_inverse=True)
    return Key("step", codes, [str(step + 1) for step in distinct])


def _slot_key(name: str, slots: Any, times: pd.DatetimeIndex, form: str) -> Key:
    _, first, codes = np.unique(slots, return_index=True, return_inverse=True)
    return Key(name, codes, list(times[first].strftime(form)))


def whole_windows(ids: Key, slots: Key, owners: Key | None, reading: Reading) -> Indices:
    """Return the lines to keep: a series may start and end in the middle of a window."""
    counts = np.bincount(ids.codes)
    if len(counts) < 3 or reading.is_later:
        return np.arange(len(ids.codes))
    by_window = pd.Series(slots.codes).groupby(ids.codes)
    opens, closes = by_window.min().to_numpy(), by_window.max().to_numpy()
    by_owner = pd.Series(ids.codes).groupby(owners.codes if owners else np.zeros(len(ids.codes)))
    firsts, lasts = by_owner.min().to_numpy(), by_owner.max().to_numpy()
    # Where steps are absent here and there, a window may lack a few at its edge and still be whole.
    slack = len(slots.labels) // 50 if np.median(counts) < len(slots.labels) else 0
    late = opens[firsts] > np.delete(opens, firsts).max(initial=0) + slack
    early = closes[lasts] < min(np.delete(closes, lasts), default=closes.max()) - slack
    partial = sorted({*firsts[late].tolist(), *lasts[early].tolist()})
    partial = partial if len(partial) < len(counts) else []
    if partial:
        lines = counted(int(counts[partial].sum()), "line")
        names = listed(ids.labels[window] for window in partial)
        reading.note(f"Left out as incomplete, at the ends of the series: {ids.name} {names} ({lines}).")
    return np.flatnonzero(~np.isin(ids.codes, partial))
