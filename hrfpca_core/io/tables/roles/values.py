"""Give a role to each column that is no key: value, class, name, or left out."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.options import names_in
from hrfpca_core.io.reading import listed, quoted
from hrfpca_core.io.tables.columns.column import Column, agree_within
from hrfpca_core.io.tables.columns.hints import is_code, is_remark, role_of
from hrfpca_core.io.tables.columns.labels import Key, header_order, merge_spellings
from hrfpca_core.io.tables.columns.numbers import plain_numbers
from hrfpca_core.io.tables.roles.key_search import codes_of, is_line_number
from hrfpca_core.io.tables.table import Table
from hrfpca_core.types import Strings


def measurements(table: Table, taken: Collection[Column | None]) -> list[Column]:
    """List the numeric columns that are no index and have no other role."""
    has_header = any(column.has_name for column in table.columns)
    last = len(table.columns) - 1
    numeric = [
        column
        for position, column in enumerate(table.columns)
        if column not in taken
        and column.is_numeric
        # A variable that is empty in one file of several must keep its place.
        and (column.filled.any() or table.sources is not None or 0 < position < last)
    ]
    times = set(table.time_columns)
    found = [column for column in numeric if column in times or not (has_header and is_line_number(column))]
    return found or [column for column in numeric if column.has_name and role_of(column.name) != "id"]


def under_times(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Where the header lists times, keep those in their order: coordinates and yearly means are not times."""
    times = set(table.time_columns)
    kept = [column for column in columns if column in times]
    return [kept[i] for i in header_order([c.name for c in kept], table.reading)] if kept else list(columns)


def settle_values(table: Table, guess: Sequence[Column], taken: Collection[Column | None]) -> list[Column]:
    """Return the user's value columns, or else the guess, and name the columns that go unused."""
    reading = table.reading
    originals = table.originals
    reading.choices["values_from"] = [column.name for column in originals]
    given = reading.given("values_from")
    values = list(dict.fromkeys(table.named(name, "values_from") for name in given)) if given else list(guess)
    reading.settle("values_from", [column.name for column in values])
    keys = [column for column in taken if column]
    in_roles = {part for column in keys for part in (column, *column.parts)}
    if both := [column.name for column in values if column in in_roles]:
        raise DataError(
            f"The option values_from names {quoted(both[0])}, which is already a key or the classes."
        )
    if not values:
        raise DataError(
            f"No column of numbers is left in {table.origin}. Name one with the option values_from."
        )
    names = {name.casefold() for name in names_in(reading.options.get("names_from"))}
    used = {*values, *in_roles}
    by_reason: dict[str, list[str]] = {}
    for column in originals:
        if column not in used and column.name.casefold() not in names:
            reason = "as chosen" if given or column in table.aside else _why_unused(table, column, keys)
            by_reason.setdefault(reason, []).append(column.name)
            reading.left_out[column.name] = reason
    if by_reason:
        groups = "; ".join(f"{listed(names)} ({reason})" for reason, names in by_reason.items())
        reading.note(f"Columns that were left out: {groups}.")
    return values


def _why_unused(table: Table, column: Column, keys: Sequence[Column]) -> str:
    if not column.filled.any():
        return "empty"
    if is_remark(column.name):
        return "flags or notes"
    if column.count == 1:
        return "the same in every line"
    if not table.time_columns and is_line_number(column):
        return "line numbers"
    for key in (part for whole in keys for part in whole.parts or (whole,)):
        if key.count < len(table) and column.is_constant_within(codes_of(key)):
            return f"fixed for each {quoted(key.name)}"
    if not column.is_numeric:
        return "text"
    if table.time_columns:
        return "not among the times"
    return {"time": "part of the time", "id": "an id"}.get(role_of(column.name) or "", "not in the matrix")


def describes_a_key(column: Column, keys: Sequence[Column]) -> bool:
    """Whether a numeric column is a code for one of the keys, or another spelling of the time."""
    is_suspect = role_of(column.name) in ("id", "time") or is_code(column.name)
    parts = (part for key in keys for part in (key, *key.parts) if key.count < len(key.filled))
    return is_suspect and any(column.is_constant_within(codes_of(part)) for part in parts)


def class_column(table: Table, ids: Key, taken: Collection[Column | None]) -> Column | None:
    """Find a column that puts whole observations into groups."""
    column = table.chosen("labels_from")
    if column and not _is_class_of(column, ids):
        raise DataError(
            f"The option labels_from names {quoted(column.name)}, but it changes within an observation. "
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
        and (role_of(column.name) == "label" or _makes_groups(column, ids))
        and column.share_filled > (0 if role_of(column.name) == "label" else 0.5)
    ]
    column = min(found, key=lambda c: (role_of(c.name) != "label", c.count), default=None)
    table.reading.settle("labels_from", column.setting if column else "")
    return column


def described(data: MatrixData, table: Table, ids: Key, classes: Column | None) -> MatrixData:
    """Give the observations their names and classes."""
    column = table.chosen("names_from")
    if column and not _is_class_of(column, ids):
        raise DataError(
            f"The option names_from names {quoted(column.name)}, but it changes within an observation."
        )
    names = ids.labels
    if column:
        names = [name or id_ for name, id_ in zip(_of_each(column, ids, ""), ids.labels, strict=True)]
    return replace(data, ids=tuple(names), labels=_of_each(classes, ids, "(none)") if classes else None)


def _of_each(column: Column, ids: Key, blank: str) -> Strings:
    classes = _as_classes(column)
    of_each = np.full(len(ids.labels), len(classes.labels))
    of_each[ids.codes[column.filled]] = classes.codes[column.filled]
    return np.array([*classes.labels, blank]).take(of_each)


def _as_classes(column: Column) -> Key:
    codes, labels = column.distinct
    if column.is_whole and (values := plain_numbers(pa.array(labels, pa.string()))) is not None:
        is_exponential = any("e+" in label for label in labels)  # MATLAB writes class 1 as 1.0000000e+00.
        labels = [f"{value:g}" for value in values] if is_exponential else labels
    key = Key(column.name, codes, labels)
    # Single letters in both cases, such as genotypes, are meant to differ.
    return merge_spellings(key) if max(map(len, key.labels)) > 2 else key


def _makes_groups(column: Column, ids: Key) -> bool:
    """Whether there are several classes, and fewer than the observations that have one."""
    with_class = np.count_nonzero(np.bincount(ids.codes[column.filled]))
    return bool(1 < sum(map(bool, _as_classes(column).labels)) < with_class)


def _is_class_of(column: Column, ids: Key) -> bool:
    classes = _as_classes(column)
    return agree_within(ids.codes[column.filled], classes.codes[column.filled])


def axis_name(column: Column, default: str) -> str:
    return column.name if column.has_name else default
