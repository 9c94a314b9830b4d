"""Steps that change values. Each sees a variable in each row, and time along the columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import ClassVar, Self

import numpy as np

from hrfpca_core.data import MatrixData, along_time, turned_back
from hrfpca_core.errors import DataError
from hrfpca_core.names import Names, in_words
from hrfpca_core.steps.averages import group_means
from hrfpca_core.steps.base import Step, as_names, cited, named, with_note
from hrfpca_core.types import Floats, Mask
from hrfpca_core.way_back import WayBack

# A few negative values are faults to be found. More than this share belong to the variable.
MOST_NEGATIVE = 0.05


@dataclass(frozen=True, repr=False)
class AlongTime(Step):
    """A step that sees a variable in each row and time along the columns, however the data lie."""

    def apply(self, data: MatrixData) -> MatrixData:
        with np.errstate(invalid="ignore", over="ignore"):  # Infinite cells are the fit's to report.
            changed = replace(self._changed(along_time(data)), truth=None, whole=None)
        return turned_back(changed, data)

    def way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        return so_far.along_time(Names.of(before), partial(self._way_back, along_time(before)))

    def _changed(self, data: MatrixData) -> MatrixData:
        raise NotImplementedError

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class OfVariables(AlongTime):
    variables: Sequence[str] | None = None
    _title: ClassVar[str]

    def __post_init__(self) -> None:
        self._set(variables=as_names(self.variables))

    def retitle(self, variable: str, title: str) -> str:
        is_chosen = self.variables is None or variable in self.variables
        return self._title.format(title, step=self) if is_chosen else title

    def _subject(self) -> str:
        return "all values" if self.variables is None else in_words(self.variables, 5)

    def _chosen(self, data: MatrixData) -> Mask:
        return named(self.variables or data.row_names, data.row_names, "variable")

    def _with_rows(self, data: MatrixData, rows: Floats) -> MatrixData:
        values = data.values.copy()
        values[:, self._chosen(data)] = rows
        return replace(data, values=values)


class Log(OfVariables, kind="log"):
    """Take logarithms to base 10, so that ratios count and size alone does not. "x" becomes "log x".

    Args:
        variables: The rows to transform, or the columns where time runs down the rows. None takes all.

    A value of zero or less counts as half the variable's smallest positive value in the fitted data, rounded
    down to one digit, with a note. So it stands out as low, where a gap would hide it.

    >>> from hrfpca_core import MatrixData, prepare
    >>> data = prepare(MatrixData([[[10, 1000]]], row_names=["sales"]), Log())
    >>> data.row_names, data.values.tolist()
    (('log sales',), [[[1.0, 3.0]]])
    """

    _title = "log {}"

    def __str__(self) -> str:
        return f"Logarithm of {self._subject()}"

    def learn(self, data: MatrixData) -> Self:
        data = along_time(data)
        chosen = self._chosen(data)
        rows = data.values[:, chosen]
        smallest = np.where(rows > 0, rows, np.inf).min(axis=(0, 2))
        is_signed = (rows < 0).sum(axis=(0, 2)) > MOST_NEGATIVE * np.isfinite(rows).sum(axis=(0, 2))
        if (unsuited := is_signed | (np.isinf(smallest) & (rows <= 0).any(axis=(0, 2)))).any():
            names = np.array(data.row_names)[chosen][unsuited].tolist()
            raise DataError(
                f"A logarithm needs positive values, and too many of {cited(names)} are not. "
                "Take it of the other variables, or before any step that subtracts."
            )
        half = np.where(np.isinf(smallest), 1.0, np.maximum(smallest / 2, np.finfo(float).tiny))
        digit = 10.0 ** np.floor(np.log10(half))
        return replace(self, learned={"floors": np.floor(half / digit + 1e-9) * digit})

    def _changed(self, data: MatrixData) -> MatrixData:
        chosen = self._chosen(data)
        rows = data.values[:, chosen]
        floors, too_low = self._recall("floors", (rows.shape[1],)), rows <= 0
        if not (floors > 0).all():
            raise DataError(f"The step “{self}” has a stand-in for zero that is not positive.")
        counts = zip(np.array(data.row_names)[chosen], too_low.sum(axis=(0, 2)), floors, strict=True)
        if taken := [f"{count:,} of “{name}” as {floor:g}" for name, count, floor in counts if count]:
            note = f"Values of zero or less have no logarithm, and were taken: {in_words(taken, 4)}."
            data = with_note(data, note)
        return self._with_rows(data, np.log10(np.where(too_low, floors[:, None], rows)))

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        chosen, given, taken = (
            self._chosen(before)[:, None],
            before.values[0],
            self._changed(before).values[0],
        )

        def undo(cells: Floats) -> Floats:
            with np.errstate(over="ignore"):
                return np.where(cells == taken, given, np.where(chosen, 10.0**cells, cells))

        return so_far.after(undo)


class Change(OfVariables, kind="change"):
    """Take each value's change from the time step before. "x" becomes "change in x".

    Args:
        variables: The rows to transform, or the columns where time runs down the rows. None takes all.

    The first time step has no change, and is dropped from all variables. After `Log` this gives growth.

    >>> from hrfpca_core import MatrixData, prepare
    >>> prepare(MatrixData([[[1, 3, 7]]]), Change()).values.tolist()
    [[[2.0, 4.0]]]
    """

    _title = "change in {}"

    def __str__(self) -> str:
        return f"Change from the step before, of {self._subject()}"

    def _changed(self, data: MatrixData) -> MatrixData:
        if len(data.col_names) < 2:
            raise DataError(f"A change needs more than one {data.col_axis}, and the data have only one.")
        later = replace(data, values=data.values[:, :, 1:], col_names=data.col_names[1:])
        return self._with_rows(later, np.diff(data.values[:, self._chosen(data)], axis=2))

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        given = before.values[0]
        earlier = np.where(self._chosen(before)[:, None], given[:, :-1], 0)
        later = so_far.of_part(given, np.arange(len(given)), np.arange(1, given.shape[1]))
        return later.after(lambda cells: cells + earlier)


@dataclass(frozen=True, repr=False)
class Average(AlongTime, kind="average"):
    """Merge neighbouring columns, or rows where time runs down them, into their mean.

    Args:
        width: How many to merge, from 2. The last group may have fewer.

    A gap between two values counts as lying on the line between them. A group of only gaps stays one.

    >>> from hrfpca_core import MatrixData, prepare
    >>> data = prepare(MatrixData([[[1, 3, 8]]], col_names=["Jan", "Feb", "Mar"]), Average(2))
    >>> data.col_names, data.values.tolist()
    (('Jan–Feb', 'Mar'), [[[2.0, 8.0]]])
    """

    width: int

    def __post_init__(self) -> None:
        if not isinstance(self.width, Integral) or self.width < 2:
            raise DataError(f"width must be a whole number from 2, not {self.width!r}.")
        self._set(width=int(self.width))

    def __str__(self) -> str:
        return f"Average each {self.width} neighbouring steps"

    def _changed(self, data: MatrixData) -> MatrixData:
        count = len(data.col_names)
        if self.width > count:
            raise DataError(f"There are only {count} steps, too few to average {self.width} at a time.")
        return replace(
            data, values=group_means(data.values, self.width), col_names=self._merged(data.col_names)
        )

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        given, width, steps = before.values[0], self.width, so_far.names.columns
        group = np.arange(given.shape[1]) // width
        within = np.nan_to_num(given - group_means(before.values, width)[0][:, group])
        return replace(
            so_far,
            names=replace(so_far.names, columns=replace(steps, names=self._merged(steps.names))),
            values=lambda cells: group_means(so_far.values(cells[:, group] + within)[None], width)[0],
            own_words=lambda rows, span: so_far.own_words(
                rows, range(span.start * width, min(span.stop * width, len(group)))
            ),
            onto_picture=lambda weights: so_far.onto_picture(weights[:, group]),
        )

    def _merged(self, names: Sequence[str]) -> tuple[str, ...]:
        groups = [names[start : start + self.width] for start in range(0, len(names), self.width)]
        return tuple(group[0] if len(group) == 1 else f"{group[0]}–{group[-1]}" for group in groups)
