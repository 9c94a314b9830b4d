"""Explore with a visitor's own data."""

import numpy as np
from playwright.sync_api import expect

from tests.browser.tables import write_long_table

SENSORS, SHIFTS = ["flow", "heat", "load"], ["early", "late", "night", "spare"]
AWKWARD = ["=1+1", "<a href=x>", "![](x)", "lot #000001"]


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def test_each_visitor_finds_the_planted_cell_of_their_own_upload(visit, tmp_path):
    plants = {"ada": (1, 2), "bob": (2, 0)}
    apps = {}
    for owner, (row, column) in plants.items():
        values = noise(80, 3, 4)
        values[17, row, column] += 12
        values[40] *= 9  # More outlying still, so that the planted cell takes a click to find.
        (tmp_path / owner).mkdir()
        ids = [f"{owner}-{i:02}" for i in range(80)]
        file = write_long_table(tmp_path / owner / "plant.csv", values, ids, SENSORS, SHIFTS)
        apps[owner] = visit().open().upload(file)
    for (owner, app), other in zip(apps.items(), ("bob", "ada"), strict=True):
        assert app.selected("soda") == 40
        assert f"{owner}-17" in app.hover_point("soda", 17)
        app.click_point("soda", 17)
        assert app.largest_cell() == (SENSORS[plants[owner][0]], SHIFTS[plants[owner][1]])
        assert f"{other}-" not in app.page.content() + str(app.traces("soda"))
        assert app.query == {"dataset": "upload"}

    app.go_to("Data").go_to("Explore")
    expect(app.chart("soda").locator(".hr-mark")).to_have_text("bob-17")
    stranger = visit().open(**app.query)
    assert "made with uploaded data" in stranger.text() and "Gapminder" in stranger.text()


def test_awkward_labels_stay_text_and_a_broken_file_points_to_the_data_page(app, tmp_path):
    columns = ["www.x.org a@b.org", ":smile: :red[x]", "$x$ **x** -> %{z}", "http://127.0.0.1/x"]
    values = noise(60, 4, 4)
    for i in range(4):
        values[i, i, i] += 30 - 4 * i
    ids = [*AWKWARD, *(f"unit {i}" for i in range(56))]
    app.open().upload(write_long_table(tmp_path / "![](x).csv", values, ids, AWKWARD, columns))
    assert "![](x)" in app.widget("title").inner_text()
    assert set(app.chart("heatmap").locator(".ytick").all_text_contents()) == set(AWKWARD)
    for name, column in zip(AWKWARD, columns, strict=True):
        app.find(name)
        assert app.hover_point("soda", app.selected("soda")).startswith(name)
        sentence = app.sentence()
        assert name in sentence and column in sentence
        assert app.main.locator("img, a").count() == app.widget("navigation").locator("a").count()

    (tmp_path / "cut.npy").write_bytes(b"\x93NUMPY")
    app.widget("forget").get_by_role("button").click()
    app.settle().upload(tmp_path / "cut.npy")
    expect(app.main.get_by_test_id("stAlertContentError")).to_be_visible()
    app.main.get_by_role("link", name="Change how the upload is read").click()
    expect(app.page).to_have_title("Data · HRFPCA Explorer")
