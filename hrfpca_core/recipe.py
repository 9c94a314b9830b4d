"""`prepare`, and the `Recipe` that remembers how data were read and prepared."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from hrfpca_core.data import MatrixData, distinct_names
from hrfpca_core.errors import DataError
from hrfpca_core.names import AxisNames, Names
from hrfpca_core.steps import Average, Change, Log, Relative, Step
from hrfpca_core.steps.choosing import Choice
from hrfpca_core.steps.matching import dropped_by, matched, resampled_to
from hrfpca_core.steps.pictures.originals import own_picture
from hrfpca_core.types import Progress, no_progress, stage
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
        chosen: Every option that applied to the fitted file, given or guessed. Internal.
        prepared_names: The rows and columns after the last step; None without steps. Internal.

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
    chosen: Mapping[str, Any] = field(default_factory=dict, kw_only=True, repr=False, compare=False)
    prepared_names: Names | None = field(default=None, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.steps and self.raw_names is None:
            raise DataError("A recipe with steps needs the names that they refer to. Make it with prepare.")
        for options in ("reading", "chosen"):
            plain = json.dumps(dict(getattr(self, options)), default=lambda value: np.asarray(value).tolist())
            object.__setattr__(self, options, json.loads(plain))
        if self.steps and self.prepared_names is None:
            object.__setattr__(self, "prepared_names", self._names_by_trial())

    def apply(self, data: MatrixData, *, every_observation: bool = False) -> MatrixData:
        """Prepare a later file as the fitted one was, with what the steps learned from that one.

        Args:
            data: As read. Rows and columns are matched by name, and those that are absent are gaps.
                Data that already have the prepared names are not transformed again.
            every_observation: Keep the classes too that the steps drop.

        Returns:
            The data, with notes on whatever had to be chosen. Steps that name observations are passed over:
            they say what the model learned from, and a later file's ids may stand for others.
        """
        data = data if every_observation else self.of_fitted_classes(data)
        if self.raw_names is None or not self.cell_steps or self.has_prepared(data):
            return data
        return self._transformed(self.matched(data, self.raw_names))

    def of_fitted_classes(self, data: MatrixData) -> MatrixData:
        """Leave out of a later file the classes that the steps left out of the fit."""
        for step in self.steps:
            if isinstance(step, Choice) and step.what == "classes":
                data = step.among_new(data)
        return data

    def matched(self, data: MatrixData, names: Names) -> MatrixData:
        """Bring a later file, as read, to the fitted one's rows and columns, which have these `names`."""
        if not self.takes_any_length and self.reading.get("unequal") == "resample":
            data = resampled_to(data, names)
        return matched(
            data, names, dropped=dropped_by(self.cell_steps, names), own_clock=self.takes_any_length
        )

    def has_prepared(self, data: MatrixData) -> bool:
        """Whether `data` have been through these steps: by their own recipe, or else by their names."""
        if (
            data.raw is not None
            and (own := recipe_of(data)) is not None
            and own.cell_steps == self.cell_steps
        ):
            return True
        if self.raw_names is None or self.prepared_names is None:
            return False
        if data.whole is not None and any(step.uses_whole for step in self.steps):
            return False
        given, raw, prepared = (
            _name_sets(names, self.raw_names.time_axis if self.takes_any_length else None)
            for names in (Names.of(data), self.raw_names, self.prepared_names)
        )
        return given == prepared != raw

    @property
    def takes_any_length(self) -> bool:
        """Whether a step takes each recording whole, before any other has counted its steps of time."""
        if self.raw_names is None or (time := self.raw_names.time_axis) is None:
            return False
        in_time = (step for step in self.cell_steps if not isinstance(step, Choice) or step.what == time)
        return any(step.uses_whole for step in islice(in_time, 1))

    def with_raw_names(self, data: MatrixData) -> MatrixData:
        """Return data that this recipe made, with their variables named as further steps must name them."""
        return _renamed(data, {title: name for name, title in self._titles().items()})

    @cached_property
    def digest(self) -> str:
        """A hash of all that it holds, to key a cache on."""
        steps = [step.digest for step in self.steps]
        content = (self.reading, self.chosen, self.raw_names, steps)
        return hashlib.sha256(repr(content).encode()).hexdigest()

    def to_json(self) -> dict[str, Any]:
        """Return the recipe as plain dicts, lists, texts and numbers."""
        content: dict[str, Any] = {"reading": dict(self.reading), "steps": [s.to_json() for s in self.steps]}
        if self.chosen:
            content["chosen"] = dict(self.chosen)
        for key, names in (("raw_names", self.raw_names), ("prepared_names", self.prepared_names)):
            if names is not None:
                content[key] = _names_as_json(names)
        return content

    @classmethod
    def from_json(cls, content: object) -> "Recipe":
        """Undo `to_json`. Anything else, or steps that do not suit their names, raises a `DataError`."""
        match content:
            case {"reading": dict(reading), "steps": list(steps), **rest} if isinstance(
                chosen := rest.get("chosen", {}), dict
            ):
                raw, prepared = (_names_from_json(rest.get(key)) for key in ("raw_names", "prepared_names"))
                taken = tuple(map(Step.from_json, steps))
                # Where a trial is possible it finds the names again, and so checks the steps.
                names = None if _need_only_names(taken) else prepared
                return cls(reading, taken, raw, chosen=chosen, prepared_names=names)
        raise DataError("A recipe must hold reading options and a list of steps.")

    @property
    def changes_values(self) -> bool:
        """Whether a step has done more than choose, or use what reading set aside."""
        return any(not isinstance(step, Choice) and not step.uses_whole for step in self.steps)

    @property
    def cell_steps(self) -> list[Step]:
        """The steps that a later observation goes through, in turn."""
        taken = [self.steps[position] for position in _in_turn(self.steps)]
        return [step for step in taken if not step.picks_observations]

    def _names_by_trial(self) -> Names | None:
        """The prepared names of a recipe that came without them, as those of release 0.2.0 do."""
        if (names := self.raw_names) is None or not _need_only_names(self.steps):
            return None
        blank = np.full((1, len(names.rows.names), len(names.columns.names)), np.nan)
        prepared = self._transformed(matched(MatrixData(blank, labels=np.array([""])), names))
        return Names.of(prepared)

    def _transformed(self, data: MatrixData) -> MatrixData:
        raw = data
        for step in self.cell_steps:
            data = step.apply(data)
        return self._stamped(data, raw)

    def _stamped(self, data: MatrixData, raw: MatrixData | None) -> MatrixData:
        return replace(_renamed(data, self._titles()), recipe=self, raw=raw if self.cell_steps else None)

    def _titles(self) -> dict[str, str]:
        """What each variable is called after the steps, such as "change in log income"."""
        if self.raw_names is None:
            return {}
        axis = self.raw_names.variables
        titles, is_numbered = [], axis.numbered
        for name in axis.names:
            title = before = f"{axis.noun} {name}" if is_numbered else name
            for step in self.steps:
                title = step.retitle(name, title)
            titles.append(name if title == before else title)
        return dict(zip(axis.names, distinct_names(titles), strict=True))


def prepare(data: MatrixData, *steps: Step, progress: Progress | None = None) -> MatrixData:
    """Take steps from `hrfpca_core.steps`, and record them in the result's `recipe`.

    Args:
        data: Raw, or prepared by earlier steps. It is left as it is.
        steps: Taken in order, except that observations and classes are chosen first: no step learns
            from an observation that is left out.
        progress: Called with the fraction done and the step. It may raise, to stop the work.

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
    earlier = recipe_of(data) or Recipe()
    distinct: dict[str, Any] = {
        a: distinct_names(getattr(data, a)) for a in ("ids", "row_names", "col_names")
    }
    data = earlier.with_raw_names(replace(data, **distinct))
    if not earlier.cell_steps:
        data = replace(data, raw=replace(data, recipe=None))
    raw_names = earlier.raw_names or Names.of(data)
    if earlier.changes_values and (late := [step for step in steps if step.uses_whole]):
        raise DataError(
            f"The step “{late[0]}” needs the data as they were read. Take it with the first steps."
        )
    taken, raw = list(steps), data.raw
    for turn, position in enumerate(_in_turn(steps)):
        report = stage(progress or no_progress, turn / len(steps), (turn + 1) / len(steps))
        taken[position], data = steps[position].take(data, report)
        if steps[position].picks_observations:
            raw = data.raw
    untitled = Names.of(data)
    recipe = replace(earlier, steps=(*earlier.steps, *taken), raw_names=raw_names, prepared_names=untitled)
    titled = _renamed(data, recipe._titles())
    return replace(recipe, prepared_names=Names.of(titled))._stamped(data, raw)


def recipe_of(data: object) -> Recipe | None:
    """The recipe of a `MatrixData`, with all that the class has. Anything else has none."""
    return data.recipe if isinstance(data, MatrixData) and isinstance(data.recipe, Recipe) else None


def way_back(data: MatrixData, index: int = 0) -> WayBack:
    """How to show the observation at `index` in the user's units. Without steps, as it stands."""
    picture = own_picture(data.take(index)) if data.is_image else None
    if data.raw is None or (recipe := recipe_of(data)) is None:
        return WayBack(Names.of(data), picture=picture)
    one = data.raw.take(index)
    back = WayBack(Names.of(one), picture=picture)
    for step in recipe.cell_steps:
        back, one = step.way_back(one, back), step.apply(one)
    return back


def _in_turn(steps: Sequence[Step]) -> list[int]:
    """Observations are chosen first, and what reading set aside is used before any value changes."""
    choices = next((at for at, step in enumerate(steps) if not isinstance(step, Choice)), len(steps))
    return sorted(
        range(len(steps)),
        key=lambda at: (not steps[at].picks_observations, not (at < choices or steps[at].uses_whole)),
    )


def _renamed(data: MatrixData, titles: Mapping[str, str]) -> MatrixData:
    names = Names.of(data)
    variables = tuple(titles.get(name, name) for name in names.variables.names)
    rows, columns = names.oriented(variables, names.steps.names)
    return replace(data, row_names=rows, col_names=columns)


def _name_sets(names: Names, without: str | None) -> list[set[str]]:
    sides = {"rows": names.rows, "columns": names.columns}
    return [set(axis.names) for side, axis in sides.items() if side != without]


def _need_only_names(steps: Sequence[Step]) -> bool:
    """Whether an observation without values, a date, a whole recording or colour can pass through them."""
    return all(isinstance(step, Choice | Log | Change | Relative | Average) for step in steps)


def _names_as_json(names: Names) -> dict[str, Any]:
    return {
        "row_axis": names.rows.noun,
        "row_names": list(names.rows.names),
        "col_axis": names.columns.noun,
        "col_names": list(names.columns.names),
        "is_image": names.is_image,
        "time_axis": names.time_axis,
    }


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
