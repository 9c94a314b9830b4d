"""Shapley values in closed form, for the two kinds of number that the checks are built from."""

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.types import Floats, Mask


def shapley_values(fit: Fit, residuals: Floats, missing: Mask | None) -> Floats:
    """Of the squared distance: Φ = R ∘ Σ_c⁻¹ R Σ_r⁻¹, where the gaps of R hold their conditional means."""
    values = residuals * fit.gradient(residuals)
    if missing is not None:
        values[missing] = 0
    return values


def shares_of_largest(values: Floats) -> Floats:
    """Of the largest of some values: each rise in their order is split among all that reach it."""
    order = np.argsort(values, axis=None, kind="stable")
    rises = np.diff(values.ravel()[order], prepend=0)
    shares = np.empty(values.size)
    shares[order] = np.cumsum(rises / np.arange(values.size, 0, -1))
    return shares.reshape(values.shape)


def fractions(parts: Floats) -> Floats:
    """Each part of its sum along the last axis, which is also its Shapley share of that sum's square."""
    sums = parts.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(parts, sums, out=np.zeros(parts.shape), where=sums != 0))
