"""Send the stories of the listed and the flagged observations ahead, so that a click need not wait.

The script ahead.js asks for them once the page is painted, and the panel draws them without the server.
"""

import json
import time
from typing import Any

import streamlit as st

from pages.common.charts.chart import scripted
from pages.common.charts.scripts import script_addresses
from pages.common.guard import guard
from pages.panels.explore.stories import story_at
from pages.panels.explore.worklist import Worklist

MOST_BYTES = 6 * 2**20  # For one fit: less than the page's own scripts.
_MOST_FLAGGED = 300
_BATCH_SECONDS = 0.25  # The longest that a click on any other point waits behind a batch.

_mount = scripted("ahead")


@st.fragment
def send_ahead(work: Worklist) -> None:
    """Answer the browser's latest request. As a fragment of its own, that redraws nothing else."""
    found, fit = work.diagnosis, repr(work.key)
    leading = found.ranking[:_MOST_FLAGGED]
    content = {"fit": fit, "room": MOST_BYTES, "flagged": leading[found.flagged[leading]].tolist()}

    def note_request() -> None:
        st.session_state["ahead_request"] = st.session_state["ahead"].get("request")

    with guard():
        match st.session_state.pop("ahead_request", None):
            case {"fit": asked, "indices": list(indices), "room": int(room)} if asked == fit:
                content["answer"] = batch(work, indices, min(room, MOST_BYTES))
        _mount(key="ahead", data=content | {"scripts": script_addresses()}, on_request_change=note_request)


def batch(work: Worklist, indices: list[Any], room: int) -> dict[str, Any]:
    """The first of these stories, and the bytes of `room` that they leave: none once a story did not fit."""
    stories, deadline = [], time.monotonic() + _BATCH_SECONDS
    for index in indices:
        if isinstance(index, int) and 0 <= index < len(work.data):
            story = story_at(work, index)
            if (room := room - len(json.dumps(story))) < 0:
                break
            stories.append(story)
        if time.monotonic() > deadline:
            break
    return {"stories": stories, "room": max(room, 0)}
