"""The ranked list: the most outlying observations with their reasons, a search, and the visitor's marks."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from hrfpca_core import DataError
from hrfpca_core.export import Mark
from hrfpca_core.export.cases import Case
from hrfpca_core.plots.points import standing
from hrfpca_core.types import Indices
from pages.common.background.waiting import remember
from pages.common.charts.chart import scripted
from pages.common.charts.scripts import script_addresses
from pages.common.charts.selection import matches, own_names
from pages.panels.explore.worklist import Worklist

_FIRST_LINES, _MOST_LINES = 20, 640
_AROUND = 3  # Lines kept on either side of the selected one, to step on to.
_MOST_REMEMBERED = 1000

_mount = scripted("ranking")


@dataclass
class _View:
    """What the visitor has asked of the list of the data with this `digest`."""

    digest: str
    length: int = _FIRST_LINES
    query: str = ""


def ranked_list(work: Worklist) -> None:
    """Draw the list, of which a page can have one. The stage's plot and panel report through it too."""
    ranking, selected = work.diagnosis.ranking, work.selected
    view = st.session_state.get("ranking_view")
    if view is None or view.digest != work.data.digest:
        view = st.session_state["ranking_view"] = _View(work.data.digest)
    places: Indices = remember(("places", work.key), lambda: np.argsort(ranking))
    if view.query:
        ranking = matches(work.data.ids, view.query, ranking)
    around = [at + np.arange(-_AROUND, _AROUND + 1) for at in np.flatnonzero(ranking == selected)]
    wanted = np.unique(np.concatenate([np.arange(view.length), *around]))
    shown = ranking[wanted[(wanted >= 0) & (wanted < len(ranking))]].tolist()

    # Shared with other visitors, who would write the same lines into it.
    known: dict[int, dict[str, Any]] = remember(("lines", work.key), dict)
    lines = [known.get(index) or _line(work.case(index), int(places[index]) + 1) for index in shown]
    if len(known) < _MOST_REMEMBERED:
        known.update(zip(shown, lines, strict=True))
    marks, names = work.marks or {}, own_names(work.data)
    statuses = Counter(mark.status for mark in marks.values())
    content = {
        "scripts": script_addresses(),
        "revision": work.data.digest,
        "fit": repr(work.key),
        "lines": lines,
        "selected": selected,
        "isGrouped": bool(work.group),
        "canMark": work.set_mark is not None,
        "canLeaveOut": work.leave_out is not None,
        # All of them, since the browser can select a flagged observation that is not listed.
        "marks": {
            index: vars(marks[name]) for index, name in enumerate(names if marks else ()) if name in marks
        },
        "tally": ", ".join(
            f"{statuses[each]:,} {each}" for each in ("confirmed", "dismissed") if statuses[each]
        ),
        "query": view.query,
        "length": view.length,
        "hasMore": view.length < min(len(ranking), _MOST_LINES),
        "acknowledged": st.session_state.get("ranking_serial", 0),
    }
    _mount(key="ranking", data=content, on_steps_change=lambda: _take_steps(work, view))


def _line(case: Case, rank: int) -> dict[str, Any]:
    words = {"name": case.name[:80], "level": standing(case.found, case.index), "reason": case.reason}
    return {
        "index": case.index,
        "rank": rank,
        "why": case.explanation.brief(),
        "thumbnail": case.thumbnail,
        **words,
    }


def _take_steps(work: Worklist, view: _View) -> None:
    """Do what the script review.js reports. It repeats steps, so each must bear being done twice."""
    steps, ids = st.session_state["ranking"].get("steps"), own_names(work.data)
    if not isinstance(steps, dict) or not isinstance(steps.get("serial"), int):
        return
    st.session_state["ranking_serial"] = steps["serial"]
    if steps.get("revision") != view.digest:
        return

    def position(name: str) -> int | None:
        return index if isinstance(index := steps.get(name), int) and 0 <= index < len(ids) else None

    if work.set_mark and isinstance(marks := steps.get("marks"), dict):
        for index, mark in marks.items():
            with suppress(DataError, IndexError, TypeError, ValueError):
                work.set_mark(ids[int(index)], Mark(**mark))
    if isinstance(length := steps.get("length"), int):
        view.length = min(max(length, _FIRST_LINES), _MOST_LINES)
    if isinstance(query := steps.get("query"), str):
        view.query = query.strip()
    if (
        view.query
        and steps.get("find") == query
        and len(found := matches(ids, view.query, work.diagnosis.ranking))
    ):
        view.query = ""
        work.select(int(found[0]))
    if (selected := position("selected")) is not None:
        work.select(selected)
    if work.leave_out and (unwanted := position("leaveOut")) is not None:
        work.leave_out(ids[unwanted])
