"""Moving Explore's cutoff, what the page says of it, and what it sends ahead."""

import json

import pytest

from hrfpca_core import HRFPCA, datasets
from pages.common.visitor.settings import Settings
from pages.panels.explore import ahead
from pages.panels.explore.worklist import Worklist
from tests.pages.visitor import session


@pytest.mark.parametrize("quantile", [0.975, 0.962])
def test_more_and_fewer_undo_each_other_and_name_the_flags_that_came_and_went(quantile):
    app = session(Settings("elnino", quantile=quantile)).run()

    def press(key):
        app.button(key).click().run()
        (said,) = (text.value for text in app.markdown if "swap_vert" in text.value)
        return said.partition(" ")[2]

    came = press("more")
    assert came.startswith("Newly flagged: ")
    assert press("fewer") == came.replace("Newly", "No longer")
    assert app.session_state["visitor"].settings.quantile == quantile
    app.selectbox("dataset").select("data2").run()
    assert not [text for text in app.markdown if "swap_vert" in text.value]


def test_what_is_sent_ahead_stays_within_its_bytes(monkeypatch):
    monkeypatch.setattr(ahead, "_BATCH_SECONDS", 1e9)
    data = datasets.load("elnino")
    model = HRFPCA().fit(data)
    work = Worklist(model, data, model.diagnosis_, "a key of its own", 0, print)
    whole = ahead.batch(work, [5, -1, "x", 999, 7, 9], ahead.MOST_BYTES)
    sizes = [len(json.dumps(story)) for story in whole["stories"]]
    assert [story["index"] for story in whole["stories"]] == [5, 7, 9]
    assert whole["room"] == ahead.MOST_BYTES - sum(sizes)
    assert ahead.batch(work, [5, 7, 9], sum(sizes) - 1) == {"stories": whole["stories"][:2], "room": 0}
