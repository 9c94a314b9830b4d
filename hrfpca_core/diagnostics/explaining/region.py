"""Where a picture departs, and how it looks there, in words."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from hrfpca_core.names import in_words
from hrfpca_core.steps.pictures.colour import merged, split
from hrfpca_core.types import Floats, Mask
from hrfpca_core.way_back import Conversion, WayBack

_SHADES = (("brighter", "darker"), ("redder", "greener"), ("bluer", "yellower"))
# Blame is pooled over this share of the picture's side, so that a fault outweighs a stray pixel.
_POOLING = 1 / 64
_EDGE = 0.2
# Of the squared residuals in the spot: what a plane needs to be named, and one sign to speak for a plane.
_TELLING, _ONE_SIDED = 0.2, 0.7


def pooled(weights: Floats) -> Floats:
    """Blame by the neighbourhood. Shapley values change sign from one pixel to the next along an edge."""
    return np.asarray(ndimage.gaussian_filter(np.nan_to_num(weights), _POOLING * max(weights.shape)))


def on_picture(weights: Floats, back: WayBack) -> Floats:
    """Lay a prepared matrix over the user's picture, or without one over the picture that its values make."""
    return merged(weights, back.names.rows.names) if back.picture is None else back.onto_picture(weights)


def place_and_shade(
    weights: Floats, residual: Floats, row_names: Sequence[str], onto_picture: Conversion
) -> tuple[str, str]:
    """Such as "top left" and "darker and redder", from a prepared picture's blame and its residuals."""
    heat = onto_picture(weights)
    if heat.shape == weights.shape:
        heat = merged(heat, row_names)
    centre = np.mean(np.nonzero(_spot(heat)), axis=1)
    down, across = (3 * (centre + 0.5) // heat.shape).astype(int)
    place = f"{('top', '', 'bottom')[down]} {('left', '', 'right')[across]}".strip() or "centre"
    spot = _spot(merged(np.nan_to_num(weights), row_names))
    return place, _shade([plane[spot] for plane in split(np.nan_to_num(residual), row_names)])


def _spot(weights: Floats) -> Mask:
    """The connected pixels around the strongest blame."""
    heat = pooled(weights)
    top = heat.max()
    spots, _ = ndimage.label(heat >= min(_EDGE * top, top))
    return np.asarray(spots == spots.flat[heat.argmax()])


def _shade(planes: list[Floats]) -> str:
    above, below = (np.array([np.sum(np.maximum(sign * p, 0) ** 2) for p in planes]) for sign in (1, -1))
    squares = above + below
    told = [at for at in np.argsort(-squares, kind="stable") if squares[at] >= _TELLING * squares.sum()]
    words = [
        _SHADES[at][int(below[at] > above[at])]
        for at in told
        if max(above[at], below[at]) > _ONE_SIDED * squares[at]
    ]
    return in_words(words) if words else "partly {}, partly {}".format(*_SHADES[told[0]])
