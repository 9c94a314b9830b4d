import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hrfpca_core import DataError
from hrfpca_core.io import read
from hrfpca_core.io.reader import attempt
from tests.io.samples import assert_sample, csv, long_frame, panel_frame, text, wide_frame, workbook, zipped


def test_a_path_gives_its_name(tmp_path):
    long_frame().to_csv(tmp_path / "cities.csv", index=False)
    for source in (tmp_path / "cities.csv", str(tmp_path / "cities.csv"), [tmp_path / "cities.csv"]):
        data = read(source, max_side=64, layout=None)
        assert data.name == "cities"
        assert_sample(data)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("nowhere.csv", "no file or folder"),
        ([], "No file"),
        (np.zeros((2, 2, 2)), "not ndarray"),
        (text("x", "model.pkl"), "“model.pkl” is unknown"),
        (zipped([]), "holds no files"),
        (text("x", "a.zip"), "cannot be read as a zip"),
    ],
)
def test_bad_sources(source, message):
    with pytest.raises(DataError, match=message):
        read(source)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lay_out": "long"}, "Did you mean layout"),
        ({"layout": "tall"}, "'long' or 'panel'"),
        ({"shape": 12}, r"\(rows, columns\)"),
        ({"max_side": 0}, "from 2 to 2,000"),
        ({"transpose": "no"}, "True or False"),
        ({"encoding": "zip"}, "text encoding"),
        ({"observation_axis": 1}, "observation_axis does not apply"),
        ({"layout": "long", "window": "day"}, "window does not apply"),
        ({"id_from": "town"}, "no such column. It has “city”"),
        ({"id_from": "city", "columns_from": "city"}, "different columns"),
        ({"values_from": "city", "id_from": "city"}, "already a key"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(DataError, match=message):
        read(csv(long_frame()), **options)


@pytest.mark.parametrize("frame", [long_frame, panel_frame, wide_frame])
@pytest.mark.parametrize("write", [csv, lambda frame: workbook({"data": frame})])
def test_the_guesses_given_back_as_json_options_read_the_same(frame, write):
    file = write(frame())
    assert_sample(read(file, **json.loads(json.dumps(attempt(file, {}).settings))))


def test_a_failed_attempt_keeps_what_could_mend_it():
    reading = attempt(text("a,b,c,d\n1.5,2.5,3.5,4.25\n5.5,6.1,7.5,8.5\n"), {})
    assert "shape" in str(reading.error)
    assert (reading.data, reading.settings["layout"], reading.settings["shape"]) == (None, "wide", None)
    assert reading.choices["id_from"] == reading.head[0] == list("abcd")


def test_the_formats_libraries_are_not_loaded_at_start():
    script = (
        "import sys, hrfpca_core.io; print({'rdata', 'h5py', 'av', 'python_calamine'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2], text=True)
    assert output.strip() == "set()"
