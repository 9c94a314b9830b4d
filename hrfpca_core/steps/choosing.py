"""Steps that keep or drop rows, columns, classes or observations."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import compress
from typing import ClassVar, Literal

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.names import in_words
from hrfpca_core.steps.base import Step, as_name, as_names, cited, named, with_note
from hrfpca_core.types import Mask
from hrfpca_core.way_back import WayBack

What = Literal["rows", "columns", "classes", "observations"]
_NOUNS = {"rows": "row", "columns": "column", "classes": "class", "observations": "observation"}


@dataclass(frozen=True, repr=False)
class Choice(Step):
    """What `Keep` and `Drop` share."""

    what: What
    names: Sequence[str] | None = None
    _: KW_ONLY
    first: str | None = None
    last: str | None = None
    keeps: ClassVar[bool]

    def __post_init__(self) -> None:
        if not isinstance(self.what, str) or self.what not in _NOUNS:
            raise DataError(f"what must be one of {', '.join(map(repr, _NOUNS))}, not {self.what!r}.")
        ends = {end: as_name(name) for end in ("first", "last") if (name := getattr(self, end)) is not None}
        if (self.names is None) != bool(ends):
            raise DataError(f"Give either the names of the {self.what}, or the first and last of a range.")
        if ends and self.what == "classes":
            raise DataError("Classes have no order, so give their names in place of a range.")
        self._set(names=as_names(self.names), **ends)

    def __str__(self) -> str:
        verb = "Keep only" if self.keeps else "Leave out" if self.picks_observations else "Drop"
        if self.names is None:
            return f"{verb} {self.what} from {self.first or 'the first'} to {self.last or 'the last'}"
        noun = _NOUNS[self.what] if len(self.names) == 1 else self.what
        speaks_for_itself = self.what == "observations" and not self.names[0].isdecimal()
        return f"{verb} {'' if speaks_for_itself else f'{noun} '}{in_words(self.names, 5)}"

    @property
    def picks_observations(self) -> bool:
        return self.what in ("classes", "observations")

    def apply(self, data: MatrixData) -> MatrixData:
        if self.picks_observations:
            return data.take(self._kept(data))
        rows, columns = self._kept_cells(data)
        return replace(
            data,
            values=data.values.compress(rows, axis=1).compress(columns, axis=2),
            row_names=tuple(compress(data.row_names, rows)),
            col_names=tuple(compress(data.col_names, columns)),
            truth=None,
            whole=None if data.whole is None else data.whole.part(rows, columns),
        )

    def way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        return so_far.of_part(before.values[0], *map(np.flatnonzero, self._kept_cells(before)))

    def among_new(self, data: MatrixData) -> MatrixData:
        """Choose the classes of a later file, which need not have them all."""
        if data.labels is None:
            return with_note(data, f"These data have no classes, so the step “{self}” was passed over.")
        kept = np.isin(data.labels, list(self.names or ())) == self.keeps
        others = cited(list(dict.fromkeys(data.labels[~kept].tolist()))) if not kept.all() else ""
        if not kept.any():
            raise DataError(f"The step “{self}” leaves none of these observations, of the classes {others}.")
        if kept.all():
            return data
        return with_note(data.take(kept), f"Left out, as in the fit: {(~kept).sum():,} of class {others}.")

    def _kept(self, data: MatrixData) -> Mask:
        kept: Mask = self._covered(self._present(data)) == self.keeps
        if not kept.any():
            raise DataError(f"“{self}” would leave no {_NOUNS[self.what]}.")
        return kept

    def _kept_cells(self, data: MatrixData) -> tuple[Mask, Mask]:
        rows, columns = (np.ones(size, dtype=bool) for size in data.values.shape[1:])
        return (self._kept(data), columns) if self.what == "rows" else (rows, self._kept(data))

    def _present(self, data: MatrixData) -> Sequence[str]:
        if self.what != "classes":
            return {"rows": data.row_names, "columns": data.col_names, "observations": data.ids}[self.what]
        if data.labels is None:
            raise DataError("These data have no classes to choose among.")
        return list(map(str, data.labels))

    def _covered(self, present: Sequence[str]) -> Mask:
        if self.names is not None:
            return named(self.names, present, _NOUNS[self.what])
        ends = [present[0] if self.first is None else self.first]
        ends += [present[-1] if self.last is None else self.last]
        at, positions = np.flatnonzero(named(ends, present, _NOUNS[self.what])), np.arange(len(present))
        covered: Mask = (positions >= at[0]) & (positions <= at[-1])
        return covered


class Keep(Choice, kind="keep"):
    """Keep only some rows, columns, classes or observations, in the data's order.

    Args:
        what: "rows", "columns", "classes" or "observations".
        names: One name or several.
        first, last: In place of `names`, the ends of a range, both included. One may be left open.

    A choice of observations holds for the fit alone: a later file is scored whatever its ids.

    >>> from hrfpca_core import datasets, prepare
    >>> prepare(datasets.load("elnino"), Keep("columns", first="Oct")).col_names
    ('Oct', 'Nov', 'Dec')
    """

    keeps = True


class Drop(Choice, kind="drop"):
    """Drop some rows, columns, classes or observations.

    Args:
        what: "rows", "columns", "classes" or "observations".
        names: One name or several.
        first, last: In place of `names`, the ends of a range, both included. One may be left open.

    An observation is left out of the fit alone: in a later file it is scored like any other.

    >>> from hrfpca_core import datasets, prepare
    >>> len(prepare(datasets.load("elnino"), Drop("observations", [1997, 1998])))
    59
    """

    keeps = False
