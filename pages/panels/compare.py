"""The Compare page's plots and heatmaps, their key, and its table."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from math import isnan, nan
from typing import Literal

import streamlit as st

from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import METHODS
from hrfpca_core.names import percent
from hrfpca_core.plots import comparison
from hrfpca_core.plots.points import Plane
from hrfpca_core.plots.style import BLUE, LEVEL_COLORS, LEVEL_SYMBOLS
from hrfpca_core.studies import compare_models, tables
from hrfpca_core.studies.comparison import flag_counts, outliers_for
from hrfpca_core.studies.lines import CELLWISE, lines_for
from hrfpca_core.studies.tables import CLASSICAL
from hrfpca_core.types import Mask
from pages.common.background.pipeline import Analysis, clean_data, contamination, steps_around_planting
from pages.common.background.waiting import compute, remember
from pages.common.charts.chart import chart
from pages.common.frame.glossary import HELP
from pages.common.frame.sidebar import component_setter
from pages.common.text import observation_name
from pages.common.visitor.settings import Settings
from pages.common.visitor.state import select
from pages.panels.explore.focus import kind_of_od

VIEWS = {"soda": "SODA plot", "index": "Score", "classical": "Against FPCA", "scree": "Variance (scree)"}

_CELLS_NOTE = (
    "An observation that holds a spike counts as planted, except for the cellwise fit: that should mark the "
    "cell and leave the observation unflagged. "
)
_PLOT_HEIGHT = 250
_GLYPHS = {"circle": "●", "diamond": "◆"}
_FIGURES = {
    "soda": comparison.small_soda,
    "index": comparison.index_plot,
    "classical": comparison.against_plot,
}
_COLUMNS = {
    "method": ("Method", HELP["method"]),
    "flagged": ("Flagged", HELP["flagged"]),
    "recall": ("Found (recall)", "The share of the planted outliers that are flagged."),
    "false_flags": (
        "False flags",
        "Flagged observations that were not planted. Real data have outliers of their own.",
    ),
    "auc": (
        "Ranking (AUC)",
        "How often a planted outlier ranks above a regular observation. 1 is perfect, and 0.5 is chance.",
    ),
    "spikes_marked": ("Spikes marked", "The share of the spiked cells that the cellwise fit sets aside."),
    "good_cells_marked": ("Good cells marked", "The share of the other cells that it sets aside."),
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
    "recall": percent,
    "auc": "{:.2f}".format,
    "spikes_marked": percent,
    "good_cells_marked": percent,
    "covariance_error": tables.error_text,
    "subspace_angle": "{:.1f}°".format,
}


@dataclass(frozen=True)
class Plotted:
    """One method's points, on axes that suit those of the others."""

    found: Diagnosis
    plane: Plane
    key: Hashable


def compared_lines(settings: Settings) -> list[str]:
    """The four methods, and the cellwise fit where cells are spiked or the visitor has switched it on."""
    proportion, kind = contamination(settings)
    return lines_for("cells" if settings.cellwise else kind if proportion else None, METHODS)


def plotted(analyses: Mapping[str, Analysis], chosen: Analysis, view: str) -> dict[str, Plotted]:
    """Place every method's points for this view. The map has the kind of OD that Explore shows."""
    if view == "scree" or (view == "classical" and CLASSICAL not in analyses):
        return {}
    whitened = view == "soda" and kind_of_od(chosen) == "whitened"
    key = view, whitened, tuple(analysis.key for analysis in analyses.values())

    def place() -> dict[str, Plotted]:
        founds = [each.diagnosis.whitened() if whitened else each.diagnosis for each in analyses.values()]
        against = analyses[CLASSICAL].diagnosis if view == "classical" else None
        planes = (
            comparison.soda_planes(founds) if view == "soda" else comparison.score_planes(founds, against)
        )
        return {
            name: Plotted(found, plane, key)
            for name, found, plane in zip(analyses, founds, planes, strict=True)
        }

    return remember(("compared", key), place)


def legend(view: str, analysis: Analysis) -> None:
    """One key for all the plots."""
    data = analysis.data
    if view == "scree":
        st.caption(
            "Blue bars are in use, the line is the running total and ★ is the method's own suggestion. "
            "Click a bar to keep that many components.",
            help=HELP["scree"],
        )
        return
    marks = [(color, _GLYPHS[LEVEL_SYMBOLS[name]], name) for name, color in LEVEL_COLORS.items()]
    if analysis.planted_outliers.any():
        marks.append((BLUE, "✕", "planted, not flagged"))
    words = [f':color[{glyph}]{{foreground="{color}"}}&nbsp;{name}' for color, glyph, name in marks]
    words.append("╌&nbsp;cutoff")
    if len(data) > comparison.MAX_POINTS:
        words.append(f"crowds thinned to {comparison.MAX_POINTS:,} points")
    about = f"{HELP['soda']} {HELP['type']}" if view == "soda" else HELP["outlier_score"]
    st.caption("&emsp;".join([*words, "Click to select."]), help=about)


def method_plot(name: str, analysis: Analysis, points: Plotted | None, view: str, selected: int) -> None:
    """One method's plot of the chosen kind."""
    counts = flag_counts(analysis.diagnosis.flagged, outliers_for(analysis.model, analysis.data))
    recall = "" if isnan(counts.get("recall", nan)) else f" · finds {percent(counts['recall'])}"
    st.markdown(
        f"**{name}** :small[:gray[flags {counts['flagged']:,}{recall}]]",
        help=HELP["cellwise" if name == CELLWISE else name],
    )
    with st.container(gap=None):
        if view == "scree":
            _screes(name, analysis)
        elif points is None or (view == "classical" and name == CLASSICAL):
            st.container(height=_PLOT_HEIGHT + 21, border=False, vertical_alignment="center").caption(
                "FPCA is the classical fit, and the horizontal axis of the other plots. Outliers pull it "
                "towards themselves and so hide: points at the top left are those that it misses."
            )
        else:
            chart(
                partial(_FIGURES[view], points.found, points.plane, analysis.data),
                key=f"{view}-{name}",
                cache_key=points.key,
                height=_PLOT_HEIGHT,
                description=f"{VIEWS[view]} plot of {name}",
                selected=selected,
                selected_at=(points.plane.x[selected], points.plane.y[selected]),
                on_click=select,
            )


def heatmap_heading(analysis: Analysis) -> None:
    name = observation_name(analysis.data.ids[analysis.selected])
    st.caption(
        f"Which cells make **{name}** stand out (Shapley heatmaps), with its score against the cutoff.",
        help=HELP["shapley"],
    )


def method_heatmap(name: str, analysis: Analysis, selected: int) -> None:
    """The selected observation as one method sees it."""
    found, data = analysis.diagnosis, analysis.data
    verdict, sign = (
        (":red-badge[Flagged]", ">") if found.flagged[selected] else (":green-badge[Not flagged]", "≤")
    )
    against = f"{found.score[selected]:,.1f} {sign} {found.score_cutoff:.1f}".replace("-", "−")
    st.markdown(f"**{name}** {verdict} :small[{against}]")
    chart(
        lambda: comparison.small_heatmap(analysis.model.explain(data.values[selected]), data),
        key=f"heatmap-{name}",
        cache_key=(analysis.key, selected),
        height=140 if data.is_image else min(max(32 * len(data.row_names), 130), 190),
        description=f"Shapley heatmap by {name}",
    )


def _screes(method: str, analysis: Analysis) -> None:
    data = analysis.data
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


def _spiked(analysis: Analysis) -> Mask | None:
    """The cells that were spiked. Once observations are left out, the clean data may no longer line up."""
    proportion, kind = contamination(analysis.settings)
    if not proportion or kind != "cells" or steps_around_planting(analysis.settings)[1]:
        return None
    spiked: Mask = analysis.data.values != clean_data(analysis.settings).values
    return spiked


def score_table(analyses: Mapping[str, Analysis]) -> None:
    """The methods' scores against what is known, with general methods as the last lines."""
    first = next(iter(analyses.values()))
    models = {method: analysis.model for method, analysis in analyses.items()}
    keys = tuple(analysis.key for analysis in analyses.values())
    has_truth = first.has_planted
    spiked = _spiked(first)
    scores = compute(
        "Scoring the methods",
        keys,
        lambda _: compare_models(first.data, models, isolation_forest=has_truth, spiked=spiked),
    )
    known = scores.dropna(axis="columns", how="all")
    table = known[[name for name in _COLUMNS if name in known]].copy()
    for name in table.columns[1:]:
        table[name] = (
            table[name]
            .astype(float)
            .map(_FORMATS.get(name, "{:,.0f}".format), na_action="ignore")
            .fillna("–")
        )
    columns = {
        name: st.column_config.TextColumn(title, help=about) for name, (title, about) in _COLUMNS.items()
    }
    st.dataframe(
        table,
        hide_index=True,
        column_config=columns,
        height="content",
        key="scores",
        alt="The methods' scores",
    )
    matrix, flat = scores["parameters"].dropna().iloc[[0, -1]]
    (q_c, q_r), n = first.model.n_components_, len(first.data)
    st.caption(
        f"Flattened PCA treats each matrix as one long vector, with {q_c} × {q_r} = {q_c * q_r} "
        f"of its components kept. From the same {n:,} observations it must "
        f"estimate {flat:,} numbers, against {matrix:,}. "
        + "Isolation Forest, a general detector, sees the same long vectors. " * has_truth
        + (_CELLS_NOTE if spiked is not None else "")
        + "Plant outliers in the sidebar to see how many are found. " * (not has_truth)
        + "Covariance error and subspace angle need simulated data." * (first.data.truth is None)
    )
