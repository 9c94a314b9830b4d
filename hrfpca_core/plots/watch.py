"""A running recording's score against its own time."""

import plotly.graph_objects as go

from hrfpca_core.plots.style import BLUE, GREY, VERMILION, literal, new_figure
from hrfpca_core.running import Watch


def watch_plot(watch: Watch) -> go.Figure:
    """Draw the score that a recording had at each look, under the cutoff that allows for all the looks.

    Args:
        watch: From `hrfpca_core.running.watch`.

    Returns:
        A Plotly figure, in which the looks beyond the cutoff are marked.

    >>> import numpy as np
    >>> from hrfpca_core import HRFPCA, prepare, read, running, steps
    >>> rng = np.random.default_rng(0)
    >>> ramps = [rng.normal(np.linspace(0, 50, length)) for length in rng.integers(20, 30, 40)]
    >>> model = HRFPCA().fit(prepare(read(ramps), steps.Align()))
    >>> watch_plot(running.watch(model, read([ramps[0][:8]]))).data[0].x.tolist()
    [5.0, 6.0, 7.0, 8.0]
    """
    unit, is_beyond = literal(watch.unit, limit=30), watch.scores > watch.cutoff
    base = {"type": "scatter", "hovertemplate": f"{unit} %{{x:.6~g}}: score %{{y:.1f}}<extra></extra>"}
    scores = {"name": "Score so far", "x": watch.times, "y": watch.scores, "line": {"color": BLUE}}
    beyond = {"name": "Beyond the cutoff", "x": watch.times[is_beyond], "y": watch.scores[is_beyond]}
    figure = new_figure(
        [
            base | scores | {"mode": "lines+markers", "marker": {"size": 4}},
            base
            | beyond
            | {"mode": "markers", "marker": {"color": VERMILION, "symbol": "diamond", "size": 8}},
        ],
        xaxis={"title": {"text": unit[:1].upper() + unit[1:]}, "showgrid": False},
        yaxis={"title": {"text": "Score so far"}},
        showlegend=False,
    )
    figure.add_hline(
        watch.cutoff,
        line={"color": GREY, "dash": "dash", "width": 1.5},
        annotation={"text": "cutoff", "font": {"color": GREY, "size": 12}},
        annotation_position="top left",
    )
    return figure
