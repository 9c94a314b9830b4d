"""The options of `read` as flags, and its messages in the words of those flags."""

import argparse
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any, get_args

from hrfpca_core.io.options import Layout, Unequal

Flags = dict[str, dict[str, Any]]


def _window(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _separator(text: str) -> str:
    return "\t" if text in ("tab", r"\t") else text


# These repeat instead of taking several names, which would swallow a FILE that follows.
_KEY = {"metavar": "NAME", "action": "append"}

READING: Flags = {
    "layout": {"choices": get_args(Layout), "help": "a table's layout"},
    "id_from": _KEY | {"help": "the column that tells the observations apart; repeat it for several"},
    "rows_from": _KEY | {"help": "the column that names their rows; likewise"},
    "columns_from": _KEY | {"help": "the column that names their columns; likewise"},
    "values_from": {"metavar": "NAME", "nargs": "+", "help": "the columns or signals with the numbers"},
    "labels_from": _KEY | {"help": "the column or array with the classes; '' for none"},
    "names_from": {"metavar": "NAME", "help": "the column whose text names each observation"},
    "leave_out": {"metavar": "NAME", "nargs": "+", "help": "columns to leave out"},
    "shape": {"type": int, "nargs": 2, "metavar": ("ROWS", "COLUMNS"), "help": "fold each line to this size"},
    "window": {"type": _window, "help": "cut a series by hour, day, week, month, year or a number of steps"},
    "parts": {"metavar": "NAME", "nargs": "+", "help": "the sheets, arrays or files to use"},
    "observation_axis": {"type": int, "choices": (0, 1, 2), "help": "the axis that counts the observations"},
    "unequal": {"choices": get_args(Unequal), "help": "what to do with series of unequal length"},
    "transpose": {"action": "store_true", "default": None, "help": "swap rows and columns"},
    "max_side": {"type": int, "metavar": "PIXELS", "help": "reduce pictures to this size (the page uses 64)"},
    "encoding": {"metavar": "NAME", "help": "a text file's encoding, such as cp1252"},
    "separator": {"type": _separator, "metavar": "CHARACTER", "help": "between the fields; 'tab' for a tab"},
    "decimal": {"choices": (".", ","), "metavar": "MARK", "help": "the decimal mark, '.' or ','"},
    "header_line": {"type": int, "metavar": "N", "help": "the header's line; 0 for none"},
    "day_first": {"action": argparse.BooleanOptionalAction, "help": "whether 01/02 is the first of February"},
    "year_first": {"action": argparse.BooleanOptionalAction, "help": "whether 23.05.03 is a day of 2023"},
    "missing": {"metavar": "TEXT", "nargs": "+", "help": "further spellings of a missing value"},
}

_NAME = rf"\b(?:{'|'.join(READING)})\b"
_MENTION = re.compile(rf"“.*?”|(?:\b[Tt]he )?\boptions? ({_NAME}(?:(?:, | and | or ){_NAME})*)")


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def as_flags(options: Mapping[str, Any]) -> str:
    """Write reading options so that they can be pasted into a shell.

    >>> as_flags({"rows_from": ["dose", "time of day"], "shape": [8, 8], "day_first": False})
    "--rows-from dose --rows-from 'time of day' --shape 8 8 --no-day-first"
    """
    words: list[str] = []
    for name, value in options.items():
        values = [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]
        if isinstance(value, bool):
            words += [flag(name)] if value else [flag(f"no_{name}")] if name != "transpose" else []
        elif "nargs" in READING[name] and len(values) > 1:
            words += [flag(name), *values]
        else:
            for text in values:
                words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
    return shlex.join(words)


def in_flag_words(message: str) -> str:
    """Name flags where a note or an error names options.

    >>> in_flag_words("The series was cut into days (option window).")
    'The series was cut into days (--window).'
    """
    return _MENTION.sub(lambda m: re.sub(_NAME, lambda n: flag(n[0]), m[1]) if m[1] else m[0], message)


def notes_of(notes: Iterable[str]) -> list[str]:
    return [f"Note: {in_flag_words(note)}" for note in notes]


def given(arguments: argparse.Namespace, flags: Flags) -> dict[str, Any]:
    """Those of these flags that the user set."""
    return {name: value for name in flags if (value := getattr(arguments, name)) is not None}
