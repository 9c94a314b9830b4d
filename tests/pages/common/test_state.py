"""What a visitor keeps from page to page."""

import numpy as np

from hrfpca_core.io import reader
from pages.common.settings import UPLOAD, Settings
from tests.pages.visitor import session, upload_of


def with_upload(name):
    upload = upload_of(name, X=np.random.default_rng(0).normal(size=(40, 2, 3)))
    return session(Settings(UPLOAD, selected=7), upload).run()


def test_a_lesson_in_the_address_leaves_an_uploads_selection_alone():
    app = with_upload("kept").switch_page("pages/Learn.py")
    app.query_params.update(dataset=UPLOAD, lesson="2")
    app.run()
    assert app.session_state["lesson"] == 2
    assert app.session_state["visitor"].settings.selected == 7


def test_explore_and_the_data_page_share_one_reading(monkeypatch):
    readings, gather = [], reader.gather
    monkeypatch.setattr(reader, "gather", lambda source: readings.append(1) or gather(source))
    app = with_upload("once").switch_page("pages/Data.py").run()
    assert app.subheader[0].value == "40 observations, each 2 × 3"
    assert len(readings) == 1
