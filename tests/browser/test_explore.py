"""Explore with the bundled data."""

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from hrfpca_core.datasets import load
from hrfpca_core.estimators import HRFPCA

COUNTRIES = load("gapminder").ids
RWANDA, CAMBODIA = COUNTRIES.index("Rwanda"), COUNTRIES.index("Cambodia")


def test_from_the_opening_view_to_rwandas_worst_cell(app):
    app.open(dataset="data2-o")
    assert "40 of 40 planted found" in app.text()
    assert app.selected("soda") == HRFPCA().fit(load("data2-o")).diagnosis_.ranking[0]

    app.choose("dataset", "Gapminder").click_point("soda", CAMBODIA)
    assert app.largest_cell()[1] == "1977"
    assert "Rwanda" in app.hover_point("soda", RWANDA)
    app.click_point("soda", RWANDA)
    assert app.largest_cell() == ("life expectancy", "1992")
    assert app.query == {"dataset": "gapminder", "standardize": "rows", "selected": "Rwanda"}
    assert sum(request.endswith("plotly.min.js") for request in app.requests) == 1

    app.open_tab("What would make this normal?")
    assert "cells of Rwanda" in app.text()


def test_plot_search_table_and_keys_share_one_selection_and_keep_the_zoom(app):
    app.open(dataset="gapminder", selected="Norway")
    whole = app.layout("soda", "xaxis.range")
    x, y = app.pixel("soda", CAMBODIA)
    app.drag((x - 70, y + 70), (x + 15, y - 15))
    zoomed = app.layout("soda", "xaxis.range")
    assert zoomed != whole

    app.click_point("soda", CAMBODIA)
    expect(app.line("Cambodia")).to_have_attribute("aria-selected", "true")
    expect(app.chart("soda").locator(".hr-mark")).to_have_text("Cambodia")
    app.find("rwan")
    assert app.selected("soda") == RWANDA

    app.open_tab("Observations")
    table = app.widget("table").locator(".dvn-scroller")
    table.click(position={"x": 90, "y": 120})
    app.settle()
    ranking = HRFPCA().fit(load("gapminder")).diagnosis_.ranking
    assert app.selected("soda") == ranking[2]
    assert app.layout("soda", "xaxis.range") == zoomed

    plot = app.chart("soda").locator(".hr-plot")
    for key in ("0", "ArrowLeft", "Enter"):
        plot.press(key)
        app.settle()
    sd = {
        i: x
        for t in app.traces("soda")
        if t["customdata"]
        for i, x in zip(t["customdata"], t["x"], strict=True)
    }
    left_to_right = sorted(sd, key=sd.get)
    assert app.selected("soda") == left_to_right[left_to_right.index(ranking[2]) - 1]
    assert app.layout("soda", "xaxis.range") == whole


def test_a_click_on_the_scree_plot_sets_q_and_a_lasso_explains_a_group(app):
    app.open(dataset="data2-o")
    data = load("data2-o")
    model = HRFPCA().fit(data)
    group = np.flatnonzero(data.planted == "pc+oc")
    pixels = np.array([app.pixel("soda", index) for index in group])
    (left, top), (right, bottom) = pixels.min(axis=0) - 12, pixels.max(axis=0) + 12
    app.chart("soda").get_by_role("button", name="Lasso").click()
    app.drag((left, top), (right, top), (right, bottom), (left, bottom))
    assert f"Mean of the {len(group)} in the lasso" in app.text()
    assert np.allclose(app.traces("group")[0]["z"], model.shapley(data.values[group]).mean(axis=0))

    app.click_point("soda", group[3])
    assert app.selected("soda") in group and "in the lasso" not in app.text()

    app.open_tab("Scree plots").click_point("scree_rows", 5)
    assert app.query["q"] == "5,2"
    expect(app.scree("q_c")).to_have_attribute("aria-valuenow", "5")
    app.scree("q_c").locator(".hr-bar").nth(3).click()
    for key in ("End", "ArrowLeft"):  # Without waiting for the server.
        app.scree("q_r").press(key)
    assert app.settle().query["q"] == "4,7" and "No flag came or went" in app.text()

    app.open_tab("Shared causes")
    assert set(app.traces("overview")[0]["customdata"][0]) == set(np.flatnonzero(model.diagnosis_.flagged))
    app.open_tab("Model check")
    assert model.check().verdict in app.text()


def test_a_dark_page_has_light_lettering_and_downloads_dark_figures(visit):
    app = visit(color_scheme="dark").open().choose("dataset", "Handwritten zeros")
    # Pictures have no colour bar, and nothing of the last one may stay behind.
    assert app.chart("heatmap").locator(".colorbar").count() == 0
    assert app.layout("soda", "font.color") == "#e6ebf2"
    paths = [app.download(app.chart("soda").get_by_role("button", name=kind)) for kind in ("PNG", "SVG")]
    files = {path.name: path for path in paths}
    assert Image.open(files["soda.png"]).convert("RGB").getpixel((0, 0)) == (17, 22, 30)
    assert "Score distance (SD)" in files["soda.svg"].read_text()


def test_a_large_plot_is_thinned_but_any_observation_can_be_found(app):
    app.open(dataset="data1", n=20_000, proportion=0.05)
    assert "4,000 of 20,000 drawn" in app.text()
    traces = [trace for trace in app.traces("soda") if trace["customdata"]]
    assert {trace["type"] for trace in traces} == {"scattergl"}
    left_out = max(set(range(20_000)) - {i for trace in traces for i in trace["customdata"]})
    assert app.find(str(left_out + 1)).selected("soda") == left_out
    expect(app.chart("soda").locator(".hr-mark")).to_have_text(str(left_out + 1))


def test_the_overview_and_the_legend_answer_to_the_keyboard(app):
    app.open(dataset="gapminder", selected="Rwanda")
    labels = app.chart("soda").locator(".annotation")
    expect(labels.filter(has_text="Rwanda")).to_be_hidden()  # The ring names it already.
    expect(labels.filter(has_text="Cambodia")).to_be_visible()

    columns = app.open_tab("Shared causes").traces("overview")[0]["customdata"][0]
    neighbour = columns[columns.index(RWANDA) + 1]
    plot = app.chart("overview").locator(".hr-plot")
    plot.press("ArrowRight")
    expect(app.chart("overview").locator(".hr-spoken")).to_contain_text(COUNTRIES[neighbour])
    plot.press("Enter")
    assert app.settle().selected("soda") == neighbour

    points = app.chart("soda").locator(".scatterlayer .point")
    clear = next(trace for trace in app.traces("soda") if trace["name"].startswith("Clear outlier ("))
    for shown in (len(COUNTRIES) - len(clear["x"]), len(COUNTRIES)):
        app.chart("soda").locator(".hr-plot").press("1")
        expect(points).to_have_count(shown)


def test_the_table_is_sorted_and_picked_from_by_keyboard(app):
    app.open(dataset="gapminder", selected="Cambodia").open_tab("Observations").choose(
        "sort_by", "Sorted by Name"
    )
    app.widget("table").get_by_role("button", name="Fullscreen").press("Tab")
    ring = app.chart("soda").locator(".hr-mark")
    for following in ("Cameroon", "Canada"):
        app.settle().page.keyboard.press("ArrowDown")
        expect(ring).to_have_text(following)
    app.settle().widget("table").locator(".dvn-scroller").evaluate("(table) => table.scrollTo(0, 0)")
    app.settle().widget("table").locator(".dvn-scroller").click(position={"x": 15, "y": 50})
    expect(ring).to_have_text("Afghanistan")
