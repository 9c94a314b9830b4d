"""`CellView`: an observation's cells as the figures show them, in the user's terms and with time across."""

from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import NDArray

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.checks.departures import Departure
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.names import Names
from hrfpca_core.types import Floats
from hrfpca_core.way_back import WayBack


@dataclass(frozen=True)
class CellView:
    """`names` are those of the matrix as shown, which is the model's transposed if it `is_turned`."""

    names: Names
    is_turned: bool
    _back: WayBack

    @classmethod
    def of(cls, data: MatrixData, explanation: Explanation | None = None) -> Self:
        """Data that no step has changed give the names. Otherwise the explanation knows them better."""
        names = Names.of(data)
        back = WayBack(names) if explanation is None else explanation.way_back
        if explanation is not None and (data.raw is not None or not _suit(data, explanation)):
            names = back.names
        return cls(names.transposed() if names.is_turned else names, names.is_turned, back)

    def along_series(self) -> Self:
        """The same with a series in each row, which a single column is too."""
        if self.names.time_axis or len(self.names.columns.names) > 1:
            return self
        return type(self)(self.names.transposed(), True, self._back)

    def cells(self, matrix: NDArray[Any]) -> NDArray[Any]:
        """Weights or marks, one for each of the model's cells."""
        return matrix.T if self.is_turned else matrix

    def values(self, prepared: Floats) -> Floats:
        return self.cells(self._back.values(prepared))

    def block(self, departure: Departure) -> tuple[range, range]:
        """The rows and columns that a departure covers."""
        return (departure.columns, departure.rows) if self.is_turned else (departure.rows, departure.columns)


def _suit(data: MatrixData, explanation: Explanation) -> bool:
    return data.values.shape[1:] == explanation.observed.shape
