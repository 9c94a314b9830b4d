"""A check gives each observation a number, shares that out among the cells, and says what it found.

Here are the two that go by the fitted covariance. Those that go by similar observations are in `likeness`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from hrfpca_core.covariance.fit import Fit, sandwich, sum_of_squares
from hrfpca_core.diagnostics.checks.departures import Closeup, Departure
from hrfpca_core.diagnostics.checks.runs import most_blamed, restless, run_beside
from hrfpca_core.diagnostics.checks.shares import shapley_values, shares_of_largest
from hrfpca_core.diagnostics.checks.shifts import shifted
from hrfpca_core.types import Floats, Mask

# Keeps the ratio finite for an observation that is just as expected.
_LEAST_LIVELINESS = 0.05
_FEW = 16


class Check(ABC):
    """One check of a batch of observations. `blame` and `departures` are for a batch of one."""

    reason: ClassVar[str]
    """As in a diagnosis."""
    finding: ClassVar[str]
    """What the number measures, to follow "Each cell's part in"."""

    @abstractmethod
    def numbers(self) -> Floats:
        """(n,), larger for the more outlying."""

    @abstractmethod
    def blame(self) -> Floats:
        """(d_c, d_r): Shapley values, which sum to the number and are 0 in gaps."""

    @abstractmethod
    def departures(self, closeup: Closeup) -> list[Departure]:
        """What a sentence should name, the largest first."""

    @property
    def runs_down(self) -> bool:
        """Whether it takes the columns for series, where the data do not say which way time runs."""
        return False


@dataclass(frozen=True, eq=False)
class Pattern(Check):
    """The squared distance, MMD²."""

    fit: Fit
    residuals: Floats
    missing: Mask | None

    reason, finding = "pattern", "the squared distance"

    @cached_property
    def whitened(self) -> Floats:
        """(d_c, d_r, n)."""
        return sandwich(self.fit.rows.whitener, self.residuals, self.fit.columns.whitener)

    def numbers(self) -> Floats:
        return sum_of_squares(self.whitened)

    def blame(self) -> Floats:
        return np.asarray(shapley_values(self.fit, self.residuals, self.missing)[0])

    def departures(self, closeup: Closeup) -> list[Departure]:
        found = shifted(closeup)
        # A shift shows at its ends. A drift that runs into a gap, as in a running batch, has none.
        if not closeup.known[:, -1].any() and not any(each.beyond_chance for each in found):
            return most_blamed(closeup, closeup.fit.mean, np.full(closeup.blame.shape, ""))
        return restless(closeup, found)


@dataclass(frozen=True, eq=False)
class Cell(Check):
    """The largest squared surprise, each over its cell's `variance`."""

    pattern: Pattern
    variance: Floats
    is_tempered: bool

    reason, finding = "cell", "the largest surprise"

    def numbers(self) -> Floats:
        squares = self._squares()
        return tempered(squares, self.pattern.missing) if self.is_tempered else squares.max(axis=0)

    def blame(self) -> Floats:
        squares = self._squares().reshape(self.variance.shape)
        if self.pattern.missing is not None:
            squares[self.pattern.missing[0]] = 0
        return np.asarray(shares_of_largest(squares) * self.numbers()[0] / (squares.max() or 1))

    def departures(self, closeup: Closeup) -> list[Departure]:
        # The cell may be the edge of a run. But a whole row's level is no account of a spike in it.
        found, (row, step) = shifted(closeup), closeup.strongest
        runs = (
            each
            for at in (step, step - 1, step + 1)
            for each in found
            if each.holds((row, at)) and each.size < max(closeup.blame.shape)
        )
        first = next((each for each in runs if each.holds((row, step)) or each.size > 3), None)
        first = first or run_beside(closeup, (row, step)) or closeup.one_cell((row, step))
        return [first, *(each for each in found if not first.holds(each.peak))]

    def _squares(self) -> Floats:
        """(cells, n). With the observations last, each product and the maximum run along memory."""
        fit, whitened = self.pattern.fit, self.pattern.whitened
        d_c, d_r, n = whitened.shape
        half = (fit.rows.whitener.T @ whitened.reshape(d_c, -1)).reshape(d_c, d_r, n)
        right = fit.columns.whitener
        # For a few large matrices, one product for each row would be too thin to be quick.
        gradients = (
            right.T @ half if n >= _FEW else (half.mT.reshape(-1, d_r) @ right).reshape(d_c, n, d_r).mT
        )
        squares: Floats = gradients.reshape(-1, n)
        squares *= squares
        squares /= (fit.curvature * self.variance).reshape(-1, 1)
        return squares


def tempered(squares: Floats, missing: Mask | None) -> Floats:
    """The largest of the (cells, n) `squares` over their mean root.

    Real observations are calm or lively as a whole, and in a lively one a large cell means less.
    """
    cells = len(squares) if missing is None else np.maximum(np.count_nonzero(~missing, axis=(1, 2)), 1)
    return np.asarray(squares.max(axis=0) / (np.sqrt(squares).sum(axis=0) / cells + _LEAST_LIVELINESS))
