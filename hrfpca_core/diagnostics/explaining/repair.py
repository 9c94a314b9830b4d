"""The few cells that, replaced by what the rest lead one to expect, make an observation regular."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.linalg import cho_solve

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.types import Floats, Mask

MOST_CELLS = 400
# How many cells a repair may add for the sake of the other checks.
_FURTHER_CELLS = 6


@dataclass(frozen=True, eq=False)
class Repair:
    """The few cells whose replacement brings a distance within its cutoff, as `repair` gives them.

    Attributes:
        cells: (row, column) in the order chosen.
        observed, replacement: Their values, and what the other cells lead one to expect there.
        repaired: The whole matrix with those replaced.
        squared_distance, cutoff: That matrix's distance and its cutoff. `reached` says whether it is within.
        flagged: Whether the repaired matrix is flagged still. Another check can flag it within the cutoff.

    >>> from hrfpca_core import HRFPCA
    >>> model = HRFPCA().fit(np.random.default_rng(0).normal(size=(200, 3, 4)))
    >>> x = np.zeros((3, 4))
    >>> x[1, 2] = 30
    >>> model.repair(x).cells
    [(1, 2)]
    """

    cells: list[tuple[int, int]]
    observed: Floats
    replacement: Floats
    repaired: Floats
    squared_distance: float
    cutoff: float
    flagged: bool = False

    @property
    def reached(self) -> bool:
        return self.squared_distance <= self.cutoff


def repair(
    fit: Fit,
    observed: Floats,
    residual: Floats,
    missing: Mask,
    cutoff: float,
    is_flagged: Callable[[Floats], bool],
) -> Repair:
    """Free cells until the distance is within the cutoff, and a few more if the other checks need it."""

    def described(free: list[int], current: Floats, distance: float) -> Repair:
        chosen = np.unravel_index(np.array(free, dtype=np.intp), residual.shape)
        repaired = observed.copy()
        repaired[chosen] = (fit.mean + current)[chosen]
        cells = [(int(row), int(column)) for row, column in zip(*chosen, strict=True)]
        return Repair(
            cells, observed[chosen], repaired[chosen], repaired, distance, cutoff, is_flagged(repaired)
        )

    steps = _freed_one_by_one(fit, residual, missing)
    for step in steps:
        if step[-1] <= cutoff:
            break
    first = described(*step)
    if not first.flagged:
        return first
    further = (described(*step) for step in islice(steps, _FURTHER_CELLS))
    return next((longer for longer in further if not longer.flagged), first)


def _freed_one_by_one(fit: Fit, residual: Floats, missing: Mask) -> Iterator[tuple[list[int], Floats, float]]:
    """Yield the freed cells, the residual and its distance: for none, then each time with the best one more.

    A freed cell takes the value that the kept cells lead one to expect. `root` is the Cholesky factor of the
    precision matrix among the freed cells, which grows by a line each time, and `curvature` is what that
    leaves of the matrix's diagonal.
    """
    p_c, p_r = fit.rows.precision, fit.columns.precision
    # Gaps are free from the start. Too many of them stay at the values they were filled with.
    gaps = list(np.flatnonzero(missing)) if missing.sum() <= MOST_CELLS else []
    available = ~missing.ravel()
    most = len(gaps) + min(MOST_CELLS, int(available.sum()))
    diagonal = fit.curvature.ravel()
    curvature, root = diagonal.copy(), np.zeros((most, residual.size))
    free: list[int] = []
    current = residual
    while True:
        slope = fit.gradient(current).ravel()
        if len(free) >= len(gaps):
            yield free[len(gaps) :], current, max(float(slope @ current.ravel()), 0.0)
        if len(free) == most:
            return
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


def _best_given_rest(fit: Fit, residual: Floats, free: list[int], root: Floats) -> Floats:
    """Set the freed cells from the kept ones alone, so that a wild value leaves no rounding error."""
    best = residual.copy()
    best.flat[free] = 0
    best.flat[free] = -cho_solve((root, False), fit.gradient(best).ravel()[free], check_finite=False)
    return best
