"""Reading a Shapley heatmap: one cell of an ordinary year is edited, and the model stays as it was."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.datasets import load
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.estimators import HRFPCA

DATASET = "elnino"
LARGEST_CHANGE = 2.5
USUAL = 2.0
"""A value is usual within this many standard deviations."""

Cell = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Edit:
    """`spread_given_rest` is the cell's standard deviation once all the other cells are known."""

    cell: Cell
    explanation: Explanation
    spread_given_rest: float

    @property
    def value(self) -> float:
        return float(self.explanation.observed[self.cell])

    @property
    def usual_alone(self) -> tuple[float, float]:
        return _around(self.explanation.typical[self.cell], self.explanation.spread[self.cell])

    @property
    def usual_given_rest(self) -> tuple[float, float]:
        return _around(self.explanation.expected[self.cell], self.spread_given_rest)

    @property
    def is_odd_alone(self) -> bool:
        return not self.usual_alone[0] <= self.value <= self.usual_alone[1]

    @property
    def is_odd_given_rest(self) -> bool:
        return not self.usual_given_rest[0] <= self.value <= self.usual_given_rest[1]

    @property
    def own_share(self) -> float:
        return float(self.explanation.contribution[self.cell])


@dataclass(frozen=True, eq=False)
class OrdinaryYear:
    data: MatrixData
    model: HRFPCA
    index: int

    def edit(self, cell: Cell, change: float) -> Edit:
        values = self.data.values[self.index].copy()
        values[cell] += change
        factors = zip((self.model.sigma_c_, self.model.sigma_r_), cell, strict=True)
        precision = np.prod([np.linalg.inv(sigma)[at, at] for sigma, at in factors])
        return Edit(cell, self.model.explain(values), float(precision**-0.5))


def ordinary_year() -> OrdinaryYear:
    """The unflagged year whose cells lie closest to the typical ones."""
    data = load(DATASET)
    model = HRFPCA().fit(data)
    gaps = np.square((data.values - model.mean_) / model.explain(model.mean_).spread).sum(axis=(1, 2))
    return OrdinaryYear(data, model, int(np.argmin(np.where(model.diagnosis_.flagged, np.inf, gaps))))


def _around(centre: float, spread: float) -> tuple[float, float]:
    return float(centre - USUAL * spread), float(centre + USUAL * spread)
