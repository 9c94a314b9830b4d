"""The rules that turn an observation's numbers into one score and one flag.

The checks share the allowance for false flags. With the share w, a check lets quantile^w of the
regular observations pass, so that together they let `quantile` pass.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, cast

import numpy as np
from scipy import special

from hrfpca_core.covariance.laws import EstimationError, Law, ScaledChiSquare
from hrfpca_core.diagnostics.judging.measures import Measures
from hrfpca_core.diagnostics.judging.yardstick import Yardstick, deviations_by, yardsticks_for
from hrfpca_core.types import Floats, Mask

RuleName = Literal["paper", "calibrated", "empirical"]
CUTOFF_RULES = ("auto", "calibrated", "empirical", "paper")

# In matrix-normal data the distance finds nearly all there is to find, save one spike among many cells.
_CELL_SHARE = 0.1
# A median and a MAD from n values are about as sure as a standard deviation from this share of them.
_EFFICIENCY = 0.5
# Real data pass a line drawn from their bulk about three times as often as its law says, so the checks
# together are given only this part of the allowance.
_FOR_REAL_TAILS = 0.3
# The soft maximum's, in deviations: a check that is one below the highest adds 0.06. Regular observations
# near the cutoff gain about this share of the most that all checks can add, which is taken off again.
_SOFTNESS, _USUAL_GAIN = 0.5, 0.37
# The score from which the tail's shares hold: that of the default quantile.
_ANCHOR = float(special.ndtri(0.975))
# Below this a probability underflows, and scores go on by the size of the number.
_LEAST_TAIL, _MOST_TAIL = 1e-300, 1 - 1e-16

_DESCRIPTIONS = {
    "paper": "the published χ² rule, which flags too much unless the data are matrix normal and n is large",
    "calibrated": "χ² corrected for the error in the estimated covariance",
    "empirical": "a line drawn from the spread of the data themselves",
}


@dataclass(frozen=True)
class TheoryRule:
    """Cutoffs from the laws of matrix-normal data, as published or allowing for the `error` of the fit."""

    name: Literal["paper", "calibrated"]
    quantile: float
    error: EstimationError
    reasons: tuple[str, ...] = ("pattern",)

    clear_level: ClassVar[float] = 0.025
    """The chance that regular observations hold a clear outlier: 5%, halved as the far tails are rough."""
    notes: ClassVar[tuple[str, ...]] = ()

    @property
    def shares(self) -> Floats:
        return np.array([1 - _CELL_SHARE, _CELL_SHARE] if "cell" in self.reasons else [1.0])

    def limits(self, measures: Measures) -> Floats:
        """The cutoff of each number, to broadcast against (n, checks)."""
        dof, inside = measures.dof, measures.inside
        counts, position = np.unique(dof, return_inverse=True) if dof.ndim else (dof[None], 0)
        pattern, *cell = self.quantile**self.shares
        within, beyond = (self.law(counts, side).quantile(pattern)[position] for side in (True, False))
        limits = [np.where(inside, within, beyond)]
        for level in cell:
            tail = -np.expm1(np.log(level) / counts) / 2
            within, beyond = special.ndtri(tail), special.stdtrit(self._t_dof, tail) * self.error.inflation
            limits.append(np.where(inside, within[position], beyond[position]) ** 2)
        return np.column_stack(limits)

    def pattern_limit(self, measures: Measures) -> Floats:
        return self.limits(measures)[:, 0]

    def tails(self, measures: Measures) -> Floats:
        """(n, checks): the chance that a regular observation's number is at least as large."""
        distances, dof = np.maximum(measures.squared_distance, 0), measures.dof
        inside = np.broadcast_to(measures.inside, distances.shape)
        tails = np.empty((len(distances), len(self.reasons)))
        for side in (True, False):
            these = inside == side
            cells = dof[these] if dof.ndim else dof
            tails[these, 0] = self.law(cells, side).tail(distances[these])
            if "cell" in self.reasons:
                size = -np.sqrt(measures.others[these, 0])
                one = special.ndtr(size) if side else special.stdtr(self._t_dof, size / self.error.inflation)
                tails[these, 1] = -np.expm1(cells * np.log1p(-np.minimum(2 * one, 1 - 1e-16)))
        return tails

    def by_check(self, measures: Measures) -> Floats:
        tails = self.tails(measures)
        return _without_ties(_with_share(tails, self.shares), tails, self, measures)

    def expected(self, dof: Floats, inside: Mask) -> Floats:
        """The mean distance of matrix-normal observations."""
        return np.asarray(dof * np.where(inside, 1, self.error.inflation))

    def law(self, dof: Floats, inside: bool) -> Law:
        if self.name == "paper":
            return ScaledChiSquare(dof, dof)
        return self.error.inside(dof) if inside else self.error.outside(dof)

    @property
    def _t_dof(self) -> float:
        """Of a cell's surprise in an observation that the fit has not seen."""
        return max(self.error.size * self.error.precision, 3)


@dataclass(frozen=True)
class EmpiricalRule:
    """Cutoffs from the fitted observations' own numbers, each as if the observation were new.

    The yardsticks are estimates, so deviations from them follow a t law with `degrees` of freedom.
    They are joined by a maximum of this `softness`, which is 0 in the models of earlier releases.
    """

    quantile: float
    error: EstimationError
    reasons: tuple[str, ...]
    yardsticks: tuple[Yardstick, ...]
    degrees: float
    softness: float = _SOFTNESS

    name: ClassVar[RuleName] = "empirical"
    clear_level: ClassVar[float] = 0.05
    """Not halved, as the checks' shares already allow for the tails."""

    @classmethod
    def of(
        cls,
        numbers: Floats,
        present: Floats,
        cells: int,
        reasons: tuple[str, ...],
        quantile: float,
        error: EstimationError,
    ) -> "EmpiricalRule":
        """`numbers` is (n, checks), with the distance divided by its degrees of freedom."""
        degrees = max(_EFFICIENCY * len(numbers), 2)
        return cls(quantile, error, reasons, yardsticks_for(numbers, present, cells), degrees)

    @property
    def notes(self) -> tuple[str, ...]:
        return ()

    @property
    def reach(self) -> float:
        """The deviation above which an observation is flagged."""
        score = float(special.ndtri(self.quantile))
        if score > _ANCHOR:
            level = self.quantile**self._share
        else:
            level = special.ndtr(self._median + score / self._slope)
        return float(special.stdtrit(self.degrees, level))

    def limits(self, measures: Measures) -> Floats:
        """The cutoff of each number, to broadcast against (n, checks). It is lower where checks agree."""
        reach = self.reach - (self._agreement(self._alone(measures)) if self.softness else 0)
        limits = np.column_stack([each.number_at(reach, measures.present) for each in self.yardsticks])
        return limits / self._per_cell(measures)

    def pattern_limit(self, measures: Measures) -> Floats:
        """The cutoff of the squared distance, whatever the other checks find."""
        return self.yardsticks[0].number_at(self.reach, measures.present) / self._per_cell(measures)[:, 0]

    def deviations(self, measures: Measures) -> Floats:
        """(n, checks): robust standard deviations, all moved so that the largest is their soft maximum."""
        alone = self._alone(measures)
        return alone + self._agreement(alone)[:, None] if self.softness else alone

    def by_check(self, measures: Measures) -> Floats:
        """By the shares in the tail. In the bulk, where the checks mostly agree, on a line to the median."""
        tails = special.stdtr(self.degrees, -self.deviations(measures))
        in_tail = _with_share(tails, self._share)
        in_bulk = (-special.ndtri(np.clip(tails, _LEAST_TAIL, _MOST_TAIL)) - self._median) * self._slope
        return _without_ties(np.where(in_tail > _ANCHOR, in_tail, in_bulk), tails, self, measures)

    @property
    def _share(self) -> float:
        return _FOR_REAL_TAILS / len(self.reasons) if len(self.reasons) > 1 else 1.0

    @property
    def _median(self) -> float:
        """Of the largest of k checks, which are related about as √k independent ones would be.

        In the bulk they lie closer together than in the tail, and a soft maximum gains twice as much.
        """
        checks = len(self.reasons)
        return float(special.ndtri(0.5 ** (checks**-0.5)) + self.softness * _USUAL_GAIN * np.log(checks))

    @property
    def _slope(self) -> float:
        return _ANCHOR / (float(special.ndtri(special.ndtr(_ANCHOR) ** self._share)) - self._median)

    def _alone(self, measures: Measures) -> Floats:
        return deviations_by(self.yardsticks, measures.numbers * self._per_cell(measures), measures.present)

    def _agreement(self, deviations: Floats) -> Floats:
        """What the soft maximum adds to each observation's largest deviation."""
        by_check = np.ascontiguousarray(deviations.T) / self.softness
        gain = np.log(np.exp(by_check - by_check.max(axis=0)).sum(axis=0))
        return np.asarray(self.softness * (gain - _USUAL_GAIN * np.log(len(by_check))))

    def _per_cell(self, measures: Measures) -> Floats:
        """What takes the measured numbers to those that the yardsticks are for."""
        is_pattern = np.arange(len(self.reasons)) == 0
        return np.asarray(measures.optimism / np.where(is_pattern, measures.dof[..., None], 1))


Rule = TheoryRule | EmpiricalRule


def scores_by_check(rule: Rule, measures: Measures) -> Floats:
    """(n, checks): standard normal scores that allow for each check's share. The largest is the score."""
    return rule.by_check(measures)


def _without_ties(scores: Floats, tails: Floats, rule: Rule, measures: Measures) -> Floats:
    """Where the tail has underflowed, the score goes on by the size of the number."""
    if (tails > _LEAST_TAIL).all():
        return scores
    beyond = np.log1p(np.maximum(measures.numbers, 0) / rule.limits(measures))
    return np.where(tails > _LEAST_TAIL, scores, -special.ndtri(_LEAST_TAIL) + beyond)


def _with_share(tails: Floats, share: float | Floats) -> Floats:
    return np.asarray(special.ndtri_exp(np.log1p(-np.clip(tails, _LEAST_TAIL, _MOST_TAIL)) / share))


def choose_rule(asked: str, not_normal: str | None, can_draw: bool, known_good: bool) -> tuple[RuleName, str]:
    """Return the rule to use, and a sentence that says which and why.

    `not_normal` says why the data do not count as matrix normal, if they do not. `can_draw` says that
    there are enough observations to draw a line from, and that one may be drawn.
    """
    if known_good and can_draw:
        return "empirical", (
            "The cutoff is “empirical” and conformal (a new observation is ranked among the fitted ones), "
            "because those are all known to be good."
        )
    rule: RuleName = "empirical" if not_normal else "calibrated"
    why = f"because {not_normal or 'the bulk of the data looks matrix normal'}"
    if not_normal and not can_draw:
        rule, why = "calibrated", "because there are too few observations to draw a line from"
    if asked != "auto":
        rule, why = cast(RuleName, asked), "as you chose"
    return rule, f"The cutoff is “{rule}” ({_DESCRIPTIONS[rule]}), {why}."
