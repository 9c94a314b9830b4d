"""The rules that turn a squared distance into a p-value and a flag."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from hrfpca_core.covariance.laws import EstimationError, ScaledChiSquare
from hrfpca_core.diagnostics.univariate import univariate_mcd
from hrfpca_core.types import Floats, Mask

Rule = Literal["paper", "calibrated", "empirical"]
CUTOFF_RULES = ("auto", "calibrated", "empirical", "paper")

# Distances below this share of their expected size count as zero, whose logarithm is no use.
_LEAST_RATIO = 1e-6

_DESCRIPTIONS = {
    "paper": "the published χ² rule, which flags too much unless the data are matrix normal and n is large",
    "calibrated": "χ² corrected for the error in the estimated covariance",
    "empirical": "a line drawn from the spread of the distances themselves",
}


@dataclass(frozen=True)
class DistanceRule:
    """`error` describes the fit; the two `log_` fields belong to the empirical rule."""

    name: Rule
    quantile: float
    error: EstimationError
    log_location: float = 0.0
    log_scale: float = 0.0

    @classmethod
    def of(
        cls, name: Rule, quantile: float, error: EstimationError, distances: Floats, dof: Floats, inside: Mask
    ) -> "DistanceRule":
        rule = cls(name, quantile, error)
        if name != "empirical":
            return rule
        location, scale = univariate_mcd(rule.log_ratio(distances, dof, inside))
        return cls(name, quantile, error, location, max(scale, _LEAST_RATIO))

    def cutoff(self, dof: Floats, inside: Mask) -> Floats:
        """`dof` counts each observation's cells, or all of them at once; `inside` marks those in the fit."""
        if self.name == "empirical":
            factor = np.exp(self.log_location + self.log_scale * special.ndtri(self.quantile))
            return np.asarray(factor * self.expected(dof, inside))
        counts, position = np.unique(dof, return_inverse=True) if dof.ndim else (dof[None], 0)
        within, beyond = (law.quantile(self.quantile)[position] for law in self._laws(counts))
        return np.where(inside, within, beyond)

    def p_value(self, distances: Floats, dof: Floats, inside: Mask) -> Floats:
        if self.name == "empirical":
            return np.asarray(
                special.ndtr((self.log_location - self.log_ratio(distances, dof, inside)) / self.log_scale)
            )
        within, beyond = self._laws(dof)
        mean, freedom = np.where(inside, within.mean, beyond.mean), np.where(inside, within.dof, beyond.dof)
        return ScaledChiSquare(mean, freedom).tail(distances)

    def expected(self, dof: Floats, inside: Mask) -> Floats:
        """The mean distance of matrix-normal observations."""
        return np.asarray(dof * np.where(inside, 1, self.error.inflation))

    def log_ratio(self, distances: Floats, dof: Floats, inside: Mask) -> Floats:
        return np.asarray(np.log(np.maximum(distances / self.expected(dof, inside), _LEAST_RATIO)))

    def _laws(self, dof: Floats) -> tuple[ScaledChiSquare, ScaledChiSquare]:
        if self.name == "paper":
            return ScaledChiSquare(dof, dof), ScaledChiSquare(dof, dof)
        return self.error.inside(dof), self.error.outside(dof)


def choose_rule(asked: str, is_normal: bool) -> tuple[Rule, str]:
    """Return the rule to use, and a sentence that says which and why."""
    rule: Rule = "calibrated" if is_normal else "empirical"
    why = f"because the bulk of the data {'looks' if is_normal else 'is plainly not'} matrix normal"
    if asked == "paper" or asked == "calibrated" or asked == "empirical":  # noqa: PLR1714, SIM109
        rule, why = asked, "as you chose"
    return rule, f"The cutoff is “{rule}” ({_DESCRIPTIONS[rule]}), {why}."
