"""Put the observations of one array first."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.errors import DataError
from hrfpca_core.io.arrays.contents import Array, Matrices
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.stacking import shape_of_lines

_ORDINALS = ("first", "second", "last")


@dataclass(frozen=True)
class Stack:
    """Matrices with the names and titles of the three axes, observations first."""

    matrices: NDArray[Any] | list[NDArray[Any]]
    names: dict[int, list[str]] = field(default_factory=dict)
    titles: dict[int, str] = field(default_factory=dict)


def stack_of(
    name: str, part: Array | Matrices, usual_axis: int, count: int | None, reading: Reading
) -> Stack:
    """`usual_axis` is the format's habit, and `count` the number of labels, if there are any."""
    if any(
        array.values.dtype.kind == "c" for array in (part.arrays if isinstance(part, Matrices) else [part])
    ):
        raise DataError(f"{quoted(name)} holds complex numbers. Save their real part or their modulus.")
    if isinstance(part, Matrices):
        return _aligned(part)
    shape = part.values.shape
    size = " × ".join(map(str, shape))
    axes = list(range(len(shape)))
    while len(axes) > 3 and (single := [axis for axis in axes if shape[axis] == 1]):
        axes.remove(single[0])
    if len(axes) > 3:
        raise DataError(
            f"{quoted(name)} is {size}, with {len(axes)} axes, and a stack of matrices has three. "
            "Save one slice of it, or an average over the extra axis."
        )
    if len(axes) < len(shape):
        reading.note(f"{quoted(name)} is {size}. Axes of length 1 were dropped, to leave three.")
    values = part.values.reshape([shape[axis] for axis in axes])
    if values.ndim == 2:
        sides = shape_of_lines(shape[1], f"{quoted(name)} is a single {size} matrix.", reading)
        order: Any = "C" if usual_axis == 0 else "F"
        if order == "F":
            reading.note("Each line fills its matrix column by column, as in MATLAB and R.")
        return Stack(values.reshape((shape[0], *sides), order=order), {0: part.names.get(0, [])})

    fits_labels = [axis for axis in range(3) if values.shape[axis] == count]
    guess = fits_labels[0] if fits_labels and usual_axis not in fits_labels else usual_axis
    first = reading.settle("observation_axis", guess) % 3
    if "observation_axis" not in reading.options:
        taken = f"{quoted(name)} is {size}, and its {_ORDINALS[first]} axis was taken as the observations"
        if first != usual_axis:
            reading.note(f"{taken}, because it matches the labels.")
        elif not fits_labels and values.shape[first] < max(values.shape):
            reading.note(f"{taken}, as is usual in this format. The option observation_axis takes another.")
    moved = [axes.pop(first), *axes]
    return Stack(
        np.moveaxis(values, first, 0),
        {new: part.names.get(old, []) for new, old in enumerate(moved)},
        {new: part.titles.get(old, "") for new, old in enumerate(moved)},
    )


def _aligned(part: Matrices) -> Stack:
    """Match rows and columns by name, where the matrices list the same names in another order."""
    model = part.arrays[0]
    matrices = []
    names = {axis: model.names.get(axis, []) for axis in (0, 1)}
    for array in part.arrays:
        values = array.values
        for axis in (0, 1):
            wanted, own = model.names.get(axis, []), array.names.get(axis, [])
            if own != wanted and len(set(own)) == len(own) and sorted(own) == sorted(wanted):
                values = values.take([own.index(name) for name in wanted], axis=axis)
            elif own[: len(wanted)] != wanted[: len(own)]:
                names[axis] = []
        matrices.append(values)
    return Stack(
        matrices, {0: part.ids, 1: names[0], 2: names[1]}, {a + 1: t for a, t in model.titles.items()}
    )
