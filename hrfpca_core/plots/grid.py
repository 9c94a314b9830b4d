"""Matrices as heatmaps under their real names, alone or side by side."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.plots.style import DIVERGING, literal, new_figure, short_number
from hrfpca_core.types import Floats

_MOST_LINES = 256
_TITLE_PIXELS = 24
_ZERO_WIDTH_SPACE = "\u200b"


@dataclass(frozen=True, eq=False)
class Tile:
    """One matrix. `colors` holds Plotly's options; a `z` among them is painted in place of `values`."""

    title: str
    values: Floats
    colors: dict[str, Any] = field(default_factory=dict)


def signed(reach: float) -> dict[str, Any]:
    """Orange above zero and blue below, both full at `reach`."""
    reach = reach if reach > 0 else 1.0
    return {"colorscale": DIVERGING, "zmin": -reach, "zmax": reach}


def labels(names: Sequence[str], *, limit: int = 20) -> list[str]:
    """Names for a category axis, which would merge those that repeat."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        shown = literal(name, limit=limit)
        distinct.append(shown + _ZERO_WIDTH_SPACE * seen[shown])
        seen[shown] += 1
    return distinct


def drawn_step(lines: int) -> int:
    """Of more rows or columns than a screen can show, every so many are drawn."""
    return -(-lines // _MOST_LINES)


def matrix_grid(
    tiles: Sequence[Tile],
    row_names: Sequence[str],
    col_names: Sequence[str],
    *,
    across: int = 1,
    square: bool = False,
    named: bool = True,
    numbers: bool = False,
) -> go.Figure:
    """Lay out equally sized matrices. `square` keeps cells square, and `numbers` writes their values."""
    rows, columns = (slice(None, None, drawn_step(len(names))) for names in (row_names, col_names))
    y, x = labels(row_names[rows]), labels(col_names[columns])
    down = -(-len(tiles) // across)
    # Plotly keeps the names of one tile apart, but not those of its neighbours.
    angles = [-90] if across > 1 and max(map(len, x)) > 4 else [0, -45, -90]
    traces, layout, titles = [], {}, []
    for number, tile in enumerate(tiles):
        line, place = divmod(number, across)
        suffix = str(number + 1) if number else ""
        values = tile.values[rows, columns]
        trace = {"type": "heatmap", "name": tile.title, "x": x, "y": y, "showscale": False, **tile.colors}
        trace |= {
            "xaxis": f"x{suffix}",
            "yaxis": f"y{suffix}",
            "z": tile.colors.get("z", tile.values)[rows, columns],
            "hoverongaps": False,
        }
        shown = "z"
        if "z" in tile.colors:
            trace["customdata"], shown = values, "customdata"
        trace["hovertemplate"] = f"%{{y}}, %{{x}}: <b>%{{{shown}:.5~g}}</b><extra></extra>"
        if named and max(values.shape) <= 30:
            trace |= {"xgap": 1, "ygap": 1}
        if numbers:
            texts = np.vectorize(_cell_text, otypes=[object])(tile.values, _cell_sizes(tiles))
            trace |= {"text": texts[rows, columns].tolist(), "texttemplate": "%{text}"}
        traces.append(trace)

        axis = {"type": "category", "showgrid": False, "ticks": "", "tickfont": {"size": 11}}
        axis |= {"constrain": "domain", "ticklabelstandoff": 3}
        layout[f"xaxis{suffix}"] = axis | {
            "domain": _span(place, across, 0.025),
            "anchor": f"y{suffix}",
            "showticklabels": named and number + across >= len(tiles),
            "autotickangles": angles,
            "nticks": max(4, 16 // across),
        }
        layout[f"yaxis{suffix}"] = axis | {
            "domain": _span(down - 1 - line, down, 0.1 if down < 3 else 0.085),
            "anchor": f"x{suffix}",
            "showticklabels": named and place == 0,
            "autorange": "reversed",
        }
        if square:
            layout[f"yaxis{suffix}"] |= {"scaleanchor": f"x{suffix}"}
        if tile.title:
            above = {"xref": f"x{suffix} domain", "yref": f"y{suffix} domain", "x": 0.5, "y": 1}
            titles.append({"text": tile.title, "yanchor": "bottom", "showarrow": False, **above})
    margin = {"t": _TITLE_PIXELS if titles else 4, "b": 4, "l": 4, "r": 4}
    return new_figure(traces, annotations=titles, margin=margin, **layout)


def _cell_sizes(tiles: Sequence[Tile]) -> Floats:
    """The size of number to expect in each cell, whether it is rows or columns that differ in their units."""
    sizes = np.abs(np.nan_to_num([tile.values for tile in tiles])).max(axis=0)
    return np.asarray(np.minimum.outer(sizes.max(axis=1), sizes.max(axis=0)))


def _cell_text(value: float, size: float) -> str:
    """Neighbours of like size get the same decimals, and a residual those of its original."""
    if np.isnan(value):
        return ""
    if not 1e-3 <= size < 1e7:
        return short_number(value)
    decimals = max(0, (2 if size >= 1 else 1) - int(np.floor(np.log10(size))))
    return f"{value:z,.{decimals}f}"


def _span(place: int, count: int, gutter: float) -> list[float]:
    width = (1 + gutter) / count
    return [place * width, min((place + 1) * width - gutter, 1)]
