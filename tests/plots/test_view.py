"""The heatmap and the curves show one account, in the user's terms."""

from dataclasses import replace

import numpy as np
import pytest

from hrfpca_core import HRFPCA, MatrixData, prepare, steps
from hrfpca_core.plots import series_plot, shapley_heatmap

YEARS = [str(year) for year in range(2000, 2011)]


def trace(figure, name):
    return next(each for each in figure.data if each.name.startswith(name))


@pytest.fixture(scope="module")
def raw():
    """Time runs down. Only two countries report income in the years between every fifth."""
    values = 10 ** np.random.default_rng(0).normal(3, 0.1, (60, 11, 2))
    values[2:, np.arange(11) % 5 > 0, 0] = np.nan
    values[9, 5, 0] = 1e5
    return MatrixData(values, row_names=YEARS, col_names=["income", "trade"], time_axis="rows")


@pytest.fixture(scope="module")
def data(raw):
    return prepare(raw, steps.Log())


@pytest.fixture(scope="module")
def explanation(data):
    return HRFPCA().fit(data).explain(data.take(9))


def test_time_runs_across_the_heatmap_in_the_users_units(explanation, data):
    figure = shapley_heatmap(explanation, data)
    cells, box = trace(figure, "contribution"), figure.layout.shapes[0]
    assert figure.layout.yaxis.ticktext == ("income", "trade")
    assert np.nanargmax(cells.z) == 5 and cells.customdata[0, 5] == pytest.approx([1e5, 1e3], rel=0.2)
    assert box.x0 < 5 < box.x1 and (box.y0, box.y1) == (-0.5, 0.5)


def test_the_heatmap_shows_the_blame_unless_the_papers_values_are_asked_for(explanation, data):
    told = replace(explanation)
    vars(told)["blame"] = np.ones((11, 2))
    assert trace(shapley_heatmap(told, data), "row totals").x.tolist() == [3, 11]
    papers = trace(shapley_heatmap(told, data, paper=True), "row totals").x
    assert papers == pytest.approx(explanation.col_totals)


@pytest.mark.parametrize("regular", [None, np.arange(60) != 9])
def test_curves_and_band_join_the_years_that_have_values(explanation, data, raw, regular):
    figure = series_plot(explanation, data, regular=regular, max_series=1, similar=20)
    band, observed = figure.data[0], trace(figure, "Observed")
    assert band.x.tolist() == [0, 5, 10, 10, 5, 0] and 400 < band.y.min() < 1e3 < band.y.max() < 2500
    assert observed.connectgaps and observed.y[5] == pytest.approx(1e5)
    assert np.flatnonzero(np.isfinite(trace(figure, "Typical").y)).tolist() == [0, 5, 10]
    assert trace(figure, "Most similar").y == pytest.approx(raw.values[20, :, 0], nan_ok=True)
    assert trace(figure, "Most similar").name == "Most similar: 21"


def test_a_similar_observation_that_is_moved_to_this_ones_level_says_so(raw):
    data = prepare(raw, steps.Relative())
    figure = series_plot(HRFPCA().fit(data).explain(data.take(9)), data, similar=20)
    assert trace(figure, "Most similar").name == "Most similar: 21, adjusted"
