"""The numbers that each observation is judged by."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.diagnostics.checks.base import Cell, Check, Pattern, tempered
from hrfpca_core.diagnostics.checks.neighbours import Neighbours
from hrfpca_core.diagnostics.checks.prototypes import CALMEST, POOLED
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Measures:
    """Per observation. `dof`, `present` and `inside` may be one value for all.

    Attributes:
        dof: The cells behind each distance.
        present: The share of the cells that are not gaps.
        others: (n, k), the numbers of the checks after the pattern.
        inside: Whether the fit rests on the observation.
        optimism: (n, 1 + k) or (1, 1): the factor by which each number would be larger, had the
            observation been new to the model.
    """

    squared_distance: Floats
    sd: Floats
    od: Floats
    dof: Floats
    present: Floats
    others: Floats
    inside: Mask
    optimism: Floats

    @property
    def numbers(self) -> Floats:
        """(n, 1 + k): the squared distance, then the others."""
        return np.column_stack([self.squared_distance, self.others])


@dataclass(frozen=True, eq=False)
class Checks:
    """What a model checks beside the pattern: nothing, the cells, or the cells and the neighbours.

    `cell_variance` is that of each cell's surprise, which the separable model alone takes to be 1.
    The neighbours are checked in data that are not matrix normal, and the cell is then tempered too.
    """

    cell_variance: Floats | None = None
    neighbours: Neighbours | None = None

    @property
    def reasons(self) -> tuple[str, ...]:
        """The check that each number belongs to."""
        cell = () if self.cell_variance is None else (Cell,)
        near = () if self.neighbours is None else self.neighbours.kinds
        return tuple(kind.reason for kind in (Pattern, *cell, *near))

    def of(self, fit: Fit, residuals: Floats, missing: Mask | None) -> list[Check]:
        """Every check of these observations, in the order of `reasons`."""
        pattern = Pattern(fit, residuals, missing)
        checks: list[Check] = [pattern]
        if self.cell_variance is not None:
            checks.append(Cell(pattern, self.cell_variance, is_tempered=self.neighbours is not None))
        if self.neighbours is not None:
            checks += self.neighbours.checks(residuals, missing)
        return checks


def cell_variances(
    surprises: Floats, kept: Mask, missing: Mask | None, curvature: Floats
) -> tuple[Floats, Floats]:
    """From squared surprises: each cell's variance, and each observation's largest ratio to it.

    A kept observation is left out of the variance that it is measured by, or a spike would hide itself.
    `curvature` is the fit's, in units in which all cells count alike.
    """
    counts = np.count_nonzero(kept) if missing is None else np.count_nonzero(~missing[kept], axis=0)
    sums = np.tensordot(kept.astype(np.float64), surprises, 1)
    variance = sums / np.maximum(counts, 1)
    pooled = POOLED * max(float(variance.mean()), 1e-3) + CALMEST * np.mean(variance / curvature) * curvature

    def block(part: slice) -> Floats:
        gaps = None if missing is None else missing[part]
        own = kept[part, None, None] if gaps is None else kept[part, None, None] & ~gaps
        without = np.maximum(sums - surprises[part] * own, 0) / np.maximum(counts - own, 1)
        return tempered((surprises[part] / (without + pooled)).reshape(len(without), -1).T, gaps)

    return variance + pooled, np.concatenate(map_blocks(block, len(surprises), variance.size))
