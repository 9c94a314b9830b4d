"""The factored model in the data's units, with its checks, and how it measures observations."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.gaps import fill_residuals, observed_dof
from hrfpca_core.diagnostics.judging.cell_screen import CellScreen
from hrfpca_core.diagnostics.judging.components import Components
from hrfpca_core.diagnostics.judging.measures import Checks, Measures
from hrfpca_core.errors import DataError
from hrfpca_core.model.fitted.last_digit import LastDigit
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.names import Names
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Indices, Mask

T = TypeVar("T")


@dataclass(frozen=True, eq=False, kw_only=True)
class FactoredModel:
    """All of a fit that does not depend on the numbers of components or on the cutoffs.

    Attributes:
        cell_scale: The unit that each cell was fitted in.
        spread: Each cell's robust standard deviation.
        unseen: The cells that the fit had too few values of, which are ignored.
        screen: Of a cellwise fit, what finds the cells to set aside.
        last_digit: Of rounded data, the differences that do not count.
    """

    fit: Fit
    components: Components
    names: Names
    cell_scale: Floats
    spread: Floats
    unseen: Mask
    checks: Checks = field(default_factory=Checks)
    screen: CellScreen | None = None
    last_digit: LastDigit | None = None

    def admit(self, values: Floats, ids: tuple[str, ...] | None) -> Observations:
        """Screen new observations, and set their bad cells aside if the model does so."""
        if values.shape[1:] != self.fit.mean.shape:
            raise DataError(
                "The model was fitted to matrices of {} × {}, but these are {} × {}. Bring them to the "
                "model's size, or fit a new model.".format(*self.fit.mean.shape, *values.shape[1:])
            )
        observations = Observations.of(values, self.names, ids).without(self.unseen)
        if self.last_digit is not None:
            observations = self.last_digit.settle(observations)
        return observations if self.screen is None else self.set_aside(observations, self.screen)

    def set_aside(self, observations: Observations, screen: CellScreen) -> Observations:
        gaps = observations.gaps

        def block(part: slice) -> Mask:
            residuals = observations.about(self.fit.mean, self.cell_scale, part)
            return screen.bad_cells(self.fit, np.nan_to_num(residuals), gaps[part])

        return observations.with_bad(np.concatenate(self._map(block, observations, in_groups=True)))

    def residuals(self, observations: Observations, part: slice | Indices = slice(None)) -> Floats:
        """Differences from the mean, with conditional means in the gaps and the bad cells."""
        residuals = observations.about(self.fit.mean, self.cell_scale, part)
        if observations.missing is not None:
            fill_residuals(self.fit, residuals, observations.missing[part])
        return residuals

    def measure(
        self, observations: Observations, q: tuple[int, int], probes: Floats
    ) -> tuple[Measures, Floats]:
        """Every number in one pass, as of observations that are new; and the residuals times `probes`."""
        fit, missing = self.fit, observations.missing

        def block(part: slice) -> tuple[Floats, ...]:
            residuals = self.residuals(observations, part)
            checks = self.checks.of(fit, residuals, None if missing is None else missing[part])
            numbers = np.column_stack([check.numbers() for check in checks])
            sketch = residuals.reshape(len(residuals), -1) @ probes.T
            return *self.components.distances(residuals, q), numbers[:, 0], numbers[:, 1:], sketch

        blocks = self._map(block, observations, in_groups=missing is not None)
        sd, od, distances, others, sketch = map(np.concatenate, zip(*blocks, strict=True))
        measures = Measures(
            squared_distance=distances,
            sd=sd,
            od=od,
            dof=np.array(float(fit.dof)) if missing is None else observed_dof(fit, missing),
            present=observations.present,
            others=others,
            inside=np.array(False),
            optimism=np.ones((1, 1)),
        )
        return measures, sketch

    def sd_and_od(self, observations: Observations, q: tuple[int, int]) -> tuple[Floats, Floats]:
        def block(part: slice) -> tuple[Floats, Floats]:
            return self.components.distances(self.residuals(observations, part), q)

        blocks = self._map(block, observations, in_groups=observations.missing is not None)
        sd, od = map(np.concatenate, zip(*blocks, strict=True))
        return sd, od

    def _map(self, work: Callable[[slice], T], observations: Observations, in_groups: bool) -> list[T]:
        """Gaps are solved in groups of a kind, which larger blocks make fewer."""
        cells = self.fit.mean.size
        cells_each = max(1, cells // 3) if in_groups else cells
        return map_blocks(work, len(observations.values), cells_each, max(self.fit.mean.shape))
