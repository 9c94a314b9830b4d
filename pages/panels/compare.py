"""The Compare page's plots and heatmaps, their key, and its table."""

from collections.abc import Callable, Mapping
from functools import partial
from math import isnan, nan
from typing import Literal

import plotly.graph_objects as go
import streamlit as st

from hrfpca_core.plots import comparison
from hrfpca_core.plots.soda import SodaPlane
from hrfpca_core.plots.style import GREY, HOT, KIND_COLORS, PURPLE, short_number
from hrfpca_core.studies import compare_models, tables
from hrfpca_core.studies.comparison import detection
from pages.common.chart import chart
from pages.common.glossary import HELP
from pages.common.pipeline import Analysis
from pages.common.sidebar import component_setter
from pages.common.state import select
from pages.common.text import observation_name
from pages.common.waiting import compute, remember

CLASSICAL = "FPCA"
VIEWS = {"soda": "SODA", "index": "Distance", "classical": "Against FPCA", "scree": "Scree"}

_PLOT_HEIGHT = 250
_GLYPHS = {"regular": "●", "good leverage": "■", "orthogonal": "▲", "bad leverage": "◆"}
_COLUMNS = {
    "method": ("Method", HELP["method"]),
    "flagged": ("Flagged", HELP["flagged"]),
    "recall": ("Recall", "The share of the planted outliers that are flagged."),
    "false_flags": (
        "False flags",
        "Flagged observations that were not planted. Real data have outliers of their own.",
    ),
    "covariance_error": (
        "Covariance error",
        "The distance from the true covariance, relative to its size. 0 is perfect.",
    ),
    "subspace_angle": (
        "Subspace angle",
        "The largest angle between the estimated and the true components. 0° is perfect.",
    ),
    "parameters": ("Parameters", "How many numbers the covariance has to be estimated for."),
}
_FORMATS: dict[str, Callable[[float], str]] = {
    "recall": "{:.0%}".format,
    "covariance_error": tables.error_text,
    "subspace_angle": "{:.1f}°".format,
}


def legend(view: str, analysis: Analysis) -> None:
    """One key for all four plots."""
    data = analysis.data
    if view == "scree":
        st.caption(
            "Blue bars are in use, the line is the running total and ★ is the method's own suggestion. "
            "Click a bar to set q.",
            help=HELP["scree"],
        )
        return
    marks = [(GREY, "●", "not flagged"), (PURPLE, "◆", "flagged")]
    if view == "soda":
        marks = [(KIND_COLORS[kind], glyph, kind) for kind, glyph in _GLYPHS.items()]
        marks.append((PURPLE, "✚", "regular, yet flagged"))
    if data.planted is not None and (data.planted != "regular").any():
        marks.append((HOT, "✕", "planted, not flagged"))
    words = [f':color[{glyph}]{{foreground="{color}"}}&nbsp;{name}' for color, glyph, name in marks]
    words.append("╌&nbsp;cutoff")
    if len(data) > comparison.MAX_POINTS:
        words.append(f"crowds thinned to {comparison.MAX_POINTS:,} points")
    about = f"{HELP['soda']} {HELP['type']}" if view == "soda" else HELP["distance"]
    st.caption("&emsp;".join([*words, "Click to select."]), help=about)


def method_plot(analysis: Analysis, classical: Analysis | None, view: str, selected: int) -> None:
    """One method's plot of the chosen kind."""
    method, counts = analysis.settings.method, detection(analysis.diagnosis.flagged, analysis.data)
    recall = "" if isnan(counts.get("recall", nan)) else f" · recall {counts['recall']:.0%}"
    st.markdown(f"**{method}** :small[:gray[flags {counts['flagged']:,}{recall}]]", help=HELP[method])
    with st.container(gap=None):
        if view == "scree":
            _screes(analysis)
        elif view == "classical" and (classical is None or method == CLASSICAL):
            st.container(height=_PLOT_HEIGHT + 21, border=False, vertical_alignment="center").caption(
                "FPCA is the classical fit, and the horizontal axis of the other plots. Outliers pull it "
                "towards themselves and so hide: points at the top left are those that it misses."
            )
        else:
            _points(analysis, classical if view == "classical" else None, view, selected)


def heatmap_heading(analysis: Analysis) -> None:
    name = observation_name(analysis.data.ids[analysis.selected])
    st.caption(
        f"Shapley heatmaps of **{name}**, each on its own scale, with its "
        "squared distance against the cutoff.",
        help=HELP["shapley"],
    )


def method_heatmap(analysis: Analysis, selected: int) -> None:
    """The selected observation as one method sees it."""
    method, found, data = analysis.settings.method, analysis.diagnosis, analysis.data
    verdict = ":red-badge[Flagged]" if found.flagged[selected] else ":green-badge[Not flagged]"
    sign = ">" if found.flagged[selected] else "≤"
    distance, cutoff = (
        short_number(each[selected]) for each in (found.squared_distance, found.distance_cutoff)
    )
    st.markdown(f"**{method}** {verdict} :small[{distance} {sign} {cutoff}]")
    chart(
        lambda: comparison.small_heatmap(analysis.model.explain(data.values[selected]), data),
        key=f"heatmap-{method}",
        cache_key=(analysis.key, selected),
        height=140 if data.is_image else min(max(32 * len(data.row_names), 130), 190),
        description=f"Shapley heatmap by {method}",
    )


def _points(analysis: Analysis, classical: Analysis | None, view: str, selected: int) -> None:
    method, found, data = analysis.settings.method, analysis.diagnosis, analysis.data
    locate: Callable[[], SodaPlane]
    figure: Callable[[], go.Figure]
    if classical is not None:
        locate = partial(comparison.distance_plane, found, classical.diagnosis)
        figure = partial(comparison.distance_plot, found, classical.diagnosis, data, method)
    elif view == "index":
        locate, figure = partial(comparison.index_plane, found), partial(comparison.index_plot, found, data)
    else:
        locate, figure = partial(SodaPlane.of, found), partial(comparison.small_soda, found, data.planted)
    plane = remember(("compared plane", view, analysis.key), locate)
    chart(
        figure,
        key=f"{view}-{method}",
        cache_key=analysis.key,
        height=_PLOT_HEIGHT,
        description=f"{VIEWS[view]} plot of {method}",
        selected=selected,
        selected_at=(plane.x[selected], plane.y[selected]),
        on_click=select,
    )


def _screes(analysis: Analysis) -> None:
    method, data = analysis.settings.method, analysis.data
    axes: dict[Literal["rows", "columns"], str] = {"rows": data.row_axis, "columns": data.col_axis}
    for side, (axis, name) in enumerate(axes.items()):
        chart(
            partial(comparison.small_scree, analysis.model, axis, name),
            key=f"scree-{axis}-{method}",
            cache_key=analysis.key,
            height=_PLOT_HEIGHT // 2,
            description=f"Scree plot of {method} for the {axis}",
            on_click=component_setter(analysis, side),
        )


def score_table(analyses: Mapping[str, Analysis]) -> None:
    """The methods' scores against what is known, with ordinary PCA as a last line."""
    first = next(iter(analyses.values()))
    models = {method: analysis.model for method, analysis in analyses.items()}
    keys = tuple(analysis.key for analysis in analyses.values())
    scores = compute("Scoring the methods", keys, lambda _: compare_models(first.data, models))
    known = scores.dropna(axis="columns", how="all")
    table = known[[name for name in _COLUMNS if name in known]].copy()
    for name in table.columns[1:]:
        table[name] = table[name].map(_FORMATS.get(name, "{:,}".format))
    columns = {
        name: st.column_config.TextColumn(title, help=about) for name, (title, about) in _COLUMNS.items()
    }
    st.dataframe(table, hide_index=True, column_config=columns, key="scores", alt="The methods' scores")
    matrix, flat = scores["parameters"].iloc[[0, -1]]
    (q_c, q_r), n = first.model.n_components_, len(first.data)
    st.caption(
        f"Flattened PCA treats each matrix as one long vector, with {q_c} × {q_r} = {q_c * q_r} "
        f"of its components kept. From the same {n:,} observations it must "
        f"estimate {flat:,} numbers, against {matrix:,}. "
        + "Plant outliers in the sidebar to see recall. " * ("recall" not in table)
        + "Covariance error and subspace angle need simulated data." * (first.data.truth is None)
    )
