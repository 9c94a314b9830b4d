from dataclasses import replace

import numpy as np
import pytest

from hrfpca_core.datasets import load, simulate
from hrfpca_core.estimators import FPCA, HRFPCA
from hrfpca_core.plots import comparison


@pytest.fixture(scope="module")
def fitted():
    data = simulate("data1", n=2000, proportion=0.3)
    data = replace(data, ids=[f"<a href='x'>{i}</a>" for i in range(len(data))])
    return data, HRFPCA().fit(data).diagnosis_, FPCA().fit(data).diagnosis_


def test_the_distance_plot_sets_each_fit_on_its_own_axis(fitted):
    data, robust, classical = fitted
    figure = comparison.distance_plot(robust, classical, data, "HRFPCA")
    flagged = next(trace for trace in figure.data if trace.name == "Flagged")
    assert robust.flagged[flagged.customdata].all()
    np.testing.assert_allclose(flagged.x, classical.squared_distance[flagged.customdata])
    np.testing.assert_allclose(flagged.y, robust.squared_distance[flagged.customdata])
    assert not any("<a " in text for text in flagged.text)


def test_the_index_plot_is_thinned_and_its_line_divides_the_flags(fitted):
    data, robust, _ = fitted
    figure = comparison.index_plot(robust, data)
    under, over = figure.data[:2]
    assert len(under.x) + len(over.x) == comparison.MAX_POINTS
    np.testing.assert_array_equal(over.x, over.customdata + 1)
    assert under.y.max() <= figure.layout.shapes[0].y0 < over.y.min()


def test_a_small_heatmap_keeps_the_picture():
    data = load("digits")
    explanation = FPCA().fit(data).explain(data.values[1])
    drawn = {trace.name: trace.z for trace in comparison.small_heatmap(explanation, data).data}
    assert list(drawn) == ["contribution", "observed"]
    np.testing.assert_array_equal(drawn["observed"], data.values[1])
