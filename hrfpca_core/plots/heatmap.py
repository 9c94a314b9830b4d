"""Heatmaps of Shapley values: of one observation, and the mean of a group."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.diagnostics.explaining.region import on_picture
from hrfpca_core.names import AxisNames, Names
from hrfpca_core.plots.overlay import group_overlay, overlay_sketch
from hrfpca_core.plots.style import BLUE, DIVERGING, GREY, HOT, Sketch, literal, named_ticks, short_number
from hrfpca_core.plots.view import CellView
from hrfpca_core.types import Floats, Mask

_NOTABLE = 0.15  # A cell gets an arrow from this share of full colour.
_PALE = 0.3  # The strongest colour of an unflagged observation right at its cutoff.
_MARKED = 0.24  # A shift can spread one cell over four pixels.
_LETTER_PIXELS = 6
_LETTERS_ACROSS, _LETTERS_BESIDE_COLOUR_BAR = 54, 40  # The room for names in a narrow card.
_MOST_CELLS_NAMED = 20_000  # Beyond this, the cells' names for the hover label would outweigh the values.


def shapley_heatmap(
    explanation: Explanation, data: MatrixData, *, similar: int | None = None, paper: bool = False
) -> go.Figure:
    """Show each cell's share of what gave one observation its score, with row and column totals.

    Time runs across, however the data lie. Names and values are those from before any step of preparation.
    Only a flagged observation gets full colour. Any other is pale, the more so the further below its cutoff.

    Args:
        explanation: From `model.explain`. The cells that its sentence names are outlined, and those that a
            cellwise fit sets aside are ringed.
        data: Gives the names. Where it holds pictures, the heatmap lies over the picture, and has no totals.
        similar: The position in `data` of a picture to show in place of the typical one.
        paper: Show `contribution`, the paper's shares of the squared distance, in place of `blame`.

    Returns:
        A Plotly figure.

    >>> from hrfpca_core import HRFPCA, simulate
    >>> data = simulate("data2-o")
    >>> shapley_heatmap(HRFPCA().fit(data).explain(data.values[0]), data).data[0].z.shape
    (10, 8)
    """
    return heatmap_sketch(explanation, data, similar, _LETTERS_BESIDE_COLOUR_BAR, paper=paper).figure()


def heatmap_sketch(
    explanation: Explanation,
    data: MatrixData,
    similar: int | None,
    letters: int = _LETTERS_ACROSS,
    *,
    paper: bool = False,
) -> Sketch:
    """The parts of `shapley_heatmap`. The names of the columns get room for this many `letters`."""
    view, shares = CellView.of(data, explanation), explanation.contribution if paper else explanation.blame
    shares = view.cells(np.where(np.isnan(explanation.observed), np.nan, shares))
    nearness = np.clip(explanation.squared_distance / (explanation.cutoff or 1), 0.1, 1)
    strength = 1.0 if explanation.flagged else _PALE * float(nearness)
    if data.is_image:
        sketch = overlay_sketch(explanation, data, shares, strength, similar)
        sketch.traces.extend(_picture_marks(explanation, view))
        return sketch
    details = {"observed": view.values(explanation.observed), "typical": view.values(explanation.typical)}
    cells = _cells(shares, strength, details, view.names)
    rings = [_rings(explanation, view)] if explanation.set_aside.any() else []
    # The arrows agree with the sentence inside what it names, and elsewhere with the typical value.
    reference = explanation.typical.copy()
    for departure in explanation.departures:
        reference[departure.cells] = departure.expected[departure.cells]
    sketch = _with_totals(cells, strength, view.cells(explanation.observed - reference), view.names, letters)
    sketch.traces.extend(rings)
    sketch.layout["shapes"] = [_outline(*view.block(departure)) for departure in explanation.departures]
    return sketch


def group_heatmap(contributions: Floats, observed: Floats, typical: Floats, data: MatrixData) -> go.Figure:
    """Show the mean of a stack of Shapley values. `observed` is the matching stack of observations."""
    view, counts = CellView.of(data), np.count_nonzero(~np.isnan(observed), axis=0)
    mean = np.nansum(observed, axis=0) / np.where(counts, counts, np.nan)
    if data.is_image:
        return group_overlay(contributions.mean(axis=0), mean, typical, data).figure()
    details = {"group mean": view.cells(mean), "typical": view.cells(typical)}
    cells = _cells(view.cells(np.where(counts, contributions.mean(axis=0), np.nan)), 1.0, details, view.names)
    deviation = view.cells(mean - typical)
    return _with_totals(cells, 1.0, deviation, view.names, _LETTERS_BESIDE_COLOUR_BAR).figure()


def _cells(contribution: Floats, strength: float, details: dict[str, Floats], names: Names) -> dict[str, Any]:
    reach = (float(np.abs(np.nan_to_num(contribution)).max()) or 1.0) / strength
    colors = {"zmin": -reach, "zmax": reach, "colorscale": DIVERGING}
    trace = {"type": "heatmap", "name": "contribution", "z": contribution, "hoverongaps": False}
    return trace | colors | _hover(details, names)


def _with_totals(
    cells: dict[str, Any], strength: float, deviation: Floats, names: Names, letters: int
) -> Sketch:
    contribution, rows, columns = cells["z"], names.rows.names, names.columns.names
    d_c, d_r = contribution.shape
    bar = {"len": 0.8, "y": 0, "yanchor": "bottom", "xpad": 4, "ypad": 0}
    cells["colorbar"] = bar | {"tickfont": {"size": 11}}
    if max(d_c, d_r) <= 30:
        cells |= {"xgap": 1, "ygap": 1}
    traces = [cells]
    bare = {
        "showticklabels": False,
        "showgrid": False,
        "fixedrange": True,
        "zeroline": True,
        "zerolinecolor": GREY,
    }
    layout: dict[str, Any] = {
        "xaxis2": bare | {"domain": [0.89, 1], "anchor": "y"},
        "yaxis2": bare | {"domain": [0.85, 1], "anchor": "x"},
    }
    for along, labels, name, bars in (
        (0, columns, "column totals", "yaxis2"),
        (1, rows, "row totals", "xaxis2"),
    ):
        totals = np.nansum(contribution, axis=along)
        traces.append(_totals(totals, labels, name))
        layout[bars]["range"] = [min(totals.min(), 0) / strength, (max(totals.max(), 0) or 1) / strength]
    if max(d_c, d_r) <= 30 and strength == 1:
        traces.append(_arrows(contribution / cells["zmax"], deviation))
    if np.isnan(contribution).any():
        traces.append(_gaps(contribution))

    plain = {"showgrid": False, "ticks": "", "ticklabelstandoff": 4, "tickfont": {"size": 11}}
    across, down = named_ticks(columns, most=16, limit=14), named_ticks(rows, most=12)
    longest = min(max(map(len, columns)), 14)
    side_by_side = max(letters // (longest + 1), 4)
    # Steps of time can be left unnamed, but other columns would rather slant their names.
    slanted = not names.time_axis and columns[0] != "1" and d_r > side_by_side
    if not slanted:
        across = named_ticks(columns, most=side_by_side, limit=14)
    x = {"domain": [0, 0.88], "range": [-0.5, d_r - 0.5], "tickangle": -40 * slanted, **across}
    y = {"domain": [0, 0.83], "range": [d_c - 0.5, -0.5], **down}
    left = 10 + _LETTER_PIXELS * min(max(map(len, rows)), 22)
    margin = {
        "t": 4,
        "r": 4,
        "l": max(left, 40 * slanted),
        "b": 22 + slanted * 0.6 * _LETTER_PIXELS * longest,
    }
    # Names such as "Jan" speak for themselves; bare numbers need the axis named.
    for axis, side, named in ((x, "b", names.columns), (y, "l", names.rows)):
        if named.numbered:
            axis["title"] = {"text": literal(named.noun, limit=30), "font": {"size": 12}, "standoff": 4}
            margin[side] += 18
    corner = {"xref": "paper", "yref": "paper", "x": 0.89, "y": 0.85, "xanchor": "left", "yanchor": "bottom"}
    word = {"text": "totals", "showarrow": False, "font": {"size": 11, "color": GREY}, **corner}
    layout |= {"xaxis": plain | x, "yaxis": plain | y, "annotations": [word]}
    return Sketch(traces, layout | {"margin": margin, "showlegend": False})


def _picture_marks(explanation: Explanation, view: CellView) -> Iterator[dict[str, Any]]:
    """Gaps and bad cells where they lie in the picture, which a step may have shifted or coloured."""
    gaps, bad = (
        on_picture(cells.astype(np.float64), explanation.way_back) > _MARKED
        for cells in (np.isnan(explanation.observed), explanation.set_aside)
    )
    if gaps.any():
        yield _gaps(np.where(gaps, np.nan, 0))
    if bad.any():
        is_in_place = np.array_equal(bad, explanation.set_aside)
        yield (
            _rings(explanation, view)
            if is_in_place
            else _marks("set aside", bad, "circle-open", HOT, "set aside")
        )


def _outline(rows: range, columns: range) -> dict[str, Any]:
    corners = {
        "x0": columns.start - 0.5,
        "x1": columns.stop - 0.5,
        "y0": rows.start - 0.5,
        "y1": rows.stop - 0.5,
    }
    return {"type": "rect", "name": "named cells", "line": {"color": GREY, "width": 2}, **corners}


def _hover(details: dict[str, Floats], names: Names) -> dict[str, Any]:
    def titles(axis: AxisNames) -> list[str]:
        noun = f"{axis.noun} " if axis.numbered else ""
        return [literal(noun + name, limit=40) for name in axis.names]

    if names.is_image or details["typical"].size > _MOST_CELLS_NAMED:
        return {"hovertemplate": "contribution %{z:.4~g}<extra></extra>"}
    rows, columns = titles(names.rows), titles(names.columns)
    numbers = "".join(f"<br>{name} %{{customdata[{i}]:.6~g}}" for i, name in enumerate(details))
    return {
        "customdata": np.dstack(list(details.values())),
        "hovertext": [[f"{row}, {column}" for column in columns] for row in rows],
        "hovertemplate": f"<b>%{{hovertext}}</b>{numbers}<br>contribution %{{z:.4~g}}<extra></extra>",
    }


def _arrows(share: Floats, deviation: Floats) -> dict[str, Any]:
    """A text in every cell would take the browser far longer to draw than these few."""
    rows, columns = np.nonzero(np.nan_to_num(share) >= _NOTABLE)
    arrows = np.where(deviation[rows, columns] > 0, "▲", "▼").tolist()
    trace = {"type": "scatter", "mode": "text", "name": "arrows", "x": columns, "y": rows, "text": arrows}
    return trace | {"textfont": {"size": 10}, "hoverinfo": "skip"}


def _totals(totals: Floats, names: tuple[str, ...], name: str) -> dict[str, Any]:
    positions = np.arange(len(totals))
    upright = {"x": positions, "y": totals, "yaxis": "y2"}
    lying = {"y": positions, "x": totals, "xaxis": "x2", "orientation": "h"}
    return {
        "type": "bar",
        "name": name,
        "marker": {"color": np.where(totals < 0, BLUE, HOT).tolist(), "opacity": 0.7, "line": {"width": 0}},
        "hovertext": [
            f"<b>{literal(label, limit=40)}</b><br>total {short_number(total)}"
            for label, total in zip(names, totals, strict=True)
        ],
        "hoverinfo": "text",
        **(lying if name == "row totals" else upright),
    }


def _gaps(contribution: Floats) -> dict[str, Any]:
    """Cross out the missing cells, which would otherwise look like those that contribute nothing."""
    return _marks("gaps", np.isnan(contribution), "x-thin-open", GREY, "missing")


def _rings(explanation: Explanation, view: CellView) -> dict[str, Any]:
    """Ring the cells that were set aside: they contribute nothing, however far off they are."""
    bad = view.cells(explanation.set_aside)
    hover = "set aside: %{customdata[0]:.6~g}, where %{customdata[1]:.4~g} was expected"
    values = np.column_stack(
        [view.values(each)[bad] for each in (explanation.observed, explanation.expected)]
    )
    return _marks("set aside", bad, "circle-open", HOT, hover) | {"customdata": values}


def _marks(name: str, cells: Mask, symbol: str, color: str, hover: str) -> dict[str, Any]:
    rows, columns = np.nonzero(cells)
    size = 8 if max(cells.shape) <= 30 else 3
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": columns,
        "y": rows,
        "marker": {"symbol": symbol, "color": color, "size": size, "line": {"width": size / 5}},
        "hovertemplate": f"{hover}<extra></extra>",
    }
