"""Compare: the four methods on the same data, with the same numbers of components."""

from contextlib import suppress

import streamlit as st

import pages.common.server.libraries  # noqa: F401
from hrfpca_core import DataError
from hrfpca_core.studies.lines import CELLWISE
from pages.common.background import pipeline
from pages.common.charts.selection import search_box
from pages.common.frame.shell import page
from pages.common.guard import guard
from pages.panels.compare import (
    VIEWS,
    compared_lines,
    heatmap_heading,
    legend,
    method_heatmap,
    method_plot,
    plotted,
    score_table,
)

with page("Compare") as view:
    chosen = view.analysis()

    lines = compared_lines(chosen.settings)

    def fit(line: str) -> pipeline.Analysis:
        method, q = "HRFPCA" if line == CELLWISE else line, chosen.model.n_components_
        return pipeline.analyze(
            chosen.data, chosen.settings.changed(method=method, q=q, cellwise=line == CELLWISE)
        )

    analyses = {}
    for method in lines:
        with suppress(DataError):  # Its own column gives the reason.
            analyses[method] = fit(method)
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            shown = st.segmented_control(
                "Plot",
                list(VIEWS),
                default="soda",
                format_func=VIEWS.__getitem__,
                required=True,
                label_visibility="collapsed",
                key="compare_view",
            )
            with st.container(horizontal=True, wrap=False, gap="xsmall", width=340):
                search_box(chosen)
        legend(shown, chosen)
        points = plotted(analyses, chosen, shown)
        for method, column in zip(lines, st.columns(len(lines), gap="small"), strict=True):
            with column, st.container(gap="xxsmall"), guard():
                method_plot(method, fit(method), points.get(method), shown, chosen.selected)
        heatmap_heading(chosen)
        for method, column in zip(lines, st.columns(len(lines), gap="small"), strict=True):
            if method in analyses:
                with column, st.container(gap="xxsmall"), guard():
                    method_heatmap(method, analyses[method], chosen.selected)
    score_table(analyses)
