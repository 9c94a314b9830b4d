"""The heart of Explore: the stage for the fitted observations, with a choice of plots."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import remember
from pages.common.charts.selection import current_group, pick, set_group
from pages.common.frame.glossary import HELP
from pages.common.visitor.state import current_marks, leave_out, set_mark, tied, update_settings
from pages.panels.explore import stage, views
from pages.panels.explore.worklist import Worklist


def render(analysis: Analysis) -> None:
    work = Worklist(
        analysis.model,
        analysis.data,
        analysis.diagnosis,
        key=analysis.key,
        selected=analysis.selected,
        select=pick,
        marks=current_marks(),
        set_mark=set_mark,
        leave_out=leave_out,
        group=current_group(analysis),
        set_group=partial(set_group, analysis),
    )
    stage.render(work, partial(_plot, analysis, work))


def kind_of_od(analysis: Analysis) -> str:
    """Either "paper" or "whitened": the visitor's choice, or else the one that suits the data."""
    return analysis.settings.od or analysis.model.suggested_od_


def as_plotted(analysis: Analysis) -> Diagnosis:
    """The diagnosis with the OD, and so the SODA types, of the map on show."""
    found = analysis.diagnosis
    return (
        remember(("whitened", analysis.key), found.whitened) if kind_of_od(analysis) == "whitened" else found
    )


def _plot(analysis: Analysis, work: Worklist) -> None:
    """The chosen one of the plots that these data allow."""
    plots: dict[str, tuple[str, Callable[[Worklist], None]]] = {
        "soda": ("SODA plot", partial(views.soda, found=as_plotted(analysis))),
        "time": (views.order_title(work), views.scores_in_order),
    }
    if views.has_calendar(work):
        plots["calendar"] = "Calendar", views.calendar
    if course := views.course(work):
        plots["expected"] = "Expected", partial(views.expectation, moving=course)
    view = analysis.settings.view if analysis.settings.view in plots else "time"
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall", key="plot_choice"):
        st.segmented_control(
            "Plot",
            list(plots),
            format_func=lambda name: plots[name][0],
            required=True,
            label_visibility="collapsed",
            **tied("view", view, lambda name: update_settings(view=name)),
        )
        st.caption("", help=HELP[f"{view}_view"], width="content")
    plots[view][1](work)
    if view == "soda" and analysis.diagnosis.has_od:
        is_whitened = kind_of_od(analysis) == "whitened"
        tie = tied("whitened", is_whitened, lambda on: update_settings(od="whitened" if on else "paper"))
        st.checkbox("Whitened OD", help=HELP["whitened"], **tie)
