import numpy as np
import pytest

from benchmarks.cases import autoregressive, heavy_tailed
from hrfpca_core import HRFPCA


@pytest.mark.parametrize("shape", [(14, 40, 2), (20, 1, 90), (30, 4, 30), (24, 10, 10)])
def test_a_fitted_observation_is_measured_as_a_refit_without_it_would(shape):
    """Its distance by the fit that has seen it is as little as a tenth of that."""
    values = heavy_tailed(autoregressive(shape[0], shape[1:], 0.8), 4)
    measures = HRFPCA(novelty=True).fit(values)._result.measures
    honest = measures.squared_distance * measures.optimism[:, 0]
    assert measures.optimism[:, 0].min() > 1
    for left_out in np.argsort(honest)[[3, len(values) // 2, -3]]:
        refit = HRFPCA(novelty=True).fit(np.delete(values, left_out, axis=0))
        assert honest[left_out] == pytest.approx(
            refit.diagnose(values[[left_out]]).squared_distance[0], rel=0.15
        )
