"""A first look at a set of pictures."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from hrfpca_core.types import Floats

_TILE = 128
_GAP = 6


def contact_sheet(pictures: Floats, across: int = 8, down: int = 3) -> tuple[NDArray[np.uint8], int]:
    """Lay out pictures from all over the stack on one grey scale. Return RGBA pixels and how many."""
    count = min(len(pictures), across * down)
    chosen = pictures[np.linspace(0, len(pictures) - 1, count).round().astype(int)]
    finite = chosen[np.isfinite(chosen)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    levels = np.nan_to_num((chosen - low) / ((high - low) or 1)).clip(0, 1)
    height, width = (max(1, side * _TILE // max(chosen.shape[1:])) for side in chosen.shape[1:])
    sheet = Image.new("RGBA", (across * (width + _GAP), -(-count // across) * (height + _GAP)))
    for i, level in enumerate(levels):
        tile = Image.fromarray((255 * level).round().astype(np.uint8))
        corner = (i % across * (width + _GAP), i // across * (height + _GAP))
        sheet.paste(tile.resize((width, height), Image.Resampling.NEAREST), corner)
    return np.asarray(sheet), count
