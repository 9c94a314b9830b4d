"""Prototypes, each the mean of a few similar observations, and how far others lie from the nearest ones.

They bound the cost of the neighbour check for any n, and keep single observations out of a model file.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrfpca_core.threads import beat
from hrfpca_core.types import Floats, Indices, Mask

POOLED = 0.3
"""Each variance that a check divides by gains this share of the mean of its kind, as some are near 0."""
CALMEST = 0.05
"""What hardly moves, such as a picture's margin, is taken to move by this share of the average."""
_GROUP = 5
_ROUNDING = 1e-12
# So many references are a sample of far more observations, where blending would add a fifth to the time.
_MOST_BLENDED = 1000
# Differences below this share of the variance do not count: the first term, plus the second over the
# number of features. With few, most observations lie on a prototype and any in the tails looks alone.
_NUGGET, _NUGGET_FOR_FEW = 0.02, 0.5


@dataclass(frozen=True, eq=False)
class Prototypes:
    """`means` is (prototypes, features). Without `blend`, the nearest one alone counts."""

    means: Floats
    blend: bool = True

    @classmethod
    def of(cls, vectors: Floats, present: Mask | None) -> tuple["Prototypes", Floats]:
        """Also return the differences of `vectors`, each from the nearest that it is no part of."""
        group = _groups(vectors)
        members = group == np.arange(group.max() + 1)[:, None]
        prototypes = cls(members @ vectors / members.sum(axis=1, keepdims=True), len(vectors) < _MOST_BLENDED)
        return prototypes, prototypes.differences(vectors, present, group)

    @cached_property
    def _squared_lengths(self) -> Floats:
        return np.asarray(np.vecdot(self.means, self.means))

    def differences(self, vectors: Floats, present: Mask | None, barred: Indices | None = None) -> Floats:
        """From the nearest prototypes over the features that are there, and 0 in the others."""
        beat()
        there = vectors if present is None else vectors * present
        # Minus half the squared distance, but for the part that is the same for all prototypes.
        nearness = there @ self.means.T
        nearness -= (self._squared_lengths if present is None else present @ (self.means**2).T) / 2
        if barred is not None and len(self.means) > 1:
            nearness[np.arange(len(nearness)), barred] = -np.inf
        nearest = self._blended(nearness, there) if self.blend else self.means[nearness.argmax(axis=1)]
        differences = vectors - nearest
        return np.asarray(differences if present is None else differences * present)

    def _blended(self, nearness: Floats, vectors: Floats) -> Floats:
        """The means, each weighted by its squared distance to the power −8. Takes over `nearness`.

        One that is a tenth further than the nearest counts a fifth. The nearest alone would make every
        number jump when two change places.
        """
        lengths = np.vecdot(vectors, vectors)[:, None]
        furthest = lengths + self._squared_lengths.max() + _ROUNDING
        nearness -= lengths / 2 + _ROUNDING * furthest
        weights = np.divide(furthest, nearness, out=nearness)
        for _ in range(3):
            np.square(weights, out=weights)
        return np.asarray(weights @ self.means / (weights @ np.ones((len(self.means), 1))))


@dataclass(frozen=True, eq=False)
class UsualSquares:
    """The `variance` of each feature about the nearest prototype, which includes the `nugget`."""

    variance: Floats
    nugget: float

    @classmethod
    def of(cls, squares: Floats, present: Mask | None, overall: float) -> "UsualSquares":
        """`overall` is a feature's usual variance about the mean of all."""
        counts = len(squares) if present is None else np.maximum(present.sum(axis=0), 1)
        nugget = (_NUGGET + _NUGGET_FOR_FEW / squares.shape[1]) * float(overall) + 1e-12
        return cls(squares.sum(axis=0) / counts + nugget, nugget)

    def total(self, squares: Floats, present: Mask | None) -> Floats:
        """The sum over the features that are there, as a share of what is usual for those."""
        if present is None:
            return np.asarray((squares.sum(axis=1) + self.nugget * squares.shape[1]) / self.variance.sum())
        usual = np.maximum(present @ self.variance, self.nugget)
        return np.asarray((squares.sum(axis=1) + self.nugget * present.sum(axis=1)) / usual)

    def largest(self, squares: Floats, are_own: bool) -> Floats:
        """With `are_own`, the squares are those behind `variance`, and each is taken out of it first."""
        variance, count = self.variance, len(squares)
        if are_own:
            variance = np.maximum(count * variance - squares - self.nugget, 0) / max(count - 1, 1)
        return np.asarray(((squares + self.nugget) / (variance + POOLED * self.variance.mean())).max(axis=1))


def _groups(vectors: Floats) -> Indices:
    """Number groups of similar vectors. The outermost choose first, so that none is left a stray."""
    size = min(_GROUP, max(2, len(vectors) // 4))
    centred = vectors - vectors.mean(axis=0)
    lengths = np.vecdot(centred, centred)
    costs = lengths - 2 * (centred @ centred.T)
    # Rounding must not break ties, or the groups would change with the data's unit.
    grain = 1e-9 * lengths.mean() + 1e-100
    costs, lengths = np.round(costs / grain), np.round(lengths / grain)
    costs += np.linspace(0, 0.5, len(vectors))
    count = max(len(vectors) // size, 1)
    group, taken = np.full(len(vectors), count - 1), np.zeros(len(vectors))
    number = 0
    for first in np.argsort(-lengths, kind="stable").tolist():
        if number == count - 1:
            break
        if not taken[first]:
            chosen = np.argpartition(costs[first] + taken, size - 1)[:size]
            group[chosen], taken[chosen] = number, np.inf
            number += 1
    return group
