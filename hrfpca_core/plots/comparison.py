"""Small figures, made to stand side by side with one column for each method."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData, is_planted_outlier
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.plots.heatmap import shapley_heatmap
from hrfpca_core.plots.points import CUTOFF_LINE, LEVELS, Plane, flag_traces, levels
from hrfpca_core.plots.scale import Scale
from hrfpca_core.plots.scree import scree_plot
from hrfpca_core.plots.soda import SodaPlane, cutoff_lines, od_title
from hrfpca_core.plots.style import BLUE, literal, named_ticks, new_figure
from hrfpca_core.plots.thinning import thin
from hrfpca_core.plots.timeline import score_height, score_ticks, timeline_plane
from hrfpca_core.plots.view import CellView
from hrfpca_core.types import Floats, Indices

# Few enough to draw without WebGL, of which a browser allows only a few charts at once.
MAX_POINTS = 1500
_SMALL = {"size": 11}
_Part = dict[str, Any]


def soda_planes(founds: Sequence[Diagnosis]) -> list[Plane]:
    """Each method's SODA plane. An axis that one of them needs logarithmic is so in all."""
    own = [SodaPlane.of(found) for found in founds]
    paired = [plane for plane, found in zip(own, founds, strict=True) if found.has_od]
    log_od = any(plane.y_scale.log for plane in paired)
    log_sd = any((p.x_scale if found.has_od else p.y_scale).log for p, found in zip(own, founds, strict=True))

    def shared(found: Diagnosis, plane: Plane) -> Plane:
        if not found.has_od:
            up = _as_log(plane.y_scale, found.sd, found.sd_cutoff) if log_sd else plane.y_scale
            return Plane(plane.x, up.clip(found.sd), plane.x_scale, up)
        across = _as_log(plane.x_scale, found.sd, found.sd_cutoff) if log_sd else plane.x_scale
        up = _as_log(plane.y_scale, found.od, found.od_cutoff) if log_od else plane.y_scale
        return Plane(across.clip(found.sd), up.clip(found.od), across, up)

    return list(map(shared, founds, own))


def score_planes(founds: Sequence[Diagnosis], against: Diagnosis | None = None) -> list[Plane]:
    """Each method's outlier scores on one axis for all: in order, or against those of another fit."""
    own = [timeline_plane(found) for found in founds]
    up = Scale(min(plane.y_scale.low for plane in own), max(plane.y_scale.high for plane in own))
    n = len(founds[0])
    x: Floats = np.arange(1.0, n + 1)
    across = Scale(-0.03 * n, 1.03 * n + 1)
    if against is not None:
        other = timeline_plane(against)
        x, across = other.y, other.y_scale
    return [Plane(x, plane.y, across, up) for plane in own]


def small_soda(found: Diagnosis, plane: Plane, data: MatrixData) -> go.Figure:
    """The SODA plot without its legend and labels."""
    titles = ("Observation", "Along the patterns (SD)", od_title(found))[found.has_od :]
    axes = _axis(plane.x_scale, titles[0]), _axis(plane.y_scale, titles[1])
    return _flag_plot(found, plane, data, [cutoff_lines(found, plane)], *axes)


def index_plot(found: Diagnosis, plane: Plane, data: MatrixData) -> go.Figure:
    """Plot the outlier scores in the observations' order, with the cutoff."""
    axes = _axis(plane.x_scale, "Observation"), _axis(plane.y_scale, "Outlier score") | score_ticks()
    return _flag_plot(found, plane, data, [], *axes).add_hline(_cutoff_height(found), line=CUTOFF_LINE)


def against_plot(found: Diagnosis, plane: Plane, data: MatrixData) -> go.Figure:
    """Plot a method's outlier scores against FPCA's. Top left are the outliers that FPCA misses."""
    across = _axis(plane.x_scale, "Score by FPCA") | score_ticks()
    figure = _flag_plot(found, plane, data, [], across, _axis(plane.y_scale, "Its own score") | score_ticks())
    height = _cutoff_height(found)
    return figure.add_hline(height, line=CUTOFF_LINE).add_vline(height, line=CUTOFF_LINE)


def small_scree(model: Estimator, axis: Literal["rows", "columns"], name: str) -> go.Figure:
    """The scree plot without its legend. `name` says what one row or column is."""
    figure = scree_plot(model, axis).update_layout(showlegend=False, margin={"t": 6, "r": 6})
    title = f"{literal(name, limit=12)} components ({'q_c' if axis == 'rows' else 'q_r'})"
    figure.update_xaxes(title={"text": title, "font": _SMALL, "standoff": 4}, tickfont=_SMALL, tickangle=0)
    figure.update_traces(marker_size=4, selector={"mode": "lines+markers"})
    return figure.update_yaxes(title={"text": "Variance", "font": _SMALL}, tickfont=_SMALL, dtick=0.5)


def small_heatmap(explanation: Explanation, data: MatrixData) -> go.Figure:
    """The Shapley heatmap without totals and colour bar; that of a picture lies over it."""
    whole = shapley_heatmap(explanation, data).update_traces(showscale=False, selector={"type": "heatmap"})
    names = CellView.of(data, explanation).names
    d_c, d_r = len(names.rows.names), len(names.columns.names)
    plain = {"showgrid": False, "tickfont": _SMALL, "constrain": "domain"}
    x = plain | {"range": [-0.5, d_r - 0.5]} | named_ticks(names.columns.names, most=4, limit=8)
    y = plain | {"range": [d_c - 0.5, -0.5]} | named_ticks(names.rows.names, most=12, limit=16)
    layout: dict[str, Any] = {"xaxis": x, "yaxis": y}
    if data.is_image:
        layout = {"xaxis": whole.layout.xaxis.update(domain=[0, 1]), "yaxis": whole.layout.yaxis}
    kept = [trace for trace in whole.data if trace.name in ("contribution", "picture", "gaps", "set aside")]
    return new_figure(kept, showlegend=False, margin=dict.fromkeys("tblr", 2), **layout)


def _cutoff_height(found: Diagnosis) -> float:
    return float(score_height(np.array(found.score_cutoff)))


def _as_log(scale: Scale, values: Floats, cutoff: float) -> Scale:
    if scale.log or cutoff <= 0:
        return scale
    bottom = max(float(values[np.isfinite(values)].min(initial=cutoff / 2)), cutoff / 100)
    return Scale(bottom / 1.3, scale.high * 1.2, log=True)


def _axis(scale: Scale, title: str) -> dict[str, Any]:
    axis = scale.axis(title) | {"tickfont": _SMALL, "tickangle": 0, "exponentformat": "B", "nticks": 6}
    axis["title"] = {"text": title + ", log" * scale.log, "font": {"size": 12}, "standoff": 4}
    if scale.high >= 1e5:
        axis["tickformat"] = "~s"
    if scale.log:
        decades = np.log10(scale.high / scale.low)
        axis["dtick"] = "D2" if decades < 2 else int(np.ceil(decades / 5))
    return axis


def _flag_plot(
    found: Diagnosis, plane: Plane, data: MatrixData, lines: list[_Part], xaxis: _Part, yaxis: _Part
) -> go.Figure:
    drawn, level_of = thin(*plane.shares(), found.score, MAX_POINTS), levels(found)

    def hover(which: Indices) -> _Part:
        texts = [
            f"<b>{literal(data.ids[i], limit=60)}</b><br>{LEVELS[level_of[i]]}, score {found.score[i]:,.1f}"
            for i in which.tolist()
        ]
        label = {"text": np.array(texts), "hovertemplate": "%{text}<extra></extra>"}
        return label | {"customdata": which.astype(np.int32)}

    # Sized as for a full plot, since these are small.
    traces = lines + flag_traces(found, plane, drawn, MAX_POINTS, hover)
    if data.planted is not None:
        missed = drawn[is_planted_outlier(data.planted[drawn]) & ~found.flagged[drawn]]
        cross = {"color": BLUE, "symbol": "x-thin-open", "size": 6, "line": {"width": 1.5}}
        traces.append(
            plane.markers("Planted, not flagged", missed, cross, len(drawn)) | {"hoverinfo": "skip"}
        )
    return new_figure(traces, xaxis=xaxis, yaxis=yaxis, showlegend=False, margin={"t": 6, "r": 6})
