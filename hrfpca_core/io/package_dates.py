"""The dates of Stata, SAS and SPSS: counts of days, seconds or periods, which a column's format explains."""

import re
from typing import Any, Literal

import numpy as np
import pandas as pd

Package = Literal["Stata", "SAS", "SPSS"]

_EPOCHS = {"Stata": "1960-01-01", "SAS": "1960-01-01", "SPSS": "1582-10-14"}
_DAY = 86_400
# Each format, without its width, with the seconds in its unit and the period that it shows. The first holds.
_FORMATS: dict[Package, tuple[tuple[str, float, str], ...]] = {
    "Stata": ((r"%-?t[cC].*", 0.001, ""), (r"%-?t?d.*", _DAY, "")),
    "SAS": (
        (r"(NL)?TIME?(AMPM|AP)?|TOD|HHMM|MMSS|HOUR|(E|B|IS)8601(T[MXZ]|LZ)", 1, "clock"),
        (r"DTMONYY|NLDATMYM.?", 1, "month"),
        (r"DTYYQC|NLDATMYQ.?", 1, "quarter"),
        (r"DTYEAR|NLDATMYR", 1, "year"),
        (r"DATETIME|DATEAMPM|MDYAMPM|DTDATE|DTWKDATX|NLDATM.*|...DFDT|(E|B|IS)8601(D[NTXZ]|LX)", 1, ""),
        (r"MONYY|YYMON|(YYMM|MMYY)[CDNPS]?|NLDATEYM.?|...DFMY", _DAY, "month"),
        (r"YYQR?[CDNPSZ]?|NLDATEYQ.?", _DAY, "quarter"),
        (r"YEAR|NLDATEYR", _DAY, "year"),
        (
            r"DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(WEEK|WORD)DAT[EX]|JULIAN|JULDAY|NLDATE.*|...DF(D[DE]|W[DK]X)"
            r"|(E|B|IS)8601DA|(YY)?WEEK[UVW]|DAY|WEEKDAY|DOWNAME|MONTH|MONNAME|QTRR?|MINGUO|NENGO",
            _DAY,
            "",
        ),
    ),
    "SPSS": (
        (r"[DM]?TIME", 1, "clock"),
        (r"MOYR", 1, "month"),
        (r"QYR", 1, "quarter"),
        (r"[AEJS]?DATE|DATETIME|YMDHMS|WKYR", 1, ""),
    ),
}
_PERIODS = {
    "week": (52, "{}-W{:02}"),
    "month": (12, "{}-{:02}"),
    "quarter": (4, "{} Q{}"),
    "half": (2, "{}-H{}"),
    "year": (1, "{}"),
}
_STATA_PERIODS = {"w": "week", "m": "month", "q": "quarter", "h": "half"}
# The months that began just after a leap second. Stata's %tC counts those seconds.
_LEAPS = (
    "1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 1983-07 1985-07 "
    "1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 "
    "2017-01"
)


def dated(counts: "pd.Series[float]", form: str, package: Package) -> "pd.Series[Any]":
    """Return the column as dates, clock times or names of periods, if its format says that it is such.

    Raises OverflowError for dates outside the calendar.
    """
    if package == "Stata" and (period := re.match(r"%-?t([wmqh])", form)):
        unit = _STATA_PERIODS[period[1]]
        return _named(np.floor(counts) + 1960 * _PERIODS[unit][0], unit)
    name = form if package == "Stata" else re.sub(r"[\d.]+$", "", form.upper())
    found = next((entry for entry in _FORMATS[package] if re.fullmatch(entry[0], name)), None)
    if found is None:
        return counts
    _, seconds_each, shown = found
    seconds = counts * seconds_each
    epoch = np.datetime64(_EPOCHS[package], "us")
    if re.match("%-?tC", form):
        leaps = (np.array(_LEAPS.split(), "datetime64[us]") - epoch) / np.timedelta64(1, "s")
        seconds = seconds - np.searchsorted(leaps + np.arange(len(leaps)), seconds)
    is_within_a_day = bool(seconds.dropna().between(0, _DAY, inclusive="left").all())
    if shown == "clock" and not is_within_a_day:
        return counts  # A duration.
    first, last = (np.array(["0001", "9999"], "datetime64[us]") - epoch) / np.timedelta64(1, "s")
    if not seconds.dropna().between(first, last).all():
        raise OverflowError(form)
    whole = np.floor(seconds.to_numpy())
    fraction = np.round((seconds.to_numpy() - whole) * 1e6, 0 if is_within_a_day else -3)
    times = pd.Series(epoch + whole.astype("m8[s]") + fraction.astype("m8[us]"), counts.index)
    if shown == "clock" or (is_within_a_day and seconds_each < 1):
        return times.dt.time
    if shown:
        in_a_year = _PERIODS[shown][0]
        names = _named(times.dt.year * in_a_year + (times.dt.month - 1) * in_a_year // 12, shown)
        if names.nunique() == times.nunique():  # Or else the format hides days that differ.
            return names
    return times


def _named(periods: Any, unit: str) -> "pd.Series[Any]":
    """Name periods that are counted from the year 0."""
    in_a_year, form = _PERIODS[unit]
    distinct = periods.dropna().unique()
    if not all(1 <= period / in_a_year < 10_000 for period in distinct):
        raise OverflowError(unit)
    names: pd.Series[Any] = periods.map(
        {p: form.format(int(p // in_a_year), int(p % in_a_year) + 1) for p in distinct}
    )
    return names
