"""The heatmap of a picture, laid over the picture itself."""

import base64
import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.diagnostics.explaining.region import on_picture, pooled
from hrfpca_core.plots.style import Sketch, literal
from hrfpca_core.recipe import way_back
from hrfpca_core.steps.pictures.colour import as_seen
from hrfpca_core.steps.pictures.originals import Pixels, Size, as_pixels, black_and_white, resized, scaled_to
from hrfpca_core.types import Floats
from hrfpca_core.way_back import WayBack

_LARGE_SIDE, _SMALL_SIDE, _HEAT_SIDE = 480, 256, 64
# Up to this side single pixels matter: they are drawn as squares, and tell their values.
_COARSE_SIDE = 32
# The width and height that the large tile takes, and then the small ones.
_Place = tuple[tuple[float, float], tuple[float, float]]
_ABOVE: tuple[_Place, ...] = ((0, 1), (0.36, 1)), ((0, 0.49), (0, 0.3)), ((0.51, 1), (0, 0.3))
_BESIDE: tuple[_Place, ...] = ((0, 0.63), (0, 1)), ((0.65, 1), (0.54, 1)), ((0.65, 1), (0, 0.46))
# Clear where nothing is to blame, and never opaque. The yellow shows on an orange picture too.
_HEAT = [
    [0, "rgba(226,87,30,0)"],
    [0.08, "rgba(226,87,30,0)"],
    [0.4, "rgba(240,100,20,0.6)"],
    [1, "rgba(255,214,40,0.8)"],
]


def overlay_sketch(
    explanation: Explanation, data: MatrixData, weights: Floats, strength: float, similar: int | None
) -> Sketch:
    """The picture under its `weights`, beside itself and the `similar` one of `data` or the typical one."""
    back = explanation.way_back
    typical = seen(back, explanation.typical)
    pictures = {"observed": own(back, explanation.observed)}
    if similar is None:
        pictures["typical"] = typical
    else:
        title = f"most similar: {literal(data.ids[similar], limit=16)}"
        pictures[title] = own(way_back(data, similar), data.values[similar])
    return _sketch(on_picture(weights, back), strength, pictures, typical)


def group_overlay(weights: Floats, mean: Floats, typical: Floats, data: MatrixData) -> Sketch:
    """The same for the mean of a group of `data`, in which each lies as it was prepared."""
    back = way_back(data)
    pictures = {"group mean": seen(back, mean), "typical": seen(back, typical)}
    return _sketch(on_picture(weights, WayBack(back.names)), 1.0, pictures, pictures["typical"])


def seen(back: WayBack, prepared: Floats) -> Floats:
    """A prepared matrix as a picture in the user's units, grey or in colour."""
    return as_seen(back.values(prepared), back.names.rows.names)


def own(back: WayBack, observed: Floats) -> Pixels | Floats:
    """The user's own picture, or else the one that its values make."""
    return seen(back, observed) if back.picture is None else back.picture


def drawn(picture: Pixels | Floats, typical: Floats) -> Pixels:
    """Grey values span their own range and the typical picture's. Colours keep the typical one's scale."""
    if picture.dtype == np.uint8:
        return np.asarray(picture)
    return as_pixels(picture, typical if picture.ndim == 3 else np.append(picture, typical))


def address(pixels: Pixels, side: int) -> str:
    """A `data:` address of the picture, at most `side` pixels a side."""
    picture = Image.fromarray(pixels)
    picture.thumbnail((side, side))
    kind = "png" if max(picture.size) <= 2 * _COARSE_SIDE else "jpeg"
    picture.save(file := io.BytesIO(), kind, quality=80)
    return f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"


def picture_trace(pixels: Pixels, size: Size, side: int = _SMALL_SIDE) -> dict[str, Any]:
    """A picture that covers the cells of a matrix of this size."""
    if max(pixels.shape[:2]) > side:
        smaller = scaled_to((pixels.shape[0], pixels.shape[1]), side)
        pixels = np.asarray(Image.fromarray(pixels).resize(smaller[::-1], Image.Resampling.BILINEAR))
    smooth = "fast" if max(pixels.shape[:2]) > _COARSE_SIDE else False
    trace = {"type": "image", "source": address(pixels, side), "zsmooth": smooth, "hoverinfo": "skip"}
    return trace | _covering(pixels.shape, size)


def _sketch(
    heat: Floats, strength: float, pictures: Mapping[str, Pixels | Floats], typical: Floats
) -> Sketch:
    size, first = (heat.shape[0], heat.shape[1]), next(iter(pictures.values()))
    under = picture_trace(drawn(first, typical), size, _LARGE_SIDE) | {"name": "picture"}
    is_wide = size[1] >= size[0]
    large, *small = _ABOVE if is_wide else _BESIDE
    traces, layout, titles = (
        [_heat(heat, strength), under],
        _axes("", *large, size),
        [_title("", "What matters")],
    )
    # Tiles that are larger than their pictures draw together.
    layout["yaxis"]["constraintoward"] = "bottom" if is_wide else "middle"
    towards = (("right", "top"), ("left", "top")) if is_wide else (("center", "bottom"), ("center", "top"))
    for (name, picture), number, place, toward in zip(pictures.items(), "34", small, towards, strict=True):
        axes = {"name": name, "xaxis": f"x{number}", "yaxis": f"y{number}"}
        traces.append(_tile(picture, typical, size) | axes)
        layout |= _axes(number, *place, size)
        layout[f"xaxis{number}"]["constraintoward"], layout[f"yaxis{number}"]["constraintoward"] = toward
        titles.append(_title(number, "As it is" if name == "observed" else name[0].upper() + name[1:]))
    margin = {"t": 22, "b": 0, "l": 0, "r": 0}
    return Sketch(traces, layout | {"annotations": titles, "margin": margin, "showlegend": False})


def _heat(weights: Floats, strength: float) -> dict[str, Any]:
    size = weights.shape[0], weights.shape[1]
    heat, is_coarse = np.nan_to_num(weights), max(size) <= _COARSE_SIDE
    if not is_coarse:
        heat = resized(pooled(heat), scaled_to(size, min(max(size), _HEAT_SIDE)))
        # Three digits of the peak are all that a colour can show, and keep the message small.
        heat = heat.round(2 - int(np.floor(np.log10(np.abs(heat).max() or 1))))
    colors = {"zmin": 0, "zmax": (max(float(heat.max()), 0) or 1) / strength, "colorscale": _HEAT}
    look = {"showscale": False, "zsmooth": not is_coarse and "best"}
    trace = {"type": "heatmap", "name": "contribution", "z": heat, **_covering(heat.shape, size)}
    return trace | colors | look | {"hovertemplate": "contribution %{z:.3~g}<extra></extra>"}


def _tile(picture: Pixels | Floats, typical: Floats, size: Size) -> dict[str, Any]:
    if picture.shape != size or max(size) > _COARSE_SIDE:
        return picture_trace(drawn(picture, typical), size)
    black, white = black_and_white(np.append(picture, typical), is_colour=False)
    greys = {"zmin": black, "zmax": white, "colorscale": [[0, "black"], [1, "white"]], "showscale": False}
    return {"type": "heatmap", "z": picture, "hovertemplate": "%{z:.4~g}<extra></extra>"} | greys


def _covering(shape: tuple[int, ...], size: Size) -> dict[str, float]:
    dy, dx = size[0] / shape[0], size[1] / shape[1]
    return {"x0": (dx - 1) / 2, "dx": dx, "y0": (dy - 1) / 2, "dy": dy}


def _axes(number: str, width: tuple[float, float], height: tuple[float, float], size: Size) -> dict[str, Any]:
    x, hidden = f"x{number}", {"visible": False, "constrain": "domain"}
    across = {"domain": list(width), "range": [-0.5, size[1] - 0.5], "anchor": f"y{number}"}
    down = {"domain": list(height), "range": [size[0] - 0.5, -0.5], "anchor": x, "scaleanchor": x}
    return {f"xaxis{number}": hidden | across, f"yaxis{number}": hidden | down}


def _title(number: str, text: str) -> dict[str, Any]:
    above = {"xref": f"x{number} domain", "yref": f"y{number} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
    return {"text": text, "showarrow": False, "font": {"size": 12}, **above}
