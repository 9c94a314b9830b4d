"""Rows or columns that carry nothing: those that are constant, or combinations of others, throughout."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from hrfpca_core.covariance.fit import Factor
from hrfpca_core.covariance.floors import FLAT, FLOOR
from hrfpca_core.threads import map_blocks, sum_blocks
from hrfpca_core.types import Floats, Indices, Mask

_SPARE_VECTORS = 2


@dataclass(frozen=True, eq=False)
class Redundancy:
    """Every row follows from the `kept` ones: all = `expansion` · kept + `offset`."""

    kept: Indices
    expansion: Floats
    offset: Floats

    @property
    def dropped(self) -> Indices:
        return np.delete(np.arange(len(self.expansion)), self.kept)

    def restore(self, factor: Factor) -> Factor:
        """The factor over all rows. A new observation that breaks a dependence is far away."""
        if len(self.kept) == len(self.expansion):
            return factor
        identity = np.eye(len(self.expansion))
        selection = identity[self.kept]
        breach = (identity - self.expansion @ selection)[self.dropped]
        floor = FLOOR * max(float(np.median(factor.covariance.diagonal())), FLOOR)
        whitener = np.vstack([factor.whitener @ selection, breach / np.sqrt(floor)])
        return Factor(
            self.expansion @ factor.covariance @ self.expansion.T, whitener, factor.log_det, factor.rank
        )


def redundant_rows(scaled: Floats, missing: Mask | None, constant: Mask) -> Redundancy:
    """Find the rows of median-centred, scaled observations that the others determine."""
    d_c, d_r = scaled.shape[1:]
    varying = np.flatnonzero(~constant)
    complete = None if missing is None else np.asarray(~missing[:, varying].any(axis=1))
    # With too few vectors every row seems to follow from the others.
    if (len(scaled) - 1) * d_r < len(varying) + _SPARE_VECTORS:
        return Redundancy(varying, np.eye(d_c)[:, varying], np.zeros((d_c, d_r)))
    # A few observations nearly always show that nothing is redundant.
    for count in (24 + 3 * d_c // d_r, len(scaled)):
        usable = np.ones((len(scaled[:count]), d_r), dtype=bool) if complete is None else complete[:count]
        mean, gram = _column_moments(scaled[:count], usable, varying)
        independent = _independent(gram)
        if len(independent) == len(varying):
            break
    if complete is not None and (complete.sum() - d_r < 2 * len(varying) or not complete.any(axis=0).all()):
        independent = np.arange(len(varying))
    kept = varying[independent]
    expansion, offset = np.zeros((d_c, len(kept))), np.zeros((d_c, d_r))
    if len(kept) < len(varying):
        expansion[varying] = np.linalg.solve(gram[np.ix_(independent, independent)], gram[independent]).T
        offset[varying] = mean - expansion[varying] @ mean[independent]
    expansion[kept], offset[kept] = np.eye(len(kept)), 0
    return Redundancy(kept, expansion, offset)


def _column_moments(scaled: Floats, usable: Mask, rows: Indices) -> tuple[Floats, Floats]:
    """The mean and scatter of the usable columns, each weighted down to at most unit length."""

    def weighted(part: slice) -> tuple[Floats, Floats]:
        block = scaled[part].take(rows, axis=1)
        return block, usable[part] / np.maximum(np.einsum("nij,nij->nj", block, block), len(rows))

    def sums(part: slice) -> tuple[Floats, Floats]:
        block, weights = weighted(part)
        return np.einsum("nij,nj->ij", block, weights), weights.sum(axis=0)

    def gram(part: slice) -> Floats:
        block, weights = weighted(part)
        vectors = ((block - mean) * np.sqrt(weights)[:, None]).mT.reshape(-1, len(rows))
        return np.asarray(vectors.T @ vectors)

    totals, weights = zip(*map_blocks(sums, len(scaled), scaled[0].size), strict=True)
    mean = sum(totals) / np.maximum(sum(weights), 1e-300)
    return mean, sum_blocks(gram, len(scaled), scaled[0].size, len(rows))


def _independent(gram: Floats) -> Indices:
    # The slope breaks the tie between equal diagonals in favour of earlier rows, whatever the rounding.
    unit = np.linspace(1, 1 - 1e-6, len(gram)) / np.sqrt(np.maximum(gram.diagonal(), 1e-300))
    _, pivots, rank, _ = lapack.dpstrf(gram * unit * unit[:, None], tol=FLAT)
    # Where gaps leave only equal columns to judge by, nothing is known to be redundant.
    return np.sort(pivots[: rank or len(gram)] - 1).astype(np.intp)
