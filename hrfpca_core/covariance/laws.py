"""What MMD² looks like on matrix-normal data, allowing for the fit being an estimate."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hrfpca_core.types import Floats

KEPT_QUANTILE = 0.975
"""Reweighting keeps the observations below this quantile, whatever quantile the flags use."""
NORMAL_DEVIATION = 0.6745
"""The median deviation of normal data, and so their upper quartile, in standard deviations."""

# As a fit runs out of observations the moments below diverge; hold them finite.
_LEAST_PRECISION = 0.05
# In standard deviations of MMD². It turns 2.5% of false flags into 2.7%.
_NEGLIGIBLE_SHIFT = 0.03


@dataclass(frozen=True)
class ScaledChiSquare:
    """A multiple of χ² with `dof` degrees of freedom, given by its mean."""

    mean: float | Floats
    dof: float | Floats

    def quantile(self, level: float) -> Floats:
        return np.asarray(special.chdtri(self.dof, 1 - level) * self.mean / self.dof)

    def tail(self, value: Floats) -> Floats:
        return np.asarray(special.chdtrc(self.dof, value * self.dof / self.mean))


@dataclass(frozen=True)
class ScaledBeta:
    """Narrower than χ² with `dof` degrees of freedom: its variance is `narrowing` times as large."""

    mean: float | Floats
    dof: float | Floats
    narrowing: float

    def quantile(self, level: float | Floats) -> Floats:
        a, b = self._shapes()
        return np.asarray(special.betaincinv(a, b, level) * self.mean * (a + b) / a)

    def tail(self, value: Floats) -> Floats:
        a, b = self._shapes()
        return np.asarray(special.betaincc(a, b, np.minimum(value * a / (self.mean * (a + b)), 1)))

    def _shapes(self) -> tuple[float | Floats, float | Floats]:
        return self.dof / 2, (self.dof / 2 + 1) * self.narrowing / (1 - self.narrowing)


@dataclass(frozen=True)
class ScaledF:
    """Wider than χ² with `dof` degrees of freedom: its relative variance is `widening` times as large."""

    mean: float | Floats
    dof: float | Floats
    widening: float

    def quantile(self, level: float) -> Floats:
        return np.asarray(special.fdtri(self.dof, self._second_dof, level) * self._unit)

    def tail(self, value: Floats) -> Floats:
        return np.asarray(special.fdtrc(self.dof, self._second_dof, value / self._unit))

    @property
    def _second_dof(self) -> float | Floats:
        return 4 + (self.dof + 2) / (self.widening - 1)

    @property
    def _unit(self) -> float | Floats:
        return self.mean * (1 - 2 / self._second_dof)


Law = ScaledChiSquare | ScaledBeta | ScaledF


@dataclass(frozen=True)
class EstimationError:
    """How distances depart from χ² when the fit comes from `size` observations.

    `precision` is g = (1 − x)(1 − y) of docs/method.md: 1 for an exact fit, less for a rough one.
    """

    size: float
    precision: float

    @classmethod
    def of(
        cls, size: float, shape: tuple[int, int], within: tuple[int, int] | None = None
    ) -> "EstimationError":
        """For whole matrices of `shape`, or for the scores on `within` of their components."""
        d_c, d_r = shape
        q_c, q_r = within or shape
        spare = max(size - 1, 1)
        by_rows = max(1 - (q_c + 1) / (spare * d_r), _LEAST_PRECISION)
        by_columns = max(1 - (q_r + 1) / (spare * d_c), _LEAST_PRECISION)
        return cls(size, by_rows * by_columns)

    @property
    def inflation(self) -> float:
        """How much further an observation lies for not having been part of the fit."""
        return (self.size + 1) / (max(self.size - 1, 1) * self.precision)

    def is_negligible(self, cells: float) -> bool:
        """Whether being in the fit moves a distance by too little of its spread to matter."""
        return bool((self.inflation - 1) * np.sqrt(cells / 2) < _NEGLIGIBLE_SHIFT)

    def inside(self, cells: float | Floats) -> ScaledBeta:
        """The law of an observation that the fit used."""
        return ScaledBeta(cells, cells, self.precision)

    def outside(self, cells: float | Floats) -> ScaledF:
        """The law of any other."""
        return ScaledF(cells * self.inflation, cells, self.size / ((self.size - 1) * self.precision))


def consistency(kept: float, dof: float) -> float:
    """The factor by which a covariance shrinks when only the nearest fraction `kept` is used."""
    return 1.0 if kept >= 1 else float(kept / special.chdtr(dof + 2, float(special.chdtri(dof, 1 - kept))))


def least_observations(shape: tuple[int, int]) -> int:
    """The smallest sample with a unique maximum-likelihood fit."""
    d_c, d_r = shape
    return (d_c**2 + d_r**2) // (d_c * d_r) + 2
