"""Simulated data, described so that a link to the dashboard can ask for the very same."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.data import MatrixData, Truth
from hrfpca_core.datasets.simulation import DESIGNS, simulate
from hrfpca_core.types import Indices


@dataclass(frozen=True)
class Sample:
    """`outliers` counts observations, or for the kind "cells" single cells."""

    dataset: str
    n: int
    outliers: int = 0
    kind: str = "pc"
    shift: tuple[float, float] = (100.0, 110.0)

    @property
    def proportion(self) -> float:
        return self.outliers / (self.n * (self.truth.mean.size if self.kind == "cells" else 1))

    @property
    def truth(self) -> Truth:
        return DESIGNS[self.dataset].truth()

    def draw(self) -> MatrixData:
        return simulate(self.dataset, self.n, self.proportion, self.kind, *self.shift)


def planted_positions(data: MatrixData) -> Indices:
    return np.arange(0) if data.planted is None else np.flatnonzero(data.planted != "regular")
