"""The ways in which the classification study contaminates a training set."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.datasets import CONTAMINATION_KINDS, checks, contaminate, usual_range
from hrfpca_core.datasets.contamination import SCORE_KINDS, plant
from hrfpca_core.errors import DataError
from hrfpca_core.names import exact_percent

_PLAIN = {
    "pc": "shifted along the components (PC) by {}",
    "oc": "shifted off the components (OC) by {}",
    "pc+oc": "shifted both ways (PC+OC) by {}",
    "mixed": "shifted in mixed ways by {}",
    "noise": "replaced by noise from {}",
    "dummy": "replaced by black and white dots",
    "patch": "partly covered by dots",
    "cells": "of the cells spiked by {} σ",
}


@dataclass(frozen=True)
class Scenario:
    """Outliers for the training sets of `classification_study`.

    Args:
        kind, low, high: As in `contaminate`, but the range is −10 to 10 unless given.
        proportion: The share to contaminate. None takes one observation of each class.

    Examples:
        >>> from hrfpca_core.studies import Scenario
        >>> str(Scenario("noise", 0.3, 0, 5))
        '30% noise, U(0, 5)'
    """

    kind: str
    proportion: float | None
    low: float = -10
    high: float = 10

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", checks.one_of("kind of outlier", self.kind, CONTAMINATION_KINDS))
        checks.uniform_range(self.low, self.high)
        if self.proportion is not None:
            checks.fraction("The proportion of outliers", self.proportion)
        elif self.kind == "cells":
            raise DataError("Bad cells are scattered over all observations, so they need a proportion.")

    def __str__(self) -> str:
        if self.proportion == 0:
            return "no outliers"
        kind = self.kind.upper() if self.kind in SCORE_KINDS else self.kind
        share = (
            f"one {kind} per class" if self.proportion is None else f"{exact_percent(self.proportion)} {kind}"
        )
        return share if self.kind in ("dummy", "patch") else f"{share}, U({self.low:g}, {self.high:g})"

    @property
    def title(self) -> str:
        """The same in plain words, for a page."""
        if self.proportion == 0:
            return "no outliers"
        share = "one of each class" if self.proportion is None else exact_percent(self.proportion)
        ends = f"{self.low:g} to {self.high:g}".replace("-", "−")
        return f"{share} {_PLAIN[self.kind].format(ends)}"

    def apply(self, train: MatrixData, seed: int) -> MatrixData:
        """Return the contaminated training set. The outliers keep their class."""
        if self.proportion is not None:
            return contaminate(
                train, self.proportion, self.kind, low=self.low, high=self.high, random_state=seed
            )
        order = np.random.default_rng(seed).permutation(len(train))
        chosen = order[np.unique(np.asarray(train.labels)[order], return_index=True)[1]]
        return plant(train, chosen, self.kind, low=self.low, high=self.high, n_components=None, seed=seed)


_CASES = {"I": (0.1, -10, 10), "II": (0.2, -10, 10), "III": (0.1, 0, 10), "IV": (0.2, 0, 10)}

# The paper's scenarios under its own case numbers: patches and dummies for faces, noise for time series.
SCENARIOS = {
    "clean": Scenario("noise", 0),
    "patch-I": Scenario("patch", None),
    "dummy-II": Scenario("dummy", 0.1),
    "dummy-III": Scenario("dummy", 0.2),
} | {
    f"{kind}-{case}": Scenario(kind, *settings)
    for kind in ("noise", "pc", "oc", "pc+oc")
    for case, settings in _CASES.items()
}
SCENARIOS |= {
    f"cells-{case}": Scenario("cells", share, *usual_range("cells"))
    for case, share in (("I", 0.02), ("II", 0.1))
}
