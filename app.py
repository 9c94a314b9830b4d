"""Explore: which observations stand out, how, and through which cells. Start with `streamlit run app.py`."""

import streamlit as st

from pages.common.charts.scripts import preloading_plotly

with preloading_plotly():  # On a cold server these imports take a second.
    from pages.common.background.pipeline import Analysis
    from pages.common.frame.shell import follows_selection, page
    from pages.panels.explore import details, focus, stage, summary


def explore(analysis: Analysis) -> None:
    focus.render(analysis)
    details.tabs(analysis)


with page("Explore", heading=False) as view:
    st.html(stage.STYLE)
    summary.heading(view.settings, view.data())
    analysis = view.analysis()
    summary.findings(analysis)
    follows_selection(explore, analysis)
