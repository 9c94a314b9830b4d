"""Departures in words, with the user's own names and units."""

import re

import numpy as np

from hrfpca_core.diagnostics.checks.departures import Basis, Closeup, Departure, Direction
from hrfpca_core.types import Floats

_WORDS: dict[Direction, str] = {
    "high": "high",
    "low": "low",
    "higher": "higher than {}",
    "lower": "lower than {}",
    "stuck": "stuck",
    "noisy": "noisier than usual",
    "swinging": "swings widely",
    "smooth": "smoother than usual",
    "flat": "flatter than usual",
    "calm": "steadier than {}",
    "erratic": "off course",
}
_THAN: dict[Basis, str] = {"usual": "usual", "rest": "expected", "similar": "in similar cases"}
_LIVELY, _CALM = ("noisy", "swinging"), ("smooth", "flat", "calm")
_ROUNDING_ERROR = 1e-12
# What a name is about ends where its unit or a preposition begins: "deaths per day", "sales (EUR)".
_AFTER_HEAD = re.compile(r"\s*[(\[,].*|\s(of|in|per|at|on|by|from|for)\s.*", re.IGNORECASE)
_PLURAL = re.compile(
    r"(?:.*[\s_])?[A-Za-z][a-z]+(?<![aious])(?<!ic)(?<!ie)(?<!ew)s|.*[a-z]{2}(?<!ser)(?<!spec)ies"
)


def clause(departure: Departure, closeup: Closeup) -> str:
    """For example: water high from 01:00 to 04:00 (171 at 02:00, where about 60 was expected)."""
    if own := closeup.way_back.own_words(departure.rows, departure.columns):
        return own
    names, peak, cells = closeup.way_back.names, departure.peak, departure.cells
    is_plural = _is_plural(names.rows.mention(peak[0]))
    compared = closeup.way_back.values(departure.expected)
    spread = abs(float((closeup.way_back.values(closeup.fit.mean - closeup.spread) - closeup.typical)[peak]))
    is_one_series = len(departure.rows) == 1
    if departure.direction == "stuck":
        return _stuck(departure, closeup, spread)
    is_level = departure.direction in ("high", "low", "higher", "lower")
    if departure.direction in _CALM or (departure.direction in _LIVELY and not closeup.is_notable(peak)):
        return "{} (between about {} and {})".format(
            brief(departure, closeup), *_range(closeup.shown[cells], spread)
        )
    is_whole_series = bool(names.time_axis) and len(departure.columns) == len(names.columns.names)
    on_average = is_one_series and is_level and is_whole_series
    used = np.isfinite(compared[cells])
    value, expected = (
        float(each[cells][used].mean() if on_average else each[peak]) for each in (closeup.shown, compared)
    )
    was, instead = _numbers(value, expected, spread)
    comparison = _comparison(instead, departure.basis, is_plural, closeup.way_back.occasion)
    example = f"{names.cell_as_subject(*peak)} {'were' if is_plural else 'was'} {was}"
    if departure.size == 1:
        return f"{example}, {comparison}"
    if is_one_series:
        example = f"{was} {'on average' if on_average else names.when(peak[1])}"
    return f"{brief(departure, closeup)} ({example}, {comparison})"


def brief(departure: Departure, closeup: Closeup) -> str:
    """For example: water high from 01:00 to 04:00."""
    if own := closeup.way_back.own_words(departure.rows, departure.columns):
        return own.partition(", where")[0]
    subject, extent = _place(departure, closeup)
    words = _WORDS[departure.direction].format(_THAN[departure.basis])
    if _is_plural(subject):
        words = words.replace("swings", "swing")
    if extent == "throughout" and departure.direction in _LIVELY + _CALM:
        extent = ""
    return f"{subject} {words} {extent}".strip()


def _place(departure: Departure, closeup: Closeup) -> tuple[str, str]:
    """What departs, and over which steps."""
    names, span = closeup.way_back.names, departure.columns
    series, steps = names.rows, names.columns
    subject = series.mention(departure.rows[0]) if len(departure.rows) == 1 else f"every {series.noun}"
    if len(span) == 1:
        return subject, names.when(span[0]) if len(steps.names) > 1 else ""
    if len(span) == len(steps.names):
        return subject, "throughout"
    return subject, f"from {steps.mention(span[0])} to {steps.names[span[-1]]}"


def _stuck(departure: Departure, closeup: Closeup, spread: float) -> str:
    """For example: water stuck at 0 from 06:00 to 11:00, where about 35 to 60 is usual."""
    subject, extent = _place(departure, closeup)
    value, usual = float(closeup.shown[departure.peak]), closeup.typical[departure.cells]
    told = f"{subject} stuck at {_numbers(value, value + spread, spread)[0]} {extent}"
    if abs(closeup.residual[departure.peak]) < closeup.spread[departure.peak]:
        return told
    instead = " to ".join(
        dict.fromkeys(_range(usual, max(spread, abs(value - closeup.typical[departure.peak]))))
    )
    return f"{told}, {_comparison(instead, 'usual', _is_plural(subject), closeup.way_back.occasion)}"


def _comparison(number: str, basis: Basis, is_plural: bool, occasion: str) -> str:
    if basis == "usual":
        return f"where about {number} {'are' if is_plural else 'is'} usual {occasion}".strip()
    if basis == "similar":
        return f"where similar cases have about {number}"
    return f"where about {number} {'were' if is_plural else 'was'} expected"


def _is_plural(name: str) -> bool:
    return bool(_PLURAL.fullmatch(_AFTER_HEAD.sub("", name)))


def _range(values: Floats, spread: float) -> tuple[str, str]:
    """The least and the greatest, to two digits of their difference, or of the spread if that is more."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    decimals = 1 - int(np.floor(np.log10(max(high - low, spread / 3) or abs(high) or 1)))
    return _rounded(low, decimals), _rounded(high, decimals)


def _numbers(observed: float, expected: float, spread: float) -> tuple[str, str]:
    """The expected value gets two digits of the difference, and the observed one a digit more."""
    gap = abs(observed - expected) or abs(observed) or 1.0
    if abs(expected) < _ROUNDING_ERROR * min(gap, 1):
        expected = 0
    # Beside a wild value the expected one keeps the digits that matter in its cell, and two if it is not 0.
    scales = gap, min(gap, 20 * spread or gap, abs(expected) if 2 * abs(expected) > spread else gap)
    fine, rough = (1 - int(np.floor(np.log10(scale))) for scale in scales)
    return _rounded(observed, max(fine + 1, min(rough, fine + 2), 0)), _rounded(expected, rough)


def _rounded(value: float, decimals: int) -> str:
    if abs(value) >= 1e15 or decimals > 9:
        digits = decimals + 1 + int(np.floor(np.log10(abs(value) or 1)))
        return f"{value:.{min(max(digits, 1), 15 if decimals > 9 else 3)}g}".replace("-", "−", value < 0)
    text = f"{round(float(value), decimals):z,.{max(decimals, 0)}f}"
    return (text.rstrip("0").removesuffix(".") if "." in text else text).replace("-", "−")
