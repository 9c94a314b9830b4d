import numpy as np
import pytest

from hrfpca_core.covariance.fit import Factor
from hrfpca_core.covariance.flipflop import Residuals, sweep
from hrfpca_core.covariance.search import Pool


def nearly_tied(values):
    values[:, 0] = values[:, 1] + 1e-4 * values[:, 0]
    return values


@pytest.mark.parametrize(
    "changed", [np.copy, nearly_tied, lambda values: values + 1e7], ids=["plain", "nearly tied", "far out"]
)
def test_single_precision_is_used_only_where_it_leaves_the_objective_right(changed):
    values = changed(np.random.default_rng(0).normal(size=(80, 4, 6)))
    pool, start = Pool(values, 80, 42), Factor.of(np.eye(6))
    subsets = np.array([np.arange(42), np.arange(38, 80)])
    exact = sweep(Residuals(values[subsets]), start)
    assert pool.fit(subsets, start).fits.objective == pytest.approx(exact.objective, abs=1e-3)
