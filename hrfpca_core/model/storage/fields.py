"""Dataclasses as JSON and arrays under the names of `layout`, and back, each value held to its annotation."""

import copy
import math
from dataclasses import replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from hrfpca_core.model.storage.layout import ENTRIES, KINDS, STAND_INS
from hrfpca_core.recipe import Recipe
from hrfpca_core.types import Floats, Mask

Arrays = dict[str, Any]
Place = tuple[str, ...]

# An array is named by its place, without these steps: model.fit.rows.whitener is "rows_whitener".
_UNNAMED = ("model", "fit", "components", "measures", "method_result")
_IN_ARRAYS = "array"


def encode(value: Any, kind: Any, arrays: Arrays, place: Place = ()) -> Any:
    """Return `value` as JSON, and put its arrays into `arrays`."""
    if value is None:
        return None
    if choices := _choices(kind):
        if len(choices) == 1:
            return encode(value, choices[0], arrays, place)
        return {"kind": KINDS[type(value)]} | encode(value, type(value), arrays, place)
    if kind in (Floats, Mask):
        arrays[_name(place)] = np.asarray(value)
        return _IN_ARRAYS
    if kind is Recipe:
        return _encode_recipe(value, arrays)
    if stand_in := STAND_INS.get(kind):
        return encode(stand_in.to_stored(value), stand_in.stored, arrays, place)
    if kind in ENTRIES:
        return {
            name: encode(getattr(value, attribute), of, arrays, (*place, name))
            for name, attribute, of in _entries(kind)
        }
    if get_origin(kind) is tuple:
        of = get_args(kind)[0]
        return [encode(item, of, arrays, place) for item in value] if of in ENTRIES else list(value)
    return value


def decode(content: Any, kind: Any, arrays: Arrays, place: Place = ()) -> Any:
    """Undo `encode`. Raises a ValueError that names the place of a wrong value, or a KeyError."""
    if choices := _choices(kind):
        if content is None and NoneType in get_args(kind):
            return None
        if len(choices) > 1:
            _require(isinstance(content, dict), content, place)
            choices = [choice for choice in choices if KINDS[choice] == content["kind"]]
            _require(bool(choices), content["kind"], (*place, "kind"))
        return decode(content, choices[0], arrays, place)
    if kind in (Floats, Mask):
        _require(content == _IN_ARRAYS, content, place)
        return _array(arrays[_name(place)], kind == Mask, _name(place))
    if kind is Recipe:
        return _decode_recipe(content, arrays)
    if stand_in := STAND_INS.get(kind):
        return stand_in.from_stored(decode(content, stand_in.stored, arrays, place))
    if kind in ENTRIES:
        _require(isinstance(content, dict), content, place)
        entries = _entries(kind)
        return kind(**{to: decode(content[name], of, arrays, (*place, name)) for name, to, of in entries})
    if get_origin(kind) is tuple:
        kinds = get_args(kind)
        _require(
            isinstance(content, list) and (Ellipsis in kinds or len(content) == len(kinds)), content, place
        )
        if kinds[0] is str:  # There may be a million ids.
            _require(all(isinstance(item, str) for item in content), content, place)
            return tuple(content)
        return tuple(decode(item, kinds[0], arrays, place) for item in content)
    if get_origin(kind) is Literal:
        _require(content in get_args(kind), content, place)
    elif kind is float:
        _require(type(content) in (int, float) and math.isfinite(content), content, place)
        return float(content)
    else:
        _require(type(content) is kind, content, place)
    return content


def in_arrays(kind: Any) -> dict[str, Any]:
    """The description of a dataclass that holds nothing but arrays."""
    return {name: _IN_ARRAYS for name, _, of in _entries(kind) if of in (Floats, Mask)}


def _encode_recipe(recipe: Recipe, arrays: Arrays) -> dict[str, Any]:
    """What a step has learned may be millions of numbers, too many for JSON."""
    bare = tuple(map(copy.copy, recipe.steps))
    for step in bare:
        object.__setattr__(step, "learned", None)
    content = replace(recipe, steps=bare).to_json()
    for number, (step, described) in enumerate(zip(recipe.steps, content["steps"], strict=True)):
        if step.learned is not None:
            described["learned"] = dict.fromkeys(step.learned, _IN_ARRAYS)
            for position, array in enumerate(step.learned.values()):  # Names may be the user's.
                arrays[f"step_{number}_{position}"] = np.asarray(array, dtype=np.float64)
    return content


def _decode_recipe(content: Any, arrays: Arrays) -> Recipe:
    content = copy.deepcopy(content)
    for number, step in enumerate(content["steps"]):
        for position, (name, value) in enumerate(step.get("learned", {}).items()):
            if value == _IN_ARRAYS:
                step["learned"][name] = arrays[f"step_{number}_{position}"]
    return Recipe.from_json(content)


def _array(array: Any, is_mask: bool, name: str) -> Any:
    if array.dtype not in ((np.bool_,) if is_mask else (np.float32, np.float64)):
        raise ValueError(f"{name} holds {array.dtype} values")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds values that are not finite")
    return array


def _choices(kind: Any) -> list[Any]:
    """The members of a union, other than None."""
    is_union = get_origin(kind) in (Union, UnionType)
    return [choice for choice in get_args(kind) if choice is not NoneType] if is_union else []


@cache
def _entries(kind: type) -> list[tuple[str, str, Any]]:
    """Each entry's name in the file, its attribute, and that one's annotation."""
    hints = get_type_hints(kind)
    return [(name, attribute, hints[attribute]) for name, attribute in ENTRIES[kind].items()]


def _name(place: Place) -> str:
    return "_".join(step for step in place if step not in _UNNAMED)


def _require(holds: bool, content: Any, place: Place) -> None:
    if not holds:
        raise ValueError(f"{'.'.join(place)} cannot be {content!r:.40}")
