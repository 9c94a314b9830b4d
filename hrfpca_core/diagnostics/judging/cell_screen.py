"""Scattered bad cells: single values far from what the rest of their observation predicts."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.gaps import fill_residuals
from hrfpca_core.covariance.laws import consistency
from hrfpca_core.diagnostics.checks.prototypes import POOLED
from hrfpca_core.diagnostics.judging.univariate import sorted_median
from hrfpca_core.types import Floats, Mask

FAR = 3.0
"""A cell is bad beyond this many standard deviations, as 0.27% of normal ones are."""
MOST_SHARE = 0.3
"""No observation has more than this share of its cells set aside."""
_FEW_SHARE = 0.05
# A spike makes its neighbours look off too, by up to about this share of its own square.
_SHADOW = 0.5
_MOST_ROUNDS = 40
_MEDIAN_SQUARE = float(special.chdtri(1, 0.5))
# Cells this far beyond their own observation's spread are spikes, and from this share they are widespread.
_SPIKE, _WIDESPREAD = 3.5, 0.006


@dataclass(frozen=True, eq=False)
class CellScreen:
    """`variance` is that of each cell's surprise. An observation may have `most` cells set aside.

    The limit is what makes a whole outlier one: its other cells stay, and give it away.
    """

    variance: Floats
    most: int

    @classmethod
    def first(cls, shape: tuple[int, int]) -> "CellScreen":
        return cls(np.ones(shape), int(MOST_SHARE * shape[0] * shape[1]))

    @classmethod
    def of(cls, fit: Fit, residuals: Floats, missing: Mask, bad: Mask) -> "CellScreen":
        """Learn from regular observations whose `bad` cells are known."""
        unused = missing | bad
        filled = residuals.copy()
        fill_residuals(fit, filled, unused)
        squares = np.minimum(fit.gradient(filled) ** 2 / fit.curvature, (2 * FAR) ** 2)
        variance = squares.sum(axis=0) / np.maximum(np.count_nonzero(~unused, axis=0), 1)
        variance *= consistency(1 - 2 * float(special.ndtr(-FAR)), 1)
        pooled = max(float(variance.mean()), 1e-3)
        cells = fit.mean.size
        rate = float(np.median(bad.sum(axis=(1, 2)) + 0.5)) / (cells + 1)
        by_chance = float(np.sum(special.bdtrc(np.arange(cells), cells, rate) > 1e-4))
        most = min(max(by_chance, _FEW_SHARE * cells), MOST_SHARE * cells)
        return cls((variance + POOLED * pooled) / (1 + POOLED), int(most))

    def bad_cells(self, fit: Fit, residuals: Floats, missing: Mask) -> Mask:
        """Set aside the most surprising cells, then look again, and give back those that fit after all.

        A cell is given back only once, or two that each explain the other would take turns for ever.
        """
        bad = np.zeros(residuals.shape, dtype=bool)
        given_back, squares = np.zeros_like(bad), np.zeros(residuals.shape)
        unsettled = np.arange(len(residuals))
        for _ in range(_MOST_ROUNDS):
            before = bad[unsettled]
            squares[unsettled] = found = self._squares(fit, residuals[unsettled], missing[unsettled], before)
            staying = before & ((found > FAR**2) | given_back[unsettled])
            given_back[unsettled] |= before & ~staying
            bad[unsettled] = self._with_next(staying, found)
            unsettled = unsettled[(bad[unsettled] != before).any(axis=(1, 2))]
            if not len(unsettled):
                break
        # In an observation that is large throughout, a large cell is nothing special.
        return bad & (squares > FAR**2 * _own_variance(squares, missing | bad, at_least=1.0))

    def _squares(self, fit: Fit, residuals: Floats, missing: Mask, bad: Mask) -> Floats:
        """Each cell against the cells that are neither missing nor bad."""
        filled = residuals.copy()
        fill_residuals(fit, filled, missing | bad)
        slopes = np.where(bad, (residuals - filled) * fit.curvature, fit.gradient(filled))
        return np.where(missing, 0, slopes**2 / (fit.curvature * self.variance))

    def _with_next(self, bad: Mask, squares: Floats) -> Mask:
        others = np.where(bad, 0, squares)
        joining = (others > FAR**2) & (others >= _SHADOW * others.max(axis=(1, 2), keepdims=True))
        return at_most(self.most, bad | joining, np.where(bad, np.inf, squares))


def at_most(count: int, chosen: Mask, sizes: Floats) -> Mask:
    """The `count` largest of each observation's chosen cells."""
    over = np.flatnonzero(chosen.sum(axis=(1, 2)) > count)
    flat = chosen.reshape(len(chosen), -1).copy()
    smaller = np.argsort(-np.where(chosen[over], sizes[over], -1).reshape(-1, flat.shape[1]))[:, count:]
    flat[over[:, None], smaller] = False
    return flat.reshape(chosen.shape)


def widespread_share(fit: Fit, residuals: Floats, missing: Mask | None, resting: Mask) -> float:
    """The share of observations that hold a lone spike, if spikes are widespread, and else 0.

    A spike stands out from its own observation and from its cell in the others, and so neither a heavy
    tail nor a lively cell makes one. It is lone if setting it aside takes most of its residual away.
    In `resting` cells, such as a picture's background, any movement would count, so none does.
    """
    cells = fit.mean.size
    missing = np.zeros(residuals.shape, dtype=bool) if missing is None else missing
    if MOST_SHARE * cells < 2:
        return 0.0
    gradient = fit.gradient(residuals)
    squares = gradient**2 / fit.curvature
    variance = np.sum(squares / (_own_variance(squares, missing) + 1e-12), axis=0) / len(squares)
    apart = np.abs(residuals - sorted_median(residuals))
    deviation = sorted_median(apart)
    is_large = (apart > FAR / np.sqrt(_MEDIAN_SQUARE) * deviation) & ~resting
    usual = float(sorted_median(variance.ravel()))
    squares /= np.maximum(variance, usual) / max(usual, 1e-12) + 1e-12
    spikes = (squares > _SPIKE**2 * _own_variance(squares, missing)) & is_large & ~missing
    spikes &= gradient * residuals > 0.5 * residuals**2 * fit.curvature
    # An observation's own variance is an estimate, from a median, so chance gives a t law's tail.
    chance = 2 * special.stdtr(0.4 * cells, -_SPIKE)
    hit = float(spikes.any(axis=(1, 2)).mean())
    seen = max(int(np.count_nonzero(~missing)), 1)
    rate = np.count_nonzero(spikes) / seen
    return hit if hit > 0.25 and rate > _WIDESPREAD + chance + 3 * np.sqrt(chance / seen) else 0.0


def _own_variance(squares: Floats, unused: Mask, at_least: float = 0.0) -> Floats:
    """Each observation's, from the median of its cells in use, as (n, 1, 1).

    With `at_least`, only what exceeds that by more than chance counts.
    """
    ordered = np.sort(np.where(unused, np.inf, squares).reshape(len(squares), -1))
    counts = np.maximum(np.count_nonzero(~unused, axis=(1, 2)), 1)
    own = np.nan_to_num(ordered[np.arange(len(ordered)), (counts - 1) // 2], posinf=0) / _MEDIAN_SQUARE
    if at_least:
        own = np.maximum(own / (1 + 4 / np.sqrt(counts)), at_least)
    return np.asarray(own[:, None, None])
