"""The .ts format of the UEA archive and sktime."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.limits import check_cells
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.stacking import stack
from hrfpca_core.io.text import utf8_of
from hrfpca_core.types import Floats

_STAMPED = re.compile(r"\([^()]*,([^(),]*)\)")


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Read one line an observation and one dimension a row. Several files are joined."""
    cases: list[Floats] = []
    ids, labels = [], []
    for file in files:
        for number, (place, case, label) in enumerate(_cases(file, reading), 1):
            if cases and len(case) != len(cases[0]):
                raise DataError(
                    f"{place} has {len(case)} dimensions where the first series has {len(cases[0])}. "
                    "The file may be cut off."
                )
            cases.append(case)
            labels.append(label)
            ids.append(f"{file.path.stem} {number}" if len(files) > 1 else str(number))
    if not cases:
        raise DataError(f"{quoted(files[0].name)} has no series below a line @data, as a .ts file must.")
    return replace(
        stack(cases, ids, reading, time_axis="columns"),
        labels=np.array(labels) if all(labels) else None,
        row_axis="dimension",
        col_axis="step",
        time_axis="columns",
    )


def _cases(file: File, reading: Reading) -> Iterator[tuple[str, Floats, str]]:
    content = utf8_of(file, reading)
    check_cells(content.count(b","), quoted(file.name))
    header: dict[str, list[str]] = {}
    for number, raw in enumerate(content.decode().split("\n"), 1):
        line = raw.strip()
        if not line or line.startswith(("#", "%")):
            continue
        if "@data" not in header:
            tag, *words = line.lower().split()
            header[tag] = words
            continue
        place = f"Line {number:,} of {quoted(file.name)}"
        if _is_set(header, "@timestamps"):
            line = _STAMPED.sub(r"\1", line)
            reading.note("The time stamps were left out: values are compared by their place in the series.")
        fields, label = line.split(":"), ""
        if _is_set(header, "@classlabel"):
            label, classes = fields.pop().strip(), header["@classlabel"][1:]
            if not fields or (classes and label.lower() not in classes):
                raise DataError(f"{place} does not end in one of the declared classes. It may be cut off.")
        elif _is_set(header, "@targetlabel"):
            fields.pop()
        case = _matrix(fields, place)
        declared = header.get("@serieslength", [""])[:1]
        if _is_set(header, "@equallength") and declared not in ([""], [], [str(case.shape[1])]):
            raise DataError(f"{place} has {case.shape[1]} steps where the header declares {declared[0]}.")
        yield place, case, label


def _is_set(header: dict[str, list[str]], tag: str) -> bool:
    return header.get(tag, [])[:1] == ["true"]


def _matrix(dimensions: list[str], place: str) -> Floats:
    try:
        rows = [np.array(row.replace("?", "nan").split(","), dtype=np.float64) for row in dimensions]
    except ValueError as error:
        raise DataError(f"{place} holds something that is not a number ({str(error)[:80]}).") from error
    if len({len(row) for row in rows}) != 1:
        raise DataError(f"{place} has dimensions of different lengths. Mark missing values with ?.")
    return np.array(rows)
