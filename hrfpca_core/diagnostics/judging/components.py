"""The principal components of a fit: scores, reconstruction, and the distances along and off them."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit, sandwich, sum_of_squares
from hrfpca_core.threads import beat
from hrfpca_core.types import Floats

# Successive eigenvalues of smooth data fall by up to about this factor without any gap.
_CLEAR_DROP = 2.5
_ENOUGH_VARIANCE = 0.8
# Where standard deviations differ by less than this, plain eigenvalues are exact enough.
_ALIKE = 1e3


@dataclass(frozen=True, eq=False)
class AxisComponents:
    """Eigenpairs of one factor, descending, after dividing each row or column by its `unit`.

    `variances` are the eigenvalues with the distance's floor under the flat ones.
    """

    unit: Floats
    eigenvalues: Floats
    vectors: Floats
    variances: Floats
    rank: int

    @classmethod
    def of(cls, factor: Factor, unit: Floats) -> "AxisComponents":
        eigenvalues, vectors = _eigenpairs(factor.covariance / unit / unit[:, None])
        beat()
        leading = vectors[np.abs(np.round(vectors, 10)).argmax(axis=0), np.arange(len(vectors))]
        vectors = vectors * np.sign(leading)
        floors = 1 / np.square(factor.whitener * unit @ vectors).sum(axis=0)
        return cls(unit, eigenvalues, vectors, np.maximum(eigenvalues, floors), round(float(factor.rank)))

    def suggest(self) -> int:
        """The count before a clear drop in the eigenvalues; without one, enough for most of the variance."""
        q = self.before_largest_drop()
        if (
            q < self.rank
            and self.variances[q - 1] >= _CLEAR_DROP * self.variances[q]
            and self.share(q) >= 0.5
        ):
            return q
        enough = np.searchsorted(np.cumsum(self.eigenvalues), _ENOUGH_VARIANCE * self.eigenvalues.sum()) + 1
        return int(max(min(enough, self.rank - 1), 1))

    def before_largest_drop(self) -> int:
        """The count before the largest ratio of neighbouring eigenvalues, within the first half."""
        leading = self.variances[: self.rank // 2 + 1]
        return int(np.argmax(leading[:-1] / leading[1:])) + 1 if len(leading) > 1 else 1

    def projection(self, q: int) -> Floats:
        return np.asarray(self.vectors[:, :q].T / self.unit)

    def share(self, q: int) -> float:
        total = self.eigenvalues.sum()
        return float(self.eigenvalues[:q].sum() / total) if total else 1.0


@dataclass(frozen=True, eq=False)
class Components:
    rows: AxisComponents
    columns: AxisComponents

    @classmethod
    def of(cls, fit: Fit, row_unit: Floats, col_unit: Floats) -> "Components":
        return cls(AxisComponents.of(fit.rows, row_unit), AxisComponents.of(fit.columns, col_unit))

    @property
    def ranks(self) -> tuple[int, int]:
        return self.rows.rank, self.columns.rank

    @property
    def units(self) -> Floats:
        return self.rows.unit[:, None] * self.columns.unit

    def score_variances(self, q: tuple[int, int]) -> Floats:
        return self.rows.variances[: q[0], None] * self.columns.variances[: q[1]]

    def scores(self, residuals: Floats, q: tuple[int, int]) -> Floats:
        """(n, q_c, q_r)."""
        return np.moveaxis(
            sandwich(self.rows.projection(q[0]), residuals, self.columns.projection(q[1])), -1, 0
        )

    def reconstruct(self, scores: Floats) -> Floats:
        """The residuals from the mean that (n, q_c, q_r) scores stand for."""
        q_c, q_r = scores.shape[1:]
        return np.asarray(self.rows.vectors[:, :q_c] @ scores @ self.columns.vectors[:, :q_r].T * self.units)

    def distances(self, residuals: Floats, q: tuple[int, int]) -> tuple[Floats, Floats]:
        """SD and OD."""
        scores = sandwich(self.rows.projection(q[0]), residuals, self.columns.projection(q[1]))
        sd = np.sqrt((1 / self.score_variances(q)).ravel() @ np.square(scores).reshape(-1, len(residuals)))
        if q == residuals.shape[1:]:
            return sd, np.zeros(len(sd))
        units = self.units
        total = np.square(residuals).reshape(len(sd), -1) @ (1 / units**2).ravel()
        squared = total - sum_of_squares(scores)
        # The difference loses its digits for points that lie almost within the subspace.
        close = np.flatnonzero(squared < 1e-6 * total)
        if len(close):
            rest = (residuals[close] - self.reconstruct(np.moveaxis(scores[..., close], -1, 0))) / units
            exact = np.square(rest).sum(axis=(1, 2))
            squared[close] = np.where(exact < 1e-28 * total[close], 0, exact)
        return sd, np.sqrt(squared)

    def covers_all(self, q: tuple[int, int]) -> bool:
        """Whether q components leave no variance over."""
        return q[0] >= self.rows.rank and q[1] >= self.columns.rank

    def least_od(self, q: tuple[int, int]) -> float:
        """An OD cutoff that rounding error stays below, for when nothing varies outside the subspace."""
        if not self.covers_all(q) and self.rows.eigenvalues[0] > 0:
            return 0.0
        return float(1e-4 * np.sqrt(self.score_variances((1, 1)).item()))


def _eigenpairs(covariance: Floats) -> tuple[Floats, Floats]:
    deviations = np.sqrt(np.maximum(covariance.diagonal(), 0))
    beat()
    if deviations.max() < _ALIKE * deviations.min(where=deviations > 0, initial=np.inf):
        eigenvalues, vectors = np.linalg.eigh(covariance)
        eigenvalues[eigenvalues < 1e-14 * eigenvalues[-1]] = 0
        return eigenvalues[::-1].copy(), vectors[:, ::-1]
    # By way of a square root, small eigenvalues survive rows whose units differ by many powers of ten.
    divisor = np.where(deviations > 0, deviations, 1)
    shares, directions = np.linalg.eigh(covariance / divisor / divisor[:, None])
    shares[shares < 1e-14] = 0
    beat()
    vectors, roots, _ = np.linalg.svd(deviations[:, None] * directions * np.sqrt(shares))
    return roots**2, vectors
