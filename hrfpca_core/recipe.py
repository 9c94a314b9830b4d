"""`prepare`, and the `Recipe` that remembers how data were read and prepared."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hrfpca_core.data import MatrixData, distinct_names
from hrfpca_core.errors import DataError
from hrfpca_core.names import AxisNames, Names, loosely
from hrfpca_core.steps import Step
from hrfpca_core.steps.base import quoted
from hrfpca_core.steps.choosing import Choice
from hrfpca_core.types import Floats
from hrfpca_core.way_back import WayBack


@dataclass(frozen=True)
class Recipe:
    """How data were read and prepared, so that a later file can be treated alike.

    `read` and `prepare` leave one in `MatrixData.recipe`, and a fit keeps it as `recipe_`, also in the model
    file. It holds names and summaries, never an observation.

    Attributes:
        reading: The options that `read` was given.
        steps: The steps taken, in order. `str(step)` says what each does.
        raw_names: The rows and columns before the first step; None without steps.

    >>> from hrfpca_core import datasets, prepare, steps
    >>> raw = datasets.load("elnino")
    >>> recipe = prepare(raw, steps.Drop("observations", 1997), steps.Average(3)).recipe
    >>> [str(step) for step in recipe.steps]
    ['Leave out observation 1997', 'Average each 3 neighbouring steps']
    >>> Recipe.from_json(recipe.to_json()).apply(raw).summary()
    '61 observations, each 4 × 4'
    """

    reading: Mapping[str, Any] = field(default_factory=dict)
    steps: tuple[Step, ...] = ()
    raw_names: Names | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.steps and self.raw_names is None:
            raise DataError("A recipe with steps needs the names that they refer to. Make it with prepare.")
        plain = json.dumps(dict(self.reading), default=lambda value: np.asarray(value).tolist())
        object.__setattr__(self, "reading", json.loads(plain))

    def apply(self, data: MatrixData, *, every_observation: bool = False) -> MatrixData:
        """Prepare a later file as the fitted one was, with what the steps learned from that one.

        Args:
            data: As read. Rows and columns are matched by name, and those that the steps drop may be absent.
                Data that already have the prepared names are not transformed again.
            every_observation: Keep the classes too that the steps drop.

        Returns:
            The data, with notes on whatever had to be chosen. Steps that name observations are passed over:
            they say what the model learned from, and a later file's ids may stand for others.
        """
        for step in self.steps:
            if isinstance(step, Choice) and step.what == "classes" and not every_observation:
                data = step.among_new(data)
        if self.raw_names is None or not self._cell_steps or _name_sets(data) == self._prepared_names:
            return data
        padded, absent = _with_gaps_for_absent(data, self.raw_names)
        if absent and (needed := self._needed(absent, self.raw_names)):
            raise DataError(f"The new data lack {quoted(needed)}, which the model needs.")
        return self._transformed(self.raw_names.align(padded))

    def with_raw_names(self, data: MatrixData) -> MatrixData:
        """Return data that this recipe made, with their variables named as further steps must name them."""
        return _renamed(data, {title: name for name, title in self._titles().items()})

    def to_json(self) -> dict[str, Any]:
        """Return the recipe as plain dicts, lists, texts and numbers."""
        content: dict[str, Any] = {"reading": dict(self.reading), "steps": [s.to_json() for s in self.steps]}
        if (names := self.raw_names) is not None:
            content["raw_names"] = {
                "row_axis": names.rows.noun,
                "row_names": list(names.rows.names),
                "col_axis": names.columns.noun,
                "col_names": list(names.columns.names),
                "is_image": names.is_image,
                "time_axis": names.time_axis,
            }
        return content

    @classmethod
    def from_json(cls, content: object) -> "Recipe":
        """Undo `to_json`. Anything else, or steps that do not suit their names, raises a `DataError`."""
        match content:
            case {"reading": dict(reading), "steps": list(steps), **rest}:
                names = rest.get("raw_names")
                recipe = cls(reading, tuple(map(Step.from_json, steps)), _names_from_json(names))
                _ = recipe._prepared_names  # Takes every step once, which checks it.
                return recipe
        raise DataError("A recipe must hold reading options and a list of steps.")

    @property
    def _changes_values(self) -> bool:
        return any(not isinstance(step, Choice) and not step.uses_whole for step in self.steps)

    @property
    def _cell_steps(self) -> list[Step]:
        taken = [self.steps[position] for position in _in_turn(self.steps)]
        return [step for step in taken if not step.picks_observations]

    @cached_property
    def _prepared_names(self) -> tuple[set[str], set[str]] | None:
        if (names := self.raw_names) is None:
            return None
        blank = np.full((1, len(names.rows.names), len(names.columns.names)), np.nan)
        return _name_sets(self._transformed(names.align(MatrixData(blank, labels=np.array([""])))))

    def _needed(self, absent: Mapping[int, list[str]], names: Names) -> list[str]:
        """Name the absent rows or columns, if any prepared value depends on them."""

        def prepared(values: Floats) -> Floats:
            return self._transformed(names.align(MatrixData(values, labels=np.array([""])))).values

        # Made-up values stand in for the file's, whose own gaps are no reason to refuse it.
        whole = np.random.default_rng(0).uniform(1, 2, (1, len(names.rows.names), len(names.columns.names)))
        for axis, lacking in absent.items():
            own, part = (names.rows if axis == 1 else names.columns).names, whole.copy()
            np.moveaxis(part, axis, 0)[np.isin(own, lacking)] = np.nan
            if not np.array_equal(prepared(part), prepared(whole), equal_nan=True):
                return lacking
        return []

    def _transformed(self, data: MatrixData) -> MatrixData:
        raw = data
        for step in self._cell_steps:
            data = step.apply(data)
        return self._stamped(data, raw)

    def _stamped(self, data: MatrixData, raw: MatrixData | None) -> MatrixData:
        return replace(_renamed(data, self._titles()), recipe=self, raw=raw if self._cell_steps else None)

    def _titles(self) -> dict[str, str]:
        """What each variable is called after the steps, such as "change in log income"."""
        if self.raw_names is None:
            return {}
        axis = self.raw_names.columns if self.raw_names.time_axis == "rows" else self.raw_names.rows
        titles, is_numbered = [], axis.numbered
        for name in axis.names:
            title = before = f"{axis.noun} {name}" if is_numbered else name
            for step in self.steps:
                title = step.retitle(name, title)
            titles.append(name if title == before else title)
        return dict(zip(axis.names, distinct_names(titles), strict=True))


def prepare(data: MatrixData, *steps: Step) -> MatrixData:
    """Take steps from `hrfpca_core.steps`, and record them in the result's `recipe`.

    Args:
        data: Raw, or prepared by earlier steps. It is left as it is.
        steps: Taken in order, except that observations and classes are chosen first: no step learns
            from an observation that is left out.

    Returns:
        The prepared data. A transformed variable's name says so, and a name that repeats gets its number.

    >>> from hrfpca_core import datasets, steps
    >>> data = prepare(datasets.load("elnino"), steps.Keep("rows", "Niño 3"), steps.Change())
    >>> data.row_names, data.summary()
    (('change in Niño 3',), '61 observations, each 1 × 11')
    """
    if not isinstance(data, MatrixData):
        data = MatrixData(data)
    if strangers := [step for step in steps if not isinstance(step, Step)]:
        raise DataError(f"prepare takes steps such as steps.Log(), one by one, not {strangers[0]!r:.60}.")
    if not steps:
        return data
    earlier = data.recipe or Recipe()
    distinct: dict[str, Any] = {
        a: distinct_names(getattr(data, a)) for a in ("ids", "row_names", "col_names")
    }
    data = earlier.with_raw_names(replace(data, **distinct))
    if not earlier._cell_steps:
        data = replace(data, raw=replace(data, recipe=None))
    raw_names = earlier.raw_names or Names.of(data, data.values.shape)
    if earlier._changes_values and (late := [step for step in steps if step.uses_whole]):
        raise DataError(
            f"The step “{late[0]}” needs the data as they were read. Take it with the first steps."
        )
    taken, raw = list(steps), data.raw
    for position in _in_turn(steps):
        taken[position] = step = steps[position].learn(data)
        data = step.apply(data)
        if step.picks_observations:
            raw = data.raw
    return Recipe(earlier.reading, (*earlier.steps, *taken), raw_names)._stamped(data, raw)


def way_back(data: MatrixData, index: int = 0) -> WayBack:
    """How to show the observation at `index` in the user's units. Without steps, as it stands."""
    if data.raw is None or data.recipe is None:
        return WayBack(Names.of(data, data.values.shape))
    one = data.raw.take(index)
    back = WayBack(Names.of(one, one.values.shape))
    for step in data.recipe._cell_steps:
        back, one = step.way_back(one, back), step.apply(one)
    return back


def _in_turn(steps: Sequence[Step]) -> list[int]:
    """Observations are chosen first, and what reading set aside is used before any value changes."""
    choices = next((at for at, step in enumerate(steps) if not isinstance(step, Choice)), len(steps))
    return sorted(
        range(len(steps)),
        key=lambda at: (not steps[at].picks_observations, not (at < choices or steps[at].uses_whole)),
    )


def _renamed(data: MatrixData, names: Mapping[str, str]) -> MatrixData:
    if data.time_axis == "rows":
        return replace(data, col_names=tuple(names.get(name, name) for name in data.col_names))
    return replace(data, row_names=tuple(names.get(name, name) for name in data.row_names))


def _name_sets(data: MatrixData) -> tuple[set[str], set[str]]:
    return set(data.row_names), set(data.col_names)


def _with_gaps_for_absent(data: MatrixData, wanted: Names) -> tuple[MatrixData, dict[int, list[str]]]:
    """Add the wanted rows (axis 1) and columns (axis 2) that `data` lack, empty, and say which they are."""
    absent: dict[int, list[str]] = {}
    names: list[Sequence[str]] = [distinct_names(data.row_names), distinct_names(data.col_names)]
    for axis, own, given in zip((1, 2), (wanted.rows, wanted.columns), names, strict=True):
        if not own.numbered and not AxisNames("", tuple(given)).numbered:
            spellings = set(map(loosely, given))
            if lacking := [name for name in own.names if loosely(name) not in spellings]:
                absent[axis] = lacking
    rows, columns = (absent.get(axis, []) for axis in (1, 2))
    values = data.values
    if absent:
        values = np.pad(values, [(0, 0), (0, len(rows)), (0, len(columns))], constant_values=np.nan)
    padded = replace(data, values=values, row_names=(*names[0], *rows), col_names=(*names[1], *columns))
    return padded, absent


def _names_from_json(content: object) -> Names | None:
    match content:
        case None:
            return None
        case {
            "row_axis": str(row_axis),
            "row_names": [_, *_] as rows,
            "col_axis": str(col_axis),
            "col_names": [_, *_] as columns,
            "is_image": bool(is_image),
            "time_axis": "rows" | "columns" | None as time_axis,
        } if all(isinstance(name, str) for name in (*rows, *columns)):
            axes = AxisNames(row_axis, tuple(rows)), AxisNames(col_axis, tuple(columns))
            return Names(*axes, is_image, time_axis)
    raise DataError("The recipe's names of rows and columns are incomplete.")
