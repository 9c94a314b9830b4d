"""What the neighbour checks learn, and how they compare observations with it: in shape and in traits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.diagnostics.checks.likeness import (
    OF_ANY_SHAPE,
    OF_SERIES,
    Differences,
    Likeness,
    NeighbourCheck,
    SeriesLikeness,
    stretch_weights,
)
from hrfpca_core.diagnostics.checks.prototypes import Prototypes, UsualSquares
from hrfpca_core.diagnostics.checks.traits import Traits
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Mask

MOST_REFERENCES = 1000
"""Observations that the prototypes are made from."""
_SHORTEST_SERIES = 4


@dataclass(frozen=True, eq=False)
class SeriesChecks:
    """What is checked of rows that are long enough to be series: their stretches and their traits."""

    usual_stretches: UsualSquares
    traits: Traits
    characters: Prototypes
    usual_traits: UsualSquares

    @classmethod
    def of(
        cls, rows: Floats, present: Mask | None, apart: Floats, curve: Floats
    ) -> tuple["SeriesChecks", SeriesLikeness]:
        """Learn from references that are `apart` from the nearest shapes, and compare them as if new."""
        means, filled = _stretches(apart, present)
        stretches = Differences(
            means, filled, UsualSquares.of(means**2, filled, float(np.mean(means**2))), True
        )
        traits, vectors, there = Traits.of(rows, present, curve)
        characters, off = Prototypes.of(vectors, there)
        # Each reference has had a part in its traits' units, and would look further without.
        off = off * np.sqrt(np.maximum((len(rows) - 1) / np.maximum(len(rows) - vectors**2, 1), 1))
        in_traits = Differences(off, there, UsualSquares.of(off**2, there, 1.0), True)
        learned = cls(stretches.usual, traits, characters, in_traits.usual)
        return learned, SeriesLikeness(stretches, in_traits, traits)

    def compare(self, rows: Floats, present: Mask | None, apart: Floats) -> SeriesLikeness:
        vectors, there = self.traits.measure(rows, present)
        return SeriesLikeness(
            Differences(*_stretches(apart, present), self.usual_stretches),
            Differences(self.characters.differences(vectors, there), there, self.usual_traits),
            self.traits,
        )


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Residuals are divided by `unit`, and with `transposed` their series run down the columns.

    `count` is of the checks that there were at the fit, so that a saved model goes without later ones.
    """

    unit: Floats
    transposed: bool
    shapes: Prototypes
    usual_cells: UsualSquares
    series: SeriesChecks | None
    count: int

    @property
    def kinds(self) -> tuple[type[NeighbourCheck], ...]:
        """The checks that it serves, in the order of their numbers."""
        return _kinds(self.series)[: self.count]

    @classmethod
    def of(
        cls, residuals: Floats, missing: Mask | None, mean: Floats, unit: Floats, transposed: bool
    ) -> tuple["Neighbours", Floats]:
        """Learn from reference observations. Also return the numbers that those would get if new."""
        rows, present = _as_series(residuals, missing, unit, transposed)
        there = present if present is None else _flat(present)
        shapes, apart = Prototypes.of(_flat(rows), there)
        usual_cells = UsualSquares.of(apart**2, there, rows.var(axis=0).mean())
        series, of_series = None, None
        if rows.shape[2] >= _SHORTEST_SERIES:
            mean, scale = (mean.T, unit.T) if transposed else (mean, unit)
            # Steps with units of their own have no curve in common.
            curve = (mean - mean.mean(axis=1, keepdims=True)) / scale * (scale == scale[:, :1]).all()
            series, of_series = SeriesChecks.of(rows, present, apart.reshape(rows.shape), curve)
        cells = Differences(apart, there, usual_cells, are_own=True)
        neighbours = cls(unit, transposed, shapes, usual_cells, series, len(_kinds(series)))
        likeness = Likeness(rows, present, unit, transposed, cells, of_series)
        return neighbours, np.column_stack([kind(likeness).numbers() for kind in neighbours.kinds])

    def checks(self, residuals: Floats, missing: Mask | None) -> list[NeighbourCheck]:
        """Its checks of these observations."""
        rows, present = _as_series(residuals, missing, self.unit, self.transposed)
        there = present if present is None else _flat(present)
        apart = self.shapes.differences(_flat(rows), there)
        of_series = self.series.compare(rows, present, apart.reshape(rows.shape)) if self.series else None
        cells = Differences(apart, there, self.usual_cells)
        likeness = Likeness(rows, present, self.unit, self.transposed, cells, of_series)
        return [kind(likeness) for kind in self.kinds]

    def numbers(self, residuals: Floats, missing: Mask | None) -> Floats:
        """(n, checks)."""
        return np.column_stack([check.numbers() for check in self.checks(residuals, missing)])


def stretch_count(steps: int) -> int:
    return int(stretch_weights(steps).shape[1])


def most_similar(one: Floats, values: Floats, unit: Floats, flagged: Mask) -> int:
    """The position of the nearest of `values` other than `one` itself, and unflagged where any is."""
    cells = np.count_nonzero(~np.isnan(one))

    def block(part: slice) -> Floats:
        with np.errstate(over="ignore"):
            squares = _flat(((values[part] - one) / unit) ** 2)
            absent = np.isnan(squares)
            squares[absent] = 0
            shared = squares.shape[1] - np.count_nonzero(absent, axis=1)
            # One that has few of the cells can match those by chance, so it pays for the rest.
            return np.where(shared > 0, squares.sum(axis=1) * cells / np.maximum(shared, 1) ** 2, np.inf)

    apart = np.concatenate(map_blocks(block, len(values), one.size))
    apart[apart == 0] = np.inf
    regular = np.where(flagged, np.inf, apart)
    return int((regular if np.isfinite(regular).any() else apart).argmin())


def _kinds(series: SeriesChecks | None) -> tuple[type[NeighbourCheck], ...]:
    return OF_ANY_SHAPE if series is None else OF_ANY_SHAPE + OF_SERIES


def _stretches(differences: Floats, present: Mask | None) -> tuple[Floats, Mask | None]:
    """The mean difference over each stretch of each row, and which have any cell."""
    n, _, steps = differences.shape
    within = stretch_weights(steps)
    means = (differences.reshape(-1, steps) @ within).reshape(n, -1)
    if present is None:
        return means, None
    shares = (present.reshape(-1, steps) @ within).reshape(n, -1)
    # Over the root of the share, and not the share: a mean of fewer cells is the less sure.
    return means / np.sqrt(np.maximum(shares, 1e-9)), shares > 0


def _flat(stack: NDArray[Any]) -> NDArray[Any]:
    return stack.reshape(len(stack), -1)


def _as_series(
    residuals: Floats, missing: Mask | None, unit: Floats, transposed: bool
) -> tuple[Floats, Mask | None]:
    series, present = residuals / unit, None if missing is None else ~missing
    return (series.mT, present if present is None else present.mT) if transposed else (series, present)
