"""What the launcher changes in Streamlit's page and in Plotly's script."""

import asyncio
import gzip
from concurrent.futures import ThreadPoolExecutor

import pytest
from plotly.offline import get_plotlyjs

from pages.common.server import head_start

PAGE = b"<head><title>Streamlit</title></head>"


def answer(path, kind=b"text/html", packing=b""):
    sent = []

    async def server(scope, receive, send):
        headers = [(b"content-type", kind), (b"content-length", b"%d" % len(PAGE))]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": PAGE[:9], "more_body": True})
        await send({"type": "http.response.body", "body": PAGE[9:]})

    async def collect(message):
        sent.append(message)

    scope = {
        "method": "GET",
        "path": path,
        "headers": [(b"accept", b"text/html"), (b"accept-encoding", packing)],
    }
    with ThreadPoolExecutor(1) as pool:  # Playwright may keep an event loop running in this thread.
        pool.submit(asyncio.run, head_start.HeadStart(server)(scope, None, collect)).result()
    body = b"".join(message["body"] for message in sent[1:])
    assert int(dict(sent[0]["headers"])[b"content-length"]) == len(body)
    return body


@pytest.mark.parametrize("path", ["/", "/class/outliers/Learn"])
def test_a_page_names_the_scripts_once_they_are_served(path, monkeypatch):
    monkeypatch.setattr(head_start, "_tags", b"")
    assert answer(path) == PAGE
    head_start.announce("/component/plotly.min.js", ["/component/chart.js"])
    page = answer(path)
    assert b'src="/component/plotly.min.js"' in page and b'href="/component/chart.js"' in page
    assert gzip.decompress(answer(path, packing=b"gzip, br")) == page
    assert answer("/media/report.html") == answer("/_stcore/health", b"text/plain") == PAGE


def test_the_installed_plotly_is_of_the_build_whose_kinds_can_wait():
    assert head_start.with_kinds_waiting(get_plotlyjs().encode()).count(b"waitingPlotlyKinds=[") == 1
    assert head_start.with_kinds_waiting(other := b"a.register([b(),c()])") == other
