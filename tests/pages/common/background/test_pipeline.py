"""The pipeline as the Explore page drives it, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from hrfpca_core.estimators import HRFPCA
from hrfpca_core.io import NamedBytes
from pages.common.background import pipeline
from pages.common.visitor.settings import UPLOAD, Settings
from pages.common.visitor.work import Upload
from tests.pages.visitor import APP, session


def explore(**query):
    app = AppTest.from_file(APP, default_timeout=120)
    app.query_params.update(query)
    return app.run()


def test_only_what_the_fit_depends_on_refits(monkeypatch):
    fits, fit = [], HRFPCA.fit
    monkeypatch.setattr(
        HRFPCA, "fit", lambda model, *args, **kwargs: fits.append(1) or fit(model, *args, **kwargs)
    )
    app = explore(seed="271828")
    visitor = app.session_state["visitor"]
    visitor.show(visitor.settings.changed(q=(5, 2)))
    app.run()
    visitor.show(visitor.settings.changed(selected=17, od="whitened", view="time", quantile=0.9))
    app.run()
    assert (visitor.settings.q[0], visitor.settings.selected) == (5, 17)
    assert len(fits) == 1
    app.slider("proportion").set_value(30).run()
    assert len(fits) == 2
    app.slider("proportion").set_value(20).run()
    assert len(fits) == 2 and not app.error


@pytest.mark.parametrize("query", [{"q": "11,2"}, {"support_size": "5000"}, {"selected": "201"}])
def test_a_value_that_does_not_suit_the_data_falls_back_with_a_notice(query):
    app = explore(**query)
    assert len(app.warning) == 1 and not app.error
    assert set(app.query_params) == {"dataset"}


def test_a_fault_is_logged_and_shown_as_a_sentence(monkeypatch, caplog):
    monkeypatch.setattr(pipeline, "analyze", lambda *_: 1 / 0)
    app = explore()
    assert not app.exception
    assert "fault in the program" in app.error[0].value
    assert "ZeroDivisionError" in caplog.text


def test_an_upload_is_read_again_once_an_extra_is_installed(monkeypatch):
    readings, attempt = [], pipeline.attempt
    monkeypatch.setattr(pipeline, "attempt", lambda *given: readings.append(1) or attempt(*given))
    app = session(Settings(UPLOAD), Upload((NamedBytes("clip.mp4", b"no film"),))).run().run()
    assert len(readings) == 1
    monkeypatch.setattr(pipeline, "installed_extras", lambda: ("one more",))
    app.run()
    assert len(readings) == 2
