"""Read later files so that what cannot be scored does not hold up the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File, NamedBytes, gather
from hrfpca_core.io.for_model import Model, Sources, read_later
from hrfpca_core.names import AxisNames
from hrfpca_core.recipe import recipe_of
from hrfpca_core.steps.batches.recordings import Recordings
from hrfpca_core.types import Floats

# So many files that fail before any is read are the wrong files, and not a few damaged ones.
_MOST_FAILURES_AT_FIRST = 8


@dataclass(frozen=True)
class Unscored:
    """A file or an observation that got no score, and the sentence that says why."""

    name: str
    reason: str


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Observations as they were read, in the order in which they came. Each part was read in one go."""

    parts: tuple[MatrixData, ...] = ()
    unscored: tuple[Unscored, ...] = ()

    def __add__(self, later: "Arrivals") -> "Arrivals":
        """An observation that comes again, as it was or grown longer, takes the place of the earlier one."""
        again = {name: (part, at) for part in later.parts for at, name in enumerate(part.ids)}
        parts = []
        for part in self.parts:
            kept = [
                at
                for at, name in enumerate(part.ids)
                if name not in again or not _begins(again[name][0].take(again[name][1]), part.take(at))
            ]
            parts += [part] if len(kept) == len(part) else [part.take(kept)] if kept else []
        renewed = {*again, *(part.name for part in later.parts), *(each.name for each in later.unscored)}
        unscored = [each for each in self.unscored if each.name not in renewed]
        return Arrivals((*parts, *later.parts), (*unscored, *later.unscored))


def read_arrivals(model: Model, source: Sources, **options: Any) -> Arrivals:
    """Read files for a model, together if possible. Only if none can be read is that an error."""
    try:
        together = read_later(model, source, **options)
    except DataError:
        files = gather(source)[0]
        if len(files) == 1 or not (apart := _in_halves(model, files, options)).parts:
            raise
        return apart
    return _with_those_set_aside(together, model, source, options)


def _in_halves(model: Model, files: Sequence[File], options: dict[str, Any]) -> Arrivals:
    parts, unscored = list[MatrixData](), list[Unscored]()
    waiting = [files[len(files) // 2 :], files[: len(files) // 2]]
    while waiting and (parts or len(unscored) < _MOST_FAILURES_AT_FIRST):
        some = waiting.pop()
        try:
            parts.append(_read(model, some, options))
        except DataError as error:
            if len(some) == 1:
                unscored.append(Unscored(some[0].path.stem, str(error)))
            else:
                waiting += [some[len(some) // 2 :], some[: len(some) // 2]]
    return Arrivals(tuple(parts), tuple(unscored))


def _with_those_set_aside(
    data: MatrixData, model: Model, source: Sources, options: dict[str, Any]
) -> Arrivals:
    """Among files that hold one observation each, one with a column less seems not to belong."""
    if data.is_image or (recipe := recipe_of(data)) is None or recipe.chosen.get("layout") != "matrices":
        return Arrivals((data,))
    files, read = gather(source)[0], {PurePosixPath(name).name for name in data.ids}
    used = [file for file in files if file.path.stem in read or file.path.name in read]
    endings, further = {file.suffix for file in used}, {}
    for file in files:
        if file not in used and file.suffix in endings:
            try:
                further[file] = _read(model, [file], options)
            except DataError:
                continue  # A note has said that it was set aside.
    if not further:
        return Arrivals((data,))
    others = _read(model, [file for file in files if file not in further], options)
    return Arrivals((replace(others, name=data.name), *further.values()))


def _read(model: Model, files: Sequence[File], options: dict[str, Any]) -> MatrixData:
    return read_later(model, [NamedBytes(file.name, file.content()) for file in files], **options)


def named_by_file(arrivals: Arrivals) -> Arrivals:
    """Among the observations of several files, a bare number does not say which one is meant."""

    def named(part: MatrixData) -> MatrixData:
        if not AxisNames("", part.ids).numbered:
            return part
        return replace(
            part, ids=tuple(f"{part.name} {name}" for name in part.ids) if part.ids[1:] else (part.name,)
        )

    return replace(arrivals, parts=tuple(map(named, arrivals.parts)))


def _begins(later: MatrixData, earlier: MatrixData) -> bool:
    """Whether all that the earlier observation holds stands in the later one too."""
    before, after = _cells(earlier), _cells(later)
    if len(before) != len(after) or before.shape[1] > after.shape[1]:
        return False
    return bool(np.all((before == after[:, : before.shape[1]]) | np.isnan(before)))


def _cells(one: MatrixData) -> Floats:
    cells: Floats = one.values[0] if one.is_image else Recordings.of(one).series[0]
    return cells
