"""The rules that turn a squared distance into a p-value and a flag."""

from dataclasses import dataclass
from typing import Literal, cast

import numpy as np
from scipy import special

from hrfpca_core.covariance.laws import EstimationError, Law, ScaledChiSquare
from hrfpca_core.diagnostics.univariate import univariate_mcd
from hrfpca_core.types import Floats, Mask

Rule = Literal["paper", "calibrated", "empirical"]
CUTOFF_RULES = ("auto", "calibrated", "empirical", "paper")

# Distances below this share of their expected size count as zero, whose logarithm is no use.
_LEAST_RATIO = 1e-6
# The cube root makes χ² normal down to about six degrees of freedom, where ln χ² has a spread of 0.6.
# Distances that spread further are products of scales, and need the logarithm.
_LOG_SPREADS = (0.6, 0.9)

_DESCRIPTIONS = {
    "paper": "the published χ² rule, which flags too much unless the data are matrix normal and n is large",
    "calibrated": "χ² corrected for the error in the estimated covariance",
    "empirical": "a line drawn from the spread of the distances themselves",
}


@dataclass(frozen=True)
class DistanceRule:
    """`error` describes the fit. The empirical rule takes the Box–Cox transform of each distance, over
    its expected size, to be normal with this `power`, `location` and `scale`.
    """

    name: Rule
    quantile: float
    error: EstimationError
    power: float = 0.0
    location: float = 0.0
    scale: float = 0.0

    @classmethod
    def of(
        cls, name: Rule, quantile: float, error: EstimationError, distances: Floats, dof: Floats, inside: Mask
    ) -> "DistanceRule":
        rule = cls(name, quantile, error)
        if name != "empirical":
            return rule
        ratios = rule._ratios(distances, dof, inside)
        power = float(np.interp(univariate_mcd(np.log(ratios))[1], _LOG_SPREADS, (1 / 3, 0)))
        location, scale = univariate_mcd(special.boxcox(ratios, power))
        return cls(name, quantile, error, power, location, max(scale, _LEAST_RATIO))

    def cutoff(self, dof: Floats, inside: Mask) -> Floats:
        """`dof` counts each observation's cells, or all of them at once; `inside` marks those in the fit."""
        if self.name == "empirical":
            ratio = special.inv_boxcox(
                self.location + self.scale * float(special.ndtri(self.quantile)), self.power
            )
            return np.asarray(ratio * self.expected(dof, inside))
        counts, position = np.unique(dof, return_inverse=True) if dof.ndim else (dof[None], 0)
        within, beyond = (self._law(counts, side).quantile(self.quantile)[position] for side in (True, False))
        return np.where(inside, within, beyond)

    def p_value(self, distances: Floats, dof: Floats, inside: Mask) -> Floats:
        if self.name == "empirical":
            transformed = special.boxcox(self._ratios(distances, dof, inside), self.power)
            return np.asarray(special.ndtr((self.location - transformed) / self.scale))
        tails = np.empty(len(distances))
        for side in (True, False):
            these = inside == side
            tails[these] = self._law(dof[these] if dof.ndim else dof, side).tail(
                np.maximum(distances[these], 0)
            )
        return tails

    def expected(self, dof: Floats, inside: Mask) -> Floats:
        """The mean distance of matrix-normal observations."""
        return np.asarray(dof * np.where(inside, 1, self.error.inflation))

    def _ratios(self, distances: Floats, dof: Floats, inside: Mask) -> Floats:
        return np.asarray(np.maximum(distances / self.expected(dof, inside), _LEAST_RATIO))

    def _law(self, dof: Floats, inside: bool) -> Law:
        if self.name == "paper":
            return ScaledChiSquare(dof, dof)
        return self.error.inside(dof) if inside else self.error.outside(dof)


def choose_rule(asked: str, is_normal: bool) -> tuple[Rule, str]:
    """Return the rule to use, and a sentence that says which and why."""
    rule: Rule = "calibrated" if is_normal else "empirical"
    why = f"because the bulk of the data {'looks' if is_normal else 'is plainly not'} matrix normal"
    if asked != "auto":
        rule, why = cast(Rule, asked), "as you chose"
    return rule, f"The cutoff is “{rule}” ({_DESCRIPTIONS[rule]}), {why}."
