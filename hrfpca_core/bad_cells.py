"""The cells that a cellwise model sets aside, as a list."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import Estimator
from hrfpca_core.model.fitting.notes import WIDESPREAD
from hrfpca_core.names import percent
from hrfpca_core.types import Floats, Indices


@dataclass(frozen=True, eq=False)
class BadCells:
    """One entry for each bad cell of `data`, which is in the model's order of rows and columns.

    `deviation` is observed less expected, in standard deviations of that cell.
    """

    data: MatrixData
    observation: Indices
    row: Indices
    column: Indices
    observed: Floats
    expected: Floats
    deviation: Floats

    @classmethod
    def of(cls, model: Estimator, data: MatrixData | Floats) -> "BadCells":
        if not is_cellwise(model):
            raise DataError("This model sets no cells aside. Fit HRFPCA(cellwise=True) to find bad cells.")
        data = model.align(data) if isinstance(data, MatrixData) else MatrixData(data)
        # The bad cells are those that were replaced. Asking `bad_cells` would repeat the whole search.
        replaced = model.replace_bad_cells(data.values)
        at = observation, row, column = np.nonzero((replaced != data.values) & ~np.isnan(data.values))
        observed, expected = data.values[at], replaced[at]
        spread = model.explain(model.mean_).spread[row, column]
        return cls(data, observation, row, column, observed, expected, (observed - expected) / spread)

    def __len__(self) -> int:
        return len(self.observation)

    def summary(self) -> str:
        """Say how many cells are bad, and in how many observations."""
        if not len(self):
            return "No cell is set aside."
        share = len(self) / np.count_nonzero(~np.isnan(self.data.values))
        high, holders = np.count_nonzero(self.deviation > 0), len(np.unique(self.observation))
        return (
            f"{len(self):,} {'cell is' if len(self) == 1 else 'cells are'} set aside ({percent(share)} of "
            f"all), in {holders:,} of the {len(self.data):,} observations: {high:,} too high and "
            f"{len(self) - high:,} too low."
        )


def widespread_note(model: Estimator) -> str | None:
    """The one of the model's notes that says why a cellwise fit is suggested, if it is."""
    return next((note for note in model.notes_ if note.startswith(WIDESPREAD)), None)


def is_cellwise(model: Estimator) -> bool:
    """Whether the model sets single cells aside."""
    return bool(model.get_params().get("cellwise"))
