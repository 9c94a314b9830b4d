"""How MMCD finds the clean half: its concentration steps from a few random starts."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.laws import least_observations
from hrfpca_core.covariance.mmcd import Subset, concentration_path, default_support_size
from hrfpca_core.datasets.contamination import Loadings
from hrfpca_core.lessons.sample import Sample, planted_positions
from hrfpca_core.types import Floats, Mask

SAMPLE = Sample("data1", 100, 30, "pc", (4.0, 7.0))
STARTS = 5
_OUTLINE_RADIUS = 2.0  # In standard deviations.


@dataclass(frozen=True, eq=False)
class Path:
    """One start and all that follows. `subsets[0]` is the start, which has no objective and no outline."""

    subsets: tuple[Mask, ...]
    objectives: tuple[float, ...]
    outlines: tuple[Floats, ...]

    @property
    def steps(self) -> int:
        return len(self.objectives)

    def swapped(self, step: int) -> int:
        """How many observations this step brought in."""
        return int(np.count_nonzero(self.subsets[step] & ~self.subsets[step - 1]))


@dataclass(frozen=True, eq=False)
class Search:
    """`points`, (n, 2), are two of each observation's standardised scores. The steps use all its cells."""

    points: Floats
    planted: Mask
    h: int
    cells: int
    paths: tuple[Path, ...]

    @property
    def best(self) -> int:
        """The start that ends with the lowest objective."""
        return int(np.argmin([path.objectives[-1] for path in self.paths]))

    def outliers_in(self, subset: Mask) -> int:
        return int(np.count_nonzero(subset & self.planted))


def search_for_clean_half() -> Search:
    data, truth = SAMPLE.draw(), SAMPLE.truth
    n, d_c, d_r = data.values.shape
    h, everyone = default_support_size(n, (d_c, d_r)), np.arange(n)
    loadings = Loadings.of(truth.sigma_c, truth.sigma_r, truth.n_components)
    rows, columns = np.linalg.inv(loadings.left)[0], np.linalg.inv(loadings.right)[:2]
    angles = np.linspace(0, 2 * np.pi, 73)
    circle = _OUTLINE_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])

    def outline(step: Subset) -> Floats:
        covariance = (rows @ step.sigma_c @ rows) * (columns @ step.sigma_r @ columns.T)
        return np.asarray(rows @ step.mean @ columns.T + circle @ np.linalg.cholesky(covariance).T)

    def path(seed: int) -> Path:
        start = np.random.default_rng(seed).choice(n, least_observations((d_c, d_r)), replace=False)
        steps = concentration_path(data.values, start, h)
        return Path(
            (np.isin(everyone, start), *(step.subset for step in steps)),
            tuple(step.objective for step in steps),
            tuple(map(outline, steps)),
        )

    planted = np.isin(everyone, planted_positions(data))
    return Search(rows @ data.values @ columns.T, planted, h, d_c * d_r, tuple(map(path, range(STARTS))))
