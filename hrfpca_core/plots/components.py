"""What a fit takes the ordinary observations to look like, and one observation rebuilt from it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData
from hrfpca_core.estimators import Estimator
from hrfpca_core.names import percent
from hrfpca_core.plots.grid import Tile, labels, matrix_grid, signed
from hrfpca_core.plots.overlay import picture_trace
from hrfpca_core.plots.style import GREY, literal, new_figure
from hrfpca_core.recipe import way_back
from hrfpca_core.steps.pictures.colour import as_seen, planes_of
from hrfpca_core.steps.pictures.originals import as_pixels, black_and_white
from hrfpca_core.types import Floats

Score = tuple[int, int]
"""A component among the rows and one among the columns, each counted from 0."""

_DEVIATIONS_AT_FULL_COLOR = 3.0
_SHADES = [[0, "rgba(47,131,197,0.06)"], [1, "rgba(47,131,197,0.85)"]]
_DASHES = ("solid", "dash", "dot", "dashdot")


def axis_shares(model: Estimator, axis: int) -> Floats:
    """Each component's share of the variance among the rows (axis 0) or the columns (axis 1)."""
    eigenvalues = (model.eigenvalues_c_, model.eigenvalues_r_)[axis]
    return np.asarray(eigenvalues / (eigenvalues.sum() or 1))  # All zero where most observations are equal.


def score_shares(model: Estimator) -> Floats:
    """Each score's share of the whole variance, (d_c, d_r)."""
    return np.outer(axis_shares(model, 0), axis_shares(model, 1))


def ranked_scores(model: Estimator) -> list[Score]:
    """All scores: those in use and then the others, each by falling variance."""
    shares, (q_c, q_r) = score_shares(model), model.n_components_
    rows, columns = np.indices(shares.shape).reshape(2, -1)
    order = np.lexsort((-shares.ravel(), (rows >= q_c) | (columns >= q_r)))
    return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))


def score_name(score: Score) -> str:
    return f"({score[0] + 1}, {score[1] + 1})"


def own_scales(model: Estimator, data: MatrixData) -> str | None:
    """ "rows" or "columns" where those seem to differ in their units."""
    return None if data.is_image else model.standardize or model.suggested_standardize_


def mean_heatmap(model: Estimator, data: MatrixData) -> go.Figure:
    """The mean matrix. Rows or columns in different units are each shaded on a scale of their own."""
    mean = model.mean_
    if is_in_colour(data):
        return _in_colour({"": mean}, mean, data, index=0, across=1)
    colors: dict[str, Any] = {"colorscale": "gray" if data.is_image else _SHADES, "showscale": True}
    if by := own_scales(model, data):
        along = 1 if by == "rows" else 0
        spans = np.ptp(mean, axis=along, keepdims=True)
        shades = (mean - mean.min(axis=along, keepdims=True)) / np.where(spans > 0, spans, 1)
        colors |= {"z": shades, "zmin": 0, "zmax": 1, "showscale": False}
    elif not data.is_image:
        # A mean that is flat next to the scatter around it should look flat.
        middle, spread = (mean.min() + mean.max()) / 2, np.median(model.explain(mean).spread)
        colors |= {"zmin": min(mean.min(), middle - spread), "zmax": max(mean.max(), middle + spread)}
    return _like_the_data([Tile("", mean, colors)], data, numbers=max(mean.shape) <= 16)


def loadings_plot(model: Estimator, data: MatrixData, axis: int, components: Sequence[int]) -> go.Figure:
    """Some components among the rows (axis 0) or columns (axis 1): lines if those are ordered, or bars."""
    names, title = ((data.row_names, data.row_axis), (data.col_names, data.col_axis))[axis]
    vectors, shares = (model.components_c_, model.components_r_)[axis], axis_shares(model, axis)
    ordered = data.is_image or data.time_axis == ("rows", "columns")[axis] or len(names) > 16
    traces = []
    for number, k in enumerate(components):
        line = {
            "mode": "lines+markers" if len(names) <= 30 else "lines",
            "line": {"dash": _DASHES[number % 4]},
        }
        traces.append(
            ({"type": "scatter", **line} if ordered else {"type": "bar"})
            | {"name": f"Component {k + 1} · {literal(percent(shares[k]))}"}
            | {"x": labels(names), "y": vectors[:, k]}
            | {"hovertemplate": f"%{{x}}: <b>%{{y:.3f}}</b><extra>component {k + 1}</extra>"}
        )
    return new_figure(
        traces,
        xaxis={"type": "category", "title": {"text": literal(title, limit=30)}, "showgrid": False}
        | {"nticks": 16, "autotickangles": [0, -45]},
        yaxis={"title": {"text": "Loading"}, "zeroline": True, "zerolinecolor": GREY, "rangemode": "tozero"},
        showlegend=True,
    )


def basis_images(model: Estimator, data: MatrixData, scores: Sequence[Score], *, across: int) -> go.Figure:
    """The pattern that each of these scores adds to the mean, each on a colour scale of its own."""
    shares, tiles = score_shares(model), []
    for score in scores:
        basis = np.outer(model.components_c_[:, score[0]], model.components_r_[:, score[1]])
        title = f"<b>{score_name(score)}</b> {literal(percent(shares[score]))}"
        tiles.append(Tile(title, basis, signed(np.abs(basis).max())))
    return _like_the_data(tiles, data, across=across).update_annotations(font_size=12)


def correlation_heatmap(model: Estimator, data: MatrixData, axis: int) -> go.Figure:
    """The correlations among the rows (axis 0) or the columns (axis 1). Constant ones stay blank."""
    covariance, names = ((model.sigma_c_, data.row_names), (model.sigma_r_, data.col_names))[axis]
    colors = signed(1) | {"showscale": True, "colorbar": {"tickvals": [-1, 0, 1]}}
    return matrix_grid([Tile("", correlations(covariance), colors)], names, names, numbers=len(names) <= 12)


def correlations(covariance: Floats) -> Floats:
    spread = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan))
    return np.asarray(covariance / spread / spread[:, None])


def _is_wide(data: MatrixData) -> bool:
    """Whether the matrices read better above one another than side by side."""
    return len(data.col_names) >= 1.75 * len(data.row_names)


def reconstruction_plot(model: Estimator, data: MatrixData, index: int) -> go.Figure:
    """One observation, its reconstruction from the components in use, and what that leaves over.

    Pictures share a grey scale. Other matrices are coloured by each cell's distance from the mean in
    standard deviations, so that rows in different units can be read together.
    """
    observed = data.values[index]
    rebuilt = model.inverse_transform(model.scores(observed[None]))[0]
    panels = {"Original": observed, "Reconstruction": rebuilt, "Residual": observed - rebuilt}
    if is_in_colour(data):
        # What is left over is shown about mid-grey, in its own colours.
        panels["Residual"] = observed - rebuilt + _mid_grey(model.mean_, data)
        return _in_colour(panels | {"Mean": model.mean_}, model.mean_, data, index, across=2)
    if data.is_image:
        both = np.stack([observed, model.mean_])
        low, high = float(np.nanmin(both)), float(np.nanmax(both))
        grey = {"colorscale": "gray", "zmin": low, "zmax": high}
        colors = [grey, grey, signed((high - low) / 2)]
    else:
        spread = model.explain(observed).spread
        offsets = np.stack([observed - model.mean_, rebuilt - model.mean_, observed - rebuilt])
        deviations = offsets / np.where(spread > 0, spread, np.inf)
        reach = max(_DEVIATIONS_AT_FULL_COLOR, float(np.abs(np.nan_to_num(deviations)).max()))
        colors = [signed(reach) | {"z": each} for each in deviations]
    tiles = [Tile(name, values, each) for (name, values), each in zip(panels.items(), colors, strict=True)]
    wide = _is_wide(data)
    if data.is_image and not wide:
        return _like_the_data([*tiles, Tile("Mean", model.mean_, grey)], data, across=2)
    numbers = wide and not data.is_image and observed.shape[0] <= 5 and observed.shape[1] <= 12
    return _like_the_data(tiles, data, across=1 if wide else 3, numbers=numbers)


def is_in_colour(data: MatrixData) -> bool:
    return data.is_image and planes_of(data.row_names) is not None


def _mid_grey(mean: Floats, data: MatrixData) -> Floats:
    grey, rows = np.zeros_like(mean), (planes_of(data.row_names) or [slice(None)])[0]
    grey[rows] = black_and_white(mean[rows], is_colour=True)[1] / 2
    return grey


def _in_colour(
    matrices: dict[str, Floats], mean: Floats, data: MatrixData, index: int, across: int
) -> go.Figure:
    """Prepared matrices as colour pictures, in the units of the observation at `index`."""
    back = way_back(data, index)
    typical = as_seen(back.values(mean), data.row_names)
    size = typical.shape[0], typical.shape[1]
    figure = _like_the_data([Tile(title, typical[:1, :1, 0]) for title in matrices], data, across=across)
    traces = [
        picture_trace(as_pixels(as_seen(back.values(matrix), data.row_names), typical), size)
        | {"name": title, "xaxis": tile.xaxis, "yaxis": tile.yaxis}
        for (title, matrix), tile in zip(matrices.items(), figure.data, strict=True)
    ]
    return go.Figure(traces, figure.layout).update_xaxes(type="linear").update_yaxes(type="linear")


def _like_the_data(
    tiles: list[Tile], data: MatrixData, *, across: int = 1, numbers: bool = False
) -> go.Figure:
    picture = data.is_image
    return matrix_grid(
        tiles,
        data.row_names,
        data.col_names,
        across=across,
        square=picture,
        named=not picture,
        numbers=numbers and not picture,
    )
