import numpy as np
import pytest

from hrfpca_core.covariance import leave_one_out
from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.covariance.flipflop import Residuals, SubsetFitter, flip_flop
from hrfpca_core.covariance.mmcd import raw_mmcd
from hrfpca_core.covariance.shrinkage import Shrinkage, Target
from hrfpca_core.types import no_progress

CHECKERS = np.indices((80, 80)).sum(axis=0) % 2 * 2 - 1


@pytest.mark.parametrize(
    "fault", [5 * CHECKERS, 1e3 * np.pad([[1]], (40, 39))], ids=["checkers", "one pixel"]
)
def test_the_search_in_miniature_leaves_out_faults_that_a_smaller_picture_would_hide(fault):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(40, 80, 80))
    values[:16] += fault
    raw = raw_mmcd(SubsetFitter(values), 22, 1, rng, no_progress)
    assert raw.h == 22 and not raw.subset[:16].any()
    assert raw.objective == pytest.approx(
        flip_flop(Residuals(values[raw.subset])).objective, abs=0.002 * 80**2
    )


@pytest.mark.parametrize("wild", [0, 1e45])
def test_single_precision_leaves_large_matrices_out_as_double_does(wild, monkeypatch):
    values = 1e-40 * np.random.default_rng(0).normal(size=(9, 12, 10))
    values[8, 0, 0] += 1e-40 * wild
    shrinkage = Shrinkage(Target(np.full(12, 1e-50), 0.1), Target(np.full(10, 1e-30), 0.1))
    sweep = shrinkage.swept(1e40 * values[:8], None, 2)
    sweep = leave_one_out.Sweep(sweep.fit.scaled(1e-80), sweep.earlier, sweep.pulls)
    arguments = sweep, values - 1e-40 * sweep.fit.mean, np.append(np.full(8, 1 / 8), 0)
    exact = leave_one_out.left_out(*arguments)
    monkeypatch.setattr(leave_one_out, "LARGE_SIDE", 10)
    rough = leave_one_out.left_out(*arguments)
    for ours, theirs in zip(rough, exact, strict=True):
        np.testing.assert_allclose(ours[:8], theirs[:8], rtol=1e-3, atol=1e-4 * np.abs(theirs[:8]).max())
    assert rough[1][8] == pytest.approx(exact[1][8], rel=1e-3)
    assert np.array_equal(rough[1], exact[1]) == bool(wild)


def test_distances_under_diagonal_factors():
    rows, columns, values = np.array([1.0, 4]), np.array([1.0, 9, 25]), np.ones((2, 2, 3))
    fit = Fit(np.zeros((2, 3)), Factor.of(np.diag(rows)), Factor.of(np.diag(columns)))
    assert fit.squared_distances(values) == pytest.approx((1 / np.outer(rows, columns)).sum())
