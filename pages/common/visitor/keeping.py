"""Keep a visitor's work over a reload: in the server's memory, under a secret that their browser holds."""

import json
from pathlib import Path
from weakref import WeakValueDictionary

import streamlit as st

from pages.common.cache import ByteCache
from pages.common.visitor.work import Browser, Work

KEPT_HOURS = 8
KEPT_MEGABYTES = 512

_KEPT = ByteCache(KEPT_MEGABYTES * 2**20, max_entries=1_000, max_idle_seconds=KEPT_HOURS * 3600)
# A browser is known while `_KEPT` or one of its tabs holds it, so a second tab joins even an idle first.
_BROWSERS: WeakValueDictionary[str, Browser] = WeakValueDictionary()
_SCRIPT = (Path(__file__).parent / "keeping.js").read_text(encoding="utf-8")


def kept_work() -> Work:
    """Return the work that this tab last showed. An unknown secret is replaced, so nobody can plant one."""
    secret, key = (st.context.cookies.get(name) for name in _cookie_names())
    browser = _BROWSERS.get(secret or "") or Browser()
    _BROWSERS[browser.secret] = browser
    named = [work for work in browser.works if work.key == key] or browser.works
    return named[-1] if named else Work(browser=browser)


def keep(work: Work, *, has_grown: bool = False) -> None:
    """Start the time of the browser's work anew. It is weighed only on arrival and when it `has_grown`."""
    browser = work.browser
    if not browser.is_worth_keeping:
        _KEPT.discard(browser.secret)
    elif has_grown or not _KEPT.touch(browser.secret):
        _KEPT[browser.secret] = browser


def hand_secret_to_browser(work: Work) -> None:
    """Draw the script that sets the cookies. They have no expiry date, so they go when the browser closes."""
    path = "/" + str(st.get_option("server.baseUrlPath")).strip("/")
    secret, key = _cookie_names()
    values = {secret: work.browser.secret} | ({key: work.key} if work.upload else {})
    cookies = json.dumps([f"{name}={value}; Path={path}; SameSite=Strict" for name, value in values.items()])
    given = f"const cookies = {cookies}, holdsWork = {json.dumps(work.browser.is_worth_keeping)};"
    st.html(f"<script>{{ {given}\n{_SCRIPT} }}</script>", unsafe_allow_javascript=True)


def _cookie_names() -> tuple[str, str]:
    """Those of the secret and of the upload on show. Cookies ignore the port, so the names hold it."""
    port = st.get_option("server.port")
    return f"hrfpca_work_{port}", f"hrfpca_upload_{port}"
