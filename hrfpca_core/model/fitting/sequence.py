"""The steps of a fit: shape, estimate, test for normality, widen, learn the checks, draw cutoffs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.laws import NORMAL_DEVIATION
from hrfpca_core.diagnostics.judging.cell_screen import CellScreen, widespread_share
from hrfpca_core.diagnostics.judging.components import Components
from hrfpca_core.diagnostics.judging.cutoffs import choose_rule
from hrfpca_core.model.fitted.factored import FactoredModel
from hrfpca_core.model.fitted.last_digit import LastDigit
from hrfpca_core.model.fitted.result import (
    FitResult,
    Subsets,
    Suggestions,
    checked_components,
    soda_lines_for,
)
from hrfpca_core.model.fitting.bulk import why_not_normal
from hrfpca_core.model.fitting.drawing_cutoffs import Fitted, by_the_data, by_theory
from hrfpca_core.model.fitting.incomplete import estimate
from hrfpca_core.model.fitting.methods import Estimate, Method
from hrfpca_core.model.fitting.notes import (
    NOT_CONFORMAL,
    note_on_bad_cells,
    notes_on_data,
    notes_on_flat_directions,
    notes_on_size,
)
from hrfpca_core.model.fitting.widening import shrunk_to_all, widened
from hrfpca_core.model.shaping.scaling import RESTING
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.model.shaping.shaped import Shaped, shape_for_fit
from hrfpca_core.names import Names
from hrfpca_core.recipe import Recipe
from hrfpca_core.types import Mask, Progress, Standardize, stage

# Observations from which the limits for bad cells are learned, and in which spikes are counted.
_SCREEN_SAMPLE, _SPIKE_SAMPLE = 1000, 200
# Large matrices have cells enough in fewer.
_SPIKE_CELLS, _FEWEST_SPIKED = 1_000_000, 24


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """An estimator's parameters, checked."""

    n_components: Any
    cutoff: str
    quantile: float
    standardize: Standardize
    cellwise: bool
    seed: int
    known_good: bool = False


def fit_model(
    given: Observations,
    names: Names,
    recipe: Recipe | None,
    method: Method,
    options: FitOptions,
    progress: Progress,
) -> tuple[FitResult, Observations]:
    """Return the result, and the observations as the model admits them."""
    shape = given.values.shape[1:]
    if options.n_components is not None:
        checked_components(options.n_components, shape)
    progress(0.0, "Preparing the data")
    unseen = given.too_sparse()
    observations = given.without(unseen)
    if last_digit := None if options.cutoff == "paper" else LastDigit.of(observations):
        observations = last_digit.settle(observations)
    shaped = shape_for_fit(observations, names, options.cutoff)

    found, shaped = estimate(method, shaped, options.seed, options.cellwise, stage(progress, 0.05, 0.7))
    if options.cellwise:
        observations = observations.with_bad(shaped.spread_out(shaped.missing) & ~observations.gaps)
    not_normal = why_not_normal(found, shaped, recipe, options.cutoff)
    is_normal = not_normal is None
    rule, rule_reason = choose_rule(options.cutoff, not_normal, shaped.may_widen, options.known_good)
    notes = (*found.notes, *notes_on_flat_directions(found.fit, shaped, names))
    if rule == "empirical" and isinstance(found.result, Subsets) and shaped.may_widen:
        if not options.known_good:
            found, shaped = widened(observations, shaped, found, stage(progress, 0.7, 0.85))
        elif not is_normal:
            found, shaped = shrunk_to_all(shaped, found)
    if options.known_good and not shaped.may_widen:
        notes = (*notes, NOT_CONFORMAL)
    notes = (*notes_on_data(given, unseen, shaped, names), *notes, *notes_on_size(found, shaped))

    progress(0.85, "Measuring the distances")
    model = replace(_in_units(found.fit, shaped, names, unseen, options.standardize), last_digit=last_digit)
    if options.cellwise:
        screen = _cell_screen(model, observations, found)
        model, observations = replace(model, screen=screen), model.set_aside(observations, screen)
    suggested = model.components.rows.suggest(), model.components.columns.suggest()
    q = checked_components(suggested if options.n_components is None else options.n_components, shape)
    fitted = Fitted(
        model=model, estimate=found, observations=observations, shaped=shaped, q=q, seed=options.seed
    )
    all_checks = options.cutoff == "auto"
    if rule == "empirical":
        judged = by_the_data(fitted, options.quantile, all_checks, options.known_good and shaped.may_widen)
    else:
        judged = by_theory(fitted, rule, options.quantile, all_checks)

    # The full test of normality, which the paper's rule goes without, would have noticed spikes.
    may_have_spikes = not options.cellwise and (not is_normal or options.cutoff == "paper")
    hit = _hit_by_spikes(model, observations, shaped) if may_have_spikes else 0.0
    fitted_lines, new_lines = soda_lines_for(
        model, q, judged.rule, judged.measures, judged.fingerprints, by_rank=not is_normal
    )
    standardize = None if names.is_image else shaped.scales.widest_axis()
    result = FitResult(
        model=judged.model,
        q=q,
        rule=judged.rule,
        rule_reason=rule_reason,
        is_normal=is_normal,
        fingerprints=judged.fingerprints,
        measures=judged.measures,
        ids=observations.ids,
        fitted_lines=fitted_lines,
        new_lines=new_lines,
        distance_scale=found.distance_scale,
        method_result=found.result,
        notes=(*note_on_bad_cells(hit, observations.bad), *notes),
        suggestions=Suggestions(components=suggested, standardize=standardize, cellwise=hit > 0),
        recipe=recipe,
    )
    return result, observations


def _in_units(
    found: Fit, shaped: Shaped, names: Names, unseen: Mask, standardize: Standardize
) -> FactoredModel:
    fit = shaped.in_units(found)
    d_c, d_r = fit.mean.shape
    row_unit = shaped.rows.scale / NORMAL_DEVIATION if standardize == "rows" else np.ones(d_c)
    col_unit = shaped.scales.column_scales() / NORMAL_DEVIATION if standardize == "columns" else np.ones(d_r)
    # A separable model can overstate a cell's variance many times over, and outliers its median deviation.
    variances = np.outer(fit.rows.covariance.diagonal(), fit.columns.covariance.diagonal())
    spread = np.fmin(np.sqrt(np.maximum(variances, 0)) * NORMAL_DEVIATION, shaped.scales.deviation)
    return FactoredModel(
        fit=fit,
        components=Components.of(fit, row_unit, col_unit),
        names=names,
        cell_scale=shaped.cell_scale,
        spread=spread / NORMAL_DEVIATION,
        unseen=unseen,
    )


def _cell_screen(model: FactoredModel, observations: Observations, found: Estimate) -> CellScreen:
    assert observations.bad is not None
    sample = np.flatnonzero(found.weights)[:_SCREEN_SAMPLE]
    residuals = observations.about(model.fit.mean, model.cell_scale, sample)
    return CellScreen.of(model.fit, residuals, observations.gaps[sample], observations.bad[sample])


def _hit_by_spikes(model: FactoredModel, observations: Observations, shaped: Shaped) -> float:
    sample = shaped.sample(min(_SPIKE_SAMPLE, max(_SPIKE_CELLS // model.fit.mean.size, _FEWEST_SPIKED)))
    missing = None if observations.missing is None else observations.missing[sample]
    return widespread_share(
        model.fit, model.residuals(observations, sample), missing, shaped.scales.moving <= RESTING
    )
