"""How the expectation of dated observations moves, beside what was observed."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.plots.points import LEGEND, name_of
from hrfpca_core.plots.style import BLUE, GREY, VERMILION, literal, new_figure, short_number
from hrfpca_core.plots.thinning import trace_type
from hrfpca_core.plots.timeline import timeline_plane
from hrfpca_core.steps.calendar.levels import Levels

_MOST_VARIABLES = 3
_GUTTER = 0.09


def expectation_plot(course: Levels, diagnosis: Diagnosis) -> go.Figure:
    """Plot each observation's mean and the mean expected of it against the date, in the user's units.

    Of many variables, those whose expectation moves most are drawn. A point's `customdata` is its position.
    """
    plane, chosen = timeline_plane(diagnosis), _liveliest(course)
    order = np.argsort(plane.x, kind="stable")
    names = [name_of(diagnosis, index, 60) for index in range(len(order))]
    # Several series share their dates, and one line through them all would mean nothing.
    joined = "lines" if len(np.unique(plane.x)) == len(order) else "markers"
    groups = {
        "Observed": (~diagnosis.flagged, {"color": GREY, "size": 4}),
        "Flagged": (diagnosis.flagged, {"color": VERMILION, "size": 7}),
    }
    traces: list[dict[str, Any]] = []
    small = {"tickfont": {"size": 11}}
    layout: dict[str, Any] = {"annotations": [], "xaxis": small | {"type": "date", "anchor": "free"}}
    for panel, variable in enumerate(chosen):
        observed, expected = course.observed[:, variable], course.expected[:, variable]
        number = str(panel + 1) if panel else ""
        base = {"type": trace_type(len(order) * len(chosen)), "yaxis": f"y{number}", "showlegend": not panel}
        line = {"mode": joined, "line": {"color": BLUE, "width": 1}, "marker": {"color": BLUE, "size": 3}}
        line |= {"name": "Expected", "legendgroup": "Expected", "hoverinfo": "skip"}
        traces.append(base | line | {"x": plane.across(plane.x[order]), "y": expected[order]})
        for name, (members, marker) in groups.items():
            which = np.flatnonzero(members & ~np.isnan(observed))
            texts = [
                f"<b>{names[i]}</b><br>mean {short_number(observed[i])}, expected {short_number(expected[i])}"
                for i in which.tolist()
            ]
            points = {"name": name, "legendgroup": name, "mode": "markers", "marker": marker}
            points |= {"customdata": which.astype(np.int32), "text": np.array(texts), "hoverinfo": "text"}
            traces.append(base | points | {"x": plane.across(plane.x[which]), "y": observed[which]})
        top = 1 - panel / len(chosen) - _GUTTER
        layout[f"yaxis{number}"] = small | {
            "domain": [max(1 - (panel + 1) / len(chosen), 0), top],
            "nticks": 4,
        }
        title = {"text": f"mean {literal(course.variables[variable], limit=50)}", "font": {"size": 12}}
        above = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(title | above | {"showarrow": False, "borderpad": 0})
    return new_figure(traces, **layout, **LEGEND)


def _liveliest(course: Levels) -> list[int]:
    """By the spread of the expectation, as a share of that of the observations."""
    expected, observed = (
        np.ma.masked_invalid(each).std(axis=0) for each in (course.expected, course.observed)
    )
    return sorted(np.argsort(-(expected / observed).filled(0), kind="stable")[:_MOST_VARIABLES].tolist())
