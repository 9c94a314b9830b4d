"""Spikes in single cells, scattered over all the observations."""

import warnings

import numpy as np

from hrfpca_core.covariance.laws import NORMAL_DEVIATION
from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.types import Floats, Mask


def spiked(
    data: MatrixData, share: float, low: float, high: float, rng: np.random.Generator
) -> tuple[Floats, Mask]:
    """Move a share of the known cells by ±U(low, high) σ. Return the values, and who was hit."""
    values, hit = data.values.copy(), np.zeros(len(data), dtype=bool)
    known = np.flatnonzero(np.isfinite(values))
    if count := round(share * len(known)):
        which, rows, columns = np.unravel_index(rng.permutation(known)[:count], values.shape)
        # One pair of draws after another, so that a larger share keeps the spikes of a smaller one.
        size, side = rng.random((count, 2)).T
        spikes = np.where(side < 0.5, -1, 1) * (low + (high - low) * size)
        values[which, rows, columns] += spikes * _cell_deviations(data)[rows, columns]
        hit[which] = True
    return values, hit


def _cell_deviations(data: MatrixData) -> Floats:
    """Each cell's standard deviation: the true one where known, and otherwise a robust one."""
    if data.truth is not None:
        return np.sqrt(np.outer(data.truth.sigma_c.diagonal(), data.truth.sigma_r.diagonal()))
    values = np.where(np.isfinite(data.values), data.values, np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # A cell that nobody has.
        distances = np.abs(values - np.nanmedian(values, axis=0))
        robust = np.nanmedian(distances, axis=0) / NORMAL_DEVIATION
        # Where over half the values are equal, their median distance is zero.
        deviations = np.where(robust > 0, robust, np.sqrt(np.nanmean(distances**2, axis=0)))
    moving = deviations > 0
    if not moving.any():
        raise DataError("Spikes are measured in standard deviations, but no cell of these data varies.")
    return np.asarray(np.where(moving, deviations, np.median(deviations[moving])))
