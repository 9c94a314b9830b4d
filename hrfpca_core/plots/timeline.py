"""Each observation's score against its date, or its place in the data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from hrfpca_core.dates import dates_of
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.io.time_labels import is_time
from hrfpca_core.plots.points import (
    CUTOFF_LINE,
    LEGEND,
    Plane,
    flag_traces,
    point_labels,
    score_label,
)
from hrfpca_core.plots.scale import Scale
from hrfpca_core.plots.style import GREY, named_ticks, new_figure
from hrfpca_core.plots.thinning import MAX_POINTS, thin, thinning_note
from hrfpca_core.types import Floats, Indices

# Above this score the axis is logarithmic, so that one wild observation does not flatten the rest.
_LINEAR_UP_TO = 5.0
_LOWEST_SCORE = -4.0
_TICKS = np.array([-4, -2, 0, 2, 5, 10, 30, 100, 1e3, 1e4, 1e6])
_SECONDS_A_DAY = 86_400


class DatedPlane(Plane):
    """Its `x` counts days since 1970."""

    def across(self, x: Any) -> Any:
        # As text, since Plotly would read a number in the browser's time zone.
        times = np.round(np.asarray(x) * _SECONDS_A_DAY).astype("datetime64[s]")
        return np.datetime_as_string(times, unit="auto").tolist()


def has_dates(diagnosis: Diagnosis) -> bool:
    """Whether the observations are named by dates, years or the like."""
    ids = diagnosis.ids
    # Observations that are numbered from 1 include some that look like years.
    if ids is None or ids[0] == "1":
        return False
    return is_time(ids) or ((dates := dates_of(ids)) is not None and dates.period != "year")


def timeline_plane(diagnosis: Diagnosis) -> Plane:
    """Where each observation lies on the plot."""
    days = _days(diagnosis.ids or ()) if has_dates(diagnosis) else None
    x, plane = (np.arange(1.0, len(diagnosis) + 1), Plane) if days is None else (days, DatedPlane)
    y = score_height(np.nan_to_num(diagnosis.score, nan=_LOWEST_SCORE, posinf=_TICKS[-1]))
    margin = 0.03 * (float(np.ptp(x)) or 1)
    low, high = min(float(y.min()), 0), max(float(y.max()), diagnosis.score_cutoff + 1)
    pad = 0.09 * (high - low)
    return plane(x, y, Scale(x.min() - margin, x.max() + margin), Scale(low - pad / 2, high + pad))


def timeline_plot(diagnosis: Diagnosis, *, max_points: int = MAX_POINTS) -> go.Figure:
    """Plot the scores against the dates that name the observations, or else in their order, with the cutoff.

    Args:
        diagnosis: `model.diagnosis_`, or `model.diagnose(data)`.
        max_points: Beyond this many the crowded parts are thinned, and the plot says so.

    Returns:
        A Plotly figure, in which a point's `customdata` is its position.

    >>> from hrfpca_core import HRFPCA, datasets
    >>> timeline_plot(HRFPCA().fit(datasets.load("elnino")).diagnosis_).layout.xaxis.type
    'date'
    """
    plane = timeline_plane(diagnosis)
    drawn = thin(*plane.shares(), diagnosis.score, max_points)

    def hover(which: Indices) -> dict[str, Any]:
        texts = [score_label(diagnosis, index) for index in which.tolist()]
        return {
            "customdata": which.astype(np.int32),
            "text": np.array(texts),
            "hovertemplate": "%{text}<extra></extra>",
        }

    ends, level = (
        plane.across([plane.x_scale.low, plane.x_scale.high]),
        float(score_height(np.array(diagnosis.score_cutoff))),
    )
    silent = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    traces = [silent | {"name": "Cutoff", "x": ends, "y": [level, level], "line": CUTOFF_LINE}]
    x_axis = plane.x_scale.axis("Place in the data")
    if isinstance(plane, DatedPlane):
        x_axis = {"title": {"text": ""}, "type": "date", "range": ends}
    elif has_dates(diagnosis):
        ticks = named_ticks(diagnosis.ids or (), most=5, limit=16)
        x_axis |= ticks | {"title": {"text": ""}, "tickvals": plane.x[ticks["tickvals"]]}
    if has_dates(diagnosis) and len(drawn) == len(diagnosis) == len(np.unique(plane.x)):
        order = np.argsort(plane.x)
        line = {"name": "Course", "line": {"color": GREY, "width": 1}, "opacity": 0.35}
        traces.append(silent | line | {"x": plane.across(plane.x[order]), "y": plane.y[order]})
    x_axis["title"]["text"] += thinning_note(len(drawn), len(diagnosis))
    word = {
        "text": "cutoff",
        "x": ends[1],
        "y": level,
        "xanchor": "right",
        "yanchor": "bottom",
        "showarrow": False,
    }
    return new_figure(
        traces + flag_traces(diagnosis, plane, drawn, len(drawn), hover),
        xaxis=x_axis,
        yaxis=plane.y_scale.axis("Outlier score") | score_ticks(),
        annotations=[*point_labels(diagnosis, plane), word | {"font": {"size": 11, "color": GREY}}],
        **LEGEND,
    )


def score_ticks() -> dict[str, Any]:
    """Plotly's ticks for an axis of `score_height`."""
    return {"tickvals": score_height(_TICKS), "ticktext": [f"{tick:,.0f}" for tick in _TICKS]}


def score_height(scores: Floats) -> Floats:
    """Where scores lie on their axis."""
    above = _LINEAR_UP_TO * (1 + np.log(np.maximum(scores / _LINEAR_UP_TO, 1)))
    return np.where(scores > _LINEAR_UP_TO, above, np.maximum(scores, _LOWEST_SCORE))


def _days(ids: Sequence[str]) -> Floats | None:
    """Days since 1970, where the names are dates or times that can be read in only one way."""
    if (dates := dates_of(ids)) is not None:
        return dates.days.astype(np.float64)
    times = pd.to_datetime(pd.Index(ids), format="ISO8601", errors="coerce", utc=True)
    seconds = times.tz_localize(None).to_numpy("datetime64[s]").astype(np.float64)
    return None if times.hasnans else seconds / _SECONDS_A_DAY
