"""Weka's ARFF: tables, and the series of the UCR and UEA archives.

SciPy's reader refuses text attributes, accents, double quotes and comments after a line, so none is used.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.limits import check_cells, check_table
from hrfpca_core.io.reading import Reading, listed, quoted
from hrfpca_core.io.stacking import stack
from hrfpca_core.io.text import utf8_of
from hrfpca_core.types import Floats

_QUOTED = r"""'[^'\\\n]*(?:\\.[^'\\\n]*)*'|"[^"\\\n]*(?:\\.[^"\\\n]*)*\""""
_DATA = re.compile(r"^[ \t]*@data\b.*\n?", re.IGNORECASE | re.MULTILINE)
_DECLARATION = re.compile(
    rf"^\s*@(attribute|end)\s+({_QUOTED}|[^\s{{]+)[ \t]*(\{{(?:{_QUOTED}|[^}}])*+\}}|\w*)", re.I | re.M
)
_QUOTE_OR_REMARK = re.compile(rf"(?<![^\s,{{])({_QUOTED})|(?<![^\s,'\"])%.*|,[ \t]*\{{[^{{}}\n]*\}}")
"""A quoted text, a comment, or the weight after a line."""
_STEP = re.compile(r"(?:att|t|time|step)_?(\d+)", re.IGNORECASE)
_KINDS = dict.fromkeys(("numeric", "real", "integer"), "numeric") | {"relational": "relational"}


@dataclass(frozen=True)
class _Relation:
    """Each attribute's kind ("numeric", "text" or "relational") and listed values, and all cells in a row."""

    name: str
    kinds: dict[str, str]
    levels: dict[str, list[str]]
    cells: Any

    def __len__(self) -> int:
        return len(self.cells) // len(self.kinds)

    def texts(self, first: int, count: int = 1) -> Any:
        """Return the cells of these neighbouring attributes, line after line."""
        return self.cells.take(
            (np.arange(first, len(self.cells), len(self.kinds))[:, None] + range(count)).ravel()
        )

    def column(self, position: int, name: str) -> Any:
        texts = self.texts(position)
        if self.kinds[name] == "numeric":
            return self.numbers(texts)
        if name not in self.levels:
            return texts
        return pd.Categorical(
            texts.to_pylist(), list(dict.fromkeys(self.levels[name] + texts.drop_null().to_pylist()))
        )

    def numbers(self, texts: Any) -> Floats:
        try:
            return np.asarray(texts.cast(pa.float64()).to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid as error:
            raise DataError(
                f"{quoted(self.name)} holds a text where it declares a number ({str(error)[:80]})."
            ) from error


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Series make an observation a line, and several files are joined. Anything else is read as a table."""
    names, folders = ids_and_classes(files)
    loaded, cells = {}, 0
    for name, file in zip(names, files, strict=True):
        content = utf8_of(file, reading)
        loaded[name] = relation = _load(content.decode(), file.name)
        check_cells(cells := cells + max(len(relation.cells), content.count(b",")), quoted(file.name))
    # The UEA archive repeats each dimension in a file of its own.
    nested = {name: own for name, own in loaded.items() if "relational" in own.kinds.values()}
    if nested and (others := [name for name in loaded if name not in nested]):
        reading.note(f"Files without all the dimensions were left out: {listed(others)}.")
    if nested or all(_is_series(relation.kinds) for relation in loaded.values()):
        return _read_series(nested or loaded, reading)

    from hrfpca_core.io.tables.sets import read_tables
    from hrfpca_core.io.tables.sources.typed import table_of_arrays

    tables = [
        table_of_arrays(name, [(key, own.column(i, key)) for i, key in enumerate(own.kinds)], reading)
        for name, own in loaded.items()
    ]
    return read_tables(tables, names, folders, reading)


def _load(text: str, name: str) -> _Relation:
    start = _DATA.search(text)
    if start is None:
        raise DataError(f"{quoted(name)} has no line @data, as an ARFF file must.")
    kinds, levels = _attributes(text[: start.start()], name)
    check_table(0, len(kinds), quoted(name))
    body, texts = _without_quotes(text[start.end() :])
    lines = pc.utf8_trim_whitespace(pc.split_pattern(pa.array([body], pa.large_string()), "\n").flatten())
    filled = np.flatnonzero(pc.binary_length(lines).to_numpy())
    check_table(len(filled), len(kinds), quoted(name))
    if not len(filled):
        raise DataError(f"{quoted(name)} has no lines below @data.")
    lines = lines.take(filled)
    if lines[0].as_py().startswith("{"):
        raise DataError(f"{quoted(name)} is a sparse ARFF file. Save it with every value written out.")
    lines = pc.utf8_rtrim(lines, ",")
    # Spaces and tabs separate too, but where there are commas enough they belong to a text.
    if pc.any(pc.less(pc.count_substring(lines, ","), len(kinds) - 1)).as_py():
        lines = pc.replace_substring_regex(lines, r"\s*,\s*|\s+", ",")
    counts = pc.count_substring(lines, ",").to_numpy() + 1
    if len(odd := np.flatnonzero(counts != len(kinds))):
        number = text.count("\n", 0, start.end()) + filled[odd[0]] + 1
        is_cut = odd[0] == len(lines) - 1 and counts[-1] < len(kinds)
        raise DataError(
            f"Line {number:,} of {quoted(name)} has {counts[odd[0]]:,} values, where the header declares "
            f"{len(kinds):,}. {'It may be cut off.' if is_cut else 'Put texts in quotes, and ? in gaps.'}"
        )
    cells = pc.utf8_trim_whitespace(pc.split_pattern(lines, ",").flatten())
    cells = pc.if_else(pc.equal(cells, "?"), None, cells)
    if texts:
        cells = pc.replace_with_mask(
            cells, pc.equal(cells, "\0").fill_null(False), pa.array(texts, cells.type)
        )
        if pc.any(pc.match_substring(cells, "\0")).as_py():
            raise DataError(f"{quoted(name)} has a value that goes on after its closing quote.")
    return _Relation(name, kinds, levels, cells)


def _attributes(header: str, name: str) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Those within a relational attribute are passed over."""
    kinds: dict[str, str] = {}
    levels, depth = {}, 0
    for tag, title, declared in _DECLARATION.findall(header):
        kind = _KINDS.get(declared.lower(), "text")
        if not depth and tag.lower() != "end":
            if (key := _unquoted(title)) in kinds:
                raise DataError(f"{quoted(name)} declares the attribute {quoted(key)} twice. Rename one.")
            kinds[key] = kind
            if declared.startswith("{"):
                values = re.findall(rf"\s*({_QUOTED}|[^,]+)", declared[1:-1])
                levels[key] = [_unquoted(value.strip()) for value in values]
        depth += -1 if tag.lower() == "end" else kind == "relational"
    if not kinds:
        raise DataError(f"{quoted(name)} has no line @attribute, as an ARFF file must.")
    return kinds, levels


def _without_quotes(body: str) -> tuple[str, list[str | None]]:
    """Drop comments and weights, and put a zero byte in the place of each quoted text."""
    texts: list[str | None] = []

    def take(found: re.Match[str]) -> str:
        if found[1]:
            texts.append(None if found[1][1:-1] == "?" else _unquoted(found[1]))
        return "\0" if found[1] else ""

    return _QUOTE_OR_REMARK.sub(take, body) if re.search("['\"%{]", body) else body, texts


def _unquoted(text: str) -> str:
    if not text.startswith(("'", '"')):
        return text
    return re.sub(r"\\(.)", lambda found: {"n": "\n", "t": "\t", "r": ""}.get(found[1], found[1]), text[1:-1])


def _is_series(kinds: dict[str, str]) -> bool:
    """Whether the attributes are numbered steps, with at most a class after them."""
    steps = [name for name, kind in kinds.items() if kind == "numeric" and _STEP.fullmatch(name)]
    return len(steps) > 1 and steps == list(kinds)[: len(steps)] and len(kinds) - len(steps) <= 1


def _read_series(loaded: dict[str, _Relation], reading: Reading) -> MatrixData:
    cases: list[Floats] = []
    ids: list[str] = []
    labels: list[str] = []
    for name, relation in loaded.items():
        keys, kinds = list(relation.kinds), relation.kinds
        nested = [key for key in keys if kinds[key] == "relational"]
        used = nested[:1] or [key for key in keys if kinds[key] == "numeric" and _STEP.fullmatch(key)]
        texts = relation.texts(keys.index(used[0]), len(used))
        cases += (
            _matrices(texts, relation) if nested else list(relation.numbers(texts).reshape(-1, 1, len(used)))
        )
        ids += (f"{name} {line}" if len(loaded) > 1 else str(line) for line in range(1, len(relation) + 1))
        others = keys[len(used) :] if not nested else [key for key in keys if key != used[0]]
        if others and kinds[others[-1]] == "text":
            labels += map(str.strip, relation.texts(keys.index(others.pop())).fill_null("(none)").to_pylist())
        if others:
            reading.note(f"Attributes beside the series were left out: {listed(others)}.")
    return replace(
        stack(_without_padding(cases), ids, reading, time_axis="columns"),
        labels=np.array(labels) if len(labels) == len(ids) else None,
        row_axis="dimension",
        col_axis="step",
        time_axis="columns",
    )


def _matrices(cells: Any, relation: _Relation) -> list[Floats]:
    """Each cell holds a line for each dimension. One that is missing as a whole is all gaps."""
    matrices: list[Floats | None] = []
    for cell in cells.to_pylist():
        rows = [row.split(",") for row in (cell or "").replace("?", "nan").replace(" ", "").split()]
        if len({len(row) for row in rows}) > 1:
            raise DataError(f"A series in {quoted(relation.name)} has dimensions of different lengths.")
        numbers = relation.numbers(pa.array([value for row in rows for value in row], pa.string()))
        matrices.append(numbers.reshape(len(rows), -1) if rows else None)
    shape = next((matrix.shape for matrix in matrices if matrix is not None), (1, 1))
    return [np.full(shape, np.nan) if matrix is None else matrix for matrix in matrices]


def _without_padding(cases: Sequence[Floats]) -> list[Floats]:
    """The archives pad the shorter series with gaps. One of nearly all gaps must not shorten the rest."""
    ends = np.array([np.flatnonzero(~np.isnan(case).all(axis=0)).max(initial=-1) + 1 for case in cases])
    usual = max(int(np.median(ends[ends > 0])), 1) if ends.any() else 1
    are_mostly_equal = 2 * np.count_nonzero(ends == usual) > len(ends)
    ends[(ends == 0) | (are_mostly_equal & (2 * ends < usual))] = usual
    return [case[:, :end] for case, end in zip(cases, ends, strict=True)]
