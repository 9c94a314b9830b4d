import numpy as np
import pytest

from hrfpca_core import FPCA, HRFPCA, simulate
from hrfpca_core.covariance import gaps
from hrfpca_core.estimators import METHODS
from tests.matrices import assert_finite, covariance_error, draw, product


def with_gaps(values, share, seed=0):
    return np.where(np.random.default_rng([seed, 9]).random(values.shape) < share, np.nan, values)


@pytest.mark.parametrize("most_solved", [400, 2], ids=["solved", "iterated"])
def test_distance_is_that_of_the_observed_cells(monkeypatch, most_solved):
    monkeypatch.setattr(gaps, "_MOST_SOLVED", most_solved)
    model, new = FPCA().fit(draw(100, 4, 5)), with_gaps(draw(20, 4, 5, seed=1), 0.3)
    distances, shapley = model.diagnose(new).squared_distance, model.shapley(new)
    for x, distance in zip(new, distances, strict=True):
        seen = ~np.isnan(x).ravel()
        residual = (x - model.mean_).ravel()[seen]
        assert distance == pytest.approx(
            residual @ np.linalg.solve(product(model)[np.ix_(seen, seen)], residual)
        )
    assert np.all(shapley[np.isnan(new)] == 0)
    assert shapley.sum(axis=(1, 2)) == pytest.approx(distances)


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_false_flags_stay_rare_when_nearly_all_have_gaps(share):
    samples = [with_gaps(simulate("data2", random_state=seed).values, share, seed) for seed in range(4)]
    assert np.isnan(samples[0]).any(axis=(1, 2)).mean() > 0.95
    assert 0.01 < np.mean([HRFPCA().fit(values).diagnosis_.flagged for values in samples]) < 0.05


def test_gaps_do_not_shrink_the_covariance():
    data = simulate("data1", proportion=0.2, kind="pc+oc")
    model = HRFPCA().fit(with_gaps(data.values, 0.25))
    assert covariance_error(model, data) < 0.1
    assert model.diagnosis_.flagged[data.planted != "regular"].all()


@pytest.mark.parametrize("method", METHODS.values())
def test_empty_observations_and_cells_are_reported(method):
    values = draw(60, 3, 4)
    values[7] = values[:, 1, 2] = np.nan
    given = values.copy()
    model = method().fit(values)
    assert_finite(model, values)
    assert np.array_equal(values, given, equal_nan=True)
    assert not model.diagnosis_.flagged[7]
    notes = " ".join(model.notes_)
    assert "have distance 0: 8" in notes
    assert "ignored: row 2, column 3" in notes
    later = values[:1].copy()
    later[0, 1, 2] = 1e6
    assert model.diagnose(later).squared_distance == pytest.approx(model.diagnosis_.squared_distance[0])


def test_a_cell_that_others_determine_costs_no_degree_of_freedom():
    values = draw(100, 4, 5)
    values[:, 3] = values[:, 0] + values[:, 1]
    model, new = FPCA(cutoff="paper").fit(values), values[:1].copy()
    new[0, 0, 2] = np.nan
    found = model.diagnose(new)
    assert found.squared_distance == pytest.approx(model.diagnosis_.squared_distance[0], rel=0.02)
    assert found.distance_cutoff == pytest.approx(model.diagnosis_.distance_cutoff[0])


def test_cutoffs_for_new_observations_allow_for_the_cells_lost():
    flagged = []
    for seed in range(15):
        values = with_gaps(draw(240, 10, 8, seed), 0.2, seed)
        flagged.append(HRFPCA().fit(values[:40]).diagnose(values[40:]).flagged)
    assert 0.015 < np.mean(flagged) < 0.04
