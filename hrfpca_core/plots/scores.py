"""A scatter of any two scores."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.diagnostics.judging.soda import KINDS
from hrfpca_core.estimators import Estimator
from hrfpca_core.plots.components import Score, score_name
from hrfpca_core.plots.soda import REGIONS
from hrfpca_core.plots.style import GREY, KIND_COLORS, KIND_SYMBOLS, TEMPLATE, literal, new_figure
from hrfpca_core.plots.thinning import MAX_POINTS, marker_size, thin, thinning_note, trace_type
from hrfpca_core.types import Floats, Mask

_MOST_CLASSES = 12
_CLASS_COLORS = TEMPLATE["layout"]["colorway"][:-1]
_CLASS_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross")
# Both in standard deviations: an axis with a score beyond the first turns logarithmic around the second.
_COMPRESSED_FROM, _BEND = 12.0, 2.0
_BLOCK_CELLS = 2**21


@dataclass(frozen=True, eq=False)
class ScoreAxis:
    """One score of every observation in standard deviations, and where the axis puts it."""

    score: Score
    values: Floats

    @classmethod
    def of(cls, model: Estimator, data: MatrixData, score: Score) -> "ScoreAxis":
        """The score need not be one of those in use."""
        (q_c, q_r), (row, column) = model.n_components_, score
        model = model.with_components((max(q_c, row + 1), max(q_r, column + 1)))
        size = max(1, _BLOCK_CELLS // model.mean_.size)
        blocks = (data.values[start : start + size] for start in range(0, len(data), size))
        parts = [model.scores(block, whiten=True)[:, row, column].copy() for block in blocks]
        return cls(score, np.nan_to_num(np.concatenate(parts)))

    @property
    def compressed(self) -> bool:
        return bool(np.abs(self.values).max() > _COMPRESSED_FROM)

    def place(self, values: Floats) -> Floats:
        return np.arcsinh(values / _BEND) if self.compressed else values

    def layout(self) -> dict[str, Any]:
        title = f"Score {score_name(self.score)}" + (", compressed scale" if self.compressed else "")
        axis: dict[str, Any] = {"title": {"text": title}, "zeroline": True, "zerolinecolor": GREY}
        if self.compressed:
            decades = int(np.log10(np.abs(self.values).max())) + 1
            sizes = 10.0 ** np.arange(1, decades + 1, -(-decades // 4))
            sizes = np.sort(np.append(sizes, [3, 30] if decades <= 3 else [3]))
            ticks = np.concatenate([-sizes[::-1], [0], sizes])
            axis |= {"tickvals": self.place(ticks), "ticktext": [f"{t:,g}".replace("-", "−") for t in ticks]}
        return axis


def score_plot(
    x: ScoreAxis, y: ScoreAxis, data: MatrixData, found: Diagnosis, *, by_class: bool
) -> go.Figure:
    """Colour the points by SODA type or by class. A point's `customdata` is its position."""
    across, up = x.place(x.values), y.place(y.values)
    right, high = ((along - along.min()) / (np.ptp(along) or 1) for along in (across, up))
    drawn = thin(right, high, found.score, MAX_POINTS)
    size = marker_size(len(drawn))

    def describe(index: int) -> str:
        label = "" if data.labels is None else f"<br>class: {literal(data.labels[index], limit=40)}"
        return (
            f"<b>{literal(data.ids[index], limit=60)}</b><br>{REGIONS[found.kind[index]]}{label}"
            f"<br>scores {x.values[index]:.3g} and {y.values[index]:.3g}"
        )

    traces: list[dict[str, Any]] = []
    for name, members, color, symbol in _classes(data) if by_class else _kinds(found):
        if len(which := drawn[members[drawn]]):
            traces.append(
                {"type": trace_type(len(drawn)), "mode": "markers"}
                | {"name": name, "x": across[which], "y": up[which], "customdata": which.astype(np.int32)}
                | {"marker": {"color": color, "symbol": symbol, "size": size, "opacity": 0.8}}
                | {"text": np.array([describe(index) for index in which.tolist()]), "hoverinfo": "text"}
            )
    if by_class:  # Small classes are drawn last, to stay in sight, but the legend goes by name.
        for rank, trace in enumerate(sorted(traces, key=lambda trace: str(trace["name"]))):
            trace["legendrank"] = rank
    x_axis = x.layout()
    x_axis["title"]["text"] += thinning_note(len(drawn), len(data))
    legend = {"font": {"size": 12}, "itemdoubleclick": False, "itemsizing": "constant"}
    return new_figure(traces, xaxis=x_axis, yaxis=y.layout(), showlegend=True, legend=legend)


def _kinds(found: Diagnosis) -> Iterator[tuple[str, Mask, str, str]]:
    for kind in KINDS:
        yield REGIONS[kind].capitalize(), found.kind == kind, KIND_COLORS[kind], KIND_SYMBOLS[kind]


def _classes(data: MatrixData) -> Iterator[tuple[str, Mask, str, str]]:
    """The largest classes one by one, and the others together."""
    labels = np.full(len(data), "") if data.labels is None else data.labels
    names, counts = np.unique(labels, return_counts=True)
    largest = names[np.argsort(-counts, kind="stable")[:_MOST_CLASSES]]
    yield "Other classes", ~np.isin(labels, largest), GREY, "circle"
    for number, name in enumerate(largest):
        color, symbol = (marks[number % len(marks)] for marks in (_CLASS_COLORS, _CLASS_SYMBOLS))
        yield literal(name, limit=20) or "No class", labels == name, color, symbol
