"""When the clean half vanishes: a few bad cells in each of most observations."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.estimators import HRFPCA
from hrfpca_core.lessons.sample import Sample
from hrfpca_core.studies.metrics import covariance_error
from hrfpca_core.types import Indices, Progress, no_progress

PERCENTS = (0, 1, 2, 3, 5, 10)
SPIKE = 8.0
"""In standard deviations: enough for a single bad cell to show in its matrix's distance."""
_CLEAN = Sample("data1", 200)


@dataclass(frozen=True, eq=False)
class Spiked:
    """The data with one share of bad cells. `spikes` counts them in each observation.

    `marked` is the share of them that the cellwise fit finds. The errors are those of the covariance.
    """

    sample: Sample
    spikes: Indices
    h: int
    whole_error: float
    cellwise_error: float
    marked: float

    @property
    def clean(self) -> int:
        return int(np.count_nonzero(self.spikes == 0))

    @property
    def has_clean_half(self) -> bool:
        return self.clean >= self.h


def spike_more_and_more(progress: Progress = no_progress) -> dict[int, Spiked]:
    by_percent = {}
    for done, percent in enumerate(PERCENTS):
        progress(done / len(PERCENTS), f"{percent}% of the cells")
        by_percent[percent] = _spike(percent)
    return by_percent


def _spike(percent: int) -> Spiked:
    clean, truth = _CLEAN.draw().values, _CLEAN.truth
    sample = Sample(_CLEAN.dataset, _CLEAN.n, clean.size * percent // 100, "cells", (SPIKE, SPIKE))
    data = sample.draw()
    bad, whole, cellwise = (
        data.values != clean,
        HRFPCA().fit(data),
        HRFPCA(cellwise=True).fit(data),
    )
    whole_error, cellwise_error = (
        covariance_error((model.sigma_c_, model.sigma_r_), (truth.sigma_c, truth.sigma_r))
        for model in (whole, cellwise)
    )
    marked = float(cellwise.bad_cells(data)[bad].mean()) if bad.any() else np.nan
    return Spiked(
        sample, bad.sum(axis=(1, 2)), int(whole.raw_support_.sum()), whole_error, cellwise_error, marked
    )
