"""Pick the value and class columns among those that are not keys."""

from collections.abc import Collection, Sequence

import numpy as np

from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import listed, quoted
from hrfpca_core.io.tables.column import Column, agree_within
from hrfpca_core.io.tables.hints import role_of
from hrfpca_core.io.tables.key_search import is_line_number
from hrfpca_core.io.tables.keys import Key, merge_spellings
from hrfpca_core.io.tables.table import Table
from hrfpca_core.types import Strings


def measurements(table: Table, taken: Collection[Column | None]) -> list[Column]:
    """List the numeric columns that are no index and have no other role."""
    has_header = any(column.has_name for column in table.columns)
    last = len(table.columns) - 1
    return [
        column
        for position, column in enumerate(table.columns)
        if column not in taken
        and column.is_numeric
        # A variable that is empty in one file of several must keep its place.
        and (column.filled.any() or table.sources is not None or 0 < position < last)
        and not (has_header and (column.has_name or not 2 < position < last) and is_line_number(column))
    ]


def settle_values(table: Table, guess: Sequence[Column], taken: Collection[Column | None]) -> list[Column]:
    """Return the user's value columns, or else the guess, and name the columns that go unused."""
    reading = table.reading
    reading.choices["values_from"] = [column.name for column in table.columns]
    given = reading.given("values_from")
    values = list(dict.fromkeys(table.named(name, "values_from") for name in given)) if given else list(guess)
    reading.settle("values_from", [column.name for column in values])
    if both := [column.name for column in values if column in taken]:
        raise DataError(f"values_from names {quoted(both[0])}, which is already a key or the classes.")
    if not values:
        raise DataError(f"No column of numbers is left in {table.origin}. Name one with values_from.")
    used = {*values, *taken}
    unused = [c.name for c in table.columns if c not in used and (c.has_name or not is_line_number(c))]
    if unused and not given:
        reading.note(f"Columns that were left out: {listed(unused)}.")
    return values


def class_column(table: Table, ids: Key, taken: Collection[Column | None]) -> Column | None:
    """Find a column that puts whole observations into groups."""
    column = table.chosen("labels_from")
    if column and not _is_class_of(column, ids):
        raise DataError(
            f"labels_from names {quoted(column.name)}, but it changes within an observation. "
            "A class must be the same in all of an observation's lines."
        )
    if "labels_from" in table.reading.options:
        return column
    reserved = {
        *taken,
        *(table.named(n, "values_from") for n in table.reading.options.get("values_from", ())),
    }
    found = [
        column
        for column in table.columns
        if column not in reserved
        and (not column.is_numeric or (role_of(column.name) == "label" and column.is_whole))
        and len(column.encoded[1]) <= 2 * len(ids.labels)
        and _is_class_of(column, ids)
        and (role_of(column.name) == "label" or 1 < sum(map(bool, column.distinct[1])) < len(ids.labels))
        and column.share_filled > (0 if role_of(column.name) == "label" else 0.5)
    ]
    column = min(found, key=lambda c: (role_of(c.name) != "label", c.count), default=None)
    table.reading.settle("labels_from", column.name if column else "")
    return column


def classes_of(column: Column | None, ids: Key) -> Strings | None:
    if column is None:
        return None
    classes = _as_classes(column)
    of_each = np.full(len(ids.labels), len(classes.labels))
    of_each[ids.codes[column.filled]] = classes.codes[column.filled]
    return np.array([*classes.labels, "(none)"]).take(of_each)


def _as_classes(column: Column) -> Key:
    key = Key(column.name, *column.distinct)
    # Single letters in both cases, such as genotypes, are meant to differ.
    return merge_spellings(key) if max(map(len, key.labels)) > 2 else key


def _is_class_of(column: Column, ids: Key) -> bool:
    classes = _as_classes(column)
    return agree_within(ids.codes[column.filled], classes.codes[column.filled])


def axis_name(column: Column, default: str) -> str:
    return column.name if column.has_name else default
