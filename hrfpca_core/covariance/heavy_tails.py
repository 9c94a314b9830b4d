"""What the two matrix t fits share: their result, the range of ν, and the climb to the maximum."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.covariance.laws import KEPT_QUANTILE, EstimationError, consistency
from hrfpca_core.types import Floats, Progress

NU_RANGE = (2.01, 1000.0)
_MOST_ITERATIONS = 1000
# Gain in log-likelihood per cell of the data at which to stop.
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class TailedFit:
    """Location and scale matrices of a t distribution, its degrees of freedom and its log-likelihood."""

    fit: Fit
    nu: float
    log_likelihood: float


def climb(iterations: Iterator[TailedFit], cells: int, progress: Progress) -> TailedFit:
    """Follow `iterations` until the likelihood stops rising."""
    best = next(iterations)
    for done, current in zip(range(_MOST_ITERATIONS), iterations, strict=False):
        progress(done / (done + 20), "Fitting the t distribution")
        gain, best = current.log_likelihood - best.log_likelihood, current
        if gain < _TOLERANCE * cells:
            break
    return best


def median_start(shape: tuple[int, int]) -> Fit:
    """The fit that robustly centred and scaled data suggest before any work."""
    return Fit(np.zeros(shape), Factor.of(np.eye(shape[0])), Factor.of(np.eye(shape[1])))


def best_nu(log_likelihood: Callable[[float], float | Floats], current: float) -> float:
    """The ν in range that maximises `log_likelihood`, and never a worse one than `current`."""
    low, high = np.log(NU_RANGE)
    found = minimize_scalar(
        lambda log_nu: -float(log_likelihood(float(np.exp(log_nu)))),
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-5},
    )
    return max((current, float(np.exp(found.x)), *NU_RANGE), key=lambda nu: float(log_likelihood(nu)))


def bulk_scale(distances: Floats, ranks: tuple[int, int]) -> float:
    """The factor on a t distribution's scale matrices that gives the bulk the distances of normal data.

    It is found as reweighting finds a scale: from the median, then from all below the cutoff.
    """
    ordered = np.sort(distances)
    means = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    law = EstimationError.of(len(ordered), ranks).inside(ranks[0] * ranks[1])
    cutoff, half = law.quantile(KEPT_QUANTILE), len(ordered) // 2
    scale = float(ordered[half] / law.quantile(0.5))
    for _ in range(50):
        last = max(int(np.searchsorted(ordered, scale * cutoff)) - 1, half)
        scale = float(means[last] / law.mean * consistency(KEPT_QUANTILE, float(law.dof)))
    return max(scale, 1e-12)
