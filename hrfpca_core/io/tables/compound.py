"""Keys that are spread over several columns, such as year, month and day, or subject and trial."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.io.tables.column import Column
from hrfpca_core.io.tables.hints import role_of, words_of
from hrfpca_core.io.tables.key_search import KeySet
from hrfpca_core.io.tables.roles import measurements
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import places_in_cycle

_UNITS = (
    ("year", "yr", "yyyy"),
    ("month", "mon", "mo", "mm"),
    ("day", "dy", "dd"),
    ("hour", "hr", "hh"),
    ("minute",),
)


def with_compound_key(table: Table, found: KeySet | None) -> Table | None:
    """Join the columns of one key where `found` does not settle the layout without that."""
    keys = found.columns if found else ()
    is_settled = bool(
        found and found.is_convincing and (len(keys) == 2 or len(measurements(table, keys)) == 1)
    )
    calendar = _calendar_columns(table)
    if is_settled and not (len(calendar) > 2 and set(keys) <= set(calendar)):
        return None
    ids = [key for key in keys if role_of(key.name) == "id"]
    if len(calendar) > 2 or (len(calendar) == 2 and len(keys) == 3):
        return _replaced(table, calendar, _dates(calendar))
    if len(keys) == 3 and len(ids) == 2:
        ids.sort(key=table.columns.index)
        return _replaced(table, ids, pc.binary_join_element_wise(*(key.texts for key in ids), " "))
    return None


def _calendar_columns(table: Table) -> list[Column]:
    """List the year, the month and so on, down to the first unit that has no column."""
    by_name = {" ".join(words_of(column.name)): column for column in table.columns if column.filled.all()}
    found = []
    for names in _UNITS:
        column = next((by_name[name] for name in names if name in by_name), None)
        if column is None or not (column.is_whole or ("month" in names and _month_numbers(column))):
            break
        found.append(column)
    return found if found and len(found[0].cell(0)) == 4 else []


def _month_numbers(column: Column) -> list[str]:
    return [str(place + 1) for place in places_in_cycle(column.distinct[1]) or ()]


def _dates(calendar: Sequence[Column]) -> pa.Array:
    parts = [
        column.texts if column.is_whole else pa.array(_month_numbers(column)).take(column.distinct[0])
        for column in calendar
    ]
    parts = [pc.utf8_lpad(part, 2, "0") for part in parts]
    day = pc.binary_join_element_wise(*parts[:3], "-")
    if len(parts) < 4:
        return day
    return pc.binary_join_element_wise(day, pc.binary_join_element_wise(*[*parts[3:], "00"][:2], ":"), " ")


def _replaced(table: Table, parts: Sequence[Column], texts: pa.Array) -> Table | None:
    names = {part.name.casefold() for part in parts}
    options = table.reading.options
    given = [options.get(option, "") for option in ("id_from", "rows_from", "columns_from", "labels_from")]
    if names & {name.casefold() for name in (*given, *options.get("values_from", ()))}:
        return None
    joined = Column(" + ".join(part.name for part in parts), texts)
    columns = [
        joined if column is parts[0] else column for column in table.columns if column not in parts[1:]
    ]
    return replace(table, columns=columns)
