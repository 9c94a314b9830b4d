"""`WayBack`: from one prepared observation's cells to the user's values, units and time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.names import Names
from hrfpca_core.types import Floats

Conversion = Callable[[Floats], Floats]


def _unchanged(cells: Floats) -> Floats:
    return cells


def _no_words(rows: range, columns: range) -> str | None:
    return None


@dataclass(frozen=True, eq=False)
class WayBack:
    """How one observation is shown. The fit sees prepared values; sentences, curves and pictures show these.

    Attributes:
        names: The prepared rows and columns as the user knows them: "income" and not "log income", and a
            batch's own minutes.
        values: Takes any prepared (d_c, d_r) matrix, such as the observed or the expected one, to the user's
            units, in the same shape. Each cell rises with its prepared value.
        occasion: What the observation was compared with, such as "on a working day in December".
        own_words: For a block of rows and columns that a step made up, a clause that says what happened
            there: "heating took 58 minutes, where 25 to 40 are usual". None for any other block.
        picture: The user's own picture as (height, width, 3) bytes, where the prepared values are not it.
        onto_picture: Lays a prepared (d_c, d_r) matrix of weights over that picture, as (height, width).
    """

    names: Names
    values: Conversion = _unchanged
    occasion: str = ""
    own_words: Callable[[range, range], str | None] = _no_words
    picture: NDArray[np.uint8] | None = None
    onto_picture: Conversion = _unchanged

    def after(self, undo: Conversion) -> "WayBack":
        """The way back from one step further, which kept the shape and which `undo` takes back."""
        return replace(self, values=lambda cells: self.values(undo(cells)))

    def of_part(self, whole: Floats, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> "WayBack":
        """The way back from some of the rows and columns of the prepared matrix `whole`."""
        part = np.ix_(rows, columns)

        def within(cells: Floats, around: Floats) -> Floats:
            around = around.copy()
            around[part] = cells
            return around

        def span(chosen: range, among: NDArray[np.intp]) -> range:
            return range(among[chosen[0]], among[chosen[-1]] + 1)

        return replace(
            self,
            names=replace(self.names, rows=self.names.rows.at(rows), columns=self.names.columns.at(columns)),
            values=lambda cells: self.values(within(cells, whole))[part],
            own_words=lambda down, across: self.own_words(span(down, rows), span(across, columns)),
            onto_picture=lambda weights: self.onto_picture(within(weights, np.zeros(whole.shape))),
        )

    def along_time(self, names: Names, extend: Callable[["WayBack"], "WayBack"]) -> "WayBack":
        """Have it extended by a step that sees a variable in each row, on data with these `names`."""
        return extend(self.transposed()).transposed() if names.is_turned else extend(self)

    def transposed(self) -> "WayBack":
        """The same for the transposed matrix."""
        return replace(
            self,
            names=self.names.transposed(),
            values=lambda cells: self.values(cells.T).T,
            own_words=lambda rows, columns: self.own_words(columns, rows),
            onto_picture=lambda weights: self.onto_picture(weights.T),
        )
