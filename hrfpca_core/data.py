"""`MatrixData`: a stack of equally sized matrices, with their names."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from hrfpca_core.errors import DataError
from hrfpca_core.types import Floats, Indices, Mask, Strings


@dataclass(frozen=True, eq=False)
class Truth:
    """The matrix-normal model that simulated data were drawn from."""

    mean: Floats
    sigma_c: Floats
    sigma_r: Floats
    n_components: tuple[int, int]


class Origin(Protocol):
    """How data were read and prepared. `Recipe` is the one such thing, and is built on this module."""

    @property
    def reading(self) -> Mapping[str, Any]: ...

    @property
    def steps(self) -> tuple[Any, ...]: ...

    @property
    def cell_steps(self) -> Sequence[Any]: ...

    @property
    def digest(self) -> str: ...

    def apply(self, data: "MatrixData", *, every_observation: bool = False) -> "MatrixData": ...

    def with_raw_names(self, data: "MatrixData") -> "MatrixData": ...

    def to_json(self) -> dict[str, Any]: ...


class Whole(Protocol):
    """What reading had to cut or flatten to give equal matrices: whole recordings, or colour."""

    @property
    def digest(self) -> str:
        """A hash of the content."""

    def take(self, observations: Indices) -> "Whole":
        """The same of the observations at these positions."""

    def part(self, rows: Mask | Indices, columns: Mask | Indices) -> "Whole | None":
        """The same once only these rows and columns of the values are kept, or None if it no longer holds.

        Positions may reorder, and −1 stands for an absent one.
        """

    def transposed(self) -> "Whole":
        """The same once the values are transposed."""


@dataclass(frozen=True, eq=False, repr=False)
class MatrixData:
    """Observations of shape (n, d_c, d_r), with NaN where a cell is missing.

    Args:
        values: The matrices. They become float64.
        ids, row_names, col_names: Names of the observations, rows and columns; by default "1", "2", ….
        labels: Each observation's class, or None.
        notes: Sentences on what had to be chosen in reading or preparing the data.
        name: What to call the whole.
        row_axis, col_axis: What one row or column is, in the singular, such as "indicator" and "year".
        is_image: Whether to show an observation as a picture.
        time_axis: "rows" or "columns", if time runs along one of them.
        planted: "regular" or the kind of contamination for each observation, where that is known.
        truth: The model behind simulated data.
        recipe: How the data were read and prepared. `read` and `prepare` set it.
        whole: What `read` had to cut or flatten, for the steps that can use it. Internal.
        raw: The same observations before the recipe's steps, for the way back to their units. Internal.

    >>> data = MatrixData([[[1, 2, 3]], [[4, 5, 6]]], ids=["north", "south"], row_names=["sales"])
    >>> data.summary()
    '2 observations, each 1 × 3'
    >>> data.take([1]).ids
    ('south',)
    """

    values: Floats
    ids: tuple[str, ...] = ()
    row_names: tuple[str, ...] = ()
    col_names: tuple[str, ...] = ()
    labels: Strings | None = None
    notes: tuple[str, ...] = ()
    name: str = field(default="data", kw_only=True)
    row_axis: str = field(default="row", kw_only=True)
    col_axis: str = field(default="column", kw_only=True)
    is_image: bool = field(default=False, kw_only=True)
    time_axis: Literal["rows", "columns"] | None = field(default=None, kw_only=True)
    planted: Strings | None = field(default=None, kw_only=True)
    truth: Truth | None = field(default=None, kw_only=True)
    recipe: Origin | None = field(default=None, kw_only=True)
    whole: Whole | None = field(default=None, kw_only=True)
    raw: "MatrixData | None" = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        values = as_stack(self.values)
        checked: dict[str, Any] = {"values": values, "notes": tuple(self.notes)}
        for attribute, size in zip(("ids", "row_names", "col_names"), values.shape, strict=True):
            names = getattr(self, attribute)
            checked[attribute] = tuple(map(str, names if len(names) else range(1, size + 1)))
            _require_length(attribute, len(checked[attribute]), size)
        for attribute in ("labels", "planted"):
            if getattr(self, attribute) is not None:
                checked[attribute] = np.asarray(getattr(self, attribute), dtype=np.str_).ravel()
                _require_length(attribute, len(checked[attribute]), len(values))
        for attribute, value in checked.items():
            object.__setattr__(self, attribute, value)

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<MatrixData {self.name!r}: {self.summary()}>"

    @property
    def sigma_c(self) -> Floats | None:
        """The true covariance among the rows, for simulated data."""
        return None if self.truth is None else self.truth.sigma_c

    @property
    def sigma_r(self) -> Floats | None:
        """The true covariance among the columns, for simulated data."""
        return None if self.truth is None else self.truth.sigma_r

    @cached_property
    def digest(self) -> str:
        """A hash of every value and name, to key a cache on."""
        digest = hashlib.sha256(np.ascontiguousarray(self.values).data)
        text = (self.values.shape, self.ids, self.row_names, self.col_names, self.notes, self.name)
        digest.update(repr((text, self.row_axis, self.col_axis, self.is_image, self.time_axis)).encode())
        for marks in (self.labels, self.planted):
            digest.update(b"-" if marks is None else marks.tobytes())
        if self.recipe is not None:  # A model keeps it, so equal values with another recipe are other data.
            digest.update(self.recipe.digest.encode())
        for source in (self.whole, self.raw):
            digest.update(b"-" if source is None else source.digest.encode())
        return digest.hexdigest()

    def summary(self) -> str:
        """Say how many observations of which size there are."""
        n, d_c, d_r = self.values.shape
        return f"{n:,} observation{'' if n == 1 else 's'}, each {d_c} × {d_r}"

    def take(self, which: ArrayLike) -> "MatrixData":
        """Return the observations at these positions, or where this mask is true."""
        chosen = np.atleast_1d(np.arange(len(self))[np.asarray(which)])
        return replace(
            self,
            values=self.values[chosen],
            ids=tuple(self.ids[i] for i in chosen),
            labels=None if self.labels is None else self.labels[chosen],
            planted=None if self.planted is None else self.planted[chosen],
            whole=None if self.whole is None else self.whole.take(chosen),
            raw=None if self.raw is None else self.raw.take(chosen),
        )

    def transposed(self) -> "MatrixData":
        """Swap the rows and columns of every observation. The recipe no longer holds, and is dropped."""
        truth = self.truth
        if truth is not None:
            truth = Truth(truth.mean.T, truth.sigma_r, truth.sigma_c, truth.n_components[::-1])
        return replace(
            self,
            values=np.ascontiguousarray(self.values.transpose(0, 2, 1)),
            row_names=self.col_names,
            col_names=self.row_names,
            row_axis=self.col_axis,
            col_axis=self.row_axis,
            time_axis=other_axis(self.time_axis),
            truth=truth,
            recipe=None,
            whole=None if self.whole is None else self.whole.transposed(),
            raw=None,
        )


def along_time(data: MatrixData) -> MatrixData:
    """The data with a variable in each row, which they already have unless time runs down the rows."""
    return data.transposed() if data.time_axis == "rows" else data


def turned_back(changed: MatrixData, given: MatrixData) -> MatrixData:
    """What was made of `along_time(given)`, lying as `given` does."""
    if given.time_axis != "rows":
        return changed
    return replace(changed.transposed(), recipe=given.recipe, raw=given.raw)


def other_axis(axis: Literal["rows", "columns"] | None) -> Literal["rows", "columns"] | None:
    return None if axis is None else "rows" if axis == "columns" else "columns"


def as_stack(values: Any) -> Floats:
    """Return `values` as a float64 array of shape (n, d_c, d_r), without a copy where it is one."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
        stack = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        if isinstance(values, list | tuple) and len({getattr(each, "shape", ()) for each in values}) > 1:
            raise DataError(
                "The observations must be equally sized matrices, and these differ in size. For recordings "
                "of unequal length, use prepare(read(arrays), steps.Align())."
            ) from error
        raise DataError(
            f"The observations must be equally sized matrices of real numbers: {error}."
        ) from error
    if stack.ndim != 3:
        raise DataError(
            f"Expected an array of shape (observations, rows, columns), but its shape is {stack.shape}. "
            "Pass one matrix as X[None], or a table of vectors as X[:, None, :]."
        )
    if stack.size == 0:
        raise DataError(f"The data are empty: their shape is {stack.shape}.")
    return stack


def is_planted_outlier(planted: Strings) -> Mask:
    """Who was planted as a whole. A few bad cells need not make an observation an outlier."""
    return ~np.isin(planted, ("regular", "cells"))


def distinct_names(names: Sequence[str]) -> tuple[str, ...]:
    """Tell apart the names that repeat by their numbers, as in "Smith (no. 7)"."""
    uses = Counter(names)
    return tuple(name if uses[name] == 1 else f"{name} (no. {at})" for at, name in enumerate(names, 1))


def _require_length(attribute: str, given: int, needed: int) -> None:
    if given != needed:
        raise DataError(f"{attribute} has {given} entries where the values need {needed}.")
