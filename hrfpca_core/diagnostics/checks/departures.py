"""How some cells of an observation depart from the usual, judged by the curve that a reader sees."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.types import Floats, Mask
from hrfpca_core.way_back import WayBack

Direction = Literal[
    "high",
    "low",
    "higher",
    "lower",
    "stuck",
    "noisy",
    "swinging",
    "smooth",
    "flat",
    "calm",
    "erratic",
]
Basis = Literal["usual", "rest", "similar"]
Place = tuple[int, int]

# Cells lie on one side if this share of them do, and this share of their squares.
_MOST_CELLS, _MOST_SQUARES = 0.8, 0.95
# Fewer steps than this have no manner of their own.
_SHORTEST_COURSE = 4
# A curve is visibly livelier or calmer from this ratio of its squares: one and a half times the size.
_VISIBLY = 2.25
# Half the width of the usual band, in spreads.
_BAND = 2
# Keeps the square of a wild value finite.
_FARTHEST = 1e100


@dataclass(frozen=True, eq=False)
class Departure:
    """Cells that are off together: the `rows` in the `columns`.

    Attributes:
        direction: "high" and "low" hold against both the typical and the `expected` values, "higher" and
            "lower" against the expected ones alone.
        peak: The cell that is furthest off.
        expected: (d_c, d_r), the observation with these cells at the values that they are compared with.
        basis: Whether those are the "usual" ones, what the "rest" of the cells suggest, or what "similar"
            observations have.
        gain: The part of the check's number that the cells account for.
        beyond_chance: Whether noise would seldom gain as much.
    """

    rows: range
    columns: range
    direction: Direction
    peak: Place
    expected: Floats
    gain: float
    beyond_chance: bool
    basis: Basis

    @property
    def cells(self) -> tuple[slice, slice]:
        return block(self.rows, self.columns)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    def holds(self, cell: Place) -> bool:
        return cell[0] in self.rows and cell[1] in self.columns

    def transposed(self) -> "Departure":
        row, column = self.peak
        return replace(
            self, rows=self.columns, columns=self.rows, peak=(column, row), expected=self.expected.T
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Closeup:
    """One observation with a series in each row: `is_turned` if the data have them in the columns.

    Attributes:
        residual: `observed` less the fit's mean, with the gaps filled.
        in_order: Whether neighbouring columns can form a run.
        usual_squares: (2, rows, steps): a regular series' squared distance from its own level, and from
            the step before.
        often_flat: The rows that commonly do not move at all.
    """

    fit: Fit
    observed: Floats
    residual: Floats
    spread: Floats
    blame: Floats
    known: Mask
    way_back: WayBack
    is_turned: bool
    in_order: bool
    usual_squares: Floats
    often_flat: Mask

    def turned(self, cells: NDArray[Any]) -> NDArray[Any]:
        return cells.T if self.is_turned else cells

    @cached_property
    def shown(self) -> Floats:
        """The observation in the user's units."""
        return self.way_back.values(self.observed)

    @cached_property
    def typical(self) -> Floats:
        """The fit's mean in the user's units."""
        return self.way_back.values(self.fit.mean)

    @cached_property
    def strongest(self) -> Place:
        """The most blamed cell. Among equals, the first as the data lie."""
        blame = self.turned(np.where(self.known, self.blame, -np.inf))
        first, second = divmod(int(blame.argmax()), blame.shape[1])
        return (second, first) if self.is_turned else (first, second)

    @cached_property
    def away(self) -> Floats:
        """How many spreads each cell lies above the typical value, even if it was set aside; 0 in gaps."""
        reach = _FARTHEST * self._unit
        return np.asarray(np.clip(np.nan_to_num(self.observed - self.fit.mean), -reach, reach) / self._unit)

    def is_notable(self, cell: Place) -> bool:
        """Whether a cell lies outside the usual band."""
        return bool(abs(self.away[cell]) > _BAND)

    def one_cell(self, cell: Place) -> Departure:
        """A cell against what all the others lead one to expect."""
        rest = self.residual.copy()
        rest[cell] = 0
        expected = self.fit.mean - self.fit.gradient(rest) / self.fit.curvature
        rows, steps = (range(at, at + 1) for at in cell)
        return self.describe(rows, steps, expected, "rest")

    def describe(
        self, rows: range, steps: range, expected: Floats, basis: Basis, manner: str = ""
    ) -> Departure:
        """Say how these cells differ from the `expected`. `manner` is what a check has found of them."""
        cells = block(rows, steps)
        known = self.known[cells]
        unit, away = self._unit[cells], self.away[cells]
        off = np.where(known, (self.residual + (self.fit.mean - expected))[cells], 0) / unit
        side, furthest = (0 if manner else _side(off[known])), np.abs(off)
        direction: Direction | None = None
        if side:
            furthest = side * off
            at = np.where(known, furthest, -np.inf).argmax()
            if _side(away[~np.isnan(self.observed[cells])]) == side and side * away.flat[at] > min(
                1, furthest.flat[at] / 2
            ):
                direction = "high" if side > 0 else "low"
                if basis == "similar" or self.way_back.occasion:
                    basis, furthest = "usual", side * away
        if direction is None and len(rows) == 1 and (direction := self._manner(rows[0], steps, manner)):
            basis, furthest = "usual", np.abs(away)
        if direction is None:
            direction = "calm" if manner == "calm" else _AGAINST_EXPECTED[side]
        row, step = np.unravel_index(np.where(known, furthest, -np.inf).argmax(), known.shape)
        compared = self.observed.copy()
        compared[cells] = np.where(known, (self.fit.mean if basis == "usual" else expected)[cells], np.nan)
        gain = float(self.blame[cells].sum())
        return Departure(rows, steps, direction, (rows[row], steps[step]), compared, gain, True, basis)

    def stuck(self, row: int) -> Departure | None:
        """The most blamed run in which a row keeps one value, where others do not."""
        steps = np.flatnonzero(self.known[row])
        values = self.shown[row, steps]
        # The way back to the user's units rounds.
        moves = np.abs(np.diff(values)) > 1e-11 * np.abs(values).max(initial=0)
        least = max(_SHORTEST_COURSE, 0 if self.in_order else len(steps))
        starts = np.flatnonzero(np.r_[True, moves, True])
        runs = [steps[starts[at] : starts[at + 1]] for at in np.flatnonzero(np.diff(starts) >= least)]
        if self.often_flat[row]:
            runs = [run for run in runs if np.median(np.abs(self.away[row, run])) > _BAND]
        if not runs:
            return None
        run = max(runs, key=lambda run: float(self.blame[row, run].sum()))
        span = range(len(self.known[row])) if len(run) == len(steps) else range(run[0], run[-1] + 1)
        found = self.describe(range(row, row + 1), span, self.fit.mean, "usual")
        return replace(found, direction="stuck")

    def _manner(self, row: int, steps: range, found: str) -> Direction | None:
        """How the curve moves, if visibly unlike the usual, and not against what a check has `found`."""
        at = np.array(steps)[self.known[row, steps.start : steps.stop]]
        if len(at) < _SHORTEST_COURSE:
            return None
        typical, slope = self.typical[row], self._slope[row]
        # What regular series add to the typical course's own movement, in the user's units.
        added = np.maximum(self.usual_squares[:, row] - squares_of(self.fit.mean[row]), 0) * slope**2
        ratios = squares_of(self.shown[row, at]).sum(axis=1) / np.maximum(
            (squares_of(typical[at]) + added[:, at]).sum(axis=1), 1e-300
        )
        swing, noise = ratios if self.in_order else ratios[[0, 0]]
        if max(swing, noise) > _VISIBLY and found != "calm":
            return "swinging" if swing > max(_VISIBLY, noise / _VISIBLY) else "noisy"
        if min(swing, noise) < 1 / _VISIBLY and found == "calm":
            return "flat" if swing < 1 / _VISIBLY else "smooth"
        return None

    @cached_property
    def _unit(self) -> Floats:
        """Each cell's spread. A cell that never moves takes a sliver of the others'."""
        return np.asarray(np.maximum(self.spread, 0.1 * self.spread.mean(axis=1, keepdims=True)) + 1e-100)

    @cached_property
    def _slope(self) -> Floats:
        """How many of the user's units a prepared one makes, near the typical values."""
        return np.asarray((self.way_back.values(self.fit.mean + self._unit) - self.typical) / self._unit)


_AGAINST_EXPECTED: dict[int, Direction] = {1: "higher", -1: "lower", 0: "erratic"}


def block(rows: range, columns: range) -> tuple[slice, slice]:
    return slice(rows.start, rows.stop), slice(columns.start, columns.stop)


def squares_of(series: Floats) -> Floats:
    """(2, …, steps): each value's squared distance from its series' level, and from the value before."""
    steps = np.diff(series, prepend=series[..., :1])
    return np.square([series - series.mean(axis=-1, keepdims=True), steps])


def _side(values: Floats) -> int:
    """1 if the values are clearly positive, -1 if negative, and otherwise 0."""
    for side in (1, -1):
        on_it = side * values > 0
        if on_it.mean() >= _MOST_CELLS and values[on_it] @ values[on_it] >= _MOST_SQUARES * (values @ values):
            return side
    return 0
