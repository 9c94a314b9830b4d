"""The neighbour checks: is anything else like this observation, in shape and in the traits of its rows?"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.diagnostics.checks.base import Check
from hrfpca_core.diagnostics.checks.departures import Closeup, Departure
from hrfpca_core.diagnostics.checks.prototypes import POOLED, UsualSquares
from hrfpca_core.diagnostics.checks.runs import most_blamed
from hrfpca_core.diagnostics.checks.shares import fractions, shares_of_largest
from hrfpca_core.diagnostics.checks.traits import Traits
from hrfpca_core.types import Floats, Mask

# A stretch is two neighbouring parts of a row, so that a run of a third of it fills one.
_PARTS = 8


@dataclass(frozen=True, eq=False)
class Differences:
    """(n, features) `values`, from the nearest prototype. `are_own` says that `usual` rests on them."""

    values: Floats
    present: Mask | None
    usual: UsualSquares
    are_own: bool = False

    def total(self) -> Floats:
        return self.usual.total(self.values**2, self.present)

    def largest(self) -> Floats:
        return self.usual.largest(self.values**2, self.are_own)

    def shares_of_total(self) -> Floats:
        """Each feature's Shapley value, for one observation."""
        return np.asarray(self.total()[0] * fractions(self._squares))

    def shares_of_largest(self) -> Floats:
        """Each feature's Shapley value, for one observation."""
        usual = self.usual.variance + POOLED * self.usual.variance.mean()
        return np.asarray(self.largest()[0] * fractions(shares_of_largest(self._squares / usual)))

    def of_cells(self, shares: Floats, parts: Floats, cells: NDArray[Any]) -> Floats:
        """Pass the features' `shares` on to their `cells`, whose `parts` add up to each difference.

        `parts` is (…, steps), with a line for each feature.
        """
        differs = parts.sum(axis=-1, keepdims=True) != 0
        return np.asarray(shares.reshape(differs.shape) * fractions(np.where(differs, parts, cells)))

    @property
    def _squares(self) -> Floats:
        """Without the nugget, which is no feature's doing, save a trace for where nothing differs."""
        squares = self.values[0] ** 2 + 1e-12 * self.usual.nugget
        return np.asarray(squares if self.present is None else squares * self.present[0])


@dataclass(frozen=True, eq=False)
class SeriesLikeness:
    """What is compared of rows that are long enough to be series."""

    stretches: Differences
    traits: Differences
    measured_by: Traits


@dataclass(frozen=True, eq=False)
class Likeness:
    """Observations beside their nearest prototypes. `rows` are their residuals as series, over `unit`."""

    rows: Floats
    present: Mask | None
    unit: Floats
    transposed: bool
    cells: Differences
    of_series: SeriesLikeness | None

    @property
    def series(self) -> SeriesLikeness:
        assert self.of_series is not None
        return self.of_series

    @property
    def apart(self) -> Floats:
        """(rows, steps): one observation less the nearest shape."""
        return self.cells.values.reshape(self.rows.shape[1:])

    @property
    def known(self) -> Mask:
        return np.ones(self.rows.shape[1:], dtype=bool) if self.present is None else self.present[0]

    def as_given(self, series: NDArray[Any]) -> NDArray[Any]:
        """A (rows, steps) array as the data lie."""
        return series.T if self.transposed else series


@dataclass(frozen=True, eq=False)
class NeighbourCheck(Check):
    """A check that sees each row as a series, beside the nearest prototypes."""

    likeness: Likeness

    reason = "neighbours"

    @abstractmethod
    def shares(self) -> Floats:
        """The blame, as (rows, steps)."""

    def manners(self) -> list[str]:
        """For each row, "lively" or "calm" if that is what it is blamed for."""
        return [""] * self.likeness.rows.shape[1]

    def blame(self) -> Floats:
        return self.likeness.as_given(self.shares())

    def departures(self, closeup: Closeup) -> list[Departure]:
        likeness = self.likeness
        apart = closeup.turned(likeness.as_given(likeness.apart) * likeness.unit)
        manners = np.broadcast_to(np.array(self.manners())[:, None], likeness.apart.shape)
        return most_blamed(
            closeup, closeup.fit.mean + closeup.residual - apart, closeup.turned(likeness.as_given(manners))
        )

    @property
    def runs_down(self) -> bool:
        return self.likeness.transposed


class Shape(NeighbourCheck):
    """The squared distance to the nearest prototype."""

    finding = "the distance from the most similar observations"

    def numbers(self) -> Floats:
        return self.likeness.cells.total()

    def shares(self) -> Floats:
        return self.likeness.cells.shares_of_total().reshape(self.likeness.apart.shape)


class Stretch(NeighbourCheck):
    """The squared mean difference from that prototype, in the quarter of a row where it is largest."""

    finding = "the stretch that is furthest from the most similar observations"

    def numbers(self) -> Floats:
        return self.likeness.series.stretches.largest()

    def shares(self) -> Floats:
        stretches, apart = self.likeness.series.stretches, self.likeness.apart
        within = stretch_weights(apart.shape[1]).T * self.likeness.known[:, None]
        shares = stretches.of_cells(stretches.shares_of_largest(), within * apart[:, None], within)
        return np.asarray(shares.sum(axis=1))


class AllTraits(NeighbourCheck):
    """The squared distance to the nearest prototype in the level, spread and roughness of the rows."""

    finding = "the unusual levels, swings and noise of the series"

    def numbers(self) -> Floats:
        return self.likeness.series.traits.total()

    def shares(self) -> Floats:
        likeness, series = self.likeness, self.likeness.series
        parts = series.measured_by.parts(
            likeness.rows, likeness.present, series.traits.values, likeness.apart
        )
        cells = np.broadcast_to(likeness.known, parts.shape)
        return np.asarray(series.traits.of_cells(self._by_trait, parts, cells).sum(axis=0))

    def manners(self) -> list[str]:
        shares, off = self._by_trait.reshape(3, -1), self.likeness.series.traits.values.reshape(3, -1)
        leading = shares.argmax(axis=0)
        return [
            ("lively" if off[trait, row] > 0 else "calm") if trait else ""
            for row, trait in enumerate(leading)
        ]

    @cached_property
    def _by_trait(self) -> Floats:
        return self.likeness.series.traits.shares_of_total()


class FurthestTrait(AllTraits):
    """The square of the one trait of one row that is furthest from that prototype's."""

    finding = "the most unusual level, swing or noise of a series"

    def numbers(self) -> Floats:
        return self.likeness.series.traits.largest()

    @cached_property
    def _by_trait(self) -> Floats:
        return self.likeness.series.traits.shares_of_largest()


OF_ANY_SHAPE: tuple[type[NeighbourCheck], ...] = (Shape,)
OF_SERIES: tuple[type[NeighbourCheck], ...] = (Stretch, AllTraits, FurthestTrait)


@cache
def stretch_weights(steps: int) -> Floats:
    """(steps, stretches): what takes a row to its mean over each stretch."""
    parts = min(_PARTS, steps)
    part = np.arange(steps)[:, None] * parts // steps - np.arange(parts - 1)
    within = ((part == 0) | (part == 1)).astype(np.float64)
    return np.asarray(within / within.sum(axis=0))
