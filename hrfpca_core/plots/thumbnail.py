"""A glimpse of one observation, small enough for a line of a list."""

import base64

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.plots.overlay import address, drawn, own, seen
from hrfpca_core.plots.series import chosen_series
from hrfpca_core.plots.style import GREY, HOT
from hrfpca_core.plots.view import CellView
from hrfpca_core.types import Floats

_WIDTH, _HEIGHT, _EDGE = 72, 24, 2
_PICTURE_SIDE = 96


def thumbnail(explanation: Explanation, data: MatrixData) -> str:
    """A `data:` address: of the picture, or of a sparkline of the series that matters most."""
    if data.is_image:
        back = explanation.way_back
        return address(drawn(own(back, explanation.observed), seen(back, explanation.typical)), _PICTURE_SIDE)
    return f"data:image/svg+xml;base64,{base64.b64encode(_sparkline(explanation, data)).decode()}"


def _sparkline(explanation: Explanation, data: MatrixData) -> bytes:
    view = CellView.of(data, explanation).along_series()
    series = chosen_series(explanation, data, 1)[0]
    observed = view.values(explanation.observed)[series]
    spread = (view.values(explanation.typical + explanation.spread) - view.values(explanation.typical))[
        series
    ]
    known = observed[~np.isnan(observed)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    # Without a least span, an ordinary series would be stretched until it looked wild.
    span = max(high - low, float(np.median(np.nan_to_num(spread)))) or 1.0
    y = _HEIGHT / 2 - (observed - (low + high) / 2) / span * (_HEIGHT - 2 * _EDGE)
    x = np.linspace(_EDGE, _WIDTH - _EDGE, len(y))
    paths = _path(x, y, GREY, 1.2)
    for departure in explanation.departures[:1]:
        steps = view.block(departure)[1]
        paths += _path(
            x[steps.start : steps.stop], y[steps.start : steps.stop], HOT, 2 if len(steps) > 1 else 4
        )
    look = 'fill="none" stroke-linecap="round" stroke-linejoin="round"'
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
    return f"<svg {frame} {look}>{paths}</svg>".encode()


def _path(x: Floats, y: Floats, color: str, width: float) -> str:
    x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    if len(x) > 2 * _WIDTH:
        # Each pixel keeps its highest and lowest value, so that no spike is lost.
        starts = np.flatnonzero(np.diff(x.astype(int), prepend=-1))
        x, y = (
            x[starts].repeat(2),
            np.column_stack([f.reduceat(y, starts) for f in (np.minimum, np.maximum)]).ravel(),
        )
    points = " ".join(f"{a:.0f},{b:.1f}" for a, b in zip(x, y, strict=True))
    return f'<path d="M{points}h0" stroke="{color}" stroke-width="{width}"/>' if points else ""
