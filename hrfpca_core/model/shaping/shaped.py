"""Bringing observations into the form that the covariance fits expect, and their results back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.covariance.floors import with_floors
from hrfpca_core.covariance.laws import EstimationError, least_observations
from hrfpca_core.covariance.mmcd import default_support_size
from hrfpca_core.covariance.shrinkage import ACROSS, ALONG, Shrinkage, Target
from hrfpca_core.errors import DataError
from hrfpca_core.model.shaping.redundancy import Redundancy, redundant_rows
from hrfpca_core.model.shaping.scaling import RARELY, RESTING, RobustScales
from hrfpca_core.model.shaping.screening import FARTHEST, FEWEST_SHRUNK, Observations, require_enough
from hrfpca_core.names import Names
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Indices, Mask

# Below this precision (g in docs/method.md) a fit to the raw subset is mostly noise.
_LEAST_PRECISION = 0.3
_ORDER_SAMPLE = 100
_MOST_TIED_CELLS = 0.1
# Identical observations differ by rounding, or by the draws in their gaps, which is no unit.
_LEAST_RESCALING = 1e-6
_USUAL_JUMP, _WILD_JUMP = np.log(2), np.log(100)


@dataclass(frozen=True, eq=False)
class ShapedAxis:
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Shaped:
    """`values` are centred on the median and scaled, without redundant rows and columns, and 0 in gaps.

    Attributes:
        excuses_intermittent: Whether resting sensors get an allowance.
        may_widen: Whether the rule asked for, and the number of observations, allow the fit for real data.
        has_level_series: Whether a series keeps its level from step to step, beside others that move.
        regular: Once known, the observations that the variables' units are taken from.
    """

    values: Floats
    missing: Mask | None
    scales: RobustScales
    rows: ShapedAxis
    columns: ShapedAxis
    names: Names
    excuses_intermittent: bool
    may_widen: bool
    has_level_series: bool
    regular: Mask | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[1], self.values.shape[2]

    @property
    def cell_scale(self) -> Floats:
        return np.outer(self.rows.scale, self.columns.scale)

    @property
    def needs_shrinkage(self) -> bool:
        return self.has_level_series or self.are_few

    @property
    def are_few(self) -> bool:
        n = len(self.values)
        return self.may_widen and not self.suffices(min(n, default_support_size(n, self.shape)))

    def given_regular(self, regular: Mask) -> "Shaped":
        """Those include the ones in which a resting sensor moves, so it needs no allowance any more."""
        known = replace(self, excuses_intermittent=False, regular=regular)
        # These take a sort of all the observations, and have not changed.
        vars(known).update(by_size=self.by_size, series_run_down=self.series_run_down)
        return known

    def has_heavy_ties(self, subset: Mask) -> bool:
        """Whether a third of the subset share one value in many cells, as ratings and counts do."""

        def are_many(moving: Floats) -> bool:
            return bool(np.mean(moving <= RESTING) > _MOST_TIED_CELLS)

        everyone = self.scales.moving[np.ix_(self.rows.redundancy.kept, self.columns.redundancy.kept)]
        if len(self.values) < 2 * FEWEST_SHRUNK or not are_many(everyone):
            return False
        return are_many(RobustScales.of(self.values[subset]).moving)

    def suffices(self, count: int) -> bool:
        """Whether so many observations give a fit worth having without shrinkage."""
        precision = EstimationError.of(count, self.shape).precision
        return count >= least_observations(self.shape) and precision >= _LEAST_PRECISION

    def sample(self, most: int) -> Indices:
        """All the observations, or so many of them: at random, as data may repeat with any fixed step."""
        n = len(self.values)
        return np.arange(n) if n <= most else np.random.default_rng(0).choice(n, most, replace=False)

    @cached_property
    def series_run_down(self) -> bool:
        """Whether time runs down the rows: as stated, or else if neighbouring rows are the more alike."""
        if self.names.is_image or self.names.time_axis is not None or min(self.shape) == 1:
            return self.names.is_turned or self.shape[1] == 1
        signs = np.sign(self.values[self.by_size[:: -(-len(self.values) // _ORDER_SAMPLE)]])
        down, across = np.mean(signs[:, 1:] * signs[:, :-1]), np.mean(signs[..., 1:] * signs[..., :-1])
        return bool(down > across)

    @cached_property
    def likeness_unit(self) -> Floats:
        """The unit in which cells count alike: one for each variable, and one for all of a picture."""
        return np.outer(*self._likeness_units)

    @cached_property
    def shrinkage(self) -> Shrinkage:
        weights = (ALONG, ACROSS) if self.series_run_down else (ACROSS, ALONG)
        targets = (
            Target((unit / axis.scale)[axis.redundancy.kept] ** 2, weight)
            for axis, unit, weight in zip(
                (self.rows, self.columns), self._likeness_units, weights, strict=True
            )
        )
        return Shrinkage(*targets)

    @cached_property
    def by_size(self) -> Indices:
        """The observations from the nearest the median outwards, which does not depend on their order."""
        flat = self.values.reshape(len(self.values), -1)
        return np.argsort(np.log1p(np.vecdot(flat, flat)).round(7), kind="stable")

    @cached_property
    def _likeness_units(self) -> tuple[Floats, Floats]:
        rows, columns = self.rows.scale.copy(), self.columns.scale.copy()
        if self.names.is_image:
            return np.full_like(rows, np.median(rows)), np.full_like(columns, np.median(columns))
        jumps = np.abs(np.diff(np.log(columns[self.columns.redundancy.kept])))
        if self.regular is not None:
            # Where a variable mostly rests, outliers are all that moves, and would set its scale.
            scales = RobustScales.of(self.values[self.regular]).scales()
            by_rows, by_columns = (np.maximum(each, _LEAST_RESCALING) for each in scales)
            rows[self.rows.redundancy.kept] *= by_rows
            columns[self.columns.redundancy.kept] *= by_columns
        if self.names.is_turned:
            return np.full_like(rows, np.median(rows)), columns
        # A series' scale changes little from step to step. Where it jumps, the columns are variables.
        is_uneven = len(jumps) > 0 and (jumps.mean() > _USUAL_JUMP or jumps.max() > _WILD_JUMP)
        are_variables = self.names.time_axis is None and (self.series_run_down or is_uneven)
        return rows, columns if are_variables else np.ones_like(columns)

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

    def unit_surprises(self, fit: Fit, in_units: Fit) -> Floats:
        """The variance of each cell's surprise under the model: 1, or less beside a redundant row."""
        kept = np.ix_(self.rows.redundancy.kept, self.columns.redundancy.kept)
        variance = np.ones(self.cell_scale.shape)
        variance[kept] = self.floor(fit).curvature / (self.cell_scale**2 * in_units.curvature)[kept]
        return variance

    def spread_out(self, cells: Mask | None) -> Mask:
        """A mask over the shaped cells, as one over all the cells."""
        whole = np.zeros((len(self.values), *self.cell_scale.shape), dtype=bool)
        if cells is not None:
            whole[np.ix_(np.arange(len(whole)), self.rows.redundancy.kept, self.columns.redundancy.kept)] = (
                cells
            )
        return whole

    def differences_in_units(self, differences: Floats) -> Floats:
        """Differences between shaped matrices, over all the cells and in the data's units."""
        whole = self.rows.redundancy.expansion @ differences @ self.columns.redundancy.expansion.T
        return np.asarray(whole * self.cell_scale)

    def in_units(self, fit: Fit) -> Fit:
        """The floored fit over all the cells in the data's units, with Σ_r's diagonal averaging 1."""
        fit = self.floor(fit)
        rows, columns = self.rows.redundancy, self.columns.redundancy
        kept_rows = fit.mean @ columns.expansion.T + columns.offset.T[rows.kept]
        mean = (rows.expansion @ kept_rows + rows.offset) * self.rows.scale[:, None] * self.columns.scale
        among_rows, among_columns = self.rows.restore(fit.rows), self.columns.restore(fit.columns)
        level = float(among_columns.covariance.diagonal().mean()) or 1.0
        return Fit(self.scales.centre + mean, among_rows.scaled(level), among_columns.scaled(1 / level))


def shape_for_fit(observations: Observations, names: Names, cutoff: str) -> Shaped:
    may_shrink = cutoff in ("auto", "empirical")
    values, missing = observations.values, observations.missing
    n, d_c, d_r = values.shape
    usable = n if missing is None else int(np.count_nonzero(~missing.all(axis=(1, 2))))
    if usable == 0:
        raise DataError("Every cell is missing. Check that the file's values were read as numbers.")
    if usable == 1:
        require_enough(usable, (d_c, d_r), may_shrink)
    scales = observations.scales
    row_scale, col_scale = scales.scales()
    scaled = _scaled(values, scales.centre, row_scale[:, None] * col_scale, observations.largest)
    if missing is not None:
        scaled[missing] = 0

    row_moving, col_moving = _moving(values, missing, scales)
    if not row_moving.any():
        raise DataError(
            "All observations are equal, so none can be an outlier. Check that the right values were read "
            "and that the observations lie along the first axis."
        )
    require_enough(usable, (int(np.count_nonzero(row_moving)), int(np.count_nonzero(col_moving))), may_shrink)
    rows = redundant_rows(scaled, missing, row_moving == 0)
    columns = redundant_rows(scaled.mT, None if missing is None else missing.mT, col_moving == 0)
    if (len(rows.kept), len(columns.kept)) != (d_c, d_r):
        require_enough(usable, (len(rows.kept), len(columns.kept)), may_shrink)
        kept = np.ix_(np.arange(n), rows.kept, columns.kept)
        scaled, missing = scaled[kept], None if missing is None else missing[kept]
    return Shaped(
        values=scaled,
        missing=missing if missing is not None and missing.any() else None,
        scales=scales,
        rows=ShapedAxis(row_scale, row_moving, rows),
        columns=ShapedAxis(col_scale, col_moving, columns),
        names=names,
        excuses_intermittent=cutoff != "paper",
        may_widen=may_shrink and usable >= FEWEST_SHRUNK,
        has_level_series=usable >= FEWEST_SHRUNK and _has_level_series(values, scales, names),
    )


def _has_level_series(values: Floats, scales: RobustScales, names: Names) -> bool:
    """Such as a batch's duration. The likelihood then has no maximum: its fit ignores the other series."""
    if names.time_axis is None:
        return False
    series, varies = names.along_time(values), names.along_time(scales.moving > 0)
    series, varies = series[:: -(-len(series) // _ORDER_SAMPLE)], varies[:, 1:] & varies[:, :-1]
    changes = np.diff(series)
    is_kept = varies & (changes == 0).any(axis=0) & ~(np.abs(changes) > 0).any(axis=0)
    is_level = 2 * is_kept.sum(axis=1) > varies.sum(axis=1)
    return bool(is_level.any() and varies[~is_level].any())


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


def _moving(values: Floats, missing: Mask | None, scales: RobustScales) -> tuple[Floats, Floats]:
    """For each row and each column, the share of the observations in which it is not flat."""
    if scales.moving.min() > RESTING:
        return scales.moving.max(axis=1), scales.moving.max(axis=0)
    moves = values != scales.rest
    if missing is not None:
        moves &= ~missing
    rows, columns = (
        moves.any(axis).sum(0)
        / (len(moves) if missing is None else np.maximum((~missing).any(axis).sum(0), 1))
        for axis in (2, 1)
    )
    return rows, columns
