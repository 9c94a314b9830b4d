"""An observation's series against the typical band."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.plots.style import BLUE, GREEN, GREY, HOT, Sketch, literal, named_ticks
from hrfpca_core.plots.view import CellView
from hrfpca_core.recipe import way_back
from hrfpca_core.types import Floats, Indices, Mask

Band = tuple[str, Floats, Floats]
"""Its name, and its lower and upper edge in each cell: NaN where too few observations have a value."""

_BAND, _NAMED = "rgba(128,140,160,0.2)", "rgba(226,87,30,0.13)"
_FEWEST_FOR_BAND, _MOST_FOR_BAND = 20, 500
_MOST_MARKED = 40
_GUTTER = 0.09
_EXPECTED = {
    "name": "Expected",
    "legendgroup": "Expected",
    "mode": "lines+markers",
    "connectgaps": True,
    "line": {"color": GREEN, "width": 1.5, "dash": "dash"},
}
# A step that far fewer observations have than the fullest shows who reports then, and not what is usual.
_LEAST_FILLED = 0.25


def series_plot(
    explanation: Explanation,
    data: MatrixData,
    *,
    regular: Mask | None = None,
    max_series: int = 3,
    similar: int | None = None,
) -> go.Figure:
    """Draw the series that the explanation names, then those that contribute most, each in its usual band.

    Names and values are those from before any step of preparation. Curves and band join across gaps.

    Args:
        explanation: From `model.explain`.
        data: Gives the names. Time runs along the columns, unless `data.time_axis` is "rows".
        regular: The band holds the middle 95% of the observations of `data` that this marks. Without enough
            of those it is the model's: two standard deviations either way.
        max_series: The most panels.
        similar: The position in `data` of an observation to draw alongside, as from `model.most_similar`.

    Returns:
        A Plotly figure, in which the steps that the sentence names are shaded.

    >>> from hrfpca_core import HRFPCA, datasets
    >>> data = datasets.load("gapminder")
    >>> rwanda = HRFPCA().fit(data).explain(data.values[data.ids.index("Rwanda")])
    >>> series_plot(rwanda, data, max_series=1).layout.annotations[0].text
    'life expectancy'
    """
    return series_sketch(explanation, data, regular_band(data, regular), max_series, similar).figure()


def chosen_series(explanation: Explanation, data: MatrixData, most: int) -> list[int]:
    """Those that the sentence names first, then by their share of the blame."""
    view = CellView.of(data, explanation).along_series()
    totals = view.cells(explanation.blame).sum(axis=1)
    named = [departure.peak[view.is_turned] for departure in explanation.departures]
    return list(dict.fromkeys([*named, *np.argsort(-totals, kind="stable")[:most].tolist()]))[:most]


def regular_band(data: MatrixData, regular: Mask | None) -> Band | None:
    """The middle 95% of the observations that `regular` marks, if each series has enough of them."""
    if regular is None:
        return None
    sample = np.sort(_sample(data, np.flatnonzero(regular)), axis=0)
    known = np.count_nonzero(~np.isnan(sample), axis=0)  # Gaps sort last.
    is_filled = _is_filled(known, data) & (known >= _FEWEST_FOR_BAND)
    if not CellView.of(data).along_series().cells(is_filled).any(axis=1).all():
        return None
    ranks = np.round(np.multiply.outer([0.025, 0.975], known - 1)).astype(int)
    low, high = np.where(is_filled, np.take_along_axis(sample, ranks, axis=0), np.nan)
    return "95% of unflagged", low, high


def series_sketch(
    explanation: Explanation, data: MatrixData, band: Band | None, max_series: int, similar: int | None
) -> Sketch:
    """The parts of `series_plot`."""
    view = CellView.of(data, explanation).along_series()
    if data.values.shape[1:] != explanation.observed.shape:  # These are not the values that the model saw.
        band = similar = None
    band_name, low, high = band or _model_band(explanation, data)
    typical = np.where(np.isnan(low), np.nan, explanation.typical)
    low, high = (view.values(edge) if band is None else _shown(edge, data, view) for edge in (low, high))
    lines = [("Typical", view.values(typical), {"color": GREY, "width": 1.5, "dash": "dot"})]
    if similar is not None:
        lines.append((*_similar(data, similar, view), {"color": BLUE, "width": 1.5}))
    lines.append(("Observed", observed := view.values(explanation.observed), {"color": HOT, "width": 2}))
    times, chosen = view.names.columns.names, sorted(chosen_series(explanation, data, max_series))
    steps, time_names = np.arange(len(times)), [literal(time, limit=40) for time in times]
    across = 9 if max(map(len, times)) <= 4 else 6
    ticks = named_ticks(times, most=max(across // len(chosen), 2), limit=10) | {"tickangle": 0}
    hover = {"text": time_names, "hovertemplate": "%{text}: %{y:.6~g}"}
    small = {"tickfont": {"size": 11}}

    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    for panel, series in enumerate(chosen):
        number = str(panel + 1) if panel else ""
        x, y = f"x{number}", f"y{number}"
        base = {"type": "scatter", "xaxis": x, "yaxis": y, "mode": "lines", "showlegend": not panel}
        inside = np.flatnonzero(np.isfinite(low[series]) & np.isfinite(high[series]))
        edges = np.r_[high[series, inside], low[series, inside[::-1]]]
        outline = {"x": np.r_[inside, inside[::-1]], "y": edges, "line": {"width": 0}}
        filled = {"name": band_name, "legendgroup": "band", "fill": "toself", "fillcolor": _BAND}
        traces.append(base | outline | filled | {"hoverinfo": "skip"})
        for name, values, look in lines:
            curve = {"name": name, "legendgroup": name, "x": steps, "y": values[series], "line": look}
            traces.append(base | curve | hover | {"connectgaps": True})
        present = np.flatnonzero(~np.isnan(observed[series]))
        if len(present) <= _MOST_MARKED or np.diff(present).max() > 1:  # Marks tell values from the joins.
            size = 4 if len(present) <= _MOST_MARKED else 2
            traces[-1] |= {"mode": "lines+markers", "marker": {"size": size}}
        for departure in explanation.departures:
            which, span = view.block(departure)
            if series in which and departure.basis != "usual":  # The sentence quotes it.
                quoted = view.values(departure.expected)[series, span]
                is_first = all(trace["name"] != "Expected" for trace in traces)
                marker = {"size": 3 if len(span) > 1 else 7}
                own = {"x": steps[span], "y": quoted, "text": [time_names[step] for step in span]}
                traces.append(base | hover | _EXPECTED | own | {"showlegend": is_first, "marker": marker})
            if series in which:
                place = {"xref": x, "x0": span.start - 0.5, "x1": span.stop - 0.5, "yref": f"{y} domain"}
                shade = {"y0": 0, "y1": 1, "fillcolor": _NAMED, "line": {"width": 0}, "layer": "below"}
                layout["shapes"].append({"type": "rect", **place, **shade})

        left = panel * (1 + _GUTTER) / len(chosen)
        right = min(left + (1 + _GUTTER) / len(chosen) - _GUTTER, 1)
        extent = {"domain": [left, right], "range": [-0.5, len(times) - 0.5]}
        layout[f"xaxis{number}"] = small | ticks | extent | {"anchor": y, "showgrid": False}
        layout[f"yaxis{number}"] = small | {
            "anchor": x,
            "nticks": 5,
            "minexponent": 3,
            "exponentformat": "SI",
        }
        above = {"xref": "paper", "yref": "paper", "x": (left + right) / 2, "y": 1, "xanchor": "center"}
        heading = {
            "text": literal(view.names.rows.mention(series), limit=66 // len(chosen)),
            "font": {"size": 12},
        }
        layout["annotations"].append(heading | above | {"yanchor": "bottom", "showarrow": False})
    legend = {
        "xref": "container",
        "yref": "container",
        "y": 0,
        "yanchor": "bottom",
        "font": {"size": 11},
        "traceorder": "reversed",
    }
    return Sketch(traces, layout | {"legend": legend, "margin": {"t": 22, "b": 40, "l": 34, "r": 8}})


def _sample(data: MatrixData, members: Indices) -> Floats:
    return data.values[members[:: len(members) // _MOST_FOR_BAND + 1]]


def _is_filled(known: Indices, data: MatrixData) -> Mask:
    view = CellView.of(data).along_series()
    return view.cells(view.cells(known) >= _LEAST_FILLED * view.cells(known).max(axis=1, keepdims=True))


def _model_band(explanation: Explanation, data: MatrixData) -> Band:
    reach = 2 * explanation.spread
    if len(data) >= _FEWEST_FOR_BAND and data.values.shape[1:] == reach.shape:
        known = np.count_nonzero(~np.isnan(_sample(data, np.arange(len(data)))), axis=0)
        reach = np.where(_is_filled(known, data), reach, np.nan)
    return "Usual range", explanation.typical - reach, explanation.typical + reach


def _shown(matrix: Floats, data: MatrixData, view: CellView) -> Floats:
    """Values of `data` in the user's units, which those that no step has changed are in already."""
    return view.cells(matrix) if data.raw is None else view.values(matrix)


def _similar(data: MatrixData, index: int, view: CellView) -> tuple[str, Floats]:
    """It is drawn as it would be in this one's place, such as on its day. The name says if that moves it."""
    shown, own = _shown(data.values[index], data, view), way_back(data, index).values(data.values[index])
    is_moved = not np.allclose(shown, view.cells(own), rtol=1e-6, atol=0, equal_nan=True)
    return f"Most similar: {literal(data.ids[index], limit=16)}{', adjusted' * is_moved}", shown
