import numpy as np
import pytest

from hrfpca_core import HRFPCA, MatrixData, datasets, prepare, steps
from hrfpca_core.steps import Log, Relative, Zero
from hrfpca_core.steps.zeros import counts_with_gaps


def cases_by_country(rng):
    """Counts whose first months are mostly zero, in countries of very different size."""
    wave = np.array([0, 0.00001, 0.0002, 0.1, 0.5, 1, 0.6, 0.3])
    return rng.poisson(np.exp(rng.normal(6, 2, (120, 1, 1)) + rng.normal(0, 0.2, (120, 1, 8))) * wave)


@pytest.mark.parametrize("name", ["data1", "data2", "data2-o"])
def test_simulated_data_call_for_no_step(name):
    assert steps.suggested(datasets.load(name)) == ()


def test_counts_with_zeros_call_for_logarithms():
    data = MatrixData(cases_by_country(np.random.default_rng(0)), row_names=["cases"])
    assert steps.suggested(data) == (Log(["cases"]),)
    assert steps.suggested(prepare(data, Log())) == ()


def test_skew_that_is_no_size_calls_for_none():
    rng = np.random.default_rng(0)
    assert steps.suggested(MatrixData(np.exp(rng.normal(size=(200, 1, 12))))) == ()
    assert (
        steps.suggested(MatrixData(rng.exponential(size=(200, 1, 30)) * (rng.random((200, 1, 30)) < 0.4)))
        == ()
    )


def test_classes_are_suggested_unless_they_only_mark_the_faulty():
    values = np.random.default_rng(0).normal(size=(120, 3, 6))
    kinds, faulty = np.arange(120) % 3, np.arange(120) < 12
    assert steps.suggested(MatrixData(values + 3 * kinds[:, None, None], labels=kinds)) == (
        Relative(to="class"),
    )
    assert steps.suggested(MatrixData(values, labels=kinds)) == ()
    assert steps.suggested(MatrixData(values + 30 * faulty[:, None, None], labels=faulty)) == ()


def test_a_lively_class_is_not_flagged_for_its_spread():
    is_lively = np.arange(300) < 60
    values = np.random.default_rng(0).normal(size=(300, 3, 8)) * np.where(is_lively, 3, 1)[:, None, None]
    values[200] *= 3
    found = HRFPCA().fit(prepare(MatrixData(values, labels=is_lively), Relative(to="class"))).diagnosis_
    assert found.ranking[0] == 200
    assert found.flagged[is_lively].mean() < 0.2


def test_only_gaps_in_counts_that_come_near_zero_may_be_zeros():
    rng = np.random.default_rng(0)
    rows = [
        rng.integers(1, 300, 240),
        rng.integers(900, 1050, 240),
        rng.integers(1, 5, 240),
        rng.random(240) * 30,
    ]
    values = np.stack(rows, dtype=float).reshape(4, 20, 12).swapaxes(0, 1)
    values[3, :, 1:] = np.nan
    data = MatrixData(values, row_names=["rentals", "pressure", "weather", "wind"])
    assert counts_with_gaps(data) == ("rentals",)
    filled = prepare(data, Zero("rentals"))
    assert np.isnan(filled.values[3]).sum(axis=1).tolist() == [0, 11, 11, 11]
    assert (counts_with_gaps(filled), filled.row_names) == ((), data.row_names)
