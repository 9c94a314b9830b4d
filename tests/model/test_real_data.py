"""The default fit on data that are not matrix normal."""

import io

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_score

from benchmarks.cases import autoregressive, heavy_tailed, shifted_quarters, spiked
from hrfpca_core import HRFPCA, MatrixData, datasets, load_model, prepare, simulate, steps
from hrfpca_core.diagnostics.judging.yardstick import group_apart
from hrfpca_core.estimators import METHODS

every_method = pytest.mark.parametrize("method", METHODS.values())


def regimes(n, seed=0, height=6):
    """Two kinds of day, with heavy tails: a peak in the morning or in the evening."""
    peaks = np.where(np.arange(n) % 3, 6, 18)[:, None, None]
    return height * np.exp(-((np.arange(24) - peaks) ** 2) / 8) + heavy_tailed(
        autoregressive(n, (3, 24), 0.7, seed), 8, seed
    )


@every_method
def test_fitted_and_new_observations_are_flagged_alike(method):
    fitted, new = [], []
    for seed in range(4):
        values = regimes(300, seed)
        model = method().fit(values[:90])
        assert model.cutoff_rule_ == "empirical"
        fitted.append(model.diagnosis_.score)
        new.append(model.diagnose(values[90:]).score)
    assert np.mean(np.array(fitted) > 1.96) < 0.05
    assert np.mean(np.array(new) > 1.96) < 0.05
    assert np.median(new) == pytest.approx(np.median(fitted), abs=0.5)


@pytest.mark.parametrize("quantile", [0.5, 0.8, 0.95, 0.99])
def test_the_checks_share_the_allowance_that_the_quantile_gives(quantile):
    found = HRFPCA(quantile=quantile).fit(regimes(600)).diagnosis_
    assert np.array_equal(found.flagged, found.p_value < 1 - quantile)
    assert found.flagged.mean() == pytest.approx(1 - quantile, rel=0.35, abs=0.025)


def test_both_regimes_are_kept():
    support = HRFPCA().fit(regimes(210)).support_
    assert support[::3].mean() > 0.85
    assert support.mean() > 0.85


@every_method
def test_each_check_finds_its_own_kind(method):
    values = regimes(300, height=20)
    values[1, 1, 9] += 14
    values[2] = (values[3] + values[4]) / 2  # Midway between the regimes: near the mean, and like no other.
    model = method().fit(values)
    found = model.diagnosis_
    assert found.flagged[[1, 2]].all()
    assert list(found.reason[[1, 2]]) == ["cell", "neighbours"]
    assert np.array_equal(found.flagged, found.score > found.score_cutoff)
    assert model.shapley(values).sum(axis=(1, 2)) == pytest.approx(found.squared_distance)
    assert model.explain(values[2]).flagged
    assert not model.diagnose(model.repair(values[1]).repaired[None]).flagged[0]


def test_a_spike_among_many_normal_cells_is_found():
    values = autoregressive(100, (20, 30), 0)
    values[0, 5, 5] = 6.5
    model = HRFPCA().fit(values)
    assert model.cutoff_rule_ == "calibrated"
    assert (model.diagnosis_.reason[0], model.diagnosis_.clear[0]) == ("cell", True)


@pytest.mark.parametrize("cutoff", ["paper", "calibrated", "empirical"])
def test_a_named_rule_flags_by_the_distance_alone(cutoff):
    found = HRFPCA(cutoff=cutoff).fit(regimes(150)).diagnosis_
    assert np.array_equal(found.flagged, found.squared_distance > found.distance_cutoff)
    assert set(found.reason) == {"pattern"}


@pytest.mark.parametrize(
    "values", [regimes(60), autoregressive(30, (10, 8), 0.5), regimes(2600)], ids=["real", "normal", "many"]
)
def test_rounding_and_saving_change_no_verdict(values):
    model, file = HRFPCA().fit(values), io.BytesIO()
    model.save(file)
    found = model.diagnosis_
    assert load_model(file).diagnose(values).score == pytest.approx(found.score)
    assert model.diagnose(values.round(6)).p_value == pytest.approx(found.p_value, abs=1e-3)
    assert np.median(model.diagnose(values.round(2)).p_value) == pytest.approx(
        np.median(found.p_value), abs=0.02
    )


def test_scores_do_not_tie_at_the_top():
    for values in (autoregressive(100, (4, 5), 0.5), regimes(100)):
        values[:4] += np.array([1e3, 1e6, 1e9, 1e12])[:, None, None]
        assert list(HRFPCA().fit(values).diagnosis_.ranking[:4]) == [3, 2, 1, 0]


def test_clean_data_seldom_have_a_clear_outlier():
    samples = (simulate("data2", random_state=seed) for seed in range(60))
    assert np.mean([HRFPCA().fit(data).diagnosis_.clear.any() for data in samples]) <= 0.05


def test_a_borderline_observation_is_no_clearer_for_coming_alone():
    values = simulate("data1").values
    model = HRFPCA().fit(values)
    borderline = np.flatnonzero(model.diagnosis_.flagged & ~model.diagnosis_.clear)[0]
    alone = model.diagnose(values[borderline, None])
    assert (alone.flagged[0], alone.clear[0]) == (True, False)


def test_scikit_learn_can_score_it():
    values, regular = regimes(150), np.arange(150) % 15 > 0
    values[~regular, 0, 10:16] += 9
    model = HRFPCA().fit(values)
    assert np.array_equal(model.decision_function(values) < 0, model.predict(values) == -1)
    assert model.score_samples(values) - model.offset_ == pytest.approx(model.decision_function(values))
    assert cross_val_score(HRFPCA(), values, regular, scoring="roc_auc", cv=2).min() > 0.9


@pytest.mark.parametrize(("shape", "mean"), [((300, 1, 2), 0.6), ((200, 3, 4), 0.5), ((200, 5, 8), 0.1)])
def test_counts_are_not_taken_for_normal(shape, mean):
    model = HRFPCA().fit(np.random.default_rng(0).poisson(mean, shape))
    assert model.cutoff_rule_ == "empirical"
    assert model.diagnosis_.flagged.mean() < 0.1


@pytest.mark.parametrize("shape", [(50, 5, 12), (80, 3, 12), (300, 4, 10)])
def test_moderately_heavy_tails_are_not_taken_for_normal(shape):
    samples = [heavy_tailed(autoregressive(shape[0], shape[1:], 0.5, seed), 5, seed) for seed in range(6)]
    assert np.mean([HRFPCA().fit(values).diagnosis_.flagged for values in samples]) < 0.06


def test_gross_outliers_are_found_beyond_the_quartile_in_heavy_tails():
    values = heavy_tailed(autoregressive(200, (4, 10), 0.5), 3)
    values[:80] += 200
    flagged = HRFPCA().fit(values).diagnosis_.flagged
    assert flagged[:80].all()
    assert flagged[80:].mean() < 0.08


@every_method
@pytest.mark.parametrize("shape", [(24, 1, 239), (35, 3, 120), (12, 60, 2)])
def test_few_long_series_lean_on_shrinkage(method, shape):
    values = autoregressive(shape[0], shape[1:], 0.8)
    values[0, :20, :40] += 10
    model = method().fit(values)
    assert "leans on shrinkage" in " ".join(model.notes_)
    assert model.diagnosis_.ranking[0] == 0
    assert model.diagnosis_.flagged[0]


@pytest.mark.parametrize("shape", [(1, 96), (2, 60), (2, 200)])
@pytest.mark.parametrize("count", [36, 110])
@pytest.mark.parametrize("seed", range(2))
def test_gross_shifts_in_long_series_are_all_found(shape, count, seed):
    values = shifted_quarters(autoregressive(365, shape, 0.8, seed), count, seed)
    flagged = HRFPCA(random_state=seed).fit(values).diagnosis_.flagged
    assert flagged[:count].all()
    assert flagged[count:].mean() < 0.06


@pytest.mark.parametrize("time_axis", [None, "rows"])
def test_variables_in_columns_may_have_any_unit(time_axis):
    values = regimes(120).mT
    plain, rescaled = (
        HRFPCA().fit(MatrixData(x, time_axis=time_axis)).diagnosis_ for x in (values, values * [1, 1e5, 1e-3])
    )
    assert np.corrcoef(plain.score, rescaled.score)[0, 1] > 0.9


def test_components_explain_most_of_each_axis_where_there_is_no_gap():
    assert HRFPCA().fit(datasets.load("faces")).explained_variance_ratio_ >= 0.8**2


def test_another_quantile_equals_refitting_with_it():
    values = regimes(100)
    changed, refitted = HRFPCA().fit(values).with_quantile(0.8), HRFPCA(quantile=0.8).fit(values)
    assert changed.diagnosis_.to_frame().equals(refitted.diagnosis_.to_frame())
    assert changed.get_params() == refitted.get_params()


def test_the_most_similar_is_another_and_a_regular_one():
    values = regimes(100)
    values[[1, 2]] = values[7] + np.array([30, 30.1])[:, None, None] * (np.arange(24) == 3)
    model = HRFPCA().fit(values)
    assert model.diagnosis_.flagged[[1, 2]].all()
    assert model.most_similar(values[7] + 0.01, values) == 7
    assert model.most_similar(values[7], values) != 7
    assert not model.diagnosis_.flagged[model.most_similar(values[1], values)]


@pytest.mark.parametrize(
    ("name", "least_auc"), [("nyc_taxi", 0.9), ("tennessee_eastman", 0.87), ("etch", 0.87)]
)
def test_real_anomalies_are_ranked_first_and_few_others_flagged(shared, name, least_auc):
    with np.load(shared(f"data/labelled/{name}.npz")) as file:
        values, odd = file["X"], file["y"] == 1
    model = HRFPCA().fit(values)
    assert model.cutoff_rule_ == "empirical"
    assert roc_auc_score(odd, model.diagnosis_.score) > least_auc
    assert model.diagnosis_.flagged[~odd].mean() < 0.05


def test_leaving_out_an_ordinary_observation_hardly_moves_the_scores():
    values = regimes(150)
    score = HRFPCA().fit(values).diagnosis_.score
    for ordinary in np.argsort(score)[[10, 50, 90]]:
        moved = HRFPCA().fit(np.delete(values, ordinary, axis=0)).diagnosis_.score - np.delete(
            score, ordinary
        )
        assert np.abs(moved).mean() < 0.07


def test_a_step_that_ties_observations_together_rules_theory_out(monkeypatch):
    data = prepare(simulate("data2"), steps.Drop("observations", 1))
    assert HRFPCA().fit(data).cutoff_rule_ == "calibrated"
    monkeypatch.setattr(steps.Drop, "allows_theory", False)
    model = HRFPCA().fit(data)
    assert model.cutoff_rule_ == "empirical"
    assert "depend on each other" in model.cutoff_reason_


def test_the_steep_part_of_a_growth_curve_is_not_flagged():
    """Most observations lie on a prototype, at either end of the curve, and show no spread."""
    rng = np.random.default_rng(0)
    growth = 1 / (1 + np.exp(-(np.arange(90)[:, None, None] - rng.uniform(42, 48, (6, 8))) / 4))
    assert HRFPCA().fit(growth + rng.normal(0, 0.005, growth.shape)).diagnosis_.clear.sum() <= 1


@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("seed", range(4))
def test_a_far_fifth_stays_out_of_the_fit_to_spiked_data(seed, size):
    values = spiked(autoregressive(200, (8, 12), 0.5, seed), 0.1, size, seed)[0]
    values[:40] += 5
    model = HRFPCA().fit(values)
    assert model.diagnosis_.flagged[:40].all() and not model.support_[:40].any()


@pytest.mark.parametrize(
    ("count", "expected"), [(0, 0), (40, 40), (57, 0)], ids=["none", "fifth", "weekends"]
)
def test_a_group_stands_apart_unless_it_is_over_a_quarter(count, expected):
    logs = np.random.default_rng(0).normal(size=200)
    logs[:count] += 8
    assert np.array_equal(group_apart(np.exp(logs), np.array(1.0)), np.arange(200) < expected)
