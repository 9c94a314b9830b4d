"""The tabs under the plot. Only the open one is computed."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from hrfpca_core.plots import qq_plot, scree_plot
from hrfpca_core.plots.overview import overview_heatmap, planted_plot
from pages.common.chart import chart
from pages.common.glossary import HELP
from pages.common.guard import guard
from pages.common.layout import AXES, axis_title, lazy_tabs
from pages.common.pipeline import Analysis
from pages.common.selection import pick
from pages.common.sidebar import component_setter
from pages.common.text import plain
from pages.common.waiting import remember
from pages.panels.explore import downloads, scoring, table
from pages.panels.explore.explanation import repair_panel


def tabs(analysis: Analysis) -> None:
    """Draw the strip of tabs, and the one that is open."""
    panels: dict[str, Callable[[Analysis], None]] = {
        "Scree plots": _scree,
        "Observations": table.observations,
        "Shared causes": _shared_causes,
        "What would make this normal?": _repair,
        "Planted and found": _planted,
        "Model check": _model_check,
        "Take away": _take_away,
    }
    lazy_tabs(panels, analysis, key="details")


def _scree(analysis: Analysis) -> None:
    model, data = analysis.model, analysis.data
    parts = zip(st.columns(2, gap="medium"), AXES, ("q_c", "q_r"), strict=True)
    for side, (column, axis, symbol) in enumerate(parts):
        with column, st.container(gap="xxsmall"):
            among = f"Among the {axis_title(data, side)}"
            in_use = f"{plain(symbol)} = {model.n_components_[side]}"
            st.markdown(f"**{among}: {in_use}** :gray[· click a bar to change it]", help=HELP["scree"])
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
            f"Where the squared distance of each of the {len(flagged):,} flagged observations comes from. "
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
    planted = analysis.data.planted
    if planted is None or (planted == "regular").all():
        st.markdown(
            "Nothing is planted. Raise **Planted outliers** in the sidebar to put the method to the test."
        )
        return
    st.caption(
        "PC outliers should come out as good leverage, OC as orthogonal, and PC+OC as bad leverage.",
        help=HELP["type"],
    )
    figure = partial(planted_plot, analysis.diagnosis, planted)
    chart(figure, key="planted", cache_key=analysis.key, height=320, description="Planted against found")


def _model_check(analysis: Analysis) -> None:
    model, found = analysis.model, analysis.diagnosis
    check = remember(("check", analysis.key), model.check)
    plot, words = st.columns(2, gap="medium")
    with plot, st.container(gap="xxsmall"):
        st.markdown("**Q–Q plot of the squared distances**", help=HELP["qq"])
        chart(partial(qq_plot, model), key="qq", cache_key=analysis.key, description="Q–Q plot")
    with words:
        (st.success if check.is_normal else st.info)(plain(check.verdict))
        irregular = found.kind != "regular"
        st.markdown(
            "**Why “flagged” and “not regular” can differ**\n\n"
            "A flag comes from one distance, which weighs every direction by how much it usually varies. "
            "The SODA type comes from two others, each with its own cutoff. SD looks only along the "
            "components, so it can catch a shift that drowns among all the cells. OD is measured in the "
            "data’s units, so it can miss a small step in a direction that hardly ever varies.\n\n"
            f"Here **{(found.flagged & irregular).sum():,}** are both, "
            f"**{(found.flagged & ~irregular).sum():,}** flagged but regular, and "
            f"**{(~found.flagged & irregular).sum():,}** not regular but unflagged."
        )
        if found.has_od and model.cutoff_rule_ != "paper":
            st.markdown(
                "**Why the OD line rises**\n\nThe components are estimates. A point far out along the true "
                "ones therefore seems to lie a little off them, the more so the farther out it is."
            )


def _take_away(analysis: Analysis) -> None:
    for part in (downloads.render, scoring.render):
        with st.container(), guard():
            part(analysis)
