"""What the name of a column says about its role."""

import re
from functools import lru_cache

_WORDS = {
    "id": "id ids obs observation sample subject case unit entity name patient participant person item batch "
    "country firm company station site store shop city machine device lot trial run customer iso geo",
    "row": "row rows i variable var indicator feature sensor channel measure metric parameter series signal "
    "element",
    "column": "col cols column columns j",
    "time": "time t date datetime timestamp ts day week month mon quarter year yr hour hr minute period step "
    "when wave visit season datum zeit jahr monat année mois fecha año mes "
    "yyyy timepoint timeperiod timestep mnth weekday dayofweek dow doy",
    "value": "value values val reading measurement result amount wert valeur valor",
    "label": "class label labels group category type target y species kind status diagnosis activity",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_SUFFIXES = ("id", "name", "code", "no", "nr", "num", "number", "index", "idx", "key", "label")
_COARSE_TO_FINE = "year yr jahr année año quarter season month mon monat mois mes week date datum day hour hr"
_ELAPSED = "time t timestamp timepoints elapsed sec secs seconds ms millis minutes hours"
_RECORDED = "batch instance recording sequence experiment episode flight trip wafer charge cycle session test"
_CLOCK_UNITS = {
    "ms": "millisecond",
    "s": "second",
    "sec": "second",
    "min": "minute",
    "h": "hour",
    "hr": "hour",
}
_REMARKS = {"flag", "flags", "note", "notes", "footnote", "footnotes", "comment", "remark", "status"}


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """Return "id", "row", "column", "time", "value" or "label" where the name is a usual one."""
    name = name.rsplit(" + ", 1)[-1]  # Joined columns have the role of the last.
    words = words_of(re.sub(r"[(\[].*[)\]]$", "", name))
    if not 1 <= len(words) <= 2:
        return None
    if len(words) == 1:
        return _ROLES.get(words[0])
    if words[1] in _SUFFIXES:
        return _ROLES.get(words[0], "label" if words[1] == "label" else "id")
    if "".join(words) in _ROLES or words[1] in ("date", "timestamp"):
        return _ROLES.get("".join(words), "time")
    return "value" if words == ["obs", "value"] else None


def fineness(name: str) -> int | None:
    """Rank the units of time, from the year down."""
    units = _COARSE_TO_FINE.split()
    return next((units.index(word) for word in words_of(name) if word in units), None)


def is_code(name: str) -> bool:
    """Whether this is the name of a code or a unit, which a column beside it may spell out."""
    return bool(
        {"code", "iso", "iso2", "iso3", "unit", "units", "vector", "coordinate"} & set(words_of(name))
    )


def is_remark(name: str) -> bool:
    """Whether this is the name of a flag or a note on a value."""
    words = words_of(name)
    return bool(_REMARKS & set(words)) and ("status" not in words or words[0] in ("obs", "conf"))


def is_scale(name: str) -> bool:
    """Whether this is the name of a quantity that, like time, runs along a side of the matrix."""
    return " ".join(words_of(name)[:1]) in ("age", "wavelength", "depth", "frequency", "dose", "cycle", "lag")


def names_recordings(name: str) -> bool:
    """Whether this is the name of an id, or of something that is recorded from a start to an end."""
    return role_of(name) == "id" or " ".join(words_of(name)[:1]).removesuffix("s") in _RECORDED.split()


def is_elapsed(name: str) -> bool:
    """Whether this may be the name of the time since a start, such as "t_ms"."""
    return not set(_ELAPSED.split()).isdisjoint(words_of(name))


def unit_of_time(name: str) -> str:
    """What a clock of this name counts: "minute" for "Time (min)"."""
    words = [_CLOCK_UNITS.get(word, word.removesuffix("s")) for word in words_of(name)]
    units = (word for word in words if word in (*_CLOCK_UNITS.values(), "day", "week", "step"))
    return next(units, "time" if "time" in words else name or "step")


def is_repetition(name: str) -> bool:
    """Whether this is the name of a key that counts the recordings of one subject."""
    return " ".join(words_of(name)[:1]) in ("trial", "run", "session", "rep", "replicate", "repetition")
