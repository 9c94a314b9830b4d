"""Choose the observations among the arrays of a file."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.arrays.contents import Array, Frame, Group, Matrices, Node, Part, parts_of
from hrfpca_core.io.arrays.naming import Vectors, with_names
from hrfpca_core.io.arrays.stacks import stack_of
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.limits import check_cells, check_shape
from hrfpca_core.io.reading import Reading, listed, quoted
from hrfpca_core.io.stacking import stack

_MODULES = {".npy": "numpy_files", ".npz": "numpy_files", ".mat": "matlab"}
_SPLIT = re.compile("train|test|valid(?:ation)?|val(?![a-z])", re.IGNORECASE)


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Read the likeliest array, or the training and test parts together, with their labels."""
    parts = dict(parts_of(_contents(files, reading)))
    usable = {name: part for name, part in parts.items() if _rank(part)[0]}
    if not usable:
        found = f"It has only {listed(parts)}. " if parts else ""
        raise DataError(
            f"{quoted(files[0].name)} holds no array of matrices. {found}"
            "Save the numbers as an ordinary array with three axes."
        )
    chosen = _choose(usable, reading)
    if any(isinstance(usable[name], Frame) for name in chosen):
        return _read_frames({name: usable[name] for name in chosen}, reading)

    vectors = Vectors(parts, reading)
    usual_axis = 0 if files[0].suffix.startswith(".np") else 2
    stacks = []
    for name in chosen:
        part = usable[name]
        assert not isinstance(part, Frame)
        stacks.append(stack_of(name, part, usual_axis, vectors.label_count(name), reading))
    labels = vectors.labels(chosen, [len(piece.matrices) for piece in stacks])
    if len(stacks) == 1 and isinstance(stacks[0].matrices, np.ndarray):
        check_shape(stacks[0].matrices.shape, "Check the option observation_axis.")
        data = MatrixData(np.ascontiguousarray(stacks[0].matrices, dtype=np.float64))
    else:
        ids = [
            f"{name.rsplit('.', 1)[-1]} {own}" if len(stacks) > 1 else str(own)
            for name, piece in zip(chosen, stacks, strict=True)
            for own in piece.names.get(0) or range(1, len(piece.matrices) + 1)
        ]
        data = stack([matrix for piece in stacks for matrix in piece.matrices], ids, reading)
    if labels is None and len(files) == len(data) > 1 and "labels_from" not in reading.options:
        labels = ids_and_classes(files)[1]
    return with_names(replace(data, labels=labels), stacks, vectors, reading)


def _contents(files: Sequence[File], reading: Reading) -> Node:
    nodes: list[Node] = []
    cells = 0
    for file in files:
        module = import_module(f"hrfpca_core.io.arrays.{_MODULES.get(file.suffix, 'r_files')}")
        node = module.load(file, reading)
        if len(files) == 1:
            return node  # type: ignore[no-any-return]
        cells += sum(_rank(part)[1] for _, part in parts_of(node))
        check_cells(cells, "The set of files")
        nodes.append(node.members[0][1] if isinstance(node, Group) and len(node.members) == 1 else node)
    names = ids_and_classes(files)[0]
    if len(matrices := [n for n in nodes if isinstance(n, Array) and n.is_matrix]) == len(files):
        return Matrices(names, matrices)
    return Group(list(zip(names, nodes, strict=True)))


def _rank(part: Part) -> tuple[int, int]:
    """Stacks come before tables and single matrices, and then the larger first. 0 is of no use."""
    if isinstance(part, Matrices):
        return 2 if len(part.arrays) > 2 else 1, sum(array.values.size for array in part.arrays)
    if isinstance(part, Frame):
        return 1, sum(len(values) for _, values in part.columns)
    if not part.is_numeric or (part.is_vector and part.values.ndim < 3):
        return 0, 0
    return 2 if part.values.ndim > 2 else 1, math.prod(part.values.shape)


def _choose(usable: dict[str, Part], reading: Reading) -> list[str]:
    ranked = sorted(usable, key=lambda name: _rank(usable[name]), reverse=True)
    best = ranked[0]
    guess = [name for name in ranked if _SPLIT.sub("*", name) == _SPLIT.sub("*", best)]
    guess.sort(key=lambda name: ("train" not in name.lower(), name))
    if len(usable) == 1 and "parts" not in reading.options:
        return guess
    reading.choices["parts"] = ranked
    chosen = list(dict.fromkeys(reading.settle("parts", guess)))
    if unknown := [name for name in chosen if name not in usable]:
        raise DataError(
            f"There is no usable array {quoted(unknown[0])}. parts may name {listed(ranked, 20)}."
        )
    if "parts" not in reading.options:
        others = [n for n in ranked if n not in chosen and _rank(usable[n])[0] == _rank(usable[best])[0]]
        if len(chosen) > 1:
            reading.note(f"{listed(chosen)} were read together. The option parts takes one alone.")
        if others:
            reading.note(f"{listed(chosen)} was read. The option parts can choose {listed(others)} instead.")
    return chosen


def _read_frames(parts: dict[str, Array | Matrices | Frame], reading: Reading) -> MatrixData:
    from hrfpca_core.io.tables.layouts import read_tables
    from hrfpca_core.io.tables.typed import table_of_arrays

    frames = {name: part for name, part in parts.items() if isinstance(part, Frame)}
    if len(frames) < len(parts):
        raise DataError("parts names both a data frame and an array. Choose one kind.")
    tables = [table_of_arrays(name, frame.columns, reading) for name, frame in frames.items()]
    return read_tables(tables, list(frames), None, reading)
