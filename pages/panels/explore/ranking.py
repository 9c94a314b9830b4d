"""The ranked list: the most outlying observations with their reasons, a search, and the visitor's marks."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from hrfpca_core import DataError
from hrfpca_core.data import distinct_names
from hrfpca_core.export import Mark
from hrfpca_core.export.cases import Case
from hrfpca_core.plots.points import standing
from hrfpca_core.types import Indices
from pages.common.background.waiting import remember
from pages.common.charts.chart import scripted
from pages.common.charts.scripts import script_addresses
from pages.common.charts.selection import matches
from pages.panels.explore.worklist import Worklist

_FIRST_LINES, _MOST_LINES = 20, 640
_AROUND = 3  # Lines kept on either side of the selected one, to step on to.
_MOST_REMEMBERED = 1000

_mount = scripted("ranking")


def line_of(case: Case) -> dict[str, str]:
    words = {"name": case.name[:80], "level": standing(case.found, case.index), "reason": case.reason}
    return words | {"why": case.explanation.brief(), "thumbnail": case.thumbnail}


@dataclass(frozen=True, eq=False, kw_only=True)
class Listing:
    """Anything ranked. `revision` stands for what the positions mean, and `key` for what the lines say."""

    revision: str
    key: Hashable
    ids: tuple[str, ...]
    ranking: Indices
    line: Callable[[int], dict[str, str]]
    """What `line_of` gives, for a position."""
    selected: int
    select: Callable[[int], None]
    marks: Mapping[str, Mark] | None = None
    set_mark: Callable[[str, Mark], None] | None = None
    leave_out: Callable[[str], None] | None = None
    is_grouped: bool = False

    @classmethod
    def of(cls, work: Worklist) -> "Listing":
        return cls(
            revision=work.data.digest,
            key=work.key,
            ids=work.data.ids,
            ranking=work.diagnosis.ranking,
            line=lambda index: line_of(work.case(index)),
            selected=work.selected,
            select=work.select,
            marks=work.marks,
            set_mark=work.set_mark,
            leave_out=work.leave_out,
            is_grouped=bool(work.group),
        )

    @property
    def own_names(self) -> tuple[str, ...]:
        return remember(("own names", self.revision), lambda: distinct_names(self.ids))


@dataclass
class _View:
    """What the visitor has asked of the list with this `revision`."""

    revision: str
    length: int = _FIRST_LINES
    query: str = ""


def ranked_list(listing: Listing) -> None:
    """Draw the list, of which a page can have one. The stage's plot and panel report through it too."""
    ranking, selected = listing.ranking, listing.selected
    view = st.session_state.get("ranking_view")
    if view is None or view.revision != listing.revision:
        view = st.session_state["ranking_view"] = _View(listing.revision)
    places: Indices = remember(("places", listing.key), lambda: np.argsort(ranking))
    if view.query:
        ranking = matches(listing.ids, view.query, ranking)
    around = [at + np.arange(-_AROUND, _AROUND + 1) for at in np.flatnonzero(ranking == selected)]
    wanted = np.unique(np.concatenate([np.arange(view.length), *around]))
    shown = ranking[wanted[(wanted >= 0) & (wanted < len(ranking))]].tolist()

    # Shared with other visitors, who would write the same lines into it.
    known: dict[int, dict[str, Any]] = remember(("lines", listing.key), dict)
    lines = [
        known.get(index) or {"index": index, "rank": int(places[index]) + 1, **listing.line(index)}
        for index in shown
    ]
    if len(known) < _MOST_REMEMBERED:
        known.update(zip(shown, lines, strict=True))
    marks, names = listing.marks or {}, listing.own_names
    statuses = Counter(mark.status for mark in marks.values())
    content = {
        "scripts": script_addresses(),
        "revision": listing.revision,
        "fit": repr(listing.key),
        "lines": lines,
        "selected": selected,
        "isGrouped": listing.is_grouped,
        "canMark": listing.set_mark is not None,
        "canLeaveOut": listing.leave_out is not None,
        "marks": {index: vars(mark) for index in (*shown, selected) if (mark := marks.get(names[index]))},
        "tally": ", ".join(
            f"{statuses[each]:,} {each}" for each in ("confirmed", "dismissed") if statuses[each]
        ),
        "query": view.query,
        "length": view.length,
        "hasMore": view.length < min(len(ranking), _MOST_LINES),
        "acknowledged": st.session_state.get("ranking_serial", 0),
    }
    _mount(key="ranking", data=content, on_steps_change=lambda: _take_steps(listing, view))


def _take_steps(listing: Listing, view: _View) -> None:
    """Do what the script review.js reports. It repeats steps, so each must bear being done twice."""
    steps, ids = st.session_state["ranking"].get("steps"), listing.own_names
    if not isinstance(steps, dict) or not isinstance(steps.get("serial"), int):
        return
    st.session_state["ranking_serial"] = steps["serial"]
    if steps.get("revision") != view.revision:
        return

    def position(name: str) -> int | None:
        return index if isinstance(index := steps.get(name), int) and 0 <= index < len(ids) else None

    if listing.set_mark and isinstance(marks := steps.get("marks"), dict):
        for index, mark in marks.items():
            with suppress(DataError, IndexError, TypeError, ValueError):
                listing.set_mark(ids[int(index)], Mark(**mark))
    if isinstance(length := steps.get("length"), int):
        view.length = min(max(length, _FIRST_LINES), _MOST_LINES)
    if isinstance(query := steps.get("query"), str):
        view.query = query.strip()
    if view.query and steps.get("find") == query and len(found := matches(ids, view.query, listing.ranking)):
        view.query = ""
        listing.select(int(found[0]))
    if (selected := position("selected")) is not None:
        listing.select(selected)
    if listing.leave_out and (unwanted := position("leaveOut")) is not None:
        listing.leave_out(ids[unwanted])
