"""A least variance for directions in which the fitted observations do not move."""

from dataclasses import replace

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.types import Floats, Mask

FLAT = 1e-10
"""A direction with less than this share of the variance is flat."""
FLOOR = 1e-2
"""The variance that distances assume in a flat direction, as a share of the average variance."""
# Rounding leaves about this much of a covariance that should be zero, in robustly scaled units.
_NOTHING = 1e-24


def with_floors(fit: Fit, intermittent_rows: Mask, intermittent_columns: Mask) -> Fit:
    """Return a fit to measure distances with: `fit` itself where nothing is flat.

    Movement in a flat direction is very outlying, but finitely so. An intermittent row or column,
    one that rests in most observations and moves in a good many, gets the variance it has when it
    moves, so that moving is not itself outlying. The covariances stay as they were estimated.
    """
    if fit.rows.covariance.trace() * fit.columns.covariance.trace() < _NOTHING:
        rows, columns = (Factor.of(FLOOR * np.eye(size)) for size in fit.mean.shape)
        return Fit(fit.mean, replace(rows, covariance=0 * rows.covariance), columns)
    rows, columns = _floored(fit.rows, intermittent_rows), _floored(fit.columns, intermittent_columns)
    return fit if rows is fit.rows and columns is fit.columns else Fit(fit.mean, rows, columns)


def _floored(factor: Factor, intermittent: Mask) -> Factor:
    covariance = factor.covariance
    total = covariance.trace()
    if not intermittent.any() and FLAT * total * np.vdot(factor.whitener, factor.whitener) < 1:
        return factor
    variances = covariance.diagonal()
    moving: Floats = variances[~intermittent & (variances > FLAT * total)]
    usual = np.median(moving) if len(moving) else total / len(variances)
    raised = covariance + np.diag(np.where(intermittent, np.maximum(usual - variances, 0), 0))
    eigenvalues, vectors = np.linalg.eigh(raised)
    flat = eigenvalues <= FLAT * total
    eigenvalues[flat] = FLOOR * usual
    whitener = vectors.T / np.sqrt(eigenvalues)[:, None]
    return Factor(covariance, whitener, np.log(eigenvalues).sum(), np.array((~flat).sum(), dtype=np.float64))
