"""A first look at a set of pictures."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from hrfpca_core.data import MatrixData
from hrfpca_core.steps.pictures.originals import as_pixels, evenly, in_rgb, tints_of
from hrfpca_core.types import Floats

_TILE = 128
_GAP = 6


def contact_sheet(data: MatrixData | Floats, across: int = 8, down: int = 3) -> tuple[NDArray[np.uint8], int]:
    """Lay out pictures from all over the stack on one scale. Return RGBA pixels and how many."""
    data = data if isinstance(data, MatrixData) else MatrixData(data)
    data = data.take(evenly(len(data), across * down))
    data, count = data if data.raw is None else data.raw, len(data)
    if (tints := tints_of(data)) is None:
        chosen = data.values
    else:
        chosen = np.array([in_rgb(grey, *own) for grey, own in zip(data.values, tints, strict=True)])
    height, width = (max(1, side * _TILE // max(chosen.shape[1:3])) for side in chosen.shape[1:3])
    sheet = Image.new("RGBA", (across * (width + _GAP), -(-count // across) * (height + _GAP)))
    for i, pixels in enumerate(as_pixels(np.vstack(list(chosen))).reshape(*chosen.shape[:3], 3)):
        tile = Image.fromarray(pixels)
        corner = (i % across * (width + _GAP), i // across * (height + _GAP))
        sheet.paste(tile.resize((width, height), Image.Resampling.NEAREST), corner)
    return np.asarray(sheet), count
