"""What the fit says of all observations: its summary, loadings, mean, basis matrices and correlations."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hrfpca_core.names import percent
from hrfpca_core.plots.components import (
    basis_images,
    correlation_heatmap,
    is_in_colour,
    loadings_plot,
    mean_heatmap,
    own_scales,
    ranked_scores,
)
from hrfpca_core.plots.grid import drawn_step
from pages.common.background.pipeline import Analysis
from pages.common.charts.chart import chart
from pages.common.frame.glossary import HELP
from pages.common.frame.layout import AXES, axis_title, lazy_tabs
from pages.common.text import plain


def summary(analysis: Analysis) -> None:
    """How much the components in use keep, and how much they save."""
    model = analysis.model
    (q_c, q_r), cells = model.n_components_, model.mean_.size
    scores = f"{q_c * q_r:,} score{'s' if q_c * q_r > 1 else ''}"
    facts = {
        f"{plain(analysis.data.name[:40])}: **{q_c} × {q_r}** components": HELP["components"],
        f"**{percent(model.explained_variance_ratio_, 1)}** of the variance kept": HELP["variance"],
        f"**{cells / (q_c * q_r):,.1f} : 1** compression, {cells:,} cells to {scores}": HELP["compression"],
    }
    with st.container(horizontal=True, vertical_alignment="center", key="counts"):
        for fact, term in facts.items():
            st.markdown(fact, width="content", help=term)


@st.fragment
def tabs(analysis: Analysis) -> None:
    """Draw the strip of tabs, and the one that is open."""
    panels: dict[str, Callable[[Analysis], None]] = {
        "Loadings": _loadings,
        "Mean matrix": _mean,
        "Basis matrices": _basis,
        "Correlations": _correlations,
    }
    lazy_tabs(panels, analysis, key="structure")


def _loadings(analysis: Analysis) -> None:
    model, data = analysis.model, analysis.data
    for axis, column in enumerate(st.columns(2, gap="medium")):
        with column, st.container(gap="xxsmall"):
            heading = f"**Loadings among the {axis_title(data, axis)}**{_standardised(analysis)}"
            shown = _batch(heading, HELP["loading"], model.n_components_[axis], 4, f"loadings_batch_{axis}")
            chart(
                partial(loadings_plot, model, data, axis, shown),
                key=f"loadings_{AXES[axis]}",
                cache_key=(analysis.key, shown),
                height=300,
                description=f"Loadings of the {AXES[axis]}",
            )


def _mean(analysis: Analysis) -> None:
    model, data = analysis.model, analysis.data
    by = own_scales(model, data)
    shading = f" :gray[· the {by} differ in scale, so each is shaded on its own]" if by else ""
    with st.container(gap="xxsmall", width=480 if data.is_image else 900):
        st.markdown(f"**Mean matrix**{shading}", help=HELP["mean"])
        height = 380 if data.is_image else min(60 + 42 * len(data.row_names), 420)
        figure = partial(mean_heatmap, model, data)
        chart(figure, key="mean", cache_key=analysis.key, height=height, description="Mean matrix")
        if not is_in_colour(data):
            say_if_thinned(*model.mean_.shape)


def _basis(analysis: Analysis) -> None:
    model, data = analysis.model, analysis.data
    count = model.n_components_[0] * model.n_components_[1]
    heading = f"**Basis matrices**{_standardised(analysis)} :gray[· with their shares of the variance]"
    with st.container(gap="xxsmall"):
        shown = _batch(heading, HELP["basis"], count, 12, "basis_batch")
        scores = ranked_scores(model)[shown.start : shown.stop]
        across = len(scores) if len(scores) <= 3 else 2 if len(scores) == 4 else 3 if len(scores) <= 9 else 4
        down = -(-len(scores) // across)
        each = 200 if data.is_image else min(max(150, 50 + 16 * len(data.row_names)), 260)
        each *= 1 + (in_colour := is_in_colour(data))
        with st.container(width=(250 if data.is_image else 420) * across):
            chart(
                partial(basis_images, model, data, scores, across=across),
                key="basis",
                cache_key=(analysis.key, shown),
                height=40 + each * down,
                description="Basis matrices",
            )
        planes = " From the top: brightness, red against green, and blue against yellow."
        st.caption("A positive score raises the orange cells and lowers the blue ones." + planes * in_colour)
        say_if_thinned(*model.mean_.shape)


def _correlations(analysis: Analysis) -> None:
    model, data = analysis.model, analysis.data
    for axis, column in enumerate(st.columns(2, gap="medium")):
        with column, st.container(gap="xxsmall"):
            st.markdown(f"**Correlation among the {axis_title(data, axis)}**", help=HELP["correlation"])
            if model.mean_.shape[axis] == 1:
                st.markdown(f"There is only one {AXES[axis][:-1]}, so there is nothing to correlate.")
                continue
            chart(
                partial(correlation_heatmap, model, data, axis),
                key=f"correlation_{AXES[axis]}",
                cache_key=analysis.key,
                height=400,
                description=f"Correlation among the {AXES[axis]}",
            )
            say_if_thinned(model.mean_.shape[axis])


def _batch(heading: str, term: str, count: int, size: int, key: str) -> range:
    """Write a heading, with a choice of which to show where there are more than `size`."""
    batches = [range(start, min(start + size, count)) for start in range(0, count, size)]
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.markdown(heading, help=term, width="content")
        if len(batches) == 1:
            return batches[0]
        titles = {f"{each.start + 1:,} to {each.stop:,} of {count:,}": each for each in batches}
        return titles[st.selectbox("Show", titles, key=key, label_visibility="collapsed", width=190)]


def _standardised(analysis: Analysis) -> str:
    return " :gray[· standardised]" if analysis.settings.standardize else ""


def say_if_thinned(*sides: int) -> None:
    """Own up when a matrix with these sides is too large to be drawn whole."""
    if (step := drawn_step(max(sides))) > 1:
        st.caption(f"Of the {max(sides):,} along the longest side, one in {step} is drawn.")
