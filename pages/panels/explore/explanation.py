"""Explain one observation of any data by any model."""

from collections.abc import Hashable
from dataclasses import replace

import pandas as pd
import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.plots import series_plot, shapley_heatmap
from hrfpca_core.plots.style import short_number
from pages.common.chart import chart
from pages.common.glossary import HELP
from pages.common.text import observation_name, plain
from pages.common.waiting import compute

_BADGE_COLORS = {"regular": "gray", "good leverage": "blue", "orthogonal": "yellow", "bad leverage": "red"}


def explanation_panel(
    model: Estimator,
    data: MatrixData,
    index: int,
    *,
    key: str = "heatmap",
    diagnosis: Diagnosis | None = None,
    height: str = "420px",
) -> None:
    """Show the verdict on `data`'s observation at `index`, one sentence on why, and its Shapley heatmap.

    Pictures come with the picture, and time series with their lines. `data` must have the model's rows
    and columns in the model's order. `diagnosis`, of all of `data`, adds the SODA type. `key` is the
    heatmap's, and `height` the CSS length that the charts share.
    """
    explanation = model.explain(data.values[index])
    badges = []
    if diagnosis is not None:
        # An observation that took part in the fit has a cutoff of its own.
        explanation = replace(explanation, cutoff=float(diagnosis.distance_cutoff[index]))
        kind = diagnosis.kind[index]
        # A bare "Regular" would seem to contradict "Flagged".
        title = "Regular in SODA" if kind == "regular" and explanation.flagged else kind.capitalize()
        badges.append(f":{_BADGE_COLORS[kind]}-badge[{title}]")
    badges.insert(0, ":red-badge[Flagged]" if explanation.flagged else ":green-badge[Not flagged]")
    distance, cutoff = explanation.squared_distance, explanation.cutoff
    if data.planted is not None and data.planted[index] != "regular":
        badges.append(f":violet-badge[Planted: {plain(data.planted[index])}]")
    if data.labels is not None:
        badges.append(f":gray-badge[Class: {plain(data.labels[index][:30])}]")
    numbers = f":small[squared distance **{short_number(distance)}**, cutoff {short_number(cutoff)}]"
    with st.container(gap="xxsmall", key=f"{key}_words"):
        st.markdown(
            " ".join([*badges, numbers.replace(" ", "\u00a0")]),
            help=f"{HELP['distance']} {HELP['flagged']} {HELP['type']}",
        )
        st.markdown(plain(explanation.sentence()))
    with st.container(gap=None):
        heatmap = shapley_heatmap(explanation, data)
        if data.time_axis is None or data.is_image:
            chart(heatmap, key=key, height=height, description="Shapley heatmap")
            return
        # However low the window, each named row keeps a line's height.
        least = 110 + 12 * min(len(data.row_names), 16)
        upper = f"max({least}px, {height} * 0.52)"
        chart(heatmap, key=key, height=upper, description="Shapley heatmap")
        lines = series_plot(explanation, data, regular=None if diagnosis is None else ~diagnosis.flagged)
        lower = f"max(150px, {height} - {upper} - 1.4rem)"
        chart(lines, key=f"{key}_series", height=lower, description="Time series")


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
        st.markdown(f"A borderline case: if **{name}** were new, it would pass with no change.")
        return
    outcome = "under" if repair.reached else "still above"
    widespread = "Most of this matrix is off, not just a few cells. " if count > total / 2 else ""
    st.markdown(
        f"{widespread}Replace **{count:,} of the {total:,} cells** of **{name}** by what the other "
        "cells lead one to expect, and its squared distance falls to "
        f"**{short_number(repair.squared_distance)}**, {outcome} the cutoff for a new observation, "
        f"{short_number(repair.cutoff)}."
    )
    table = pd.DataFrame(
        {
            "row": [data.row_names[row] for row, _ in repair.cells],
            "column": [data.col_names[column] for _, column in repair.cells],
            "Observed": repair.observed,
            "Expected": repair.replacement,
            "Change": repair.replacement - repair.observed,
        }
    )
    numbers = {
        name: st.column_config.NumberColumn(format="%.5g") for name in ("Observed", "Expected", "Change")
    }
    axes = {"row": data.row_axis.capitalize(), "column": data.col_axis.capitalize()}
    st.dataframe(table, hide_index=True, column_config={**axes, **numbers}, alt="The cells to replace")
