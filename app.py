"""Explore: which observations stand out, how, and through which cells. Start with `streamlit run app.py`."""

import streamlit as st

from pages.common.shell import page
from pages.explore import details, focus, summary

with page("Explore", heading=False) as view:
    summary.heading(view.settings, view.data())
    analysis = view.analysis()
    summary.findings(analysis)
    plot, explanation = st.columns(2, border=True)
    with plot:
        focus.soda(analysis)
    with explanation:
        focus.explanation(analysis)
    details.tabs(analysis)
