"""The table of observations. It is sorted, and a long one paged, on the server."""

import numpy as np
import pandas as pd
import streamlit as st

from hrfpca_core.diagnostics.explaining.explanation import REASONS
from hrfpca_core.export import Mark
from hrfpca_core.plots.points import LEVELS, TOO_SPARSE, levels, unjudged
from hrfpca_core.plots.soda import REGIONS
from hrfpca_core.types import Indices
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import remember
from pages.common.charts.selection import current_group, own_names, pick
from pages.common.frame.glossary import HELP
from pages.common.visitor.state import current_marks
from pages.panels.explore.focus import as_plotted, kind_of_od

_PAGE_LINES = 1000
_NUMBER = "%.4g"
_COLUMNS = {
    "Name": st.column_config.TextColumn(pinned=True),
    "Score": st.column_config.NumberColumn(help=HELP["outlier_score"], format="%.1f"),
    "Flag": st.column_config.TextColumn(help=HELP["clear"]),
    "Reason": st.column_config.TextColumn(help=HELP["reason"]),
    "Place on the map": st.column_config.TextColumn(help=HELP["type"]),
    "Squared distance": st.column_config.NumberColumn(help=HELP["distance"], format="%.1f"),
    "p-value": st.column_config.NumberColumn(help=HELP["p_value"], format="%.2g"),
    "SD": st.column_config.NumberColumn(help=HELP["sd"], format=_NUMBER),
    "OD": st.column_config.NumberColumn(help=HELP["od"], format=_NUMBER),
    "Planted": st.column_config.TextColumn(help=HELP["planted"]),
}


def observations(analysis: Analysis) -> None:
    """List the observations. Picking a line selects it, and the selected one is marked."""
    key, group = (analysis.key, kind_of_od(analysis)), current_group(analysis)
    table = remember(("table", key), lambda: _table(analysis))
    marks = current_marks()
    with st.container(horizontal=True, vertical_alignment="center"):
        only_flagged = st.toggle("Flagged only", key="only_flagged")
        only_marked = st.toggle("Marked only", key="only_marked")
        # A table's headers sort only the lines on show, and only by mouse.
        by = st.selectbox(
            "Sort by",
            ["Score", *table.columns.drop(["Score", "Flag"])],
            format_func="Sorted by {}".format,
            label_visibility="collapsed",
            width=240,
            key="sort_by",
        )
        order = remember(("order", key, by), lambda: _order(table[by]))
        order = order[::-1] if st.toggle("Reverse", key="reverse") else order
        if only_flagged:
            order = order[analysis.diagnosis.flagged[order]]
        if only_marked:
            order = order[table["Name"].isin(marks).to_numpy()[order]]
        if group:
            order = order[np.isin(order, group)]
        page = 1
        if len(order) > _PAGE_LINES:
            pages = -(-len(order) // _PAGE_LINES)
            page = st.pagination(pages, max_visible_pages=5, key=f"page_of_{pages}")
        st.caption(
            f"{len(order):,} {'in the lasso' if group else 'observations'}. Click a line to explain it."
        )
    lines = order[(page - 1) * _PAGE_LINES : page * _PAGE_LINES]

    marked = np.flatnonzero(lines == analysis.selected).tolist()

    def picked() -> None:
        selection = st.session_state["table"]["selection"]
        rows = [*(row for row, _ in selection["cells"]), *selection["rows"]]
        if chosen := [row for row in rows if row not in marked] or rows:
            pick(int(lines[chosen[0]]))

    # The arrow keys move on from the table's current cell, so it has to stay on the marked line.
    cursor = st.session_state.get("table", {}).get("selection", {}).get("cells", [])
    column = next((name for _, name in cursor if name in table), "Name")
    cells = [(row, column) for row in marked]
    st.session_state["table"] = {"selection": {"rows": marked, "columns": [], "cells": cells}}
    shown = table.iloc[lines].copy()
    own = [marks.get(name, Mark()) for name in shown["Name"]]
    shown.insert(4, "Mark", [mark.status for mark in own])
    shown.insert(5, "Note", [mark.note for mark in own])
    st.dataframe(
        shown,
        key="table",
        hide_index=True,
        column_config=_COLUMNS,
        on_select=picked,
        selection_mode=["single-row", "single-cell"],
        alt="The observations",
    )


def _table(analysis: Analysis) -> pd.DataFrame:
    data, found = analysis.data, as_plotted(analysis)
    columns = {
        "Name": own_names(analysis.data),
        "Score": found.score,
        "Flag": np.where(unjudged(found), TOO_SPARSE, np.array(("", *LEVELS[1:]))[levels(found)]),
        "Reason": pd.Series(found.reason).map(REASONS).where(found.flagged, ""),
        "Place on the map": pd.Series(found.kind).map(REGIONS),
        "Squared distance": found.squared_distance,
        "p-value": found.p_value,
        "SD": found.sd,
        "OD": found.od if found.has_od else None,
        "Class": data.labels,
        "Planted": data.planted if analysis.has_planted else None,
    }
    return pd.DataFrame({name: values for name, values in columns.items() if values is not None})


def _order(column: pd.Series) -> Indices:
    """Largest first for scores and distances; smallest first for p-values and for text."""
    return column.sort_values(
        ascending=column.name not in ("Score", "Squared distance", "SD", "OD"), kind="stable"
    ).index.to_numpy()
