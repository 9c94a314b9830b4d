"""An observation's time series against the typical band."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.shapley import Explanation
from hrfpca_core.plots.style import GREY, HOT, literal, named_ticks, new_figure
from hrfpca_core.types import Floats, Mask

_BAND = "rgba(128,140,160,0.2)"
_FEWEST_FOR_BAND, _MOST_FOR_BAND = 20, 500


def series_plot(
    explanation: Explanation, data: MatrixData, *, regular: Mask | None = None, max_series: int = 3
) -> go.Figure:
    """Draw the series that contribute most, each against its typical course and the usual band.

    The band holds the middle 95% of the observations of `data` that `regular` marks. Without enough of
    those it is the model's: two standard deviations either way. Time runs along the columns, unless
    `data.time_axis` is "rows".
    """
    band_name, low, high = _band(explanation, data, regular)
    curves = np.stack([explanation.observed, explanation.typical, low, high])
    totals, names, times = explanation.row_totals, data.row_names, data.col_names
    if data.time_axis == "rows":
        curves, totals, names, times = curves.transpose(0, 2, 1), explanation.col_totals, times, names
    chosen = np.sort(np.argsort(-totals)[:max_series])
    steps, time_names = np.arange(len(times)), [literal(time, limit=40) for time in times]
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": []}
    for panel, series in enumerate(chosen):
        observed, typical, low, high = curves[:, series]
        number = "" if panel == 0 else str(panel + 1)
        line: dict[str, Any] = {
            "type": "scatter",
            "x": steps,
            "xaxis": f"x{number}",
            "yaxis": f"y{number}",
            "mode": "lines",
        }
        line |= {"showlegend": panel == 0, "hoverinfo": "skip"}
        band = {
            "x": np.r_[steps, steps[::-1]],
            "y": np.r_[high, low[::-1]],
        }
        hover = {"hoverinfo": None, "text": time_names, "hovertemplate": "%{text}: %{y:.6~g}"}
        dots = {"mode": "lines+markers", "marker": {"size": 4 if len(times) <= 40 else 2}}
        traces += [
            line
            | band
            | {
                "name": band_name,
                "legendgroup": "band",
                "fill": "toself",
                "fillcolor": _BAND,
                "line": {"width": 0},
            },
            line
            | hover
            | {
                "name": "Typical",
                "legendgroup": "typical",
                "y": typical,
                "line": {"color": GREY, "width": 1.5, "dash": "dot"},
            },
            line
            | hover
            | dots
            | {
                "name": "Observed",
                "legendgroup": "observed",
                "y": observed,
                "line": {"color": HOT, "width": 2},
            },
        ]
        gutter = 0.08
        left = panel * (1 + gutter) / len(chosen)
        right = min(left + (1 + gutter) / len(chosen) - gutter, 1)
        small = {"tickfont": {"size": 11}}
        across = 9 if max(map(len, times)) <= 4 else 6
        ticks = named_ticks(times, most=across // len(chosen) or 1, limit=10) | {"tickangle": 0}
        layout[f"xaxis{number}"] = (
            small | ticks | {"domain": [left, right], "anchor": f"y{number}", "showgrid": False}
        )
        layout[f"yaxis{number}"] = small | {"anchor": f"x{number}", "nticks": 5}
        above = {"xref": "paper", "yref": "paper", "x": (left + right) / 2, "y": 1, "xanchor": "center"}
        title = {"text": literal(names[series], limit=24), "showarrow": False, "font": {"size": 12}}
        layout["annotations"].append(title | above | {"yanchor": "bottom"})
    legend = {
        "yref": "container",
        "y": 0,
        "yanchor": "bottom",
        "font": {"size": 11},
        "traceorder": "reversed",
    }
    return new_figure(traces, legend=legend, margin={"t": 22, "b": 4, "l": 4}, **layout)


def _band(explanation: Explanation, data: MatrixData, regular: Mask | None) -> tuple[str, Floats, Floats]:
    if regular is not None:
        members = np.flatnonzero(regular)
        sample = np.sort(data.values[members[:: len(members) // _MOST_FOR_BAND + 1]], axis=0)
        known = np.count_nonzero(~np.isnan(sample), axis=0)  # Gaps sort last.
        if known.min() >= _FEWEST_FOR_BAND:
            ranks = np.round(np.multiply.outer([0.025, 0.975], known - 1)).astype(int)
            low, high = np.take_along_axis(sample, ranks, axis=0)
            return "95% of the unflagged", low, high
    reach = 2 * explanation.spread
    return "± 2 sd", explanation.typical - reach, explanation.typical + reach
