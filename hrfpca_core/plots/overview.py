"""Many observations at once: their shared causes, and what was planted against what was found."""

from typing import Literal

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData
from hrfpca_core.dates import with_weekday
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.diagnostics.judging.soda import KINDS
from hrfpca_core.estimators import Estimator
from hrfpca_core.plots.style import DIVERGING, KIND_COLORS, literal, named_ticks, new_figure
from hrfpca_core.recipe import way_back
from hrfpca_core.types import Indices, Strings

_MAX_LINES = 400
_MOST_EXPLAINED = 100


def overview_heatmap(
    model: Estimator, data: MatrixData, which: Indices, by: Literal["row", "column"]
) -> go.Figure:
    """Show what share of each chosen observation's blame comes from each row or column.

    Observations with the same main cause stand together. A cell's `customdata` is its observation's position.
    Beyond a few hundred, neighbours are averaged, and `customdata` names the first of them.
    """
    which, count = _explainable(model, data, which), len(which)
    taken = data.take(which)
    totals = model.shapley(taken, by=by)
    for line in np.flatnonzero(model.diagnose(taken).reason != "pattern").tolist():
        totals[line] = model.explain(taken.take(line)).blame.sum(axis=int(by == "row"))
    numbers = totals.sum(axis=1)
    shares = totals / np.where(numbers > 0, numbers, 1)[:, None]
    order = np.lexsort((-shares.max(axis=1), shares.argmax(axis=1)))
    bundles = np.array_split(order, min(len(order), _MAX_LINES))
    shares = np.stack([shares[bundle].mean(axis=0) for bundle in bundles], axis=1)
    first = np.array([which[bundle[0]] for bundle in bundles], dtype=np.int32)
    observations = [
        with_weekday(data.ids[index]) + (f" and {len(bundle) - 1:,} more" if len(bundle) > 1 else "")
        for index, bundle in zip(first, bundles, strict=True)
    ]
    causes, axis = (data.row_names, data.row_axis) if by == "row" else (data.col_names, data.col_axis)
    # Variables go by the user's names. Steps of time may be on another clock in each observation.
    if data.raw is not None and data.time_axis != f"{by}s":
        names = way_back(data, int(which[0])).names
        causes = (names.rows if by == "row" else names.columns).names
    across, down = ([literal(name, limit=40) for name in names] for names in (observations, causes))
    reach, gap = float(np.abs(shares).max()) or 1.0, int(max(shares.shape) <= 80)
    heatmap = go.Heatmap(
        z=shares,
        zmin=-reach,
        zmax=reach,
        xgap=gap,
        ygap=gap,
        colorscale=DIVERGING,
        colorbar={"tickformat": ".0%"},
        customdata=np.tile(first, (len(causes), 1)),
        hovertext=np.array([[f"<b>{name}</b><br>{cause}" for name in across] for cause in down]),
        hovertemplate="%{hovertext}: %{z:.0%} of the blame<extra></extra>",
    )
    ticks = named_ticks([with_weekday(data.ids[index]) for index in first], most=40, limit=18)
    if len(which) < count:
        ticks["title"] = {"text": f"{len(which):,} of the {count:,}, the most outlying kept"}
    return new_figure(
        [heatmap],
        xaxis={"showgrid": False, "tickfont": {"size": 11}, **ticks},
        yaxis={"showgrid": False, "autorange": "reversed", "title": {"text": literal(axis, limit=30)}}
        | named_ticks(causes, most=16),
        margin={"t": 8},
    )


def _explainable(model: Estimator, data: MatrixData, which: Indices) -> Indices:
    """The pattern's blame is computed for all at once, but any other one by one, so not for all."""
    found = model.diagnose(data.take(which))
    kept = np.cumsum(found.reason[found.ranking] != "pattern") <= _MOST_EXPLAINED
    return np.asarray(which)[np.sort(found.ranking[kept])]


def planted_plot(diagnosis: Diagnosis, planted: Strings) -> go.Figure:
    """Show, for each kind that was planted, which SODA types its observations were given."""
    kinds = sorted(np.unique(planted).tolist(), key=lambda kind: kind == "regular")
    members = [planted == kind for kind in kinds]
    titles = [
        f"<b>{'not planted' if kind == 'regular' else literal(kind)}</b><br>"
        f"{diagnosis.flagged[mask].sum():,} of {mask.sum():,} flagged"
        for kind, mask in zip(kinds, members, strict=True)
    ]
    bars = []
    for found in KINDS:
        counts = np.array([np.count_nonzero(diagnosis.kind[mask] == found) for mask in members])
        bars.append(
            go.Bar(
                x=counts / [mask.sum() for mask in members],
                y=titles,
                orientation="h",
                name=found.capitalize(),
                marker={"color": KIND_COLORS[found], "line": {"width": 0}},
                text=[f"{count:,} {found}" if count else "" for count in counts],
                textposition="inside",
                insidetextanchor="middle",
                hovertemplate="%{text}<extra></extra>",
            )
        )
    return new_figure(
        bars,
        barmode="stack",
        legend={"traceorder": "normal"},
        uniformtext={"mode": "hide", "minsize": 11},
        xaxis={"tickformat": ".0%", "range": [0, 1]},
        yaxis={"autorange": "reversed", "ticklabelstandoff": 8},
    )
