"""Write the settings as URL parameters and read them back. The parameters are public: keep them working."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, get_args

import numpy as np

from hrfpca_core import DataError, MatrixData, prepare
from hrfpca_core.datasets import CATALOG, CONTAMINATION_KINDS, load
from hrfpca_core.datasets.simulation import DESIGNS
from hrfpca_core.estimators import METHODS
from hrfpca_core.steps import Step
from pages.common.visitor.keeping import KEPT_HOURS
from pages.common.visitor.settings import (
    MAX_PROPORTION,
    MAX_SEED,
    MAX_SHIFT,
    QUANTILE_RANGE,
    SIZE_RANGE,
    UPLOAD,
    OdKind,
    Plot,
    Rule,
    Settings,
)

_Parser = Callable[[str], Any]
_MAX_COUNT = 10**9
# Links that give settings but no dataset have always meant this one. Only the bare address opens another.
_UNNAMED_DATASET = "data2-o"
_SWITCH = dict.fromkeys(("on", "true", "1"), True) | dict.fromkeys(("off", "false", "0"), False)
_UPLOAD_IS_GONE = (
    f"This link was made with uploaded data, which no link holds. They are kept for {KEPT_HOURS} hours, in "
    "the browser that brought them. Upload the files, or your saved work, to see them."
)


def _one_of(choices: Iterable[str]) -> _Parser:
    by_lower_case = {choice.lower(): choice for choice in choices}
    # The "+" of a "pc+oc" typed by hand arrives as a space.
    return lambda text: by_lower_case[text.strip().lower().replace(" ", "+")]


def _between(number: Callable[[str], float], low: float, high: float) -> _Parser:
    def parse(text: str) -> float:
        value = number(text)
        if not low <= value <= high:
            raise ValueError(text)
        return value

    return parse


def _pair_of(parse: _Parser) -> _Parser:
    def parse_pair(text: str) -> tuple[Any, Any]:
        first, second = text.split(",")
        return parse(first), parse(second)

    return parse_pair


def _shift(text: str) -> tuple[float, float]:
    low, high = _pair_of(_between(float, -MAX_SHIFT, MAX_SHIFT))(text)
    if low > high:
        raise ValueError(text)
    return low, high


def _switch(text: str) -> bool:
    return _SWITCH[text.strip().lower()]


def _steps(text: str) -> tuple[Step, ...]:
    if not isinstance(listed := json.loads(text), list):
        raise ValueError(text)
    return tuple(map(Step.from_json, listed))


def _steps_as_text(steps: tuple[Step, ...]) -> str:
    return json.dumps([step.to_json() for step in steps], ensure_ascii=False, separators=(",", ":"))


def _as_text(value: object) -> str:
    if value is True:
        return "on"
    parts = value if isinstance(value, tuple) else (value,)
    return ",".join(str(part).removesuffix(".0") for part in parts)


_PARSERS: dict[str, _Parser] = {
    "dataset": _one_of([*CATALOG, UPLOAD]),
    "n": _between(int, *SIZE_RANGE),
    "proportion": _between(float, 0, MAX_PROPORTION),
    "kind": _one_of(CONTAMINATION_KINDS),
    "shift": _shift,
    "seed": _between(int, 0, MAX_SEED),
    "method": _one_of(METHODS),
    "q": _pair_of(_between(int, 1, _MAX_COUNT)),
    "rule": _one_of(get_args(Rule)),
    "quantile": _between(float, *QUANTILE_RANGE),
    "standardize": _one_of(["rows", "columns"]),
    "support_size": _between(int, 2, _MAX_COUNT),
    "cellwise": _switch,
    "od": _one_of(get_args(OdKind)),
    "view": _one_of(get_args(Plot)),
    "steps": _steps,
    "known_good": _switch,
}
_WRITERS: dict[str, Callable[[Any], str]] = {"steps": _steps_as_text}


def settings_part(query: Mapping[str, str]) -> dict[str, str]:
    """Leave out the parameters that are no settings, such as Learn's `lesson`."""
    return {name: value for name, value in query.items() if name in _PARSERS or name == "selected"}


def to_query(settings: Settings) -> dict[str, str]:
    """Return the dataset and whatever differs from the defaults, less all that names an upload's parts."""
    if settings.dataset == UPLOAD:
        settings = replace(settings, steps=(), selected=None)
    query, defaults = {"dataset": settings.dataset}, Settings(shift=settings.usual_shift)
    for name in _PARSERS:
        if (value := getattr(settings, name)) != getattr(defaults, name):
            query[name] = _WRITERS.get(name, _as_text)(value)
    if settings.selected is not None:
        names = _observation_names(settings.dataset, settings.n, settings.observation_steps)
        named = settings.selected < len(names)
        query["selected"] = names[settings.selected] if named else str(settings.selected + 1)
    return query


def from_query(query: Mapping[str, str], *, has_upload: bool = False) -> tuple[Settings, list[str]]:
    """Return the settings in `query`, and a sentence for each value that had to be left at its default."""
    values: dict[str, Any] = {"dataset": _UNNAMED_DATASET} if settings_part(query) else {}
    refused = []
    for name, parse in _PARSERS.items():
        if name in query:
            try:
                values[name] = parse(query[name])
            except (KeyError, ValueError, RecursionError):
                refused.append(name)
    settings = Settings(**values)
    if "shift" not in values:
        settings = replace(settings, shift=settings.usual_shift)
    if settings.dataset == UPLOAD and not has_upload:
        return Settings.opening(), [_UPLOAD_IS_GONE]
    if "dataset" in refused:
        settings, refused = Settings.opening(), ["dataset"]
    elif "selected" in query and settings.dataset != UPLOAD:
        try:
            names = _observation_names(settings.dataset, settings.n, settings.observation_steps)
            settings = replace(settings, selected=names.index(query["selected"]))
        except ValueError:
            refused.append("selected")
    return settings, [
        f"The link's {name} “{query[name][:40]}” cannot be used, so the default is shown." for name in refused
    ]


@lru_cache(maxsize=8)
def _observation_names(dataset: str, n: int | None, steps: tuple[Step, ...]) -> tuple[str, ...]:
    """The names of the observations that `steps` leave. Simulated ones go by their number."""
    data = MatrixData(np.zeros((n or DESIGNS[dataset].n, 1, 1))) if dataset in DESIGNS else load(dataset)
    for step in steps:
        with suppress(DataError):  # The page drops such a step, and says so.
            data = prepare(data, step)
    return data.ids
