"""What a visitor keeps from page to page."""

import numpy as np

from hrfpca_core.io import reader
from hrfpca_core.steps import Average, Drop, Log
from pages.common.visitor.settings import UPLOAD, Settings
from tests.pages.visitor import session, upload_of


def with_upload(name, **settings):
    upload = upload_of(name, X=np.random.default_rng(0).normal(size=(40, 2, 3)))
    return session(Settings(UPLOAD, selected=7, **settings), upload).run()


def test_a_lesson_in_the_address_leaves_an_uploads_selection_alone():
    app = with_upload("kept").switch_page("pages/Learn.py")
    app.query_params.update(dataset=UPLOAD, lesson="2")
    app.run()
    assert app.session_state["lesson"] == 2
    assert app.session_state["visitor"].settings.selected == 7


def test_a_link_to_other_data_leaves_an_uploads_settings_alone():
    app = with_upload("own", method="RFPCA", standardize="columns", steps=(Drop("rows", "1"),))
    own = app.session_state["visitor"].settings
    app.switch_page("pages/Data.py").query_params = {"dataset": "data1", "method": "FPCA", "quantile": "0.9"}
    assert app.run().session_state["visitor"].settings == Settings("data1", method="FPCA", quantile=0.9)
    assert app.selectbox("dataset").select(UPLOAD).run().session_state["visitor"].settings == own
    assert app.selectbox("dataset").select("data1").run().selectbox("method").value == "FPCA"


def test_an_upload_is_standardised_as_its_units_ask_until_the_visitor_chooses():
    sizes = np.exp(np.random.default_rng(0).normal(size=(40, 2, 3))) * [[1], [1000]]
    app = session(Settings(UPLOAD), upload_of("units", X=sizes))
    visitor = app.session_state["visitor"]
    visitor.work.standardizes_itself = True
    assert app.run().segmented_control("standardize").value == "Rows"
    visitor.show(visitor.settings.changed(steps=(Log(),)))
    assert app.run().segmented_control("standardize").value == "Off"
    app.button("undo_0").click().run().segmented_control("standardize").set_value("Off").run()
    assert app.run().session_state["visitor"].settings == Settings(UPLOAD)


def test_a_step_that_relied_on_an_undone_one_is_undone_with_a_notice():
    app = with_upload("steps", steps=(Average(2), Drop("columns", "1–2"), Drop("observations", "3")))
    app.button("undo_0").click().run()
    assert app.session_state["visitor"].settings.steps == (Drop("observations", "3"),)
    assert len(app.warning) == 1 and "was undone" in app.warning[0].value and not app.error


def test_a_step_that_cannot_be_taken_is_refused_in_the_panel():
    app = with_upload("signed")
    app.session_state["prepare"] = True
    app.run().button("add_step").click()
    app.session_state["prepare"] = True
    assert "needs positive values" in app.run().error[0].value
    assert Log() not in app.session_state["visitor"].settings.steps


def test_explore_and_the_data_page_share_one_reading(monkeypatch):
    readings, gather = [], reader.gather
    monkeypatch.setattr(reader, "gather", lambda source: readings.append(1) or gather(source))
    app = with_upload("once").switch_page("pages/Data.py").run()
    assert app.header[0].value == "40 observations, each 2 × 3"
    assert len(readings) == 1
