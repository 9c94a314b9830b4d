"""Differences that are no fault of an observation, and the share that the SODA lines let pass."""

import io

import numpy as np
import pytest

from benchmarks.cases import smooth_series
from hrfpca_core import HRFPCA, load_model


def lively_and_calm(rng, n, steps=16):
    return smooth_series(rng, n, steps) * rng.lognormal(0, 0.5, (n, 1, 1))


def saved_and_loaded(model):
    model.save(file := io.BytesIO())
    file.seek(0)
    return load_model(file)


@pytest.mark.parametrize("gaps", [1, 6])
def test_gaps_do_not_flag_series_that_are_normalised_row_by_row(gaps):
    rng = np.random.default_rng(0)
    values = smooth_series(rng, 220, 40)
    values = (values - values.mean(axis=2, keepdims=True)) / values.std(axis=2, keepdims=True)
    model, new = saved_and_loaded(HRFPCA().fit(values[:120])), values[120:]
    whole = model.diagnose(new).flagged.sum()
    assert model.diagnose(new + 0.2).flagged.all()
    for x, start in zip(new, rng.integers(34, size=100), strict=True):
        x[rng.integers(3), start : start + gaps] = np.nan
    assert model.diagnose(new).flagged.sum() <= whole + 4


def plates(rng, n, blank, digit):
    """Wells that grow, within a rim of blanks whose noise is a fifth of the last digit."""
    values = blank + rng.normal(0, 0.2 * digit, (n, 5, 6))
    values[:, 1:-1, 1:-1] += digit * (rng.uniform(0, 500, (n, 1, 1)) + rng.normal(0, 2, (n, 3, 4)))
    return (values / digit).round() * digit


@pytest.mark.parametrize(("blank", "digit", "kind"), [(0.087, 0.001, "f4"), (0, 0.01, "f8"), (512, 1, "f8")])
def test_a_difference_in_the_last_recorded_digit_is_no_outlier(blank, digit, kind):
    values = plates(np.random.default_rng(0), 90, blank, digit).astype(kind)
    values[7, 0, 2] = blank + 30 * digit
    model = HRFPCA().fit(values)
    assert np.flatnonzero(model.diagnosis_.clear).tolist() == [7]
    assert model.diagnosis_.flagged.sum() <= 6
    x = values[model.diagnosis_.ranking[-1]].copy()
    x[4, 0] = blank - digit
    told = saved_and_loaded(model).explain(x)
    assert not told.flagged and told.observed[4, 0] == x[4, 0]


def test_a_count_of_one_where_there_never_is_any_is_an_outlier():
    values = plates(np.random.default_rng(0), 90, 0, 1)
    values[:, 0] = 0
    values[7, 0, 2] = 1
    assert HRFPCA().fit(values).diagnosis_.flagged[7]


@pytest.mark.parametrize("quantile", [0.9, 0.975])
def test_each_soda_line_leaves_the_promised_share_of_real_data_outside(quantile):
    model = HRFPCA().fit(lively_and_calm(np.random.default_rng(0), 400)).with_quantile(quantile)
    assert model.cutoff_rule_ == "empirical"
    for found in (model.diagnosis_, model.diagnosis_.whitened()):
        for distances, line in ((found.sd, found.sd_cutoff), (found.od, found.od_cutoff)):
            assert np.mean(distances[~found.flagged] > line) == pytest.approx(1 - quantile, abs=0.005)
