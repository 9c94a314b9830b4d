"""Roles that are spread over several columns, such as year, month and day, or subject and trial."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.errors import DataError
from hrfpca_core.io.options import JOINING_OPTIONS, names_in
from hrfpca_core.io.reading import quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.dates import date_names
from hrfpca_core.io.tables.columns.hints import words_of
from hrfpca_core.io.tables.columns.labels import combined, has_clock, is_date_column, times_of
from hrfpca_core.io.tables.table import JOINER, Table
from hrfpca_core.io.time_labels import CLOCK, places_in_cycle
from hrfpca_core.types import Indices

_HOURS = ("hour", "hr", "hh")
_UNITS = (("year", "yr", "yyyy"), ("month", "mon", "mo", "mm"), ("day", "dy", "dd"), _HOURS, ("minute",))


def with_given_roles(table: Table) -> Table:
    """Join the columns that share a role, and set aside those that can be neither keys nor values."""
    reading = table.reading
    for option in JOINING_OPTIONS:
        names = names_in(reading.options.get(option))
        if len(names) == 1 and not any(JOINER in column.name for column in table.columns):
            names = names[0].split(JOINER)
        if len(names) > 1:
            parts = [table.named(name, option) for name in names]
            if len(set(parts)) < len(parts):
                raise DataError(f"The option {option} names a column twice.")
            table = with_joined(table, parts)[0]
    aside = {table.named(name, "leave_out"): None for name in reading.given("leave_out") or ()}
    for option in (*JOINING_OPTIONS, "values_from"):
        named = [table.named(name, option) for name in names_in(reading.options.get(option))] if aside else []
        if both := [column.name for column in named if column in aside]:
            raise DataError(f"The options leave_out and {option} both name {quoted(both[0])}.")
    if (names_column := reading.options.get("names_from")) and names_column != reading.options.get("id_from"):
        aside[table.named(names_column, "names_from")] = None
    if not aside:
        return table
    return replace(table, columns=[c for c in table.columns if c not in aside], aside=tuple(aside))


def with_joined(table: Table, parts: Sequence[Column]) -> tuple[Table, Column]:
    """Put one column in the place of these, and return it too. Parts of a date make a date."""
    if len(parts) == 1:
        return table, parts[0]
    places = combined([part.distinct[0] for part in parts], [len(part.distinct[1]) for part in parts])
    codes, distinct = pd.factorize(places)
    firsts = np.empty(len(distinct), dtype=np.intp)
    firsts[codes[::-1]] = np.arange(len(codes))[::-1]
    texts = _dates(table, parts, firsts) or _phrases(parts, firsts)
    merged = pc.dictionary_encode(pa.array(texts, pa.string()))
    originals = tuple(original for part in parts for original in part.parts or (part,))
    name = JOINER.join(part.name for part in parts)
    whole = Column(
        name,
        merged.dictionary,
        codes=merged.indices.to_numpy()[codes],
        position=parts[0].position,
        parts=originals,
    )
    columns = [whole if c is parts[0] else c for c in table.columns if c not in parts[1:]]
    return replace(table, columns=columns if whole in columns else [*columns, whole]), whole


def are_free(table: Table, columns: Sequence[Column]) -> bool:
    """Whether the user has given none of these columns a role."""
    options = table.reading.options
    given = {n.casefold() for o in (*JOINING_OPTIONS, "values_from") for n in names_in(options.get(o))}
    return not any(part.name.casefold() in given for column in columns for part in column.parts or (column,))


def calendar_columns(columns: Sequence[Column]) -> list[Column]:
    """List the year, the month and so on, down to the first unit that has no column."""
    by_name = {" ".join(words_of(column.name)): column for column in columns if column.share_filled == 1}
    found = []
    for names in _UNITS:
        column = next((by_name[name] for name in names if name in by_name), None)
        if column is None or not (column.is_whole or ("month" in names and _month_numbers(column))):
            break
        found.append(column)
    return found if found and len(found[0].cell(0)) == 4 else []


def day_and_clock(columns: Sequence[Column]) -> list[Column]:
    """Find a column of days, and one of hours or clock times to go with it."""
    clock = next(filter(_is_clock, columns), None)
    days = (c for c in columns if clock and c.share_filled == 1 and is_date_column(c) and not has_clock(c))
    day = max(days, key=lambda column: column.count, default=None)
    return [day, clock] if day and clock else []


def _is_clock(column: Column) -> bool:
    if column.share_filled < 1:
        return False
    if column.is_numeric:
        is_hour = " ".join(words_of(column.name)) in _HOURS and column.is_whole
        return is_hour and all(label.isdigit() and int(label) <= 24 for label in column.distinct[1])
    return all(re.fullmatch(CLOCK, text, re.IGNORECASE) for text in column.sample.to_pylist())


def _month_numbers(column: Column) -> list[str]:
    return [str(place + 1) for place in places_in_cycle(column.distinct[1]) or ()]


def _labels(column: Column, lines: Indices, spelled: Sequence[str] = ()) -> list[str]:
    codes, labels = column.distinct
    return [(spelled or labels)[code] for code in codes[lines].tolist()]


def _phrases(parts: Sequence[Column], lines: Indices) -> list[str]:
    joiner = ", " if any(" " in label or not label for part in parts for label in part.distinct[1]) else " "
    return [
        joiner.join(filter(None, words)) for words in zip(*(_labels(p, lines) for p in parts), strict=True)
    ]


def _dates(table: Table, parts: Sequence[Column], lines: Indices) -> list[str]:
    """Write the dates of these lines, if the parts make a date."""
    if len(calendar := calendar_columns(parts)) == len(parts):
        units = [_labels(c, lines, () if c.is_whole else _month_numbers(c)) for c in calendar]
        units = [[text.zfill(2) for text in unit] for unit in units]
        days = ["-".join(day) for day in zip(*units[:3], strict=True)]
        clocks = [":".join([*clock, "00"][:2]) for clock in zip(*units[3:], strict=True)]
    elif len(pair := day_and_clock(parts)) == len(parts) and (dates := times_of(table, pair[0])) is not None:
        days = _labels(pair[0], lines, date_names(dates))
        clocks = [f"{text:0>2}:00" if text.isdigit() else text for text in _labels(pair[1], lines)]
    else:
        return []
    return [f"{day} {clock}" for day, clock in zip(days, clocks, strict=True)] if clocks else days
