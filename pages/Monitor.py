"""Monitor: learn from the good observations, and judge those that come later."""

import streamlit as st

import pages.common.server.libraries  # noqa: F401
from pages.common.frame.shell import page
from pages.common.guard import guard
from pages.panels.explore import stage
from pages.panels.monitor import new_files, reference, results

with page("Monitor") as view:
    st.html(stage.STYLE)
    st.html(results.STYLE)
    against = None
    with st.container(key="monitor_inputs"):
        model_side, files_side = st.columns(2, border=True, gap="xsmall")
    with files_side, guard():
        new_files.box()
    with model_side, st.container(gap="xsmall"), guard():
        against = reference.choose_reference(view)
    if against is not None:
        results.render(against)
