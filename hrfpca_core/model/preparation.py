"""Bringing observations into the form that the covariance fits expect, and their results back."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.covariance.floors import with_floors
from hrfpca_core.errors import DataError
from hrfpca_core.model.redundancy import Redundancy, redundant_rows
from hrfpca_core.model.screening import FARTHEST, Observations, require_enough
from hrfpca_core.model.spread import RARELY, RESTING, Spread
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Mask


@dataclass(frozen=True, eq=False)
class Axis:
    """The rows, or the columns. `moving` is the share of observations in which each is not flat."""

    scale: Floats
    moving: Floats
    redundancy: Redundancy

    @property
    def intermittent(self) -> Mask:
        """Those that rest in many observations and move in many. All resting together means duplicates."""
        return (self.moving >= RARELY) & (self.moving <= RESTING) & bool(self.moving.max() > RESTING)

    def restore(self, factor: Factor) -> Factor:
        full = self.redundancy.restore(factor)
        covariance = full.covariance * self.scale * self.scale[:, None]
        log_det = full.log_det + 2 * np.log(self.scale[self.redundancy.kept]).sum()
        return Factor(covariance, full.whitener / self.scale, log_det, full.rank)


@dataclass(frozen=True, eq=False)
class Prepared:
    """`values` are centred on the median and scaled, without redundant rows and columns, and 0 in gaps."""

    values: Floats
    missing: Mask | None
    spread: Spread
    rows: Axis
    columns: Axis
    excuses_intermittent: bool

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[1], self.values.shape[2]

    @property
    def log_unit(self) -> float:
        """What the scaling took off ln |Σ_r ⊗ Σ_c|."""
        rows, columns = (
            np.log(axis.scale[axis.redundancy.kept]).mean() for axis in (self.rows, self.columns)
        )
        return float(2 * self.values[0].size * (rows + columns))

    def floor(self, fit: Fit) -> Fit:
        rows, columns = (axis.intermittent[axis.redundancy.kept] for axis in (self.rows, self.columns))
        return with_floors(fit, rows & self.excuses_intermittent, columns & self.excuses_intermittent)

    def restore(self, fit: Fit) -> Fit:
        """The fit over all rows and columns in the data's units, with Σ_r's diagonal averaging 1."""
        rows, columns = self.rows.redundancy, self.columns.redundancy
        kept_rows = fit.mean @ columns.expansion.T + columns.offset.T[rows.kept]
        mean = (rows.expansion @ kept_rows + rows.offset) * self.rows.scale[:, None] * self.columns.scale
        among_rows, among_columns = self.rows.restore(fit.rows), self.columns.restore(fit.columns)
        level = float(among_columns.covariance.diagonal().mean()) or 1.0
        return Fit(self.spread.centre + mean, among_rows.scaled(level), among_columns.scaled(1 / level))


def prepare(observations: Observations, excuse_intermittent: bool) -> Prepared:
    values, missing = observations.values, observations.missing
    n, d_c, d_r = values.shape
    usable = n if missing is None else int(np.count_nonzero(~missing.all(axis=(1, 2))))
    if usable == 0:
        raise DataError("Every cell is missing. Check that the file's values were read as numbers.")
    if usable == 1:
        require_enough(usable, (d_c, d_r))
    spread = Spread.of(values)
    row_scale, col_scale = spread.scales()
    scaled = _scaled(values, spread.centre, row_scale[:, None] * col_scale, observations.largest)
    if missing is not None:
        scaled[missing] = 0

    row_moving, col_moving = _moving(values, missing, spread)
    if not row_moving.any():
        raise DataError(
            "All observations are equal, so none can be an outlier. Check that the right values were read "
            "and that the observations lie along the first axis."
        )
    require_enough(usable, (int(np.count_nonzero(row_moving)), int(np.count_nonzero(col_moving))))
    rows = redundant_rows(scaled, missing, row_moving == 0)
    columns = redundant_rows(scaled.mT, None if missing is None else missing.mT, col_moving == 0)
    if (len(rows.kept), len(columns.kept)) != (d_c, d_r):
        require_enough(usable, (len(rows.kept), len(columns.kept)))
        kept = np.ix_(np.arange(n), rows.kept, columns.kept)
        scaled, missing = scaled[kept], None if missing is None else missing[kept]
    axes = Axis(row_scale, row_moving, rows), Axis(col_scale, col_moving, columns)
    return Prepared(scaled, missing, spread, *axes, excuse_intermittent)


def _scaled(values: Floats, centre: Floats, unit: Floats, largest: float) -> Floats:
    if not (unit.min() > 1e-100 and unit.max() < 1e100):
        raise DataError(
            "The values vary by more than 1e100 or less than 1e-100, so their variances cannot be held in "
            "floating point. Give them in another unit."
        )
    scaled, per_unit = np.empty(values.shape), 1 / unit
    reach = FARTHEST * unit if largest > FARTHEST * unit.min() else None

    def block(part: slice) -> None:
        out = np.subtract(values[part], centre, out=scaled[part])
        if reach is not None:
            np.clip(out, -reach, reach, out=out)
        out *= per_unit

    map_blocks(block, len(values), centre.size)
    return scaled


def _moving(values: Floats, missing: Mask | None, spread: Spread) -> tuple[Floats, Floats]:
    """For each row and each column, the share of the observations in which it is not flat."""
    if spread.moving.min() > RESTING:
        return spread.moving.max(axis=1), spread.moving.max(axis=0)
    moves = values != spread.rest
    if missing is not None:
        moves &= ~missing
    rows, columns = (
        moves.any(axis).sum(0)
        / (len(moves) if missing is None else np.maximum((~missing).any(axis).sum(0), 1))
        for axis in (2, 1)
    )
    return rows, columns
