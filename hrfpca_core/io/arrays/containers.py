"""Choose the observations among the arrays of a file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.arrays.axes import FIRST, LAST, Habit
from hrfpca_core.io.arrays.contents import Array, Frame, Group, Matrices, Node, Part, parts_of
from hrfpca_core.io.arrays.naming import Vectors, with_names
from hrfpca_core.io.arrays.splits import split_of, split_order
from hrfpca_core.io.arrays.stacks import stack_of
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.formats import HDF5_SUFFIXES
from hrfpca_core.io.limits import check_cells, check_shape
from hrfpca_core.io.reading import Reading, listed, quoted
from hrfpca_core.io.stacking import stack, with_time_axis
from hrfpca_core.steps.pictures.originals import joined_pictures

_MODULES = {".npy": "numpy_files", ".npz": "numpy_files", ".mat": "matlab"} | dict.fromkeys(
    HDF5_SUFFIXES, "hdf5"
)
_EXPORTED = ["values", "ids", "row_names", "col_names"]


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Read the likeliest array, or the training and test parts together, with their labels."""
    contents = _contents(files, reading)
    if (exported := _exported(contents, reading)) is not None:
        return exported
    parts = dict(parts_of(contents))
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

    habit = FIRST if files[0].suffix in (".npy", ".npz", *HDF5_SUFFIXES) else LAST
    data = read_parts(parts, chosen, habit, reading)
    if data.labels is None and len(files) == len(data) > 1 and "labels_from" not in reading.options:
        return replace(data, labels=ids_and_classes(files)[1])
    return data


def read_parts(
    parts: Mapping[str, Part], chosen: Sequence[str], habit: Habit, reading: Reading
) -> MatrixData:
    """Join the chosen arrays, and look among the other parts for their classes and names."""
    vectors = Vectors(parts, reading)
    stacks = []
    for name in chosen:
        part = parts[name]
        assert not isinstance(part, Frame)
        stacks.append(stack_of(name, part, habit, vectors.label_counts(name), reading))
        if (axis := reading.settings.get("observation_axis")) is not None:
            habit = Habit(axis % 3, math.inf)  # The further parts lie as the first does.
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
    if stacks[0].is_image:
        data = replace(data, whole=joined_pictures([piece.whole for piece in stacks]))
    return with_names(replace(data, labels=labels), stacks, vectors, reading)


def _exported(contents: Node, reading: Reading) -> MatrixData | None:
    """Read the .npz that `write_data` makes with nothing guessed, whatever its names look like."""
    members = contents.members if isinstance(contents, Group) else ()
    arrays = {name: member.values for name, member in members if isinstance(member, Array)}
    is_overridden = {"parts", "labels_from"} & set(reading.options) or reading.options.get("observation_axis")
    if list(arrays) not in (_EXPORTED, [*_EXPORTED, "labels"]) or is_overridden:
        return None
    values, *names = arrays.values()
    lengths = [(side,) for side in (*values.shape, *values.shape[:1])]
    if values.ndim != 3 or any(
        n.dtype.kind != "U" or n.shape != s for n, s in zip(names, lengths, strict=False)
    ):
        return None
    check_shape(values.shape)
    reading.settle("observation_axis", 0)
    if "labels" in arrays:
        reading.choices["labels_from"] = [reading.settle("labels_from", "labels")]
    ids, rows, columns = (tuple(texts.tolist()) for texts in names[:3])
    return with_time_axis(MatrixData(values, ids, rows, columns, arrays.get("labels")))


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
    guess = _with_other_splits(best, usable)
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
            reading.note(f"{listed(chosen)} were read together (option parts).")
        if others:
            reading.note(f"{listed(chosen)} was read, and {listed(others)} left out (option parts).")
    return chosen


def _with_other_splits(best: str, usable: Mapping[str, Part]) -> list[str]:
    """Return an array with its training, test and validation parts, in that order."""
    splits = {name: split_of(name)[1] for name in usable if split_of(name)[0] == split_of(best)[0]}
    # X beside X_test is the training part, but beside X_train it is the whole.
    if "train" in splits.values() or not _are_alike([usable[name] for name in splits]):
        splits = {name: split for name, split in splits.items() if bool(split) == bool(splits[best])}
    return sorted(splits, key=lambda name: (split_order(splits[name]), name))


def _are_alike(parts: Sequence[Part]) -> bool:
    shapes = {part.values.shape if isinstance(part, Array) else () for part in parts}
    return (
        len(set(map(len, shapes))) == 1
        and sum(len(set(sides)) > 1 for sides in zip(*shapes, strict=True)) < 2
    )


def _read_frames(parts: dict[str, Array | Matrices | Frame], reading: Reading) -> MatrixData:
    from hrfpca_core.io.tables.sets import read_tables
    from hrfpca_core.io.tables.sources.typed import table_of_arrays

    frames = {name: part for name, part in parts.items() if isinstance(part, Frame)}
    if len(frames) < len(parts):
        raise DataError("parts names both a data frame and an array. Choose one kind.")
    tables = [table_of_arrays(name, frame.columns, reading) for name, frame in frames.items()]
    return read_tables(tables, list(frames), None, reading)
