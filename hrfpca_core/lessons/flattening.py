"""Why keep the matrix: two small covariance matrices against one large one."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.estimators import FPCA
from hrfpca_core.lessons.sample import Sample
from hrfpca_core.studies.metrics import parameter_count
from hrfpca_core.types import Floats

DATASETS = ("data1", "data2")
SIZES = (20, 50, 100, 200, 500, 1000, 2000, 5000)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The covariance among all the cells: as it is, and as each approach estimates it."""

    sample: Sample
    shape: tuple[int, int]
    true: Floats
    kept: Floats
    flattened: Floats

    @property
    def cells(self) -> int:
        return len(self.true)

    @property
    def kept_parameters(self) -> int:
        return parameter_count(*self.shape)

    @property
    def flattened_parameters(self) -> int:
        return parameter_count(self.cells)

    @property
    def kept_error(self) -> float:
        return self._error(self.kept)

    @property
    def flattened_error(self) -> float:
        return self._error(self.flattened)

    @property
    def flattened_is_singular(self) -> bool:
        return self.sample.n <= self.cells

    def _error(self, estimate: Floats) -> float:
        return float(np.linalg.norm(estimate - self.true) / np.linalg.norm(self.true))


def estimates_by_size(dataset: str) -> dict[int, Estimates]:
    return {n: _estimate(Sample(dataset, n)) for n in SIZES}


def _estimate(sample: Sample) -> Estimates:
    data, truth = sample.draw(), sample.truth
    model = FPCA().fit(data)
    return Estimates(
        sample,
        (len(truth.sigma_c), len(truth.sigma_r)),
        np.asarray(np.kron(truth.sigma_c, truth.sigma_r), dtype=np.float64),
        np.asarray(np.kron(model.sigma_c_, model.sigma_r_), dtype=np.float64),
        np.cov(data.values.reshape(len(data), -1), rowvar=False, bias=True),
    )
