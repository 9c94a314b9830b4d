"""The SODA plot and, beside it, the explanation of what is selected on it."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from hrfpca_core.plots import soda_plot
from hrfpca_core.plots.heatmap import group_heatmap
from hrfpca_core.plots.soda import SodaPlane
from hrfpca_core.plots.thinning import MAX_POINTS
from pages.common.chart import chart
from pages.common.glossary import HELP
from pages.common.pipeline import Analysis
from pages.common.selection import current_group, pick, search_box, set_group
from pages.common.text import plain
from pages.common.waiting import remember
from pages.panels.explore.explanation import explanation_panel

# What the window leaves under the heading, so that both charts show without scrolling.
_ROOM = "clamp(390px, 100vh - 345px, 760px)"


def soda(analysis: Analysis) -> None:
    """The SODA plot, on which a click selects and a lasso gathers a group."""
    found, selected = analysis.diagnosis, analysis.selected
    plane = remember(("plane", analysis.key), lambda: SodaPlane.of(found))
    with st.container(gap="xxsmall"):
        if found.has_od:
            st.markdown("**SODA plot** :gray[· click a point to see why it stands out]", help=HELP["soda"])
        else:
            st.markdown(
                "**Score distance** :gray[· the components leave nothing over, so OD is zero]",
                help=HELP["sd"],
            )
        chart(
            lambda: soda_plot(found, planted=analysis.data.planted),
            key="soda",
            cache_key=analysis.key,
            height=_ROOM,
            description="SODA plot",
            selected=selected,
            selected_at=(plane.x[selected], plane.y[selected]),
            selected_name=analysis.data.ids[selected],
            on_click=pick,
            on_lasso=lambda points: set_group(analysis, points),
        )


def explanation(analysis: Analysis) -> None:
    """The Shapley heatmap of the selected observation, or the mean one of the lassoed group."""
    group = current_group(analysis)
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="finder"):
            st.markdown("**Shapley heatmap**", help=HELP["shapley"], width="content")
            search_box(analysis)
        if group:
            _group(analysis, group)
        else:
            model, data, height = analysis.model, analysis.data, f"calc({_ROOM} - 6rem)"
            explanation_panel(model, data, analysis.selected, diagnosis=analysis.diagnosis, height=height)


def _group(analysis: Analysis, group: tuple[int, ...]) -> None:
    data, model = analysis.data, analysis.model
    names = ", ".join(plain(data.ids[index][:24]) for index in group[:5])
    others = f" and {len(group) - 5:,} more" if len(group) > 5 else ""
    among = " Only points that are drawn count." if len(data) > MAX_POINTS else ""
    flagged = analysis.diagnosis.flagged[list(group)].sum()
    st.markdown(
        f"**Mean of the {len(group):,} in the lasso**, {flagged:,} of them flagged: {names}{others}.{among}"
    )

    def figure() -> go.Figure:
        members = data.take(np.array(group))
        return group_heatmap(model.shapley(members), members.values, model.mean_, data)

    height = f"calc({_ROOM} - 5rem)"
    chart(
        figure,
        key="group",
        cache_key=(analysis.key, group),
        height=height,
        description="Mean Shapley heatmap",
    )
