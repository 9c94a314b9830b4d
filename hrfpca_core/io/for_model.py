"""Read new observations for a model, which knows what to expect where a small file leaves doubt."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, Protocol

import numpy as np
from PIL import Image

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import Source
from hrfpca_core.io.limits import check_shape
from hrfpca_core.io.reader import attempt
from hrfpca_core.io.reading import Reading
from hrfpca_core.names import AxisNames, Names, loosely
from hrfpca_core.recipe import Recipe
from hrfpca_core.types import Floats

# Grey levels this many times those of the model are on another scale, not just brighter.
_OTHER_SCALE = 8
_MOST_IDS_TRIED = 4
_NO_SCALE = {"rows_from": ""}
# Saved options give way in stages: first those that describe one file, and last those that hold for any.
_OF_ONE_FILE = ("parts", "labels_from", "names_from", "encoding", "separator", "decimal", "header_line")
_LASTING = (("missing", "transpose"), ("transpose",), ())


class Model(Protocol):
    """What reading needs to know of a fitted estimator."""

    @property
    def mean_(self) -> Floats: ...

    @property
    def recipe_(self) -> Recipe | None: ...

    def align(self, data: MatrixData) -> MatrixData: ...


def read_for_model(model: Model, source: Source | Sequence[Source], **options: Any) -> MatrixData:
    """Return the observations with the model's rows and columns, in its order.

    A raw file is read and prepared by the model's recipe, whose reading options give way to those given here.
    Where that fails, fewer of them are tried, and with each set the layouts of a single observation.
    """
    recipe = model.recipe_ or Recipe()
    like = _raw_sample(model, recipe)
    failures: list[tuple[int, DataError]] = []
    has_names = False
    option_sets = _with_saved(options, recipe.reading)
    for reading, is_guess in _readings(source, like, option_sets, has_recipe=model.recipe_ is not None):
        data, error = reading.data, reading.error
        if data is not None:
            # A reading that loses the file's names would match by position what does not match by name.
            if has_names and not _is_named(data):
                continue
            try:
                return model.align(recipe.apply(_shaped(data, like)))
            except DataError as mismatch:
                error, has_names = mismatch, has_names or _is_named(data)
        if error is not None:
            failures.append((_remoteness(reading, is_guess, like), error))
    raise min(failures, key=lambda failure: failure[0])[1]


def _raw_sample(model: Model, recipe: Recipe) -> MatrixData:
    """Return one observation with the names and the size that a raw file should have."""
    if (names := recipe.raw_names) is None:
        return model.align(MatrixData(model.mean_[None]))
    size = len(names.rows.names), len(names.columns.names)
    # The model's own mean still tells the scale of pictures, unless a step changed it.
    is_unchanged = all(step.picks_observations for step in recipe.steps)
    return names.align(MatrixData(model.mean_[None] if is_unchanged else np.full((1, *size), np.nan)))


def _with_saved(given: Mapping[str, Any], saved: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A new file is most likely laid out like the fitted one. If not, what its numbers mean still holds."""
    layers = [
        saved,
        {option: value for option, value in saved.items() if option not in _OF_ONE_FILE},
        *({option: saved[option] for option in lasting if option in saved} for lasting in _LASTING),
    ]
    return [{**layer, **given} for layer in layers]


def _remoteness(reading: Reading, is_guess: bool, like: MatrixData) -> int:
    """How unlikely a failed reading's message is to name the real cause."""
    if reading.data is not None and reading.data.values.shape[1:] == like.values.shape[1:]:
        return 0
    if is_guess:
        return 4
    if reading.data is not None:
        return 1
    return 2 if set(reading.options) <= {*reading.settings, "max_side"} else 3


def _readings(
    source: Source | Sequence[Source],
    like: MatrixData,
    option_sets: Sequence[Mapping[str, Any]],
    has_recipe: bool,
) -> Iterator[tuple[Reading, bool]]:
    """Yield each reading to try, and whether it rests on options that nobody gave."""
    tried: list[dict[str, Any]] = []
    for given in option_sets:
        size = like.values.shape[1:][:: -1 if given.get("transpose") else 1]
        given = {**given, "max_side": max(2, *size)} if like.is_image else dict(given)
        if given in tried:
            continue
        tried.append(given)
        first = attempt(source, given)
        if not has_recipe and _takes_a_new_scale(first, like):
            yield attempt(source, _NO_SCALE | given), True
        yield first, False
        earlier = () if has_recipe or not _is_named(like) else _as_first_released(first, like)
        for guess in chain(_with_model_columns(first, like), earlier, _other_guesses(first, size)):
            if (options := guess | given) not in tried:
                tried.append(options)
                yield attempt(source, options), True


def _takes_a_new_scale(reading: Reading, like: MatrixData) -> bool:
    """Release 0.1.0 read a first column of wavelengths as values, and left the rows in the file's order."""
    has_scale = any(candidate.options == _NO_SCALE for candidate in reading.candidates)
    return has_scale and AxisNames("", like.row_names).numbered


def _with_model_columns(first: Reading, like: MatrixData) -> Iterator[dict[str, Any]]:
    """A column that the model was fitted on holds values, even where it looks like a counter or a code."""
    wanted = set(map(loosely, (*like.row_names, *like.col_names)))
    columns = [name for name in first.choices.get("values_from", []) if loosely(name) in wanted]
    if set(columns) & set(first.left_out):
        yield {"values_from": columns}


def _as_first_released(first: Reading, like: MatrixData) -> Iterator[dict[str, Any]]:
    """Release 0.1.0 took each line of some panels for an observation, folding periods such as 2019-01."""
    # A lone row has no name in such a reading, so lines of any other variable would pass for it.
    has_one_named_row = len(like.row_names) == 1 and like.row_names != ("1",)
    if first.data is not None and first.settings.get("layout") == "panel" and not has_one_named_row:
        yield {"layout": "wide", "shape": like.values.shape[1:]}


def _other_guesses(first: Reading, size: tuple[int, ...]) -> Iterator[dict[str, Any]]:
    """A lone observation has no id that varies, so its table can pass for another layout."""
    if "header_line" in first.settings:
        yield {"layout": "matrices"}
        for name in first.choices.get("id_from", [])[:_MOST_IDS_TRIED]:
            yield from ({"layout": layout, "id_from": name} for layout in ("long", "panel"))
        yield {"shape": size, "header_line": 0}
    if first.settings.get("observation_axis") is not None or first.offers:
        # A few new observations make the shortest axis, which is otherwise a sign against it.
        yield from ({"observation_axis": axis} for axis in (2, 0, 1))
    if "shape" in first.settings:
        yield from ({"shape": size}, {"shape": (1, size[1])})


def _shaped(data: MatrixData, like: MatrixData) -> MatrixData:
    if data.is_image and like.is_image:
        return _pictures_like(data, like)
    rows, columns = set(like.row_names), set(like.col_names)
    if len(data.row_names) == 1 < len(rows) and len(rows) == len(data) and _could_be_rows(data.ids, like):
        # The lines of one matrix, each of which was taken for an observation.
        return MatrixData(
            data.values.transpose(1, 0, 2), (data.name,), data.ids, data.col_names, name=data.name
        )
    is_straight = rows <= set(data.row_names) and columns <= set(data.col_names)
    if _is_named(like) and not is_straight and rows <= set(data.col_names) and columns <= set(data.row_names):
        return data.transposed()
    return data


def _could_be_rows(ids: tuple[str, ...], like: MatrixData) -> bool:
    return set(ids) == set(like.row_names) or AxisNames("", ids).numbered


def _is_named(data: MatrixData) -> bool:
    names = Names.of(data, data.values.shape)
    return any(len(axis.names) > 1 and not axis.numbered for axis in (names.rows, names.columns))


def _pictures_like(data: MatrixData, like: MatrixData) -> MatrixData:
    rows, columns = like.values.shape[1:]
    if data.values.shape[1:] != (rows, columns):
        check_shape((len(data), rows, columns))
        pictures = [Image.fromarray(picture.astype(np.float32)) for picture in data.values]
        values = np.array(
            [picture.resize((columns, rows), Image.Resampling.BILINEAR) for picture in pictures]
        )
        note = f"The pictures were brought to the model's size, {rows} × {columns} pixels."
        data = replace(data, values=values, row_names=(), col_names=(), notes=(*data.notes, note))
    top, usual = float(data.values.max()), float(like.values.max())
    if top > _OTHER_SCALE * usual:
        note = (
            f"The grey levels here reach {top:.0f}, and in the model's typical picture {usual:.3g}. "
            "On so different a scale every picture will be flagged."
        )
        data = replace(data, notes=(*data.notes, note))
    return data
