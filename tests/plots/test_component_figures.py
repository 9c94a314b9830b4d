"""The figures of the Components page."""

from dataclasses import replace

import numpy as np
import pytest

from hrfpca_core import MatrixData
from hrfpca_core.datasets import CATALOG, load, simulate
from hrfpca_core.estimators import FPCA, HRFPCA, METHODS
from hrfpca_core.plots import components
from hrfpca_core.plots.grid import Tile, matrix_grid
from hrfpca_core.plots.scores import ScoreAxis, score_plot
from hrfpca_core.plots.thinning import MAX_POINTS


def noise(*shape, **options):
    return MatrixData(np.random.default_rng(0).standard_normal(shape), **options)


def values(trace):
    return np.asarray(trace.z if trace.customdata is None else trace.customdata)


def scatter(model, data, by_class=False):
    x, y = (ScoreAxis.of(model, data, score) for score in (components.ranked_scores(model) * 2)[:2])
    return score_plot(x, y, data, model.diagnosis_, by_class=by_class)


def check_every_figure(model, data, index=0):
    original, rebuilt, residual = map(values, components.reconstruction_plot(model, data, index).data[:3])
    np.testing.assert_array_equal(original, data.values[index])
    np.testing.assert_allclose(original - rebuilt, residual)
    assert np.isfinite(rebuilt).all()
    if model.n_components_ == model.mean_.shape:
        assert np.nanmax(np.abs(residual)) < 1e-6
    np.testing.assert_array_equal(values(components.mean_heatmap(model, data).data[0]), model.mean_)
    for axis, vectors in enumerate((model.components_c_, model.components_r_)):
        np.testing.assert_array_equal(
            components.loadings_plot(model, data, axis, [0]).data[0].y, vectors[:, 0]
        )
        correlations = components.correlation_heatmap(model, data, axis).data[0].z
        assert correlations.shape == vectors.shape and np.nanmax(np.abs(correlations)) == pytest.approx(1)
    basis = components.basis_images(model, data, [(0, 0)], across=1).data[0].z
    assert basis.shape == original.shape and np.linalg.norm(basis) == pytest.approx(1)
    drawn = np.concatenate([trace.customdata for trace in scatter(model, data).data])
    assert sorted(drawn) == list(range(len(data)))


@pytest.mark.parametrize("name", CATALOG)
def test_bundled_datasets(name):
    data = load(name)
    check_every_figure(FPCA().fit(data), data)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_with_gaps_standardised_at_the_extremes_of_q(method):
    data = simulate("data1", 60)
    data.values[0, 1, 2:5] = np.nan
    data.values[:, 0] *= 1000
    model = METHODS[method](standardize="rows").fit(data)
    for q in ((1, 1), (4, 10)):
        check_every_figure(model.with_components(q), data)


@pytest.mark.parametrize("shape", [(1, 6), (6, 1), (1, 1), (64, 64)])
def test_unusual_shapes(shape):
    data = noise(30, *shape, is_image=shape == (64, 64))
    check_every_figure(FPCA(shape).fit(data), data)


def test_a_constant_row_has_no_correlations():
    data = noise(40, 3, 4)
    data.values[:, 1] = 7
    model = FPCA().fit(data)
    check_every_figure(model, data)
    assert np.isnan(components.correlation_heatmap(model, data, 0).data[0].z[1]).all()


def test_the_reconstruction_is_the_mean_plus_the_basis_matrices_times_the_scores():
    data = simulate("data2", 80)
    model = FPCA((3, 2)).fit(data)
    in_use = components.ranked_scores(model)[:6]
    bases = [trace.z for trace in components.basis_images(model, data, in_use, across=3).data]
    scores = model.scores(data)[5]
    _, rebuilt, residual = map(values, components.reconstruction_plot(model, data, 5).data)
    np.testing.assert_allclose(rebuilt, model.mean_ + np.tensordot([scores[s] for s in in_use], bases, 1))
    assert np.linalg.norm(residual) == pytest.approx(model.diagnosis_.od[5])
    shares = components.score_shares(model)
    assert sum(shares[score] for score in in_use) == pytest.approx(model.explained_variance_ratio_)


def test_far_scores_are_compressed_and_unused_ones_can_be_drawn():
    data = simulate("data2-o", 100)
    model = HRFPCA((1, 1)).fit(data)
    axis = ScoreAxis.of(model, data, (2, 1))
    np.testing.assert_allclose(axis.values, model.with_components((10, 8)).scores(data, whiten=True)[:, 2, 1])
    places = axis.place(axis.values)
    assert np.ptp(places[data.planted == "regular"]) > 0.25 * np.ptp(places)
    ticks = axis.layout()
    assert ticks["tickvals"][ticks["ticktext"].index("100")] == pytest.approx(axis.place(np.array(100.0)))


def test_a_crowd_is_thinned_and_keeps_its_outlier():
    data = noise(100_000, 2, 2)
    data.values[77] += 50
    figure = scatter(FPCA().fit(data), data)
    drawn = np.concatenate([trace.customdata for trace in figure.data])
    assert len(drawn) == MAX_POINTS and 77 in drawn
    assert "of 100,000 drawn" in figure.layout.xaxis.title.text


def test_names_stay_text_and_repeated_ones_stay_apart():
    link = "<a href='x'>y</a>"
    data = noise(40, 3, 2, row_names=(link, "same", "same"), col_names=("10", "2"), row_axis=link)
    data = replace(data, ids=(link,) * 40, labels=np.array([link] * 20 + list("abcdefghijklmnopqrst")))
    model = FPCA().fit(data)
    by_class, mean = scatter(model, data, by_class=True), components.mean_heatmap(model, data)
    for figure in (by_class, mean, components.loadings_plot(model, data, 0, [0])):
        assert "<a " not in str(figure.to_dict())
    assert len(set(mean.data[0].y)) == 3 and mean.layout.xaxis.type == "category"
    assert by_class.data[0].name == "Other classes"
    assert sum(len(trace.x) for trace in by_class.data) == 40


def test_cells_are_written_to_the_precision_of_their_units():
    original = np.array([[61.234, 70.0], [6.789, np.nan]])
    tiles = [Tile("", original), Tile("", np.array([[-0.001, 1.26], [0.0123, 0.5]]))]
    first, second = (trace.text for trace in matrix_grid(tiles, "ab", "cd", numbers=True).data)
    assert np.array(first).tolist() == [["61.2", "70.0"], ["6.79", ""]]
    assert np.array(second).tolist() == [["0.0", "1.3"], ["0.01", "0.50"]]
