"""The Data page, and the way from an upload to its heatmap."""

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from pages.common.frame.shell import ASSETS
from pages.panels.data.examples import EXAMPLES
from tests.io.samples import saved, zipped


def test_an_excel_panel_reaches_its_heatmap_and_keeps_a_changed_guess(app):
    app.open("Data")
    assert "observations, each" in app.text()
    file = app.download(app.widget("example_panel").get_by_role("button").first)
    example = ASSETS / "examples" / EXAMPLES["panel"].file
    assert file.read_bytes() == example.read_bytes()

    app.upload(example)
    assert "60 observations, each 4 × 12" in app.text()
    assert "Coast, Hills, Plain" in app.text()
    row, column = app.go_to("Explore").largest_cell()
    assert row == "refunds" and column in ("Sep", "Oct")

    app.go_to("Data").choose("read_role_2", "Observation")
    assert "12 observations, each 4 × 60" in app.text()
    app.widget("read_reset").get_by_role("button").first.click()
    app.settle().widget("read_transpose").get_by_text("Swap rows and columns").click()
    assert "60 observations, each 12 × 4" in app.settle().text()
    assert app.go_to("Explore").largest_cell() == (row, column)  # Time runs across, either way.


def test_a_zip_of_pictures_is_reduced_and_reaches_its_heatmap(app, tmp_path):
    pixels = np.random.default_rng(0).integers(90, 110, (40, 48, 96), dtype=np.uint8)
    pixels[7, 12:18, 60:66] = 255
    files = [
        saved(f"{['left', 'right'][i // 20]}/{i}.png", lambda b, p=picture: Image.fromarray(p).save(b, "PNG"))
        for i, picture in enumerate(pixels)
    ]
    (tmp_path / "tiles.zip").write_bytes(zipped(files).content)
    app.open("Data").upload(tmp_path / "tiles.zip")
    assert "reduced from 48 × 96 to 32 × 64" in app.text()
    assert "left, right" in app.text()
    for side in (48, 32, 24, 16):
        app.widget("read_max_side").get_by_role("slider").press("ArrowLeft")
        expect(app.main).to_contain_text(f"each {side // 2} × {side}")
        app.settle()
    app.go_to("Explore")
    assert app.selected("soda") == 7
    z = np.array(next(trace["z"] for trace in app.traces("heatmap") if trace["name"] == "contribution"))
    assert (z.shape, np.unravel_index(z.argmax(), z.shape)) == ((8, 16), (2, 10))


def test_a_failed_reading_is_mended_on_the_page(app, tmp_path):
    lines = np.random.default_rng(0).normal(size=(30, 12))
    lines[3:8, 2] = -999
    np.savetxt(tmp_path / "lines.csv", lines, delimiter=",")
    app.open("Data").upload(tmp_path / "lines.csv")
    assert "Which of these is it?" in app.text() and "shape=" not in app.text()
    app.widget("read_offer_0").get_by_role("button").click()
    assert "Which of these is it?" not in app.settle().text()
    assert "30 observations, each 2 × 6" in app.choose("read_shape", "2 × 6").text()
    app.widget("read_gap_code_0").get_by_role("button").click()
    assert "5 cells (1.4%) in 5 observations" in app.settle().text()
    app.widget("try_series").get_by_role("button").click()
    assert "90 observations, each 3 × 24" in app.settle().text()
    assert "each 3 × 168" in app.choose("read_window", "Weeks").text()


def test_a_click_on_a_line_makes_it_the_header(app, tmp_path):
    lines = [f"2024-03-{1 + i // 24:02} {i % 24:02}:00,{i % 7}.5,{i % 5}.25" for i in range(240)]
    top = ["# Weir 12, **raw**", "time,H1,Q1", "stamp,level,flow", ",m,l/s"]
    (tmp_path / "weir.csv").write_text("\n".join(top + lines) + "\n")
    app.open("Data").upload(tmp_path / "weir.csv")
    assert "H1, Q1" in app.text()
    grid = app.widget("read_first_lines_2")
    expect(grid.locator("tr").nth(2)).to_contain_text("Header")
    grid.scroll_into_view_if_needed()
    box = grid.bounding_box()
    app.page.mouse.click(box["x"] + 200, box["y"] + 36 + 2.5 * 28)
    expect(app.widget("facts")).to_contain_text("level, flow")
    levels = app.main.get_by_role("heading").evaluate_all("all => all.map(one => +one.tagName[1])")
    assert levels[0] == 1 and np.diff(levels).max() == 1
