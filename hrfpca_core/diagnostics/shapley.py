"""Shapley values: each cell's part in a squared distance, and the explanation of one observation."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.diagnostics import phrases
from hrfpca_core.diagnostics.departures import Departure, Metric, find_departures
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
# A departure with this share of the squared distance tells the story, whichever check fired.
_TELLING = 0.25
# Numbered columns are taken for a series when neighbours correlate this much.
_SMOOTH = 0.3


def shapley_values(fit: Fit, residuals: Floats, missing: Mask | None) -> Floats:
    """Φ = R ∘ Σ_c⁻¹ R Σ_r⁻¹, for residuals whose gaps hold their conditional means."""
    values = residuals * fit.gradient(residuals)
    if missing is not None:
        values[missing] = 0
    return values


@dataclass(frozen=True, eq=False)
class Explanation:
    """One observation, cell by cell, as `explain` gives it. Every array is (d_c, d_r).

    Attributes:
        observed: The values, with NaN in gaps.
        typical, spread: The mean and the robust standard deviation of each cell.
        expected: Each cell's mean given all the other cells.
        contribution: The Shapley values, which sum to `squared_distance`. That has the `cutoff`.
        flagged, score, score_cutoff, reason: As in a diagnosis.
        set_aside: The bad cells of a cellwise fit, which contribute nothing. Any other fit has none.
        blame: What the heatmap shows: the Shapley values of the check that gave the score.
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
    blame: Floats
    way_back: WayBack = field(repr=False)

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
        """Neither flagged nor nearly so."""
        return not self.flagged and not self.score > self.score_cutoff - _NEAR_MISS

    @cached_property
    def departures(self) -> list[Departure]:
        """The cells, runs, rows and columns that the sentence names, the largest first."""
        if self.is_ordinary or self._names.is_image:
            return []
        found = self._search(given_the_rest=True)
        if self.reason == "neighbours" and not (found and found[0].gain > _TELLING * self.squared_distance):
            # That check compares values as they stand, and can fire where each suits the others.
            found = self._search(given_the_rest=False)
        if self.reason == "cell":
            # That check fired for a spike, which a whole row's level must not push out of first place.
            found.sort(key=lambda each: self.observed[each.cells].size >= max(self.observed.shape))
        return [each for each in found if self.flagged or each.beyond_chance]

    def sentence(self, name: str = "This observation") -> str:
        """Say whether the observation called `name` stands out, and where, in the data's units."""
        if np.isnan(self.observed).all():
            return f"{name} has no values, so there is nothing to explain."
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
        main = phrases.clause(self.departures[0], self.observed, self.spread, self._names)
        if self._is_widespread:
            return f"{opening} through many cells at once. Above all: {main}."
        others = [phrases.brief(each, self._names) for each in self.departures[1:]]
        return f"{opening}: {main}." + (f" Also {', and '.join(others)}." if others else "")

    def brief(self) -> str:
        """The main point in a few words, for a list: "water high from 01:00 to 04:00"."""
        if self.is_ordinary or np.isnan(self.observed).all():
            return "ordinary"
        if self._names.is_image:
            place, shade = self._region()
            return f"{'odd' if 'partly' in shade else shade} at the {place}"
        if not self.departures:
            return REASONS[self.reason] if self.flagged else "just within the cutoff"
        main = phrases.brief(self.departures[0], self._names)
        return f"{main}, and more" if self._is_widespread else main

    def _search(self, *, given_the_rest: bool) -> list[Departure]:
        factors = [self._fit.rows, self._fit.columns]
        metrics = [Metric(f.whitener, np.sqrt(np.maximum(f.covariance.diagonal(), 0))) for f in factors]
        if not given_the_rest:
            metrics = [metric.unrelated() for metric in metrics]
        observed, typical, residual, (rows, columns) = self.observed, self.typical, self._residual, metrics
        if self._names.time_axis == "rows":
            found = find_departures(observed.T, typical.T, residual.T, columns, rows, in_order=True)
            return [departure.transposed() for departure in found]
        in_order = self._names.time_axis == "columns" or (
            self._names.columns.numbered and _is_smooth(self._fit.columns.covariance)
        )
        return find_departures(observed, typical, residual, rows, columns, in_order=in_order)

    @property
    def _is_widespread(self) -> bool:
        """Whether the named departures could be chance, or leave most of the excess unexplained."""
        named = sum(departure.gain for departure in self.departures)
        slight = named < (self.squared_distance - self.cutoff) / 2 or not self.departures[0].beyond_chance
        names_all = self.observed[self.departures[0].cells].size == self.observed.size
        return self.reason == "pattern" and slight and not names_all

    def _region(self) -> tuple[str, str]:
        weights = np.square(self._residual) if self.reason == "neighbours" else self.contribution
        return phrases.region(weights, self._residual)


def _is_smooth(covariance: Floats) -> bool:
    scales = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    return len(scales) > 2 and bool(np.median(covariance.diagonal(1) / scales[1:] / scales[:-1]) > _SMOOTH)
