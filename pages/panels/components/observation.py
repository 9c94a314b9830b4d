"""The scatter of two scores and, beside it, the selected observation rebuilt from its own."""

import numpy as np
import streamlit as st

from hrfpca_core.names import percent
from hrfpca_core.plots.components import (
    Score,
    is_in_colour,
    ranked_scores,
    reconstruction_plot,
    score_name,
    score_shares,
)
from hrfpca_core.plots.scores import ScoreAxis, score_plot
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import compute, remember
from pages.common.charts.chart import chart
from pages.common.charts.selection import pick, search_box
from pages.common.frame.glossary import HELP
from pages.common.visitor.state import tied
from pages.panels.components.structure import say_if_thinned
from pages.panels.explore.focus import as_plotted, kind_of_od

_ROOM = "clamp(320px, min(100vh - 470px, 34vw), 620px)"


def scores(analysis: Analysis) -> None:
    """Any two scores, on which a click selects."""
    data, selected = analysis.data, analysis.selected
    with st.container(gap="xsmall"):
        st.markdown("**Scores** :gray[· click a point to rebuild it]", help=HELP["score"])
        with st.container(horizontal=True, gap="xsmall"):
            x, y = (_score_axis(analysis, side) for side in (0, 1))
            colorings = ["Type"] if data.labels is None else ["Type", "Class"]
            coloring = st.selectbox(
                "Colour",
                colorings,
                key="score_color",
                help=f"The type is the place on Explore’s map. {HELP['type']}",
                width=125,
            )
        chart(
            lambda: score_plot(x, y, data, as_plotted(analysis), by_class=coloring == "Class"),
            key="scores",
            cache_key=(analysis.key, x.score, y.score, coloring, kind_of_od(analysis)),
            height=_ROOM,
            description="Scatter of two scores",
            selected=selected,
            selected_at=(float(x.place(x.values[selected])), float(y.place(y.values[selected]))),
            selected_name=data.ids[selected],
            on_click=pick,
        )


def _score_axis(analysis: Analysis, side: int) -> ScoreAxis:
    """Offer every score. The visitor's choice lasts while the data do; until then it follows q."""
    label, key = (("Across", "score_x"), ("Up", "score_y"))[side]
    titles = remember(("score titles", analysis.key), lambda: _score_titles(analysis))
    options, digest = list(titles), analysis.data.digest
    chosen_for, score = st.session_state.get(f"chosen_{key}", (None, None))
    if chosen_for != digest:
        score = options[min(side, len(options) - 1)]

    def choose(new: Score) -> None:
        st.session_state[f"chosen_{key}"] = digest, new

    st.selectbox(
        label, options, format_func=titles.__getitem__, help=HELP["score_choice"], **tied(key, score, choose)
    )
    return compute(
        f"Scoring {label.lower()}",
        (analysis.key, score),
        lambda _: ScoreAxis.of(analysis.model, analysis.data, score),
    )


def _score_titles(analysis: Analysis) -> dict[Score, str]:
    shares, (q_c, q_r) = score_shares(analysis.model), analysis.model.n_components_
    return {
        score: f"{score_name(score)} · "
        + (percent(shares[score]) if score[0] < q_c and score[1] < q_r else "unused")
        for score in ranked_scores(analysis.model)
    }


def reconstruction(analysis: Analysis) -> None:
    """The selected observation as original, reconstruction and residual."""
    data, selected = analysis.data, analysis.selected
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="finder"):
            st.markdown("**Reconstruction**", help=HELP["reconstruction"], width="content")
            search_box(analysis)
        chart(
            lambda: reconstruction_plot(analysis.model, data, selected),
            key="reconstruction",
            height=f"calc({_ROOM} + 1.2rem)",
            description="Original, reconstruction and residual",
        )
        colors = "Orange is above the mean (residual: above zero), and blue is below."
        if is_in_colour(data):
            colors = "The residual is mid-grey where the reconstruction is right."
        elif data.is_image:
            colors = "The residual is orange where the original is brighter, and blue where it is darker."
        gaps = " Blank cells are missing." if np.isnan(data.values[selected]).any() else ""
        st.caption(colors + gaps)
        if not is_in_colour(data):
            say_if_thinned(*data.values.shape[1:])
