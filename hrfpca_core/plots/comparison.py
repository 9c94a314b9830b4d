"""Small figures, made to stand side by side with one column for each method."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.diagnostics.shapley import Explanation
from hrfpca_core.estimators import Estimator
from hrfpca_core.plots.heatmap import shapley_heatmap
from hrfpca_core.plots.scale import Scale
from hrfpca_core.plots.scree import scree_plot
from hrfpca_core.plots.soda import SodaPlane, soda_plot
from hrfpca_core.plots.style import (
    GREY,
    HOT,
    KIND_SYMBOLS,
    PURPLE,
    literal,
    named_ticks,
    new_figure,
    short_number,
)
from hrfpca_core.plots.thinning import thin
from hrfpca_core.types import Floats, Strings

# Few enough to draw without WebGL, of which a browser allows only a few charts at once.
MAX_POINTS = 1500
_POINT_SIZE = 6
_SMALL = {"size": 11}
_CUTOFF_LINE = {"color": GREY, "width": 1.5, "dash": "6px,4px"}


def small_soda(found: Diagnosis, planted: Strings | None) -> go.Figure:
    """The SODA plot without its legend and labels."""
    plane, figure = SodaPlane.of(found), soda_plot(found, planted=planted, max_points=MAX_POINTS)
    titles = ("Observation", "Score distance", "Orthogonal distance")[found.has_od :]
    figure.layout.annotations = ()
    figure.layout.xaxis, figure.layout.yaxis = (
        _axis(plane.x_scale, titles[0]),
        _axis(plane.y_scale, titles[1]),
    )
    figure.update_traces(marker_size=_POINT_SIZE, selector={"mode": "markers"})
    figure.update_traces(marker_size=_POINT_SIZE + 2, selector={"marker_symbol": KIND_SYMBOLS["orthogonal"]})
    return figure.update_layout(showlegend=False, margin={"t": 6, "r": 6})


def index_plane(found: Diagnosis) -> SodaPlane:
    """Each observation's number against its squared distance."""
    n, scale = len(found.flagged), _distance_scale(found)
    numbers = Scale(-0.03 * n, 1.03 * n + 1)
    return SodaPlane(np.arange(1.0, n + 1), scale.clip(found.squared_distance), numbers, scale)


def distance_plane(found: Diagnosis, classical: Diagnosis) -> SodaPlane:
    """Each observation's squared distance by the classical fit against that by another."""
    across, up = _distance_scale(classical), _distance_scale(found)
    return SodaPlane(across.clip(classical.squared_distance), up.clip(found.squared_distance), across, up)


def index_plot(found: Diagnosis, data: MatrixData) -> go.Figure:
    """Plot the squared distances in the observations' order, with the cutoff."""
    titles = ("Observation", "Squared distance")
    return _flag_plot(index_plane(found), found, data, titles, lambda index: _verdict(found, index))


def distance_plot(found: Diagnosis, classical: Diagnosis, data: MatrixData, method: str) -> go.Figure:
    """Plot a method's squared distances against FPCA's. Top left are the outliers that FPCA misses."""

    def both(index: int) -> str:
        return f"{method} {_verdict(found, index)}<br>FPCA {_verdict(classical, index)}"

    titles = ("FPCA's distance²", f"{method}'s distance²")
    figure = _flag_plot(distance_plane(found, classical), found, data, titles, both)
    return figure.add_vline(_usual_cutoff(classical), line=_CUTOFF_LINE)


def small_scree(model: Estimator, axis: Literal["rows", "columns"], name: str) -> go.Figure:
    """The scree plot without its legend. `name` says what one row or column is."""
    figure = scree_plot(model, axis).update_layout(showlegend=False, margin={"t": 6, "r": 6})
    title = f"{'q_c' if axis == 'rows' else 'q_r'} · {literal(name, limit=16)}"
    figure.update_xaxes(title={"text": title, "font": _SMALL, "standoff": 4}, tickfont=_SMALL, tickangle=0)
    figure.update_traces(marker_size=4, selector={"mode": "lines+markers"})
    return figure.update_yaxes(title={"text": "Variance", "font": _SMALL}, tickfont=_SMALL, dtick=0.5)


def small_heatmap(explanation: Explanation, data: MatrixData) -> go.Figure:
    """The Shapley heatmap without totals and colour bar; a picture stands beside its own."""
    whole = shapley_heatmap(explanation, data).update_traces(showscale=False, selector={"type": "heatmap"})
    d_c, d_r = explanation.contribution.shape
    plain = {"showgrid": False, "tickfont": _SMALL, "constrain": "domain", "visible": not data.is_image}
    x = plain | {"range": [-0.5, d_r - 0.5]} | named_ticks(data.col_names, most=4, limit=8)
    y = plain | {"range": [d_c - 0.5, -0.5]} | named_ticks(data.row_names, most=12, limit=16)
    layout: dict[str, Any] = {"xaxis": x, "yaxis": y}
    if data.is_image:
        layout = {
            "xaxis": x | {"domain": [0.51, 1]},
            "yaxis": y | {"scaleanchor": "x"},
            "xaxis3": x | {"domain": [0, 0.49], "anchor": "y3"},
            "yaxis3": y | {"scaleanchor": "x3", "anchor": "x3"},
        }
    kept = [trace for trace in whole.data if trace.name in ("contribution", "gaps", "observed")]
    return new_figure(kept, showlegend=False, margin=dict.fromkeys("tblr", 2), **layout)


def _usual_cutoff(found: Diagnosis) -> float:
    # Gaps, and being left out of the fit, give some observations a cutoff of their own.
    return float(np.median(found.distance_cutoff))


def _distance_scale(found: Diagnosis) -> Scale:
    return Scale.around(found.squared_distance, _usual_cutoff(found))


def _verdict(found: Diagnosis, index: int) -> str:
    return (
        f"{short_number(found.squared_distance[index])}, cutoff {short_number(found.distance_cutoff[index])}"
    )


def _axis(scale: Scale, title: str) -> dict[str, Any]:
    axis = scale.axis(title) | {"tickfont": _SMALL, "tickangle": 0, "exponentformat": "B", "nticks": 6}
    axis["title"] = {"text": title + " (log)" * scale.log, "font": {"size": 12}, "standoff": 4}
    if scale.high >= 1e5:
        axis["tickformat"] = "~s"
    if scale.log:
        decades = np.log10(scale.high / scale.low)
        axis["dtick"] = "D2" if decades < 2 else int(np.ceil(decades / 5))
    return axis


def _flag_plot(
    plane: SodaPlane,
    found: Diagnosis,
    data: MatrixData,
    titles: tuple[str, str],
    describe: Callable[[int], str],
) -> go.Figure:
    shares: tuple[Floats, Floats] = plane.x_scale.share(plane.x), plane.y_scale.share(plane.y)
    drawn = thin(*shares, found.squared_distance, MAX_POINTS)
    traces = []
    for name, flag, color, symbol in (
        ("Not flagged", False, GREY, "circle"),
        ("Flagged", True, PURPLE, "diamond"),
    ):
        which = drawn[found.flagged[drawn] == flag]
        texts = [f"<b>{literal(data.ids[i], limit=60)}</b><br>{describe(i)}" for i in which.tolist()]
        traces.append(
            go.Scatter(
                x=plane.x[which],
                y=plane.y[which],
                name=name,
                mode="markers",
                marker={"color": color, "symbol": symbol, "size": _POINT_SIZE, "opacity": 0.85},
                customdata=which.astype(np.int32),
                text=np.array(texts, dtype=str),
                hovertemplate="%{text}<extra></extra>",
            )
        )
    if data.planted is not None:
        missed = drawn[(data.planted[drawn] != "regular") & ~found.flagged[drawn]]
        cross = {"color": HOT, "symbol": "x-thin-open", "size": _POINT_SIZE, "line": {"width": 1.5}}
        traces.append(
            go.Scatter(
                x=plane.x[missed],
                y=plane.y[missed],
                name="Planted, not flagged",
                mode="markers",
                marker=cross,
                hoverinfo="skip",
            )
        )
    figure = new_figure(
        traces,
        xaxis=_axis(plane.x_scale, titles[0]),
        yaxis=_axis(plane.y_scale, titles[1]),
        showlegend=False,
        margin={"t": 6, "r": 6},
    )
    return figure.add_hline(_usual_cutoff(found), line=_CUTOFF_LINE)
