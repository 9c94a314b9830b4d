from collections import Counter

import numpy as np
import pytest
from scipy.io import loadmat

from hrfpca_core.io import read

SHAPES = {
    "weather.rda": (136, 5, 12),
    "darwin.rda": (174, 18, 25),
    "AUS_without.mat": (550, 47, 22),
    "ECG.mat": (200, 2, 39),
    "simu3-Sit-III-p4.mat": (1030, 4, 10),
    "simu1-data1.mat": (500, 4, 10),
    "att_faces_macos.zip": (400, 112, 92),
    "BasicMotions_TRAIN.ts": (40, 6, 100),
    "elnino.dat": (61, 8, 12),
    "grunfeld.csv": (11, 3, 20),
    "one-by-one-person-detection.mp4": (1394, 36, 64),
    "mat73_testfile14.mat": (2, 3, 4),
}
CLASSES = {
    "darwin.rda": 2,
    "AUS_without.mat": 25,
    "ECG.mat": 2,
    "att_faces_macos.zip": 40,
    "BasicMotions_TRAIN.ts": 4,
}


@pytest.mark.parametrize("name", SHAPES)
def test_reads_without_options(shared, name):
    if name.endswith(".mp4"):
        pytest.importorskip("av")
    data = read(shared(f"data/{name}"))
    assert data.values.shape == SHAPES[name]
    assert len(set(data.ids)) == len(data)
    assert (data.labels is not None and len(set(data.labels))) == CLASSES.get(name, False)


def test_weather_keeps_years_months_and_gaps(shared):
    data = read(shared("data/weather.rda"))
    assert (data.ids[0], data.ids[-1], data.col_names[0]) == ("1887", "2022", "Jan")
    assert np.isnan(data.values).any(axis=(1, 2)).sum() == 9


def test_ecg_joins_both_parts_and_offers_each(shared):
    path = shared("data/ECG.mat")
    data, stored = read(path), loadmat(path, simplify_cells=True)["mts"]
    assert Counter(data.labels) == {"1": 67, "2": 133}
    np.testing.assert_array_equal(data.values[100], stored["test"][0][:, :39])
    assert list(read(path, parts="mts.test").labels) == list(map(str, stored["testlabels"]))


def test_auslan_offers_its_second_array(shared):
    data = read(shared("data/AUS_without.mat"), parts="Y")
    assert (data.values.shape, len(data.labels)) == ((125, 47, 22), 125)


def test_tables_have_their_values_in_place(shared):
    path = shared("data/elnino.dat")
    expected = np.loadtxt(path, skiprows=1)[:, 2:].reshape(61, 12, 8).transpose(0, 2, 1)
    np.testing.assert_array_equal(read(path).values, expected)
    firms = read(shared("data/grunfeld.csv"))
    assert firms.values[firms.ids.index("General Motors"), :, 1].tolist() == [391.8, 4661.7, 52.6]
