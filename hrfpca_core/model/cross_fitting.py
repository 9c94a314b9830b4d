"""Cross-fitting: the numbers that fitted observations would get, had the model not seen them."""

from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.covariance import flipflop
from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.gaps import fill_residuals, observed_dof
from hrfpca_core.covariance.laws import EstimationError
from hrfpca_core.covariance.leave_one_out import Sweep, left_out
from hrfpca_core.diagnostics.measures import Checks, cell_variances
from hrfpca_core.diagnostics.neighbours import MOST_REFERENCES, Neighbours
from hrfpca_core.model.methods import Estimate
from hrfpca_core.model.preparation import Prepared
from hrfpca_core.model.screening import Observations
from hrfpca_core.types import Floats, Indices, Mask

# Beyond this many observations, one of them sways the fit only if that is still rough.
_ALWAYS_SWAYED = 2000


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The checks as learned, and the numbers that the observations in `members` would get if they were new.

    `fit` is the one that each was left out of, in the data's units.
    """

    checks: Checks
    members: Indices
    numbers: Floats
    fit: Fit


def held_out(
    observations: Observations,
    prepared: Prepared,
    estimate: Estimate,
    kept: Mask,
    with_neighbours: bool = True,
) -> HeldOut:
    """Measure each observation by a fit, by cell variances and by prototypes that it had no part in."""
    members, references = _members_and_references(prepared, kept)
    sweep = estimate.sweep or _further_sweep(prepared, estimate)
    fit = prepared.in_units(sweep.fit)
    missing = None if observations.missing is None else observations.missing[members]
    residuals = observations.about(fit.mean, prepared.cell_scale, members)
    shares = estimate.weights[members] / estimate.weights.sum()
    if missing is None:
        _, distances, gradients, precisions = left_out(_in_units(sweep, fit, prepared), residuals, shares)
        numbers = [distances / fit.dof]
    else:
        # The fit saw draws in the gaps. What leaving out adds for those is added for the cells that are there.
        completed = prepared.differences_in_units(prepared.values[members] - sweep.fit.mean)
        inside, outside, gradients, precisions = left_out(_in_units(sweep, fit, prepared), completed, shares)
        fill_residuals(fit, residuals, missing)
        own = fit.gradient(residuals)
        gradients = np.where(missing, 0, own + gradients - fit.gradient(completed))
        distances = np.einsum("nij,nij->n", residuals, own)
        numbers = [distances / observed_dof(fit, missing) + (outside - inside) / fit.dof]

    checks = Checks()
    if observations.bad is None:  # Otherwise far cells are set aside, and are no reason for a flag.
        variance, largest = cell_variances(
            gradients**2 / precisions, kept[members], missing, fit.curvature * prepared.likeness_unit**2
        )
        checks, numbers = Checks(variance), [*numbers, largest]
    if with_neighbours:
        neighbours, near = _neighbours_among(references, residuals, missing, fit.mean, prepared)
        checks, numbers = replace(checks, neighbours=neighbours), [*numbers, *near.T]
    return HeldOut(checks, members, np.column_stack(numbers), fit)


def is_swayed(prepared: Prepared) -> bool:
    """Whether a single observation moves the fit enough to matter."""
    n, cells = len(prepared.values), prepared.values[0].size
    return n <= _ALWAYS_SWAYED or not EstimationError.of(n, prepared.shape).is_negligible(cells)


def _members_and_references(prepared: Prepared, kept: Mask) -> tuple[Indices, Indices]:
    """Whom to measure, and the positions among those of the ones that the prototypes are made from."""
    references = _evenly(prepared.by_size[kept[prepared.by_size]], MOST_REFERENCES)
    if is_swayed(prepared):
        return np.arange(len(kept)), references
    return references, np.arange(len(references))


def _further_sweep(prepared: Prepared, estimate: Estimate) -> Sweep:
    """From the method's fit, with its weights. For the t distributions this only stands in for the fit."""
    values, weights = prepared.values.copy(), estimate.weights
    if estimate.is_shrunk:
        return prepared.shrinkage.swept(values, estimate.fit, 1, weights)
    earlier = estimate.fit.columns
    fit = flipflop.sweep(flipflop.Residuals(values, weights), earlier)
    return Sweep(fit, earlier, (1 / float(earlier.rank), 1 / float(fit.rows.rank)))


def _in_units(sweep: Sweep, fit: Fit, prepared: Prepared) -> Sweep:
    """`fit` is the sweep's, in the data's units. The earlier columns must go with its rows."""
    half_way = prepared.in_units(replace(sweep.fit, columns=sweep.earlier))
    moved = np.linalg.norm(fit.rows.whitener) / np.linalg.norm(half_way.rows.whitener)
    return Sweep(fit, half_way.columns.scaled(float(moved) ** 2), sweep.pulls)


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


def _evenly(positions: Indices, most: int) -> Indices:
    return positions[np.linspace(0, len(positions) - 1, min(most, len(positions))).round().astype(np.intp)]
