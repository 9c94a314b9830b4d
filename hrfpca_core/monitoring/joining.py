"""Join prepared observations of several files into one dataset, each with its own way back."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hrfpca_core.data import MatrixData
from hrfpca_core.types import Floats, Strings


@dataclass(frozen=True, eq=False, repr=False)
class _RawParts(MatrixData):
    """Raw observations of several files, each with its own length or colour, which `take` gives back."""

    parts: tuple[MatrixData, ...] = field(kw_only=True)

    @classmethod
    def of(cls, parts: Sequence[MatrixData]) -> MatrixData:
        if len(parts) == 1:
            return parts[0]
        largest = max(parts, key=lambda part: part.values[0].size)
        values = np.concatenate([_padded(part.values, largest.values.shape) for part in parts])
        looks = {name: getattr(largest, name) for name in ("row_axis", "col_axis", "is_image", "time_axis")}
        names = _ids(parts), largest.row_names, largest.col_names
        return cls(values, *names, _labels(parts), parts=tuple(parts), **looks)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256("".join(part.digest for part in self.parts).encode()).hexdigest()

    def take(self, which: ArrayLike) -> MatrixData:
        chosen = np.atleast_1d(np.arange(len(self))[np.asarray(which)])
        starts = np.cumsum([0, *map(len, self.parts)])
        owners = np.searchsorted(starts, chosen, side="right") - 1
        runs = np.split(np.arange(len(chosen)), np.flatnonzero(np.diff(owners)) + 1)
        return self.of(
            [self.parts[owners[run[0]]].take(chosen[run] - starts[owners[run[0]]]) for run in runs]
        )


def joined(parts: Sequence[MatrixData]) -> MatrixData:
    """The observations of all parts, which one recipe has prepared, in order."""
    if len(parts) == 1:
        return parts[0]
    has_raw = any(part.raw is not None for part in parts)
    return replace(
        parts[-1],
        values=np.concatenate([part.values for part in parts]),
        ids=_ids(parts),
        labels=_labels(parts),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        name="new observations",
        planted=None,
        truth=None,
        whole=None,
        raw=_RawParts.of([part.raw or part for part in parts]) if has_raw else None,
    )


def _ids(parts: Sequence[MatrixData]) -> tuple[str, ...]:
    return tuple(name for part in parts for name in part.ids)


def _labels(parts: Sequence[MatrixData]) -> Strings | None:
    if all(part.labels is None for part in parts):
        return None
    return np.concatenate(
        [np.full(len(part), "(none)") if part.labels is None else part.labels for part in parts]
    )


def _padded(values: Floats, shape: tuple[int, ...]) -> Floats:
    padded = np.full((len(values), *shape[1:]), np.nan)
    padded[:, : values.shape[1], : values.shape[2]] = values[:, : shape[1], : shape[2]]
    return padded
