"""Work is kept for the browser that holds its secret, and within bounds."""

import gc
from types import SimpleNamespace

import pytest
import streamlit as st

from hrfpca_core.export import Mark
from hrfpca_core.io import NamedBytes, attempt
from hrfpca_core.steps import Log
from pages.common.cache import ByteCache
from pages.common.frame import uploader
from pages.common.frame.uploader import receive
from pages.common.visitor import keeping, state
from pages.common.visitor.settings import UPLOAD, Settings
from pages.common.visitor.work import Upload


@pytest.fixture
def tab(monkeypatch):
    """Open a tab whose browser holds this secret, and return its work."""
    monkeypatch.setattr(keeping, "_KEPT", ByteCache(100_000, 10))
    monkeypatch.setattr(uploader, "reading_of", lambda upload: attempt(upload.files, upload.options))

    def open_tab(secret=None, key=None):
        monkeypatch.setattr(st, "session_state", {})
        cookies = dict(zip(keeping._cookie_names(), (secret, key), strict=True))
        monkeypatch.setattr(st, "context", SimpleNamespace(cookies=cookies))
        return state.current_work()

    return open_tab


def bring(text, size=10):
    state.set_upload(Upload((NamedBytes(f"{text}.csv", text.encode() * size),)))
    return state.current_work().browser.secret


def others():
    return [work.upload.name for work in state.other_uploads()]


def notices():
    return " ".join(st.session_state["visitor"].notices)


def test_only_the_secret_brings_the_work_back(tab):
    tab()
    secret = bring("a")
    state.add_step(Log())
    state.set_mark("Smith", Mark("confirmed"))
    work = tab(secret)
    assert work.upload.files[0].content == b"a" * 10 and work.settings[UPLOAD].steps == (Log(),)
    assert work.marks == {"Smith": Mark("confirmed")}
    for other in (None, "", secret[:-1]):
        assert tab(other).upload is None and state.current_work().browser.secret not in (other, secret)


def test_forgetting_frees_every_upload_in_every_tab(tab):
    tab()
    secret, first = bring("a"), state.current_work()
    tab(secret)
    for text in "bcdefgh":
        bring(text)
    assert first not in first.browser.works and first.upload is not None
    state.forget_uploads()
    assert first.upload is None and tab(secret).upload is None and keeping._KEPT.bytes == 0


def test_each_tab_comes_back_to_its_own_upload(tab):
    idle = tab()
    tab(idle.browser.secret)
    bring("a")
    first = state.current_work()
    tab(idle.browser.secret, first.key)
    secret, second = bring("b"), state.current_work()
    assert secret == idle.browser.secret
    assert [tab(secret, key) for key in (first.key, second.key, None)] == [first, second, second]


def test_replaced_work_can_be_had_back_and_marked_work_is_the_last_to_go(tab):
    tab()
    bring("a")
    state.add_step(Log())
    state.set_mark("Smith", Mark("confirmed"))
    for text in "bcdefg":
        bring(text)
    assert others() == ["f.csv", "e.csv", "d.csv", "a.csv"] and "“a.csv” is kept with its marks" in notices()
    state.show_upload(state.other_uploads()[-1])
    assert state.current_settings().steps == (Log(),) and list(state.current_marks()) == ["Smith"]
    for text in "hijkl":
        bring(text)
        state.set_mark("Jones", Mark("dismissed"))
    assert "“a.csv” and its marks are no longer kept" in notices()


def test_what_cannot_be_read_replaces_nothing(tab):
    tab()
    receive([NamedBytes("rain.csv", b"city,2020,2021\nBern,1.1,0.9\nChur,0.8,0.7")])
    receive([NamedBytes("letter.docx", b"Dear Ada")])
    assert state.current_upload().name == "rain.csv" and not others()
    receive([NamedBytes("words.csv", b"city,sky\nBern,grey\nChur,blue")])
    assert state.current_upload().name == "rain.csv" and others() == ["words.csv"]


def test_the_suggested_steps_are_due_once_for_each_reading_until_the_visitor_changes_them(tab):
    def read_again():
        state.set_upload(Upload(state.current_upload().files, {"transpose": True}))
        return state.current_work().prepares_itself, state.current_settings().steps

    tab()
    bring("a")
    assert state.current_work().prepares_itself
    state.take_suggested((Log(),))
    assert not state.current_work().prepares_itself and read_again() == (True, ())
    state.take_suggested((Log(),))
    state.update_settings(steps=())
    assert read_again() == (False, ())
    state.open_work(state.work_on_show()())
    assert read_again() == (False, ())


def test_the_longest_unused_work_makes_room(tab):
    secrets = []
    for text in "abc":
        tab()
        secrets.append(bring(text, 40_000))
        st.session_state.clear()
    gc.collect()
    assert [tab(secret).upload is not None for secret in secrets] == [False, True, True]


def test_the_same_files_keep_their_steps_and_marks_and_others_start_afresh(tab):
    tab()
    bring("a")
    state.update_settings(steps=(Log(),), method="FPCA")
    state.set_mark("Smith", Mark(note="Ask."))
    state.set_upload(Upload(state.current_upload().files, {"transpose": True}))
    assert state.current_settings().steps and state.current_marks()
    bring("b")
    assert (state.current_settings(), state.current_marks()) == (Settings(UPLOAD), {})


def test_marks_belong_to_their_observations(tab):
    tab()
    state.update_settings(dataset="data1")
    state.set_mark("7", Mark("dismissed"))
    for change in ({"seed": 1}, {"dataset": "data2"}):
        state.update_settings(**change)
        assert not state.current_marks()
    state.update_settings(dataset="data1", seed=0)
    assert state.current_marks() == {"7": Mark("dismissed")}
    state.set_mark("7", Mark())
    assert not state.current_marks() and len(keeping._KEPT) == 0


def test_damaged_saved_work_costs_the_visitor_nothing(tab):
    tab()
    bring("a")
    tab_work = state.current_work()
    receive([NamedBytes("mine.hrfpcawork", b"PK")])
    assert tab_work.upload is state.current_upload() and "damaged" in notices()
