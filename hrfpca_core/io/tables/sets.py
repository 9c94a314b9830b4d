"""Load the tables of some files, and read those that belong together as one dataset."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.formats import EXCEL_SUFFIXES, JSON_SUFFIXES, PARQUET_SUFFIXES, STATISTICAL_SUFFIXES
from hrfpca_core.io.limits import LimitError, check_cells
from hrfpca_core.io.reading import Reading, listed
from hrfpca_core.io.side_classes import with_side_classes
from hrfpca_core.io.tables.finding.belonging import (
    drop_own_prefixes,
    main_files,
    main_sheets,
    name_pattern,
    named_by,
)
from hrfpca_core.io.tables.finding.pieces import are_pieces, joined_tables
from hrfpca_core.io.tables.layouts.channels import read_channels
from hrfpca_core.io.tables.layouts.choice import read_table
from hrfpca_core.io.tables.layouts.exported import read_exported
from hrfpca_core.io.tables.layouts.sheets import read_matrices
from hrfpca_core.io.tables.sources import delimited, typed
from hrfpca_core.io.tables.table import Table
from hrfpca_core.types import Strings

Sheets = dict[str, Table]
"""The tables of one file. Only a workbook has more than one."""

_LOADERS = dict.fromkeys(JSON_SUFFIXES, "records") | dict.fromkeys(STATISTICAL_SUFFIXES, "statistical")


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    if len(files) == 1:
        files = [replace(files[0], load=cache(files[0].load))]  # Both readers below ask for the content.
        if (exported := read_exported(files[0], reading)) is not None:
            return exported
    loaded = [(files[0], _load(files[0], reading))] if len(files) == 1 else _load_set(files, reading)
    kept = [file for file, _ in loaded]
    names, folders = ids_and_classes(kept)
    tables: list[Table] = []
    ids, owners = [], []
    for owner, ((_, sheets), name) in enumerate(zip(loaded, names, strict=True)):
        for sheet, table in sheets.items():
            ids.append(name if len(sheets) == 1 else sheet if len(kept) == 1 else f"{name} {sheet}")
            tables.append(table)
            owners.append(owner)
    _check_size(tables)
    data = read_tables(tables, ids, None if folders is None else folders[owners], reading)
    if len(kept) == len(files) or reading.settings["layout"] != "matrices":
        return data
    taken = {file.name for file in kept}
    return with_side_classes(data, [file for file in files if file.name not in taken], reading)


def read_tables(
    tables: Sequence[Table], ids: Sequence[str], classes: Strings | None, reading: Reading
) -> MatrixData:
    """Read one table by its layout. Several are a matrix each, or pieces of one table."""
    layout = reading.given("layout")
    if layout == "matrices" or (len(tables) > 1 and layout is None and not are_pieces(tables, reading)):
        reading.settle("layout", "matrices")
        channels = read_channels(tables, ids, reading)
        return read_matrices(tables, ids, classes, reading) if channels is None else channels
    return read_table(tables[0] if len(tables) == 1 else joined_tables(tables, ids))


def _load(file: File, reading: Reading) -> Sheets:
    # Programs export text under the ending .xls, which Excel opens without complaint.
    is_text = file.suffix == ".xls" and not file.content().startswith((b"PK", b"\xd0\xcf"))
    if file.suffix in EXCEL_SUFFIXES and not is_text:
        from hrfpca_core.io.tables.sources import excel

        return main_sheets(excel.load(file, reading), reading)
    if file.suffix in _LOADERS:
        return {
            "": import_module(f"hrfpca_core.io.tables.sources.{_LOADERS[file.suffix]}").load(file, reading)
        }
    load = typed.load_parquet if file.suffix in PARQUET_SUFFIXES else delimited.load
    return {"": load(file, reading)}


def _load_set(files: Sequence[File], reading: Reading) -> list[tuple[File, Sheets]]:
    """Load each file with a reading of its own, so that a side file leaves no notes or settings behind."""
    files = _without_copies(files, reading)
    names = _distinct(ids_and_classes(files)[0])
    by_name, options = dict(zip(names, files, strict=True)), reading.options
    # Among workbooks the option names sheets, unless it names the workbooks themselves.
    parts = options.get("parts", ())
    has_sheets = any(file.suffix in EXCEL_SUFFIXES for file in files)
    names_files = bool(parts) and (not has_sheets or all("*" in part or part in by_name for part in parts))
    if names_files:
        reading.choices["parts"] = names
        names = named_by(reading.settle("parts", parts), names)
        options = {option: value for option, value in options.items() if option != "parts"}

    loaded: dict[str, Sheets] = {}
    readings = {name: Reading(options) for name in names}
    failures: dict[str, DataError] = {}
    cells = 0
    for name in names:
        try:
            loaded[name] = _load(by_name[name], readings[name])
        except LimitError:
            raise
        except DataError as error:
            failures[name] = error
        else:
            cells = _check_size(list(loaded[name].values()), cells)
    drop_own_prefixes([table for sheets in loaded.values() for table in sheets.values()])
    firsts = {name: next(iter(sheets.values())) for name, sheets in loaded.items()}
    kept = list(loaded) if names_files or not loaded else main_files(firsts, reading)
    for name, failure in sorted(failures.items(), key=lambda item: -by_name[item[0]].size):
        if names_files or not kept or _is_member(name, kept, by_name):
            _adopt([readings[name]], reading)
            raise failure
    _adopt([readings[name] for name in kept], reading)
    for table in (table for name in kept for table in loaded[name].values()):
        table.reading = reading
    taken = set(kept)
    if others := [by_name[name].path.name for name in names if name not in taken]:
        reading.note(f"Files that do not belong with the data were set aside: {listed(others)}.")
    return [(by_name[name], loaded[name]) for name in kept]


def _without_copies(files: Sequence[File], reading: Reading) -> list[File]:
    """A download often lies beside its unpacked copy."""
    alike: dict[tuple[str, int], list[File]] = {}
    copies = set()
    for file in sorted(files, key=lambda file: len(file.path.parts)):
        earlier = alike.setdefault((file.path.name, file.size), [])
        if earlier and file.load() == earlier[0].load():
            copies.add(file)
        else:
            earlier.append(file)
    if copies:
        reading.note(f"Second copies of a file were left out: {listed(sorted(f.name for f in copies), 3)}.")
    return [file for file in files if file not in copies]


def _distinct(names: list[str]) -> list[str]:
    """Uploads from different folders can share a name."""
    return names if len(set(names)) == len(names) else [f"{name} ({i})" for i, name in enumerate(names, 1)]


def _is_member(name: str, kept: Sequence[str], files: Mapping[str, File]) -> bool:
    """Whether a file that failed is named or begins like the data, so that leaving it out would lose some."""

    def start(file: File) -> bytes:
        return file.load().partition(b"\n")[0]

    if name_pattern(name) in set(map(name_pattern, kept)):
        return True
    # One that is far larger than all the rest is more likely the data than a side file.
    is_largest = files[name].size > 10 * sum(files[other].size for other in kept)
    return files[name].suffix == files[kept[0]].suffix and (
        is_largest or start(files[name]) == start(files[kept[0]])
    )


def _adopt(readings: Sequence[Reading], reading: Reading) -> None:
    """Take over what the files' own readings found, with one note of each kind."""
    kinds: dict[str, list[str]] = {}
    for own in readings:
        for note in own.notes:
            kinds.setdefault(re.sub(r"“.*”|\d+", "", note), []).append(note)
        reading.settings |= {
            key: value for key, value in own.settings.items() if reading.settings.get(key) is None
        }
        reading.choices = own.choices | reading.choices
        if not reading.head:
            reading.head, reading.head_parts = own.head, own.head_parts
    for first, *others in kinds.values():
        differing = sum(note != first for note in others)
        reading.note(f"{first} Likewise in {differing:,} more." if differing else first)


def _check_size(tables: Sequence[Table], earlier: int = 0) -> int:
    cells = earlier + sum(len(table) * max(len(table.columns) - 3, 1) for table in tables)
    check_cells(cells, "The set of tables")
    return cells
