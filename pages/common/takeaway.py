"""The "Take away" tab: the downloads, and under them the scoring of new observations."""

import streamlit as st

from pages.common import takeaway_downloads, takeaway_scoring
from pages.common.guard import guard
from pages.common.pipeline import Analysis


def render(analysis: Analysis) -> None:
    with st.container(), guard():
        takeaway_downloads.render(analysis)
    with st.container(), guard():
        takeaway_scoring.render(analysis)
