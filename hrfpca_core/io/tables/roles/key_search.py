"""Find the columns that index a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np

from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import is_code, is_remark, role_of, words_of
from hrfpca_core.io.tables.columns.labels import count_combinations, is_time_column
from hrfpca_core.io.tables.columns.numbers import plain_numbers
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import is_time
from hrfpca_core.types import Indices

_MOST_CANDIDATES = 12
_KEY_ROLES = ("id", "row", "column", "time")


@dataclass(frozen=True)
class KeySet:
    """`unique` is the share of lines with keys of their own, `full` the share of combinations in use."""

    columns: tuple[Column, ...]
    unique: float
    full: float
    in_role_order: bool = False
    """Whether it is settled that the first column names the observations, the next their rows and so on."""

    @property
    def is_evident(self) -> bool:
        """Whether each column is a key by its name or its texts, and not just by its pattern."""
        return all(map(_is_evident_key, self.columns))

    @property
    def is_convincing(self) -> bool:
        # Unrelated columns of small whole numbers reach about 0.4 by chance.
        if self.in_role_order or (
            self.unique == 1 and self.full >= 0.5 and len(self.columns[0].filled) >= 50
        ):
            return True
        return self.unique * self.full >= 0.75 or (self.is_evident and self.unique >= 0.9)


def find_keys(table: Table, sizes: Sequence[int], required: Sequence[Column] = ()) -> KeySet | None:
    """Return the columns, as many as one of `sizes`, that come closest to one line for each combination."""
    others = _candidates(table, required)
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
        found = key_set(keys)
        if best is None or merit(found) > merit(best):
            best = found
    # A series' code stands for a place and a variable at once, which are better kept apart.
    codes = [key for key in best.columns if is_code(key.name) and role_of(key.name) != "id"] if best else []
    if codes and not required and len(table.columns) > len(codes) + 3:
        plain = find_keys(replace(table, columns=[c for c in table.columns if c not in codes]), sizes)
        return plain if plain and plain.is_evident and plain.unique == 1 and plain.full >= 0.5 else best
    return best


def key_set(keys: Sequence[Column]) -> KeySet:
    counts = [key.count for key in keys]
    used = count_combinations([codes_of(key) for key in keys], counts)
    return KeySet(tuple(keys), used / len(keys[0].filled), used / math.prod(counts))


def codes_of(key: Column) -> Indices:
    return key.encoded[0] if key.is_numeric else key.distinct[0]


def fewest_keys(table: Table, required: Sequence[Column], *, only_evident: bool) -> list[Column]:
    """Return keys, however many, that tell all lines apart with none to spare; or nothing."""
    others = _candidates(table, required, least_filled=0)[::-1]
    others = [column for column in others if not only_evident or _is_evident_key(column)]
    keys = [*required, *others]
    if not keys or key_set(keys).unique < 1:
        return []
    for column in sorted(others, key=_likelihood_as_key):
        rest = [key for key in keys if key is not column]
        # A unit may tell the variables apart, but does not name them.
        names_rows = (
            role_of(column.name) == "row"
            and not is_code(column.name)
            and any(is_code(key.name) for key in rest)
        )
        if rest and not names_rows and key_set(rest).unique == 1:
            keys = rest
    return [column for column in table.columns if column in keys]


def _likelihood_as_key(column: Column) -> tuple[bool, ...]:
    is_discrete = not column.is_numeric or column.is_whole
    is_plain = "code" not in words_of(column.name), not is_code(column.name)
    return _is_evident_key(column), is_discrete, *is_plain, bool(role_of(column.name))


def counting_keys(table: Table) -> KeySet | None:
    """Find recordings: an id, and a step that counts up from the start in each.

    Their unequal lengths show which is which. So does the order of two first columns without names.
    """
    whole = [column for column in table.columns[:4] if column.share_filled == 1 and column.count > 1]
    for ids, steps in permutations(whole, 2):
        values = plain_numbers(steps.texts) if steps.is_whole and not is_time(steps.distinct[1]) else None
        if values is None or values.min() not in (0, 1) or 3 * ids.count > len(table):
            continue
        lengths = np.bincount(codes_of(ids))
        counts_up = np.all(values - values.min() < lengths[codes_of(ids)])
        is_first = (ids.position, steps.position) == (0, 1) and not ids.has_name and not steps.has_name
        is_shown = lengths.min() < lengths.max() or (is_first and np.all(np.diff(codes_of(ids)) >= 0))
        if counts_up and is_shown and (found := key_set((ids, steps))).unique == 1:
            return replace(found, in_role_order=True)
    return None


def is_line_number(column: Column) -> bool:
    """Whether this counts the lines, is the index that pandas or R wrote, or is a running id."""
    is_named = (not column.has_name and column.position < 3) or role_of(column.name) == "id"
    return (
        column.is_numeric
        and column.is_whole
        and (not _repeats(column, 0.999) if is_named else column.is_counter)
    )


def _candidates(table: Table, required: Sequence[Column], least_filled: float = 0.7) -> list[Column]:
    values = (table.named(name, "values_from") for name in table.reading.options.get("values_from", ()))
    reserved = {*required, *values, *table.time_columns}
    edges = {*table.columns[:4], *table.columns[-4:]}
    is_narrow = len(table.columns) <= 40
    found = [
        column
        for column in table.columns
        if column not in reserved
        and (is_narrow or column in edges or not column.is_numeric or role_of(column.name) in _KEY_ROLES)
        and column.share_filled > least_filled
        and not is_remark(column.name)
        and _repeats(column, 0.75 if column.is_numeric and not role_of(column.name) else 0.95)
        and column.count > 1
    ]
    spelled_out = [column for column in found if not is_code(column.name)]
    found = [c for c in found if not is_code(c.name) or not any(_mirrors(c, other) for other in spelled_out)]
    found.sort(key=lambda column: (not _is_evident_key(column), column not in edges))
    return found[:_MOST_CANDIDATES]


def _mirrors(code: Column, other: Column) -> bool:
    is_plainer = not other.is_numeric or role_of(other.name) == "time"
    return is_plainer and code.count == other.count and code.is_constant_within(codes_of(other))


def _repeats(column: Column, most: float) -> bool:
    """Whether at most this share of the cells is distinct. The first lines rule measurements out."""
    lines = len(column.filled)
    if lines > 20_000 and column.is_numeric and not column.is_whole and role_of(column.name) != "time":
        top = column.take(np.arange(20_000))
        if len(top.encoded[1]) > 5_000:
            return False
    return len(column.encoded[1]) <= most * lines


def _is_evident_key(column: Column) -> bool:
    return not column.is_numeric or role_of(column.name) in _KEY_ROLES or is_time_column(column)
