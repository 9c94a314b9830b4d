"""Take the manual's pictures from today's pages: `python -m scripts.take_pictures`."""

import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser.dashboard import Dashboard
from tests.browser.server import ROOT, launch_chromium, running_server

EXAMPLES, PICTURES = ROOT / "assets/examples", ROOT / "docs/pictures"
SMALL, USUAL, TALL = (1280, 720), (1440, 900), (1440, 1130)


def take(page: Page, path: Path, size: tuple[int, int]) -> None:
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.mouse.move(size[0] / 2, 2)
    page.wait_for_timeout(2000)  # For the charts to follow the window, and labels to fade.
    page.screenshot(path=path)


def opening(app: Dashboard) -> None:
    take(app.open().page, ROOT / "assets/screenshot.png", SMALL)


def walk_through(app: Dashboard) -> None:
    app.open().upload(EXAMPLES / "building_series.csv")
    take(app.go_to("Data").page, PICTURES / "data.png", (1440, 700))
    take(app.go_to("Explore").page, PICTURES / "explore.png", USUAL)
    app.mark("confirmed", note="A tap was left running.").find("2025-05-01")
    app.mark("dismissed", note="A public holiday.").show("Calendar")
    take(app.page, PICTURES / "marks.png", USUAL)
    report = app.open_tab("Take away").download("download_report_html")
    app.page.goto(report.as_uri())
    take(app.page, PICTURES / "report.png", (1200, 900))


def days(app: Dashboard) -> None:
    app.open().upload(EXAMPLES / "building_series.csv").show("Calendar").find("2025-05-01")
    take(app.page, PICTURES / "days.png", SMALL)


def batches(app: Dashboard) -> None:
    take(
        app.open().upload(EXAMPLES / "kettles_batches.csv").find("K33").page, PICTURES / "batches.png", SMALL
    )


def washers(app: Dashboard) -> None:
    take(app.open().upload(EXAMPLES / "washers_pictures.zip").page, PICTURES / "washers.png", SMALL)


def monitor(app: Dashboard) -> None:
    app.open("Monitor").upload(EXAMPLES / "monitor/good_batches.csv")
    app.widget("all_good").locator("label").first.click()
    for name in ("new_batches.csv", "running_batch.csv"):
        app.settle().upload(EXAMPLES / "monitor" / name, key="new_files")
    take(app.page, PICTURES / "monitor.png", TALL)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        with running_server(Path(folder, "log.txt")) as server:
            for scene in (opening, walk_through, days, batches, washers, monitor):
                scene(app := Dashboard(browser, server.url))
                app.context.close()


if __name__ == "__main__":
    main()
