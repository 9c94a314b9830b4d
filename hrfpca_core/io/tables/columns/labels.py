"""Key columns: their labels in natural order, and the array that they index."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.errors import DataError
from hrfpca_core.io.categories import Order
from hrfpca_core.io.limits import check_shape
from hrfpca_core.io.reading import Reading, listed, quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.dates import (
    DATE_NAMES,
    are_compact,
    are_numbered_dates,
    date_names,
    parsed_dates,
)
from hrfpca_core.io.tables.columns.hints import role_of, words_of
from hrfpca_core.io.tables.columns.numbers import is_missing, looks_numeric, plain_numbers
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.text import fold
from hrfpca_core.io.time_labels import CLOCK, PERIOD, are_dates, is_time, places_in_cycle
from hrfpca_core.names import counted
from hrfpca_core.types import Floats, Indices

_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"


@dataclass(frozen=True)
class Key:
    """For each line of a table, its place among the ordered `labels`."""

    name: str
    codes: Indices
    labels: list[str]
    is_time: bool = False
    order: Order | None = None

    def in_declared_order(self, *, along_columns: bool) -> "Key":
        if self.order is None or not (along_columns or self.order.is_ranking):
            return self
        order = self.order.of(self.labels)
        return Key(self.name, np.argsort(order)[self.codes], [self.labels[i] for i in order], self.is_time)


def key_of(table: Table, column: Column) -> Key:
    """Order a column's labels by their meaning, so that the order of the lines does not matter."""
    codes, labels = column.distinct
    _require_labels(table, column)
    dates = times_of(table, column)
    if dates is not None:
        moments, first, places = np.unique(dates.to_numpy(), return_index=True, return_inverse=True)
        is_day = len(labels[0]) == 8 and not DATE_NAMES.isdisjoint(words_of(column.name))
        is_period = re.fullmatch(PERIOD, labels[0], re.IGNORECASE) or (are_compact(labels) and not is_day)
        names = [labels[i] for i in first] if is_period else date_names(pd.DatetimeIndex(moments))
        return Key(column.name, places.astype(codes.dtype).take(codes), names, is_time=True)
    if any("." in label for label in labels) and _all_match(labels, r"-?\d+(\.0+)?"):
        whole = [label.split(".")[0] for label in labels]
        labels = whole if len(set(whole)) == len(whole) else labels
    order = natural_order(labels)
    if order != sorted(order):
        codes = np.argsort(order).astype(codes.dtype).take(codes)
    return Key(column.name, codes, [labels[i] for i in order], is_time_column(column), column.order)


def times_of(table: Table, column: Column) -> pd.DatetimeIndex | None:
    """Return the date of each distinct label, if the column holds dates."""
    codes, labels = column.distinct
    # A lot called 12-10-45 is no date.
    if role_of(column.name) == "id" or (are_compact(labels) and not is_date_column(column)):
        return None
    return parsed_dates(column.name, labels, lambda i: table.place(int((codes == i).argmax())), table.reading)


def is_time_column(column: Column) -> bool:
    role = role_of(column.name)
    if column.is_numeric and role != "time" and (role == "id" or column.count > 600):
        return False  # Ids 2001, 2002, … are not years.
    return role == "time" or is_time(column.distinct[1])


def is_date_column(column: Column) -> bool:
    role = role_of(column.name)
    if not column.filled.any() or (column.is_numeric and role != "time" and (role or not column.is_whole)):
        return False
    sample = column.sample.to_pylist()
    if column.is_numeric and role != "time":  # A few numbers, or a few short ones, spell dates by chance.
        return are_compact(sample) and len(set(sample)) > 12 and (len(sample[0]) > 6 or column.position == 0)
    return are_dates(sample) or are_numbered_dates(column.name, sample)


def has_clock(dates: Column) -> bool:
    return any(":" in text for text in dates.sample.to_pylist())


def natural_order(labels: Sequence[str]) -> list[int]:
    """Sort numbers by value, months and clock times by the calendar, and "s2" before "s10"."""
    texts = pa.array(labels, pa.string())
    meaning: Any = places_in_cycle(labels)
    if meaning is None and _all_match(labels, CLOCK):
        meaning = [_seconds(label) for label in labels]
    # A number keeps its sign and decimals only where it opens the label, as in "-5 °C" or "0.25 mg".
    if meaning is None and _all_match(labels, rf"{_NUMBER}\D*"):
        opening = pc.replace_substring_regex(texts, rf"(?i)^({_NUMBER})\D*$", r"\1")
        meaning = plain_numbers(pc.replace_substring(pc.replace_substring(opening, ",", "."), "−", "-"))
    if meaning is None:
        # With every number padded to 20 digits, the alphabet gives the natural order.
        # One pass over the labels end to end is several times quicker than one for each.
        pieces = re.split(r"([0-9]+)", "\0".join(label.replace("\0", "") for label in labels).lower())
        pieces[1::2] = [digits.lstrip("0").zfill(20) for digits in pieces[1::2]]
        meaning = pa.array("".join(pieces).split("\0")[: len(labels)], pa.string())
    by = [("meaning", "ascending"), ("text", "ascending")]
    return list(pc.sort_indices(pa.table({"meaning": meaning, "text": texts}), sort_keys=by).to_pylist())


def _all_match(labels: Sequence[str], pattern: str) -> bool:
    return all(map(re.compile(pattern, re.IGNORECASE).fullmatch, labels))


def header_order(labels: Sequence[str], reading: Reading) -> list[int]:
    """Names from a header keep the order of the file, unless they are times or numbers."""
    dates = parsed_dates("header", labels, lambda _: "the header", reading)
    if dates is not None:
        return [int(i) for i in dates.argsort()]
    in_order = is_time(labels) or all(map(looks_numeric, labels))
    return natural_order(labels) if in_order else list(range(len(labels)))


def scatter(
    table: Table, keys: Sequence[Key], columns: Sequence[Column], advice: str = "", *, average: bool = False
) -> tuple[Floats, list[Key]]:
    """Put each line's values where its keys point. The value columns make a last axis.

    Lines with the same keys are a fault, unless they are to be averaged.
    """
    keys = [keys[0], *(key.in_declared_order(along_columns=key is keys[-1]) for key in keys[1:])]
    merged = [merge_spellings(key) for key in keys]
    if any(len(new.labels) < len(old.labels) for new, old in zip(merged, keys, strict=True)):
        # Spellings that meet in one cell, such as the variables T and t, are different things.
        for i, key in enumerate(keys):
            trial = [*keys[:i], merged[i], *keys[i + 1 :]]
            if merged[i] is not key and _first_repeat(trial) is None:
                kept = set(merged[i].labels)
                odd = next(label for label in key.labels if label not in kept)
                table.reading.note(
                    f"In {quoted(key.name)}, spellings such as {quoted(odd)} were joined with the "
                    "commoner one that differs only in letter case or form."
                )
                keys = trial
    sizes = [len(key.labels) for key in keys]
    rows = len(columns) * (sizes[1] if len(keys) == 3 else 1)
    check_shape(
        (sizes[0], rows, sizes[-1]), advice or "Check the options id_from, rows_from and columns_from."
    )
    places = combined([key.codes for key in keys], sizes)
    used = _count_places(places, math.prod(sizes))
    if used < len(places) and not average:
        require_unique(table, keys)
    values = np.full((*sizes, len(columns)), np.nan)
    cells = values.reshape(-1, len(columns))
    if used < len(places):
        distinct, means = averaged(table, places, columns)
        cells[distinct] = means
    else:
        for i, column in enumerate(columns):
            cells[:, i][places] = table.numbers(column)
    if absent := len(cells) - used:
        names = listed(key.name for key in keys)
        table.reading.note(
            f"There is no line for {counted(absent, 'combination')} of {names}. Those cells are gaps."
        )
    return values, list(keys)


def averaged(table: Table, places: Indices, columns: Sequence[Column]) -> tuple[Indices, Floats]:
    """Return the distinct places in order, and for each the mean of its lines in each column."""
    means = pd.DataFrame(np.column_stack([table.numbers(c) for c in columns])).groupby(places).mean()
    if repeats := len(places) - len(means):
        first = int(pd.Index(places).duplicated().argmax())
        table.reading.note(
            f"Lines that fall on the same time step were averaged: {counted(repeats, 'repeat')}, "
            f"the first in {table.place(first)}."
        )
    return means.index.to_numpy(), means.to_numpy()


def require_unique(table: Table, keys: Sequence[Key]) -> None:
    if repeat := _first_repeat(keys):
        first, second = repeat
        cell = ", ".join(f"{key.name} {quoted(key.labels[key.codes[first]])}" for key in keys)
        earlier = table.place(first) if table.sources else f"line {table.lines[first]:,}"
        raise DataError(
            f"A key is repeated: {earlier} and {table.place(second)} both have {cell}. Remove one, or choose "
            "columns that tell the lines apart with the options id_from, rows_from and columns_from."
        )


def combined(codes: Sequence[Indices], sizes: Sequence[int]) -> Indices:
    """Number the combinations of several keys, without overflow however many labels they have."""
    total, size = codes[0].astype(np.intp), sizes[0]
    for more, count in zip(codes[1:], sizes[1:], strict=True):
        if size * count >= 2**62:
            total, size = pd.factorize(total)[0], len(total)
        total *= count
        total += more
        size *= count
    return total


def count_combinations(codes: Sequence[Indices], sizes: Sequence[int]) -> int:
    return _count_places(combined(codes, sizes), math.prod(sizes))


def _count_places(places: Indices, size: int) -> int:
    if size > 16 * len(places):
        return len(pd.unique(places))
    seen = np.zeros(size, dtype=bool)
    seen[places] = True
    return int(np.count_nonzero(seen))


def _first_repeat(keys: Sequence[Key]) -> tuple[int, int] | None:
    cells = pd.Index(combined([key.codes for key in keys], [len(key.labels) for key in keys]))
    if cells.is_unique:
        return None
    second = int(cells.duplicated().argmax())
    return int((cells == cells[second]).argmax()), second


def merge_spellings(key: Key) -> Key:
    folded = [fold(label) for label in key.labels]
    if len(set(folded)) == len(folded):
        return key
    uses = np.bincount(key.codes, minlength=len(folded))
    commonest = {folded[i]: int(i) for i in np.argsort(uses, kind="stable")}
    kept, places = np.unique([commonest[text] for text in folded], return_inverse=True)
    return Key(key.name, places[key.codes], [key.labels[i] for i in kept], key.is_time)


def _require_labels(table: Table, column: Column) -> None:
    """A key may be "NA" among other words, but not among numbers or months, and never blank."""
    codes, labels = column.distinct
    present = [label for label in labels if not is_missing(label)]
    if len(present) == len(labels):
        return
    odd = is_missing if present and (column.is_numeric or is_time(present)) else lambda label: not label
    for i, label in enumerate(labels):
        if odd(label):
            raise DataError(
                f"The key column {quoted(column.name)} has no value in "
                f"{table.place(int((codes == i).argmax()))}. Fill it in, or remove the line."
            )


def _seconds(clock: str) -> float:
    hours, minutes, seconds = [*map(float, re.findall(r"[\d.]+", clock)), 0.0][:3]
    if clock[-1] in "mM":
        hours = hours % 12 + (12 if clock[-2] in "pP" else 0)
    return 3600 * hours + 60 * minutes + seconds
