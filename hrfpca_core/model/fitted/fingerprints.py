"""How much the fit has seen of an observation.

A fit leans towards its own observations, which then look nearer than new ones. So does anything very
like them, such as the same data rounded. A few random projections of each fitted observation tell
which is which, and are too few to rebuild it from.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from hrfpca_core.covariance.fit import Fit, two_sided
from hrfpca_core.diagnostics.judging.measures import Measures
from hrfpca_core.types import Floats, Indices, Mask

_MOST_PROBES, _CELLS_FOR_A_PROBE = 8, 4
# The share of new observations that may fall within a fitted one's reach by chance.
_MISTAKEN = 0.005
# Prints nearer than the first are of one observation. Two unrelated ones are about 3 apart.
_SAME, _SHORT_REACH, _FARTHEST_REACH = 1e-5, 0.05, 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Fingerprints:
    """A line of `prints`, `inside` and `optimism` for each observation that the fit leans towards.

    Attributes:
        probes: (k, cells), the projections.
        otherwise_inside: How the rest count. True where the fit is too exact to tell anyone apart.
        reach: The most that a print may differ. It must differ less where the prints lie close.
    """

    probes: Floats
    prints: Floats
    inside: Mask
    optimism: Floats
    otherwise_inside: bool = False
    reach: float = _FARTHEST_REACH

    @classmethod
    def of(
        cls, probes: Floats, prints: Floats, inside: Mask, optimism: Floats, among_many: bool = False
    ) -> "Fingerprints":
        """Duplicates cannot be told apart later, so the first of them stands for all.

        `among_many` says that these are a few of very many observations: a short reach is quick to search.
        """
        prints = prints.astype(np.float32)
        first = _first_alike(prints)
        return cls(
            probes=probes,
            prints=prints,
            inside=inside[first],
            optimism=optimism[first],
            reach=_SHORT_REACH if among_many else _FARTHEST_REACH,
        )

    @classmethod
    def none(cls, cells: int, inside: bool) -> "Fingerprints":
        return cls(
            probes=np.zeros((0, cells)),
            prints=np.zeros((0, 1)),
            inside=np.zeros(0, dtype=bool),
            optimism=np.ones((0, 1)),
            otherwise_inside=inside,
        )

    @property
    def is_exact(self) -> bool:
        """Whether only an observation itself is recognised, as in model files of format version 1."""
        return self.reach < _SAME

    def recognise(self, measures: Measures, sketch: Floats) -> tuple[Measures, Mask]:
        """Mark what the fit has seen, fading with the difference. Also return which are fitted ones."""
        if not len(self.prints):
            return replace(measures, inside=np.array(self.otherwise_inside)), np.zeros(1, dtype=bool)
        prints = prints_of(measures, sketch).astype(self.prints.dtype)
        apart, nearest = self._tree.query(prints, distance_upper_bound=self._reach.max())
        nearest = np.minimum(nearest, len(self.prints) - 1)
        likeness = np.clip(2 - 2 * apart / self._reach[nearest], 0, 1)
        seen = likeness > 0.5
        optimism = self.optimism[nearest] ** likeness[:, None]
        return replace(measures, inside=seen & self.inside[nearest], optimism=optimism), seen

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.prints)

    @cached_property
    def _reach(self) -> Floats:
        distinct = np.unique(self.prints, axis=0)
        spacing = np.asarray(KDTree(distinct).query(self.prints, k=[2])[0])[:, 0]
        return np.asarray(
            np.minimum(np.maximum(spacing * _MISTAKEN ** (1 / distinct.shape[1]), _SAME), self.reach)
        )


def probes_for(fit: Fit, seed: int) -> Floats:
    """Random directions, along each of which regular observations have a variance near 1."""
    count = min(_MOST_PROBES, fit.mean.size // _CELLS_FOR_A_PROBE)
    directions: Floats = np.random.default_rng([seed, 103]).standard_normal((count, *fit.mean.shape))
    if count:
        directions = two_sided(fit.rows.whitener.T, directions, fit.columns.whitener.T)
    return np.asarray(directions.reshape(count, fit.mean.size) / np.sqrt(fit.mean.size))


def prints_of(measures: Measures, sketch: Floats, which: Indices | slice = slice(None)) -> Floats:
    """The projections and the distance, with wild ones drawn in."""
    distances = np.sqrt(measures.squared_distance / measures.dof)
    return np.asarray(np.arcsinh(np.column_stack([distances[which], sketch[which]])))


def _first_alike(prints: Floats) -> Indices:
    whole = np.ascontiguousarray(prints + 0).view(f"V{prints.itemsize * prints.shape[1]}").ravel()
    _, first, position = np.unique(whole, return_index=True, return_inverse=True)
    return first[position]
