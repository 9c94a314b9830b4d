"""Recognise the layout of one table, and read it by that."""

from hrfpca_core.data import MatrixData
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import role_of
from hrfpca_core.io.tables.columns.labels import has_clock, is_time_column
from hrfpca_core.io.tables.columns.numbers import looks_numeric
from hrfpca_core.io.tables.layouts.long import read_long, read_panel
from hrfpca_core.io.tables.layouts.recordings import read_recordings, recording_column
from hrfpca_core.io.tables.layouts.series import date_columns, read_series
from hrfpca_core.io.tables.layouts.wide import header_grid, read_wide
from hrfpca_core.io.tables.roles.axes import given_keys
from hrfpca_core.io.tables.roles.compound import with_given_roles
from hrfpca_core.io.tables.roles.index import LONG_SERIES, find_index
from hrfpca_core.io.tables.roles.key_search import KeySet, find_keys, key_set
from hrfpca_core.io.tables.roles.values import measurements
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import is_time


def read_table(table: Table) -> MatrixData:
    """Read one table by its layout."""
    reading = table.reading
    layout = reading.given("layout")
    for position, column in enumerate(table.columns):
        column.position = position
    reading.choices["values_from"] = [column.name for column in table.columns]
    table, found = find_index(with_given_roles(table), layout)
    if layout in (None, "panel") and (owner := _owner_of_recordings(table, found)):
        reading.settle("layout", "panel")
        return read_recordings(table, owner)
    layout = reading.settle("layout", layout or _guess_layout(table, found))
    if layout == "series":
        return read_series(table, _variables_of_series(table, find_keys(table, (2,))))
    return {"long": read_long, "panel": read_panel, "wide": read_wide}[layout](table, found)


def _owner_of_recordings(table: Table, found: KeySet | None) -> Column | None:
    """Lines that neither keys nor the header give a place may be the steps of recordings."""
    options = table.reading.options
    if {"shape", "window"} & set(options) or options.get("rows_from") or options.get("id_from") == "":
        return None
    if "columns_from" in options:
        return None if options["columns_from"] else table.chosen("id_from")
    has_keys = found and (found.is_convincing or (found.is_evident and found.unique > 0.2))
    if has_keys or table.time_columns or header_grid(measurements(table, ())):
        return None
    return recording_column(table)


def _guess_layout(table: Table, found: KeySet | None) -> str:
    options = table.reading.options
    given = given_keys(table)
    if "shape" in options:
        return "wide"
    if "window" in options:
        return "series"
    if len(given) == 3:
        return "long"
    if found and found.in_role_order:
        return ("wide", "panel", "long")[len(found.columns) - 1]
    if "columns_from" in given and options.get("id_from") == "":
        return "series"
    if "id_from" in given and len(given) == 2:
        is_long = found and len(found.columns) == 3 and key_set(list(given.values())).unique < found.unique
        return "long" if is_long else "panel"
    keys = found.columns if found else ()
    values = measurements(table, keys)
    dates = date_columns(table)
    # A weekday and an hour beside a time stamp only spell it again.
    is_restated = (
        bool(dates) and has_clock(dates[0]) and dates[0] not in keys and all(map(is_time_column, keys))
    )
    if found and found.is_convincing and not is_restated:
        steps = list({column for _, column in header_grid(values).values()})
        has_time_key = any(map(is_time_column, keys))
        if is_time(steps) or (steps and not has_time_key and all(map(looks_numeric, steps))):
            return "wide"
        if "id_from" not in given and _variables_of_series(table, found):
            return "series"
        return "long" if len(keys) == 3 else "panel"
    grid = header_grid(measurements(table, ()))
    times_in_header = bool(table.time_columns) or is_time(list({col for _, col in grid.values()}))
    if dates and dates[0].count > 0.75 * len(table) and not times_in_header and "id_from" not in given:
        is_numbered_grid = bool(grid) and all(col[-1].isdigit() for _, col in grid.values())
        return "wide" if is_numbered_grid and not has_clock(dates[0]) else "series"
    if list(given) == ["columns_from"] and not (found and found.is_evident):
        return "series"
    # Evident keys with many repeats lead to the error that names one.
    if found and found.is_evident and not grid and not times_in_header and found.unique > 0.2:
        return "long" if len(keys) == 3 else "panel"
    return "panel" if given.keys() - {"id_from"} else "wide"


def _variables_of_series(table: Table, found: KeySet | None) -> Column | None:
    """In a table of time, sensor and value, the sensors are the rows of one long series."""
    if not found or not found.is_convincing or len(found.columns) != 2:
        return None
    dates = [column for column in date_columns(table) if column in found.columns]
    if len(dates) != 1:
        return None
    other = next(column for column in found.columns if column is not dates[0])
    if table.reading.options.get("layout") == "series" or "window" in table.reading.options:
        return other
    if is_time_column(other):
        return None
    is_long = dates[0].count >= max(LONG_SERIES, 10 * other.count) or role_of(other.name) == "row"
    return (
        other
        if is_long and role_of(other.name) != "id" and len(measurements(table, found.columns)) == 1
        else None
    )
