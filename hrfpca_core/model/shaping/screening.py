"""Checks that observations can be used at all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hrfpca_core.covariance.laws import least_observations
from hrfpca_core.errors import DataError
from hrfpca_core.model.shaping.scaling import RobustScales
from hrfpca_core.names import Names, in_words
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Indices, Mask

FARTHEST = 1e50
"""Cells further out than this many robust units are brought in to it, so that squares stay finite."""
FEWEST_SHRUNK = 8
"""With fewer observations no spread can be told from theirs, and only an unaided fit will do."""
# A row or column is left out unless this share of the observations have it, or else so many.
_SPARSE_SHARE, _ALWAYS_ENOUGH = 0.1, 30
# A single cell needs this many values for a mean that is more than the values themselves.
_FEWEST_VALUES = 3


@dataclass(frozen=True, eq=False)
class Observations:
    """Values that have passed screening. `largest` bounds their size.

    `missing` marks the cells that do not count: the gaps, and in a cellwise fit the `bad` cells.
    """

    values: Floats
    missing: Mask | None
    largest: float
    ids: tuple[str, ...] | None
    bad: Mask | None = None

    @classmethod
    def of(cls, values: Floats, names: Names, ids: tuple[str, ...] | None) -> "Observations":
        missing, largest = _screen(values, names, ids)
        # R's NA is a signalling NaN, which would warn in every operation.
        return cls(values if missing is None else np.where(missing, np.nan, values), missing, largest, ids)

    @cached_property
    def scales(self) -> RobustScales:
        return RobustScales.of(self.values)

    @property
    def gaps(self) -> Mask:
        if self.missing is None:
            return np.zeros(self.values.shape, dtype=bool)
        return self.missing if self.bad is None else self.missing & ~self.bad

    @property
    def present(self) -> Floats:
        """The share of each observation's cells that are no gaps; one number where there are none."""
        return np.array(1.0) if self.missing is None else np.asarray(1 - self.gaps.mean(axis=(1, 2)))

    def too_sparse(self) -> Mask:
        """The cells, and the whole rows and columns, that too few observations have to fit them."""
        if self.missing is None:
            return np.zeros(self.values.shape[1:], dtype=bool)
        there = ~self.missing
        n = np.count_nonzero(there.any(axis=(1, 2)))
        fewest = min(_FEWEST_VALUES, (n + 1) // 2)
        enough = max(fewest, min(_SPARSE_SHARE * n, _ALWAYS_ENOUGH))
        rows, columns = (there.any(axis=axis).sum(axis=0) < enough for axis in (2, 1))
        return np.asarray(rows[:, None] | columns | (there.sum(axis=0) < max(fewest, 1)))

    def without(self, cells: Mask) -> "Observations":
        """The same with gaps in these cells of every observation."""
        if not cells.any():
            return self
        return replace(self, values=np.where(cells, np.nan, self.values), missing=self.gaps | cells)

    def with_bad(self, bad: Mask) -> "Observations":
        return replace(self, missing=self.gaps | bad, bad=bad)

    def about(self, mean: Floats, cell_scale: Floats, which: slice | Indices) -> Floats:
        """Residuals, NaN in the gaps, with none so wild that its square would overflow."""
        residuals: Floats = np.subtract(self.values[which], mean, order="C")
        if self.largest > FARTHEST * cell_scale.min():
            np.clip(residuals, -FARTHEST * cell_scale, FARTHEST * cell_scale, out=residuals)
        return residuals


def _screen(values: Floats, names: Names, ids: tuple[str, ...] | None) -> tuple[Mask | None, float]:
    """Return the missing cells, if any, and a bound on the size of the rest. Refuse infinite ones."""

    def energy(part: slice) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(np.vdot(values[part], values[part]))

    total = sum(map_blocks(energy, len(values), max(1, values[0].size // 16)))
    if np.isfinite(total):
        return None, total**0.5
    infinite = np.argwhere(np.isinf(values))
    if len(infinite):
        places = [
            f"observation {ids[i] if ids else i + 1} ({names.cell(row, column)})"
            for i, row, column in infinite[:3]
        ]
        more = [f"{len(infinite) - 3:,} more"] if len(infinite) > 3 else []
        raise DataError(
            f"There are infinite values, in {in_words(places + more)}. Correct them, or leave those cells "
            "empty (NaN) to have them treated as missing."
        )
    missing = np.isnan(values)
    largest = max(np.fmax.reduce(values, axis=None, initial=0), -np.fmin.reduce(values, axis=None, initial=0))
    return missing if missing.any() else None, float(largest)


def require_enough(n: int, shape: tuple[int, int], may_shrink: bool) -> None:
    unaided = least_observations(shape)
    needed = min(unaided, FEWEST_SHRUNK) if may_shrink else unaided
    if n >= needed:
        return
    short, long = sorted(shape)
    workable = [size for size in range(short, long) if least_observations((short, size)) <= n]
    way_out = "Add observations"
    if n >= FEWEST_SHRUNK:
        way_out = "The automatic cutoff rule can fit them, by shrinkage. For this rule, add observations"
    if workable:
        d_c, d_r = (short, workable[-1]) if shape[0] < shape[1] else (workable[-1], short)
        way_out += f", or reduce the size to {d_c} × {d_r} or less by averaging or selecting"
    raise DataError(
        f"Too few observations: matrices of {shape[0]} × {shape[1]} need at least {needed}, "
        f"and there {'is' if n == 1 else 'are'} {n}. {way_out}."
    )
