"""One server and one Chromium for all browser tests. A test asks for `app`, a visitor's tab:

    def test_something(app):
        app.open("Compare", dataset="gapminder").click_point("soda", 3)

`visit()` gives further visitors. Every test fails on a traceback, on the page or in the server's log,
on an error in the page's scripts, and on a request to any host but 127.0.0.1.
"""

import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.dashboard import TIMEOUT_MS, WINDOW, Dashboard
from tests.browser.server import find_chromium, launch_chromium, running_server


@pytest.fixture(scope="package")
def browser():
    if find_chromium() is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("The browser tests need Chromium on PATH (on Debian: apt-get install chromium).")
    expect.set_options(timeout=TIMEOUT_MS / 2)
    with sync_playwright() as playwright:
        # A test's page is gone before the optimising compilers have earned their time back.
        chromium = launch_chromium(playwright, "--js-flags=--no-opt --no-maglev")
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server") / "log.txt") as running:
        yield running


@pytest.fixture(scope="package")
def tab(browser, server):
    """The tab that each test's first visitor takes over."""
    return Dashboard(browser, server.url)


@pytest.fixture
def visit(browser, server, tab):
    """Make a visitor of the shared server, or of the one at `url`. Options go to Playwright's context."""
    visitors, logged_before = [], len(server.log.read_text())

    def new_visitor(url=server.url, **context_options):
        if tab in visitors or url != server.url or set(context_options) - {"viewport"}:
            visitors.append(Dashboard(browser, url, **context_options))
        else:
            tab.page.set_viewport_size(context_options.get("viewport", WINDOW))
            visitors.append(tab)
        return visitors[-1]

    yield new_visitor
    faults = [fault for v in visitors for fault in v.tracebacks() + v.script_errors + v.requests_abroad()]
    for visitor in visitors:
        if visitor is tab:
            tab.start_afresh()
        else:
            visitor.context.close()
    logged = server.log.read_text()[logged_before:]
    assert "Traceback" not in logged, logged
    assert not faults


@pytest.fixture
def app(visit):
    return visit()
