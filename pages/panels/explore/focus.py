"""The heart of the page: the plot, the ranked list, and the explanation of what is selected in either."""

from functools import partial
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.names import called, in_words
from hrfpca_core.plots import soda_plot, timeline_plot
from hrfpca_core.plots.heatmap import group_heatmap
from hrfpca_core.plots.soda import SodaPlane
from hrfpca_core.plots.thinning import MAX_POINTS
from hrfpca_core.plots.timeline import has_dates, timeline_plane
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import remember
from pages.common.charts.chart import chart
from pages.common.charts.selection import current_group, pick, set_group
from pages.common.frame.glossary import HELP
from pages.common.guard import guard
from pages.common.visitor.state import tied, update_settings
from pages.panels.explore.explanation import card, explanation_panel
from pages.panels.explore.ranking import ranked_list

STYLE = Path(__file__).parent / "explore.css"
"""Arranges the three parts, and gives the heights `--hr-plot` and `--hr-why`."""


def render(analysis: Analysis) -> None:
    with st.container(key="stage"), st.container(key="focus"):
        for key, part in (("plot", _plot), ("list", ranked_list), ("explanation", _explanation)):
            with st.container(key=key, gap="xxsmall"), guard():
                part(analysis)


def kind_of_od(analysis: Analysis) -> str:
    """Either "paper" or "whitened": the visitor's choice, or else the one that suits the data."""
    return analysis.settings.od or analysis.model.suggested_od_


def as_plotted(analysis: Analysis) -> Diagnosis:
    """The diagnosis with the OD, and so the SODA types, of the map on show."""
    found = analysis.diagnosis
    return (
        remember(("whitened", analysis.key), found.whitened) if kind_of_od(analysis) == "whitened" else found
    )


def _plot(analysis: Analysis) -> None:
    """The map or the scores in order. On either, a click selects and a lasso gathers a group."""
    found, selected = as_plotted(analysis), analysis.selected
    view = "time" if analysis.settings.view == "time" else kind_of_od(analysis)
    in_order = "Over time" if remember(("dated", analysis.key), lambda: has_dates(found)) else "In order"
    titles = {"paper": "Map (SODA)", "whitened": "Whitened", "time": in_order}
    choice = st.container(horizontal=True, vertical_alignment="center", gap="xxsmall")
    choice.segmented_control(
        "Plot",
        list(titles),
        format_func=titles.__getitem__,
        required=True,
        label_visibility="collapsed",
        **tied("view", view, _choose_view),
    )
    choice.caption("", help=HELP["view"], width="content")
    is_map = view != "time"
    plane = remember(
        ("plane", analysis.key, view), partial(SodaPlane.of if is_map else timeline_plane, found)
    )

    def figure() -> go.Figure:
        return soda_plot(found, planted=analysis.data.planted) if is_map else timeline_plot(found)

    chart(
        figure,
        key="soda" if is_map else "timeline",
        cache_key=(analysis.key, view),
        height="var(--hr-plot)",
        description="Map of the observations (SODA plot)" if is_map else f"The scores {in_order.lower()}",
        selected=selected,
        selected_at=(plane.x[selected], plane.y[selected]),
        selected_name=analysis.data.ids[selected],
        on_click=pick,
        on_lasso=lambda points: set_group(analysis, points),
    )


def _choose_view(view: str) -> None:
    update_settings(**({"view": "time"} if view == "time" else {"view": "soda", "od": view}))


def _explanation(analysis: Analysis) -> None:
    """The selected observation, or the mean of the lassoed group."""
    model, data, found = analysis.model, analysis.data, analysis.diagnosis
    if not (group := current_group(analysis)):
        explanation_panel(
            model, data, analysis.selected, diagnosis=found, height="var(--hr-why)", reviewed=True
        )
        return
    members = np.array(group)
    flagged = members[found.flagged[members]]
    names = [called(data.ids[index][:24]) for index in flagged[np.argsort(-found.score[flagged])]]
    opening = f"Mean of the {len(group):,} in the lasso"
    among = " Only points that are drawn count." if len(data) > MAX_POINTS else ""
    which = f"{len(names):,} of them flagged: {in_words(names, 6)}" if names else "none of them flagged"
    card(
        "heatmap_words",
        badge="Group",
        level="not flagged",
        name=opening,
        sentence=f"{opening}, {which}.{among}",
    )

    def figure() -> go.Figure:
        taken = data.take(members)
        return group_heatmap(model.shapley(taken), taken.values, model.mean_, data)

    chart(
        figure,
        key="group",
        cache_key=(analysis.key, group),
        height="var(--hr-why)",
        description="Mean heatmap",
    )
