"""The options of `read`, and the check of their values."""

import codecs
import difflib
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Literal, TypedDict, get_args

from hrfpca_core.errors import DataError
from hrfpca_core.io.limits import MAX_SIDE

Layout = Literal["long", "panel", "wide", "series", "matrices"]
Window = Literal["hour", "day", "week", "month", "year"]
Unequal = Literal["truncate", "resample"]

KEY_OPTIONS = ("id_from", "rows_from", "columns_from")
JOINING_OPTIONS = (*KEY_OPTIONS, "labels_from", "names_from")
"""These take one column, or several that are then joined into one."""


class Options(TypedDict, total=False):
    """Each overrides one guess, and None leaves the guess. All values can be written as JSON."""

    layout: Layout | None
    id_from: str | Sequence[str] | None
    rows_from: str | Sequence[str] | None
    columns_from: str | Sequence[str] | None
    values_from: str | Sequence[str] | None
    labels_from: str | Sequence[str] | None
    shape: Sequence[int] | None
    window: Window | int | None
    parts: str | Sequence[str] | None
    observation_axis: int | None
    unequal: Unequal | None
    transpose: bool | None
    max_side: int | None
    encoding: str | None
    separator: str | None
    decimal: Literal[".", ","] | None
    header_line: int | None
    day_first: bool | None
    missing: str | float | Sequence[str | float] | None
    names_from: str | Sequence[str] | None
    leave_out: str | Sequence[str] | None
    year_first: bool | None


Rule = tuple[Callable[[Any], bool], str]


def _whole(value: Any, low: int, high: float = float("inf")) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high


def _one_of(*allowed: str) -> Rule:
    return lambda value: isinstance(value, str) and value in allowed, " or ".join(map(repr, allowed))


def _list_of(kind: Any) -> Callable[[Any], bool]:
    return lambda items: bool(items) and all(isinstance(item, kind) for item in items)


def _is_encoding(name: Any) -> bool:
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


_NAMES: Rule = (_list_of(str), "a name or a list of names")
_SWITCH: Rule = (lambda value: isinstance(value, bool), "True or False")
_LISTS = ("values_from", "parts", "missing", "shape", "leave_out")
_RULES: dict[str, Rule] = {
    "layout": _one_of(*get_args(Layout)),
    "id_from": _NAMES,
    "rows_from": _NAMES,
    "columns_from": _NAMES,
    "values_from": _NAMES,
    "labels_from": _NAMES,
    "shape": (lambda sides: len(sides) == 2 and all(_whole(s, 1) for s in sides), "(rows, columns)"),
    "window": (
        lambda value: _whole(value, 1) or _one_of(*get_args(Window))[0](value),
        f"a number of steps or {_one_of(*get_args(Window))[1]}",
    ),
    "parts": _NAMES,
    "observation_axis": (lambda value: _whole(value, -3, 2), "0, 1 or 2"),
    "unequal": _one_of(*get_args(Unequal)),
    "transpose": _SWITCH,
    "max_side": (lambda value: _whole(value, 2, MAX_SIDE), f"a whole number from 2 to {MAX_SIDE:,}"),
    "encoding": (_is_encoding, "the name of a text encoding, such as 'cp1252'"),
    "separator": (
        lambda value: isinstance(value, str) and len(value.encode()) == 1 and value not in '"\r\n\0',
        "one character, such as ';'",
    ),
    "decimal": _one_of(".", ","),
    "header_line": (lambda value: _whole(value, 0), "a line number, or 0 for no header"),
    "day_first": _SWITCH,
    "missing": (_list_of(str | Real), "a text, a number or a list of them"),
    "names_from": _NAMES,
    "leave_out": _NAMES,
    "year_first": _SWITCH,
}


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that are set, as lists where they allow one. A lone key stays a name."""
    result = {}
    for name, given in options.items():
        if name not in _RULES:
            near = difflib.get_close_matches(name, _RULES, n=1)
            advice = f"Did you mean {near[0]}?" if near else f"The options are {', '.join(_RULES)}."
            raise DataError(f"There is no reading option called {name}. {advice}")
        if given is None:
            continue
        value = given
        if name in _LISTS or name in JOINING_OPTIONS:
            value = list(given) if isinstance(given, list | tuple) else [given]
        is_valid, expected = _RULES[name]
        if not is_valid(value):
            raise DataError(f"{name} must be {expected}, not {given!r}.")
        result[name] = value[0] if name in JOINING_OPTIONS and len(value) == 1 else value
    return result


def names_in(value: str | Sequence[str] | None) -> list[str]:
    """List the columns that an option's value names."""
    return [name for name in ([value] if isinstance(value, str) else value or ()) if name]
