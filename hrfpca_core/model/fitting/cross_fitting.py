"""Cross-fitting: the numbers that fitted observations would get, had the model not seen them."""

from dataclasses import dataclass, replace
from functools import cached_property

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
    which, references = _members_and_references(shaped, kept)
    sweep = estimate.sweep or _further_sweep(shaped, estimate)
    members = _Members(observations, shaped, shaped.in_units(sweep.fit), which)
    distances, surprises = members.left_out(sweep, estimate.weights[which] / estimate.weights.sum())
    checks, numbers = Checks(), [distances]
    if observations.bad is None:  # Otherwise far cells are set aside, and are no reason for a flag.
        curvature = members.fit.curvature * shaped.likeness_unit**2
        variance, largest = cell_variances(surprises, kept[which], members.gaps(slice(None)), curvature)
        checks, numbers = Checks(variance), [*numbers, largest]
    del surprises
    if with_neighbours:
        neighbours, near = members.compared(references, in_folds)
        checks, numbers = replace(checks, neighbours=neighbours), [*numbers, *near.T]
    return HeldOut(checks, which, np.column_stack(numbers), members.fit)


@dataclass(frozen=True, eq=False)
class _Members:
    """The observations to measure. `fit` is in the data's units, and `some` are positions among `which`."""

    observations: Observations
    shaped: Shaped
    fit: Fit
    which: Indices

    def gaps(self, some: Indices | slice) -> Mask | None:
        return None if self.observations.missing is None else self.observations.missing[self.which[some]]

    def residuals(self, some: Indices | slice) -> Floats:
        """With conditional means in the gaps."""
        return self._unfilled(some) if self._filled is None else self._filled[some]

    def left_out(self, sweep: Sweep, shares: Floats) -> tuple[Floats, Floats]:
        """MMD² for each cell that is there, and the squared surprises. `sweep` is of the shaped values."""
        count, centre, sweep = len(self.which), sweep.fit.mean, _in_units(sweep, self.fit, self.shaped)
        distances, surprises = np.empty(count), np.empty((count, *self.fit.mean.shape))
        for part in _portions(count, self.fit.mean.size):
            if (gaps := self.gaps(part)) is None:
                found = _left_out_whole(sweep, self.residuals(part), shares[part])
            else:
                completed = self.shaped.differences_in_units(self.shaped.values[self.which[part]] - centre)
                found = _left_out_with_gaps(sweep, self.residuals(part), completed, gaps, shares[part])
            distances[part], surprises[part] = found
        return distances, surprises

    def compared(self, references: Indices, in_folds: bool) -> tuple[Neighbours, Floats]:
        """The neighbour check as learned from the references, and everyone's numbers."""
        neighbours, own = self._learned(references)
        numbers = np.empty((len(self.which), own.shape[1]))
        numbers[references] = own
        self._measure(neighbours, np.delete(np.arange(len(numbers)), references), numbers)
        for first in range(_FOLDS if in_folds else 0):
            fold = np.s_[first::_FOLDS]
            self._measure(self._learned(np.delete(references, fold))[0], references[fold], numbers)
        return neighbours, numbers

    def _learned(self, references: Indices) -> tuple[Neighbours, Floats]:
        unit, down = self.shaped.likeness_unit, self.shaped.series_run_down
        return Neighbours.of(self.residuals(references), self.gaps(references), self.fit.mean, unit, down)

    def _measure(self, neighbours: Neighbours, some: Indices, numbers: Floats) -> None:
        def block(part: slice) -> None:
            numbers[some[part]] = neighbours.numbers(self.residuals(some[part]), self.gaps(some[part]))

        map_blocks(block, len(some), max(self.fit.mean.size // _AT_ONCE, 1))

    def _unfilled(self, some: Indices | slice) -> Floats:
        return self.observations.about(self.fit.mean, self.shaped.cell_scale, self.which[some])

    @cached_property
    def _filled(self) -> Floats | None:
        """Kept, since gaps are slow to fill. Whole observations are not worth a copy."""
        if (gaps := self.gaps(slice(None))) is None:
            return None
        fill_residuals(self.fit, residuals := self._unfilled(slice(None)), gaps)
        return residuals


def _left_out_whole(sweep: Sweep, residuals: Floats, shares: Floats) -> tuple[Floats, Floats]:
    _, distances, gradients, precisions = left_out(sweep, residuals, shares)
    gradients *= gradients
    return distances / sweep.fit.dof, np.divide(gradients, precisions, out=gradients)


def _left_out_with_gaps(
    sweep: Sweep, residuals: Floats, completed: Floats, missing: Mask, shares: Floats
) -> tuple[Floats, Floats]:
    """The fit saw draws in the gaps. What leaving out adds for those is added for the other cells."""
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


def _evenly(positions: Indices, most: int) -> Indices:
    return positions[np.linspace(0, len(positions) - 1, min(most, len(positions))).round().astype(np.intp)]
