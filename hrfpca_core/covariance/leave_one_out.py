"""What a fit would say of each of its observations, had it been made without that one.

In whitened terms a factor is the identity, of which an observation A makes up a·AAᵀ. Taking that out
again needs one inverse on the matrix's shorter side, and no refit.
"""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats

# What stays of a direction that rests on one observation alone, so that its distance is finite.
_LEAST_LEFT = 1e-6


@dataclass(frozen=True, eq=False)
class Sweep:
    """A `fit` whose rows were estimated given the `earlier` columns, and whose columns given those rows.

    `pulls` are the weights of the observations' mean whitened scatter in the rows and in the columns.
    """

    fit: Fit
    earlier: Factor
    pulls: tuple[float, float]


def left_out(sweep: Sweep, residuals: Floats, shares: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """MMD² by the fit; then MMD², Σ_c⁻¹ R Σ_r⁻¹ and the cells' precisions by the fit to the others.

    `shares` are the observations' weights in the fit. Those of all its observations sum to 1.
    """
    left, right = sweep.fit.rows.whitener, sweep.fit.columns.whitener
    gradients, precisions = np.empty(residuals.shape), np.empty(residuals.shape)

    def block(part: slice) -> Floats:
        others = (1 - shares[part])[:, None, None]
        in_rows, in_columns = (np.sqrt(pull * (1 - others) / others) for pull in sweep.pulls)
        half = left @ residuals[part]
        whitened = _times(half, right.T)
        solved, of_columns = _without(in_columns * whitened.mT, whitened.mT, right)
        solved, of_rows = _without(in_rows * _times(half, sweep.earlier.whitener.T), solved.mT, left)
        solved /= others  # The mean, too, had moved towards the observation.
        np.matmul(left.T, _times(solved, right), out=gradients[part])
        np.multiply(of_rows[:, :, None] / others, of_columns[:, None, :], out=precisions[part])
        return np.array([np.einsum("nij,nij->n", whitened, each) for each in (whitened, solved)])

    inside, outside = np.hstack(map_blocks(block, len(residuals), left.shape[0] * right.shape[0]))
    return inside, np.maximum(outside, inside), gradients, np.maximum(precisions, sweep.fit.curvature)


def _without(own: Floats, vectors: Floats, whitener: Floats) -> tuple[Floats, Floats]:
    """With P = (I − own·ownᵀ)⁻¹ for each observation: P·`vectors`, and the diagonal of WᵀPW."""
    side, other = own.shape[1:]
    if side <= other:
        inverse = np.linalg.inv((1 + _LEAST_LEFT) * np.eye(side) - own @ own.mT.copy())
        return inverse @ vectors, np.einsum("ij,nij->nj", whitener, _times(inverse, whitener))
    across = np.ascontiguousarray(own.mT)
    inverse = np.linalg.inv((1 + _LEAST_LEFT) * np.eye(other) - across @ own)
    back = _times(across, whitener)
    diagonal = np.einsum("ij,ij->j", whitener, whitener) + np.einsum("nij,nij->nj", back, inverse @ back)
    return vectors + own @ (inverse @ (across @ vectors)), diagonal


def _times(stack: Floats, matrix: Floats) -> Floats:
    """As `stack @ matrix`, in one product."""
    return np.asarray((stack.reshape(-1, len(matrix)) @ matrix).reshape(stack.shape))
