"""Cross-fitting: the numbers that fitted observations would get, had the model not seen them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.covariance import flipflop
from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.gaps import fill_residuals, observed_dof
from hrfpca_core.covariance.laws import EstimationError
from hrfpca_core.covariance.leave_one_out import Sweep, left_out
from hrfpca_core.diagnostics.checks.neighbours import MOST_REFERENCES, Neighbours
from hrfpca_core.diagnostics.judging.measures import Checks, cell_variances
from hrfpca_core.model.fitting.methods import Estimate
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.model.shaping.shaped import Shaped
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Indices, Mask

# Beyond this many observations, one of them sways the fit only if that is still rough.
_ALWAYS_SWAYED = 2000
# These bound the memory on large pictures: learning the prototypes holds some seven copies of its references.
_PORTION_CELLS, _REFERENCE_CELLS, _FEWEST_REFERENCES = 2_000_000, 6_000_000, 50
# Each block of observations reads all the prototypes, so blocks are this many times their usual size.
_AT_ONCE = 3
_FOLDS = 8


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
    shaped: Shaped,
    estimate: Estimate,
    kept: Mask,
    with_neighbours: bool = True,
    in_folds: bool = False,
) -> HeldOut:
    """Measure each observation by a fit, by cell variances and by prototypes that it had no part in.

    Going without its own prototype costs a reference its nearest neighbours too, so it looks a little further
    than a new one would. `in_folds` makes the prototypes anew without it, for a cutoff that goes by rank.
    """
    members, references = _members_and_references(shaped, kept)
    sweep = estimate.sweep or _further_sweep(shaped, estimate)
    fit, centre = shaped.in_units(sweep.fit), sweep.fit.mean
    missing = None if observations.missing is None else observations.missing[members]
    shares, sweep = estimate.weights[members] / estimate.weights.sum(), _in_units(sweep, fit, shaped)

    def residuals_of(some: Indices | slice) -> Floats:
        return (
            observations.about(fit.mean, shaped.cell_scale, members[some]) if filled is None else filled[some]
        )

    filled = None
    distances: Floats
    surprises: Floats
    numbers: list[Floats]
    if missing is None:
        distances, surprises = np.empty(len(members)), np.empty((len(members), *fit.mean.shape))
        for part in _portions(len(members), fit.mean.size):
            _, distances[part], gradients, precisions = left_out(sweep, residuals_of(part), shares[part])
            np.divide(np.square(gradients, out=gradients), precisions, out=surprises[part])
        numbers = [distances / fit.dof]
    else:
        filled = residuals_of(slice(None))
        fill_residuals(fit, filled, missing)
        completed = shaped.differences_in_units(shaped.values[members] - centre)
        distances, surprises = _left_out_with_gaps(sweep, filled, completed, missing, shares)
        numbers = [distances]

    checks = Checks()
    if observations.bad is None:  # Otherwise far cells are set aside, and are no reason for a flag.
        variance, largest = cell_variances(
            surprises, kept[members], missing, fit.curvature * shaped.likeness_unit**2
        )
        checks, numbers = Checks(variance), [*numbers, largest]
    del surprises
    if with_neighbours:
        comparing = _Comparing(residuals_of, missing, fit.mean, shaped)
        neighbours, near = comparing.everyone(references, len(members), in_folds)
        checks, numbers = replace(checks, neighbours=neighbours), [*numbers, *near.T]
    return HeldOut(checks, members, np.column_stack(numbers), fit)


def _left_out_with_gaps(
    sweep: Sweep, residuals: Floats, completed: Floats, missing: Mask, shares: Floats
) -> tuple[Floats, Floats]:
    """MMD² for each cell that is there, and the squared surprises.

    The fit saw draws in the gaps. What leaving out adds for those is added for the cells that are there.
    """
    fit = sweep.fit
    inside, outside, gradients, precisions = left_out(sweep, completed, shares)
    own = fit.gradient(residuals)
    gradients = np.where(missing, 0, own + gradients - fit.gradient(completed))
    distances = np.einsum("nij,nij->n", residuals, own)
    return distances / observed_dof(fit, missing) + (outside - inside) / fit.dof, gradients**2 / precisions


def _portions(count: int, cells: int) -> list[slice]:
    step = max(_PORTION_CELLS // cells, 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def is_swayed(shaped: Shaped) -> bool:
    """Whether a single observation moves the fit enough to matter."""
    n, cells = len(shaped.values), shaped.values[0].size
    return n <= _ALWAYS_SWAYED or not EstimationError.of(n, shaped.shape).is_negligible(cells)


def _members_and_references(shaped: Shaped, kept: Mask) -> tuple[Indices, Indices]:
    """Whom to measure, and the positions among those of the ones that the prototypes are made from."""
    most = min(MOST_REFERENCES, max(_REFERENCE_CELLS // shaped.values[0].size, _FEWEST_REFERENCES))
    references = _evenly(shaped.by_size[kept[shaped.by_size]], most)
    if is_swayed(shaped):
        return np.arange(len(kept)), references
    return references, np.arange(len(references))


def _further_sweep(shaped: Shaped, estimate: Estimate) -> Sweep:
    """From the method's fit, with its weights. For the t distributions this only stands in for the fit."""
    values, weights = shaped.values.copy(), estimate.weights
    if estimate.is_shrunk:
        return shaped.shrinkage.swept(values, estimate.fit, 1, weights)
    earlier = estimate.fit.columns
    fit = flipflop.sweep(flipflop.Residuals(values, weights), earlier)
    return Sweep(fit, earlier, (1 / float(earlier.rank), 1 / float(fit.rows.rank)))


def _in_units(sweep: Sweep, fit: Fit, shaped: Shaped) -> Sweep:
    """`fit` is the sweep's, in the data's units. The earlier columns must go with its rows."""
    half_way = shaped.in_units(replace(sweep.fit, columns=sweep.earlier))
    moved = np.linalg.norm(fit.rows.whitener) / np.linalg.norm(half_way.rows.whitener)
    return Sweep(fit, half_way.columns.scaled(float(moved) ** 2), sweep.pulls)


@dataclass(frozen=True, eq=False)
class _Comparing:
    """The neighbour check on observations that are given by their positions."""

    residuals_of: Callable[[Indices], Floats]
    missing: Mask | None
    mean: Floats
    shaped: Shaped

    def everyone(self, references: Indices, count: int, in_folds: bool) -> tuple[Neighbours, Floats]:
        """The check as learned from the references, and the numbers of all `count` observations."""
        neighbours, own = self._learned(references)
        numbers = np.empty((count, own.shape[1]))
        numbers[references] = own
        self._measure(neighbours, np.delete(np.arange(count), references), numbers)
        for first in range(_FOLDS if in_folds else 0):
            fold = np.s_[first::_FOLDS]
            self._measure(self._learned(np.delete(references, fold))[0], references[fold], numbers)
        return neighbours, numbers

    def _learned(self, references: Indices) -> tuple[Neighbours, Floats]:
        unit, down = self.shaped.likeness_unit, self.shaped.series_run_down
        return Neighbours.of(self.residuals_of(references), self._gaps(references), self.mean, unit, down)

    def _measure(self, neighbours: Neighbours, which: Indices, numbers: Floats) -> None:
        def block(part: slice) -> None:
            some = which[part]
            numbers[some] = neighbours.numbers(self.residuals_of(some), self._gaps(some))

        map_blocks(block, len(which), max(self.mean.size // _AT_ONCE, 1))

    def _gaps(self, which: Indices) -> Mask | None:
        return None if self.missing is None else self.missing[which]


def _evenly(positions: Indices, most: int) -> Indices:
    return positions[np.linspace(0, len(positions) - 1, min(most, len(positions))).round().astype(np.intp)]
