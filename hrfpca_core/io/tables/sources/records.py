"""Tables written as JSON: a list of records, a record a line, or one of the forms that pandas writes."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.limits import check_cells, check_table
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.io.tables.sources.typed import table_of_frame
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.text import utf8_of

_MOST_WRAPPERS = 4
_MILLISECONDS = (1e11, 1e13)
"""From 1973 to 2286, as JavaScript and pandas write times."""


def load(file: File, reading: Reading) -> Table:
    origin, content = quoted(file.path.name), utf8_of(file, reading)
    check_cells(content.count(b","), origin)
    with failing_as(file.name, "JSON"):
        found = dict(_tables(_parsed(content), "", 0))
    if not found:
        raise DataError(
            f'{origin} holds no table. Write a list of records: [{{"id": "a", "year": 2020, "x": 1.5}}, …].'
        )
    path = max(found, key=lambda path: len(found[path]))
    if len(found) > 1:
        reading.note(f"Of the tables in {origin}, the longest was read: {quoted(path)}.")
    records = [_flat(record) for record in found[path]]
    check_table(len(records), len({key for record in records for key in record}), origin)
    frame = pd.DataFrame(records)
    if nested := [
        name for name in frame if frame[name].dtype == object and list in set(map(type, frame[name]))
    ]:
        reading.note(f"Fields that hold lists were left out: {listed(nested)}.")
    frame = frame.drop(columns=nested)
    return table_of_frame(file.path.name, frame.assign(**dict(_dates(frame))), reading)


def _parsed(content: bytes) -> Any:
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return json.loads(b"[" + b",".join(line for line in content.split(b"\n") if line.strip()) + b"]")


def _tables(value: Any, path: str, depth: int) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Find the lists of records, which a web service wraps in a page of other facts."""
    if records := _records(value):
        yield path, records
    elif isinstance(value, dict | list) and depth < _MOST_WRAPPERS:
        for key, member in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _tables(member, f"{path}.{key}".lstrip("."), depth + 1)


def _records(value: Any) -> list[dict[str, Any]]:
    if isinstance(value, list):
        return [line for record in value for line in _unnested(record)] if _all(value, dict) else []
    if not isinstance(value, dict) or len(value) < 2:
        return []
    if _all(value.get("data"), list) and isinstance(value.get("columns"), list):
        return [dict(zip(map(str, value["columns"]), line, strict=True)) for line in value["data"]]
    members = list(value.values())
    if _all(members, list):
        if all(_all(member, dict) for member in members) and len({tuple(m[0]) for m in members}) == 1:
            return [{"name": key, **record} for key, member in value.items() for record in member]
        if len(set(map(len, members))) == 1 and not any(
            isinstance(c, dict | list) for m in members for c in m
        ):
            return [dict(zip(value, line, strict=True)) for line in zip(*members, strict=True)]
    if _all(members, dict) and len({frozenset(member) for member in members}) == 1:
        # pandas writes {column: {line: cell}} unless told otherwise.
        lines = list(members[0])
        if lines == [str(number) for number in range(len(lines))] or len(lines) > len(members):
            return [{"": line, **{key: member[line] for key, member in value.items()}} for line in lines]
        return [{"": key, **member} for key, member in value.items()]
    return []


def _unnested(record: dict[str, Any]) -> list[dict[str, Any]]:
    """A record with one list of records, such as a firm with its years, gives a line for each of them."""
    inner = [key for key, member in record.items() if type(member) is list and _all(member, dict)]
    if len(inner) != 1:
        return [record]
    outer = {key: member for key, member in record.items() if key != inner[0]}
    return [
        outer | {f"{inner[0]}.{k}" if k in outer else k: v for k, v in line.items()}
        for line in record[inner[0]]
    ]


def _all(items: Any, kind: type) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(item, kind) for item in items)


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    if not prefix and dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, member in record.items():
        flat |= _flat(member, f"{prefix}{key}.") if isinstance(member, dict) else {prefix + key: member}
    return flat


def _dates(frame: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    for name, cells in frame.items():
        is_named = any(word in str(name).lower() for word in ("date", "time"))
        if is_named and cells.dtype.kind == "i" and cells.between(*_MILLISECONDS).all():
            yield str(name), pd.to_datetime(cells, unit="ms")
