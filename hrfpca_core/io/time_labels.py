"""Recognise labels that stand for a time, and put them in order."""

import re
import unicodedata
from collections.abc import Sequence

from hrfpca_core.names import DRESSED_YEAR, YEAR

_CYCLES = (
    "january february march april may june july august september october november december",
    "januar februar märz|mrz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart|mrt april mei juni juli augustus september oktober november december",
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
    "spring summer autumn|fall winter",
    "morning noon|midday afternoon evening night",
)
_PLACES = [
    {
        word[:length]: place
        for place, words in enumerate(cycle.split())
        for word in words.split("|")
        for length in range(3, len(word) + 1)
    }
    for cycle in _CYCLES
]
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)?"
DAY = (
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.](?:\d{4}|\d\d)"
    rf"|\d{{1,2}}\.?[- ]?{_MONTH}[- ,]*(?:\d{{4}}|\d\d)|{_MONTH} \d{{1,2}},? \d{{4}}"
)
PERIOD = (
    r"[12]\d{3}[-/m](?:0?[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])[-/][12]\d{3}|\d{4}[- ]?q[1-4]|q[1-4][- ]?\d{4}"
    rf"|{_MONTH}[- ](?:\d{{4}}|\d\d)|\d{{4}}[- ]{_MONTH}"
)
ZONE = r" ?(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)"
COMPACT = r"([12]\d{3})([01]\d)([0-3]\d)[:t _-]([0-2]\d):?([0-5]\d)(?::?([0-5]\d))?z?"
"""A stamp such as 20230101:0000 or 20230101T000000Z."""
DATE = re.compile(rf"(?:{DAY})(?:[ t,]+{CLOCK}(?:{ZONE})?)?|{PERIOD}|{COMPACT}", re.IGNORECASE)
_YEAR_OR_CLOCK = re.compile(
    rf"{YEAR}(?:[-_]?(?:[sh][12]|w\d\d)|[年년])?|{DRESSED_YEAR.pattern}|{CLOCK}", re.IGNORECASE
)
_QUARTER = re.compile("q[1-4]", re.IGNORECASE)


def places_in_cycle(labels: Sequence[str]) -> list[int] | None:
    """Number the labels if all are months, days of the week, seasons or parts of the day."""
    for places in _PLACES:
        if all(_plain(label) in places for label in labels):
            return [places[_plain(label)] for label in labels]
    return None


def _plain(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def are_dates(labels: Sequence[str]) -> bool:
    """Judge by most of a sample, so that one mistyped date is reported instead of changing the kind."""
    sample = labels[:: max(1, len(labels) // 50)]
    return sum(bool(DATE.fullmatch(label)) for label in sample) > 0.7 * len(sample)


def is_time(labels: Sequence[str]) -> bool:
    """Tell whether the labels are dates, years, clock times, months or the like."""
    return len(labels) > 1 and (
        are_dates(labels)
        or all(_YEAR_OR_CLOCK.fullmatch(label) or _QUARTER.fullmatch(label) for label in labels)
        or places_in_cycle(labels) is not None
    )


def times_among(labels: Sequence[str]) -> list[int]:
    """Return the positions of the times, where the labels are mostly times and a few other things."""
    kinds = [[i for i, label in enumerate(labels) if p.fullmatch(label)] for p in (DATE, _YEAR_OR_CLOCK)]
    words = list(map(_plain, labels))
    kinds += [[i for i, word in enumerate(words) if word in places] for places in _PLACES]
    found = max(kinds, key=len)
    if len(found) < max(min(3, len(labels)), 2, len(labels) / 2):
        return []
    # Wavelengths that run from 1500 to 2300 only pass through the numbers of years.
    forms = [re.sub(r"\d+", "0", word) for word in words]
    own = {forms[i] for i in found}
    return found if sum(form in own for form in forms) == len(found) else []
