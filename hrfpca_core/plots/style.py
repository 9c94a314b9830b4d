"""The look that all figures share. Every colour reads on a light and on a dark page."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#2f83c5", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
GREY, HOT = "#7f8b9c", "#e2571e"
GRID = "rgba(128,140,160,0.18)"

KIND_COLORS = {"regular": GREY, "good leverage": BLUE, "orthogonal": ORANGE, "bad leverage": VERMILION}
KIND_SYMBOLS = {
    "regular": "circle",
    "good leverage": "square",
    "orthogonal": "triangle-up",
    "bad leverage": "diamond",
}

# How sure a flag is. Size and shape differ too, for print and for colour blindness.
LEVEL_COLORS = {"not flagged": GREY, "borderline": ORANGE, "clear outlier": VERMILION}
LEVEL_SYMBOLS = {"not flagged": "circle", "borderline": "circle", "clear outlier": "diamond"}

# Zero is nearly transparent, and so takes the colour of the page.
DIVERGING = [
    [0.0, "rgba(47,131,197,1)"],
    [0.49, "rgba(47,131,197,0.09)"],
    [0.5, "rgba(128,140,160,0.09)"],
    [0.51, "rgba(226,87,30,0.09)"],
    [1.0, "rgba(226,87,30,1)"],
]

_AXIS = {
    "gridcolor": GRID,
    "linecolor": GRID,
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 8, "font": {"size": 13}},
}
TEMPLATE: dict[str, Any] = {
    "layout": {
        "font": {"size": 13},
        "colorway": [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY],
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    },
    "data": {"heatmap": [{"colorbar": {"thickness": 10, "outlinewidth": 0}}]},
}


def new_figure(traces: Sequence[Any] = (), **layout: Any) -> go.Figure:
    """Return a figure in the shared look."""
    return go.Figure(list(traces), {"template": TEMPLATE, **layout})


@dataclass(frozen=True)
class Sketch:
    """A figure's parts as plain values, which a page draws without Plotly's slow checks."""

    traces: list[dict[str, Any]]
    layout: dict[str, Any]

    def figure(self) -> go.Figure:
        return new_figure(self.traces, **self.layout)

    def quick(self) -> "Sketch":
        """With the margins as given, since fitting them makes a browser draw twice.

        So there is no colour bar, and a legend of lines becomes one line of text in the bottom margin.
        """
        traces = [trace | {"showscale": False} if "colorbar" in trace else trace for trace in self.traces]
        margin, notes = self.layout["margin"], self.layout["annotations"]
        if entries := [_legend_entry(trace) for trace in traces[::-1] if trace.get("showlegend")]:
            corner = {
                "xref": "paper",
                "yref": "paper",
                "x": 0,
                "y": 0,
                "xanchor": "left",
                "yanchor": "bottom",
            }
            place = corner | {"xshift": -margin["l"], "yshift": -margin["b"], "showarrow": False}
            notes = [*notes, place | {"name": "legend", "text": "  ".join(entries), "font": {"size": 11}}]
        fixed = {"margin": margin | {"autoexpand": False}, "annotations": notes, "showlegend": False}
        return Sketch(traces, self.layout | fixed)


def _legend_entry(trace: dict[str, Any]) -> str:
    line = trace["line"]
    sign = "▇" if "fill" in trace else "···" if "dash" in line else "—"
    return (
        f'<span style="color:{trace.get("fillcolor") or line["color"]}"><b>{sign}</b></span> {trace["name"]}'
    )


def literal(text: object, *, limit: int | None = None) -> str:
    """Make Plotly show a user's text as it is, cut to `limit` characters."""
    shown = str(text)
    if limit is not None and len(shown) > limit:
        shown = shown[: limit - 1] + "…"
    return html.escape(shown, quote=False).replace("#", "&#35;").replace("%", "&#37;").replace("$", "&#36;")


def named_ticks(names: Sequence[str], *, most: int = 24, limit: int = 22) -> dict[str, Any]:
    """Label an axis of positions 0, 1, …: as coordinates, repeated or numeric names would be misplaced."""
    positions = list(range(0, len(names), int(np.ceil(len(names) / most))))
    return {"tickvals": positions, "ticktext": [literal(names[i], limit=limit) for i in positions]}


def short_number(value: float) -> str:
    """Write a number with about three significant digits, and without an exponent where that is short."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"
