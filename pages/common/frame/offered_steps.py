"""The steps that the page takes or offers by itself, in the line under the verdict."""

from collections.abc import Sequence

import streamlit as st

from hrfpca_core.names import in_words
from hrfpca_core.steps import Calendar, Step, Zero
from hrfpca_core.steps.zeros import counts_with_gaps
from pages.common.background import pipeline
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import remember
from pages.common.text import plain
from pages.common.visitor.settings import UPLOAD, Settings
from pages.common.visitor.state import add_step, current_work, update_settings

_WHY = "These steps explain much of how your observations differ, so that what is really odd stands out."


def suggestion_line(settings: Settings) -> None:
    """For an upload, say which suggested steps were taken and offer Undo, or offer to take them."""
    if settings.dataset != UPLOAD:
        return
    own, taken = settings.steps, current_work().suggested or ()
    if taken and all(step in own for step in taken):
        with st.container(
            horizontal=True, vertical_alignment="center", gap="xsmall", width="content", key="prepared"
        ):
            lasting = " A lasting change becomes the new normal." * (Calendar() in taken)
            st.caption(plain(f"Prepared for you: {_in_words(taken)}."), width="content", help=_WHY + lasting)
            others = tuple(step for step in own if step not in taken)
            st.button(
                "Undo",
                key="undo_suggested",
                type="tertiary",
                on_click=update_settings,
                kwargs={"steps": others},
            )
    elif all(step.picks_observations for step in own) and (offered := pipeline.suggested_steps(settings)):
        st.button(
            plain(f"Suggested: {_in_words(offered)}"),
            icon=":material/lightbulb:",
            type="tertiary",
            key="take_suggested",
            help=_WHY,
            on_click=update_settings,
            kwargs={"steps": (*own, *offered)},
        )


def zero_offer(analysis: Analysis) -> None:
    """Where some observations have too little data and the values are counts, offer zeros for the gaps."""
    data = analysis.data
    if analysis.diagnosis.too_sparse.any() and (
        counts := remember(("counts with gaps", data.digest), lambda: counts_with_gaps(data))
    ):
        st.button(
            "An absent line means zero",
            icon=":material/lightbulb:",
            type="tertiary",
            key="zero_offer",
            help=plain(f"Put zero into every gap of {in_words(counts, 4)[:120]}, and refit."),
            on_click=add_step,
            args=(Zero(counts),),
        )


def _in_words(steps: Sequence[Step]) -> str:
    return "; ".join(text[0].lower() + text[1:90] for text in map(str, steps))
