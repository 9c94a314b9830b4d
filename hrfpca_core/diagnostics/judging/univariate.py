"""Robust estimates of one variable: the median, and the reweighted minimum covariance determinant."""

import numpy as np

from hrfpca_core.covariance.laws import KEPT_QUANTILE, ScaledChiSquare, consistency
from hrfpca_core.types import Floats


def sorted_median(values: Floats) -> Floats:
    """Along the first axis. Sorting takes a third of the time that `np.median` does."""
    ordered = np.sort(values.T).T
    return np.asarray((ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2)


def univariate_mcd(values: Floats) -> tuple[float, float]:
    """Return location and scale, consistent at the normal distribution."""
    ordered = np.sort(values)
    n, h = len(ordered), len(ordered) // 2 + 1
    middle = (n - 1) // 2
    centred = ordered - ordered[middle]

    def window_sums(terms: Floats) -> Floats:
        # Every window of h holds the middle value. Summing outwards from it keeps a wild value at
        # one end from rounding away the others.
        below = np.concatenate([np.cumsum(terms[:middle][::-1])[::-1], [0]])
        above = np.cumsum(terms[middle:])
        return np.asarray(below[: n - h + 1] + above[h - 1 - middle :])

    sums = window_sums(centred)
    start = int(np.argmin(window_sums(centred**2) - sums**2 / h))
    window = centred[start : start + h]
    reach = np.sqrt(window.var() * consistency(h / n, 1) * ScaledChiSquare(1, 1).quantile(KEPT_QUANTILE))
    kept = centred[np.abs(centred - window.mean()) <= reach * (1 + 1e-9)]
    variance = kept.var() * len(kept) / max(len(kept) - 1, 1) * consistency(KEPT_QUANTILE, 1)
    return float(ordered[middle] + kept.mean()), float(np.sqrt(variance))
