"""The SODA plot: score distance against orthogonal distance."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.diagnostics.soda import KINDS
from hrfpca_core.plots.scale import Scale
from hrfpca_core.plots.style import GREEN, GREY, HOT, KIND_COLORS, KIND_SYMBOLS, PURPLE, literal, new_figure
from hrfpca_core.plots.thinning import MAX_POINTS, marker_size, thin, thinning_note, trace_type
from hrfpca_core.types import Floats, Indices, Mask, Strings

_LABELS = 6
_LETTER, _LINE = 0.017, 0.045  # Roughly, as shares of the plot's width and height.
# Each region's corner, as (right, top).
_CORNERS = {"regular": (0, 0), "good leverage": (1, 0), "orthogonal": (0, 1), "bad leverage": (1, 1)}


@dataclass(frozen=True)
class SodaPlane:
    """Where each observation lies on the plot: the fitted ones, then the new ones."""

    x: Floats
    y: Floats
    x_scale: Scale
    y_scale: Scale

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

    planted: `MatrixData.planted`, to name what was planted and to cross those that were not flagged.
    new: a diagnosis of further observations by the same model, drawn as stars.
    selected: the position of an observation to ring.
    max_points: beyond this many the crowded parts are thinned, and the plot says so.

    A point's `customdata` is its position; those of `new` follow on from the fitted ones.
    """
    plane, n = SodaPlane.of(diagnosis, new), len(diagnosis.sd)
    across, up = plane.x_scale.share(plane.x), plane.y_scale.share(plane.y)
    drawn = thin(across[:n], up[:n], diagnosis.squared_distance, max_points)
    if selected is not None and selected < n:
        drawn = np.union1d(drawn, [selected])
    drawn_new = np.arange(0) if new is None else thin(across[n:], up[n:], new.squared_distance, max_points)
    shown = len(drawn) + len(drawn_new)
    size = marker_size(shown)

    def markers(name: str, which: Indices, marker: dict[str, Any], **more: Any) -> dict[str, Any]:
        trace = {"type": trace_type(shown), "mode": "markers", "name": name}
        return trace | {"x": plane.x[which], "y": plane.y[which], "marker": marker, **more}

    traces = [_cutoff_lines(diagnosis, plane)]
    for name, members, marker in _groups(diagnosis, size):
        if len(which := drawn[members[drawn]]):
            hover = _hover(diagnosis, which, planted)
            traces.append(markers(f"{name} ({members.sum():,})", which, marker | {"opacity": 0.85}, **hover))
    if new is not None:
        marker = {"color": GREEN, "symbol": "star", "size": size + 4}
        traces.append(
            markers(f"New ({len(new.sd):,})", n + drawn_new, marker, **_hover(new, drawn_new, None, n))
        )
    if planted is not None and (missed := (planted != "regular") & ~diagnosis.flagged).any():
        marker = {"color": HOT, "symbol": "x-thin-open", "size": size + 1, "line": {"width": 1.5}}
        name = f"Planted, not flagged ({missed.sum():,})"
        traces.append(markers(name, drawn[missed[drawn]], marker, hoverinfo="skip"))
    if selected is not None:
        marker = {"color": GREY, "symbol": "circle-open", "size": 22, "line": {"width": 2.5}}
        traces.append(markers("Selected", np.array([selected]), marker, hoverinfo="skip", showlegend=False))

    notes = _labels(diagnosis, plane, across, up) + (_region_names(plane) if diagnosis.has_od else [])
    titles = ("Observation", "Score distance (SD)", "Orthogonal distance (OD)")[diagnosis.has_od :]
    x_axis = plane.x_scale.axis(titles[0])
    x_axis["title"]["text"] += thinning_note(shown, len(plane.x))
    return new_figure(
        traces,
        xaxis=x_axis,
        yaxis=plane.y_scale.axis(titles[1]),
        annotations=notes,
        showlegend=True,
        legend={"font": {"size": 12}, "itemdoubleclick": False, "itemsizing": "constant"},
    )


def _groups(diagnosis: Diagnosis, size: int) -> Iterator[tuple[str, Mask, dict[str, Any]]]:
    """The legend's entries: each type, and the regular points that the distance flags all the same."""
    for kind in KINDS:
        members = diagnosis.kind == kind
        # At one nominal size a triangle looks much smaller than the other shapes.
        marker = {
            "color": KIND_COLORS[kind],
            "symbol": KIND_SYMBOLS[kind],
            "size": size + 3 * (kind == "orthogonal"),
        }
        if kind == "regular":
            yield "Regular", members & ~diagnosis.flagged, marker | {"size": size - 1}
            yield (
                "Regular, flagged",
                members & diagnosis.flagged,
                marker | {"symbol": "cross", "color": PURPLE},
            )
        else:
            yield kind.capitalize(), members, marker


def _name(diagnosis: Diagnosis, index: int, limit: int) -> str:
    return literal(index + 1 if diagnosis.ids is None else diagnosis.ids[index], limit=limit)


def _hover(diagnosis: Diagnosis, which: Indices, planted: Strings | None, offset: int = 0) -> dict[str, Any]:
    def describe(index: int) -> str:
        flag = "flagged" if diagnosis.flagged[index] else "not flagged"
        text = f"<b>{_name(diagnosis, index, 60)}</b><br>{diagnosis.kind[index]}, {flag}"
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


def _cutoff_lines(diagnosis: Diagnosis, plane: SodaPlane) -> dict[str, Any]:
    if diagnosis.has_od:
        # The boundary bends at the SD cutoff, so that point must be among those drawn.
        sd = np.sort(np.append(plane.x_scale.at(np.linspace(0, 1, 160)), diagnosis.sd_cutoff))
        x = np.append(sd, [np.nan, diagnosis.sd_cutoff, diagnosis.sd_cutoff])
        y = np.append(diagnosis.od_boundary(sd), [np.nan, plane.y_scale.low, plane.y_scale.high])
    else:
        x, y = np.array([plane.x_scale.low, plane.x_scale.high]), np.full(2, diagnosis.sd_cutoff)
    line = {"color": GREY, "width": 1.5, "dash": "6px,4px"}
    return {"type": "scatter", "mode": "lines", "name": "Cutoffs", "x": x, "y": y, "line": line} | {
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _region_names(plane: SodaPlane) -> list[dict[str, Any]]:
    return [
        {
            "text": kind.upper(),
            "x": plane.x_scale.position(0.995 if right else 0.005),
            "y": plane.y_scale.position(0.998 if top else 0.002),
            "xanchor": "right" if right else "left",
            "yanchor": "top" if top else "bottom",
            "showarrow": False,
            "font": {"size": 11, "color": KIND_COLORS[kind], "weight": 600},
        }
        for kind, (right, top) in _CORNERS.items()
    ]


def _labels(diagnosis: Diagnosis, plane: SodaPlane, across: Floats, up: Floats) -> list[dict[str, Any]]:
    """Name the most outlying points, each on a side where the name covers no point and no other name."""
    odd = np.flatnonzero(diagnosis.flagged | (diagnosis.kind != "regular"))
    labels: list[dict[str, Any]] = []
    taken: list[tuple[float, float, float]] = []
    for index in odd[np.argsort(-diagnosis.squared_distance[odd])][: 10 * _LABELS].tolist():
        name, x, y = _name(diagnosis, index, 20), float(across[index]), float(up[index])
        width = _LETTER * len(name)
        places = [(x + _LETTER, y, "left", 11, 0), (x - _LETTER - width, y, "right", -11, 0)]
        # Towards the middle first, as the page labels the selected point; failing both sides, above.
        places = [*(places[::-1] if x > 0.5 else places), (x - width / 2, y + _LINE, "center", 0, 14)]
        for left, level, anchor, xshift, yshift in places:
            right = left + width + _LETTER / 2
            on_point = ((left < across) & (across < right) & (np.abs(up - level) < _LINE / 2)).any()
            on_name = any(
                abs(level - at) < _LINE and a - 0.1 < right and left < b + 0.1 for a, b, at in taken
            )
            if left > 0 and right < 1 and level < 0.9 and not on_point and not on_name:
                taken.append((left, right, level))
                label = {"text": name, "x": plane.x_scale.position(x), "y": plane.y_scale.position(y)}
                label |= {"xanchor": anchor, "xshift": xshift, "yshift": yshift}
                labels.append(
                    label | {"name": "point label", "borderpad": 0, "showarrow": False, "font": {"size": 12}}
                )
                break
        if len(labels) == _LABELS:
            break
    return labels
