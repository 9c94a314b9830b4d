"""Fits whose factors are drawn towards a diagonal: they exist for any n, and trust no direction blindly."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.covariance.flipflop import Residuals
from hrfpca_core.covariance.leave_one_out import Sweep
from hrfpca_core.types import Floats

ALONG, ACROSS = 0.02, 0.1
"""The diagonal's least weight along time, where close correlations are real, and across variables."""
# Added as the vectors behind a factor become fewer than its side.
_FOR_FEW = 0.15
_SWEEPS = 4
# Keeps the factors of identical observations invertible, in robustly scaled units.
_LEAST_LEVEL = 1e-15


@dataclass(frozen=True, eq=False)
class Target:
    """What one factor is drawn towards: a multiple of diag(`variances`), with at least this `weight`."""

    variances: Floats
    weight: float

    def weight_for(self, vectors: int) -> float:
        side = len(self.variances)
        return self.weight + _FOR_FEW * side / (side + vectors)

    def shrink(self, covariance: Floats, vectors: int) -> Factor:
        side, weight = len(covariance), self.weight_for(vectors)
        level = max(float(np.mean(covariance.diagonal() / self.variances)), _LEAST_LEVEL)
        shrunk = (1 - weight) * covariance
        shrunk.flat[:: side + 1] += weight * level * self.variances
        return Factor.of(shrunk)


@dataclass(frozen=True, eq=False)
class Shrinkage:
    rows: Target
    columns: Target

    def fit(
        self, values: Floats, start: Fit | None = None, sweeps: int = _SWEEPS, weights: Floats | None = None
    ) -> Fit:
        """Flip-flop with each update shrunk, and scaled to the total variance. Takes over `values`."""
        return self.swept(values, start, sweeps, weights).fit

    def swept(self, values: Floats, start: Fit | None, sweeps: int, weights: Floats | None = None) -> Sweep:
        """As `fit`, with what it takes to leave an observation out of the last sweep."""
        n, d_c, d_r = values.shape
        moments = Residuals(values, weights)
        columns = start.columns if start else Factor.of(np.diag(self.columns.variances))
        for _ in range(sweeps):
            rows, earlier = self.rows.shrink(moments.among_rows(columns) / d_r, n * d_r), columns
            columns = self.columns.shrink(moments.among_columns(rows) / d_c, n * d_c)
        units = np.outer(self.rows.variances, self.columns.variances)
        fitted = np.sum(np.outer(rows.covariance.diagonal(), columns.covariance.diagonal()) / units)
        scale = float(max(np.sum(moments.variances / units), _LEAST_LEVEL**2) / fitted)
        in_rows, in_columns = 1 - self.rows.weight_for(n * d_r), 1 - self.columns.weight_for(n * d_c)
        pulls = scale * in_rows / d_r, scale * in_columns / d_c
        return Sweep(Fit(moments.mean, rows.scaled(scale), columns), earlier, pulls)

    def target_about(self, mean: Floats) -> Fit:
        """The fully shrunk fit, under which MMD is the plain distance from `mean`."""
        return Fit(mean, Factor.of(np.diag(self.rows.variances)), Factor.of(np.diag(self.columns.variances)))

    def applied_to(self, fit: Fit, n: int) -> Fit:
        """Shrink the factors of a fit to n observations once."""
        d_c, d_r = fit.mean.shape
        rows, columns = fit.rows.covariance, fit.columns.covariance
        return Fit(fit.mean, self.rows.shrink(rows, n * d_r), self.columns.shrink(columns, n * d_c))
