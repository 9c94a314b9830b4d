from dataclasses import replace

import numpy as np
import pytest

from hrfpca_core.datasets import load, simulate
from hrfpca_core.estimators import FPCA, HRFPCA
from hrfpca_core.plots import comparison
from hrfpca_core.plots.timeline import score_height


@pytest.fixture(scope="module")
def fitted():
    data = simulate("data1", n=2000, proportion=0.3)
    data = replace(data, ids=[f"<a href='x'>{i}</a>" for i in range(len(data))])
    return data, HRFPCA().fit(data).diagnosis_, FPCA().fit(data).diagnosis_


def test_each_fit_has_its_own_axis_in_the_plot_against_fpca(fitted):
    data, robust, classical = fitted
    figure = comparison.against_plot(robust, comparison.score_planes([robust], classical)[0], data)
    clear = next(trace for trace in figure.data if trace.name.startswith("Clear"))
    assert robust.clear[clear.customdata].all()
    np.testing.assert_allclose(clear.x, score_height(classical.score[clear.customdata]))
    np.testing.assert_allclose(clear.y, score_height(robust.score[clear.customdata]))
    assert not any("<a " in text for text in clear.text)


def test_the_index_plot_is_thinned_and_its_line_divides_the_flags(fitted):
    data, robust, classical = fitted
    planes = comparison.score_planes([robust, classical])
    assert planes[0].y_scale == planes[1].y_scale
    figure = comparison.index_plot(robust, planes[0], data)
    under, *over = figure.data[:3]
    assert sum(len(trace.x) for trace in (under, *over)) == comparison.MAX_POINTS
    np.testing.assert_array_equal(over[0].x, over[0].customdata + 1)
    assert under.y.max() <= figure.layout.shapes[0].y0 < min(trace.y.min() for trace in over)


def test_the_maps_share_their_kind_of_axis(fitted):
    data, robust, classical = fitted

    def kinds(*founds):
        pairs = zip(founds, comparison.soda_planes(founds), strict=True)
        return [comparison.small_soda(found, plane, data).layout.xaxis.type for found, plane in pairs]

    assert kinds(classical) == [None] and kinds(robust, classical) == ["log", "log"]
    plane = comparison.soda_planes([robust, classical])[1]
    visible = classical.sd > classical.sd_cutoff / 50
    np.testing.assert_allclose(plane.x[visible], classical.sd[visible])


def test_a_small_heatmap_keeps_the_picture():
    data = load("digits")
    explanation = FPCA().fit(data).explain(data.values[1])
    drawn = {trace.name: trace for trace in comparison.small_heatmap(explanation, data).data}
    assert list(drawn) == ["contribution", "picture"]
    assert drawn["picture"].source.startswith("data:image/")
