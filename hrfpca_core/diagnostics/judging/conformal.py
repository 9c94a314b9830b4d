"""The rule for observations that are known to be good: a new one is judged by its rank among them.

A new regular observation is as likely to take one place among n good ones as any other. So it passes
the k-th lowest of their scores with a chance of 1 − k/(n + 1), whatever the data's distribution.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from hrfpca_core.diagnostics.judging.cutoffs import EmpiricalRule
from hrfpca_core.diagnostics.judging.measures import Measures
from hrfpca_core.names import percent
from hrfpca_core.types import Floats

# Keeps rounding from lifting a good observation over the line that it marks itself.
_ROUNDING = 1e-7
# Beyond the highest good score the chance falls exponentially, at the rate that this share of them show.
_TAIL_SHARE, _FEWEST_IN_TAIL = 0.1, 5
# Tied scores show no tail. This is about that of a normal law at its 97.5% point.
_SHORTEST_TAIL = 0.4


@dataclass(frozen=True, eq=False, kw_only=True)
class ConformalRule(EmpiricalRule):
    """`good` holds the largest deviation of each good observation, as if it were new, in ascending order."""

    good: Floats

    @classmethod
    def ranking(cls, rule: EmpiricalRule, measures: Measures) -> "ConformalRule":
        """With the yardsticks of `rule`, for the observations that have these `measures`."""
        largest = rule.deviations(measures).max(axis=1)
        good = np.sort(largest[np.broadcast_to(measures.present > 0, largest.shape)])
        return cls(**vars(rule), good=good)

    @property
    def reach(self) -> float:
        deviations, levels = self._knots
        beyond = self._tail * max(math.log((1 - levels[-1]) / (1 - self.quantile)), 0)
        return float(np.interp(self.quantile, levels, deviations)) + beyond

    def by_check(self, measures: Measures) -> Floats:
        given, (deviations, levels) = self.deviations(measures), self._knots
        log_tail = np.log1p(-np.interp(given, deviations, levels))
        log_tail -= np.maximum(given - deviations[-1], 0) / self._tail
        return np.asarray(np.minimum(given - deviations[0], 0) - special.ndtri_exp(log_tail))

    @property
    def notes(self) -> tuple[str, ...]:
        n = len(self.good)
        if self._place <= n:
            return ()
        needed = math.ceil(self.quantile / (1 - self.quantile) - _ROUNDING)
        return (
            f"{n:,} good observations are too few to promise that only {percent(1 - self.quantile)} of new "
            f"good ones are flagged: that takes {needed:,}. The cutoff lies above all of them, so on "
            f"average at most 1 in {n + 1:,} ({percent(1 / (n + 1))}) is flagged, and probably fewer.",
        )

    @property
    def _place(self) -> int:
        """Of the good score that is the cutoff, counted from 1."""
        return math.ceil(self.quantile * (len(self.good) + 1) - _ROUNDING)

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """The distinct good scores, and the share of new ones that each lets pass at least."""
        deviations, first = np.unique(self.good, return_index=True)
        levels = (first + 1) / (len(self.good) + 1)
        if self._place <= len(self.good):
            levels[np.searchsorted(first, self._place) - 1] = self.quantile
        return deviations + _ROUNDING, levels

    @cached_property
    def _tail(self) -> float:
        """The mean excess of the highest good scores over the next."""
        highest = self.good[-1 - max(round(_TAIL_SHARE * len(self.good)), _FEWEST_IN_TAIL) :]
        return max(float(np.sum(highest - highest[0])) / max(len(highest) - 1, 1), _SHORTEST_TAIL)
