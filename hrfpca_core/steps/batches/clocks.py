"""A recording's own time, in names and in words."""

import re
from dataclasses import dataclass

import numpy as np

from hrfpca_core.names import AxisNames, plural
from hrfpca_core.types import Floats

_SECONDS = {"millisecond": 1e-3, "second": 1.0, "minute": 60.0, "hour": 3600.0, "day": 86400.0}
_COUNTED = (*_SECONDS, "week", "month", "year", "step", "sample", "frame", "cycle")
_SHORT = {"ms": "millisecond", "s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour"}
_SPELLINGS = _SHORT | {plural(short): unit for short, unit in _SHORT.items() if len(short) > 1}
_SPELLINGS |= {spelling: unit for unit in _COUNTED for spelling in (unit, plural(unit))}
# Dates are told in the largest unit of which a recording lasts this many.
_FEWEST_UNITS = 20


@dataclass(frozen=True)
class Clock(AxisNames):
    """Times that need their noun in a sentence, whichever they begin with: "minute 60"."""

    @property
    def numbered(self) -> bool:
        return True


def unit_of(title: str) -> str:
    """The unit in a clock's title, such as "minute" in "Time (min)". Where there is none, the title."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())
    return next((_SPELLINGS[word] for word in reversed(words) if word in _SPELLINGS), title)


def fitting_unit(unit: str, duration: float) -> str:
    """The unit in which to tell of recordings that last this long. Dates are kept as seconds."""
    larger = [name for name, size in _SECONDS.items() if size > 1 and duration >= _FEWEST_UNITS * size]
    return larger[-1] if unit == "second" and larger else unit


def factor(given: str, wanted: str) -> float | None:
    """What to multiply times in one unit by to have them in another, if that is known."""
    if given in _SECONDS and wanted in _SECONDS:
        return _SECONDS[given] / _SECONDS[wanted]
    return 1.0 if given == wanted else None


def written(times: Floats, step: float) -> tuple[str, ...]:
    """Times as finely as a clock with this step tells them apart."""
    decimals = max(0, -int(np.floor(np.log10(step) + 1e-6)))
    return tuple(f"{time:z.{decimals}f}" for time in times)


def lasting(number: str, unit: str) -> str:
    """For example: 58 minutes. A clock whose title is no unit gives the bare number."""
    if unit not in _COUNTED:
        return number
    return f"{number} {unit if number == '1' else plural(unit)}"
