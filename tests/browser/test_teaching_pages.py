"""The Components and Learn pages."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from hrfpca_core.datasets import load
from hrfpca_core.lessons.clean_half import SAMPLE
from hrfpca_core.lessons.four_kinds import move


def trace(app, chart, name):
    return next(each for each in app.traces(chart) if each["name"] == name)


def finding(app):
    return app.widget("finding").inner_text()


def slide(app, key, press):
    app.widget(key).get_by_role("slider").press(press)
    return app.settle()


def pick(app, key, text):
    app.widget(key).get_by_text(text).click()
    return app.settle()


def follow_link(app, number=0):
    app.widget("lesson_link").get_by_role("link").nth(number).click()
    expect(app.chart("soda")).to_be_visible()
    return app.settle().query


def test_components_follow_a_click_the_keyboard_and_q(app):
    data = load("elnino")
    year = data.ids.index("1997")
    app.open("Components", dataset="elnino", q="2,2", selected="1960").click_point("scores", year)
    assert app.query["selected"] == "1997"
    np.testing.assert_allclose(trace(app, "reconstruction", "Original")["customdata"], data.values[year])
    assert "12.0 : 1 compression" in app.text()
    assert app.traces("loadings_rows")[0]["x"] == list(data.row_names)
    assert len(app.open_tab("Basis matrices").traces("basis")) == 4
    assert np.shape(app.open_tab("Correlations").traces("correlation_columns")[0]["z"]) == (12, 12)
    assert app.open_tab("Mean matrix").traces("mean")[0]["x"] == list(data.col_names)

    app.choose("score_y", "(3, 1)").set_q("q_c", 4).set_q("q_r", 12)
    assert app.layout("scores", "yaxis.title.text").startswith("Score (3, 1)")
    assert "100.0% of the variance kept" in app.text()
    assert np.abs(trace(app, "reconstruction", "Residual")["customdata"]).max() < 1e-9

    app.chart("scores").locator(".hr-plot").press("ArrowLeft")
    app.page.keyboard.press("Enter")
    chosen = app.settle().selected("scores")
    assert chosen != year
    assert app.go_to("Explore").selected("soda") == chosen


def test_scores_are_coloured_by_class(app):
    app.open("Components", dataset="digits", method="FPCA").choose("score_color", "Class")
    assert len(trace(app, "scores", "0")["x"]) == 178


def test_the_first_three_lessons_answer_their_controls_and_link_to_their_state(app):
    slide(app.open("Learn"), "lesson_n", "ArrowRight")
    assert "From 100 observations" in finding(app) and "820 parameters" in app.text()
    assert follow_link(app) == {"dataset": "data1", "n": "100", "method": "FPCA", "q": "1,3"}

    pick(app.go_to("Learn"), "contents", "One outlier")
    assert app.query["lesson"] == "2"
    view = app.layout("pushed", "xaxis.range")
    app.drag(*(app.pixel("pushed", stop) for stop in (9, 5, 0)))
    assert "Nothing is pushed" in finding(app) and app.layout("pushed", "xaxis.range") == view
    slide(app, "lesson_push", "End")
    classical, robust = map(int, re.findall(r"(\d+)°", finding(app)))
    assert classical > 40 and robust < 5
    assert follow_link(app, 1)["shift"] == "6,6"
    assert "1 of 1 planted found" in app.text() and "planted: pc+oc" in app.text()

    pick(app.go_to("Learn"), "contents", "The clean half")
    pick(app, "lesson_next", "Next step")
    assert f"include {len(trace(app, 'subset', 'Outlier, in the subset')['x'])} outliers" in finding(app)
    assert "no outliers" in finding(slide(app, "lesson_step", "End"))
    assert "The start is" in finding(pick(app, "lesson_start", "2"))
    assert follow_link(app)["kind"] == SAMPLE.kind
    assert f"of {SAMPLE.outliers} planted found" in app.text()


def test_the_last_two_lessons_open_from_the_url_and_link_to_their_state(app):
    app.open("Learn", lesson=4)
    assert "good leverage" in finding(app) and app.query["lesson"] == "4"
    assert "orthogonal outlier" in finding(
        slide(pick(app, "lesson_direction", "Off"), "lesson_distance", "End")
    )
    follow_link(app)
    moved = move("oc", 3.0)
    shown = next(each for each in app.traces("soda") if moved.index in (each["customdata"] or ()))
    assert app.selected("soda") == moved.index
    assert shown["y"][shown["customdata"].index(moved.index)] == pytest.approx(moved.od)

    assert "The four kinds of point" in app.go_to("Learn").text() and app.query["lesson"] == "4"
    pick(app, "contents", "Shapley")
    assert re.search("ordinary alone.*odd beside", finding(app))
    assert "odd alone" in finding(slide(app, "lesson_change", "End"))
    assert f"squared distance, {np.sum(app.traces('shares')[0]['z']):,.1f}" in finding(app)
    year = re.search(r"regions in (\d+)", app.text())[1]
    assert follow_link(app) == {"dataset": "elnino", "selected": year}


def test_a_lesson_leaves_the_visitors_settings_alone(app):
    app.open("Learn", dataset="elnino", method="FPCA", lesson="9")
    assert "The link's lesson “9” cannot be used" in app.text()
    pick(app, "contents", "The clean half")
    assert app.go_to("Components").query == {"dataset": "elnino", "method": "FPCA"}
