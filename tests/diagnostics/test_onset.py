"""A drift is told from where it began, and a sudden fault from where it is."""

import numpy as np
import pytest

from hrfpca_core import HRFPCA, MatrixData


@pytest.fixture(scope="module")
def model():
    return HRFPCA().fit(MatrixData(np.random.default_rng(0).normal(size=(60, 2, 80)), time_axis="columns"))


@pytest.mark.parametrize(
    "fault", [np.linspace(0, 15, 40), np.maximum(np.arange(40) / -2, -10), np.full(40, 6)]
)
def test_a_run_begins_with_its_fault(model, fault):
    x = np.random.default_rng(1).normal(size=(2, 80))
    x[1, 30:70] += fault
    run = model.explain(x).departures[0].columns
    assert abs(run.start - 30) <= 3 and run.stop == 70
