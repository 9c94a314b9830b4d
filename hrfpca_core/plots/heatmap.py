"""Heatmaps of Shapley values: of one observation, and the mean of a group."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.shapley import Explanation
from hrfpca_core.plots.style import BLUE, DIVERGING, GREY, HOT, literal, named_ticks, new_figure, short_number
from hrfpca_core.types import Floats

_NOTABLE = 0.15  # A cell is annotated from this share of the largest value.


def shapley_heatmap(explanation: Explanation, data: MatrixData) -> go.Figure:
    """Show each cell's share of one observation's squared distance, with row and column totals.

    `data` gives the names. Where it holds pictures, the observed and the typical one are shown alongside.
    """
    contribution = np.where(np.isnan(explanation.observed), np.nan, explanation.contribution)
    details = {"observed": explanation.observed, "typical": explanation.typical}
    figure = _heatmap(contribution, explanation.observed - explanation.typical, details, data)
    if data.is_image:
        _add_pictures(figure, details)
    return figure


def group_heatmap(contributions: Floats, observed: Floats, typical: Floats, data: MatrixData) -> go.Figure:
    """Show the mean of a stack of Shapley values. `observed` is the matching stack of observations."""
    counts = np.count_nonzero(~np.isnan(observed), axis=0)
    mean = np.nansum(observed, axis=0) / np.where(counts, counts, np.nan)
    details = {"group mean": mean, "typical": typical}
    figure = _heatmap(np.where(counts, contributions.mean(axis=0), np.nan), mean - typical, details, data)
    if data.is_image:
        _add_pictures(figure, details)
    return figure


def _heatmap(
    contribution: Floats, deviation: Floats, details: dict[str, Floats], data: MatrixData
) -> go.Figure:
    d_c, d_r = contribution.shape
    reach = float(np.abs(np.nan_to_num(contribution)).max()) or 1.0
    cells: dict[str, Any] = {
        "type": "heatmap",
        "name": "contribution",
        "z": contribution,
        "zmin": -reach,
        "zmax": reach,
        "colorscale": DIVERGING,
        "colorbar": {"len": 0.8, "y": 0, "yanchor": "bottom", "xpad": 4, "ypad": 0, "tickfont": {"size": 11}},
        "hoverongaps": False,
        **_hover(details, data),
    }
    if max(d_c, d_r) <= 30 and not data.is_image:
        cells |= {"xgap": 1, "ygap": 1, "texttemplate": "%{text}", "textfont": {"size": 11}}
        cells["text"] = _marks(contribution / reach, deviation)
    traces = [
        cells,
        _totals(np.nansum(contribution, axis=0), data.col_names, "column totals"),
        _totals(np.nansum(contribution, axis=1), data.row_names, "row totals"),
    ]
    if np.isnan(contribution).any():
        traces.append(_gaps(contribution))

    most = 8 if data.is_image else 16
    left = 0.37 if data.is_image else 0.0
    names = {
        "showgrid": False,
        "ticks": "",
        "ticklabelstandoff": 4,
        "tickfont": {"size": 11},
        "constrain": "domain",
    }
    totals = {
        "showticklabels": False,
        "showgrid": False,
        "fixedrange": True,
        "zeroline": True,
        "zerolinecolor": GREY,
    }
    x = {
        "domain": [left, 0.88],
        "range": [-0.5, d_r - 0.5],
        **named_ticks(data.col_names, most=most, limit=14),
    }
    y = {"domain": [0, 0.83], "range": [d_c - 0.5, -0.5], **named_ticks(data.row_names, most=most)}
    if data.is_image:
        x |= {"constraintoward": "right"}
        y |= {"scaleanchor": "x", "constraintoward": "top", "domain": [0.17, 0.83]}
        cells["colorbar"] |= {
            "orientation": "h",
            "y": 0.1,
            "yanchor": "top",
            "x": left,
            "xanchor": "left",
            "len": 0.88 - left,
            "nticks": 4,
        }
    # Names such as "Jan" speak for themselves; bare numbers need the axis named.
    for axis, title, labels in ((x, data.col_axis, data.col_names), (y, data.row_axis, data.row_names)):
        if labels[0] == "1" and not data.is_image:
            axis["title"] = {"text": literal(title, limit=30), "font": {"size": 12}}
    corner = {"xref": "paper", "yref": "paper", "x": 0.89, "y": 0.85, "xanchor": "left", "yanchor": "bottom"}
    return new_figure(
        traces,
        xaxis=names | x | {"autotickangles": [0, 90]},
        yaxis=names | y,
        xaxis2=totals | {"domain": [0.89, 1], "anchor": "y"},
        yaxis2=totals | {"domain": [0.85, 1], "anchor": "x"},
        annotations=[{"text": "totals", "showarrow": False, "font": {"size": 11, "color": GREY}, **corner}],
        margin={"t": 4, "b": 4, "l": 4},
        showlegend=False,
    )


def _hover(details: dict[str, Floats], data: MatrixData) -> dict[str, Any]:
    def titles(names: tuple[str, ...], axis: str) -> list[str]:
        numbered = names[0] == "1"
        return [literal(f"{axis} {name}" if numbered else name, limit=40) for name in names]

    rows, columns = titles(data.row_names, data.row_axis), titles(data.col_names, data.col_axis)
    numbers = "".join(f"<br>{name} %{{customdata[{i}]:.6~g}}" for i, name in enumerate(details))
    return {
        "customdata": np.dstack(list(details.values())),
        "hovertext": np.array([[f"{row}, {column}" for column in columns] for row in rows]),
        "hovertemplate": f"<b>%{{hovertext}}</b>{numbers}<br>contribution %{{z:.4~g}}<extra></extra>",
    }


def _marks(share: Floats, deviation: Floats) -> list[list[str]]:
    arrows = np.where(deviation > 0, "▲", "▼")
    marks: list[list[str]] = np.where(np.nan_to_num(share) >= _NOTABLE, arrows, "").tolist()
    return marks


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
    rows, columns = np.nonzero(np.isnan(contribution))
    size = 8 if max(contribution.shape) <= 30 else 3
    marker = {"symbol": "x-thin-open", "color": GREY, "size": size}
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "gaps",
        "x": columns,
        "y": rows,
        "marker": marker,
    } | {"hovertemplate": "missing<extra></extra>"}


def _add_pictures(figure: go.Figure, pictures: dict[str, Floats]) -> None:
    both = np.stack(list(pictures.values()))
    for number, (name, picture), bottom in zip((3, 4), pictures.items(), (0.52, 0.0), strict=True):
        x, y = f"x{number}", f"y{number}"
        levels = {"zmin": np.nanmin(both), "zmax": np.nanmax(both), "colorscale": "gray", "showscale": False}
        figure.add_heatmap(
            z=picture, name=name, xaxis=x, yaxis=y, hovertemplate="%{z:.4~g}<extra></extra>", **levels
        )
        hidden = {"visible": False, "constrain": "domain", "fixedrange": True}
        upright = {"autorange": "reversed", "scaleanchor": x, "constraintoward": "top"}
        figure.layout[f"xaxis{number}"] = hidden | {"domain": [0, 0.3], "anchor": y}
        figure.layout[f"yaxis{number}"] = hidden | upright | {"domain": [bottom, bottom + 0.42], "anchor": x}
        above = {"xref": "paper", "yref": "paper", "x": 0.15, "y": bottom + 0.42, "xanchor": "center"}
        figure.add_annotation(text=name.capitalize(), yanchor="bottom", showarrow=False, **above)
