"""The walk-through of docs/monitor.md: good batches, a new one, a running one."""

from pathlib import Path

import pandas as pd

from tests.browser.server import running_server

EXAMPLES = Path(__file__).parents[2] / "assets/examples/monitor"


def view_of(app):
    return {
        "verdict": app.widget("verdict").inner_text(),
        "running": app.widget("running").inner_text(),
        "list": app.page.locator(".hr-line").all_inner_texts(),
        "note": app.page.locator(".hr-note").input_value(),
        "points": [(trace["name"], trace["y"]) for trace in app.traces("control")],
    }


def test_good_batches_judge_later_ones_after_a_reload_and_on_another_server(visit, tmp_path):
    app = visit().open("Monitor").upload(EXAMPLES / "good_batches.csv")
    app.widget("all_good").locator("label").first.click()
    app.settle().upload(EXAMPLES / "new_batches.csv", key="new_files")
    assert "on 45 known good observations" in app.text() and "1 clear outlier: T48" in app.text()
    assert "pressure low" in app.sentence()
    app.mark("confirmed", note="A leak.").upload(EXAMPLES / "running_batch.csv", key="new_files")
    before = view_of(app)
    assert before["verdict"].startswith("Going wrong now: T51. Among the finished ones, 1 clear outlier")
    assert "T48" in before["verdict"]
    assert "T51 began to go wrong at minute 4" in before["running"]
    assert [len(y) for name, y in before["points"] if name.startswith(("Known", "Course"))] == [45, 5]

    table = pd.read_csv(app.download("download_new-observations_csv"), index_col="id")
    assert table.index[table["flagged"]].tolist() == ["T48", "T51"] and table["note"]["T48"] == "A leak."
    assert "T51 began to go wrong" in app.download("download_new-report_html").read_text(encoding="utf-8")
    saved = app.download("save_work")
    app.page.reload()
    assert view_of(app.settle()) == before

    with running_server(tmp_path / "log.txt") as second:
        other = visit(second.url).open("Monitor").upload(saved, key="new_files")
        assert view_of(other) == before
        assert other.click_point("control", 0).sentence().startswith("T46")
    assert "Traceback" not in second.log.read_text()
