"""Tables that are pieces of one larger table: a file for each year, each region or each indicator."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np
import pyarrow as pa

from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import Reading, listed
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import fineness, role_of
from hrfpca_core.io.tables.finding.belonging import header_of
from hrfpca_core.io.tables.layouts.wide import header_grid
from hrfpca_core.io.tables.roles.key_search import find_keys
from hrfpca_core.io.tables.roles.values import measurements
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import is_time

# Without an id's name over them, this many lines to a file make the lines the observations.
_LINES_PER_FILE = 8


def are_pieces(tables: Sequence[Table], reading: Reading) -> bool:
    """Whether the tables are laid out by keys or headers of their own, rather than being matrices."""
    if {"id_from", "columns_from", "window", "shape"} & set(reading.options):
        return True
    first = tables[0]
    found = find_keys(first, (2, 3))
    if found and found.is_evident and found.is_convincing:
        return True
    # A file for each month with a line for each year: the years are the observations.
    times = [(fineness(c.name), c.count) for c in first.columns if role_of(c.name) == "time" and c.is_whole]
    if any(
        a is not None and b is not None and a < b and m > n == 1 for (a, m), (b, n) in permutations(times, 2)
    ):
        return "observation_axis" not in reading.options and "rows_from" not in reading.options
    values = measurements(first, ())
    if is_time(list({column for _, column in header_grid(values).values()})):
        return True
    if "observation_axis" in reading.options or not is_time([column.name for column in values]):
        return False
    # A file for each indicator, with a line for each country and a column for each year.
    names = [column for column in first.columns if not column.is_numeric and column.count == len(first)]
    roles = {role_of(column.name) for column in names}
    least = len(tables) if "id" in roles else _LINES_PER_FILE * len(tables)
    return bool(names) and "row" not in roles and len(first) > least


def joined_tables(tables: Sequence[Table], ids: Sequence[str]) -> Table:
    """Put tables below each other, with a column that names each line's file or sheet."""
    if _have_own_variables(tables):
        return _joined_as_long(tables, ids)
    tables = _with_all_times(tables)
    first = tables[0]
    for table in tables:
        if differing := set(header_of(table)) ^ set(header_of(first)):
            raise DataError(
                f"The columns of {table.origin} differ from those of {first.origin} in "
                f"{listed(sorted(differing))}. Give them the same header, or read them one by one."
            )
    columns = [_joined_column(column.name, tables) for column in first.columns]
    sources = Column("file or sheet", pa.array(np.repeat(ids, [len(table) for table in tables]).tolist()))
    lines = np.concatenate([table.lines for table in tables])
    return Table("the tables", [*columns, sources], lines, first.reading, first.separator, sources)


def _joined_column(name: str, tables: Sequence[Table]) -> Column:
    pieces = [table.named(name, "The header") for table in tables]
    is_key = role_of(name) not in (None, "value") or all(piece.is_whole for piece in pieces)
    if not is_key and all(piece.is_numeric for piece in pieces):
        # Each file may have its own decimal mark.
        stored = np.concatenate([table.numbers(piece) for table, piece in zip(tables, pieces, strict=True)])
        return Column(name, stored=stored, has_name=pieces[0].has_name)
    pieces = [piece.take(np.arange(len(piece.filled))) for piece in pieces]
    written = [pa.repeat("", len(p.filled)) if p.written is None else p.written for p in pieces]
    numbers = [np.full(len(p.filled), np.nan) if p.stored is None else p.stored for p in pieces]
    return replace(pieces[0], written=pa.concat_arrays(written), stored=np.concatenate(numbers))


def _unshared(tables: Sequence[Table]) -> list[list[Column]]:
    """List for each table the columns that some other table lacks."""
    shared = set.intersection(*(set(header_of(table)) for table in tables))
    return [[column for column in table.columns if column.name.casefold() not in shared] for table in tables]


def _with_all_times(tables: Sequence[Table]) -> Sequence[Table]:
    """Downloads of different dates end in different years. A year that a file lacks is a gap."""
    times = list(dict.fromkeys(column.name for own in _unshared(tables) for column in own))
    others = [column.name for column in measurements(tables[0], ())]
    if not times or not is_time([*times, *others]):
        return tables
    tables[0].reading.note(f"Some tables have no column {listed(times)}: these are gaps.")
    padded = []
    for table in tables:
        lacking = [name for name in times if name.casefold() not in header_of(table)]
        blanks = [Column(name, stored=np.full(len(table), np.nan)) for name in lacking]
        padded.append(replace(table, columns=[*table.columns, *blanks]))
    return padded


def _have_own_variables(tables: Sequence[Table]) -> bool:
    """Whether each table adds other variables for the same keys, as one download an indicator does."""
    own = _unshared(tables)
    names = [column.name.casefold() for columns in own for column in columns]
    if not all(own) or len(set(names)) < len(names) or is_time(names):
        return False
    keys = [column for column in tables[0].columns if column not in own[0]]
    return (
        len(keys) > 1
        and all(column.is_numeric for columns in own for column in columns)
        and all(
            set(key.distinct[1]) & set(tables[1].named(key.name, "The header").distinct[1]) for key in keys
        )
    )


def _joined_as_long(tables: Sequence[Table], ids: Sequence[str]) -> Table:
    pieces, sources = [], []
    for table, source, own in zip(tables, ids, _unshared(tables), strict=True):
        keys = [column for column in table.columns if column not in own]
        for column in own:
            variable = Column("variable", pa.repeat(column.name, len(table)))
            value = Column("value", stored=table.numbers(column))
            pieces.append(replace(table, columns=[*keys, variable, value]))
            sources.append(source)
    whole = joined_tables(pieces, sources)
    return replace(whole, columns=whole.columns[:-1])
