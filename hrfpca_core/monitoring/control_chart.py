"""The control chart: the scores of the fitted observations and then of the new ones, with the cutoff."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.monitoring.known_good import is_known_good
from hrfpca_core.plots.points import (
    CUTOFF_LINE,
    LEGEND,
    LEVELS,
    Plane,
    flag_traces,
    levels,
    name_of,
    point_labels,
)
from hrfpca_core.plots.scale import Scale
from hrfpca_core.plots.style import BLUE, GREY, new_figure
from hrfpca_core.plots.thinning import MAX_POINTS, thin
from hrfpca_core.plots.timeline import score_height, score_ticks
from hrfpca_core.types import Floats, Indices

# However few are new, they get this share of the width, and each at most that.
_LEAST_SHARE, _WIDEST_STEP = 0.4, 0.08
_HIGHEST_SCORE = 1e6


def control_plane(fitted: Diagnosis, new: Diagnosis | None) -> Plane:
    """Where the new observations lie. They run from 0 to the right, and the fitted ones to the left."""
    count, heights = len(new or ()), _heights(new)
    share = max(_LEAST_SHARE, min(count / (count + len(fitted)), 1 - _LEAST_SHARE / 2))
    x = np.arange(0.5, count) * min(share / max(count, 1), _WIDEST_STEP)
    every = np.concatenate([_heights(fitted), heights, [0, fitted.score_cutoff + 1]])
    pad = 0.12 * float(np.ptp(every))
    return Plane(
        x, heights, Scale(share - 1.01, share + 0.01), Scale(every.min() - pad / 3, every.max() + pad)
    )


def control_chart(model: Estimator, new: Diagnosis | None, max_points: int = MAX_POINTS) -> go.Figure:
    """A new point's `customdata` is its position. The fitted ones have none, and cannot be selected."""
    fitted = model.diagnosis_
    plane, level = control_plane(fitted, new), float(score_height(np.array(fitted.score_cutoff)))
    low, high = plane.x_scale.low, plane.x_scale.high
    before = Plane(
        np.linspace(low + 0.01, -0.015, len(fitted)), _heights(fitted), plane.x_scale, plane.y_scale
    )
    drawn, reference = (
        thin(*before.shares(), fitted.score, max_points // 2),
        "Known good" if is_known_good(model) else "Fitted",
    )
    silent = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    marker = {"color": BLUE, "opacity": 0.4, "size": 6 if len(drawn) < 300 else 4}
    traces = [
        silent | {"name": "Cutoff", "x": [low, high], "y": [level, level], "line": CUTOFF_LINE},
        before.markers(f"{reference} ({len(fitted):,})", drawn, marker, len(drawn))
        | _hover(fitted, drawn, np.full(len(fitted), reference.lower())),
    ]
    words = [
        _word("cutoff", low, level, "left"),
        _word(f"{reference} ", 0, None, "right"),
        _word(" New", 0, None, "left"),
    ]
    if new is not None:
        drawn, said = thin(*plane.shares(), new.score, max_points // 2), np.array(LEVELS)[levels(new)]
        if len(drawn) == len(new):
            traces.append(
                silent | {"name": "Course", "x": plane.x, "y": plane.y, "line": {"color": GREY, "width": 1}}
            )

        def hover(which: Indices) -> dict[str, Any]:
            return _hover(new, which, said) | {"customdata": which.astype(np.int32)}

        traces += flag_traces(new, plane, drawn, len(drawn), hover)
        words += point_labels(new, plane)
    shade = {"fillcolor": "rgba(128,140,160,0.08)", "line": {"width": 0}, "layer": "below"}
    return new_figure(
        traces,
        xaxis=plane.x_scale.axis("In the order in which they came")
        | {"showticklabels": False, "showgrid": False},
        yaxis=plane.y_scale.axis("Outlier score") | score_ticks(),
        shapes=[shade | {"type": "rect", "x0": low, "x1": 0, "yref": "paper", "y0": 0, "y1": 1}],
        annotations=words,
        **LEGEND,
    )


def _heights(found: Diagnosis | None) -> Floats:
    return np.empty(0) if found is None else score_height(np.nan_to_num(found.score, posinf=_HIGHEST_SCORE))


def _hover(found: Diagnosis, which: Indices, said: Any) -> dict[str, Any]:
    texts = [
        f"<b>{name_of(found, i, 60)}</b><br>{said[i]}<br>score {found.score[i]:,.1f}" for i in which.tolist()
    ]
    return {"text": np.array(texts), "hovertemplate": "%{text}<extra></extra>"}


def _word(text: str, x: float, y: float | None, side: str) -> dict[str, Any]:
    """Above the height `y`, or else at the top."""
    place = {"y": 1, "yref": "paper", "yanchor": "top"} if y is None else {"y": y, "yanchor": "bottom"}
    return {
        "text": text,
        "x": x,
        "xanchor": side,
        "showarrow": False,
        "font": {"size": 11, "color": GREY},
    } | place
