"""Explain one observation of any data by any model."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.estimators import Estimator
from hrfpca_core.plots.style import short_number
from hrfpca_core.recipe import way_back
from pages.common.background.waiting import compute, remember
from pages.common.charts.chart import scripted
from pages.common.charts.scripts import script_addresses
from pages.common.text import observation_name
from pages.panels.explore.stories import group_story, story_at
from pages.panels.explore.worklist import Worklist

_mount = scripted("panel")


def explanation_panel(work: Worklist) -> None:
    """Say whether the selected observation stands out and why, and draw its heatmap and its curves.

    In the browser the panel follows the ranked list, and has the buttons that mark.
    """
    if work.group:
        story = remember(("group", work.key, work.group), lambda: group_story(work))
    else:
        story = story_at(work, work.selected)
    _mount(key="panel", data={"scripts": script_addresses(), "fit": repr(work.key), "story": story})


def repair_panel(
    model: Estimator, data: MatrixData, index: int, *, cache_key: Hashable, flagged: bool
) -> None:
    """List the cells that would bring an observation under the cutoff. `cache_key` names model and data."""
    name = observation_name(data.ids[index])
    if not flagged:
        st.markdown(f"No cell has to change: **{name}** is under the cutoff already.")
        return
    repair = compute("Looking for the cells", (cache_key, index), lambda _: model.repair(data.values[index]))
    count, total = len(repair.cells), data.values[index].size
    if not count:
        st.markdown(
            f"Taken together, the cells of **{name}** are within what is usual, so none need be "
            "replaced. The sentence above says what flagged it."
        )
        return
    outcome = "under" if repair.reached else "still above"
    widespread = "Most of this matrix is off, not just a few cells. " if count > total / 2 else ""
    remains = " Another check would flag it all the same." if repair.reached and repair.flagged else ""
    st.markdown(
        f"{widespread}Replace **{count:,} of the {total:,} cells** of **{name}** by what the other "
        "cells lead one to expect, and its squared distance falls to "
        f"**{short_number(repair.squared_distance)}**, {outcome} the cutoff for a new observation, "
        f"{short_number(repair.cutoff)}.{remains}"
    )
    back, cells = way_back(data, index), tuple(np.transpose(repair.cells))
    observed, expected = (back.values(matrix)[cells] for matrix in (data.values[index], repair.repaired))
    table = pd.DataFrame(
        {
            "row": [back.names.rows.names[row] for row, _ in repair.cells],
            "column": [back.names.columns.names[column] for _, column in repair.cells],
            "Observed": observed,
            "Expected": expected,
            "Change": expected - observed,
        }
    )
    numbers = {
        name: st.column_config.NumberColumn(format="%.5g") for name in ("Observed", "Expected", "Change")
    }
    axes = {"row": data.row_axis.capitalize(), "column": data.col_axis.capitalize()}
    st.dataframe(table, hide_index=True, column_config={**axes, **numbers}, alt="The cells to replace")
