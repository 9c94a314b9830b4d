"""What `read` keeps of pictures beside their grey values, and the user's own picture made from that."""

import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from hrfpca_core.data import MatrixData
from hrfpca_core.types import Floats, Indices, Mask

Pixels = NDArray[np.uint8]
Tints = NDArray[np.float16]
Size = tuple[int, int]
"""Rows and columns."""

LARGEST_TINT = float(np.finfo(np.float16).max)
MADE_GREY = "Colour was converted to grey."
TO_PLANES = np.array([[0.299, 0.587, 0.114], [1, -1, 0], [-0.5, -0.5, 1]])
"""From red, green and blue to brightness and two tints: red against green, and blue against yellow."""
_FROM_PLANES = np.linalg.inv(TO_PLANES)


@dataclass(frozen=True, eq=False)
class Pictures:
    """The `Whole` of pictures.

    Attributes:
        tints: (n, 2, d_c, d_r) in the units of the grey values, or None if every picture is grey.
        copies: A JPEG of each picture to look at, where the values are smaller than it was.
        is_transposed: Whether the copies must be transposed to match the values.
    """

    tints: Tints | None = None
    copies: tuple[bytes, ...] | None = None
    is_transposed: bool = False

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(bytes([self.is_transposed]))
        digest.update(b"-" if self.tints is None else np.ascontiguousarray(self.tints).data)
        for copy in self.copies or ():
            digest.update(copy)
        return digest.hexdigest()

    def take(self, observations: Indices) -> "Pictures":
        tints = None if self.tints is None else self.tints[observations]
        return replace(self, tints=tints, copies=self.copies and tuple(self.copies[i] for i in observations))

    def part(self, rows: Mask | Indices, columns: Mask | Indices) -> "Pictures | None":
        if self.tints is None:
            return None
        return Pictures(self.tints[:, :, rows][..., columns])

    def transposed(self) -> "Pictures":
        return Pictures(None if self.tints is None else self.tints.mT, self.copies, not self.is_transposed)


def joined_pictures(wholes: Sequence[Pictures | None]) -> Pictures | None:
    """Of several stacks in turn. Only the colour is kept, which all of them must have at one size."""
    if len(wholes) == 1:
        return wholes[0]
    tints = [whole.tints for whole in wholes if whole is not None and whole.tints is not None]
    is_alike = len(tints) == len(wholes) and len({each.shape[1:] for each in tints}) == 1
    return Pictures(np.concatenate(tints)) if is_alike else None


def tints_of(data: MatrixData) -> Tints | None:
    """The colour that was read beside the values, if there is any and it still matches them."""
    tints = data.whole.tints if isinstance(data.whole, Pictures) else None
    return tints if tints is not None and tints[:, 0].shape == data.values.shape else None


def own_picture(data: MatrixData, index: int = 0) -> Pixels | None:
    """The picture as the user gave it, (height, width, 3). None where its values are all there is to show."""
    if data.planted is not None and data.planted[index] != "regular":
        return None
    raw = data if data.raw is None else data.raw
    if isinstance(raw.whole, Pictures) and raw.whole.copies:
        pixels = np.asarray(Image.open(io.BytesIO(raw.whole.copies[index]), formats=["JPEG"]).convert("RGB"))
        return pixels.swapaxes(0, 1) if raw.whole.is_transposed else pixels
    if (tints := tints_of(raw)) is not None:
        return as_pixels(in_rgb(raw.values[index], *tints[index]))
    is_moved = data.recipe is not None and any(step.uses_whole for step in data.recipe.steps)
    return as_pixels(raw.values[index]) if is_moved and data.raw is not None else None


def at_size(data: MatrixData, size: Size) -> MatrixData:
    """Scale pictures, and their colour with them."""
    whole = data.whole if isinstance(data.whole, Pictures) else None
    if whole is not None and (tints := tints_of(data)) is not None:
        scaled = [[resized(plane, size).astype(np.float16) for plane in both] for both in tints]
        whole = replace(whole, tints=np.array(scaled))
    values = np.array([resized(picture, size) for picture in data.values])
    return replace(data, values=values, row_names=(), col_names=(), whole=whole)


def resized(grey: NDArray[Any], size: Size) -> Floats:
    if grey.shape == size:
        return np.asarray(grey, dtype=np.float64)
    shrinks = grey.shape[0] >= size[0] and grey.shape[1] >= size[1]
    method = Image.Resampling.BOX if shrinks else Image.Resampling.BILINEAR
    return np.asarray(Image.fromarray(grey.astype(np.float32)).resize(size[::-1], method), dtype=np.float64)


def scaled_to(size: Size, side: int) -> Size:
    """The size of the same proportions whose longer side is `side`."""
    return max(1, round(size[0] * side / max(size))), max(1, round(size[1] * side / max(size)))


def evenly(count: int, most: int) -> Indices:
    """At most so many positions from all over a stack."""
    return np.linspace(0, count - 1, min(most, count)).round().astype(np.intp)


def in_rgb(brightness: Floats, red: NDArray[Any], blue: NDArray[Any]) -> Floats:
    """(height, width, 3) from the brightness and both tints."""
    return np.asarray(np.dstack([brightness, red, blue]) @ _FROM_PLANES.T)


def as_pixels(picture: NDArray[Any], like: NDArray[Any] | None = None) -> Pixels:
    """A grey or colour picture as (height, width, 3) bytes, on the scale of `like` or else its own."""
    black, white = black_and_white(picture if like is None else like, is_colour=picture.ndim == 3)
    levels = np.nan_to_num((picture - black) / (white - black)).clip(0, 1)
    pixels: Pixels = np.rint(255 * levels).astype(np.uint8)
    return pixels if pixels.ndim == 3 else pixels[..., None].repeat(3, axis=2)


def black_and_white(values: NDArray[Any], is_colour: bool) -> tuple[float, float]:
    """Colour keeps its usual scale, or else hues would change. Grey is stretched to its own range."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    if is_colour:
        # Resampling and a model's expectation overshoot the ends of a scale a little.
        return 0.0, next((white for white in (1.0, 255.0) if high < 1.5 * white), high)
    return low, high if high > low else low + max(abs(low), 1)
