"""HRFPCA(novelty=True): every fitted observation is good, and new ones are ranked among them."""

import io

import numpy as np
import pytest

from benchmarks.cases import autoregressive, heavy_tailed
from hrfpca_core import HRFPCA, DataError, load_model


def two_kinds(n, seed=0):
    """Heavy tails, and every tenth observation of a kind of its own."""
    values = heavy_tailed(autoregressive(n, (3, 8), 0.6, seed), 6, seed)
    values[::10, 0] += 25
    return values


def test_a_rare_kind_is_regular_and_a_fault_is_not():
    values, new = two_kinds(120), two_kinds(400, seed=1)
    model = HRFPCA(novelty=True).fit(values)
    assert model.support_.all()
    assert not model.diagnosis_.clear.any()
    assert model.diagnose(new[::10]).flagged.mean() < 0.15
    assert HRFPCA().fit(values).diagnose(new[::10]).flagged.mean() > 0.9
    new[:20, 1, 4] += 40
    assert model.diagnose(new[:20]).flagged.all()


def test_the_promised_share_holds_for_skewed_data():
    samples = (np.random.default_rng(seed).lognormal(0, 1.5, (400, 2, 5)) for seed in range(12))
    found = [HRFPCA(novelty=True, quantile=0.9).fit(x[:59]).diagnose(x[59:]) for x in samples]
    assert np.mean([each.flagged for each in found]) == pytest.approx(0.1, abs=0.03)
    assert np.mean([each.clear for each in found]) < 0.01


@pytest.mark.parametrize(("quantile", "above"), [(0.5, 39), (0.9, 7), (0.975, 1), (0.999, 0)])
def test_the_cutoff_is_the_score_at_its_place(quantile, above):
    values = two_kinds(79)
    model = HRFPCA(novelty=True).fit(values).with_quantile(quantile)
    assert model.diagnosis_.flagged.sum() == model.diagnose(values).flagged.sum() == above
    found = model.diagnose(two_kinds(300, seed=1) * 2)
    assert np.array_equal(found.flagged, found.score > found.score_cutoff)


def test_too_few_are_told_what_holds_instead():
    model = HRFPCA(novelty=True).fit(two_kinds(19))
    assert "that takes 39" in model.notes_[-1]
    assert "1 in 20 (5%)" in model.notes_[-1]
    assert "too few to promise" not in " ".join(model.with_quantile(0.95).notes_)
    assert "not ranked" in " ".join(HRFPCA(novelty=True).fit(autoregressive(7, (2, 2), 0)).notes_)


@pytest.mark.parametrize("cellwise", [False, True])
def test_it_is_saved_whole_and_takes_gaps(cellwise):
    values, file = two_kinds(30), io.BytesIO()
    values[3, 1, 2:5] = values[4] = np.nan
    model = HRFPCA(novelty=True, cellwise=cellwise).fit(values)
    model.save(file)
    loaded, new = load_model(file), two_kinds(20, seed=1)
    assert (loaded.novelty, loaded.notes_) == (True, model.notes_)
    assert loaded.diagnose(new).to_frame().equals(model.diagnose(new).to_frame())


def test_tied_scores_are_not_flagged_and_far_ones_keep_their_order():
    values = np.tile(autoregressive(3, (2, 4), 0), (20, 1, 1))
    model = HRFPCA(novelty=True).fit(values)
    assert not model.diagnose(values).flagged.any()
    far = model.diagnose(values[:3] + np.array([1e2, 1e5, 1e8])[:, None, None])
    assert far.clear.all()
    assert list(far.ranking) == [2, 1, 0]


def test_novelty_must_be_a_switch():
    with pytest.raises(DataError, match="novelty must be True or False"):
        HRFPCA(novelty="yes").fit(two_kinds(20))
