"""The table of observations. It is sorted, and a long one paged, on the server."""

import numpy as np
import pandas as pd
import streamlit as st

from hrfpca_core.types import Indices
from pages.common.glossary import HELP
from pages.common.pipeline import Analysis
from pages.common.selection import current_group, pick
from pages.common.waiting import remember

_PAGE_LINES = 1000
_NUMBER = "%.4g"
_COLUMNS = {
    "Name": st.column_config.TextColumn(pinned=True),
    "Flagged": st.column_config.CheckboxColumn(help=HELP["flagged"]),
    "Type": st.column_config.TextColumn(help=HELP["type"]),
    "Squared distance": st.column_config.NumberColumn(help=HELP["distance"], format="%.1f"),
    "p-value": st.column_config.NumberColumn(help=HELP["p_value"], format="%.2g"),
    "SD": st.column_config.NumberColumn(help=HELP["sd"], format=_NUMBER),
    "OD": st.column_config.NumberColumn(help=HELP["od"], format=_NUMBER),
    "Planted": st.column_config.TextColumn(help=HELP["planted"]),
}


def observations(analysis: Analysis) -> None:
    """List the observations. Picking a line selects it, and the selected one is marked."""
    table, group = remember(("table", analysis.key), lambda: _table(analysis)), current_group(analysis)
    with st.container(horizontal=True, vertical_alignment="center"):
        only_flagged = st.toggle("Flagged only", key="only_flagged")
        # A table's headers sort only the lines on show, and only by mouse.
        by = st.selectbox(
            "Sort by",
            ["Squared distance", *table.columns.drop(["Squared distance", "Flagged"])],
            format_func="Sorted by {}".format,
            label_visibility="collapsed",
            width=240,
            key="sort_by",
        )
        order = remember(("order", analysis.key, by), lambda: _order(table[by]))
        order = order[::-1] if st.toggle("Reverse", key="reverse") else order
        if only_flagged:
            order = order[analysis.diagnosis.flagged[order]]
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
    st.dataframe(
        table.iloc[lines],
        key="table",
        hide_index=True,
        column_config=_COLUMNS,
        on_select=picked,
        selection_mode=["single-row", "single-cell"],
        alt="The observations",
    )


def _table(analysis: Analysis) -> pd.DataFrame:
    data, found = analysis.data, analysis.diagnosis
    planted = data.planted is not None and (data.planted != "regular").any()
    columns = {
        "Name": data.ids,
        "Flagged": found.flagged,
        "Type": found.kind,
        "Squared distance": found.squared_distance,
        "p-value": found.p_value,
        "SD": found.sd,
        "OD": found.od if found.has_od else None,
        "Class": data.labels,
        "Planted": data.planted if planted else None,
    }
    return pd.DataFrame({name: values for name, values in columns.items() if values is not None})


def _order(column: pd.Series) -> Indices:
    """Largest first for distances; smallest first for p-values and for text."""
    return column.sort_values(
        ascending=column.name not in ("Squared distance", "SD", "OD"), kind="stable"
    ).index.to_numpy()
