"""The top of Explore: what the data are, and the verdict on them."""

import re

import numpy as np
import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.bad_cells import widespread_note
from hrfpca_core.datasets import CATALOG
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.export import verdict
from hrfpca_core.io import in_plain_words
from hrfpca_core.names import exact_percent
from hrfpca_core.steps.pictures.colour import size_in_words
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import remember
from pages.common.frame.glossary import HELP
from pages.common.frame.offered_steps import suggestion_line, zero_offer
from pages.common.frame.shell import title
from pages.common.text import plain
from pages.common.visitor.settings import QUANTILE_RANGE, Settings
from pages.common.visitor.state import tied, update_settings
from pages.panels.explore.changes import flag_changes

_QUANTILES = (QUANTILE_RANGE[0], 0.9, 0.95, 0.975, 0.99, 0.995, 0.999, QUANTILE_RANGE[1])


def heading(settings: Settings, data: MatrixData) -> None:
    """The dataset's name and size."""
    size = size_in_words(data)
    if not data.is_image and (data.row_axis, data.col_axis) != ("row", "column"):
        size += f" ({data.row_axis[:30]} × {data.col_axis[:30]})"
    with st.container(gap=None, key="heading"):
        if info := CATALOG.get(settings.dataset):
            title(info.title, size, help=plain(f"{info.hint} {info.credit} {info.terms}"))
        else:
            about = "The Data page shows how your upload was read, and lets you change it."
            title(data.name[:60], size, help=about)


def findings(analysis: Analysis) -> None:
    """The verdict, the control for fewer or more flags, and what the visitor should know about this fit."""
    said = remember(("verdict", analysis.key), lambda: verdict(analysis.diagnosis, analysis.data))
    with st.container(key="findings", gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center", key="headline"):
            answer, rest = re.split(r"(?<=[:.])", said.headline, maxsplit=1)
            text = f"**{plain(answer)}** {plain(rest)}"
            st.container(key="verdict").markdown(
                text, help=f"{HELP['clear']} {plain(analysis.model.cutoff_reason_)}"
            )
            _sensitivity(analysis)
        with st.container(horizontal=True, vertical_alignment="center", gap="small", key="remarks"):
            if remarks := [*_planted(analysis), *said.remarks]:
                st.markdown(plain(" ".join(remarks)), width="content")
            suggestion_line(analysis.settings)
            zero_offer(analysis)
            _standardisation_offer(analysis)
            _notes(analysis)
            _changes(analysis)
        _cellwise_offer(analysis)


def _sensitivity(analysis: Analysis) -> None:
    found, now = analysis.diagnosis, analysis.settings.quantile
    count = int(np.count_nonzero(found.flagged))
    # The rungs are counted from where the visitor began, so that More and then Fewer leads back there.
    if now not in (rungs := _rungs(found, st.session_state.setdefault("first_quantile", now))):
        st.session_state["first_quantile"], rungs = now, _rungs(found, now)
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", width="content", key="sensitivity"
    ):
        st.caption(f"{count:,} of {len(found):,} flagged", width="content")
        stricter = min((q for q in rungs if q > now), default=now)
        looser = max((q for q in rungs if q < now), default=now)
        for label, step in (("Fewer", stricter), ("More", looser)):
            st.button(
                label,
                key=label.lower(),
                help=f"Let {exact_percent(step)} of ordinary observations pass, "
                f"where {exact_percent(now)} do now.",
                disabled=step == now,
                on_click=update_settings,
                kwargs={"quantile": step},
            )


def _rungs(found: Diagnosis, first: float) -> list[float]:
    """For each number of flags that a quantile can give, the one nearest to `first`."""
    farthest_first = sorted({first, *_QUANTILES}, key=lambda q: -abs(q - first))
    return list({np.count_nonzero(found.p_value < 1 - q): q for q in farthest_first}.values())


def _planted(analysis: Analysis) -> list[str]:
    if not (outliers := analysis.planted_outliers).any():
        return []
    return [f"{analysis.diagnosis.flagged[outliers].sum():,} of {outliers.sum():,} planted found."]


def _changes(analysis: Analysis) -> None:
    """What to look for in a bundled dataset gives way to what has changed, which so takes no further line."""
    if changes := flag_changes(analysis):
        st.container(key="changes", width="content").markdown(f":material/swap_vert: {plain(changes)}")
    elif info := CATALOG.get(analysis.settings.dataset):
        st.caption(plain(info.hint), width="content")


def _notes(analysis: Analysis) -> None:
    # The note on bad cells stands beside its switch.
    of_fit = [note for note in analysis.model.notes_ if note != widespread_note(analysis.model)]
    notes = list(dict.fromkeys((*of_fit, *map(in_plain_words, analysis.data.notes))))
    if notes:
        label = "1 note" if len(notes) == 1 else f"{len(notes)} notes"
        with st.popover(f"{label} on these data", icon=":material/info:", type="tertiary", key="notes"):
            st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def _cellwise_offer(analysis: Analysis) -> None:
    model, chosen = analysis.model, analysis.settings.sets_cells_aside
    if not model.suggested_cellwise_ and not chosen:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="bad_cells_offer"):
        switch = tied("cellwise_offer", chosen, lambda on: update_settings(cellwise=on, method="HRFPCA"))
        st.toggle("Set bad cells aside", help=HELP["cellwise"], **switch)
        if note := widespread_note(model):
            st.caption(plain(note))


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
