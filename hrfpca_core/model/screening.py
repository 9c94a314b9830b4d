"""Checks that observations can be used at all."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.laws import least_observations
from hrfpca_core.errors import DataError
from hrfpca_core.names import Names, in_words
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Mask

FARTHEST = 1e50
"""Cells further out than this many robust units are brought in to it, so that squares stay finite."""


@dataclass(frozen=True, eq=False)
class Observations:
    """Values that have passed screening. `largest` bounds their size."""

    values: Floats
    missing: Mask | None
    largest: float
    ids: tuple[str, ...] | None

    @classmethod
    def of(cls, values: Floats, names: Names, ids: tuple[str, ...] | None) -> "Observations":
        missing, largest = _screen(values, names, ids)
        # R's NA is a signalling NaN, which would warn in every operation.
        return cls(values if missing is None else np.where(missing, np.nan, values), missing, largest, ids)

    @property
    def unseen(self) -> Mask:
        """The cells that are missing in every observation."""
        if self.missing is None:
            return np.zeros(self.values.shape[1:], dtype=bool)
        return np.asarray(self.missing.all(axis=0))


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


def require_enough(n: int, shape: tuple[int, int]) -> None:
    needed = least_observations(shape)
    if n >= needed:
        return
    short, long = sorted(shape)
    workable = [size for size in range(short, long) if least_observations((short, size)) <= n]
    way_out = "Add observations"
    if workable:
        d_c, d_r = (short, workable[-1]) if shape[0] < shape[1] else (workable[-1], short)
        way_out += f", or reduce the size to {d_c} × {d_r} or less by averaging or selecting"
    raise DataError(
        f"Too few observations: matrices of {shape[0]} × {shape[1]} need at least {needed}, "
        f"and there {'is' if n == 1 else 'are'} {n}. {way_out}."
    )
