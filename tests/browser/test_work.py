"""From a raw file through Prepare to work that is kept and saved."""

import base64
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

_DROP = """([name, content]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
    const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.querySelector("[data-testid=stMain] h1").dispatchEvent(event);
}"""


def write_firms(path):
    """Sizes are skewed, the keys come last, and two firms have a year that breaks their pattern."""
    rng = np.random.default_rng(0)
    logs = rng.normal(5, 1.5, (30, 1, 1)) + rng.normal(0, 0.4, (30, 1, 3)) + rng.normal(0, 0.05, (30, 12, 3))
    logs[3, 8, 0] += 2
    logs[7, 6, 1] -= 1.5
    table = pd.DataFrame(np.exp(logs).reshape(-1, 3).round(2), columns=["invest", "value", "capital"])
    firms, years = np.repeat([f"Firm {i}" for i in range(1, 31)], 12), np.tile(range(1935, 1947), 30)
    table.assign(firm=firms, year=years).to_csv(path, index=False)
    return path


def drop_years(app, last):
    app.widget("prepare").get_by_role("button").first.click()
    app.choose("step_kind", "Keep or drop years")
    app.widget("prepare_panel").get_by_role("combobox", name="To").click()
    app.page.get_by_role("option", name=last).click()
    app.settle().widget("add_step").get_by_role("button").click()
    return app.settle()


def view_of(app):
    return {
        "steps": app.widget("steps").inner_text(),
        "list": app.page.locator(".hr-line").all_inner_texts(),
        "points": [(trace["name"], trace["customdata"], trace["y"]) for trace in app.traces("soda")],
        "selected": app.selected("soda"),
        "note": app.page.locator(".hr-note").input_value(),
        "address": app.query,
    }


def test_prepared_and_marked_work_outlasts_a_reload_and_opens_in_another_browser(visit, tmp_path):
    app = visit().open().upload(write_firms(tmp_path / "firms.csv"))
    assert "Prepared for you: logarithm" in app.text()
    drop_years(app, last="1937").find("Firm 4").leave_out()
    app.find("Firm 8").mark("confirmed", note="A write-off, says the report.")
    before = view_of(app)
    assert "29 observations, each 3 × 9" in app.text() and re.search("value .*1941", app.sentence())
    assert all(words in before["steps"] for words in ("Logarithm of invest", "to 1937", "Leave out Firm 4"))
    assert app.listed()[0] == "Firm 8" and before["note"] == "A write-off, says the report."
    assert before["address"] == {"dataset": "upload"}

    saved = app.download("save_work")
    app.page.reload()
    assert view_of(app.settle()) == before

    other = visit().open(**app.query)
    assert "no link holds" in other.text() and "Firm" not in other.text()
    assert other.query["dataset"] == "gapminder"
    other.page.evaluate(_DROP, [saved.name, base64.b64encode(saved.read_bytes()).decode()])
    expect(other.main).to_contain_text("29 observations")
    assert view_of(other.settle()) == before

    other.open_tab("Take away")
    table = pd.read_csv(other.download("download_observations_csv")).set_index("id")
    assert table.loc["Firm 8", ["flagged", "mark", "note"]].tolist() == [True, "confirmed", before["note"]]
    other.widget("undo_2").get_by_role("button").click()
    assert other.settle().listed()[:2] == ["Firm 4", "Firm 8"]

    app.widget("forget").get_by_role("button").click()
    assert "no link holds" in app.settle().open(dataset="upload").text()
