"""Undo the ways in which publishers pack several things into one cell."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from hrfpca_core.io.options import JOINING_OPTIONS, names_in
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.tables.columns import numbers
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import role_of
from hrfpca_core.io.text import tidy
from hrfpca_core.io.time_labels import is_time

_PACKED_NAME = re.compile(r"(\w+(?:,\w+)*)\\\w+|(\w+(?:,\w+)+)")
_DOTTED_CLOCK = r"^([01]?\d|2[0-4])\.([0-5]\d)\.([0-5]\d)$"


def unpacked(columns: Sequence[Column], reading: Reading) -> list[Column]:
    """Split packed keys, take flag letters off numbers, and write 18.00.00 as a clock time."""
    result = [*_split(columns[0], reading), *columns[1:]] if columns else []
    # Elsewhere than beside packed keys, "1.2m" is more likely a million than a flagged value.
    is_packed = bool(columns) and bool(_PACKED_NAME.fullmatch(tidy(columns[0].name)))
    lettered = rf"^(-?\d[\d.,]*|:) {'?' * is_packed}{numbers.FLAG_LETTERS}$"
    flagged: list[str] = []
    for i, column in enumerate(result):
        if column.written is None:
            continue
        role = role_of(column.name)
        if role == "time" and _is_dotted_clock(column.written):
            clocks = pc.replace_substring_regex(column.written, _DOTTED_CLOCK, r"\1:\2:\3")
            result[i] = replace(column, written=clocks)
            continue
        letters = numbers.bytes_of(column.written)
        has_letters = (is_packed or b" " in letters) and (role == "value" or is_time([tidy(column.name)] * 2))
        has_stars = role != "id" and any(mark.encode() in letters for mark in "*#†")
        for pattern in [lettered] * has_letters + [numbers.STARRED] * has_stars:
            bare = pc.replace_substring_regex(column.written, pattern, r"\1")
            if (place := pc.index(pc.equal(bare, column.written), False).as_py()) >= 0:
                flagged.append(column.written[place].as_py())
                result[i] = column = replace(column, written=bare)
    if flagged:
        reading.note(
            f"The flag letters or marks in values such as {quoted(max(flagged, key=len))} were left out."
        )
    return result


def _split(column: Column, reading: Reading) -> list[Column]:
    """A first column such as "unit,sex,geo\\time" holds a key for each name before the backslash."""
    name = tidy(column.name)
    match = _PACKED_NAME.fullmatch(name)
    given = [n.casefold() for option in JOINING_OPTIONS for n in names_in(reading.options.get(option))]
    if not match or column.written is None or name.casefold() in given:
        return [column]
    names = (match[1] or match[2]).split(",")
    pieces = pc.split_pattern(column.texts, ",")
    counts = pc.list_value_length(pieces).to_numpy()
    if column.is_numeric or np.any(counts[column.filled] != len(names)):
        return [column]
    padded = pc.split_pattern(pc.if_else(column.filled, column.texts, "," * (len(names) - 1)), ",")
    return [Column(name, numbers.trimmed(pc.list_element(padded, i))) for i, name in enumerate(names)]


def _is_dotted_clock(texts: numbers.Texts) -> bool:
    """No date has a month 00, which tells these from dates such as 18.03.04."""
    top = texts[:2000]
    is_clock = pc.or_(pc.match_substring_regex(top, _DOTTED_CLOCK), pc.equal(top, ""))
    return bool(
        pc.all(is_clock).as_py() and pc.any(pc.match_substring_regex(top, r"\.(00|[2-5]\d)\.")).as_py()
    )
