"""Weka's ARFF: tables, and the series of the UCR and UEA archives.

SciPy reads the header. pandas reads the lines, since SciPy refuses text attributes and accents.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.io.arff import loadarff

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.limits import check_cells
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.io.stacking import stack
from hrfpca_core.io.text import utf8_of
from hrfpca_core.types import Floats

_DATA = re.compile(r"^[ \t]*@data\b.*\n?", re.IGNORECASE | re.MULTILINE)
_TEXT_TYPE = re.compile(r"""^(\s*@attribute\s+(?:'.*?'|".*?"|\S+)\s+)(?:string|date|\{).*""", re.I | re.M)
_STEP = re.compile(r"(?:att|t|time|step)_?(\d+)", re.IGNORECASE)


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Series make an observation a line, and several files are joined. Anything else is read as a table."""
    names, folders = ids_and_classes(files)
    loaded, cells = {}, 0
    for name, file in zip(names, files, strict=True):
        content = utf8_of(file, reading)
        check_cells(cells := cells + content.count(b","), quoted(file.name))
        with failing_as(file.name, "an ARFF file"):
            loaded[name] = _load(content.decode(), file.name)
    # The UEA archive repeats each dimension in a file of its own.
    nested = {name: pair for name, pair in loaded.items() if "relational" in pair[1].values()}
    if nested and (others := [name for name in loaded if name not in nested]):
        reading.note(f"Files without all the dimensions were left out: {listed(others)}.")
    if nested or all(_is_series(kinds) for _, kinds in loaded.values()):
        return _read_series(nested or loaded, reading)

    from hrfpca_core.io.tables.sets import read_tables
    from hrfpca_core.io.tables.sources.typed import table_of_frame

    tables = [table_of_frame(name, frame, reading) for name, (frame, _) in loaded.items()]
    return read_tables(tables, names, folders, reading)


def _load(text: str, name: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the lines, and each attribute's kind: "numeric", "nominal" for any text, or "relational"."""
    start = _DATA.search(text)
    if start is None:
        raise DataError(f"{quoted(name)} has no line @data, as an ARFF file must.")
    lines = (line.strip() for line in text[: start.start()].split("\n"))
    header = _TEXT_TYPE.sub(r"\1{text}", "\n".join(line for line in lines if line.startswith("@")))
    _, description = loadarff(io.StringIO(f"{header}\n@data\n"))
    kinds = dict(zip((n.strip("'\"") for n in description.names()), description.types(), strict=True))
    body = re.sub(r"(?m)^\s*%.*", "", text[start.end() :]).strip()
    if body.startswith("{"):
        raise DataError(f"{quoted(name)} is a sparse ARFF file. Save it with every value written out.")
    quote = re.search("['\"]", body)
    frame = pd.read_csv(
        io.StringIO(body),
        header=None,
        sep="," if "," in body.partition("\n")[0] else r"\s+",
        quotechar=quote[0] if quote else "'",
        skipinitialspace=True,
        escapechar=None if "relational" in kinds.values() else "\\",
        dtype=str,
        keep_default_na=False,
    )
    if frame.shape[1] != len(kinds) or (frame.iloc[:, -1].fillna("") == "").any():
        raise DataError(f"Not every line of {quoted(name)} has its {len(kinds):,} values. It may be cut off.")
    frame = frame.set_axis(list(kinds), axis="columns").replace("?", np.nan)
    return frame.astype({key: float for key, kind in kinds.items() if kind == "numeric"}), kinds


def _is_series(kinds: dict[str, str]) -> bool:
    """Whether the attributes are numbered steps, with at most a class after them."""
    steps = [name for name, kind in kinds.items() if kind == "numeric" and _STEP.fullmatch(name)]
    return len(steps) > 1 and steps == list(kinds)[: len(steps)] and len(kinds) - len(steps) <= 1


def _read_series(loaded: dict[str, tuple[pd.DataFrame, dict[str, str]]], reading: Reading) -> MatrixData:
    cases: list[Floats] = []
    ids: list[str] = []
    labels: list[str] = []
    for name, (frame, kinds) in loaded.items():
        nested = [key for key, kind in kinds.items() if kind == "relational"]
        used = nested[:1] or [key for key in kinds if _STEP.fullmatch(key)]
        with failing_as(name, "an ARFF file"):
            cases += map(_matrix, frame[used[0]]) if nested else list(frame[used].to_numpy(float)[:, None])
        ids += (f"{name} {line}" if len(loaded) > 1 else str(line) for line in range(1, len(frame) + 1))
        others = [key for key in kinds if key not in used]
        if others and kinds[others[-1]] == "nominal":
            labels += frame[others.pop()].fillna("(none)").str.strip().tolist()
        if others:
            reading.note(f"Attributes beside the series were left out: {listed(others)}.")
    # The archives pad the shorter series with gaps.
    ends = [np.flatnonzero(~np.isnan(case).all(axis=0)).max(initial=0) + 1 for case in cases]
    return replace(
        stack([case[:, :end] for case, end in zip(cases, ends, strict=True)], ids, reading),
        labels=np.array(labels) if len(labels) == len(ids) else None,
        row_axis="dimension",
        col_axis="step",
        time_axis="columns",
    )


def _matrix(cell: str) -> Floats:
    return np.array([row.split(",") for row in cell.replace("?", "nan").split("\\n")], dtype=np.float64)
