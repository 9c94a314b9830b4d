"""Find the two or three columns that index a table, and give them their roles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hrfpca_core.io.tables.column import Column
from hrfpca_core.io.tables.hints import fineness, role_of
from hrfpca_core.io.tables.keys import count_combinations, is_time_column
from hrfpca_core.io.tables.table import Table

_MOST_CANDIDATES = 12
_KEY_ROLES = ("id", "row", "column", "time")


@dataclass(frozen=True)
class KeySet:
    """`unique` is the share of lines with keys of their own, `full` the share of combinations in use."""

    columns: tuple[Column, ...]
    unique: float
    full: float

    @property
    def is_evident(self) -> bool:
        """Whether each column is a key by its name or its texts, and not just by its pattern."""
        return all(map(_is_evident_key, self.columns))

    @property
    def is_convincing(self) -> bool:
        # Unrelated columns of small whole numbers reach about 0.4 by chance.
        if self.unique == 1 and self.full >= 0.5 and len(self.columns[0].filled) >= 50:
            return True
        return self.unique * self.full >= 0.75 or (self.is_evident and self.unique >= 0.9)


def find_keys(table: Table, sizes: Sequence[int], required: Sequence[Column] = ()) -> KeySet | None:
    """Return the columns, as many as one of `sizes`, that come closest to one line for each combination."""
    reserved = {*required, *(table.named(name, "values_from") for name in _values_from(table))}
    others = [column for column in _candidates(table) if column not in reserved]
    trials = [
        (*required, *more)
        for size in sizes
        if size >= len(required)
        for more in combinations(others, size - len(required))
    ]
    numeric = {column for column in table.columns if column.is_numeric}
    trials = [keys for keys in trials if len(numeric) > len(numeric.intersection(keys))]

    def merit(found: KeySet) -> float:
        # Gaps are usual and repeats are not. Evident keys win a tie.
        evident = sum(map(_is_evident_key, found.columns)) / len(found.columns)
        return float(found.unique * found.full ** (0.1 if found.is_evident else 1) + 1e-3 * evident)

    def at_best(keys: tuple[Column, ...]) -> float:
        ratio = math.prod(key.count for key in keys) / len(table)
        return merit(KeySet(keys, min(ratio, 1), min(1 / ratio, 1)))

    best = None
    for keys in sorted(trials, key=at_best, reverse=True):
        if best and at_best(keys) <= merit(best):
            break
        counts = [key.count for key in keys]
        used = count_combinations(
            [key.encoded[0] if key.is_numeric else key.distinct[0] for key in keys], counts
        )
        found = KeySet(keys, used / len(table), used / math.prod(counts))
        if best is None or merit(found) > merit(best):
            best = found
    return best


def assign_roles(table: Table, keys: Sequence[Column], given: dict[str, Column | None]) -> dict[str, Column]:
    """Share the keys out over the options in `given`, which runs from the id to the columns."""
    roles = {option: column for option, column in given.items() if column}
    free = [key for key in table.columns if key in keys and key not in roles.values()]
    if "id_from" not in roles:
        roles["id_from"] = _likeliest_id(free)
        free.remove(roles["id_from"])
    home = table.columns.index(roles["id_from"])
    free.sort(key=lambda key: (_leaning_to_columns(key), abs(table.columns.index(key) - home)))
    return roles | dict(zip([option for option in given if option not in roles], free, strict=True))


def is_line_number(column: Column) -> bool:
    """Whether this is the index that pandas or R wrote, or a running id beside the real keys."""
    is_named = not column.has_name or role_of(column.name) == "id"
    return is_named and column.is_numeric and column.is_whole and not _repeats(column, 0.999)


def _values_from(table: Table) -> list[str]:
    return list(table.reading.options.get("values_from", ()))


def _candidates(table: Table) -> list[Column]:
    edges = {*table.columns[:4], *table.columns[-4:]}
    is_narrow = len(table.columns) <= 40
    found = [
        column
        for column in table.columns
        if (is_narrow or column in edges or not column.is_numeric or role_of(column.name) in _KEY_ROLES)
        and column.share_filled > 0.7
        and _repeats(column, 0.75 if column.is_numeric and not role_of(column.name) else 0.95)
        and column.count > 1
    ]
    found.sort(key=lambda column: (not _is_evident_key(column), column not in edges))
    return found[:_MOST_CANDIDATES]


def _repeats(column: Column, most: float) -> bool:
    """Whether at most this share of the cells is distinct. Measurements fail at the top already."""
    lines = len(column.filled)
    if lines > 20_000 and column.is_numeric and not column.is_whole and role_of(column.name) != "time":
        top = column.take(np.arange(20_000))
        if len(top.encoded[1]) > 5_000:
            return False
    return len(column.encoded[1]) <= most * lines


def _is_evident_key(column: Column) -> bool:
    return not column.is_numeric or role_of(column.name) in _KEY_ROLES or is_time_column(column)


def _likeliest_id(keys: Sequence[Column]) -> Column:
    named = [key for key in keys if role_of(key.name) == "id"]
    plain = [k for k in keys if role_of(k.name) not in ("row", "column") and not is_time_column(k)]
    times = [key for key in keys if is_time_column(key)]
    if named or plain:
        return max(named or plain, key=lambda key: key.count)
    if len(times) > 1:
        return min(times, key=_time_fineness)  # The years are the observations, and their months the columns.
    return times[0] if times and len(keys) == 3 else max(keys, key=lambda k: (k not in times, k.count))


def _time_fineness(key: Column) -> int:
    by_name = fineness(key.name)
    if by_name is not None:
        return by_name
    label = key.distinct[1][0]
    return -1 if label[:4].isdigit() or label[-4:].isdigit() else 100


def _leaning_to_columns(key: Column) -> tuple[int, int]:
    role = role_of(key.name)
    if role in ("row", "column"):
        return (0 if role == "row" else 4), 0
    return (3, _time_fineness(key)) if is_time_column(key) else (1, 0)
