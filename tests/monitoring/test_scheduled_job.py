"""`hrfpca analyze` as a scheduled job uses it, and the same on the Monitor page."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hrfpca_core import load_model
from hrfpca_core.cli import main
from hrfpca_core.export import report
from hrfpca_core.io import NamedBytes
from hrfpca_core.steps import Calendar, Keep
from pages.common.visitor.monitoring import Monitoring
from pages.common.visitor.settings import UPLOAD, Settings
from pages.common.visitor.work import Upload
from tests.monitoring.samples import batch, batches, csv
from tests.pages.visitor import session


def meter_log():
    """Ten weeks of an office that is shut at weekends. On the last day a tap runs at night."""
    times = pd.date_range("2025-03-03", periods=72 * 24, freq="h")
    is_open = (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 18)
    noise = np.random.default_rng(0).normal(0, 4, (2, len(times)))
    log = pd.DataFrame(
        {"time": times, "power": 40 + 90 * is_open + noise[0], "water": 30 + 200 * is_open + noise[1]}
    )
    log.loc[len(log) - 23 : len(log) - 20, "water"] += 150
    return log.round({"power": 1, "water": 1})


LOG = meter_log()
HISTORY, MONDAY = csv(LOG[:-48], "history"), csv(LOG[-48:-24], "monday")
YESTERDAY = csv(LOG[-24:].drop(index=len(LOG) - 10), "yesterday")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report, "get_plotlyjs", str)

    def run(files, flags):
        for file in files:
            Path(file.name).write_bytes(file.content)
        return main(["analyze", *(file.name for file in files), "--out", "out", *flags.split()])

    return run


def verdict():
    return json.loads(Path("out/verdict.json").read_text())


def monitor(settings, upload=None, **held):
    app = session(settings, upload)
    app.session_state["visitor"].work.set_monitoring(settings.dataset, Monitoring(**held))
    app.switch_page("pages/Monitor.py").run()
    assert not app.error and not app.exception
    return app


def words(app):
    return (
        " ".join(each.value for each in (*app.markdown, *app.caption)).replace("\\", "").replace("\u2060", "")
    )


def test_yesterday_with_an_hour_missing_is_scored_by_command_and_page(run, capsys):
    assert run([HISTORY], "--prepare --known-good --save-model office") == 0
    model = load_model("office")
    assert model.novelty and model.recipe_.steps == (Calendar(),)
    assert run([MONDAY], "--model office --alarm-on clear") == 0
    capsys.readouterr()

    assert run([YESTERDAY], "--model office --json --alarm-on flagged") == 3
    said, (day,) = capsys.readouterr().out, verdict()["observations"]
    assert (day["id"], day["flagged"]) == ("2025-05-13", True) and "lack 14:00, taken as a gap" in said
    assert "water high from 01:00 to 04:00" in day["why"] and day["why"] in said

    saved = NamedBytes("office", Path("office").read_bytes())
    app = monitor(Settings(), arrivals=((MONDAY,), (YESTERDAY,)), model_file=saved, uses_model_file=True)
    assert "2025-05-13" in words(app) and "1 of 2 flagged" in words(app) and "lack 14:00" in words(app)


def test_the_days_after_a_good_range_are_judged_by_command_and_page(run, capsys):
    whole = csv(LOG, "log")
    assert run([whole], "--good-to 2025-04 --json") == 0
    said = capsys.readouterr().out
    assert "to 59 known good observations" in said and f"taken with --prepare: {Calendar()}" in said
    assert verdict()["scored"] == 72 and verdict()["observations"][-1]["flagged"]

    app = monitor(Settings(UPLOAD, known_good=True), Upload((whole,)))
    app.selectbox("which_good").set_value(("dates", "A range of dates")).run()
    app.date_input("good_to").set_value("2025-04-30").run()
    good = Keep("observations", first="2025-03-03", last="2025-04-30")
    assert app.session_state["visitor"].settings.steps == (good,)
    assert "on 59 known good observations" in words(app) and "of 13 flagged" in words(app)


def test_a_model_of_the_good_class_judges_every_class(run):
    values = np.random.default_rng(0).normal(size=(50, 2, 3))
    values[45:] += 9
    np.savez("parts.npz", X=values, labels=["sound"] * 45 + ["cracked"] * 5)
    file = NamedBytes("parts.npz", Path("parts.npz").read_bytes())
    assert run([file], "--good-class sound --save-model sound") == 0
    assert len(load_model("sound").diagnosis_) == 45
    assert run([file], "--model sound --json") == 0
    assert verdict()["scored"] == 50 and verdict()["clear"] == 5


def test_a_running_batch_is_told_from_a_finished_one_unless_the_user_says(run, capsys):
    rng = np.random.default_rng(5)
    hot, finished = csv(batch(rng, hot_from=22)[:29], "hot"), csv(batch(rng), "done")
    assert run(batches(40), "--prepare --known-good --save-model good") == 0
    assert run([hot, finished], "--model good --json --alarm-on clear") == 3
    assert [(each["id"], each["state"]) for each in verdict()["observations"]] == [
        ("done", "finished"),
        ("hot", "running"),
    ]
    assert verdict()["headline"].startswith("Going wrong now: hot.")
    assert pd.read_csv("out/observations.csv")["began"][1] in ("minute 21", "minute 22", "minute 23")
    assert run([hot], "--model good --json --finished") == 0
    assert verdict()["observations"][0]["state"] == "finished"
    assert run([finished], "--model good --running --all") == 0
    assert "No recording is finished, so scores.csv" in capsys.readouterr().out
    assert "done is still running" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--known-good --method FPCA", "--known-good applies to HRFPCA only"),
        ("--good-from 2031", "They run from 2025-03-03"),
        ("--good-class sound", "no classes"),
        ("--running", "go with --model"),
        ("--prepare --model history.csv", "--prepare cannot go with --model"),
    ],
)
def test_flags_that_cannot_be_followed_say_why(run, capsys, flags, cause):
    assert run([HISTORY], flags) == 1
    assert cause in capsys.readouterr().err
