"""A mean with a separable covariance, and distances from it.

Everything here also takes a leading batch axis, which the MMCD search uses for its starts.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from hrfpca_core.threads import beat, map_blocks
from hrfpca_core.types import Floats, Indices

# Relative to the trace: keeps a singular factor invertible without moving a regular one.
_RIDGE = 1e-13
_LEAST_RIDGE = 1e-30
_ROUTINES = {4: (lapack.spotrf, lapack.strtri), 8: (lapack.dpotrf, lapack.dtrtri)}
LARGE_SIDE = 100
"""Where both sides are this long, the time of a fit goes into products, and rough ones are worth having."""


@dataclass(frozen=True, eq=False)
class Factor:
    """One covariance factor Σ, with W such that WᵀW = Σ⁻¹. `rank` leaves out flat directions."""

    covariance: Floats
    whitener: Floats
    log_det: Floats
    rank: Floats

    @classmethod
    def of(cls, covariance: Floats) -> "Factor":
        size = covariance.shape[-1]
        matrices = np.array(covariance, dtype=np.float64, order="C")
        flat = matrices.reshape(*covariance.shape[:-2], size * size)
        diagonal = flat[..., :: size + 1]
        ridge = _RIDGE * np.add.reduce(diagonal, axis=-1) + _LEAST_RIDGE
        diagonal += ridge[..., None]
        beat()
        for at, matrix in enumerate(matrices.reshape(-1, size, size)):
            if not invert_root(matrix):
                matrix[...] = _lifted(covariance.reshape(-1, size, size)[at])
                invert_root(matrix)
        log_det = -2 * np.add.reduce(np.log(diagonal), axis=-1)
        return cls(covariance, matrices, log_det, np.maximum(size - ridge * np.vecdot(flat, flat), 1.0))

    @cached_property
    def precision(self) -> Floats:
        return self.whitener.mT @ self.whitener

    @cached_property
    def precision_diagonal(self) -> Floats:
        return np.asarray(np.einsum("...ij,...ij->...j", self.whitener, self.whitener))

    @property
    def is_diagonal(self) -> bool:
        return bool(np.count_nonzero(self.whitener) == np.count_nonzero(self.whitener.diagonal()))

    def scaled(self, factor: float) -> "Factor":
        log_det = self.log_det + self.covariance.shape[-1] * np.log(factor)
        return Factor(self.covariance * factor, self.whitener / np.sqrt(factor), log_det, self.rank)

    def __getitem__(self, which: int | slice | Indices) -> "Factor":
        return Factor(self.covariance[which], self.whitener[which], self.log_det[which], self.rank[which])


@dataclass(frozen=True, eq=False)
class Fit:
    """The mean (d_c, d_r), Σ_c among the rows and Σ_r among the columns."""

    mean: Floats
    rows: Factor
    columns: Factor

    @property
    def objective(self) -> Floats:
        """ln |Σ_r ⊗ Σ_c|."""
        d_c, d_r = self.mean.shape[-2:]
        objective: Floats = d_r * self.rows.log_det + d_c * self.columns.log_det
        return objective

    @property
    def ranks(self) -> tuple[int, int]:
        return round(float(self.rows.rank)), round(float(self.columns.rank))

    @property
    def dof(self) -> int:
        """D, less the flat directions."""
        rank_c, rank_r = self.ranks
        return rank_c * rank_r

    def scaled(self, factor: float) -> "Fit":
        """Multiply the covariance by `factor`."""
        return replace(self, rows=self.rows.scaled(factor))

    def __getitem__(self, which: int | slice | Indices) -> "Fit":
        return Fit(self.mean[which], self.rows[which], self.columns[which])

    def squared_distances(self, values: Floats) -> Floats:
        """MMD² of (n, d_c, d_r) values from a single fit."""

        is_plain = self.rows.is_diagonal and self.columns.is_diagonal
        weights = self.curvature.ravel() if is_plain else None

        def block(part: slice) -> Floats:
            if weights is not None:
                return np.asarray(np.square(values[part] - self.mean).reshape(-1, len(weights)) @ weights)
            return sum_of_squares(
                sandwich(self.rows.whitener, values[part] - self.mean, self.columns.whitener)
            )

        return np.concatenate(map_blocks(block, len(values), self.mean.size, max(self.mean.shape)))

    def gradient(self, residuals: Floats) -> Floats:
        """Σ_c⁻¹ R Σ_r⁻¹ for each residual R, by way of the whiteners, which lose fewer digits."""
        left, right = self.rows.whitener, self.columns.whitener
        return two_sided(left.T, two_sided(left, residuals, right), right.T)

    @property
    def curvature(self) -> Floats:
        """One over each cell's variance given all the other cells."""
        return np.outer(self.rows.precision_diagonal, self.columns.precision_diagonal)


def two_sided(left: Floats, stack: Floats, right: Floats) -> Floats:
    """left · X · rightᵀ for each X of (..., d_c, d_r)."""
    beat()
    return np.asarray(
        left @ (stack.reshape(-1, stack.shape[-1]) @ right.T).reshape(*stack.shape[:-1], len(right))
    )


def sandwich(left: Floats, stack: Floats, right: Floats) -> Floats:
    """left · X · rightᵀ for each X of (..., n, d_c, d_r), returned as (..., a, b, n).

    Each product reads its operand transposed, which rotates the next axis to the end: two GEMMs
    for the whole stack and no copy.
    """
    n, d_c, d_r = stack.shape[-3:]
    half = right @ stack.reshape(*stack.shape[:-3], n * d_c, d_r).mT
    full: Floats = left @ half.reshape(*half.shape[:-2], -1, d_c).mT
    return full.reshape(*full.shape[:-1], -1, n)


def sum_of_squares(stack: Floats) -> Floats:
    """The squared norm of each matrix of (..., a, b, n)."""
    flat = stack.reshape(*stack.shape[:-3], -1, stack.shape[-1])
    squares: Floats = np.einsum("...dn,...dn->...n", flat, flat)
    return squares


def invert_root(matrix: Floats) -> bool:
    """Overwrite a C-ordered symmetric matrix with the inverse of its lower Cholesky factor, if it has one."""
    factorise, invert = _ROUTINES[matrix.itemsize]
    root, failed = factorise(matrix.T, overwrite_a=True)
    if not failed:
        invert(root, overwrite_c=True)
    return not failed


def _lifted(matrix: Floats) -> Floats:
    """Rounding has pushed an eigenvalue below zero; lift them all by more than that."""
    deficit = abs(np.linalg.eigvalsh(matrix)[0]) + _RIDGE * abs(matrix.trace()) + _LEAST_RIDGE
    return np.asarray(matrix + 2 * deficit * np.eye(len(matrix)))
