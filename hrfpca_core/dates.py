"""The dates in the names of observations: days, weeks, months, quarters or years."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.names import YEAR
from hrfpca_core.types import Indices, Strings

Period = Literal["day", "week", "month", "quarter", "year"]

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
DAYS_IN: dict[Period, float] = {"day": 1, "week": 7, "month": 30.44, "quarter": 91.31, "year": 365.25}

# `read` writes dates in this order, after the name of their series where a file holds several.
_DATED = re.compile(
    rf"(?:(?P<series>.*)[ _/-])??(?P<year>{YEAR})"
    r"(?:[-/.M](?P<month>\d\d)(?:[-/.](?P<day>\d\d)(?:[ T]00:00(?::00)?)?)?"
    r"|(?P<compact>[01]\d[0-3]\d)|[- ]?Q(?P<quarter>[1-4])|-?W(?P<week>\d\d))?"
)


@dataclass(frozen=True, eq=False)
class Dates:
    """For each observation the first day of its period, and whose series it is of ("" where there is one)."""

    days: NDArray[np.datetime64]
    series: Strings
    period: Period

    @property
    def weekdays(self) -> Indices:
        """From 0 for Monday."""
        return weekdays_of(self.days)


def weekdays_of(days: NDArray[np.datetime64]) -> Indices:
    return (days.astype(np.intp) + 3) % 7


def dates_of(ids: Sequence[str] | None) -> Dates | None:
    """The dates that name the observations, or None unless all have one."""
    found = []
    for name in ids or ():
        if (parsed := _parsed(name)) is None:
            return None
        found.append(parsed)
    if not found or len(periods := {period for _, _, period in found}) > 1:
        return None
    days = np.array([day for _, day, _ in found], dtype="datetime64[D]")
    return Dates(days, np.array([series for series, _, _ in found]), _period_of(days, periods.pop()))


def with_weekday(name: str) -> str:
    """Turn "2019-03-13" into "Wed 2019-03-13". Any other name stays as it is."""
    match = _DATED.fullmatch(name)
    parsed = _parsed(name)
    if match is None or parsed is None or parsed[2] != "day" or match["compact"]:
        return name
    at = match.start("year")
    return f"{name[:at]}{WEEKDAYS[parsed[1].weekday()][:3]} {name[at:]}"


def _parsed(name: str) -> tuple[str, datetime.date, Period] | None:
    if (match := _DATED.fullmatch(name)) is None:
        return None
    series, year, month, day = match["series"] or "", int(match["year"]), match["month"], match["day"]
    if compact := match["compact"]:
        month, day = compact[:2], compact[2:]
    try:
        if match["week"]:
            return series, datetime.date.fromisocalendar(year, int(match["week"]), 1), "week"
        if match["quarter"]:
            return series, datetime.date(year, 3 * int(match["quarter"]) - 2, 1), "quarter"
        period: Period = "day" if day else "month" if month else "year"
        return series, datetime.date(year, int(month or 1), int(day or 1)), period
    except ValueError:
        return None


def _period_of(days: NDArray[np.datetime64], written: Period) -> Period:
    """Weeks, and often months, are named by a day of theirs. The spacing tells."""
    gaps = np.diff(np.unique(days)).astype(np.intp)
    if len(gaps) < 2:
        return written
    fitting = [period for period, length in DAYS_IN.items() if gaps.min() >= 0.9 * length]
    return fitting[-1]
