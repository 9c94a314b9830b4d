"""What a fit ends in: everything that a fitted estimator knows, and that its model file holds."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from hrfpca_core.diagnostics.judging.conformal import ConformalRule
from hrfpca_core.diagnostics.judging.cutoffs import Rule
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis, FittedAmong
from hrfpca_core.diagnostics.judging.measures import Measures
from hrfpca_core.diagnostics.judging.soda import SodaLines, soda_lines
from hrfpca_core.errors import DataError
from hrfpca_core.model.fitted.factored import FactoredModel
from hrfpca_core.model.fitted.fingerprints import Fingerprints
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.recipe import Recipe
from hrfpca_core.types import Mask, Standardize


@dataclass(frozen=True, eq=False)
class Subsets:
    """HRFPCA's own result: the observations in the fit before and after reweighting, and the raw ln det."""

    raw_support: Mask
    support: Mask
    objective: float


@dataclass(frozen=True)
class Likelihood:
    """The other methods' own result. The t distributions have degrees of freedom, `nu`."""

    log_likelihood: float
    nu: float | None = None


@dataclass(frozen=True, kw_only=True)
class Suggestions:
    components: tuple[int, int]
    standardize: Standardize
    cellwise: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class FitResult:
    """`measures` and `ids` are of the fitted observations; the SODA lines are for those and for new ones."""

    model: FactoredModel
    q: tuple[int, int]
    rule: Rule | ConformalRule
    rule_reason: str
    is_normal: bool
    fingerprints: Fingerprints
    measures: Measures
    ids: tuple[str, ...] | None
    fitted_lines: SodaLines
    new_lines: SodaLines
    distance_scale: float
    method_result: Subsets | Likelihood
    notes: tuple[str, ...]
    suggestions: Suggestions
    recipe: Recipe | None

    def with_components(self, observations: Observations, q: tuple[int, int]) -> "FitResult":
        sd, od = self.model.sd_and_od(observations, q)
        return replace(self, q=q, measures=replace(self.measures, sd=sd, od=od))._with_lines()

    def with_quantile(self, quantile: float) -> "FitResult":
        return replace(self, rule=replace(self.rule, quantile=quantile))._with_lines()

    def diagnosis(self) -> Diagnosis:
        return Diagnosis.of(self.measures, self.rule, self.fitted_lines, self.ids)

    def diagnose(self, observations: Observations) -> Diagnosis:
        as_if_new, sketch = self.model.measure(observations, self.q, self.fingerprints.probes)
        measures, seen = self.fingerprints.recognise(as_if_new, sketch)
        if seen.all():
            return Diagnosis.of(measures, self.rule, self.fitted_lines, observations.ids, among=self.measures)
        # Models of format version 1 hold a mixed batch to one set of lines.
        fitted = None if self.fingerprints.is_exact else FittedAmong(seen, self.fitted_lines)
        return Diagnosis.of(measures, self.rule, self.new_lines, observations.ids, fitted, self.measures)

    def _with_lines(self) -> "FitResult":
        fitted, new = soda_lines_for(
            self.model, self.q, self.rule, self.measures, self.fingerprints, self.fitted_lines.by_rank
        )
        return replace(self, fitted_lines=fitted, new_lines=new)


def soda_lines_for(
    model: FactoredModel,
    q: tuple[int, int],
    rule: Rule,
    measures: Measures,
    fingerprints: Fingerprints,
    by_rank: bool,
) -> tuple[SodaLines, SodaLines]:
    """For fitted and for new observations: the same, unless all the fitted ones can be recognised."""
    fitted, new = soda_lines(rule, model.components, q, measures, by_rank)
    return fitted, new if len(fingerprints.prints) == len(measures.sd) else fitted


def checked_components(q: Any, shape: tuple[int, ...]) -> tuple[int, int]:
    pair = tuple(q) if np.iterable(q) else ()
    if len(pair) != 2 or not all(
        isinstance(k, Integral) and 1 <= int(k) <= d for k, d in zip(pair, shape, strict=True)
    ):
        raise DataError(
            f"The numbers of components (n_components) must be a pair of whole numbers from (1, 1) to "
            f"{tuple(shape)}, not {q!r}."
        )
    return int(pair[0]), int(pair[1])
