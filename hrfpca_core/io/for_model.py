"""Read a later file as the fitted one was read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import Source
from hrfpca_core.io.limits import check_shape
from hrfpca_core.io.options import names_in
from hrfpca_core.io.reader import attempt
from hrfpca_core.io.reading import Reading
from hrfpca_core.io.trial_readings import OF_ONE_FILE, is_named, shaped_like, trial_readings
from hrfpca_core.names import Names, loosely
from hrfpca_core.recipe import Recipe
from hrfpca_core.steps.matching import matched
from hrfpca_core.types import Floats

# Grey levels this many times those of the model are on another scale, not just brighter.
_OTHER_SCALE = 8
_MOST_AMENDMENTS = 3

Sources = Source | Sequence[Source]


class Model(Protocol):
    """What reading needs to know of a fitted estimator."""

    @property
    def mean_(self) -> Floats: ...

    @property
    def recipe_(self) -> Recipe | None: ...

    def align(self, data: MatrixData) -> MatrixData: ...


def read_for_model(model: Model, source: Sources, **options: Any) -> MatrixData:
    """Return the observations as the model sees them: read and prepared by its recipe, and in its order."""
    return model.align((model.recipe_ or Recipe()).apply(read_later(model, source, **options)))


def read_later(model: Model, source: Sources, **options: Any) -> MatrixData:
    """Read a later file as the fitted one was read, with all that was given or guessed for that one.

    Only where the model does not know this, or the file is of another kind, are other readings tried.

    Args:
        model: A fitted or loaded estimator.
        source: A file, a folder, a zip, a `NamedBytes` or a list of those. One observation is enough.
        options: Options of `read`, which override the model's.

    Returns:
        The observations before any step, for any method of the model. Absent rows and columns are gaps.

    >>> from hrfpca_core import HRFPCA, datasets
    >>> from hrfpca_core.io import NamedBytes
    >>> model = HRFPCA().fit(datasets.load("elnino"))
    >>> year = NamedBytes("2011.csv", "region,Jan,Feb\\nNiño 3,24.2,25.5\\nNiño 4,26.7,26.9".encode())
    >>> read_later(model, year).summary()
    '1 observation, each 4 × 12'
    """
    recipe = model.recipe_ or Recipe()
    like = _raw_sample(model, recipe)
    failures: list[tuple[int, DataError]] = []
    for readings in (
        _as_fitted(source, like, recipe, options),
        trial_readings(source, like, model.recipe_, options),
    ):
        if (data := _fullest(readings, recipe, like, failures)) is not None:
            return data
    raise min(failures, key=lambda failure: failure[0])[1]


def _raw_sample(model: Model, recipe: Recipe) -> MatrixData:
    """Return one observation with the names and the size that a raw file should have."""
    if (names := recipe.raw_names) is None:
        return model.align(MatrixData(model.mean_[None]))
    size = len(names.rows.names), len(names.columns.names)
    # The model's own mean still tells the scale of pictures, unless a step changed it.
    is_unchanged = all(step.picks_observations for step in recipe.steps)
    return matched(MatrixData(model.mean_[None] if is_unchanged else np.full((1, *size), np.nan)), names)


def _as_fitted(
    source: Sources, like: MatrixData, recipe: Recipe, given: Mapping[str, Any]
) -> Iterator[tuple[Reading, int]]:
    """Yield the fitted file's reading, and then the same for a file that was saved in another way."""
    if not recipe.chosen or "layout" in given:
        return
    chosen = {option: value for option, value in recipe.chosen.items() if value is not None}
    if "parts" not in recipe.reading and (
        len(chosen.get("parts", ())) > 1 or chosen.get("layout") == "matrices"
    ):
        chosen.pop("parts", None)  # They were that file's observations.
    if like.is_image:
        chosen["max_side"] = max(2, *like.values.shape[1:])
    lasting = {option: value for option, value in chosen.items() if option not in OF_ONE_FILE}
    for options in (chosen, lasting) if lasting != chosen else (chosen,):
        reading = attempt(source, {**options, **given}, is_later=True)
        for _ in range(_MOST_AMENDMENTS):
            if reading.data is not None or (amended := _amended(options, reading)) == options:
                break
            reading = attempt(source, {**(options := amended), **given}, is_later=True)
        # A failure says most where the file has some of the fitted one's columns.
        yield reading, -1 if _shares_columns(chosen, reading) else 5


def _amended(options: dict[str, Any], failed: Reading) -> dict[str, Any]:
    """Do without the columns that the file lacks, or else without the options that do not apply to it."""
    amended = dict(options)
    if present := set(map(loosely, failed.choices.get("values_from", ()))):
        for option in ("values_from", "leave_out", "labels_from", "names_from"):
            wanted = names_in(options.get(option))
            if (kept := [name for name in wanted if loosely(name) in present]) == wanted:
                continue
            if kept or option != "values_from":
                amended[option] = kept or ("" if option == "labels_from" else None)
            if kept and option == "values_from":
                amended.pop("shape", None)
    if amended == options and "transpose" in failed.settings:  # It was read to the end.
        return {option: value for option, value in options.items() if option in failed.settings}
    return amended


def _shares_columns(chosen: Mapping[str, Any], reading: Reading) -> bool:
    keys = [
        name for option in ("id_from", "rows_from", "columns_from") for name in names_in(chosen.get(option))
    ]
    present = set(reading.choices.get("values_from", ()))
    return set(keys) <= present and bool(present & set(names_in(chosen.get("values_from"))))


def _fullest(
    readings: Iterable[tuple[Reading, int]],
    recipe: Recipe,
    like: MatrixData,
    failures: list[tuple[int, DataError]],
) -> MatrixData | None:
    """The first reading that fills every row and column, or else the one that leaves fewest empty."""
    found: list[tuple[float, MatrixData]] = []
    has_names = False
    for reading, remoteness in readings:
        data, error = reading.data, reading.error
        if data is not None:
            # A reading that loses the file's names would match by position what does not match by name.
            if has_names and not is_named(data):
                continue
            has_names = has_names or is_named(data)
            try:
                data = _matched(data, recipe, like)
            except DataError as mismatch:
                error = mismatch
            else:
                found.append((float(np.isnan(data.values).all(axis=0).mean()), data))
                if not found[-1][0]:
                    break
        if error is not None:
            failures.append((remoteness, error))
    return min(found, key=lambda each: each[0])[1] if found else None


def _matched(data: MatrixData, recipe: Recipe, like: MatrixData) -> MatrixData:
    if recipe.has_prepared(data):
        return data
    if data.is_image and like.is_image:
        check_shape((len(data), *like.values.shape[1:]))
        data = _with_note_on_scale(data, like)
    else:
        data = shaped_like(data, like)
    return recipe.matched(data, recipe.raw_names or Names.of(like))


def _with_note_on_scale(data: MatrixData, like: MatrixData) -> MatrixData:
    top, usual = float(data.values.max()), float(like.values.max())
    if top > _OTHER_SCALE * usual:
        note = (
            f"The grey levels here reach {top:.0f}, and in the model's typical picture {usual:.3g}. "
            "On so different a scale every picture will be flagged."
        )
        data = replace(data, notes=(*data.notes, note))
    return data
