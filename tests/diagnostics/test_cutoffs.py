import numpy as np
import pytest
from scipy import stats

from hrfpca_core import FPCA, HRFPCA, datasets, simulate
from hrfpca_core.datasets import SITUATIONS
from hrfpca_core.diagnostics.judging.cutoffs import CUTOFF_RULES
from hrfpca_core.diagnostics.judging.univariate import univariate_mcd
from tests.matrices import draw

SHAPES = [(1000, 4, 10), (200, 10, 8), (127, 5, 12), (50, 5, 12), (30, 10, 8), (85, 15, 25), (160, 39, 2)]
SHAPES += [(100, 32, 32), (70, 20, 3)]


@pytest.mark.parametrize(("n", "d_c", "d_r"), SHAPES)
def test_default_flags_about_one_in_forty(n, d_c, d_r):
    fitted, new, found = [], [], []
    for seed in range(max(2, 2000 // n)):
        values = draw(2 * n, d_c, d_r, seed)
        model = HRFPCA(random_state=seed).fit(values[:n])
        fitted.append(model.diagnosis_.flagged)
        new.append(model.diagnose(values[n:]).flagged)
        if seed < 4:
            values[: n // 5] = 3 + 1.5 * (values[: n // 5] - 3)
            found.append(HRFPCA(random_state=seed).fit(values[:n]).diagnosis_.flagged[: n // 5])
    assert 0.015 <= np.mean(fitted) <= 0.04
    assert 0.015 <= np.mean(new) <= 0.04
    assert np.mean(found) >= 0.9


def test_paper_rule_cries_wolf_on_small_samples():
    assert (
        np.mean([HRFPCA(cutoff="paper").fit(draw(160, 39, 2, s)).diagnosis_.flagged for s in range(3)]) > 0.2
    )


def test_p_values_of_vectors_are_hotellings():
    values = draw(40, 1, 6)
    model = FPCA(cutoff="calibrated").fit(values[:30])
    inside, outside = model.diagnosis_, model.diagnose(values[30:])
    assert inside.p_value == pytest.approx(stats.beta.sf(inside.squared_distance / 29, 3, 11.5), abs=0.02)
    assert outside.p_value == pytest.approx(
        stats.f.sf(outside.squared_distance * 24 / (6 * 31), 6, 24), abs=0.02
    )


@pytest.mark.parametrize("rule", CUTOFF_RULES)
@pytest.mark.parametrize("quantile", [0.9, 0.99])
def test_flags_agree_with_p_values_and_the_quantile(rule, quantile):
    data = simulate("data2", n=4000)
    model = HRFPCA(cutoff=rule, quantile=quantile).fit(data.values[:2000])
    assert model.cutoff_rule_ == ("calibrated" if rule == "auto" else rule)
    assert model.cutoff_rule_ in model.cutoff_reason_
    for found in (model.diagnosis_, model.diagnose(data.values[2000:])):
        assert np.array_equal(found.flagged, found.p_value < 1 - quantile)
        assert found.expected_false_flags == pytest.approx(2000 * (1 - quantile))
        for beyond in (found.flagged, found.sd > found.sd_cutoff, found.od > found.od_cutoff):
            assert beyond.mean() == pytest.approx(1 - quantile, rel=0.25, abs=0.008)


def test_heavy_tails_switch_auto_to_the_empirical_rule():
    values = (draw(600, 4, 10) - 3) / np.sqrt(np.random.default_rng(1).chisquare(3, 600) / 3)[:, None, None]
    model = HRFPCA().fit(values)
    assert model.cutoff_rule_ == "empirical"
    assert model.diagnosis_.flagged.mean() < 0.1
    assert "not matrix normal" in model.check().verdict


def test_digits():
    digits = datasets.load("digits")
    flagged, zeros = HRFPCA().fit(digits).diagnosis_.flagged, digits.planted == "regular"
    assert flagged[~zeros].mean() >= 0.95
    assert flagged[zeros].mean() <= 0.05


@pytest.mark.parametrize("name", ["data1", "data2"])
@pytest.mark.parametrize("situation", ["I", "III"])
@pytest.mark.parametrize(
    ("kind", "right"), [("pc", "good leverage"), ("oc", "orthogonal"), ("pc+oc", "bad leverage")]
)
def test_each_kind_gets_its_soda_type(name, situation, kind, right):
    types = []
    for seed in range(4 if name == "data1" else 20):
        data = simulate(name, None, 0.2, kind, *SITUATIONS[situation], seed)
        types.extend(HRFPCA().fit(data).diagnosis_.kind[data.planted == kind])
    assert np.mean(np.array(types) == right) >= 0.95


def test_soda_types_follow_the_lines_that_are_drawn():
    data = simulate("data2-o")
    ours, paper = (HRFPCA(cutoff=rule).fit(data).diagnosis_ for rule in ("auto", "paper"))
    for found in (ours, paper):
        assert np.array_equal(
            np.isin(found.kind, ["good leverage", "bad leverage"]), found.sd > found.sd_cutoff
        )
        assert np.array_equal(
            np.isin(found.kind, ["orthogonal", "bad leverage"]), found.od > found.od_boundary(found.sd)
        )
        assert found.od_boundary([0, found.sd_cutoff]) == pytest.approx(found.od_cutoff)
    assert ours.od_boundary(250) > 3 * ours.od_cutoff
    assert paper.od_boundary(250) == pytest.approx(paper.od_cutoff)
    assert paper.sd_cutoff == pytest.approx(np.sqrt(stats.chi2.ppf(0.975, 6)))
    location, scale = univariate_mcd(paper.od ** (2 / 3))
    assert paper.od_cutoff == pytest.approx((location + scale * stats.norm.ppf(0.975)) ** 1.5)


@pytest.mark.parametrize("wild", [1e3, -1e30, 1e30])
@pytest.mark.parametrize("n", [5000, 5001])
def test_univariate_mcd(wild, n):
    values = np.random.default_rng(0).normal(10, 2, n)
    values[:500] = wild
    assert univariate_mcd(values) == pytest.approx((10, 2), rel=0.05)


@pytest.mark.parametrize(
    ("name", "words"), [("data2", "The data agree"), ("data2-o", "The bulk of the data agrees")]
)
def test_model_check_puts_the_bulk_on_the_line(name, words):
    check = HRFPCA().fit(simulate(name)).check()
    assert check.is_normal
    assert check.verdict.startswith(words)
    assert check.observed[10:150] == pytest.approx(check.theoretical[10:150], rel=0.08)
