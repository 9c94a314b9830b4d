"""Pictures gathered at one size: grey values for the fit, and beside them colour and copies to look at."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from hrfpca_core.data import MatrixData
from hrfpca_core.io import limits
from hrfpca_core.io.reading import Reading
from hrfpca_core.steps.pictures.originals import (
    LARGEST_TINT,
    MADE_GREY,
    TO_PLANES,
    Pictures,
    Size,
    Tints,
    as_pixels,
    resized,
    scaled_to,
)
from hrfpca_core.types import Floats, Strings

COPY_SIDE = 480
MOST_COPY_BYTES = 64 * limits.MB
"""For the copies of all the pictures together."""
_QUALITY = 85
# A photograph takes about a byte for so many pixels at that quality.
_PIXELS_A_BYTE = 4


class Album:
    """Takes up to `count` pictures, one at a time, so that no more than one is held at its full size."""

    def __init__(self, count: int, size: Size, original: Size) -> None:
        self._size, self._filled = size, 0
        self._values = np.empty((count, *size))
        self._tints: Tints | None = None
        self._bytes_each = MOST_COPY_BYTES // count
        affordable = max(original) * math.sqrt(self._bytes_each * _PIXELS_A_BYTE / math.prod(original))
        self.copy_size = scaled_to(original, min(COPY_SIDE, max(original), int(affordable)))
        self._copies: list[bytes] | None = [] if max(self.copy_size) > max(size) else None

    def __len__(self) -> int:
        return self._filled

    @property
    def values(self) -> Floats:
        return self._values[: self._filled]

    def add(self, grey: NDArray[Any], picture: Image.Image | NDArray[Any]) -> None:
        """`picture` is the same in colour, if it has any: an "RGB" or "L" image, or numbers on any scale."""
        self._values[self._filled] = resized(grey, self._size)
        if (tints := _tints(picture, self._size)) is not None:
            if self._tints is None:
                self._tints = np.zeros((len(self._values), *tints.shape), dtype=np.float16)
            self._tints[self._filled] = tints.clip(-LARGEST_TINT, LARGEST_TINT)
        if self._copies is not None:
            shown = picture if isinstance(picture, Image.Image) else Image.fromarray(as_pixels(picture))
            self._copies.append(self._copy(shown))
        self._filled += 1

    def rescale(self, which: NDArray[np.bool_], times: float = 1, over: float = 1) -> None:
        """Bring some of the pictures to another range."""
        self.values[which] = self.values[which] * times / over
        if self._tints is not None:
            self._tints[: self._filled][which] *= times / over

    def whole(self) -> Pictures | None:
        if self._tints is None and self._copies is None:
            return None
        tints = None if self._tints is None else self._tints[: self._filled]
        return Pictures(tints, None if self._copies is None else tuple(self._copies))

    def data(self, ids: Sequence[str], labels: Strings | None = None) -> MatrixData:
        axes: dict[str, Any] = {"row_axis": "pixel row", "col_axis": "pixel column"}
        return MatrixData(self.values, tuple(ids), labels=labels, is_image=True, whole=self.whole(), **axes)

    def _copy(self, picture: Image.Image) -> bytes:
        """A JPEG within this picture's share of the memory, which even a single pixel's header leaves."""
        size = self.copy_size
        while True:
            smaller = picture.resize(size[::-1], Image.Resampling.BILINEAR, reducing_gap=1.5)
            smaller.save(file := io.BytesIO(), "JPEG", quality=_QUALITY)
            if file.tell() <= self._bytes_each or max(size) == 1:
                return file.getvalue()
            size = scaled_to(size, max(size) * 2 // 3)


def album_of(pictures: Sequence[NDArray[Any]], reading: Reading) -> Album:
    """From arrays of (height, width), or with red, green and blue last."""
    if any(picture.ndim == 3 for picture in pictures):
        reading.note(MADE_GREY)
    sizes = [picture.shape[:2] for picture in pictures]
    usual = max(dict.fromkeys(sizes), key=sizes.count)
    if len(set(sizes)) > 1:
        reading.note(f"Pictures of another size had to be scaled to the commonest, {usual[0]} × {usual[1]}.")
    album = Album(len(pictures), working_size(usual, len(pictures), reading), usual)
    for picture in pictures:
        album.add(brightness(picture), picture if picture.ndim == 2 else picture[..., :3])
    return album


def working_size(size: Size, count: int, reading: Reading, default_side: int | None = None) -> Size:
    """Reduce a size, keeping its proportions, to `max_side` and until `count` of them fit the limits."""
    asked = reading.settle("max_side", default_side) or max(size)
    side = min(asked, max(size), limits.MAX_SIDE)
    while side > 2 and count * math.prod(scaled_to(size, side)) > limits.MAX_CELLS:
        side -= 1
    reduced = scaled_to(size, side)
    limits.check_shape((count, *reduced))
    if reduced != size:
        why = " to stay within the limits" if side < min(asked, max(size)) else ""
        reading.note(
            f"The pictures were reduced from {size[0]:,} × {size[1]:,} to "
            f"{reduced[0]:,} × {reduced[1]:,} pixels{why}."
        )
    return reduced


def brightness(pixels: NDArray[Any]) -> NDArray[Any]:
    """Weigh red, green and blue as Pillow does, but without rounding to 256 levels."""
    return pixels if pixels.ndim == 2 else pixels[..., :3] @ TO_PLANES[0]


def _tints(picture: Image.Image | NDArray[Any], size: Size) -> Floats | None:
    """(2, rows, columns), or None for a grey picture, even one that is stored in three equal channels."""
    if isinstance(picture, Image.Image):
        if picture.mode != "RGB":
            return None
        # Bytes shrink quicker than floats, and their rounding averages out in the last stage.
        if min(picture.height // size[0], picture.width // size[1]) > 2:
            picture = picture.resize((2 * size[1], 2 * size[0]), Image.Resampling.BOX)
    pixels = np.asarray(picture)
    if pixels.ndim == 2:
        return None
    planes = np.tensordot(TO_PLANES[1:].astype(np.float32), pixels[..., :3].astype(np.float32), (1, 2))
    return np.array([resized(plane, size) for plane in planes]) if np.nan_to_num(planes).any() else None
