"""Find the tables that belong together, among the sheets of a workbook or the files of a folder."""

import math
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from hrfpca_core.errors import DataError
from hrfpca_core.io.ranking import choose
from hrfpca_core.io.reading import Candidate, Reading, listed, quoted
from hrfpca_core.io.side_classes import SAYS_CLASS
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.time_labels import is_time
from hrfpca_core.names import counted

_LEAST_SERIES = 3
_MOST_GROUPS = 6


def header_of(table: Table) -> list[str]:
    return [column.name.casefold() for column in table.columns]


def main_sheets(sheets: dict[str, Table], reading: Reading) -> dict[str, Table]:
    """Keep the largest group of sheets that share most of their header."""
    if "parts" in reading.options or "parts" not in reading.settings:
        return sheets
    kept = _groups(sheets)[0]
    if others := [name for name in sheets if name not in kept]:
        reading.note(f"Sheets with other columns were left out: {listed(others)} (option parts).")
    return {name: sheets[name] for name in reading.settle("parts", kept)}


def main_files(tables: Mapping[str, Table], reading: Reading) -> list[str]:
    """Name the files of the largest group with a like header, or ask where another is nearly as large."""
    groups = _groups(tables, as_files=True)
    if len(groups) == 1:
        return groups[0]
    candidates = [
        Candidate(
            {"parts": _as_parts(group, list(tables))},
            f"{quoted(group[0])} holds the data"
            if len(group) == 1
            else f"{counted(len(group), 'file')} like {quoted(group[0])} hold the data",
            math.log2(_cells(tables, group)),
        )
        for group in groups
    ]
    best = choose("The files hold several different tables.", candidates, reading)
    reading.settle("parts", best.options["parts"])
    reading.choices["parts"] = list(
        dict.fromkeys([*(p for c in candidates for p in c.options["parts"]), *tables])
    )
    return groups[candidates.index(best)]


def named_by(parts: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the files that the option parts names, where * stands for any text."""
    matches = {
        part: [n for n in names if n == part or ("*" in part and fnmatchcase(n, part))] for part in parts
    }
    if unknown := [part for part, found in matches.items() if not found]:
        raise DataError(
            f"There is no file {quoted(unknown[0])}. The option parts may name {listed(names, 12)}."
        )
    return list(dict.fromkeys(name for found in matches.values() for name in found))


def name_pattern(name: str) -> str:
    """Return what the files of a numbered series have in common."""
    return re.sub(r"\d+", "#", name.rsplit("/", 1)[-1].casefold())


def drop_own_prefixes(tables: Sequence[Table]) -> None:
    """Instruments start every header with the sample's name, which would keep the files' columns apart."""
    prefixes = [
        re.sub(r"[^_ ]*$", "", os.path.commonprefix([column.name for column in table.columns]))  # noqa: RUF071
        if len(table.columns) > 1 and all(column.has_name for column in table.columns)
        else ""
        for table in tables
    ]
    rests = [tuple(c.name.removeprefix(p) for c in t.columns) for t, p in zip(tables, prefixes, strict=True)]
    variants = Counter(rest for rest, _ in set(zip(rests, prefixes, strict=True)))
    for table, rest in zip(tables, rests, strict=True):
        if variants[rest] > 1:
            for column, name in zip(table.columns, rest, strict=True):
                column.name = name


def _groups(tables: Mapping[str, Table], as_files: bool = False) -> list[list[str]]:
    """Share the tables out into groups, the one with most cells first."""
    headers = {
        name: _likeness(table) if as_files else frozenset(header_of(table)) for name, table in tables.items()
    }
    uses = Counter(headers.values())
    pattern, count = Counter(map(name_pattern, tables)).most_common(1)[0]
    series = {name for name in tables if name_pattern(name) == pattern} if count >= _LEAST_SERIES else set()

    bare = {name for name, table in tables.items() if not any(column.has_name for column in table.columns)}
    cells = {name: _cells(tables, [name]) for name in tables}

    def belongs(name: str, model: str) -> bool:
        if as_files and {name, model} <= bare and _differ_only_in_steps(tables[name], tables[model]):
            return True
        shared, either = len(headers[name] & headers[model]), len(headers[name] | headers[model])
        if not as_files:
            return 2 * shared > either
        if name in series and model in series and uses[headers[name]] < _LEAST_SERIES:
            return True  # An odd header among them is a fault to report, not a side file.
        if (name in series) != (model in series):
            stranger = model if name in series else name
            return 4 * shared >= 3 * either and not (stranger in bare and SAYS_CLASS.search(stranger))
        return 2 * shared >= either

    groups: list[list[str]] = []
    rest = list(tables)
    while rest and len(groups) < _MOST_GROUPS:
        alike: dict[object, list[str]] = {}
        for name in rest:
            alike.setdefault((headers[name], name in series), []).append(name)
        largest = sorted(alike.values(), key=lambda names: -sum(map(cells.__getitem__, names)))[:_MOST_GROUPS]
        trials = [[name for name in rest if name == model or belongs(name, model)] for model, *_ in largest]
        groups.append(max(trials, key=lambda names: sum(map(cells.__getitem__, names))))
        taken = set(groups[-1])
        rest = [name for name in rest if name not in taken]
    return groups


def _differ_only_in_steps(one: Table, other: Table) -> bool:
    """Whether two tables without a header have a line for each of the same channels, and any length."""
    return len(one) == len(other) < min(len(one.columns), len(other.columns))


def _likeness(table: Table) -> frozenset[str]:
    """Return the header with its years as one entry, since each indicator covers years of its own."""
    times = [column.name.casefold() for column in table.columns if column.is_numeric and column.has_name]
    header = frozenset(header_of(table))
    return header.difference(times) | {"(times)"} if is_time(times) else header


def _cells(tables: Mapping[str, Table], group: Sequence[str]) -> int:
    return sum(
        len(tables[name]) * sum(column.is_numeric for column in tables[name].columns) for name in group
    )


def _as_parts(group: list[str], names: list[str]) -> list[str]:
    """Write a long list of files as patterns, where those name just these files."""
    for digits in ("*", "[0-9]*"):
        patterns = list(dict.fromkeys(re.sub(r"\d+", digits, name) for name in group))
        is_shorter = len(patterns) < len(group) / 2 and not any("[" in name for name in group)
        if is_shorter and set(named_by(patterns, names)) == set(group):
            return patterns
    return group
