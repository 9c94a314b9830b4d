import numpy as np
import pytest
from scipy.io import loadmat

from hrfpca_core.datasets import load, simulate
from hrfpca_core.errors import DataError


@pytest.mark.parametrize(
    ("name", "shape", "mean", "rows", "columns"),
    [
        ("data1", (1000, 4, 10), 0, [5, 0.8, 0.65, 0.5], [4, 3, 2, *np.linspace(0.5, 0.3, 7)]),
        ("data2", (200, 10, 8), 5, [5, 4, 3, *np.linspace(0.8, 0.5, 7)], [4, 3, *np.linspace(0.5, 0.3, 6)]),
    ],
)
def test_the_designs_are_the_papers(name, shape, mean, rows, columns):
    data = simulate(name)
    assert data.values.shape == shape
    assert set(data.planted) == {"regular"}
    assert (data.truth.mean == mean).all()
    sides = zip((data.sigma_c, data.sigma_r), (rows, columns), data.truth.n_components, strict=True)
    for sigma, eigenvalues, q in sides:
        np.testing.assert_allclose(np.linalg.eigvalsh(sigma)[::-1], eigenvalues)
        for k in range(q):
            direction = np.zeros(len(sigma))
            direction[2 * k : 2 * k + 2] = 1, -1
            np.testing.assert_allclose(sigma @ direction, eigenvalues[k] * direction, atol=1e-12)


def test_draws_have_the_stated_moments():
    data = simulate("data2", n=20_000)
    covariance = np.cov(data.values.reshape(len(data), -1), rowvar=False)
    truth = np.kron(data.sigma_c, data.sigma_r)
    assert np.linalg.norm(covariance - truth) / np.linalg.norm(truth) < 0.06
    np.testing.assert_allclose(data.values.mean(axis=0), 5, atol=0.1)


def test_data2_o_is_data2_with_forty_mixed_outliers():
    data, clean = load("data2-o"), load("data2")
    kinds, counts = np.unique(data.planted, return_counts=True)
    assert dict(zip(kinds, counts, strict=True)) == {"regular": 160, "pc": 14, "oc": 13, "pc+oc": 13}
    np.testing.assert_array_equal((data.values == clean.values).all(axis=(1, 2)), data.planted == "regular")


def test_the_seed_decides_the_draw():
    first, again, other = (simulate("data2-o", random_state=seed) for seed in (1, 1, 2))
    assert first.digest == again.digest != other.digest


def test_oc_outliers_lie_as_far_out_as_the_authors(shared):
    theirs = loadmat(shared("data/simu3-Sit-III-p4.mat"))["X"][:, :, -30:]
    ours = simulate("data1", n=30, proportion=1, kind="oc").values
    assert np.linalg.norm(ours) == pytest.approx(np.linalg.norm(theirs), rel=0.01)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"name": "gapminder"}, "Unknown simulated dataset"),
        ({"n": 0}, "number of observations"),
        ({"n": 2.5}, "whole number"),
        ({"proportion": 20}, "between 0 and 1"),
        ({"proportion": float("nan")}, "between 0 and 1"),
        ({"kind": "spike"}, "Unknown kind"),
        ({"low": 5, "high": 1}, "low ≤ high"),
        ({"high": float("inf")}, "finite"),
        ({"random_state": -1}, "seed"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(DataError, match=cause):
        simulate(**{"name": "data1", **settings})
