"""Measuring the fitted observations, and drawing up the rule that judges them and any others."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hrfpca_core.covariance.laws import EstimationError
from hrfpca_core.diagnostics.judging.conformal import ConformalRule
from hrfpca_core.diagnostics.judging.cutoffs import EmpiricalRule, Rule, TheoryRule
from hrfpca_core.diagnostics.judging.measures import Checks, Measures
from hrfpca_core.diagnostics.judging.yardstick import LEAST_NUMBER
from hrfpca_core.model.fitted.factored import FactoredModel
from hrfpca_core.model.fitted.fingerprints import Fingerprints, prints_of, probes_for
from hrfpca_core.model.fitting.cross_fitting import held_out
from hrfpca_core.model.fitting.methods import Estimate
from hrfpca_core.model.fitting.widening import regular
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.model.shaping.shaped import Shaped
from hrfpca_core.types import Floats


@dataclass(frozen=True, eq=False)
class Judged:
    """The model with its checks, their rule, and the fitted observations as measured and as recognised."""

    model: FactoredModel
    rule: Rule
    measures: Measures
    fingerprints: Fingerprints


@dataclass(frozen=True, eq=False, kw_only=True)
class Fitted:
    """A finished fit, in the data's units (`model`) and in the shaped ones (`estimate`)."""

    model: FactoredModel
    estimate: Estimate
    observations: Observations
    shaped: Shaped
    q: tuple[int, int]
    seed: int

    @property
    def error(self) -> EstimationError:
        # A gap is a cell lost, and the draw that stood in for it is noise gained.
        gaps = 0.0 if self.shaped.missing is None else float(self.shaped.missing.mean())
        size = np.count_nonzero(self.estimate.weights) * (1 - gaps) / (1 + gaps)
        return EstimationError.of(max(float(size), 3), self.model.fit.ranks)


def by_theory(
    fitted: Fitted, name: Literal["paper", "calibrated"], quantile: float, all_checks: bool
) -> Judged:
    """The laws say how much nearer an observation is for being in the fit, so only that is recorded."""
    model, observations, error = fitted.model, fitted.observations, fitted.error
    if all_checks and model.screen is None and model.fit.dof > 1:
        model = replace(model, checks=Checks(fitted.shaped.unit_surprises(fitted.estimate.fit, model.fit)))
    rule = TheoryRule(name, quantile, error, model.checks.reasons)
    if error.is_negligible(model.fit.dof):
        fingerprints = Fingerprints.none(model.fit.mean.size, inside=True)
        measures, _ = fingerprints.recognise(*model.measure(observations, fitted.q, fingerprints.probes))
        return Judged(model, rule, measures, fingerprints)
    probes = probes_for(model.fit, fitted.seed)
    measures, sketch = model.measure(observations, fitted.q, probes)
    inside, no_optimism = fitted.estimate.weights > 0, np.ones((len(sketch), 1))
    fingerprints = Fingerprints.of(probes, prints_of(measures, sketch), inside, no_optimism)
    return Judged(model, rule, replace(measures, inside=fingerprints.inside), fingerprints)


def by_the_data(fitted: Fitted, quantile: float, all_checks: bool, conformal: bool) -> Judged:
    """Learn the checks, and record by how much each number of a fitted observation is too small."""
    observations, shaped, estimate = fitted.observations, fitted.shaped, fitted.estimate
    kept = regular(observations, shaped, estimate)
    honest = held_out(observations, shaped, estimate, kept, with_neighbours=all_checks, in_folds=conformal)
    model = replace(fitted.model, checks=honest.checks if all_checks else Checks())
    probes, members, reasons = probes_for(model.fit, fitted.seed), honest.members, model.checks.reasons
    measures, sketch = model.measure(observations, fitted.q, probes)
    plain = measures
    if estimate.is_weighted:
        # They were left out of a stand-in for the t fit, so they are compared with that one's numbers.
        plain, _ = replace(model, fit=honest.fit).measure(observations, fitted.q, probes)
    optimism = np.maximum(honest.numbers[:, : len(reasons)], LEAST_NUMBER)
    optimism /= np.maximum(_per_cell(plain)[members], LEAST_NUMBER)
    prints, inside = prints_of(measures, sketch, members), estimate.weights > 0
    among_many = len(members) < len(inside)
    fingerprints = Fingerprints.of(probes, prints, inside[members], optimism, among_many)
    if among_many:
        measures, _ = fingerprints.recognise(measures, sketch)
    else:
        measures = replace(measures, inside=fingerprints.inside, optimism=fingerprints.optimism)
    numbers = _per_cell(measures) * measures.optimism
    rule = EmpiricalRule.of(numbers, measures.present, model.fit.dof, reasons, quantile, fitted.error)
    return Judged(model, ConformalRule.ranking(rule, measures) if conformal else rule, measures, fingerprints)


def _per_cell(measures: Measures) -> Floats:
    return np.column_stack([measures.squared_distance / measures.dof, measures.others])
