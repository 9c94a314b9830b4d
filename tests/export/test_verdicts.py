from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hrfpca_core import HRFPCA, DataError, MatrixData, read, simulate
from hrfpca_core.export import verdict


@pytest.fixture(scope="module")
def model():
    return HRFPCA(cutoff="calibrated").fit(np.random.default_rng(0).standard_normal((2000, 2, 3)))


def judged(model, clear=(), borderline=(), n=100, **names):
    """The verdict on typical observations, of which some are far out and some just beyond the cutoff."""
    values = np.zeros((n, 2, 3))
    values[list(clear), 0, 0] = np.linspace(30, 20, len(clear))
    values[list(borderline)] = 1.65
    data = MatrixData(values, **names)
    return verdict(model.diagnose(data), data)


@pytest.mark.parametrize(
    ("clear", "borderline", "headline"),
    [
        ([], [], "No outlier among the 100."),
        ([22], [], "1 clear outlier: no. 23."),
        ([22], [3, 70], "1 clear outlier: no. 23. Two more are borderline, about what chance gives."),
        ([], [5], "No clear outlier. One is borderline, about what chance gives. Look first at no. 6."),
        ([1], range(0, 96, 8), "1 clear outlier: no. 2. 12 more are borderline, where chance gives about 2."),
        ([90, 1, 50], [], "3 clear outliers: no. 91, no. 2 and no. 51."),
        (range(0, 100, 17), [], "6 clear outliers: no. 1, no. 18, no. 35 and 3 others."),
    ],
)
def test_the_headline(model, clear, borderline, headline):
    assert str(judged(model, clear, borderline)) == headline


def test_flags_that_gather_in_a_class_are_noticed_unless_the_class_is_most_of_the_data(model):
    small, large = (np.where(np.arange(100) % 10 < k, "Coast", "Hills") for k in (1, 9))
    assert judged(model, range(0, 100, 20), labels=small).remarks == (
        "All 5 flagged are of the class “Coast”, which is 10% of the data.",
    )
    assert judged(model, range(0, 100, 20), labels=large).remarks == ()


def test_flags_in_one_stretch_of_time_are_noticed(model):
    days = tuple(pd.date_range("2025-01-01", periods=100).strftime("%Y-%m-%d"))
    assert judged(model, [3, 40, 41, 42, 44, 45, 46], ids=days).remarks == (
        "6 of the 7 flagged fall in one stretch of time, from 2025-02-10 to 2025-02-16.",
    )


def test_a_long_or_thinly_flagged_stretch_is_none(model):
    seldom = pd.date_range("2008-01-01", periods=10, freq="YS").append(
        pd.date_range("2021-01-01", periods=90)
    )
    assert judged(model, range(8), ids=tuple(seldom.strftime("%Y-%m-%d"))).remarks == ()
    days = tuple(pd.date_range("2025-01-01", periods=100).strftime("%Y-%m-%d"))
    assert judged(model, range(0, 48, 4), ids=days).remarks == ()


def test_flags_that_rest_on_a_gap_code_are_noticed():
    values = np.random.default_rng(0).normal(20, 1, (80, 2, 6))
    values[10:70:10, 1, 3] = -999
    said = verdict(HRFPCA().fit(values).with_quantile(0.9999).diagnosis_, MatrixData(values))
    assert said.remarks[0].startswith("The value −999 stands in all 6 flagged, and probably marks a gap")


@pytest.mark.parametrize(("shift", "offer"), [(0, " If an absent line means zero, count it so."), (0.5, "")])
def test_an_observation_with_too_little_data_is_named(shift, offer):
    values = np.random.default_rng(0).poisson([1, 30, 60, 40, 50, 20, 9, 5], (60, 1, 8)) + float(shift)
    values[28, 0, 1:] = np.nan
    data = MatrixData(values, ids=np.datetime64("2012-10-01") + np.arange(60))
    said = verdict(HRFPCA().fit(data).diagnosis_, data)
    assert said.remarks[-1] == f"Too little data to judge: Mon 2012-10-29.{offer}"


def test_scattered_flags_are_rarely_taken_for_a_stretch(model):
    rng = np.random.default_rng(0)
    assert sum(bool(judged(model, rng.choice(100, 8, replace=False)).remarks) for _ in range(100)) <= 2


def test_very_many_flags_are_noticed(model):
    assert judged(model, range(0, 100, 3)).remarks[0].startswith("34% are flagged")


def test_series_that_were_cut_short_are_noticed(tmp_path):
    rng = np.random.default_rng(0)
    for i in range(30):
        np.save(tmp_path / f"{i}.npy", rng.standard_normal((2, 5 + i)))
    data = read(tmp_path)
    assert "nothing after step 5 " in verdict(HRFPCA().fit(data).diagnosis_, data).remarks[-1]
    assert "step 5" not in str(verdict(HRFPCA().fit(data).diagnosis_, replace(data, notes=())))


def test_clean_data_rarely_have_a_clear_outlier():
    sets = (simulate("data2", random_state=seed) for seed in range(40))
    assert sum(HRFPCA().fit(data).diagnosis_.clear.any() for data in sets) <= 0.05 * 40


def test_other_data_than_those_diagnosed_are_refused(model):
    with pytest.raises(DataError, match="2,000 observations, but the data hold 3"):
        verdict(model.diagnosis_, MatrixData(np.zeros((3, 2, 3))))
