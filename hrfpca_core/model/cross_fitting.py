"""Cross-fitting: the numbers that fitted observations would get, had the model not seen them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.flipflop import Residuals, flip_flop, sweep
from hrfpca_core.covariance.gaps import fill_residuals, observed_dof
from hrfpca_core.covariance.laws import EstimationError
from hrfpca_core.diagnostics.measures import Checks, cell_variances
from hrfpca_core.diagnostics.neighbours import MOST_REFERENCES, Neighbours
from hrfpca_core.model.methods import Estimate
from hrfpca_core.model.preparation import Prepared
from hrfpca_core.model.screening import Observations
from hrfpca_core.types import Floats, Indices, Mask

FOLDS = 5
# Beyond this many observations, folds are made only if the fit is still rough.
_MOST_FOLDED = 2000


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The checks as learned, and the numbers that the observations in `members` would get if they were new.

    `fit` is the whole fit, in the data's units, of which the folds' fits are parts. Without folds it is
    None, and only the neighbours' numbers differ from those of the whole fit.
    """

    checks: Checks
    members: Indices
    numbers: Floats
    fit: Fit | None


def held_out(
    observations: Observations,
    prepared: Prepared,
    estimate: Estimate,
    kept: Mask,
    with_neighbours: bool = True,
    folds: int = FOLDS,
) -> HeldOut:
    """Measure each observation by a fit, by cell variances and by prototypes that it had no part in."""
    order = prepared.by_size
    references = _evenly(order[kept[order]], MOST_REFERENCES)
    if is_folded := needs_folds(prepared):
        members, fit = np.arange(len(kept)), _weighted_fit(prepared, estimate)
        whole = prepared.in_units(fit)
        parts: Iterable[tuple[Indices, Fit]] = (
            (fold, prepared.in_units(_without(fold, prepared, estimate, fit)))
            for fold in (order[first::folds] for first in range(folds))
        )
    else:  # No one observation moves the fit, so the references are enough to learn the checks from.
        members, references = references, np.arange(len(references))
        whole = prepared.in_units(estimate.fit)
        parts = [(references, whole)]
    missing = None if observations.missing is None else observations.missing[members]
    residuals = observations.about(whole.mean, prepared.cell_scale, members)
    distances, surprises = _measure_in_parts(parts, whole, residuals, missing)
    numbers: list[Floats] = [distances / (whole.dof if missing is None else observed_dof(whole, missing))]

    checks = Checks()
    if observations.bad is None:  # Otherwise far cells are set aside, and are no reason for a flag.
        variance, largest = cell_variances(
            surprises, kept[members], missing, whole.curvature * prepared.likeness_unit**2
        )
        checks, numbers = Checks(variance), [*numbers, largest]
    if with_neighbours:
        neighbours, near = _neighbours_among(references, residuals, missing, whole.mean, prepared)
        checks, numbers = replace(checks, neighbours=neighbours), [*numbers, *near.T]
    return HeldOut(checks, members, np.column_stack(numbers), whole if is_folded else None)


def needs_folds(prepared: Prepared) -> bool:
    n = len(prepared.values)
    return n <= _MOST_FOLDED or not EstimationError.of(n, prepared.shape).is_negligible(
        prepared.values[0].size
    )


def _measure_in_parts(
    parts: Iterable[tuple[Indices, Fit]], whole: Fit, residuals: Floats, missing: Mask | None
) -> tuple[Floats, Floats]:
    """Each part's squared distances and surprises by its own fit, which also fills its gaps in place."""
    distances, surprises = np.empty(len(residuals)), np.empty(residuals.shape)
    for part, fit in parts:
        shift = whole.mean - fit.mean
        own = residuals[part] + shift
        if missing is not None:
            fill_residuals(fit, own, missing[part])
            residuals[part] = own - shift
        gradient = fit.gradient(own)
        distances[part], surprises[part] = np.einsum("nij,nij->n", own, gradient), gradient**2 / fit.curvature
    return distances, surprises


def _neighbours_among(
    references: Indices, residuals: Floats, missing: Mask | None, mean: Floats, prepared: Prepared
) -> tuple[Neighbours, Floats]:
    """The neighbour check as learned from the references, and everyone's numbers by it."""
    neighbours, own = Neighbours.of(
        residuals[references],
        None if missing is None else missing[references],
        mean,
        prepared.likeness_unit,
        prepared.series_run_down,
    )
    numbers = np.empty((len(residuals), own.shape[1]))
    numbers[references] = own
    if len(others := np.delete(np.arange(len(residuals)), references)):
        numbers[others] = neighbours.numbers(residuals[others], None if missing is None else missing[others])
    return neighbours, numbers


def _weighted_fit(prepared: Prepared, estimate: Estimate) -> Fit:
    """The method's fit, or for the t distributions the flip-flop fit with their weights, as the folds get."""
    weights = estimate.weights
    if not estimate.is_weighted:
        return estimate.fit
    if estimate.is_shrunk:
        return prepared.shrinkage.fit(prepared.values.copy(), estimate.fit, 2, weights)
    return flip_flop(Residuals(prepared.values.copy(), weights), estimate.fit.columns, most_sweeps=3)


def _without(fold: Indices, prepared: Prepared, estimate: Estimate, whole: Fit) -> Fit:
    """One sweep from the whole fit, without the fold."""
    used = estimate.weights > 0
    used[fold] = False
    values, weights = prepared.values[used], estimate.weights[used]
    if estimate.is_shrunk:
        return prepared.shrinkage.fit_part(values, whole, weights if estimate.is_weighted else None)
    return sweep(Residuals(values, weights), whole.columns)


def _evenly(positions: Indices, most: int) -> Indices:
    return positions[np.linspace(0, len(positions) - 1, min(most, len(positions))).round().astype(np.intp)]
