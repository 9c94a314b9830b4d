"""Observations as points: coloured by their flag, and the most outlying named."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from plotly.colors import hex_to_rgb

from hrfpca_core.dates import with_weekday
from hrfpca_core.diagnostics.explaining.explanation import REASONS
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.plots.scale import Scale
from hrfpca_core.plots.style import BLUE, GREY, LEVEL_COLORS, LEVEL_SYMBOLS, literal
from hrfpca_core.plots.thinning import marker_size, trace_type
from hrfpca_core.types import Floats, Indices, Mask

LEVELS = tuple(LEVEL_COLORS)
TOO_SPARSE = "too little data"
"""Said in place of "not flagged" where an observation has too few values to be called ordinary."""
UNJUDGED_MARKER = {"color": BLUE, "symbol": "circle-open", "line": {"width": 1.5}}
CUTOFF_LINE = {"color": GREY, "width": 1.5, "dash": "6px,4px"}
LEGEND: dict[str, Any] = {
    "showlegend": True,
    "legend": {"font": {"size": 11}, "itemdoubleclick": False, "traceorder": "reversed"},
    "margin": {"t": 4, "b": 4, "l": 4, "r": 6},
}

_LABELS = 6
LETTER, LINE = 0.017, 0.065  # Roughly, as shares of the plot's width and height.

Words = tuple[float, float, float]
"""Where some words begin and end, and how high they stand, each as a share of the plot."""


@dataclass(frozen=True)
class Plane:
    """Where each observation lies on a plot."""

    x: Floats
    y: Floats
    x_scale: Scale
    y_scale: Scale

    def across(self, x: Any) -> Any:
        """Values of `x`, or positions on its scale, as Plotly wants them."""
        return x

    def place(self, index: int) -> tuple[Any, float]:
        return self.across(self.x[index]), self.y[index]

    def shares(self) -> tuple[Floats, Floats]:
        """How far across and up each lies, from 0 to 1."""
        return self.x_scale.share(self.x), self.y_scale.share(self.y)

    def markers(self, name: str, which: Indices, marker: dict[str, Any], shown: int) -> dict[str, Any]:
        """A trace of some of the points, in a plot that has `shown` in all."""
        trace = {"type": trace_type(shown), "mode": "markers", "name": name}
        return trace | {"x": self.across(self.x[which]), "y": self.y[which], "marker": marker}


def levels(diagnosis: Diagnosis) -> Indices:
    """Each observation's position in `LEVELS`: not flagged, borderline or clear."""
    return diagnosis.flagged * (1 + diagnosis.clear.astype(np.intp))


def standing(diagnosis: Diagnosis, index: int) -> str:
    """One of the `LEVELS`, or `TOO_SPARSE`."""
    if diagnosis.flagged[index]:
        return LEVELS[1 + int(diagnosis.clear[index])]
    return TOO_SPARSE if diagnosis.too_sparse[index] else LEVELS[0]


def unjudged(diagnosis: Diagnosis) -> Mask:
    return diagnosis.too_sparse & ~diagnosis.flagged


def name_of(diagnosis: Diagnosis, index: int, limit: int) -> str:
    return literal(index + 1 if diagnosis.ids is None else with_weekday(diagnosis.ids[index]), limit=limit)


def flag_label(diagnosis: Diagnosis, index: int) -> str:
    """A point's name, its level, and the check that flagged it."""
    check = f": {REASONS[diagnosis.reason[index]]}" if diagnosis.flagged[index] else ""
    return f"<b>{name_of(diagnosis, index, 60)}</b><br>{standing(diagnosis, index)}{check}"


def score_label(diagnosis: Diagnosis, index: int) -> str:
    return f"{flag_label(diagnosis, index)}<br>score {diagnosis.score[index]:,.1f}"


def flag_traces(
    diagnosis: Diagnosis, plane: Plane, drawn: Indices, shown: int, hover: Callable[[Indices], dict[str, Any]]
) -> list[dict[str, Any]]:
    """A trace for each level that occurs. The flagged are larger, and lie on top."""
    is_unjudged, size, traces = unjudged(diagnosis), marker_size(shown), []
    level_of = np.where(is_unjudged, -1, levels(diagnosis))
    if len(which := drawn[is_unjudged[drawn]]):
        title = f"{TOO_SPARSE.capitalize()} ({np.count_nonzero(is_unjudged):,})"
        traces.append(plane.markers(title, which, UNJUDGED_MARKER | {"size": size}, shown) | hover(which))
    for level, name in enumerate(LEVELS):
        if len(which := drawn[level_of[drawn] == level]):
            marker = {
                "color": _faded(LEVEL_COLORS[name], 0.9 if level else 0.5),
                "symbol": LEVEL_SYMBOLS[name],
            }
            marker_look = {"size": size + (-2, 0, 2)[level]}
            title = f"{name.capitalize()} ({np.count_nonzero(level_of == level):,})"
            traces.append(plane.markers(title, which, marker | marker_look, shown) | hover(which))
    return traces


def _faded(color: str, opacity: float) -> str:
    """A browser paints a translucent colour faster than a translucent marker."""
    red, green, blue = hex_to_rgb(color)
    return f"rgba({red},{green},{blue},{opacity})"


def point_labels(diagnosis: Diagnosis, plane: Plane, written: Iterable[Words] = ()) -> list[dict[str, Any]]:
    """Name the most outlying flagged points, each on a side where it covers no flag and no other words."""
    across, up = plane.shares()
    flagged = diagnosis.ranking[diagnosis.flagged[diagnosis.ranking]]
    labels: list[dict[str, Any]] = []
    taken = list(written)
    for index in flagged[: 3 * _LABELS].tolist():
        name, x, y = name_of(diagnosis, index, 20), float(across[index]), float(up[index])
        width = LETTER * len(name)
        sides = [(x + LETTER, y, "left", 10, 0), (x - LETTER - width, y, "right", -10, 0)]
        # Towards the middle first, as the page labels the selected point; failing both sides, above or below.
        places = sides[::-1] if x > 0.5 else sides
        places += [(x - width / 2, y + way * LINE, "center", 0, way * 14) for way in (1, -1)]
        free = []
        for left, level, anchor, xshift, yshift in places:
            right = left + width + LETTER / 2
            covered = (left - LETTER / 2 < across) & (across < right) & (np.abs(up - level) < 0.7 * LINE)
            covered[index] = False
            on_name = any(
                abs(level - at) < LINE and a - 0.03 < right and left < b + 0.03 for a, b, at in taken
            )
            hides_flag = covered[flagged].any() and len(labels) > 1
            if left > 0 and right < 1 and 0.05 < level < 0.95 and not hides_flag and not on_name:
                placing = {"xanchor": anchor, "xshift": xshift, "yshift": yshift}
                free.append((np.count_nonzero(covered), (left, right, level), placing))
        if free:
            _, box, placing = min(free, key=lambda place: place[0])
            taken.append(box)
            label = {
                "text": name,
                "x": plane.across(plane.x_scale.position(x)),
                "y": plane.y_scale.position(y),
                **placing,
            }
            labels.append(
                label | {"name": "point label", "borderpad": 0, "showarrow": False, "font": {"size": 12}}
            )
        if len(labels) == _LABELS:
            break
    return labels
