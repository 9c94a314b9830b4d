"""What a fit would say of each of its observations, had it been made without that one.

In whitened terms a factor is the identity, of which an observation A makes up a·AAᵀ. Taking that out
again needs one inverse on the matrix's shorter side, and no refit.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import LARGE_SIDE, Factor, Fit, invert_root
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats

# What stays of a direction that rests on one observation alone, so that its distance is finite.
_LEAST_LEFT = 1e-6
# Of a root of the inverse. Up to here single precision leaves three or four digits.
_LARGEST_ROUGH = 20
# From here it is quicker to invert one matrix at a time by its root, than all at once in the general way.
_SIDE_FOR_ROOTS = 12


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
    gradients, precisions = np.empty(residuals.shape), np.empty(residuals.shape)
    factors = sweep.fit.rows, sweep.fit.columns
    # In these units every cell's precision is 1, whatever the data's own.
    by_row, by_column = (np.sqrt(np.maximum(factor.precision_diagonal, 1e-300)) for factor in factors)
    units = np.outer(by_row, by_column)
    exact = factors[0].whitener / by_row, factors[1].whitener / by_column, sweep.earlier.whitener / by_column
    rough = [each.astype(np.float32) for each in exact] if min(units.shape) >= LARGE_SIDE else None

    def solve(part: slice, left: Floats, right: Floats, earlier: Floats) -> Floats:
        others = (1 - shares[part, None, None]).astype(left.dtype)
        in_rows, in_columns = (np.sqrt(float(pull) * (1 - others) / others) for pull in sweep.pulls)
        half = left @ (residuals[part] * units).astype(left.dtype, copy=False)
        whitened = _times(half, right.T)
        solved, of_columns = _without(in_columns * whitened.mT, whitened.mT, right)
        solved, of_rows = _without(in_rows * _times(half, earlier.T), solved.mT, left)
        solved /= others  # The mean, too, had moved towards the observation.
        np.multiply(left.T @ _times(solved, right), units, out=gradients[part])
        of_rows, of_columns = of_rows * by_row**2 / others[:, 0], of_columns * by_column**2
        np.multiply(of_rows[:, :, None], of_columns[:, None, :], out=precisions[part])
        return np.array([np.einsum("nij,nij->n", whitened, each, dtype=float) for each in (whitened, solved)])

    def block(part: slice) -> Floats:
        if rough is not None:
            # Single precision is twice as quick. It fails for a wild value, or a direction that rests on one.
            with (
                suppress(FloatingPointError, np.linalg.LinAlgError),
                np.errstate(over="raise", invalid="raise"),
            ):
                if np.isfinite(distances := solve(part, *rough)).all():
                    return distances
        return solve(part, *exact)

    inside, outside = np.hstack(map_blocks(block, len(residuals), units.size))
    np.maximum(precisions, sweep.fit.curvature, out=precisions)
    return inside, np.maximum(outside, inside), gradients, precisions


def _without(own: Floats, vectors: Floats, whitener: Floats) -> tuple[Floats, Floats]:
    """With P = (I − own·ownᵀ)⁻¹ for each observation: P·`vectors`, and the diagonal of WᵀPW."""
    side, other = own.shape[1:]
    if side <= other:
        inverse = _inverse_of_rest(own @ own.mT.copy())
        return inverse @ vectors, np.einsum("ij,nij->nj", whitener, _times(inverse, whitener))
    across = np.ascontiguousarray(own.mT)
    inverse = _inverse_of_rest(across @ own)
    back = _times(across, whitener)
    diagonal = np.einsum("ij,ij->j", whitener, whitener) + np.einsum("nij,nij->nj", back, inverse @ back)
    return vectors + own @ (inverse @ (across @ vectors)), diagonal


def _inverse_of_rest(taken: Floats) -> Floats:
    """(I − `taken`)⁻¹."""
    rest = (1 + _LEAST_LEFT) * np.eye(taken.shape[-1], dtype=taken.dtype) - taken
    is_rough = rest.dtype != np.float64
    if is_rough or rest.shape[-1] >= _SIDE_FOR_ROOTS:
        roots = rest.copy()
        if all(map(invert_root, roots)) and np.abs(roots).max() < (_LARGEST_ROUGH if is_rough else np.inf):
            return np.asarray(roots.mT @ roots)
    if is_rough:
        raise np.linalg.LinAlgError
    return np.asarray(np.linalg.inv(rest))


def _times(stack: Floats, matrix: Floats) -> Floats:
    """As `stack @ matrix`, in one product."""
    return np.asarray((stack.reshape(-1, len(matrix)) @ matrix).reshape(stack.shape))
