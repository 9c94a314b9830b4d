"""Which flags came and went with the last change of setting."""

from collections.abc import Hashable
from dataclasses import dataclass

import streamlit as st

from hrfpca_core.dates import with_weekday
from hrfpca_core.names import called, in_words
from pages.common.background.pipeline import Analysis
from pages.common.charts.selection import own_names
from pages.common.visitor.settings import UPLOAD
from pages.common.visitor.state import current_upload
from pages.common.visitor.work import marks_key

_MOST_NAMED = 4


@dataclass(frozen=True)
class _Seen:
    """The flags that the visitor last saw, the most outlying first."""

    subject: Hashable
    key: Hashable
    names: tuple[str, ...]
    flagged: list[str]
    sentence: str


def flag_changes(analysis: Analysis) -> str:
    """Plain text that lasts until the next change. Empty on data that the visitor has only just opened."""
    settings, found, upload = analysis.settings, analysis.diagnosis, current_upload()
    subject = marks_key(settings), settings.dataset == UPLOAD and upload and upload.digest
    seen: _Seen | None = st.session_state.get("seen_flags")
    if seen is None or (seen.subject, seen.key) != (subject, analysis.key):
        names = own_names(analysis.data)
        flagged = [names[index] for index in found.ranking[found.flagged[found.ranking]].tolist()]
        sentence = ""
        # One that was left out, or has come back, has not changed its flag.
        if seen is not None and seen.subject == subject and (both := set(names).intersection(seen.names)):
            sentence = _sentence(
                *([name for name in each if name in both] for each in (seen.flagged, flagged))
            )
        seen = st.session_state["seen_flags"] = _Seen(subject, analysis.key, names, flagged, sentence)
    return seen.sentence


def _sentence(before: list[str], now: list[str]) -> str:
    parts = []
    for words, these, others in (
        ("Newly flagged", now, set(before)),
        ("No longer flagged", before, set(now)),
    ):
        if names := [called(with_weekday(name)[:30]) for name in these if name not in others]:
            parts.append(f"{words}: {in_words(names, _MOST_NAMED).removesuffix('.')}.")
    return " ".join(parts) or "No flag came or went with that change."
