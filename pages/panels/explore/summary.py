"""The top of Explore: what the data are, and what was found in them."""

import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.datasets import CATALOG
from pages.common.glossary import HELP
from pages.common.pipeline import Analysis
from pages.common.settings import Settings
from pages.common.shell import title
from pages.common.state import update_settings
from pages.common.text import plain
from pages.common.waiting import remember


def heading(settings: Settings, data: MatrixData) -> None:
    """The dataset's name and size, and what to look for in it."""
    size = data.summary()
    if not data.is_image and (data.row_axis, data.col_axis) != ("row", "column"):
        size += f" ({data.row_axis[:30]} × {data.col_axis[:30]})"
    with st.container(gap="xxsmall"):
        if info := CATALOG.get(settings.dataset):
            title(info.title, size, help=plain(f"{info.credit} {info.terms}"))
            st.markdown(plain(info.hint))
        else:
            title(data.name[:60], size)
            st.markdown("Your upload. The Data page shows how it was read, and lets you change that.")


def findings(analysis: Analysis) -> None:
    """How many are flagged, by which rule, and whatever the visitor should know about this fit."""
    model = analysis.model
    with st.container(key="findings", gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="small", key="counts"):
            for text, term in remember(("counts", analysis.key), lambda: _counts(analysis)):
                st.markdown(text, width="content", help=HELP[term])
            _notes(analysis)
            _standardisation_offer(analysis)
        st.caption(plain(model.cutoff_reason_), help=HELP["rule"])


def _counts(analysis: Analysis) -> list[tuple[str, str]]:
    found, planted = analysis.diagnosis, analysis.data.planted
    chance = found.expected_false_flags
    counts = [
        (f"**{found.flagged.sum():,}** of {len(found.flagged):,} flagged", "flagged"),
        (f"**{chance:,.{0 if chance >= 10 else 1}f}** expected by chance", "chance"),
    ]
    if planted is not None and (outliers := planted != "regular").any():
        counts.append(
            (f"**{found.flagged[outliers].sum():,}** of {outliers.sum():,} planted found", "planted")
        )
    return counts


def _notes(analysis: Analysis) -> None:
    notes = list(dict.fromkeys((*analysis.model.notes_, *analysis.data.notes)))
    if notes:
        label = "1 note" if len(notes) == 1 else f"{len(notes)} notes"
        with st.popover(f"{label} on these data", icon=":material/info:", type="tertiary", key="notes"):
            st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def _standardisation_offer(analysis: Analysis) -> None:
    by = analysis.model.suggested_standardize_
    if by is not None and analysis.settings.standardize is None:
        st.button(
            f"Scales differ widely: standardise the {by}",
            icon=":material/lightbulb:",
            type="tertiary",
            key="offer",
            help=HELP["standardize"],
            on_click=lambda: update_settings(standardize=by),
        )
