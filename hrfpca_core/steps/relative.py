"""`Relative`: each observation against its own level, or against the level and spread of its class."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from hrfpca_core.data import MatrixData, along_time
from hrfpca_core.errors import DataError
from hrfpca_core.steps.averages import finite, group_means, mean_present, share_explained, typical
from hrfpca_core.steps.base import WORTH_TAKING, cited, with_note
from hrfpca_core.steps.transforms import OfVariables
from hrfpca_core.types import Floats, Strings
from hrfpca_core.way_back import WayBack

# The middle half of five values is the mean of three, which gives none of them away.
_FEWEST_FOR_A_LEVEL = 5
# A class of this size gets half of its own spread, on the scale of logarithms.
_HALF_TRUSTED = 10
_MOST_TRIED = 2_000


@dataclass(frozen=True, repr=False)
class Relative(OfVariables, kind="relative"):
    """Subtract a level. "x" becomes "x relative to its level" or "x relative to its class".

    Args:
        variables: The rows to transform, or the columns where time runs down the rows. None takes all.
        to: "level" is the variable's mean in that observation. "class" is, cell by cell, the mean of the
            middle half of the observation's class in the fitted data.

    A class with fewer than five fitted observations, or none, gets the level of all classes together, with
    a note. A class that is livelier or calmer than the others is also brought towards their spread, the more
    so the larger it is. After `Log` the differences stand for ratios.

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

    def pays(self, data: MatrixData) -> bool:
        """A class that is the majority must gain too, or a class of faulty ones would be explained away."""
        if self.to == "level" or data.labels is None or len(set(data.labels)) < 2:
            return False
        data = data.take(np.arange(0, len(data), -(-len(data) // _MOST_TRIED)))
        labels = self._labels(data)
        turns = np.argsort(np.argsort(labels, kind="stable")) % 5
        rows = finite(along_time(data).values)
        off, plain = np.empty_like(rows), np.empty_like(rows)
        for turn in range(5):
            levels = _levels(rows[turns != turn], labels[turns != turn])
            held = turns == turn
            off[held] = rows[held] - _of_each(levels, "class", labels[held], levels["all"])
            plain[held] = rows[held] - levels["all"]
        classes, sizes = np.unique(labels, return_counts=True)
        majority = np.isin(labels, classes[2 * sizes > len(labels)])
        if majority.any() and share_explained(off[majority], plain[majority]) < WORTH_TAKING:
            return False
        return share_explained(off, plain) >= WORTH_TAKING

    def learn(self, data: MatrixData) -> Self:
        if self.to == "level":
            return self
        labels, data = self._labels(data), along_time(data)
        if np.unique(labels, return_counts=True)[1].max() < _FEWEST_FOR_A_LEVEL:
            raise DataError(f"No class has the {_FEWEST_FOR_A_LEVEL} observations that its level needs.")
        rows = finite(data.values[:, self._chosen(data)])
        levels = _levels(rows, labels)
        off = rows - _of_each(levels, "class", labels, levels["all"])
        return replace(self, learned=levels | _spreads(off, labels, data.is_image))

    def _changed(self, data: MatrixData) -> MatrixData:
        level, spread = self._level_and_spread(data)
        data = self._with_rows(data, (data.values[:, self._chosen(data)] - level) / spread)
        classes = () if self.to == "level" else np.unique(self._labels(data)).tolist()
        if small := [name for name in classes if f"class {name}" not in (self.learned or ())]:
            data = with_note(
                data,
                f"Fewer than {_FEWEST_FOR_A_LEVEL} fitted observations are of class {cited(small)}, "
                "so these are taken relative to all classes together.",
            )
        return data

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        chosen, (level, spread) = self._chosen(before), self._level_and_spread(before)

        def undo(cells: Floats) -> Floats:
            cells = cells.copy()
            cells[chosen] = cells[chosen] * spread[0] + level[0]
            return cells

        occasion = (
            "at its level" if self.to == "level" else f"in the class {cited([self._labels(before)[0]])}"
        )
        return replace(so_far.after(undo), occasion=so_far.occasion or occasion)

    def _level_and_spread(self, data: MatrixData) -> tuple[Floats, Floats]:
        rows = data.values[:, self._chosen(data)]
        if self.to == "level":
            if rows.shape[2] < 2:
                raise DataError(f"With only one {data.col_axis}, every value is its own level.")
            return group_means(rows, rows.shape[2]), np.ones((len(rows), 1, 1))
        even = np.ones((rows.shape[1], 1))  # Models of release 0.2.0 have no spreads.
        learned = {
            name: self._recall(name, even.shape if name.startswith("spread ") else rows.shape[1:])
            for name in ("all", *(self.learned or ()))
        }
        labels = self._labels(data)
        spread = _of_each(learned, "spread", labels, even)
        if not (spread > 0).all():
            raise DataError(f"The step “{self}” has a spread that is not positive.")
        return _of_each(learned, "class", labels, learned["all"]), spread

    def _labels(self, data: MatrixData) -> Strings:
        if data.labels is None:
            raise DataError(f"The step “{self}” needs each observation’s class, and these data have none.")
        return data.labels


def _levels(rows: Floats, labels: Strings) -> dict[str, Floats]:
    def level(values: Floats, otherwise: Floats | float) -> Floats:
        enough = np.count_nonzero(~np.isnan(values), axis=0) >= _FEWEST_FOR_A_LEVEL
        return np.where(enough, typical(values), otherwise)

    whole = level(rows, np.nan)
    return {"all": whole} | {f"class {name}": level(rows[labels == name], whole) for name in _large(labels)}


def _spreads(off: Floats, labels: Strings, is_image: bool) -> dict[str, Floats]:
    """Each class's spread in each variable, as a multiple of that of all. A picture is one variable."""
    sizes = mean_present(np.abs(off), (1, 2))[:, None] if is_image else mean_present(np.abs(off), 2)
    whole, spreads = typical(sizes), dict[str, Floats]()
    for name in _large(labels):
        own = sizes[labels == name]
        ratio = np.nan_to_num(typical(own) / np.where(whole > 0, whole, np.nan), nan=1.0)
        # A variable that is idle in a class would otherwise make an outlier of its every twitch.
        shrunk = np.maximum(ratio, 0.2) ** (len(own) / (len(own) + _HALF_TRUSTED))
        spreads[f"spread {name}"] = np.broadcast_to(shrunk[:, None], (off.shape[1], 1)).copy()
    return spreads


def _large(labels: Strings) -> list[str]:
    classes, sizes = np.unique(labels, return_counts=True)
    return list(classes[sizes >= _FEWEST_FOR_A_LEVEL].tolist())


def _of_each(learned: dict[str, Floats], what: str, labels: Strings, otherwise: Floats) -> Floats:
    classes, members = np.unique(labels, return_inverse=True)
    return np.array([learned.get(f"{what} {name}", otherwise) for name in classes])[members]
