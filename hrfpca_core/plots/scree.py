"""The scree plot of one axis."""

from typing import Literal

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.errors import DataError
from hrfpca_core.estimators import Estimator
from hrfpca_core.names import percent
from hrfpca_core.plots.components import axis_shares
from hrfpca_core.plots.style import BLUE, GREY, ORANGE, new_figure

_OPENING_VIEW = 30  # Components; the others are a zoom away.


def scree_plot(model: Estimator, axis: Literal["rows", "columns"]) -> go.Figure:
    """Show each component's share of the variance among the rows or the columns, and the running total.

    Args:
        model: A fitted estimator.
        axis: "rows" or "columns".

    Returns:
        A Plotly figure. The components in use are coloured and the suggestion is starred. A bar's
        `customdata` is its q.

    >>> from hrfpca_core import HRFPCA, simulate
    >>> len(scree_plot(HRFPCA().fit(simulate("data2")), "rows").data[0].y)
    10
    """
    if axis not in ("rows", "columns"):
        raise DataError(f'axis must be "rows" or "columns", but it is {axis!r}.')
    side = int(axis == "columns")
    shares = axis_shares(model, side)
    q = np.arange(1, len(shares) + 1, dtype=np.int32)
    in_use, suggested = model.n_components_[side], model.suggested_components_[side]
    hover = {
        "x": q,
        "customdata": q,
        "text": [
            f"{percent(share)} alone, {percent(round(total, 9))} so far"
            for share, total in zip(shares, shares.cumsum(), strict=True)
        ],
        "hovertemplate": "<b>Component %{x}</b><br>%{text}<extra></extra>",
    }
    colors = np.where(q <= in_use, BLUE, "rgba(128,140,160,0.45)").tolist()
    star = {"symbol": "star", "size": 15, "color": ORANGE}
    return new_figure(
        [
            go.Bar(y=shares, name="Share (eigenvalue)", marker_color=colors, textposition="none", **hover),
            go.Scatter(
                y=shares.cumsum(),
                name="Cumulative",
                mode="lines+markers",
                line_color=GREY,
                hoverinfo="skip",
                x=q,
            ),
            go.Scatter(
                x=[suggested],
                y=[shares[:suggested].sum()],
                name="Suggested",
                mode="markers",
                marker=star,
                hoverinfo="skip",
            ),
        ],
        xaxis={
            "title": {"text": f"Component among the {axis}"},
            "range": [0.4, min(len(q), max(_OPENING_VIEW, in_use + 2)) + 0.6],
            "dtick": 1 if len(q) <= 15 else None,
        },
        yaxis={"title": {"text": "Share of the variance"}, "tickformat": ".0%", "range": [0, 1.06]},
        # The whole height above a bar answers to the mouse, so that a tiny one can be clicked too.
        hovermode="x",
    )
