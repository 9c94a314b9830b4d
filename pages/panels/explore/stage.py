"""A plot, the ranked list, and the explanation of what is selected in either, all within the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from pages.common.guard import guard
from pages.panels.explore.ahead import send_ahead
from pages.panels.explore.explanation import explanation_panel
from pages.panels.explore.ranking import ranked_list
from pages.panels.explore.worklist import Worklist

STYLE = Path(__file__).parent / "stage.css"
"""For `st.html`. It arranges the three parts, and gives a plot its height, `--hr-plot`."""


def render(work: Worklist, plot: Callable[[], None]) -> None:
    """`plot` draws into the first of the three boxes, as the functions of `views` do."""
    parts: dict[str, Callable[[], None]] = {
        "plot": plot,
        "list": partial(ranked_list, work),
        "explanation": partial(explanation_panel, work),
    }
    with st.container(key="stage", gap=None):
        with st.container(key="focus"):
            for key, part in parts.items():
                with st.container(key=key, gap="xxsmall"), guard():
                    part()
        send_ahead(work)
