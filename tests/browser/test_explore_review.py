"""Working through Explore's ranked list: the verdict, the marks and the time view."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from hrfpca_core import HRFPCA, datasets, export
from hrfpca_core.dates import with_weekday

BUILDING = Path(__file__).parents[2] / "assets" / "examples" / "building_series.csv"
HOLIDAY = r"Thu 2025-05-01 .*water low.* about \d{3} .*on a working day in May"
SMALL = {"width": 1280, "height": 720}


def in_window(locator):
    box = locator.bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= SMALL["height"]


def test_the_verdict_the_list_and_an_explanation_are_in_view_on_a_small_screen(visit):
    data = datasets.load("gapminder")
    found = HRFPCA().fit(data).diagnosis_
    names = [data.ids[index] for index in found.ranking]
    app = visit(viewport=SMALL).open()
    assert export.verdict(found, data).headline in app.text()
    assert app.listed() == names[:20] and in_window(app.line(names[3]))
    named = [app.page.get_by_text(name).first for name in ("Contamination", "(q_c, q_r)", "Shapley heatmap")]
    assert all(map(in_window, [*named, app.scree("q_c"), app.scree("q_r")]))
    assert "SODA plot" in app.text() and "standardise" not in app.text()
    expect(app.line("Rwanda")).to_contain_text("life expectancy low")

    app.line(names[3]).click()
    assert app.settle().selected("soda") == found.ranking[3]
    expect(app.page.locator(".hr-sentence b")).to_have_text(names[3])
    assert all(in_window(app.chart(key)) for key in ("soda", "heatmap", "heatmap_series"))

    app.page.get_by_role("searchbox").fill("guinea")
    expect(app.page.locator(".hr-name")).to_have_text(["Guinea", "Guinea-Bissau", "Equatorial Guinea"])
    assert "France is ordinary" in app.find("France").text() and in_window(app.line("France"))
    app.page.keyboard.press("ArrowDown")
    assert app.settle().query["selected"] == names[names.index("France") + 1]

    app.widget("fewer").get_by_role("button").first.click()
    fewer = HRFPCA(quantile=float(app.settle().query["quantile"])).fit(data).diagnosis_.flagged.sum()
    assert fewer < found.flagged.sum() and f"{fewer} of 142 flagged" in app.text()
    assert f"No longer flagged: {names[fewer]}" in app.text()

    app.chart("soda").get_by_role("button", name="Lasso").click()
    box = app.chart("soda").locator(".nsewdrag").bounding_box()
    (left, right), (top, bottom) = (
        (box["x"] + 3, box["x"] + box["width"] / 2),
        (box["y"] + 3, box["y"] + box["height"]),
    )
    app.drag((left, top), (right, top), (right, bottom), (left, bottom))
    named = app.page.locator(".hr-sentence").inner_text().partition("of them flagged: ")[2]
    assert named and not [name for name in names[fewer:] if f" {name}," in f" {named}"]


def test_marks_made_by_keyboard_show_in_the_list_the_table_and_the_report(app, tmp_path):
    first, second, third = app.open().listed()[:3]
    # Typed without waiting for the server, and with a note whose letters are keys too.
    app.page.keyboard.type("cjdn<b>cd, jk</b>\njcc")
    app.settle()
    assert [app.line(name).get_attribute("data-status") or "" for name in (first, second, third)] == [
        "confirmed",
        "dismissed",
        "",
    ]
    assert "1 confirmed, 1 dismissed" in app.text() and app.query["selected"] == third
    app.page.keyboard.press("k")
    expect(app.page.locator(".hr-note")).to_have_value("<b>cd, jk</b>")

    app.settle().leave_out().open_tab("Take away")
    assert second not in app.listed() and app.line(first).get_attribute("data-status") == "confirmed"
    files = [app.download(f"download_{name}") for name in ("observations_csv", "report_html")]
    assert pd.read_csv(files[0], index_col="id")["mark"].dropna().to_dict() == {first: "confirmed"}
    assert "&lt;b&gt;cd, jk&lt;/b&gt;" in files[1].read_text(encoding="utf-8")


def test_an_hourly_file_is_prepared_and_its_views_share_the_selection(app):
    app.open().upload(BUILDING)
    assert "2 clear outliers: Mon 2025-04-14 and Thu 2025-05-01." in app.text()
    assert "water high from 01:00 to 04:00" in app.text() and "Prepared for you" in app.text()
    assert app.show("Over time").query["view"] == "time" and app.selected("timeline") == 44
    traces = {trace["name"].partition(" (")[0]: trace for trace in app.traces("timeline")}
    assert (
        traces["Clear outlier"]["x"] == ["2025-04-14", "2025-05-01"]
        and app.layout("timeline", "xaxis.type") == "date"
    )
    assert max(traces["Not flagged"]["y"]) < traces["Cutoff"]["y"][0] < traces["Clear outlier"]["y"][0]

    lowest = traces["Not flagged"]["customdata"][int(np.argmin(traces["Not flagged"]["y"]))]
    day = str(np.datetime64("2025-03-01") + lowest)
    assert f"{day} is ordinary" in app.click_point("timeline", lowest).text()
    expect(app.page.locator(".hr-line", has_text=day)).to_have_attribute("aria-selected", "true")
    expect(app.chart("timeline").locator(".hr-mark")).to_have_text(with_weekday(day))

    assert app.show("Calendar").selected("calendar") == lowest
    assert (
        re.match(HOLIDAY, app.click_point("calendar", 61).sentence()) and "relative to" not in app.sentence()
    )
    for key in ("ArrowRight", "ArrowDown", "Enter"):  # A week and a day later.
        app.chart("calendar").locator(".hr-plot").press(key)
    assert app.settle().show("Expected").selected("expectation") == 69
    assert "mean water" in app.chart("expectation").inner_text()
    assert app.show("SODA plot").selected("soda") == 69

    was_whitened = "whitened OD" in app.layout("soda", "yaxis.title.text")
    app.widget("whitened").get_by_text("Whitened OD").click()
    assert app.settle().query["od"] == ("paper" if was_whitened else "whitened")
    assert ("whitened OD" in app.layout("soda", "yaxis.title.text")) != was_whitened

    app.widget("undo_suggested").get_by_role("button").click()
    expect(app.widget("take_suggested")).to_be_visible()
    assert not app.settle().widget("steps").count() and re.search(r"Newly flagged: (Sat|Sun) ", app.text())
