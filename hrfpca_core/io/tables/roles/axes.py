"""Decide which keys name the observations, which their rows and which their columns."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hrfpca_core.io.options import KEY_OPTIONS
from hrfpca_core.io.ranking import ENOUGH, choose
from hrfpca_core.io.reading import Candidate, listed, quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import fineness, is_repetition, is_scale, role_of, words_of
from hrfpca_core.io.tables.columns.labels import is_date_column, is_time_column
from hrfpca_core.io.tables.roles.compound import calendar_columns, with_joined
from hrfpca_core.io.tables.roles.key_search import KeySet, key_set
from hrfpca_core.io.tables.table import Table

_LEAST_CROSSED = 0.25
"""Keys are crossed where at least this share of their combinations is in use, and otherwise nested."""


def given_keys(table: Table) -> dict[str, Column]:
    options = table.reading.options
    return {option: table.named(options[option], option) for option in KEY_OPTIONS if options.get(option)}


def assign_roles(table: Table, found: KeySet, options: Sequence[str]) -> dict[str, Column]:
    """Give a key to each of `options` that the user left open. They run from the id to the columns."""
    roles = {option: column for option, column in given_keys(table).items() if option in options}
    in_order = found.columns if found.in_role_order else [c for c in table.columns if c in found.columns]
    free = [key for key in in_order if key not in roles.values()]
    if not found.in_role_order:
        if "id_from" not in roles:
            roles["id_from"] = _likeliest_id(table, free)
            free.remove(roles["id_from"])
        home = roles["id_from"].position
        free.sort(key=lambda key: (_leaning_to_columns(key), abs(key.position - home)))
    return roles | dict(zip([option for option in options if option not in roles], free, strict=True))


def grouped(table: Table, keys: Sequence[Column], *, with_columns: bool) -> tuple[Table, KeySet]:
    """Join any number of keys into one for the observations, one for the rows and one for the columns.

    Without `with_columns` the header names the columns, and keys that are nested all name the observations.
    """
    given = given_keys(table)
    free = [key for key in keys if key not in given.values()]
    last = []
    if with_columns:
        last = [given.get("columns_from") or max(free, key=lambda key: (_leaning_to_columns(key), key.count))]
        free = [key for key in free if key not in last]
    if "id_from" in given:
        ids = [given["id_from"]]
    elif "rows_from" in table.reading.options or (not with_columns and are_nested(free)):
        ids = free
    else:
        ids = _chosen_ids(table, free, last)
    rows = [given["rows_from"]] if "rows_from" in given else [key for key in free if key not in ids]
    columns = []
    for parts in filter(None, (ids, rows, last)):
        table, column = with_joined(table, parts)
        columns.append(column)
    return table, replace(key_set(columns), in_role_order=True)


def are_nested(keys: Sequence[Column]) -> bool:
    """A province lies in one country, whereas each indicator comes for nearly every country."""
    if any(key.share_filled < 1 for key in keys):
        return True
    if any(role_of(key.name) == "row" for key in keys):
        return False
    pairs = ((a, b) for i, a in enumerate(keys) for b in keys[:i])
    return all(key_set(pair).full < _LEAST_CROSSED for pair in pairs)


def _chosen_ids(table: Table, keys: Sequence[Column], last: Sequence[Column]) -> list[Column]:
    if len(keys) == 2 and not last:
        return [_likeliest_id(table, keys)]
    repetitions = [key for key in keys if is_repetition(key.name)]
    groups = [[key, *repetitions] for key in keys if key not in repetitions] or [repetitions]
    candidates = []
    for ids in groups:
        rows = [key for key in keys if key not in ids]
        roles = zip(KEY_OPTIONS, (ids, rows, last), strict=True)
        options = {option: _setting(columns) for option, columns in roles if columns}
        each = " and ".join(quoted(key.name) for key in ids)
        description = f"Each {each} is an observation"
        description += f", with a row for each {listed(key.name for key in rows)}" if rows else ""
        # A likely name for an id weighs as much as having 8 times the labels, and a usual name 64 times.
        score = 1.5 * _id_strength(table, ids[0]) + math.log2(ids[0].count) / 2
        candidates.append(Candidate(options, description, score))
    doubt = f"It is not clear which of the keys {listed(key.name for key in keys)} names the observations."
    return groups[candidates.index(choose(doubt, candidates, table.reading))]


def _setting(columns: Sequence[Column]) -> str | list[str]:
    names = [part.name for column in columns for part in column.parts or (column,)]
    return names if len(names) > 1 else names[0]


def _id_strength(table: Table, key: Column) -> int:
    """2 for the usual name of an observation, 1 for a likely one, -1 for the name of something else."""
    role, words = role_of(key.name), words_of(key.name)
    if role in ("row", "column") or is_scale(key.name) or is_time_column(key):
        return -1
    if words[:1] == ["unit"] and not key.is_numeric:
        is_of_measurement = _has_name(table, "geo") or words[-1].startswith("measure")
        return 0 if is_of_measurement else 1
    if role == "id":
        return 1 if words[0] == "item" else 2
    return 2 * _has_name(table, f"{key.name} code")


def _has_name(table: Table, name: str) -> bool:
    wanted = words_of(name)
    return any(words_of(column.name)[: len(wanted)] == wanted for column in table.columns)


def _likeliest_id(table: Table, keys: Sequence[Column]) -> Column:
    strengths = {key: _id_strength(table, key) for key in keys}
    if len(calendar_columns(keys)) == len(keys):
        return calendar_columns(keys)[0]
    # Only a usual name, such as "subject", holds against a key that gives enough observations for a fit.
    if likely := [key for key in keys if strengths[key] >= 0]:
        enough = [key for key in likely if key.count >= ENOUGH or strengths[key] == 2]
        return max(enough or likely, key=lambda key: (strengths[key] > 0, key.count))
    times = [key for key in keys if is_time_column(key)]
    if len(times) > 1:
        return min(times, key=_time_fineness)  # The years are the observations, and their months the columns.
    if times and (len(keys) == 3 or any(is_scale(key.name) for key in keys)):
        return times[0]
    return max(keys, key=lambda key: (key not in times, key.count))


def _time_fineness(key: Column) -> int:
    by_name = fineness(key.name)
    if by_name is not None:
        return by_name
    label = key.distinct[1][0]
    if label[:4].isdigit() or label[-4:].isdigit():
        return -1
    return fineness("date" if is_date_column(key) else "") or 100


def _leaning_to_columns(key: Column) -> tuple[int, int]:
    role = role_of(key.name)
    if role in ("row", "column"):
        return (0 if role == "row" else 4), 0
    return (3, _time_fineness(key)) if is_time_column(key) else (1 + is_scale(key.name), 0)
