"""`Colour`: a picture's brightness and its two tints, one beneath the other in one matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.steps.base import Step
from hrfpca_core.steps.pictures.originals import MADE_GREY, evenly, in_rgb, resized, tints_of
from hrfpca_core.types import Floats
from hrfpca_core.way_back import WayBack

PLANES = ("brightness", "red–green", "blue–yellow")
# Cameras and JPEG files hold colour more coarsely than brightness, and a fit's time goes by its rows.
MOST_TINT_ROWS = 64
# Both of the range of brightness. JPEG and video round colour to about the first, so that a tint which varies
# less must not be magnified. They tinge a grey picture by less than the second.
_ROUNDING, _VISIBLE = 0.02, 0.04
_SAMPLE = 40


@dataclass(frozen=True, repr=False)
class Colour(Step, kind="colour"):
    """Look at the colour of pictures, which `read` keeps beside their grey values.

    Beneath a picture's brightness come two tints, red against green and blue against yellow, in at most 64
    rows each. Each is scaled to vary as much between the fitted pictures as their brightness does.

    >>> from hrfpca_core import MatrixData
    >>> Colour().pays(MatrixData(np.zeros((20, 8, 8)), is_image=True))
    False
    """

    def __str__(self) -> str:
        return "Keep the colour"

    @property
    def uses_whole(self) -> bool:
        return True

    def pays(self, data: MatrixData) -> bool:
        """Whether any picture shows colour that its brightness does not tell, as it does in sepia."""
        if (tints := tints_of(data)) is None:
            return False
        some = evenly(len(data), _SAMPLE)
        step = -(-max(data.values.shape[1:]) // MOST_TINT_ROWS)
        grey = np.nan_to_num(data.values[some, ::step, ::step], posinf=0, neginf=0).ravel()
        design = np.vander(grey / (np.abs(grey).max() or 1), 3)
        sample = np.nan_to_num(tints[some, :, ::step, ::step].astype(np.float64)).swapaxes(0, 1)
        told = np.linalg.lstsq(design, sample.reshape(2, -1).T)[0]
        for picture, own in zip(data.values / (np.abs(grey).max() or 1), tints, strict=True):
            rest = np.nan_to_num(own - np.polyval(told[..., None, None], picture), posinf=0, neginf=0)
            if np.abs(ndimage.uniform_filter(rest, (1, 2, 2))).max() > _VISIBLE * np.ptp(grey):
                return True
        return False

    def learn(self, data: MatrixData) -> Self:
        if not data.is_image or planes_of(data.row_names) is not None:
            raise DataError(f"The step “{self}” is for pictures as they were read, and is taken once.")
        if tints_of(data) is None:
            raise DataError(f"The step “{self}” needs colour, and these pictures are all grey.")
        sample = data.take(evenly(len(data), _SAMPLE))
        stacked = np.nan_to_num(_stacked(sample, np.ones(2)), posinf=0, neginf=0)
        squares = (stacked - np.median(stacked, axis=0)) ** 2
        grey, *tints = (np.sqrt(np.median(squares[:, rows].mean(axis=(1, 2)))) for rows in _rows(data))
        least = _ROUNDING * np.ptp(np.quantile(stacked[:, _rows(data)[0]], (0.01, 0.99)))
        weights = max(grey, least) / np.maximum(tints, least) if least > 0 and grey > 0 else np.ones(2)
        return replace(self, learned={"weights": weights})

    def apply(self, data: MatrixData) -> MatrixData:
        notes = [note for note in data.notes if note != MADE_GREY]
        if tints_of(data) is None:
            notes.append(
                "These pictures are grey and the fitted ones had colour, so they may stand out for it."
            )
        values = _stacked(data, self._weights)
        return replace(
            data, values=values, row_names=_names(data), notes=tuple(notes), truth=None, whole=None
        )

    def way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        rows, names = _rows(before), _names(before)
        units = np.repeat([1, *self._weights], [each.stop - each.start for each in rows])[:, None]
        return replace(
            so_far,
            names=replace(so_far.names, rows=replace(so_far.names.rows, names=names)),
            values=lambda cells: cells / units,
            onto_picture=lambda weights: so_far.onto_picture(merged(weights, names)),
        )

    @property
    def _weights(self) -> Floats:
        weights = self._recall("weights", (2,))
        if not (weights > 0).all():
            raise DataError(f"The step “{self}” has a weight that is not positive.")
        return weights


def planes_of(row_names: Sequence[str]) -> list[slice] | None:
    """The rows of the brightness and of each tint, if `Colour` made these rows and all are still there."""
    planes = [name.rpartition(" ")[0] for name in row_names]
    grey, red, blue = map(planes.count, PLANES)
    is_whole = 0 < red == blue == min(grey, MOST_TINT_ROWS) and grey + red + blue == len(planes)
    return _slices(grey) if is_whole else None


def size_in_words(data: MatrixData) -> str:
    """As `data.summary()`, but of the pictures themselves where their tints lie beneath them."""
    planes = planes_of(data.row_names) if data.is_image else None
    if planes is None:
        return data.summary()
    return f"{MatrixData(data.values[:, planes[0]]).summary()} in colour"


def split(matrix: Floats, row_names: Sequence[str]) -> list[Floats]:
    """The planes of a prepared picture, all at its size. A grey picture has one."""
    if (planes := planes_of(row_names)) is None:
        return [matrix]
    return [resized(matrix[rows], (planes[0].stop, matrix.shape[1])) for rows in planes]


def merged(weights: Floats, row_names: Sequence[str]) -> Floats:
    """Each pixel's weight, summed over its planes."""
    first, *tints = split(weights, row_names)
    return np.asarray(first + np.sum(tints, axis=0) * min(MOST_TINT_ROWS / len(first), 1))


def as_seen(matrix: Floats, row_names: Sequence[str]) -> Floats:
    """A matrix in the user's units as a picture: (height, width), or in colour (height, width, 3)."""
    planes = split(matrix, row_names)
    return in_rgb(*planes) if len(planes) > 1 else matrix


def _stacked(data: MatrixData, weights: Floats) -> Floats:
    (n, d_c, d_r), tints, (grey, *others) = data.values.shape, tints_of(data), _rows(data)
    stacked = np.zeros((n, others[-1].stop, d_r))
    stacked[:, grey] = data.values
    size = min(d_c, MOST_TINT_ROWS), d_r
    for at, out in enumerate(stacked):
        gaps = np.where(np.isnan(out[grey]), np.nan, 0)
        for plane, rows in enumerate(others):
            out[rows] = weights[plane] * resized(gaps if tints is None else gaps + tints[at, plane], size)
    return stacked


def _names(data: MatrixData) -> tuple[str, ...]:
    """A tint's row is named after the first of the picture's rows that it covers."""
    count = min(len(data.row_names), MOST_TINT_ROWS)
    coarse = [data.row_names[at * len(data.row_names) // count] for at in range(count)]
    of_planes = zip(PLANES, (data.row_names, coarse, coarse), strict=True)
    return tuple(f"{plane} {name.replace(' ', '_')}" for plane, names in of_planes for name in names)


def _rows(data: MatrixData) -> list[slice]:
    return _slices(len(data.row_names))


def _slices(height: int) -> list[slice]:
    tint = min(height, MOST_TINT_ROWS)
    return [slice(0, height), slice(height, height + tint), slice(height + tint, height + 2 * tint)]
