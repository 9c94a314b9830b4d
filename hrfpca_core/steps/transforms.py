"""Steps that change values. Each sees a variable in each row, and time along the columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import ClassVar, Literal, Self

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.names import in_words
from hrfpca_core.steps.base import Step, along_time, as_names, named, quoted, with_note
from hrfpca_core.types import Floats, Mask, Strings
from hrfpca_core.way_back import WayBack

# A few negative values are faults to be found. More than this share belong to the variable.
MOST_NEGATIVE = 0.05
# The middle half of five values is the mean of three, which gives none of them away.
_FEWEST_FOR_A_LEVEL = 5


@dataclass(frozen=True, repr=False)
class AlongTime(Step):
    """A step that sees a variable in each row and time along the columns, however the data lie."""

    def apply(self, data: MatrixData) -> MatrixData:
        with np.errstate(invalid="ignore", over="ignore"):  # Infinite cells are the fit's to report.
            changed = replace(self._changed(along_time(data)), truth=None, whole=None)
        return changed.transposed() if data.time_axis == "rows" else changed

    def way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        if before.time_axis == "rows":
            return self._way_back(before.transposed(), so_far.transposed()).transposed()
        return self._way_back(before, so_far)

    def _changed(self, data: MatrixData) -> MatrixData:
        raise NotImplementedError

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class _OfVariables(AlongTime):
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


class Log(_OfVariables, kind="log"):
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
                f"A logarithm needs positive values, and too many of {quoted(names)} are not. "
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


class Change(_OfVariables, kind="change"):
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
class Relative(_OfVariables, kind="relative"):
    """Subtract a level. "x" becomes "x relative to its level" or "x relative to its class".

    Args:
        variables: The rows to transform, or the columns where time runs down the rows. None takes all.
        to: "level" is the variable's mean in that observation. "class" is, cell by cell, the mean of the
            middle half of the observation's class in the fitted data.

    A class with fewer than five fitted observations, or none, gets the level of all classes together, with
    a note. After `Log` the differences stand for ratios.

    >>> from hrfpca_core import MatrixData, prepare
    >>> prepare(MatrixData([[[1, 3]], [[101, 103]]]), Relative()).values.tolist()
    [[[-1.0, 1.0]], [[-1.0, 1.0]]]
    """

    to: Literal["level", "class"] = "level"
    _title = "{} relative to its {step.to}"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.to not in ("level", "class"):
            raise DataError(f"to must be 'level' or 'class', not {self.to!r}.")

    def __str__(self) -> str:
        level = "own level" if self.to == "level" else "class"
        return f"Relative to each observation’s {level}: {self._subject()}"

    def learn(self, data: MatrixData) -> Self:
        if self.to == "level":
            return self
        labels, data = self._labels(data), along_time(data)
        rows = data.values[:, self._chosen(data)]
        classes, sizes = np.unique(labels, return_counts=True)
        if sizes.max() < _FEWEST_FOR_A_LEVEL:
            raise DataError(f"No class has the {_FEWEST_FOR_A_LEVEL} observations that its level needs.")
        levels = {"all": _middle_half_mean(rows)}
        for name in classes[sizes >= _FEWEST_FOR_A_LEVEL]:
            own = _middle_half_mean(rows[labels == name])
            levels[f"class {name}"] = np.where(np.isnan(own), levels["all"], own)
        return replace(self, learned=levels)

    def _changed(self, data: MatrixData) -> MatrixData:
        rows = data.values[:, self._chosen(data)]
        if self.to == "level":
            if rows.shape[2] < 2:
                raise DataError(f"With only one {data.col_axis}, every value is its own level.")
            return self._with_rows(data, rows - _group_means(rows, rows.shape[2]))
        levels = {name: self._recall(name, rows.shape[1:]) for name in ("all", *(self.learned or ()))}
        classes, members = np.unique(self._labels(data), return_inverse=True)
        rows -= np.array([levels.get(f"class {name}", levels["all"]) for name in classes])[members]
        if small := [name for name in classes.tolist() if f"class {name}" not in levels]:
            data = with_note(
                data,
                f"Fewer than {_FEWEST_FOR_A_LEVEL} fitted observations are of class {quoted(small)}, "
                "so these are taken relative to all classes together.",
            )
        return self._with_rows(data, rows)

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        level = np.nan_to_num(before.values[0] - self._changed(before).values[0])
        return so_far.after(lambda cells: cells + level)

    def _labels(self, data: MatrixData) -> Strings:
        if data.labels is None:
            raise DataError(f"The step “{self}” needs each observation’s class, and these data have none.")
        return data.labels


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
            data, values=_group_means(data.values, self.width), col_names=self._merged(data.col_names)
        )

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        given, width, steps = before.values[0], self.width, so_far.names.columns
        group = np.arange(given.shape[1]) // width
        within = np.nan_to_num(given - _group_means(before.values, width)[0][:, group])
        return replace(
            so_far,
            names=replace(so_far.names, columns=replace(steps, names=self._merged(steps.names))),
            values=lambda cells: _group_means(so_far.values(cells[:, group] + within)[None], width)[0],
            own_words=lambda rows, span: so_far.own_words(
                rows, range(span.start * width, min(span.stop * width, len(group)))
            ),
            onto_picture=lambda weights: so_far.onto_picture(weights[:, group]),
        )

    def _merged(self, names: Sequence[str]) -> tuple[str, ...]:
        groups = [names[start : start + self.width] for start in range(0, len(names), self.width)]
        return tuple(group[0] if len(group) == 1 else f"{group[0]}–{group[-1]}" for group in groups)


def _group_means(values: Floats, width: int) -> Floats:
    """The mean of each `width` columns, and a gap where all are gaps."""
    starts, bridged = np.arange(0, values.shape[2], width), _with_gaps_bridged(values)
    counted = np.isfinite(bridged)
    totals = np.add.reduceat(np.where(counted, bridged, 0.0), starts, axis=2)
    means = totals / np.add.reduceat(counted, starts, axis=2, dtype=np.intp)
    return np.where(np.logical_or.reduceat(np.isfinite(values), starts, axis=2), means, np.nan)


def _with_gaps_bridged(values: Floats) -> Floats:
    """Draw a line across each inner gap. On a trend, a mean that passed over the gap would be off."""
    present = np.isfinite(values)
    bridged = values if present.all() else values.copy()
    for series in zip(*np.nonzero(present.any(axis=2) & ~present.all(axis=2)), strict=True):
        known = np.flatnonzero(present[series])
        bridged[series] = np.interp(np.arange(values.shape[2]), known, values[series][known], np.nan, np.nan)
    return bridged


def _middle_half_mean(values: Floats) -> Floats:
    """Each cell's mean over the observations, without the lowest and highest quarter. NaN if too few."""
    present = np.isfinite(values)
    counts, ranks = present.sum(axis=0), np.arange(len(values))[:, None, None]
    middle = (ranks >= counts // 4) & (ranks < counts - counts // 4)
    totals = np.sort(np.where(present, values, np.nan), axis=0).sum(axis=0, where=middle)
    return np.where(counts >= _FEWEST_FOR_A_LEVEL, totals / np.maximum(middle.sum(axis=0), 1), np.nan)
