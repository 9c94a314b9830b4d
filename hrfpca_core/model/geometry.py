"""A fitted model apart from any choice of components, and how it measures observations."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.covariance.fit import Fit, sandwich, sum_of_squares
from hrfpca_core.covariance.gaps import fill_residuals, observed_dof
from hrfpca_core.diagnostics.components import Components
from hrfpca_core.diagnostics.diagnosis import Measures
from hrfpca_core.errors import DataError
from hrfpca_core.model.screening import FARTHEST, Observations
from hrfpca_core.names import Names
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Mask


@dataclass(frozen=True, eq=False)
class Geometry:
    """The fit in the data's units, with its components.

    `cell_scale` is the unit that each cell was fitted in, `spread` its robust standard deviation, and
    `unseen` marks the cells that the fit never saw.
    """

    fit: Fit
    components: Components
    names: Names
    cell_scale: Floats
    spread: Floats
    unseen: Mask

    def admit(self, values: Floats, ids: tuple[str, ...] | None) -> Observations:
        """Screen new observations."""
        if values.shape[1:] != self.fit.mean.shape:
            raise DataError(
                "The model was fitted to matrices of {} × {}, but these are {} × {}. Bring them to the "
                "model's size, or fit a new model.".format(*self.fit.mean.shape, *values.shape[1:])
            )
        return Observations.of(
            np.where(self.unseen, np.nan, values) if self.unseen.any() else values, self.names, ids
        )

    def residuals(self, observations: Observations, part: slice = slice(None)) -> Floats:
        """Differences from the mean, with conditional means in the gaps."""
        residuals: Floats = np.subtract(observations.values[part], self.fit.mean, order="C")
        if observations.largest > FARTHEST * self.cell_scale.min():
            np.clip(residuals, -FARTHEST * self.cell_scale, FARTHEST * self.cell_scale, out=residuals)
        if observations.missing is not None:
            fill_residuals(self.fit, residuals, observations.missing[part])
        return residuals

    def measure(
        self, observations: Observations, q: tuple[int, int], known: Measures | None = None
    ) -> Measures:
        """All three distances in one pass. `known` supplies those that do not depend on q."""
        fit, missing = self.fit, observations.missing

        def block(part: slice) -> tuple[Floats, ...]:
            residuals = self.residuals(observations, part)
            along = self.components.distances(residuals, q)
            if known is not None:
                return along
            return *along, sum_of_squares(sandwich(fit.rows.whitener, residuals, fit.columns.whitener))

        # Gaps are solved in groups of equal count, which larger blocks make fewer.
        cells_each = fit.mean.size if missing is None else max(1, fit.mean.size // 8)
        blocks = map_blocks(block, len(observations.values), cells_each)
        sd, od, *whole = map(np.concatenate, zip(*blocks, strict=True))
        if known is not None:
            return Measures(known.squared_distance, sd, od, known.dof)
        dof = np.array(float(fit.dof)) if missing is None else observed_dof(fit, missing)
        return Measures(whole[0], sd, od, dof)
