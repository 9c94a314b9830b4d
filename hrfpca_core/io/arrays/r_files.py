"""R's .rda and .rds, parsed by rdata.

Its own conversion is not used, because that keeps only one of the list members that share a name.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from hrfpca_core.io.arrays.contents import Array, Frame, Group, Node, check_depth
from hrfpca_core.io.files import File, decompressed
from hrfpca_core.io.limits import check_cells
from hrfpca_core.io.reading import Reading, failing_as, quoted

_NUMBERS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.CPLX)
_SECONDS_IN = {"Date": 86_400, "POSIXct": 1}


def load(file: File, reading: Reading) -> Node:
    content = decompressed(file.content(), file.name)
    lengths: list[int] = []

    def expand(constructor: Callable[[RObject], Any], state: RObject) -> Any:
        # A sequence such as 1:1e10 takes a few bytes in the file.
        lengths.append(int(state.value[0]))
        check_cells(sum(lengths), quoted(file.name))
        return constructor(state)

    constructors = {
        name: partial(expand, constructor) if name.startswith(b"compact") else constructor
        for name, constructor in DEFAULT_ALTREP_MAP.items()
    }
    with failing_as(file.name, "an R file"):
        if content[:2] not in (b"RD", b"X\n", b"A\n", b"A\r", b"B\n"):
            raise ValueError("it has no R header")
        extension = ".rda" if content.startswith(b"RD") else ".rds"
        return _node(parse_data(content, altrep_constructor_dict=constructors, extension=extension).object, 0)


def _node(item: RObject, depth: int) -> Node:
    check_depth(depth)
    kind = item.info.type
    if kind is RObjectType.LIST:
        return Group([(name, _node(value, depth + 1)) for name, value in _pairs(item)])
    attributes = dict(_pairs(item.attributes))
    if kind is RObjectType.VEC:
        names = _texts(attributes.get("names")) or [""] * len(item.value)
        members = [(name, _node(value, depth + 1)) for name, value in zip(names, item.value, strict=True)]
        if "data.frame" not in _texts(attributes.get("class")):
            return Group(members)
        columns = [
            (name, _as_column(member.values, dict(_pairs(stored.attributes))))
            for (name, member), stored in zip(members, item.value, strict=True)
            if isinstance(member, Array) and member.values.ndim == 1
        ]
        row_names = _texts(attributes.get("row.names"))
        return Frame([("", np.array(row_names)), *columns] if row_names else columns)
    if kind is not RObjectType.STR and kind not in _NUMBERS:
        return None
    values = _vector(item, attributes)
    if "dim" in attributes:
        values = values.reshape(tuple(attributes["dim"].value), order="F")
    if "dimnames" not in attributes:
        return Array(values)
    dimnames = attributes["dimnames"]
    titles = _texts(dict(_pairs(dimnames.attributes)).get("names"))
    return Array(values, dict(enumerate(map(_texts, dimnames.value))), dict(enumerate(titles)))


def _as_column(values: NDArray[Any], attributes: dict[str, RObject]) -> Any:
    """A factor keeps the order of its levels."""
    if "levels" not in attributes:
        return values
    levels = pd.Index([level for level in _texts(attributes["levels"]) if level]).unique()
    is_ordered = "ordered" in _texts(attributes.get("class"))
    return pd.Categorical.from_codes(levels.get_indexer(pd.Index(values)), levels, is_ordered)


def _vector(item: RObject, attributes: dict[str, RObject]) -> NDArray[Any]:
    if item.info.type is RObjectType.STR:
        return np.array(_texts(item), dtype=np.str_)
    check_cells(len(item.value), "An array in the file")
    if "levels" in attributes:
        return np.array(["", *_texts(attributes["levels"])])[np.ma.filled(item.value, 0)]
    values: NDArray[Any] = item.value
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    elif item.info.type is RObjectType.REAL:
        values = np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that signals in arithmetic.
    for name in _texts(attributes.get("class")):
        if name in _SECONDS_IN:
            return (values.astype(np.float64) * _SECONDS_IN[name]).astype("datetime64[s]")
    return values


def _pairs(item: RObject | None) -> Iterator[tuple[str, RObject]]:
    """Walk a linked list of named values."""
    while item is not None and item.info.type is RObjectType.LIST:
        symbol = item.tag and (item.tag.referenced_object or item.tag)
        value, item = item.value
        yield _text(symbol.value) if symbol else "", value


def _texts(item: RObject | None) -> list[str]:
    return [_text(text) for text in item.value] if item and item.info.type is RObjectType.STR else []


def _text(item: RObject) -> str:
    raw: bytes = item.value or b""
    try:
        return raw.decode("latin-1" if item.info.gp & CharFlags.LATIN1 else "utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")
