"""Ways to select: by name, by rank, and as a lassoed group."""

import numpy as np
import pandas as pd
import streamlit as st

from hrfpca_core.data import MatrixData, distinct_names
from hrfpca_core.types import Indices
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import remember
from pages.common.text import plain
from pages.common.visitor.state import select, tied

MOST_LISTED = 300  # The browser rebuilds the list at every click.


def pick(index: int) -> None:
    """Select one observation, in place of a group."""
    st.session_state.pop("lassoed", None)
    select(index)


def set_group(analysis: Analysis, points: list[int]) -> None:
    st.session_state["lassoed"] = (
        analysis.key,
        tuple(sorted(i for i in points if 0 <= i < len(analysis.data))),
    )


def current_group(analysis: Analysis) -> tuple[int, ...]:
    """The lassoed observations, for as long as the plot that they were lassoed on is shown."""
    key, group = st.session_state.get("lassoed", (None, ()))
    return group if key == analysis.key else ()


def own_names(data: MatrixData) -> tuple[str, ...]:
    """A name for each observation that no other has. Marks and Prepare's steps go by these."""
    return remember(("own names", data.digest), lambda: distinct_names(data.ids))


def matches(ids: tuple[str, ...], wanted: str, order: Indices) -> Indices:
    """The positions whose name is `wanted`, then starts with it, then contains it, each lot in `order`."""
    wanted, names = wanted.strip().lower(), pd.Series(ids, dtype="str").str.lower()
    tests = names == wanted, names.str.startswith(wanted), names.str.contains(wanted, regex=False)
    closeness = np.sum(tests, axis=0)[order]
    return order[np.argsort(-closeness, kind="stable")[: np.count_nonzero(closeness)]]


def search_box(analysis: Analysis) -> None:
    """A search by name that shows the selected one, and buttons to step through the ranking."""
    order, selected, ids = analysis.diagnosis.ranking, analysis.selected, analysis.data.ids
    if len(ids) <= MOST_LISTED:
        options = remember(
            ("options", analysis.key), lambda: {i: own_names(analysis.data)[i] for i in order.tolist()}
        )
        listed = tied("search", selected, pick)
        st.selectbox(
            "Find by name",
            options,
            format_func=options.__getitem__,
            icon=":material/search:",
            label_visibility="collapsed",
            **listed,
        )
    else:

        def search(wanted: str) -> None:
            if len(found := matches(ids, wanted, order)):
                pick(int(found[0]))
            else:
                st.toast(f"No name contains “{plain(wanted[:60])}”.")

        typed = tied("search_text", ids[selected], search)
        st.text_input("Find by name", icon=":material/search:", label_visibility="collapsed", **typed)
    rank = int(np.flatnonzero(order == selected)[0])
    for step, label, hint in ((-1, "‹", "The next more outlying"), (1, "›", "The next less outlying")):
        neighbour = int(order[np.clip(rank + step, 0, len(order) - 1)])
        key = "previous" if step < 0 else "next"
        st.button(label, key=key, help=hint, disabled=neighbour == selected, on_click=pick, args=(neighbour,))
