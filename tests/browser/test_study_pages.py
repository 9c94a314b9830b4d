import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from hrfpca_core.datasets import load
from hrfpca_core.estimators import METHODS
from hrfpca_core.studies import breakdown_study, classification_study, summarize_classification
from hrfpca_core.studies.lines import TRULY_REGULAR


def finish(app, page=None):
    """A page whose study is running redraws every second, so wait for its end and not for quiet."""
    if page:
        app.page.goto(f"{app.url}/{page}")
    app.widget("study_csv").wait_for()
    return app.settle()


def named(app, key):
    return {trace["name"]: trace for trace in app.traces(key)}


def test_compare_shares_one_selection_among_all_methods(app):
    countries = load("gapminder").ids
    rwanda, china = countries.index("Rwanda"), countries.index("China")
    app.open("Compare", dataset="gapminder").click_point("soda-HRFPCA", rwanda)
    assert [app.selected(f"soda-{method}") for method in METHODS] == [rwanda] * 4
    assert "make Rwanda stand out" in app.text()
    z = np.array(named(app, "heatmap-HRFPCA")["contribution"]["z"])
    assert np.unravel_index(z.argmax(), z.shape) == (0, 8)  # Life expectancy in 1992.

    app.widget("compare_view").get_by_text("Score").click()
    app.settle().click_point("index-TPCA", china)
    app.widget("compare_view").get_by_text("Against FPCA").click()
    assert app.settle().selected("classical-RFPCA") == china

    app.widget("compare_view").get_by_text("scree").click()
    app.settle().chart("scree-columns-FPCA").locator(".hr-plot").focus()
    for key in ("ArrowLeft", "Enter"):
        app.page.keyboard.press(key)
    expect(app.main).to_contain_text("× 12 =")
    app.main.get_by_test_id("stDataFrame").scroll_into_view_if_needed()
    expect(app.main.get_by_test_id("stDataFrame")).to_contain_text("Flattened PCA")


def test_breakdown_fills_in_survives_a_widget_and_stops(app):
    app.page.goto(f"{app.url}/Breakdown")
    first_curve = app.chart("breakdown-1-pc").locator(".scatterlayer .trace").first
    expect(first_curve.locator(".point")).to_have_count(5, timeout=90_000)
    replications = app.widget("breakdown_replications").locator("input")
    replications.fill("200")
    replications.press("Enter")
    expect(app.main).to_contain_text("The settings have changed")
    assert max(named(app, "breakdown-1-pc")["HRFPCA"]["y"][:4]) < 0.1  # The paper's rule reaches 0.2.
    app.widget("study_rule").get_by_text("paper").click()
    expect(app.main).to_contain_text("of 200")
    app.widget("breakdown_kinds").get_by_text("A mix").click()
    expect(app.main).to_contain_text("The settings have changed")
    expect(app.main).to_contain_text("Replication 2 of 200", timeout=90_000)
    app.widget("stop_study").get_by_role("button").click()
    assert "Stopped at" in finish(app).text()

    file = app.download("study_csv")
    rows = pd.read_csv(file).query("kind == 'pc' and method == 'TPCA'")
    first = breakdown_study(situations="III", kinds="pc", replications=1, methods="TPCA")
    assert rows["error"][:5].tolist() == pytest.approx(first["error"].tolist())
    curves = named(app, "breakdown-1-pc")
    assert curves["TPCA"]["y"] == pytest.approx(rows.groupby("proportion")["error"].mean().tolist())
    assert curves["HRFPCA in the paper"]["y"] == [0.1, 0.1, 0.1, 0.2, 20.1]
    assert app.layout("breakdown-1-pc", "yaxis.type") == "log"


def test_classify_shows_the_librarys_result_and_names_missing_classes(app, tmp_path):
    finish(app, "Classify?dataset=gapminder")
    study = classification_study("gapminder", splits=6, methods="FPCA", cutoff="auto")
    row = summarize_classification(study).iloc[0]
    assert f"FPCA {row['error']:.1%} at ({row['q_c']}, {row['q_r']})" in app.text()
    assert "set against FPCA, HRFPCA classifies" in app.widget("answer").inner_text()
    assert TRULY_REGULAR in named(app, "errors")
    assert "flatters every method" in app.text()
    surface = np.array(app.traces("surface-FPCA")[0]["z"])
    assert surface.shape == (3, 12) and surface.min() == pytest.approx(row["error"])
    lowest, honest = (trace["y"][0] for trace in app.traces("errors") if trace["name"] == "FPCA")
    assert (lowest, honest) == pytest.approx((row["error"], row["honest_error"]))

    np.save(tmp_path / "bare.npy", np.random.default_rng(0).normal(size=(30, 3, 4)))
    assert "These data have no classes" in app.upload(tmp_path / "bare.npy").text()
