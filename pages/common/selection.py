"""Ways to select: by name, by rank, and as a lassoed group."""

from collections import Counter

import numpy as np
import pandas as pd
import streamlit as st

from hrfpca_core.types import Indices
from pages.common.pipeline import Analysis
from pages.common.state import select, tied
from pages.common.text import plain
from pages.common.waiting import remember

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


def ranking(analysis: Analysis) -> Indices:
    """All positions, the most outlying first."""
    distances = analysis.diagnosis.squared_distance
    return remember(("ranking", analysis.key), lambda: np.argsort(-distances, kind="stable"))


def find(names: "pd.Series[str]", wanted: str, order: Indices) -> int | None:
    """Return the first position in `order` whose name is, else starts with, else contains `wanted`."""
    wanted, lowered = wanted.strip().lower(), names.str.lower()
    for matches in (
        lowered == wanted,
        lowered.str.startswith(wanted),
        lowered.str.contains(wanted, regex=False),
    ):
        if len(found := order[matches.to_numpy()[order]]):
            return int(found[0])
    return None


def search_box(analysis: Analysis) -> None:
    """A search by name that shows the selected one, and buttons to step through the ranking."""
    order, selected, ids = ranking(analysis), analysis.selected, analysis.data.ids
    if len(ids) <= MOST_LISTED:
        options = remember(("options", analysis.key), lambda: _distinct_names(ids, order))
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
            found = find(pd.Series(ids, dtype="str"), wanted, order)
            if found is None:
                st.toast(f"No name contains “{plain(wanted[:60])}”.")
            else:
                pick(found)

        typed = tied("search_text", ids[selected], search)
        st.text_input("Find by name", icon=":material/search:", label_visibility="collapsed", **typed)
    rank = int(np.flatnonzero(order == selected)[0])
    for step, label, hint in ((-1, "‹", "The next more outlying"), (1, "›", "The next less outlying")):
        neighbour = int(order[np.clip(rank + step, 0, len(order) - 1)])
        key = "previous" if step < 0 else "next"
        st.button(label, key=key, help=hint, disabled=neighbour == selected, on_click=pick, args=(neighbour,))


def _distinct_names(ids: tuple[str, ...], order: Indices) -> dict[int, str]:
    uses = Counter(ids)
    return {i: ids[i] if uses[ids[i]] == 1 else f"{ids[i]} (no. {i + 1})" for i in order.tolist()}
