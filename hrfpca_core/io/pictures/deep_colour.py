"""Colour pictures with 16 bits a channel, of which Pillow keeps only the upper 8.

Told that the bytes lie in the other order, it keeps the lower 8 instead. Two passes give all 16.
"""

import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps

_DEEP = re.compile(r"(RGB[AX]?|LA);16([BLN])")
_NATIVE = "L" if sys.byteorder == "little" else "B"


def bits_of(page: Image.Image) -> int:
    """Return the bits a channel that the page is read with. Ask before it is decoded."""
    return 32 if page.mode == "F" else 16 if page.mode.startswith("I") or has_deep_colour(page) else 8


def has_deep_colour(page: Image.Image) -> bool:
    return bool(_DEEP.fullmatch(_layout(page))) and _tag(page, ExifTags.Base.PlanarConfiguration) != 2


def loses_depth(page: Image.Image) -> bool:
    """Whether this is one of TIFF's rarer forms of 16-bit colour: in planes, premultiplied or CMYK."""
    return not page.mode.startswith(("I", "F")) and np.max(_tag(page, ExifTags.Base.BitsPerSample) or 0) > 8


def deep_colour(page: Image.Image, twin: Image.Image) -> NDArray[np.float32]:
    """Return a page's pixels on white, upright. `twin` is the same page, opened a second time."""
    channels, order = _layout(page).split(";16")
    if channels == "LA":
        parts = _decoded(page, "RGBA")  # The same four bytes a pixel, all of which are then kept.
        pixels = (256 * parts[..., ::2] + parts[..., 1::2])[..., [0, 0, 0, 1]]
    else:
        other = "B" if order.replace("N", _NATIVE) == "L" else "L"
        pixels = 256 * _decoded(page, f"{channels};16{order}") + _decoded(twin, f"{channels};16{other}")
    if "A" not in channels:
        return pixels[..., :3]
    opacity = pixels[..., 3:] / 65535
    return np.asarray(pixels[..., :3] * opacity + 65535 * (1 - opacity), dtype=np.float32)


def _layout(page: Any) -> str:
    """Return Pillow's name for the way in which the page's pixels are stored."""
    if not getattr(page, "tile", None):
        return ""
    decoder, _, _, arguments = page.tile[0]
    if decoder == "ppm":
        return "RGB;16B" if page.mode == "RGB" and arguments[-1] > 255 else ""
    return str(arguments[0] if isinstance(arguments, tuple) else arguments)


def _decoded(page: Any, layout: str) -> NDArray[np.float32]:
    page.tile = [
        tile._replace(codec_name="raw", args=layout)
        if tile.codec_name == "ppm"
        else tile._replace(args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout)
        for tile in page.tile
    ]
    return np.asarray(ImageOps.exif_transpose(page), dtype=np.float32)


def _tag(page: Image.Image, tag: int) -> Any:
    return getattr(page, "tag_v2", {}).get(tag)
