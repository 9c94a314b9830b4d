"""Write the settings as URL parameters and read them back. The parameters are public: keep them working."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, get_args

from hrfpca_core.datasets import CATALOG, CONTAMINATION_KINDS, load
from hrfpca_core.estimators import METHODS
from pages.common.settings import (
    MAX_PROPORTION,
    MAX_SEED,
    MAX_SHIFT,
    QUANTILE_RANGE,
    SIZE_RANGE,
    UPLOAD,
    Rule,
    Settings,
)

_Parser = Callable[[str], Any]
_MAX_COUNT = 10**9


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
}


def settings_part(query: Mapping[str, str]) -> dict[str, str]:
    """Leave out the parameters that are no settings, such as Learn's `lesson`."""
    return {name: value for name, value in query.items() if name in _PARSERS or name == "selected"}


def to_query(settings: Settings) -> dict[str, str]:
    """Return the dataset and whatever differs from the defaults. An upload's selection is left out."""
    query = {"dataset": settings.dataset}
    for name in _PARSERS:
        value = getattr(settings, name)
        if value != getattr(Settings(), name):
            parts = value if isinstance(value, tuple) else (value,)
            query[name] = ",".join(str(part).removesuffix(".0") for part in parts)
    if settings.selected is not None and settings.dataset != UPLOAD:
        names = _observation_names(settings.dataset)
        named = settings.selected < len(names)
        query["selected"] = names[settings.selected] if named else str(settings.selected + 1)
    return query


def from_query(query: Mapping[str, str], *, has_upload: bool = False) -> tuple[Settings, list[str]]:
    """Return the settings in `query`, and a sentence for each value that had to be left at its default."""
    values: dict[str, Any] = {}
    refused = []
    for name, parse in _PARSERS.items():
        if name in query:
            try:
                values[name] = parse(query[name])
            except (KeyError, ValueError):
                refused.append(name)
    settings = Settings(**values)
    if settings.dataset == UPLOAD and not has_upload:
        notice = (
            "This link was made with uploaded data, which no link holds. Upload the files again to see them."
        )
        return settings.for_new_data(Settings().dataset), [notice]
    if "dataset" in refused:
        settings = settings.for_new_data(settings.dataset)
    elif "selected" in query and settings.dataset != UPLOAD:
        try:
            settings = settings.changed(selected=_position(settings.dataset, query["selected"]))
        except ValueError:
            refused.append("selected")
    return settings, [
        f"The link's {name} “{query[name][:40]}” cannot be used, so the default is shown." for name in refused
    ]


def _position(dataset: str, name: str) -> int:
    names = _observation_names(dataset)
    return names.index(name) if names else int(_between(int, 1, SIZE_RANGE[1])(name)) - 1


@cache
def _observation_names(dataset: str) -> tuple[str, ...]:
    """Simulated observations have no names: they go by their number."""
    return () if CATALOG[dataset].simulated else load(dataset).ids
