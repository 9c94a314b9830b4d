"""The tabs under the plot. Only the open one is computed."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from hrfpca_core.plots import qq_plot, scree_plot
from hrfpca_core.plots.overview import overview_heatmap, planted_plot
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import remember
from pages.common.charts.chart import chart
from pages.common.charts.selection import pick
from pages.common.frame.glossary import HELP
from pages.common.frame.layout import AXES, axis_title, lazy_tabs
from pages.common.frame.sidebar import component_setter
from pages.common.text import plain
from pages.panels.explore import downloads, table
from pages.panels.explore.cells import cell_panel
from pages.panels.explore.explanation import repair_panel
from pages.panels.explore.focus import as_plotted, kind_of_od


def tabs(analysis: Analysis) -> None:
    """Draw the strip of tabs, and the one that is open."""
    panels: dict[str, Callable[[Analysis], None]] = {"Shared causes": _shared_causes}
    if analysis.settings.sets_cells_aside:
        panels = {"Bad cells": cell_panel} | panels
    panels |= {"Observations": table.observations, "What would make this normal?": _repair}
    if analysis.planted_outliers.any():
        panels["Planted and found"] = _planted
    panels |= {"Scree plots": _scree, "Model check": _model_check, "Take away": downloads.render}
    lazy_tabs(panels, analysis, key="details")


def _scree(analysis: Analysis) -> None:
    model, data = analysis.model, analysis.data
    parts = zip(st.columns(2, gap="medium"), AXES, ("q_c", "q_r"), strict=True)
    for side, (column, axis, symbol) in enumerate(parts):
        with column, st.container(gap="xxsmall"):
            in_use = f"{model.n_components_[side]} in use among the {axis_title(data, side)}"
            st.markdown(
                f"**{in_use}** :gray[· {plain(symbol)}; click a bar to change it]", help=HELP["scree"]
            )
            chart(
                partial(scree_plot, model, axis),
                key=f"scree_{axis}",
                cache_key=analysis.key,
                revision=data.digest,
                height=300,
                description=f"Scree plot of the {axis}",
                on_click=component_setter(analysis, side),
            )


def _shared_causes(analysis: Analysis) -> None:
    data, flagged = analysis.data, np.flatnonzero(analysis.diagnosis.flagged)
    if not len(flagged):
        st.markdown("Nothing is flagged, so there are no causes to compare.")
        return
    names: dict[Literal["row", "column"], str] = {"row": data.row_axis, "column": data.col_axis}
    if data.row_axis == data.col_axis:
        names = {"row": "row", "column": "column"}
    with st.container(horizontal=True, vertical_alignment="center"):
        by = st.segmented_control(
            "Against",
            list(names),
            default="row",
            required=True,
            format_func=lambda axis: f"By {plain(names[axis][:30])}",
            label_visibility="collapsed",
            key="overview_by",
        )
        st.caption(
            f"What makes each of the {len(flagged):,} flagged observations stand out. "
            "An orange stripe is a shared cause. Click an observation to explain it."
        )
    chart(
        lambda: overview_heatmap(analysis.model, data, flagged, by),
        key="overview",
        cache_key=(analysis.key, by),
        height=400,
        description="Heatmap of the flagged observations",
        selected=analysis.selected,
        on_click=pick,
    )


def _repair(analysis: Analysis) -> None:
    flagged = bool(analysis.diagnosis.flagged[analysis.selected])
    repair_panel(analysis.model, analysis.data, analysis.selected, cache_key=analysis.key, flagged=flagged)


def _planted(analysis: Analysis) -> None:
    st.caption(
        "Those planted along the main patterns (PC) should come out as good leverage, those off them (OC) as "
        "orthogonal, and those that are both as bad leverage.",
        help=HELP["type"],
    )
    if (planted := analysis.data.planted) is not None:
        figure, key = (
            partial(planted_plot, as_plotted(analysis), planted),
            (analysis.key, kind_of_od(analysis)),
        )
        chart(figure, key="planted", cache_key=key, height=320, description="Planted against found")


def _model_check(analysis: Analysis) -> None:
    model, found = analysis.model, as_plotted(analysis)
    check = remember(("check", analysis.key), model.check)
    plot, words = st.columns(2, gap="medium")
    with plot, st.container(gap="xxsmall"):
        st.markdown("**Do the distances spread as the model expects?** :gray[· Q–Q plot]", help=HELP["qq"])
        chart(partial(qq_plot, model), key="qq", cache_key=analysis.key, description="Q–Q plot")
    with words:
        (st.success if check.is_normal else st.info)(plain(check.verdict))
        st.markdown(plain(model.cutoff_reason_), help=HELP["rule"])
        irregular = found.kind != "regular"
        st.markdown(
            "**Why the flags and the map can differ**\n\n"
            "A flag comes from the outlier score. The map shows two other numbers, each with its own line. "
            "Its distance off the main patterns (OD) is in the data’s units, and can miss a small step in a "
            "direction that hardly ever varies. **Whitened OD** weighs each direction as the flags do.\n\n"
            f"Here **{(found.flagged & ~irregular).sum():,}** flagged ones lie in the regular corner, "
            f"and **{(~found.flagged & irregular).sum():,}** unflagged ones outside it."
        )
        if found.has_od and model.cutoff_rule_ != "paper" and kind_of_od(analysis) == "paper":
            st.markdown(
                "**Why the OD line rises**\n\nThe components are estimates. A point far out along the true "
                "ones therefore seems to lie a little off them, the more so the farther out it is."
            )
