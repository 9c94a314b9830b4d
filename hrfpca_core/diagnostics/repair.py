"""The few cells that, replaced by what the rest lead one to expect, make an observation regular."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.types import Floats, Mask

MOST_CELLS = 400


@dataclass(frozen=True, eq=False)
class Repair:
    """`cells` are (row, column) in the order chosen, with their `observed` and `replacement` values.

    `squared_distance` is that of `repaired`; `reached` says whether it is within the cutoff.
    """

    cells: list[tuple[int, int]]
    observed: Floats
    replacement: Floats
    repaired: Floats
    squared_distance: float
    cutoff: float

    @property
    def reached(self) -> bool:
        return self.squared_distance <= self.cutoff


def repair(fit: Fit, observed: Floats, residual: Floats, missing: Mask, cutoff: float) -> Repair:
    """Free one cell after another, each time the one whose release lowers the distance most.

    This is a pivoted Cholesky factorisation of the precision matrix, built a column at a time.
    """
    p_c, p_r = fit.rows.precision, fit.columns.precision
    # Gaps are free from the start. Too many of them stay at the values they were filled with.
    gaps = list(np.flatnonzero(missing)) if missing.sum() <= MOST_CELLS else []
    available = ~missing.ravel()
    most = len(gaps) + min(MOST_CELLS, int(available.sum()))
    diagonal = np.outer(p_c.diagonal(), p_r.diagonal()).ravel()
    curvature, root = diagonal.copy(), np.zeros((most, residual.size))
    free: list[int] = []
    current = residual.copy()
    slope = fit.gradient(current).ravel()
    distance = float(slope @ current.ravel())
    while len(free) < most and (distance > cutoff or len(free) < len(gaps)):
        gains = np.where(available, slope**2 / curvature, -1)
        cell = int(gaps[len(free)] if len(free) < len(gaps) else gains.argmax())
        row, column = divmod(cell, residual.shape[1])
        done = len(free)
        coupling = np.outer(p_c[row], p_r[column]).ravel() - root[:done, cell] @ root[:done]
        root[done] = coupling / np.sqrt(curvature[cell])
        curvature = np.maximum(curvature - root[done] ** 2, 1e-12 * diagonal)
        available[cell] = False
        free.append(cell)
        current = _best_given_rest(fit, residual, free, root[: done + 1, free])
        slope = fit.gradient(current).ravel()
        distance = float(slope @ current.ravel())

    chosen = np.unravel_index(np.array(free[len(gaps) :], dtype=np.intp), residual.shape)
    repaired = observed.copy()
    repaired[chosen] = (fit.mean + current)[chosen]
    cells = [(int(row), int(column)) for row, column in zip(*chosen, strict=True)]
    return Repair(cells, observed[chosen], repaired[chosen], repaired, max(distance, 0.0), cutoff)


def _best_given_rest(fit: Fit, residual: Floats, free: list[int], root: Floats) -> Floats:
    """Solved afresh from the kept cells: an update would keep the rounding error of a wild value."""
    best = residual.copy()
    best.flat[free] = 0
    best.flat[free] = -cho_solve((root, False), fit.gradient(best).ravel()[free], check_finite=False)
    return best
