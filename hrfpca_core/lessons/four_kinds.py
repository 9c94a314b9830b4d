"""The four kinds of point: one observation moved along the components, off them, or both."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.datasets.contamination import SCORE_KINDS
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import HRFPCA
from hrfpca_core.lessons.sample import Sample, planted_positions
from hrfpca_core.types import Floats

DISTANCES = tuple(step / 4 for step in range(13))
_ROAD_POINTS = 33


@dataclass(frozen=True, eq=False)
class Moved:
    """The fit to data in which the observation at `index` has been moved.

    `roads` diagnoses that observation all the way along each of `SCORE_KINDS` in turn. `side_view` is
    (n, 2): one direction inside the true subspace, and one outside it. `reach` bounds it for any move.
    """

    sample: Sample
    index: int
    diagnosis: Diagnosis
    roads: Diagnosis
    side_view: Floats
    reach: Floats

    @property
    def kind(self) -> str:
        return str(self.diagnosis.kind[self.index])

    @property
    def sd(self) -> float:
        return float(self.diagnosis.sd[self.index])

    @property
    def od(self) -> float:
        return float(self.diagnosis.od[self.index])

    @property
    def od_cutoff(self) -> float:
        """The height of the OD line at this observation's SD."""
        return float(self.diagnosis.od_boundary(self.diagnosis.sd)[self.index])


def move(direction: str, distance: float) -> Moved:
    """`direction` is one of `SCORE_KINDS`."""
    sample, unmoved = _sample(direction, distance), _sample(direction, 0.0).draw()
    data, index = sample.draw(), int(planted_positions(unmoved)[0])
    home = unmoved.values[index]
    steps = {kind: _sample(kind, 1.0).draw().values[index] - home for kind in SCORE_KINDS}
    model = HRFPCA(sample.truth.n_components).fit(data)
    stretch = np.linspace(0, DISTANCES[-1], _ROAD_POINTS)[:, None, None]
    roads = np.concatenate([home + stretch * step for step in steps.values()])
    off = steps["pc+oc"] - steps["pc"] if direction == "pc+oc" else steps["oc"]
    axes = np.stack([step / np.linalg.norm(step) for step in (steps["pc"], off)])

    def from_the_side(values: Floats) -> Floats:
        return np.asarray(np.einsum("nij,kij->nk", values - sample.truth.mean, axes))

    everywhere = from_the_side(np.concatenate([unmoved.values, roads]))
    reach = np.stack([everywhere.min(axis=0), everywhere.max(axis=0)])
    return Moved(sample, index, model.diagnosis_, model.diagnose(roads), from_the_side(data.values), reach)


def _sample(direction: str, distance: float) -> Sample:
    return Sample("data2", 100, 1, direction, (distance, distance))
