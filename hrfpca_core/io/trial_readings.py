"""Readings to try for a model that does not know how its file was read, or for a file of another kind.

Such are the models of releases 0.1.0 and 0.2.0, and those fitted to arrays.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from hrfpca_core.data import MatrixData
from hrfpca_core.io.files import Source
from hrfpca_core.io.reader import attempt
from hrfpca_core.io.reading import Reading
from hrfpca_core.names import AxisNames, Names, loosely
from hrfpca_core.recipe import Recipe

_MOST_IDS_TRIED = 4
_NO_SCALE = {"rows_from": ""}
# Saved options give way in stages: first those that describe one file, and last those that hold for any.
OF_ONE_FILE = ("parts", "labels_from", "names_from", "encoding", "separator", "decimal", "header_line")
_LASTING = (("missing", "transpose"), ("transpose",), ())


def trial_readings(
    source: Source | Sequence[Source], like: MatrixData, recipe: Recipe | None, given: Mapping[str, Any]
) -> Iterator[tuple[Reading, int]]:
    """Yield readings for a model whose raw data are `like` this, each with how remote a try it is."""
    option_sets = _with_saved(given, recipe.reading if recipe else {})
    for reading, is_guess in _readings(source, like, option_sets, has_recipe=recipe is not None):
        yield reading, _remoteness(reading, is_guess, like)


def _with_saved(given: Mapping[str, Any], saved: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A new file is most likely laid out like the fitted one. If not, what its numbers mean still holds."""
    layers = [
        saved,
        {option: value for option, value in saved.items() if option not in OF_ONE_FILE},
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
        first = attempt(source, given, is_later=True)
        if not has_recipe and _takes_a_new_scale(first, like):
            yield attempt(source, _NO_SCALE | given, is_later=True), True
        yield first, False
        earlier = () if has_recipe or not is_named(like) else _as_first_released(first, like)
        for guess in chain(_with_model_columns(first, like), earlier, _other_guesses(first, size)):
            if (options := guess | given) not in tried:
                tried.append(options)
                yield attempt(source, options, is_later=True), True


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


def shaped_like(data: MatrixData, like: MatrixData) -> MatrixData:
    """Turn or fold a small table that was taken for something else."""
    rows, columns = set(like.row_names), set(like.col_names)
    if len(data.row_names) == 1 < len(rows) and len(rows) == len(data) and _could_be_rows(data.ids, like):
        # The lines of one matrix, each of which was taken for an observation.
        return MatrixData(
            data.values.transpose(1, 0, 2), (data.name,), data.ids, data.col_names, name=data.name
        )
    is_straight = rows <= set(data.row_names) and columns <= set(data.col_names)
    if is_named(like) and not is_straight and rows <= set(data.col_names) and columns <= set(data.row_names):
        return data.transposed()
    return data


def _could_be_rows(ids: tuple[str, ...], like: MatrixData) -> bool:
    return set(ids) == set(like.row_names) or AxisNames("", ids).numbered


def is_named(data: MatrixData) -> bool:
    names = Names.of(data)
    return any(len(axis.names) > 1 and not axis.numbered for axis in (names.rows, names.columns))
