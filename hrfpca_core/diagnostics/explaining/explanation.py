"""`Explanation`: one observation's Shapley values, and the sentence that goes with them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.diagnostics.checks.base import Check
from hrfpca_core.diagnostics.checks.departures import Closeup, Departure, squares_of
from hrfpca_core.diagnostics.checks.neighbours import Neighbours
from hrfpca_core.diagnostics.checks.runs import worth_telling
from hrfpca_core.diagnostics.explaining import phrases
from hrfpca_core.diagnostics.explaining.region import place_and_shade
from hrfpca_core.names import Names
from hrfpca_core.types import Floats, Mask
from hrfpca_core.way_back import WayBack

REASONS = {
    "pattern": "breaks the usual pattern",
    "cell": "one cell is far off",
    "neighbours": "nothing else is like it",
}
"""Each check in plain words."""

# An unflagged observation whose score is within this of the cutoff is not called ordinary.
_NEAR_MISS = 0.5
# A sentence leaves much unsaid if the cells that it names have less than this share of the blame.
_MUCH = 0.25
# Numbered columns are taken for a series when neighbours correlate this much.
_SMOOTH = 0.3


@dataclass(frozen=True, eq=False)
class Explanation:
    """One observation, cell by cell, as `explain` gives it. Every array is (d_c, d_r).

    Attributes:
        observed: The values, with NaN in gaps.
        typical, spread: The mean and the robust standard deviation of each cell.
        expected: Each cell's mean given all the other cells.
        contribution: The Shapley values, which sum to `squared_distance`. That has the `cutoff`.
        flagged, score, score_cutoff, reason, too_sparse: As in a diagnosis.
        set_aside: The bad cells of a cellwise fit, which contribute nothing. Any other fit has none.
        blame: What the heatmap shows: the Shapley values of the check that gave the score, which sum to its
            `number`. Where the `reason` is "pattern", they are the `contribution`.
        way_back: From these cells to the user's names and units, as in `way_back.values(observed)`.

    >>> from hrfpca_core import HRFPCA
    >>> values = np.random.default_rng(0).normal(50, 1, (200, 3, 4))
    >>> values[0, 1, 2] = 80
    >>> HRFPCA().fit(values).explain(values[0]).sentence()
    'This observation stands out: row 2 in column 3 was 80, where about 50 was expected.'
    """

    observed: Floats
    typical: Floats
    spread: Floats
    expected: Floats
    contribution: Floats
    squared_distance: float
    cutoff: float
    _names: Names = field(repr=False)
    flagged: bool
    score: float
    score_cutoff: float
    reason: str
    _fit: Fit = field(repr=False)
    _residual: Floats = field(repr=False)
    set_aside: Mask
    way_back: WayBack = field(repr=False)
    too_sparse: bool
    _checks: tuple[Check, ...] = field(repr=False)  # The highest score first.
    _neighbours: Neighbours | None = field(repr=False)

    @cached_property
    def blame(self) -> Floats:
        return self._check.blame()

    @property
    def number(self) -> float:
        """What `blame` sums to."""
        return float(self._check.numbers()[0])

    @property
    def finding(self) -> str:
        """What `blame` shares out, in words, such as "the squared distance"."""
        return self._check.finding

    @property
    def row_totals(self) -> Floats:
        """The Shapley value of each row."""
        return np.asarray(self.contribution.sum(axis=1))

    @property
    def col_totals(self) -> Floats:
        """The Shapley value of each column."""
        return np.asarray(self.contribution.sum(axis=0))

    @property
    def is_ordinary(self) -> bool:
        """Neither flagged nor nearly so, and with enough values to tell."""
        return not (self.flagged or self.too_sparse or self.score > self.score_cutoff - _NEAR_MISS)

    @cached_property
    def departures(self) -> list[Departure]:
        """The cells, runs, rows and columns that the sentence names, the largest first."""
        return [each.transposed() if self._view.is_turned else each for each in self._told]

    def sentence(self, name: str = "This observation") -> str:
        """Say whether the observation called `name` stands out, and where, in the data's units."""
        if np.isnan(self.observed).all():
            return f"{name} has no values, so there is nothing to explain."
        if self._is_unjudged:
            count = np.count_nonzero(~np.isnan(self.observed))
            return f"{name} has too little data to judge: {count:,} of its {self.observed.size:,} values."
        if self.is_ordinary:
            otherwise = "otherwise " if self.set_aside.any() else ""
            return f"{name} is {otherwise}ordinary: its score is well within the cutoff."
        opening = f"{name} is just within the cutoff"
        if self.flagged:
            opening = f"{name} {'is like no other' if self.reason == 'neighbours' else 'stands out'}"
        if self._names.is_image:
            place, shade = self._region()
            return (
                f"{opening}: the pixels that matter most are at the {place}, where it is {shade} than usual."
            )
        if not self.departures:
            return f"{opening}, and no cell is to blame more than the others."
        main = phrases.clause(self._told[0], self._view)
        if self._is_widespread:
            opening += " through many cells at once. Above all"
        others = [phrases.brief(each, self._view) for each in self._told[1:]]
        return f"{opening}: {main}." + (f" Also {', and '.join(others)}." if others else "")

    def brief(self) -> str:
        """The main point in a few words, for a list: "water high from 01:00 to 04:00"."""
        if self._is_unjudged:
            return "too little data"
        if self.is_ordinary:
            return "ordinary"
        if self._names.is_image:
            place, shade = self._region()
            return f"{'odd' if 'partly' in shade else shade} at the {place}"
        if not self.departures:
            return REASONS[self.reason] if self.flagged else "just within the cutoff"
        main = phrases.brief(self._told[0], self._view)
        return f"{main}, and more" if self._is_widespread else main

    @property
    def _is_unjudged(self) -> bool:
        return self.too_sparse and not self.flagged

    @property
    def _check(self) -> Check:
        return next(check for check in self._checks if check.reason == self.reason)

    @cached_property
    def _told(self) -> list[Departure]:
        """The departures, as they lie in the `Closeup`."""
        if self.is_ordinary or self._is_unjudged or self._names.is_image or not self._view.known.any():
            return []
        found = worth_telling(self._view, self._check.departures(self._view))
        return [each for each in found if self.flagged or each.beyond_chance]

    @cached_property
    def _view(self) -> Closeup:
        """The observation with its series in the rows. Nothing further on asks which way time runs."""
        fit, back, names = self._fit, self.way_back, self._names
        cells: list[Any] = [
            self.observed,
            self._residual,
            self.spread,
            self.blame,
            ~np.isnan(self.observed) & ~self.set_aside,
        ]
        if is_turned := (names.is_turned if names.time_axis else self._check.runs_down):
            fit, back, cells = Fit(fit.mean.T, fit.columns, fit.rows), back.transposed(), [m.T for m in cells]
        observed, residual, spread, blame, known = cells
        near = self._neighbours
        usual: Floats
        if near and near.series and near.transposed == is_turned:
            traits = near.series.traits
            usual, often_flat = (
                traits.usual * (near.unit.T if is_turned else near.unit) ** 2,
                traits.often_flat,
            )
        else:
            usual, often_flat = _usual_squares(fit), fit.rows.covariance.diagonal() == 0
        return Closeup(
            fit=fit,
            observed=observed,
            residual=residual,
            spread=spread,
            blame=blame,
            known=known,
            way_back=back,
            is_turned=is_turned,
            in_order=bool(names.time_axis)
            or (back.names.columns.numbered and _is_smooth(fit.columns.covariance)),
            usual_squares=usual,
            often_flat=often_flat,
        )

    @property
    def _is_widespread(self) -> bool:
        """Whether the named departures could be chance, or leave most of the excess unexplained."""
        first, named = self._told[0], sum(departure.gain for departure in self._told)
        if self.reason == "neighbours":
            return named < _MUCH * self.number
        slight = named < (self.squared_distance - self.cutoff) / 2 or not first.beyond_chance
        return self.reason == "pattern" and slight and first.size < self.observed.size

    def _region(self) -> tuple[str, str]:
        return place_and_shade(self.blame, self._residual, self._names.rows.names, self.way_back.onto_picture)


def _is_smooth(covariance: Floats) -> bool:
    scales = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    return len(scales) > 2 and bool(np.median(covariance.diagonal(1) / scales[1:] / scales[:-1]) > _SMOOTH)


def _usual_squares(fit: Fit) -> Floats:
    """What `squares_of` gives on average for matrix-normal observations."""
    along = fit.columns.covariance
    variances = along.diagonal()
    about_level = variances - 2 * along.mean(axis=0) + along.mean()
    steps = np.r_[0, variances[1:] + variances[:-1] - 2 * along.diagonal(1)]
    noise = fit.rows.covariance.diagonal()[:, None] * np.array([about_level, steps])[:, None]
    return np.asarray(squares_of(fit.mean) + noise)
