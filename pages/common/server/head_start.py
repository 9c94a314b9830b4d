"""Have Plotly ready by the time that Streamlit's own scripts are.

The browser is told of it in the page's head, not by the page's first run a second or two later. And of
Plotly's some fifty kinds of trace it starts only those that a figure needs, which saves most of its time.
"""

import gzip
import html
import re
from collections.abc import Callable, Iterable

from pages.common.server.asset_cache import App, Message, Receive, Send

# The bundle's last statement starts every kind: `register([bar(), box(), …])`, with shortened names.
_REGISTRATION = re.compile(rb"\.register\(\[((?:[\w$]+\(\),){30,}[\w$]+\(\))\]\)")
# These describe the file, and not what is made of it.
_OUTDATED_HEADERS = (b"content-length", b"etag", b"last-modified")
_tags = b""


def announce(plotly: str, modules: Iterable[str]) -> None:
    """Say that these addresses answer from now on, which they do once any page has run."""
    global _tags
    tags = [f'<script async id="hr-plotly" src="{html.escape(plotly)}" onerror="this.remove()"></script>']
    _tags = "".join(
        [*tags, *(f'<link rel="modulepreload" href="{html.escape(m)}">' for m in modules)]
    ).encode()


def with_kinds_waiting(bundle: bytes) -> bytes:
    """Leave the kinds in a list for frontend/plotly.js to start. A bundle of another build stays as it is."""

    def listed(registration: re.Match[bytes]) -> bytes:
        return b".register((window.waitingPlotlyKinds=[%b],[]))" % registration[1].replace(b"()", b"")

    return _REGISTRATION.sub(listed, bundle, count=1)


def _with_tags(page: bytes) -> bytes:
    return page.replace(b"<title>", _tags + b"<title>", 1)


class HeadStart:
    """ASGI middleware that makes both changes. Without it the pages work all the same."""

    def __init__(self, app: App) -> None:
        self._app = app

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        headers, path = dict(scope.get("headers", ())), scope.get("path", "")
        if scope.get("method") == "GET" and b"range" not in headers:
            packs = b"gzip" in headers.get(b"accept-encoding", b"")
            if "/component/" in path and path.endswith("/plotly.min.js"):
                scope, send = _unpacked(scope), _changing(send, b"javascript", with_kinds_waiting, packs)
            elif _tags and b"text/html" in headers.get(b"accept", b"") and "/media/" not in path:
                scope, send = _unpacked(scope), _changing(send, b"text/html", _with_tags, packs)
        await self._app(scope, receive, send)


def _unpacked(scope: Message) -> Message:
    return {**scope, "headers": [header for header in scope["headers"] if header[0] != b"accept-encoding"]}


def _changing(send: Send, kind: bytes, change: Callable[[bytes], bytes], packs: bool) -> Send:
    """Like `send`, but for a whole answer of this kind of content, which is changed first."""
    start: Message = {}
    parts: list[bytes] = []

    async def changed(message: Message) -> None:
        if message.get("status") == 200 and kind in dict(message["headers"]).get(b"content-type", b""):
            start.update(message)
            return
        if not start:
            await send(message)
            return
        parts.append(message.get("body", b""))
        if not message.get("more_body"):
            body = change(b"".join(parts))
            headers = [header for header in start["headers"] if header[0] not in _OUTDATED_HEADERS]
            if packs:
                body, headers = gzip.compress(body, 4), [*headers, (b"content-encoding", b"gzip")]
            await send({**start, "headers": [*headers, (b"content-length", b"%d" % len(body))]})
            await send({"type": "http.response.body", "body": body})

    return changed
