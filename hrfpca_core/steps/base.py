"""What all steps share: their interface, their JSON form, and finding things by name."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.names import in_words
from hrfpca_core.types import Floats, Mask, Progress
from hrfpca_core.way_back import WayBack

# A step that removes a fifth of the held-out variance is worth the trouble of understanding it.
WORTH_TAKING = 0.2


@dataclass(frozen=True, repr=False)
class Step:
    """One step of preparation, such as `Drop`, `Log` or `Calendar`.

    A step names rows and columns as they were read, whatever earlier steps have made of them.

    Attributes:
        learned: What it took from the fitted data, so as to treat later data alike. `prepare` sets it.

    >>> from hrfpca_core.steps import Log
    >>> Step.from_json(Log(["income"]).to_json())
    Log(variables=('income',))
    """

    learned: Mapping[str, Floats] | None = field(default=None, kw_only=True, compare=False)
    allows_theory: ClassVar[bool] = True
    """Whether what the step leaves can be independent and matrix normal, as cutoffs from theory assume."""
    _kinds: ClassVar[dict[str, type["Step"]]] = {}

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind is not None:
            cls._kinds[kind] = cls

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self.arguments().items())
        return f"{type(self).__name__}({given})"

    @property
    def picks_observations(self) -> bool:
        """Whether the step only decides which observations there are, by name or by class."""
        return False

    @property
    def uses_whole(self) -> bool:
        """Whether the step draws on `MatrixData.whole`, and so goes before any that changes values."""
        return False

    @cached_property
    def digest(self) -> str:
        """A hash of the step and of what it has learned."""
        digest = hashlib.sha256(repr(self).encode())
        for name, array in (self.learned or {}).items():
            digest.update(repr((name, array.shape)).encode() + array.tobytes())
        return digest.hexdigest()

    def pays(self, data: MatrixData) -> bool:
        """Whether the step explains enough of held-out data to be suggested for them."""
        return False

    def take(self, data: MatrixData, progress: Progress) -> tuple[Self, MatrixData]:
        """Learn from the data and apply the step to them. A slow step does both at once, and reports."""
        learned = self.learn(data)
        return learned, learned.apply(data)

    def learn(self, data: MatrixData) -> Self:
        """Return the step with whatever it must remember of the data that will be fitted."""
        return self

    def apply(self, data: MatrixData) -> MatrixData:
        raise NotImplementedError

    def way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        """Extend the way back from the one observation `before` this step to what the step makes of it."""
        return so_far

    def retitle(self, variable: str, title: str) -> str:
        """What `variable`, so far called `title`, is called after this step."""
        return title

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that make this step."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return {name: value for name, value in values.items() if value is not None}

    def to_json(self) -> dict[str, Any]:
        """Return the step as plain dicts, lists, texts and numbers."""
        kind = next(kind for kind, cls in self._kinds.items() if isinstance(self, cls))
        content: dict[str, Any] = {"step": kind}
        content |= {name: list(v) if isinstance(v, tuple) else v for name, v in self.arguments().items()}
        if self.learned is None:
            return content
        learned = {name: np.where(np.isfinite(a), a, np.array(None)) for name, a in self.learned.items()}
        return content | {"learned": {name: array.tolist() for name, array in learned.items()}}

    @classmethod
    def from_json(cls, content: object) -> "Step":
        """Undo `to_json`. Anything else raises a `DataError`."""
        if not isinstance(content, dict) or str(content.get("step")) not in cls._kinds:
            raise DataError(f"A step must be one of {', '.join(cls._kinds)}, not {str(content)[:60]}.")
        arguments = dict(content)
        kind, learned = arguments.pop("step"), arguments.pop("learned", None)
        try:
            if learned is not None:
                learned = {name: np.array(values, dtype=np.float64) for name, values in learned.items()}
            return cls._kinds[kind](**arguments, learned=learned)
        except DataError:
            raise
        except (AttributeError, OverflowError, TypeError, ValueError) as error:
            raise DataError(f"The step “{kind}” has entries that it cannot use: {error}.") from error

    def _set(self, **checked: object) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _recall(self, name: str, shape: tuple[int, ...]) -> Floats:
        if self.learned is None or name not in self.learned or self.learned[name].shape != shape:
            raise DataError(f"The step “{self}” lacks what it should have learned from the fitted data.")
        return self.learned[name]


def as_name(name: object) -> str:
    """A name as text, so that the year 1990 finds the column "1990"."""
    if isinstance(name, bool) or not isinstance(name, str | int | np.integer):
        raise DataError(f"A name must be a text or a whole number, not {name!r}.")
    return str(name)


def as_names(names: object) -> tuple[str, ...] | None:
    if names is None:
        return None
    several = isinstance(names, Iterable) and not isinstance(names, str | Mapping)
    listed = tuple(map(as_name, names if isinstance(names, Iterable) and several else [names]))
    if not listed:
        raise DataError("A step was given an empty list of names. Name at least one.")
    return listed


def named(wanted: Sequence[str], present: Sequence[str], noun: str) -> Mask:
    """Mark the `wanted` among the `present` names, all of which must be there."""
    known, chosen = dict.fromkeys(present), set(wanted)
    if lacking := [name for name in wanted if name not in known]:
        raise DataError(f"There is no {noun} {cited(lacking)}. The data have {cited(list(known))}.")
    return np.array([name in chosen for name in present])


def cited(names: Sequence[str]) -> str:
    return in_words([f"“{name[:60]}”" for name in names], 6)


def with_note(data: MatrixData, note: str) -> MatrixData:
    return replace(data, notes=(*data.notes, note))
