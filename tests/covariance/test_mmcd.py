from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from hrfpca_core import FPCA, HRFPCA, DataError, simulate, threads
from hrfpca_core.covariance.mmcd import concentration_path
from hrfpca_core.datasets import SITUATIONS
from tests.matrices import covariance_error, draw, product, relative_gap


def objective(values):
    return np.linalg.slogdet(product(FPCA().fit(values)))[1]


@pytest.mark.parametrize("seed", range(8))
def test_objective_never_rises(seed):
    values = draw(120, 3, 5, seed)
    values[:30] += 2
    path = concentration_path(values, np.random.default_rng(seed).choice(120, 5, replace=False), 62)
    objectives = [step.objective for step in path]
    assert len(path) > 1
    assert np.all(np.diff(objectives) <= 0)
    assert objectives == pytest.approx([objective(values[step.subset]) for step in path], abs=1e-4)
    # The path ends because it has settled, not because a rise was hidden.
    following = np.argsort(path[-1].squared_distance)[:62]
    assert objective(values[following]) == pytest.approx(objectives[-1], abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_search_finds_the_exact_minimum_of_a_small_problem(seed):
    values = draw(10, 2, 3, seed)
    model = HRFPCA(cutoff="paper", search_effort=4).fit(values)
    assert model.raw_support_.sum() == 7
    best = min(objective(values[list(subset)]) for subset in combinations(range(10), 7))
    assert model.objective_ == pytest.approx(best, abs=1e-3)


def test_paper_rule_is_the_published_reweighting():
    values = simulate("data2-o").values
    model = HRFPCA(cutoff="paper").fit(values)

    def consistency(share):
        return share / stats.chi2.cdf(stats.chi2.ppf(share, 80), 82)

    raw = FPCA().fit(values[model.raw_support_]).diagnose(values).squared_distance / consistency(102 / 200)
    kept = raw < stats.chi2.ppf(0.975, 80)
    assert model.raw_support_.sum() == 102
    assert np.array_equal(model.support_, kept)
    assert relative_gap(product(model), product(FPCA().fit(values[kept])) * consistency(kept.mean())) < 1e-4
    assert model.diagnosis_.distance_cutoff == pytest.approx(stats.chi2.ppf(0.975, 80))


@pytest.mark.parametrize("situation", SITUATIONS)
@pytest.mark.parametrize("kind", ["pc", "oc", "pc+oc"])
def test_covariance_survives_up_to_49_percent(situation, kind):
    for proportion in (0.1, 0.3, 0.4, 0.49):
        samples = [
            simulate("data1", None, proportion, kind, *SITUATIONS[situation], seed) for seed in range(3)
        ]
        assert np.mean([covariance_error(HRFPCA().fit(data), data) for data in samples]) <= 0.08
        assert covariance_error(HRFPCA(cutoff="paper").fit(samples[0]), samples[0]) < 0.3


@pytest.mark.parametrize(
    ("shape", "share", "shift", "spread"),
    [
        ((200, 39, 2), 0.4, 5, 1),
        ((200, 10, 8), 0.2, 1.5, 0.1),
        ((200, 10, 8), 0.4, 2, 0),
        ((1000, 4, 10), 0.3, 2, 0.3),
        ((4000, 4, 10), 0.49, 5, 1),
    ],
)
@pytest.mark.parametrize("seed", range(4))
def test_clusters_are_found_whole(shape, share, shift, spread, seed):
    values, count = np.random.default_rng(seed).normal(size=shape), round(shape[0] * share)
    values[:count] = shift + spread * values[:count]
    model = HRFPCA(random_state=seed).fit(values)
    assert model.diagnosis_.flagged[:count].all()
    assert not model.raw_support_[:count].any()
    assert model.diagnosis_.flagged[count:].mean() < 0.08


def test_the_same_seed_gives_the_same_bits_on_any_number_of_cores(monkeypatch):
    values = simulate("data1", n=30_000, proportion=0.2).values
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "_cores", lambda cores=cores: cores)
        results.append(HRFPCA(random_state=5).fit(values).diagnosis_.squared_distance)
    assert np.array_equal(*results)


def test_more_effort_finds_lower_objectives():
    samples = [draw(60, 8, 8, seed) for seed in range(8)]
    brief, long = (np.mean([HRFPCA(search_effort=e).fit(x).objective_ for x in samples]) for e in (0.1, 8))
    assert long < brief


def test_support_size():
    values = draw(50, 3, 4)
    assert HRFPCA(support_size=40).fit(values).raw_support_.sum() == 40
    assert HRFPCA(support_size=50).fit(values).objective_ == pytest.approx(objective(values), abs=1e-4)
    for bad in (10, 51, 30.5):
        with pytest.raises(DataError, match="from 25 to 50"):
            HRFPCA(support_size=bad).fit(values)
