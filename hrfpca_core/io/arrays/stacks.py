"""Put the observations of one array first."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.errors import DataError
from hrfpca_core.io.arrays.axes import Axis, Habit, observation_axis
from hrfpca_core.io.arrays.contents import Array, Matrices
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.stacking import shape_of_lines
from hrfpca_core.steps.pictures.originals import Pictures

# Where the colours are, the observations are too: (n, h, w, 3), MATLAB's (h, w, 3, n), and (n, 3, h, w).
_OBSERVATIONS_BY_COLOUR_AXIS = {3: 0, 2: 3, 1: 0}
_LEAST_PICTURE_SIDE = 5


@dataclass(frozen=True)
class Stack:
    """Matrices with the names and titles of the three axes, observations first."""

    matrices: NDArray[Any] | list[NDArray[Any]]
    names: dict[int, list[str]] = field(default_factory=dict)
    titles: dict[int, str] = field(default_factory=dict)
    is_image: bool = False
    whole: Pictures | None = None


def stack_of(
    name: str, part: Array | Matrices, habit: Habit, label_counts: Collection[int], reading: Reading
) -> Stack:
    """`label_counts` are the lengths of the vectors that could be this array's classes."""
    arrays = part.arrays if isinstance(part, Matrices) else [part]
    if any(array.values.dtype.kind == "c" for array in arrays):
        raise DataError(f"{quoted(name)} holds complex numbers. Save their real part or their modulus.")
    if isinstance(part, Matrices):
        if arrays[0].values.ndim == 3 or name.endswith("cdata"):  # MATLAB's name for a movie's pixels.
            return _pictures([array.values for array in arrays], part.ids, reading)
        return _aligned(part)
    shape = part.values.shape
    size = " × ".join(map(str, shape))
    axes = list(range(len(shape)))
    while len(axes) > 3 and (single := [axis for axis in axes if shape[axis] == 1]):
        axes.remove(single[0])
    values = part.values.reshape([shape[axis] for axis in axes])
    if (colour := _colour_axis(values)) is not None:
        return _pictures(
            np.moveaxis(values, (_OBSERVATIONS_BY_COLOUR_AXIS[colour], colour), (0, 3)), [], reading
        )
    if len(axes) > 3:
        raise DataError(
            f"{quoted(name)} is {size}, with {len(axes)} axes, and a stack of matrices has three. "
            "Save one slice of it, or an average over the extra axis."
        )
    if len(axes) < len(shape):
        reading.note(f"{quoted(name)} is {size}. Axes of length 1 were dropped, to leave three.")
    if values.ndim == 2:
        sides = shape_of_lines(shape[1], f"{quoted(name)} is a single {size} matrix.", reading)
        order: Any = "C" if habit.axis == 0 else "F"
        if order == "F":
            reading.note("Each line fills its matrix column by column, as in MATLAB and R.")
        return Stack(values.reshape((shape[0], *sides), order=order), {0: part.names.get(0, [])})

    described = [Axis(shape[axis], part.names.get(axis, []), part.titles.get(axis, "")) for axis in axes]
    first = observation_axis(name, described, habit, label_counts, reading)
    moved = [described.pop(first), *described]
    return Stack(
        np.moveaxis(values, first, 0),
        {new: list(axis.names) for new, axis in enumerate(moved)},
        {new: axis.title for new, axis in enumerate(moved)},
    )


def _colour_axis(values: NDArray[Any]) -> int | None:
    """Find red, green and blue in an array of four axes whose numbers could be pixels."""
    if values.ndim != 4:
        return None
    for colour, observations in _OBSERVATIONS_BY_COLOUR_AXIS.items():
        sides = [side for axis, side in enumerate(values.shape) if axis not in (colour, observations)]
        if values.shape[colour] == 3 and min(sides) >= _LEAST_PICTURE_SIDE:
            is_pixels = values.dtype.kind == "u" or (values.min() >= 0 and values.max() <= 255)
            return colour if is_pixels else None
    return None


def _pictures(pictures: Iterable[NDArray[Any]], ids: list[str], reading: Reading) -> Stack:
    from hrfpca_core.io.pictures.album import album_of

    album = album_of(list(pictures), reading)
    return Stack(album.values, {0: ids}, {1: "pixel row", 2: "pixel column"}, True, album.whole())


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
