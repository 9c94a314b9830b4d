"""The figures of the Learn page, two a lesson. Axes stay put while a control moves."""

from itertools import product
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.datasets.contamination import SCORE_KINDS
from hrfpca_core.diagnostics.judging.soda import KINDS
from hrfpca_core.lessons.clean_half import Search
from hrfpca_core.lessons.edited_cell import LARGEST_CHANGE, USUAL, Edit, OrdinaryYear
from hrfpca_core.lessons.flattening import Estimates
from hrfpca_core.lessons.four_kinds import Moved
from hrfpca_core.lessons.one_outlier import COMPARED, Pushed
from hrfpca_core.lessons.scattered_cells import Spiked
from hrfpca_core.plots.components import correlations
from hrfpca_core.plots.grid import Tile, labels, matrix_grid, signed
from hrfpca_core.plots.studies import METHOD_MARKS
from hrfpca_core.plots.style import BLUE, GREY, HOT, KIND_COLORS, KIND_SYMBOLS, ORANGE, PURPLE, new_figure
from hrfpca_core.studies.lines import CELLWISE
from hrfpca_core.types import Floats

_Trace = dict[str, Any]
_NO_NUMBERS = {"showticklabels": False, "showgrid": False}


def _figure(traces: list[_Trace], **layout: Any) -> go.Figure:
    """In larger type, for a projector. Nothing here is worth a zoom, so a drag makes none."""
    legend = {"font": {"size": 13}, "itemclick": False, "itemdoubleclick": False}
    return new_figure(traces, font={"size": 14}, legend=legend, showlegend=True, dragmode=False, **layout)


def _dots(name: str, points: Floats, color: str, size: int = 8, **marker: Any) -> _Trace:
    trace = {"type": "scatter", "mode": "markers", "name": name, "hoverinfo": "name"}
    marker |= {"color": color, "size": size}
    return trace | {"x": points[:, 0], "y": points[:, 1], "marker": marker, "hoverlabel": {"namelength": -1}}


def _line(name: str, points: Floats, color: str, width: float = 3, dash: str = "solid") -> _Trace:
    trace = {"type": "scatter", "mode": "lines", "name": name, "hoverinfo": "skip"}
    return trace | {
        "x": points[:, 0],
        "y": points[:, 1],
        "line": {"color": color, "width": width, "dash": dash},
    }


def _curve(name: str, points: Floats, color: str, symbol: str, at: int, hover: str) -> list[_Trace]:
    """A line with a large mark on its point number `at`."""
    marks = {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 6}, "hoverinfo": None}
    curve = _line(name, points, color) | marks | {"hovertemplate": f"{hover}<extra></extra>"}
    return [curve, _unlisted(_dots(f"{name}, now", points[at : at + 1], color, 17, symbol=symbol))]


def _unlisted(trace: _Trace) -> _Trace:
    return trace | {"showlegend": False, "hoverinfo": "skip"}


def _axis(title: str, values: Floats | None = None, **more: Any) -> dict[str, Any]:
    axis = {"title": {"text": title}, **more}
    if values is not None:
        room = 0.08 * np.ptp(values)
        axis["range"] = [values.min() - room, values.max() + room]
    return axis


def correlations_plot(estimates: Estimates) -> go.Figure:
    """The correlation of every cell with every other: true, and as each approach estimates it."""
    matrices = {"Truth": estimates.true, "Matrix kept": estimates.kept, "Flattened": estimates.flattened}
    tiles = [Tile(name, correlations(matrix), signed(1)) for name, matrix in matrices.items()]
    cells = [f"cell {number + 1}" for number in range(estimates.cells)]
    return matrix_grid(tiles, cells, cells, across=3, square=True, named=False).update_layout(
        font_size=14, dragmode=False
    )


def error_plot(by_size: dict[int, Estimates], n: int) -> go.Figure:
    errors = np.array([[size, each.flattened_error, each.kept_error] for size, each in by_size.items()])
    at, hover = list(by_size).index(n), "%{x:,} observations: %{y:.1%}"
    return _figure(
        _curve("Flattened", errors[:, [0, 1]], ORANGE, "square", at, hover)
        + _curve("Matrix kept", errors[:, [0, 2]], BLUE, "circle", at, hover),
        xaxis=_axis("Observations", type="log", tickvals=list(by_size)[::2], tickformat=","),
        yaxis=_axis("Error of the covariance", tickformat=".0%", rangemode="tozero"),
    )


def pushed_plot(by_push: dict[float, Pushed], push: float) -> go.Figure:
    """The observations, and each method's first component as a line through the origin.

    The pushed observation's stops have their position in `by_push` as `customdata`.
    """
    pushed, everywhere = by_push[push], np.concatenate([each.points for each in by_push.values()])
    ends = np.array([[-3.0], [3.0]]) * np.abs(everywhere).max()
    lines = [
        _line(name, ends * direction / np.linalg.norm(direction), METHOD_MARKS[name][0], width)
        for (name, direction), width in zip(pushed.directions.items(), (6, 3), strict=True)
    ]
    others = _dots("Others", np.delete(pushed.points, pushed.outlier, axis=0), GREY, opacity=0.8)
    stops = np.array([each.points[each.outlier] for each in by_push.values()])
    # Plotly ends a drag with a click on what was hovered at its start, which would put the point back.
    silent = {"hoverinfo": "skip"}
    road = _dots("Its path", stops, HOT, 5, opacity=0.5) | {
        "customdata": np.arange(len(stops), dtype=np.int32)
    }
    point = _dots("Pushed", pushed.points[[pushed.outlier]], HOT, 18, symbol="diamond")
    return _figure(
        [*lines, others, road | silent, point | silent],
        xaxis=_axis("The main direction before the push", everywhere[:, 0], **_NO_NUMBERS),
        yaxis=_axis("Across it", everywhere[:, 1], scaleanchor="x", **_NO_NUMBERS),
    )


def turn_plot(by_push: dict[float, Pushed], push: float) -> go.Figure:
    traces = []
    for name in COMPARED:
        turns = np.array([[size, each.turns[name]] for size, each in by_push.items()])
        traces += _curve(name, turns, *METHOD_MARKS[name], list(by_push).index(push), "push %{x}: %{y:.1f}°")
    return _figure(traces, xaxis=_axis("Push"), yaxis=_axis("Turn of the component", ticksuffix="°"))


def subset_plot(search: Search, start: int, step: int) -> go.Figure:
    """Who is in the subset at this step, and the outline of the fit to it."""
    path, points, planted = search.paths[start], search.points, search.planted
    subset = path.subsets[step]
    traces = [
        _dots("Left out", points[~subset & ~planted], GREY, symbol="circle-open"),
        _unlisted(_dots("Outlier left out", points[~subset & planted], GREY, symbol="diamond-open")),
        _dots("Clean, in the subset", points[subset & ~planted], BLUE, 11),
        _dots("Outlier, in the subset", points[subset & planted], HOT, 12, symbol="diamond"),
    ]
    if step:
        fill = {"fill": "toself", "fillcolor": "rgba(47,131,197,0.1)"}
        traces.insert(0, _unlisted(_line("Fit", path.outlines[step - 1], BLUE, 2) | fill))
    everywhere = np.concatenate([points, *(outline for each in search.paths for outline in each.outlines)])
    return _figure(
        traces,
        xaxis=_axis("First score", everywhere[:, 0], **_NO_NUMBERS),
        yaxis=_axis("Second score", everywhere[:, 1], **_NO_NUMBERS),
    )


def objective_plot(search: Search, start: int, step: int) -> go.Figure:
    """This start's objective up to this step, in front of the other starts' whole courses."""
    courses = [np.column_stack([np.arange(1, path.steps + 1), path.objectives]) for path in search.paths]
    others = [course for number, course in enumerate(courses) if number != start]
    traces = [
        _line("Other starts", course, GREY, 1.5, "dot") | {"showlegend": number == 0}
        for number, course in enumerate(others)
    ]
    if step:
        so_far = courses[start][:step]
        traces += _curve(f"Start {start + 1}", so_far, BLUE, "circle", step - 1, "step %{x}: %{y:.2f}")
    steps, objectives = np.concatenate(courses).T
    return _figure(traces, xaxis=_axis("Step", steps, dtick=1), yaxis=_axis("Objective", objectives))


def _moved_point(moved: Moved, point: Floats) -> _Trace:
    return _dots("Moved", point, KIND_COLORS[moved.kind], 20, symbol=KIND_SYMBOLS[moved.kind])


def side_view_plot(moved: Moved) -> go.Figure:
    """The subspace seen edge on, as a line."""
    along, off = moved.side_view[moved.index]
    traces = [
        _line("Subspace", np.array([[-1e3, 0], [1e3, 0]]), "rgba(47,131,197,0.5)", 5),
        _dots("Others", np.delete(moved.side_view, moved.index, axis=0), GREY, 7, opacity=0.8),
        _unlisted(_line("Drop", np.array([[along, 0], [along, off]]), GREY, 2, "dot")),
        _unlisted(_moved_point(moved, moved.side_view[[moved.index]])),
    ]
    return _figure(
        traces,
        xaxis=_axis("Along the components", moved.reach[:, 0], **_NO_NUMBERS),
        yaxis=_axis("Off the components", moved.reach[:, 1], **_NO_NUMBERS),
    )


def crossing_plot(moved: Moved) -> go.Figure:
    """The SODA plot, with the road that the moved observation takes."""
    found = moved.diagnosis
    points, roads = (np.column_stack([each.sd, each.od]) for each in (found, moved.roads))
    sd = np.sort(np.append(np.linspace(0, 2 * roads[:, 0].max(), 60), found.sd_cutoff))
    upright = np.array([[found.sd_cutoff, 0], [found.sd_cutoff, 2 * roads[:, 1].max()]])
    road = np.split(roads, len(SCORE_KINDS))[SCORE_KINDS.index(moved.sample.kind)]
    traces = [
        _line("Cutoffs", np.column_stack([sd, found.od_boundary(sd)]), GREY, 2, "dash"),
        _unlisted(_line("SD cutoff", upright, GREY, 2, "dash")),
        _dots("Others", np.delete(points, moved.index, axis=0), GREY, 6, opacity=0.6),
        _line("Its path", road, PURPLE, 2.5),
        _unlisted(_moved_point(moved, points[[moved.index]])),
    ]
    corners = product((("bottom", 0), ("top", 1)), (("left", 0), ("right", 1)))
    regions = [
        {"text": kind.upper(), "font": {"color": KIND_COLORS[kind], "weight": 600}, "showarrow": False}
        | {"xref": "paper", "yref": "paper", "x": x, "y": y, "xanchor": side, "yanchor": level}
        for kind, ((level, y), (side, x)) in zip(KINDS, corners, strict=True)
    ]
    return _figure(
        traces,
        xaxis=_axis("Score distance (SD)", range=[0, 1.1 * roads[:, 0].max()]),
        yaxis=_axis("Orthogonal distance (OD)", range=[0, 1.15 * roads[:, 1].max()]),
        annotations=regions,
    )


def shares_plot(year: OrdinaryYear, edit: Edit) -> go.Figure:
    """The Shapley values written in their cells, with the edited one framed."""
    shares, (row, column) = edit.explanation.contribution, edit.cell
    # On a scale of its own, an ordinary year would look as alarming as an outlier.
    colors = signed(max(np.abs(shares).max(), edit.explanation.cutoff / 2))
    figure = matrix_grid([Tile("", shares, colors)], year.data.row_names, year.data.col_names)
    figure.update_traces(text=np.round(shares).astype(int), texttemplate="%{text}")
    frame = {"x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
    figure.update_layout(font_size=15, dragmode=False)
    figure.add_shape(type="rect", line={"color": GREY, "width": 4}, **frame)
    return figure.update_xaxes(tickfont_size=13).update_yaxes(tickfont_size=13)


def neighbours_plot(year: OrdinaryYear, edit: Edit) -> go.Figure:
    """The edited cell's row, with what is usual for each cell alone and for this one given the rest."""
    explanation, (row, column) = edit.explanation, edit.cell
    months = np.arange(len(year.data.col_names))
    low, high = (explanation.typical[row] + side * USUAL * explanation.spread[row] for side in (-1, 1))
    band = np.column_stack([np.r_[months, months[::-1]], np.r_[high, low[::-1]]])
    series = np.column_stack([months, explanation.observed[row]])
    expected = np.array([[column, end] for end in edit.usual_given_rest])
    traces = [
        _line("Usual alone", band, GREY, 0) | {"fill": "toself", "fillcolor": "rgba(128,140,160,0.22)"},
        _line(year.data.ids[year.index], series, GREY, 2) | {"mode": "lines+markers"},
        _line("Usual given the rest", expected, BLUE, 22),
        _unlisted(_dots("Edited", series[[column]], HOT, 14, symbol="diamond")),
    ]
    unedited = year.data.values[year.index][row, column]
    reach = np.r_[low, high, unedited - LARGEST_CHANGE, unedited + LARGEST_CHANGE]
    return _figure(
        traces,
        xaxis={"tickvals": months[::2], "ticktext": labels(year.data.col_names[::2]), "showgrid": False},
        yaxis=_axis(f"{year.data.row_names[row]}, °C", reach),
    )


def clean_count_plot(spiked: Spiked, down: int = 10) -> go.Figure:
    """A square for each matrix, in columns of `down`, and a line where the clean half would end."""
    spikes = np.sort(spiked.spikes)
    places = np.column_stack(np.divmod(np.arange(len(spikes)), down))
    column, row = (each - 0.5 for each in divmod(spiked.h, down))
    border = np.array([[column + 1, -0.7], [column + 1, row], [column, row], [column, down - 0.3]])
    traces = [
        _dots("Clean", places[spikes == 0], BLUE, 16, symbol="square"),
        _dots("One bad cell", places[spikes == 1], ORANGE, 16, symbol="square-open", line={"width": 3}),
        _dots("More", places[spikes > 1], HOT, 16, symbol="square-x-open", line={"width": 2}),
        _line(f"The {spiked.h} needed", border, GREY, 3),
    ]
    return _figure(
        traces,
        xaxis={"visible": False, "range": [-0.8, places[-1, 0] + 0.8]},
        yaxis={"visible": False, "range": [down - 0.2, -0.8], "scaleanchor": "x"},
    )


def spiked_error_plot(by_percent: dict[int, Spiked], percent: int) -> go.Figure:
    errors = np.array([[share, each.whole_error, each.cellwise_error] for share, each in by_percent.items()])
    at, hover = list(by_percent).index(percent), "%{x} of the cells: %{y:.0%}"
    return _figure(
        _curve("HRFPCA", errors[:, [0, 1]], *METHOD_MARKS["HRFPCA"], at, hover)
        + _curve(CELLWISE, errors[:, [0, 2]], *METHOD_MARKS[CELLWISE], at, hover),
        xaxis=_axis("Bad cells", ticksuffix="%"),
        yaxis=_axis("Error of the covariance", tickformat=".0%", rangemode="tozero"),
    )
