"""Dates in their usual spellings."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.tables.columns.hints import words_of
from hrfpca_core.io.tables.columns.numbers import plain_numbers
from hrfpca_core.io.time_labels import CLOCK, COMPACT, DATE, ZONE, are_dates
from hrfpca_core.types import Mask

_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/.])(\d{1,2})[-/.](\d{4}|\d\d)\b(.*)")
_ZONED = re.compile(rf"({CLOCK}){ZONE}$", re.IGNORECASE)
_REWRITES: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"^q(\d)[- ]?(\d{4})$", r"\2Q\1"),
    (r"^(\d{4})[- ]?q(\d)$", lambda match: f"{match[1]}-{3 * int(match[2]) - 2:02}"),
    (r"^(\d{4})m(\d+)$", r"\1-\2"),
    (r"^([a-z]+)\.?[- ](\d\d)$", r"1 \1 \2"),
)
_HOUR_24 = re.compile(r"(?<=[ T])24(?=:\d\d)")
_COMPACT = re.compile(f"^{COMPACT}$", re.IGNORECASE)
_DIGITS = re.compile(r"(?:1[6-9]|2[01])\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d(?:[0-2]\d(?:[0-5]\d){0,2})?)?")
DATE_NAMES = {"date", "datetime", "timestamp", "datum", "fecha"}


def parsed_dates(
    name: str, labels: Sequence[str], place: Callable[[int], str], reading: Reading
) -> pd.DatetimeIndex | None:
    """Read the distinct labels of a column as local times, or return None if they are not dates."""
    if not are_dates(labels):
        return _numbered_dates(name, labels, reading)
    texts = list(labels)
    if _COMPACT.match(texts[0]):
        texts = [_COMPACT.sub(lambda m: "{}-{}-{} {}:{}:{}".format(*m.groups("00")), text) for text in texts]
    if _ZONED.search(texts[0]) or _ZONED.search(texts[-1]):
        texts = [_ZONED.sub(r"\1", text) for text in texts]
    is_late = np.array([bool(_HOUR_24.search(text)) for text in texts])
    texts = [_HOUR_24.sub("00", text) for text in texts] if is_late.any() else texts
    has_day_and_month = any(_DAY_AND_MONTH.fullmatch(text) for text in texts[:50])
    dates = _day_and_month(texts, place, reading) if has_day_and_month else _parsed(texts)
    if dates.hasnans:
        bad = int(dates.isna().argmax())
        advice = " Check the option day_first." if _DAY_AND_MONTH.fullmatch(labels[bad]) else ""
        raise DataError(
            f"The column {quoted(name)} holds {quoted(labels[bad])} in {place(bad)}, "
            f"which is not a date like the others.{advice}"
        )
    return _by_their_start(dates, is_late, reading) if is_late.any() else dates


def _by_their_start(dates: pd.DatetimeIndex, is_late: Mask, reading: Reading) -> pd.DatetimeIndex:
    """A clock that shows 24:00 and never 00:00 names each step by its end."""
    early = dates[~is_late]
    dates += pd.to_timedelta(is_late.astype(int), unit="D")
    if (early == early.normalize()).any():
        return dates
    step = min([pd.Timedelta(hours=1), (early - early.normalize()).min()])
    reading.note("The days end at 24:00, so each step was named by its start, from 00:00 on.")
    return dates - step


def are_numbered_dates(name: str, labels: Sequence[str]) -> bool:
    return _numbered_dates(name, labels[:50], Reading()) is not None


def are_compact(labels: Sequence[str]) -> bool:
    """Whether all are digits that spell a month, a day or a time: 202301 up to 20230101000000."""
    return all(len(label) == len(labels[0]) and _DIGITS.fullmatch(label) for label in labels)


def date_names(dates: pd.DatetimeIndex) -> list[str]:
    """Write dates in ISO form, as briefly as keeps them apart."""
    values = dates.to_numpy()
    unit = next((u for u in "Dms" if np.array_equal(values.astype(f"datetime64[{u}]"), values)), "us")
    return [text.replace("T", " ") for text in values.astype(f"datetime64[{unit}]").astype(str).tolist()]


def _parsed(texts: Sequence[str]) -> pd.DatetimeIndex:
    dates = pd.to_datetime(list(texts), format="ISO8601", errors="coerce").as_unit("us").to_numpy(copy=True)
    others = [i for i in np.flatnonzero(np.isnat(dates)).tolist() if DATE.fullmatch(texts[i])]
    rewritten = [texts[i] for i in others]
    for pattern, replacement in _REWRITES:
        rewritten = [re.sub(pattern, replacement, text, flags=re.IGNORECASE) for text in rewritten]
    # A year-first date is never year, day, month, though the lenient parser would try that.
    rewritten = ["" if re.match(r"\d{4}\D(1[3-9]|[2-9]\d)\D", text) else text for text in rewritten]
    dates[others] = pd.to_datetime(rewritten, format="mixed", errors="coerce").as_unit("us").to_numpy()
    return pd.DatetimeIndex(dates)


def _day_and_month(texts: Sequence[str], place: Callable[[int], str], reading: Reading) -> pd.DatetimeIndex:
    matches = [_DAY_AND_MONTH.fullmatch(text) for text in texts]

    def parsed(day_first: bool, year_first: bool = False) -> pd.DatetimeIndex:
        year, month, day = (1, 3, 4) if year_first else (4, 3, 1) if day_first else (4, 1, 3)
        return _parsed(
            [
                f"{_full_year(m[year])}-{m[month]:0>2}-{m[day]:0>2}{m[5]}" if m else text
                for m, text in zip(matches, texts, strict=True)
            ]
        )

    if all(len(m[1]) == len(m[4]) == 2 for m in matches if m):
        by_year = parsed(False, year_first=True)
        # The wrong order scatters consecutive lines over decades. One day in each year may be meant, though.
        is_yearly = all(
            m.group(1, 3) == matches[0].group(1, 3) and not m[5] for m in matches if m and matches[0]
        )
        is_likely = "day_first" not in reading.options and not is_yearly and _way(by_year) < np.inf
        is_likely = is_likely and 3 * _way(by_year) < min(_way(parsed(True), 1), _way(parsed(False), 1))
        if reading.settle("year_first", bool(is_likely)):
            reading.note(
                f"Dates such as {quoted(texts[0])} were read with the year first (option year_first)."
            )
            return by_year
    if (given := reading.given("day_first")) is not None:
        return parsed(given)
    first_too_high, second_too_high = (sum(int(m[i]) > 12 for m in matches if m) for i in (1, 3))
    if first_too_high or second_too_high:
        return parsed(reading.settle("day_first", first_too_high >= second_too_high))
    by_day, by_month = parsed(True), parsed(False)
    example = next((i for i, m in enumerate(matches) if m and int(m[1]) != int(m[3])), None)
    if example is None or by_day.hasnans:
        return by_day
    uneven = _unevenness(by_day), _unevenness(by_month)
    if "." in texts[example][:3]:
        day_first = True
    elif max(uneven) > 2 * min(uneven):
        day_first = uneven[0] < uneven[1]
    elif np.array_equal(by_day.argsort(), by_month.argsort()):
        day_first = bool((by_day.day == 1).all() or not (by_month.day == 1).all())
    else:
        raise DataError(
            f"In dates such as {quoted(texts[example])} in {place(example)}, the day or the month may come "
            "first, and their order depends on it. Say which with the option day_first."
        )
    dates = by_day if reading.settle("day_first", day_first) else by_month
    reading.note(
        f"The date {quoted(texts[example])} was read as {dates[example].day} {dates[example].month_name()} "
        f"{dates[example].year}, and the others alike (option day_first)."
    )
    return dates


def _full_year(year: str) -> str:
    return year if len(year) == 4 else ("19" if year >= "69" else "20") + year


def _way(dates: pd.DatetimeIndex, most_turns: float = 0.1) -> float:
    """The seconds from line to line, added up. Endless if one is no date, or the lines are out of order."""
    steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "s")
    is_ordered = min(np.sum(steps < 0), np.sum(steps > 0)) <= most_turns * len(steps)
    return float(np.abs(steps).sum()) if is_ordered and not dates.hasnans else np.inf


def _unevenness(dates: pd.DatetimeIndex) -> float:
    gaps = np.diff(np.unique(dates.to_numpy()).astype(np.int64))
    return float(gaps.max() / gaps.min()) if len(gaps) else 1.0


def _numbered_dates(name: str, labels: Sequence[str], reading: Reading) -> pd.DatetimeIndex | None:
    """Numbers are dates where all of them spell one, or in a column that is named as one."""
    if are_compact(labels):
        stamps = [(label + "01" * (len(label) == 6)).ljust(14, "0") for label in labels]
        dates = pd.to_datetime(stamps, format="%Y%m%d%H%M%S", errors="coerce")
        if not dates.hasnans:
            return dates.as_unit("us")
    words = set(words_of(name))
    values = plain_numbers(pa.array(labels, pa.string())) if words & {*DATE_NAMES, "time", "ts"} else None
    if values is None:
        return None
    low, high = values.min(), values.max()
    has_clock = low >= 30_000 and high <= 50_000 and bool(np.any(values % 1))
    if (words & DATE_NAMES or has_clock) and low >= 10_000 and high <= 80_000:
        meaning, seconds = "a spreadsheet's day numbers", np.round((values - 25_569) * 86_400)
    elif low >= 5e8 and high <= 5e9:
        meaning, seconds = "seconds since 1970, in UTC", values
    elif low >= 5e11 and high <= 5e12:
        meaning, seconds = "milliseconds since 1970, in UTC", values / 1000
    else:
        return None
    reading.note(f"The numbers in {quoted(name)} were read as {meaning}.")
    return pd.DatetimeIndex(np.round(seconds * 1e6).astype("datetime64[us]"))
