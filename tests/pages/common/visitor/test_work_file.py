"""The file that "Save my work" gives. Never make the files in files/ anew: they stand for users' own."""

import io
import json
import zipfile
from pathlib import Path

import pytest

from hrfpca_core import HRFPCA, DataError, load_model, prepare, read
from hrfpca_core.export import Mark
from hrfpca_core.io import NamedBytes, limits
from hrfpca_core.monitoring.arrivals import read_arrivals
from hrfpca_core.monitoring.judgement import judge
from hrfpca_core.steps import Align, Average, Change, Drop, Keep, Log, Relative
from pages.common.visitor.monitoring import Monitoring
from pages.common.visitor.settings import UPLOAD, Settings
from pages.common.visitor.work import SavedWork, Upload
from pages.common.visitor.work_file import is_saved_work, read_work, write_work

VERSION_1 = NamedBytes(
    "mills.hrfpcawork", (Path(__file__).parent / "files/version-1.hrfpcawork").read_bytes()
)
ITS_SETTINGS = Settings(
    UPLOAD,
    proportion=0.05,
    kind="oc",
    shift=(3.0, 5.0),
    seed=4,
    q=(1, 2),
    rule="empirical",
    quantile=0.99,
    standardize="rows",
    support_size=15,
    selected=5,
    cellwise=True,
    od="whitened",
    view="time",
    steps=(
        Log(["output"]),
        Keep("columns", first="2002"),
        Change(["output"]),
        Relative(to="class"),
        Average(2),
        Drop("observations", "Mill 3"),
    ),
)
ITS_MARKS = {"Mill 7": Mark("confirmed", "Fire in “2005”.\nAsk Åsa."), "Mill 2": Mark("dismissed")}


def test_a_version_1_file_opens_whole():
    work = read_work(VERSION_1)
    assert (work.settings, work.marks) == (ITS_SETTINGS, ITS_MARKS) and not work.monitoring
    raw = read(work.upload.files, **work.upload.options)
    assert raw.values[0, :, 0].tolist() == [100, 20] and str(raw.values[0, 1, 1]) == "nan"
    data = prepare(raw, *work.settings.steps)
    assert data.summary() == "23 observations, each 2 × 3" and data.ids[work.settings.selected] == "Mill 7"


def test_a_version_2_file_opens_whole():
    work = read_work(NamedBytes("ovens", (Path(__file__).parent / "files/version-2.hrfpcawork").read_bytes()))
    held = work.monitoring
    assert work.settings == Settings(UPLOAD, known_good=True, steps=(Align(),))
    assert (work.marks, held.marks) == (
        {"B02": Mark("dismissed")},
        {"hot": Mark("confirmed", "Valve stuck.")},
    )
    assert [[file.name for file in drop] for drop in held.arrivals] == [
        ["fine.csv", "hot.csv"],
        ["short.csv"],
    ]
    assert (len(work.upload.files), held.uses_model_file, held.running) == (12, False, {"short": False})
    assert held.model_file.name == "other.npz" and load_model(io.BytesIO(held.model_file.content)).diagnosis_
    model = HRFPCA(novelty=True).fit(prepare(read(work.upload.files), *work.settings.steps))
    judged = judge(model, read_arrivals(model, sum(held.arrivals, ())), held.running)
    assert judged.finished.found.flagged.tolist() == [False, True, True]


@pytest.mark.parametrize("names", [(), ("a/1.png", "a/1.png", "../b\udcff.png")])
def test_work_makes_the_round_trip_under_any_name(names):
    upload = Upload(tuple(NamedBytes(name, bytes([at])) for at, name in enumerate(names))) if names else None
    settings = ITS_SETTINGS if names else Settings("elnino", selected=3, steps=(Average(3),))
    files = upload.files if upload else ()
    held = Monitoring((files, files[:1]), files[-1], True, {"a": True}, ITS_MARKS) if names else Monitoring()
    write_work(SavedWork(upload, settings, ITS_MARKS, held), file := io.BytesIO())
    renamed = NamedBytes("renamed.zip", file.getvalue())
    work = read_work(renamed)
    assert is_saved_work(renamed) and (work.settings, work.marks) == (settings, ITS_MARKS)
    assert (work.upload and work.upload.files) == (upload and upload.files) and work.monitoring == held


def edited(**changes):
    with (
        zipfile.ZipFile(io.BytesIO(VERSION_1.content)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        new.writestr("hrfpca-work.json", json.dumps(json.loads(old.read("hrfpca-work.json")) | changes))
        new.writestr("files/0", old.read("files/0"))
    return NamedBytes("edited.hrfpcawork", file.getvalue())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 3}, "Upgrade"),
        ({"version": 2}, "“monitor”"),
        ({"version": 2, "monitor": {"files": [[]], "model": []}}, "new files"),
        ({"version": 2, "monitor": {"files": [["a.csv"]], "model": []}}, "damaged"),
        ({"version": "1"}, "another format"),
        ({"format": "hrfpca-model"}, "another format"),
        ({"files": ["a.csv", "b.csv"]}, "damaged"),
        ({"files": []}, "settings"),
        ({"files": [3]}, "“files”"),
        ({"reading": {"shape": "round"}}, "shape must be"),
        ({"reading": None}, "“reading”"),
        ({"steps": [{"step": "eval"}]}, "A step must be"),
        ({"settings": {"dataset": "upload", "quantile": "97.5"}}, "settings"),
        ({"settings": {"dataset": "upload", "seed": 3}}, "“settings”"),
        ({"selected": -1}, "selection"),
        ({"marks": {"Mill 7": {"status": "maybe"}}}, "A mark is"),
        ({"marks": ["Mill 7"]}, "“marks”"),
    ],
)
def test_a_wrong_entry_is_refused_on_loading(changes, cause):
    with pytest.raises(DataError, match=cause):
        read_work(edited(**changes))


def test_a_cut_off_or_oversized_file_is_refused(monkeypatch):
    with pytest.raises(DataError, match="cut off"):
        read_work(NamedBytes("mills", VERSION_1.content[:-40]))
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 100)
    with pytest.raises(DataError, match="the limit"):
        read_work(VERSION_1)
