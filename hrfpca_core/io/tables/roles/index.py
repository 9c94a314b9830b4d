"""Find what indexes the lines of a table, and join columns until at most three keys are left."""

from dataclasses import replace

from hrfpca_core.io.limits import MAX_SIDE
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import is_code, role_of
from hrfpca_core.io.tables.columns.labels import is_time_column
from hrfpca_core.io.tables.layouts.series import date_columns
from hrfpca_core.io.tables.roles.axes import are_nested, given_keys, grouped
from hrfpca_core.io.tables.roles.compound import are_free, calendar_columns, day_and_clock, with_joined
from hrfpca_core.io.tables.roles.key_search import KeySet, counting_keys, fewest_keys, find_keys, key_set
from hrfpca_core.io.tables.roles.values import measurements
from hrfpca_core.io.tables.table import Table

LONG_SERIES = 200
"""With more times than this, a record is cut into windows rather than taken as one observation."""
_FEW_REPEATS = 0.01
"""Up to this share of repeated keys are faults in the file. More mean that a key is missing."""
_LEAST_FULL = 0.4
"""Columns that tell all lines apart by chance use a far smaller share of their combinations."""


def find_index(table: Table, layout: str | None) -> tuple[Table, KeySet | None]:
    """Return the table with the parts of each key joined, and the keys if it has any."""
    options = table.reading.options
    given = given_keys(table)
    named = list(dict.fromkeys(given.values()))
    is_series = layout == "series" or "window" in options
    is_wide = layout == "wide" or "shape" in options
    if table.time_columns and not (is_series or is_wide or layout == "long" or "columns_from" in given):
        keys = fewest_keys(table, named, only_evident=True)
        if len(keys) > 1 and not any(map(is_time_column, keys)):
            if not named and are_nested(keys) and any(_is_unique_name(table, c) for c in table.columns):
                return table, None
            return grouped(table, keys, with_columns=False)
    found = find_keys(table, (2, 3))
    if not is_wide and (parts := _parts_of_one_key(table, found, is_series)):
        table = with_joined(table, parts)[0]
        found = find_keys(table, (2, 3))
    if is_series or layout == "wide":
        return table, found
    if named:
        found = find_keys(table, (2, 3), named) if len(named) < 3 else key_set(named)
    if is_wide:
        return table, found
    if (
        len(given) < 3
        and layout != "panel"
        and not table.time_columns
        and (keys := _many_keys(table, found, named))
    ):
        return grouped(table, keys, with_columns=True)
    is_plain = not found or not (found.is_evident and found.is_convincing)
    if is_plain and not named and layout != "long" and (counting := counting_keys(table)):
        return table, counting
    return table, _with_evident_id(table, found)


def _is_unique_name(table: Table, column: Column) -> bool:
    """Whether this text tells the lines apart by itself, as a county's full name does."""
    return not column.is_numeric and column.count == len(table) and column.share_filled == 1


def _many_keys(table: Table, found: KeySet | None, named: list[Column]) -> list[Column]:
    """List four keys or more, where three leave lines that only further columns tell apart."""
    if found is None or found.unique == 1:
        return []
    has_few_repeats = (1 - found.unique) * len(table) <= max(2, _FEW_REPEATS * len(table))
    for only_evident in (True, False):
        keys = fewest_keys(table, named, only_evident=only_evident)
        if len(keys) < 4 or not measurements(table, keys):
            continue
        if has_few_repeats:  # Such as the one item that is counted in two units.
            return keys if all(key in found.columns or is_code(key.name) for key in keys) else []
        if key_set(keys).full >= _LEAST_FULL or (only_evident and any(map(is_time_column, keys))):
            return keys
    return []


def _parts_of_one_key(table: Table, found: KeySet | None, is_series: bool) -> list[Column]:
    """List columns that only make a key together, where `found` does not settle the layout without that."""
    keys = found.columns if found else ()
    is_settled = bool(
        found and found.is_convincing and (len(keys) == 2 or len(measurements(table, keys)) == 1)
    )
    calendar = calendar_columns(table.columns)
    ids = sorted((key for key in keys if role_of(key.name) == "id"), key=table.columns.index)
    parts = []
    # A counter may index the lines as well as the year, month and day do, but it is not their time.
    has_other_time = is_settled and found and found.is_evident and not set(keys) <= set(calendar)
    if (len(calendar) > 2 and not has_other_time) or (
        len(calendar) == 2 and len(keys) == 3 and not is_settled
    ):
        parts = calendar
    elif [key.name.casefold() for key in sorted(keys, key=table.columns.index)] == ["month", "day", "hour"]:
        parts = sorted(keys, key=table.columns.index)[:2]  # The days of a typical year.
    elif stamp := day_and_clock(table.columns):
        # Days and hours that fill a grid already give a matrix for each day.
        is_grid = found and found.unique == 1 and found.full >= 0.5 and stamp[1].count <= MAX_SIDE
        is_index = set(stamp) <= set(keys) or not (found and found.is_convincing)
        parts = stamp if is_series or (is_index and not is_grid and stamp[1].count > 1) else []
    elif not is_settled and len(keys) == 3 and len(ids) == 2 and found and found.unique > 1 - _FEW_REPEATS:
        parts = ids
    return parts if are_free(table, parts) else []


def _with_evident_id(table: Table, found: KeySet | None) -> KeySet | None:
    """Add an id column that the search misses: it has a single value, or each id has its own times."""
    ids = [column for column in table.columns if role_of(column.name) == "id" and column.filled.all()]
    if found and found.is_convincing:
        roles = {role_of(column.name) for column in found.columns}
        is_one_matrix = len(found.columns) == 2 and "row" in roles and roles <= {"row", "column", "time"}
        lone = [column for column in ids if column.count == 1]
        if lone and is_one_matrix and all(column.count < LONG_SERIES for column in found.columns):
            return replace(found, columns=(lone[0], *found.columns))
        return found
    times = date_columns(table) or [column for column in table.columns if role_of(column.name) == "time"]
    ids = [c for c in ids if 1 < c.count <= len(table) / 2 or (c.count == 1 and 1 < len(table) < LONG_SERIES)]
    if ids and times and times[0].count > 0.75 * len(table):
        column = max(ids, key=lambda column: column.count)
        return KeySet((column, times[0]), unique=1, full=1 / column.count)
    return found
