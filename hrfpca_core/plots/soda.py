"""The SODA plot: score distance against orthogonal distance."""

from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import is_planted_outlier
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.plots.points import (
    CUTOFF_LINE,
    LEGEND,
    LETTER,
    LINE,
    Plane,
    Words,
    flag_label,
    flag_traces,
    point_labels,
)
from hrfpca_core.plots.scale import Scale
from hrfpca_core.plots.style import BLUE, GREEN, GREY, PURPLE, literal, new_figure
from hrfpca_core.plots.thinning import MAX_POINTS, marker_size, thin, thinning_note
from hrfpca_core.types import Indices, Strings

REGIONS = {
    "regular": "regular",
    "good leverage": "far along (good leverage)",
    "orthogonal": "far off (orthogonal)",
    "bad leverage": "both (bad leverage)",
}
"""Each SODA type with a plain name before the paper's."""

_CORNERS = dict(zip(REGIONS.values(), ((0, 0), (1, 0), (0, 1), (1, 1)), strict=True))
# Room for the usual legend and axes, as a browser that has to make more draws the plot again.
_MARGIN = {"t": 32, "b": 46, "l": 62, "r": 6}
# Short names, so that the legend keeps to two lines. A point's own label has the check's full words.
_FRAMES = {
    "pattern": ("Flagged: pattern", "diamond-open"),
    "cell": ("Flagged: one cell", "square-open"),
    "neighbours": ("Flagged: neighbours", "hexagon-open"),
}


def od_title(diagnosis: Diagnosis) -> str:
    return "Orthogonal (whitened OD)" if diagnosis.is_whitened else "Orthogonal distance (OD)"


class SodaPlane(Plane):
    """Where each observation lies on the plot: the fitted ones, then the new ones."""

    @classmethod
    def of(cls, diagnosis: Diagnosis, new: Diagnosis | None = None) -> "SodaPlane":
        parts = [diagnosis] if new is None else [diagnosis, new]
        sd = np.concatenate([part.sd for part in parts])
        sd_scale = Scale.around(sd, diagnosis.sd_cutoff)
        if not diagnosis.has_od:
            numbers = Scale(-0.03 * len(sd), 1.05 * len(sd) + 1)
            return cls(np.arange(1.0, len(sd) + 1), sd_scale.clip(sd), numbers, sd_scale)
        od = np.concatenate([part.od for part in parts])
        od_scale = Scale.around(od, diagnosis.od_cutoff)
        return cls(sd_scale.clip(sd), od_scale.clip(od), sd_scale, od_scale)


def soda_plot(
    diagnosis: Diagnosis,
    *,
    planted: Strings | None = None,
    new: Diagnosis | None = None,
    selected: int | None = None,
    max_points: int = MAX_POINTS,
) -> go.Figure:
    """Plot SD against OD with both cutoffs, or SD alone where the components leave nothing over.

    A point's place gives its SODA type, and its colour says whether it is flagged. A flagged point in the
    regular corner is framed, and the legend names the check that flagged it.

    Args:
        diagnosis: `model.diagnosis_`, or its `whitened()`.
        planted: `MatrixData.planted`, to name what was planted and to cross those that were not flagged.
        new: A diagnosis of further observations by the same model, drawn as stars.
        selected: The position of an observation to ring.
        max_points: Beyond this many the crowded parts are thinned, and the plot says so.

    Returns:
        A Plotly figure. A point's `customdata` is its position; those of `new` follow the fitted ones.

    >>> from hrfpca_core import HRFPCA, simulate
    >>> figure = soda_plot(HRFPCA().fit(simulate("data2-o")).diagnosis_)
    >>> figure.data[-1].name
    'Clear outlier (40)'
    """
    plane, n = SodaPlane.of(diagnosis, new), len(diagnosis)
    across, up = plane.shares()
    drawn = thin(across[:n], up[:n], diagnosis.score, max_points)
    if selected is not None and selected < n:
        drawn = np.union1d(drawn, [selected])
    drawn_new = np.arange(0) if new is None else thin(across[n:], up[n:], new.score, max_points)
    shown = len(drawn) + len(drawn_new)
    size = marker_size(shown)

    traces = [cutoff_lines(diagnosis, plane)]
    traces += flag_traces(diagnosis, plane, drawn, shown, partial(_hover, diagnosis, planted=planted))
    hidden = drawn[diagnosis.flagged[drawn] & (diagnosis.kind[drawn] == "regular")]
    for check, (name, symbol) in _FRAMES.items():
        if len(which := hidden[diagnosis.reason[hidden] == check]):
            marker = {"color": PURPLE, "symbol": symbol, "size": size + 7, "line": {"width": 1.5}}
            frames = plane.markers(name, which, marker, shown)
            traces.insert(1, frames | {"hoverinfo": "skip"})
    if new is not None:
        marker = {"color": GREEN, "symbol": "star", "size": size + 4}
        stars = plane.markers(f"New ({len(new):,})", n + drawn_new, marker, shown)
        traces.append(stars | _hover(new, drawn_new, planted=None, offset=n))
    if planted is not None and (missed := is_planted_outlier(planted) & ~diagnosis.flagged).any():
        marker = {"color": BLUE, "symbol": "x-thin-open", "size": size, "line": {"width": 1.5}}
        crosses = plane.markers(
            f"Planted, not flagged ({missed.sum():,})", drawn[missed[drawn]], marker, shown
        )
        traces.append(crosses | {"hoverinfo": "skip", "legendrank": 0})
    if selected is not None:
        marker = {"color": GREY, "symbol": "circle-open", "size": 22, "line": {"width": 2.5}}
        ring = plane.markers("Selected", np.array([selected]), marker, shown)
        traces.append(ring | {"hoverinfo": "skip", "showlegend": False})

    if diagnosis.has_od:
        notes = point_labels(diagnosis, plane, _region_words()) + _region_names(plane)
        x_axis = plane.x_scale.axis("Score distance (SD): along the main patterns")
        y_axis = _upright(plane.y_scale, od_title(diagnosis), "off the main patterns")
    else:
        notes, x_axis = point_labels(diagnosis, plane), plane.x_scale.axis("Observation")
        y_axis = _upright(plane.y_scale, "Score distance (SD)", "along the main patterns")
    x_axis["title"]["text"] += thinning_note(shown, len(plane.x))
    # A legend that begins left of the plot may use the margin's width too.
    frame = LEGEND | {"legend": LEGEND["legend"] | {"x": -0.04}, "margin": _MARGIN}
    return new_figure(traces, xaxis=x_axis, yaxis=y_axis, annotations=notes, **frame)


def _upright(scale: Scale, name: str, meaning: str) -> dict[str, Any]:
    """An axis whose title takes two lines, as a low plot has no room for one."""
    axis = scale.axis(meaning)
    return axis | {
        "title": {"text": f'{name}<br><span style="font-size:11px">{axis["title"]["text"]}</span>'}
    }


def _hover(
    diagnosis: Diagnosis, which: Indices, *, planted: Strings | None, offset: int = 0
) -> dict[str, Any]:
    def describe(index: int) -> str:
        text = flag_label(diagnosis, index)
        if planted is not None and planted[index] != "regular":
            text += f"<br>planted: {literal(planted[index])}"
        return text

    distances = "SD %{x:.3~r} · OD %{y:.3~r}" if diagnosis.has_od else "SD %{y:.3~r}"
    return {
        "customdata": (which + offset).astype(np.int32),
        # As an array, Plotly checks the texts at once and not one by one.
        "text": np.array([describe(index) for index in which.tolist()]),
        "hovertemplate": f"%{{text}}<br>{distances}<extra></extra>",
    }


def cutoff_lines(diagnosis: Diagnosis, plane: Plane) -> dict[str, Any]:
    """The dashed lines as one trace."""
    if diagnosis.has_od:
        # The boundary bends at the SD cutoff, so that point must be among those drawn.
        sd = np.sort(np.append(plane.x_scale.at(np.linspace(0, 1, 160)), diagnosis.sd_cutoff))
        x = np.append(sd, [np.nan, diagnosis.sd_cutoff, diagnosis.sd_cutoff])
        y = np.append(diagnosis.od_boundary(sd), [np.nan, plane.y_scale.low, plane.y_scale.high])
    else:
        x, y = np.array([plane.x_scale.low, plane.x_scale.high]), np.full(2, diagnosis.sd_cutoff)
    trace = {"type": "scatter", "mode": "lines", "name": "Cutoffs", "x": x, "y": y, "line": CUTOFF_LINE}
    return trace | {"hoverinfo": "skip", "showlegend": False}


def _region_words() -> list[Words]:
    return [
        (right * (1 - LETTER * len(name)), right or LETTER * len(name), abs(top - LINE / 2))
        for name, (right, top) in _CORNERS.items()
    ]


def _region_names(plane: Plane) -> list[dict[str, Any]]:
    return [
        {
            "name": "region",
            "text": name,
            "x": plane.x_scale.position(0.995 if right else 0.005),
            "y": plane.y_scale.position(0.998 if top else 0.002),
            "xanchor": "right" if right else "left",
            "yanchor": "top" if top else "bottom",
            "showarrow": False,
            "font": {"size": 11, "color": GREY},
        }
        for name, (right, top) in _CORNERS.items()
    ]
