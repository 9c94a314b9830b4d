"""Time the dashboard in Chromium and print a Markdown table: `python -m benchmarks.page`.

A latency runs, inside the page, from the mouse button's release or the key press to the frame after
the chart in question has been redrawn. Every change is to a setting that is not yet in the cache.
`--only at-once` takes about a minute: a click on a flagged point, and a new visitor's first plot.
"""

import argparse
import compileall
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from playwright.sync_api import Browser, sync_playwright

from tests.browser.dashboard import Dashboard
from tests.browser.server import ROOT, Server, find_chromium, launch_chromium, running_server

Row = tuple[str, str, str, bool]  # What was measured, the figure, the target, and whether it is met.

_STOPWATCH = """(key) => {
    const drawn = () => document.querySelector(`.hr-chart[data-chart="${key}"]`)?.dataset.drawn;
    const before = drawn();
    let start;
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    for (const type of ["pointerup", "keydown"]) {
        addEventListener(type, (event) => (start = event.timeStamp), options);
    }
    window.lap = new Promise((resolve) => {
        const watcher = new MutationObserver(() => {
            if (!drawn() || drawn() === before) return;
            watcher.disconnect();
            listening.abort();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
        });
        watcher.observe(document.body, { subtree: true, attributeFilter: ["data-drawn"] });
        setTimeout(() => resolve(Infinity), 30000);
    });
}"""
_ARRIVAL = """(selector) => new Promise((resolve) => {
    const look = () => document.querySelector(selector)
        ? requestAnimationFrame(() => setTimeout(() => resolve(performance.now())))
        : setTimeout(look, 10);
    look();
})"""
_FIRST_PLOT = "[data-chart=soda][data-drawn]"
_ARRIVALS = 5
_LONG_FIT_SHAPE = (1200, 96, 96)


def _milliseconds(app: Dashboard, chart: str, act: Callable[[], object]) -> float:
    app.page.evaluate(_STOPWATCH, chart)
    act()
    lap = float(app.page.evaluate("window.lap"))
    app.settle()
    return lap


def _latency(what: str, laps: list[float], target: int) -> Row:
    return what, f"{median(laps):,.0f} ms", f"{target:,} ms", median(laps) <= target


def _clicks(app: Dashboard, repeats: int) -> list[float]:
    """Click a new unlisted point each time, from the left and the top in turn, where points lie apart."""
    points = [
        point
        for trace in app.traces("soda")
        if trace["name"].startswith("Not flagged")
        for point in zip(trace["x"], trace["y"], trace["customdata"], strict=True)
    ]
    leftmost, highest = sorted(points), sorted(points, key=lambda point: -point[1])
    in_turn = dict.fromkeys(point[2] for pair in zip(leftmost, highest, strict=True) for point in pair)
    listed = app.page.locator(".hr-line").evaluate_all("(rows) => rows.map((row) => row.line.index)")
    chosen = [point for point in in_turn if point not in listed][:repeats]
    return [_milliseconds(app, "heatmap", partial(app.click_point, "soda", point)) for point in chosen]


def _flagged_clicks(app: Dashboard, repeats: int) -> list[float]:
    """Click flagged points in turn, once their stories were sent ahead."""
    flagged = [
        point
        for trace in app.wait_for_stories().traces("soda")[::-1]
        if trace["name"].startswith(("Clear", "Borderline"))
        for point in trace["customdata"]
    ]
    # In a crowd the mouse can meet a neighbour, so a point counts by the label that appears.
    labelled = {app.hover_point("soda", point): point for point in flagged[: 2 * repeats]}
    apart = [point for label, point in labelled.items() if "not flagged" not in label]
    app.click_point("soda", apart[-1])
    clicks = (partial(app.press_point, "soda", point) for point in islice(cycle(apart), repeats))
    return [_milliseconds(app, "heatmap", click) for click in clicks]


def at_once(browser: Browser, server: Server, folder: Path, repeats: int) -> Iterator[Row]:
    app = Dashboard(browser, server.url).open()
    yield _latency("Click on a flagged point to heatmap, Gapminder", _flagged_clicks(app, repeats), 80)
    laps = [_milliseconds(app, "heatmap", app.line(name).click) for name in app.listed()[7 : 7 + repeats]]
    yield _latency("Click in the list to heatmap, Gapminder", laps, 80)
    app.open(dataset="data1", n=1000, proportion=0.02)
    yield _latency("Click on a flagged point to heatmap, n = 1,000", _flagged_clicks(app, repeats), 80)
    app.context.close()

    (script := folder / "empty.py").write_text("import streamlit as st\n\nst.text('Empty')\n")
    with running_server(folder / "empty.txt", script) as empty:
        arrivals = [
            (_arrival(browser, empty, '[data-testid="stText"]'), _arrival(browser, server, _FIRST_PLOT))
            for _ in range(1 + _ARRIVALS)
        ]
    bare, ours = np.median(arrivals[1:], axis=0)  # The first visit warms the empty page's server.
    figure = f"{ours:,.0f} ms over {bare:,.0f} ms: {ours / bare:.2f} times"
    yield "A new visitor’s first plot, over an empty Streamlit page", figure, "1.8 times", ours <= 1.8 * bare


def _arrival(browser: Browser, server: Server, selector: str) -> float:
    """The milliseconds until the frame that shows this element, for a browser with an empty cache."""
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        page = context.new_page()
        page.goto(server.url, wait_until="commit")
        return float(page.evaluate(_ARRIVAL, selector))


def _nudge(app: Dashboard, key: str) -> None:
    app.widget("proportion").get_by_role("slider").press(key)


def latencies(browser: Browser, server: Server, repeats: int) -> Iterator[Row]:
    app = Dashboard(browser, server.url)
    for n, target in ((1000, 150), (100_000, 600)):
        app.open(dataset="data1", n=n, proportion=0.2)
        yield _latency(f"Click on any other point to heatmap, n = {n:,}", _clicks(app, repeats), target)
    app.open(dataset="data2-o")
    changes = [("q_c", q) for q in (1, 2, 4, 5, 6, 7, 8, 9)] + [("q_r", q) for q in (1, 3, 4, 5, 6, 7)]
    laps = [_milliseconds(app, "soda", partial(app.set_q, key, q)) for key, q in changes[:repeats]]
    yield _latency("Change of q, Data2-O", laps, 500)
    app.open(dataset="data2", proportion=0.05)
    laps = [_milliseconds(app, "soda", partial(_nudge, app, "ArrowRight")) for _ in range(repeats)]
    yield _latency("Change of contamination, Data2", laps, 800)
    app.context.close()


def first_plot(browser: Browser, folder: Path) -> Row:
    for package in ("hrfpca_core", "pages"):  # As an installation does.
        compileall.compile_dir(ROOT / package, quiet=1)
    laps = []
    for _ in range(5):
        app, start = Dashboard(browser, ""), time.perf_counter()
        with running_server(folder / "cold.txt") as server:
            app.page.goto(server.url, wait_until="commit")
            app.page.wait_for_function(f"document.querySelector('{_FIRST_PLOT}')", polling=20)
            laps.append(1000 * (time.perf_counter() - start))
            app.context.close()
    return _latency("Server start to first plot", laps, 4500)


def further_visitor(browser: Browser, server: Server, repeats: int) -> Row:
    """Each has an empty browser cache, and asks for the view that an earlier one has had."""
    process, seconds = psutil.Process(server.pid), []
    for _ in range(repeats + 1):
        before = sum(process.cpu_times()[:2])
        Dashboard(browser, server.url).open().context.close()
        seconds.append(sum(process.cpu_times()[:2]) - before)
    cost = median(seconds[1:])
    return "Server CPU for a further visitor to a cached view", f"{cost:.2f} s", "0.2 s", cost <= 0.2


def _noise_file(folder: Path, name: str, shape: tuple[int, ...], seed: int) -> Path:
    values = np.random.default_rng(seed).standard_normal(shape, dtype=np.float32)
    values[:5] *= 4
    np.save(folder / f"{name}.npy", values)
    return folder / f"{name}.npy"


def _start_long_fit(app: Dashboard, folder: Path, seed: int) -> None:
    app.widget("upload").locator("input[type=file]").set_input_files(
        _noise_file(folder, "long", _LONG_FIT_SHAPE, seed)
    )
    app.widget("progress").get_by_text("Fitting").wait_for()


def visitors(browser: Browser, server: Server, folder: Path) -> Iterator[Row]:
    slow, *others = (Dashboard(browser, server.url).open() for _ in range(5))
    for number, app in enumerate(others):
        app.upload(_noise_file(folder, f"visitor{number}", (1000 + number, 4, 10), number))
    _start_long_fit(slow, folder, seed=0)
    start, laps = time.perf_counter(), list[float]()
    while slow.widget("progress").get_by_text("Fitting").count():
        laps += _clicks(others[len(laps) // 2 % 4], 2)
    fit_seconds = time.perf_counter() - start
    own = sum(f"{1000 + number:,} observations" in app.text() for number, app in enumerate(others))
    own += f"{_LONG_FIT_SHAPE[0]:,} observations" in slow.settle().text()
    yield "Visitors, of five, who see their own upload", str(own), "5", own == 5
    what = f"Click to heatmap during another’s fit of {fit_seconds:.0f} s ({len(laps)} clicks)"
    yield what, f"{median(laps):,.0f} ms", "no freeze (1,000 ms)", median(laps) <= 1000
    for app in others:
        app.context.close()

    _start_long_fit(slow, folder, seed=1)
    slow.context.close()
    start, process = time.perf_counter(), psutil.Process(server.pid)
    while process.cpu_percent(interval=0.25) > 20:
        pass
    seconds = time.perf_counter() - start
    yield (
        "Tab closed during that fit to server idle",
        f"{seconds:.1f} s",
        "under half the fit",
        seconds < fit_seconds / 2,
    )


def memory(browser: Browser, server: Server) -> Row:
    app = Dashboard(browser, server.url).open(dataset="data1", n=2000, proportion=0.01)
    megabytes = []
    for block, strength in enumerate(("Sit-III", "Sit-I)", "Sit-II)", "Sit-IV")):
        app.choose("shift", strength)
        for _ in range(49):
            _milliseconds(app, "soda", partial(_nudge, app, "ArrowLeft" if block % 2 else "ArrowRight"))
        megabytes.append(psutil.Process(server.pid).memory_info().rss / 1e6)
    app.context.close()
    figures = ", ".join(f"{size:.0f}" for size in megabytes)
    level = megabytes[3] <= 1.05 * megabytes[1]
    return "Memory after 50, 100, 150, 200 changes", f"{figures} MB", "last 100 add under 5%", level


def main() -> None:
    parts = ("at-once", "start", "arrival", "latency", "visitors", "memory")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="run one part")
    parser.add_argument("--repeats", type=int, default=11, help="actions behind each median")
    arguments = parser.parse_args()
    if find_chromium() is None:
        parser.exit(1, "The page benchmark needs Chromium on PATH.\n")
    print("| Measure | Result | Target | Met |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser, folder = launch_chromium(playwright), Path(name)
        for part in [arguments.only] if arguments.only else parts:
            for what, figure, target, met in _measure(part, browser, folder, arguments.repeats):
                print(f"| {what} | {figure} | {target} | {'yes' if met else 'missed'} |", flush=True)


def _measure(part: str, browser: Browser, folder: Path, repeats: int) -> Iterator[Row]:
    if part == "start":
        yield first_plot(browser, folder)
        return
    with running_server(folder / "log.txt") as server:
        if part == "at-once":
            yield from at_once(browser, server, folder, repeats)
        elif part == "arrival":
            yield further_visitor(browser, server, repeats)
        elif part == "latency":
            yield from latencies(browser, server, repeats)
        elif part == "visitors":
            yield from visitors(browser, server, folder)
        else:
            yield memory(browser, server)


if __name__ == "__main__":
    main()
