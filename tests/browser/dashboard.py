"""Use the dashboard as a visitor does: with the mouse and the keyboard."""

import tempfile
from pathlib import Path
from typing import Any, Self
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
from playwright.sync_api import Browser, Locator, Page, ViewportSize, expect

TIMEOUT_MS = 45_000
WINDOW: ViewportSize = {"width": 1440, "height": 900}

# Streamlit shows that it is running only once the server says so, so the request itself is watched.
_WATCH = """
    window.times = { input: 0, asked: 0, answered: 0 };
    for (const type of ["pointerup", "keydown", "input"]) {
        addEventListener(type, () => (times.input = performance.now()), { capture: true });
    }
    // Whether a protobuf message has this field. Streamlit's hold only numbers and lengths with their bytes.
    const has = (bytes, field) => {
        let at = 0;
        const number = () => (bytes[at] & 127) + (bytes[at++] > 127 ? 128 * number() : 0);
        while (at < bytes.length) {
            const tag = number(), length = number();
            if (tag >> 3 === field) return true;
            if ((tag & 7) === 2) at += length;
        }
    };
    const [RERUN_SCRIPT, SCRIPT_FINISHED, { send }] = [11, 6, WebSocket.prototype];
    const hear = ({ data }) => {
        if (has(new Uint8Array(data), SCRIPT_FINISHED)) times.answered = performance.now();
    };
    WebSocket.prototype.send = function (message) {
        this.addEventListener("message", hear);
        if (has(message, RERUN_SCRIPT)) times.asked = performance.now();
        send.call(this, message);
    };
"""

_IDLE = """() => {
    const app = document.querySelector('[data-testid="stApp"]');
    const all = (query) => [...document.querySelectorAll(query)].filter((each) => each.checkVisibility());
    if (document.querySelector('[data-testid="stException"]')) return true;
    const idle = times.asked <= times.answered && app?.dataset.testScriptState === "notRunning"
        && document.querySelector(".st-key-navigation a")
        && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"], [data-busy="true"]')
        && all('[data-testid="stBidiComponentRegular"]').every((part) => part.querySelector("[class^=hr-]"))
        && all(".hr-chart").every((root) => root.dataset.drawn && !root.parentElement.hrChart.pending);
    if (!idle) window.idleSince = undefined;
    // A widget may wait before it reports, so an input that has had no answer is given longer.
    const quiet = times.input < times.asked ? 90 : 250;
    return idle && performance.now() - (window.idleSince ??= performance.now()) > quiet;
}"""

_PIXEL = """(root, id) => {
    const chart = root.parentElement.hrChart;
    const point = chart.points.find((point) => point.id === id);
    const [x, y] = point.axes.map((name) => chart.plot._fullLayout[`${name[0]}axis${name.slice(1)}`]);
    const box = chart.plot.getBoundingClientRect();
    return [box.left + x._offset + x.d2p(point.x), box.top + y._offset + y.d2p(point.y)];
}"""

_TRACES = """(root) => {
    const list = (v) => (Array.isArray(v) || ArrayBuffer.isView(v) ? Array.from(v, list) : v ?? null);
    const fields = ["type", "name", "x", "y", "z", "text", "hovertext", "customdata"];
    return root.querySelector(".hr-plot")._fullData
        .map((trace) => Object.fromEntries(fields.map((field) => [field, list(trace[field])])));
}"""


class Dashboard:
    """One visitor's tab. `page` is Playwright's; charts go by their `key`."""

    def __init__(self, browser: Browser, url: str, **context_options: Any) -> None:
        self.url = url
        context_options.setdefault("viewport", WINDOW)
        self.context = browser.new_context(**context_options)
        self.context.set_default_timeout(TIMEOUT_MS)
        self.context.add_init_script(_WATCH)
        self._downloads = tempfile.TemporaryDirectory()
        self.context.on("close", lambda _: self._downloads.cleanup())
        self.requests: list[str] = []
        self.script_errors: list[str] = []
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.context.on("page", self._listen_to)
        self.page = self.context.new_page()

    def _listen_to(self, page: Page) -> None:
        page.on("websocket", lambda websocket: self.requests.append(websocket.url))
        page.on("pageerror", lambda error: self.script_errors.append(str(error)))

    def start_afresh(self) -> None:
        """Become a stranger with a blank tab. Keeping the compiled scripts halves a page's load."""
        self.page, *others = self.context.pages or [self.context.new_page()]
        for page in others:
            page.close()
        if self.page.url.startswith("http"):
            self.page.evaluate("localStorage.clear(), sessionStorage.clear()")
        self.page.goto("about:blank")
        self.page.mouse.move(0, 0)
        self.context.clear_cookies()
        self.requests.clear()
        self.script_errors.clear()

    def open(self, page: str = "", **query: object) -> Self:
        """Arrive at Explore, or at a page such as "Compare", with these URL parameters."""
        self.page.goto(f"{self.url}/{page}?{urlencode(query)}".removesuffix("?"))
        return self.settle()

    def settle(self) -> Self:
        """Wait until the script has run and every chart is drawn, and fail on a traceback."""
        self.page.evaluate("window.idleSince = undefined")
        self.page.wait_for_function(_IDLE, polling=30)
        assert not self.tracebacks()
        return self

    def tracebacks(self) -> list[str]:
        return self.page.locator('[data-testid="stException"], .st-key-fault').all_inner_texts()

    def requests_abroad(self) -> list[str]:
        addresses = [urlsplit(request) for request in self.requests]
        return [
            a.geturl() for a in addresses if a.scheme not in ("blob", "data") and a.hostname != "127.0.0.1"
        ]

    @property
    def query(self) -> dict[str, str]:
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    @property
    def main(self) -> Locator:
        return self.page.get_by_test_id("stMain")

    def text(self) -> str:
        """What the page says, without the invisible joiners that keep a user's text from becoming a link."""
        return self.main.inner_text().replace("\u2060", "")

    def widget(self, key: str) -> Locator:
        return self.page.locator(f".st-key-{key}")

    def go_to(self, page: str) -> Self:
        self.widget("navigation").get_by_role("link", name=page).click()
        expect(self.page).to_have_title(f"{page} · HRFPCA Explorer", timeout=TIMEOUT_MS)
        return self.settle()

    def choose(self, key: str, option: str) -> Self:
        """Pick the option that starts with this text in the select box with this key."""
        self.pick_option(key, option)
        return self.settle()

    def pick_option(self, key: str, option: str) -> None:
        """`choose` without the wait."""
        box = self.widget(key).get_by_role("combobox")
        box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()

    def wait_for_stories(self) -> Self:
        """Wait until the browser has all the explanations that are sent ahead."""
        self.page.locator('.hr-ahead[data-done="true"]').wait_for(state="attached")
        return self

    def scree(self, symbol: str) -> Locator:
        """The sidebar's scree plot for "q_c" or "q_r", which is a slider."""
        return self.page.locator(f'.hr-scree[data-symbol="{symbol}"]').get_by_role("slider")

    def set_q(self, symbol: str, q: int) -> Self:
        self.scree(symbol).locator(".hr-bar").nth(q - 1).click()
        return self.settle()

    def show(self, view: str) -> Self:
        """Choose one of Explore's plots, such as "Calendar"."""
        self.widget("view").get_by_text(view).click()
        return self.settle()

    def sentence(self) -> str:
        """The words above the first heatmap."""
        return self.page.locator(".hr-sentence").first.inner_text()

    def find(self, name: str) -> Self:
        """Select an observation through the search above Explore's list."""
        box = self.page.get_by_role("searchbox", name="Find by name")
        box.fill(name)
        box.press("Enter")
        return self.settle()

    def line(self, name: str) -> Locator:
        """The line of Explore's list with exactly this name."""
        return self.page.locator(".hr-line").filter(has=self.page.get_by_text(name, exact=True))

    def listed(self) -> list[str]:
        """The names in Explore's list."""
        return self.page.locator(".hr-name").all_text_contents()

    def mark(self, status: str, note: str = "") -> Self:
        """Mark the selected observation as "confirmed" or "dismissed"."""
        self.page.locator(f'.hr-controls [data-status="{status}"]').click()
        if note:
            self.page.locator(".hr-note").fill(note)
            self.page.keyboard.press("Enter")
        return self.settle()

    def leave_out(self) -> Self:
        """Leave the selected observation out, and refit."""
        self.page.get_by_role("button", name="Leave out and refit").click()
        return self.settle()

    def open_tab(self, name: str) -> Self:
        self.page.get_by_role("tab", name=name).click()
        return self.settle()

    def download(self, button: str | Locator) -> Path:
        """Press a button, or the only one of the widget with this key, and return the file."""
        if isinstance(button, str):
            button = self.widget(button).get_by_role("button")
        with self.page.expect_download() as started:
            button.click()
        path = Path(tempfile.mkdtemp(dir=self._downloads.name)) / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def upload(self, *paths: Path, key: str = "upload") -> Self:
        """Hand files to an upload box, by default the sidebar's."""
        field = self.widget(key).locator("input[type=file]")
        used = field.element_handle()
        field.set_input_files(list(paths))
        self.page.wait_for_function("(field) => !field.isConnected", arg=used)
        return self.settle()

    def chart(self, key: str) -> Locator:
        return self.page.locator(f'.hr-chart[data-chart="{key}"][data-drawn]')

    def traces(self, key: str) -> Any:
        """Each trace's type, name, x, y, z, text, hovertext and customdata, as drawn."""
        return self.chart(key).evaluate(_TRACES)

    def layout(self, key: str, path: str) -> Any:
        """A value of the layout as drawn, such as "xaxis.range"."""
        script = (
            "(root, path) => path.reduce((at, name) => at[name], root.querySelector('.hr-plot')._fullLayout)"
        )
        return self.chart(key).evaluate(script, path.split("."))

    def selected(self, key: str) -> int:
        """The point that the chart has been told to mark."""
        return int(self.chart(key).get_attribute("data-selected") or "")

    def pixel(self, key: str, point: int) -> Any:
        """Where in the window the point with this `customdata` is."""
        self.chart(key).scroll_into_view_if_needed()
        return self.chart(key).evaluate(_PIXEL, int(point))

    def hover_point(self, key: str, point: int) -> str:
        """Rest the mouse on a point, and return its label."""
        x, y = self.pixel(key, point)
        self.page.mouse.move(1, 1)
        self.page.mouse.move(x, y - 1)
        self.page.wait_for_timeout(60)  # Plotly looks at the mouse every 50 ms.
        self.page.mouse.move(x, y)
        label = self.chart(key).locator(".hovertext").first
        label.wait_for()
        return label.text_content() or ""

    def click_point(self, key: str, point: int) -> Self:
        self.press_point(key, point)
        return self.settle()

    def press_point(self, key: str, point: int) -> None:
        """`click_point` without the wait."""
        self.hover_point(key, point)
        self.page.mouse.down()
        self.page.mouse.up()

    def drag(self, *pixels: tuple[float, float]) -> Self:
        """Press at the first pixel, move through the others and let go."""
        self.page.mouse.move(*pixels[0])
        self.page.mouse.down()
        for pixel in pixels[1:]:
            self.page.mouse.move(*pixel, steps=3)
        self.page.mouse.up()
        return self.settle()

    def largest_cell(self, key: str = "heatmap") -> tuple[str, ...]:
        """The labels of the row and the column of a Shapley heatmap's largest value."""
        traces = {trace["name"]: trace for trace in self.traces(key)}
        z = np.array(traces["contribution"]["z"], dtype=float)
        cell = np.unravel_index(np.nanargmax(z), z.shape)
        return tuple(
            traces[totals]["hovertext"][position].partition("</b>")[0].removeprefix("<b>")
            for totals, position in zip(("row totals", "column totals"), cell, strict=True)
        )
