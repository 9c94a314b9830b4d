import tracemalloc

import numpy as np
import pytest
from scipy.io import loadmat
from sklearn.neighbors import KNeighborsClassifier

from hrfpca_core.estimators import RFPCA
from hrfpca_core.studies import neighbours
from hrfpca_core.studies.neighbours import error_surface


@pytest.mark.parametrize("shape", [(4, 3), (2, 5), (1, 3), (3, 1)])
@pytest.mark.parametrize("block", [100, 10_000])
def test_every_entry_is_scikit_learns_error(shape, block, monkeypatch):
    monkeypatch.setattr(neighbours, "BLOCK_PAIRS", block)
    rng = np.random.default_rng(0)
    classes = rng.integers(3, size=50)
    scores = rng.normal(size=(3, *shape))[classes] + rng.normal(size=(50, *shape))
    tested = error_surface(scores[:30], classes[:30], scores[30:], classes[30:])
    left_out = error_surface(scores[:30], classes[:30])
    for i, j in np.ndindex(shape):
        flat = scores[:, : i + 1, : j + 1].reshape(50, -1)
        rule = KNeighborsClassifier(1).fit(flat[:30], classes[:30])
        assert tested[i, j] == pytest.approx(1 - rule.score(flat[30:], classes[30:]))
        assert left_out[i, j] == pytest.approx(1 - rule.score(None, classes[:30]))


def test_memory_does_not_grow_with_the_number_of_pairs():
    scores = np.random.default_rng(0).normal(size=(3000, 2, 2))
    tracemalloc.start()
    error_surface(scores, np.arange(3000) % 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 3000 / 4


def test_rfpca_reaches_the_authors_error_on_their_auslan_split(shared):
    split = loadmat(shared("data/AUS_without.mat"))
    values = {part: np.moveaxis(split[part], 2, 0) for part in "XY"}
    model = RFPCA((47, 22), cutoff="paper").fit(values["X"])
    train, test = ((model.scores(values[part], whiten=True), split[f"{part}_label"].ravel()) for part in "XY")
    assert abs(100 * error_surface(*train, *test).min() - 4.0) <= 1.6


def test_a_wild_observation_is_nobodys_neighbour():
    classes = np.arange(21) % 2
    scores = 10 * classes[:, None, None] + np.random.default_rng(0).normal(size=(21, 2, 3))
    scores[20] = 1e40
    assert not error_surface(scores[10:], classes[10:], scores[:10], classes[:10]).any()
