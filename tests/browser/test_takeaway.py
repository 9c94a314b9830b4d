"""Take results away from Explore."""

from dataclasses import replace

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from hrfpca_core import HRFPCA, export, read
from tests.export.samples import awkward_data

TAB = "Take away"


def test_every_download_holds_the_analysis_on_show(app):
    app.open(dataset="gapminder").open_tab(TAB)
    path = app.download("download_observations_csv")
    table = pd.read_csv(path, index_col="id")
    flagged = table["flagged"].sum()
    assert path.name == "gapminder-observations.csv" and f"{flagged} of 142 flagged" in app.text()
    excel = pd.read_excel(app.download("download_observations_xlsx"), index_col="id", engine="calamine")
    pd.testing.assert_frame_equal(excel, table)
    shapley = pd.read_csv(app.download("download_shapley_csv")).groupby("id", sort=False)["shapley"].sum()
    np.testing.assert_allclose(shapley, table["squared_distance"])
    assert pd.read_csv(app.download("download_scores_csv"))["id"].tolist() == table.index.tolist()
    for ending in ("npz", "csv"):
        kept = read(app.download(f"download_without-outliers_{ending}"))
        assert set(kept.ids) == set(table.index[~table["flagged"]])
    assert "hr.datasets.load('gapminder')" in app.download("download_analysis_py").read_text()
    report = app.download("download_report_html").read_text(encoding="utf-8")
    assert f"{flagged} of 142 flagged" in report and "Gapminder Foundation" in report


def test_the_report_opens_from_a_file_with_no_request_and_draws_its_plots(browser, tmp_path):
    data = replace(awkward_data(), time_axis="columns")
    file = tmp_path / "report.html"
    model = HRFPCA((2, 2)).fit(data)
    file.write_text(export.html_report(model, data), encoding="utf-8")
    shown = model.diagnosis_.whitened() if model.suggested_od_ == "whitened" else model.diagnosis_
    framed = (shown.flagged & (shown.kind == "regular")).sum()
    requests, errors = [], []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert page.locator(".figure").count() == page.locator(".figure .cartesianlayer").count() == 17
        assert page.locator("#soda .point").count() == len(data) + framed
        assert page.locator("#heatmap-0 .heatmaplayer image").count() == 1
        assert tuple(page.locator("#heatmap-0 .ytick").all_text_contents()) == data.row_names
        assert page.locator("h1").inner_text() == data.name and not page.locator("a, img").count()

        page.locator("#soda").scroll_into_view_if_needed()
        highest = min(
            (p.bounding_box() for p in page.locator("#soda .point").all()), key=lambda box: box["y"]
        )
        # At its top, since the next point overlaps its middle.
        page.mouse.click(highest["x"] + highest["width"] / 2, highest["y"], delay=80)
        expect(page.locator(":target h3")).to_have_text(data.ids[0])
    assert {url for url in requests if not url.startswith(("data:", "blob:"))} == {file.as_uri()}
    assert not errors
