"""Model files of format version 2, given the entries that came later. They give the results they gave."""

from typing import Any


def from_version_2(old: dict[str, Any]) -> dict[str, Any]:
    """Return the description as version 3 has it. What its steps learned stays in lists, which is allowed."""
    model = old["model"] | {"last_digit": None}
    if neighbours := model["checks"]["neighbours"]:
        neighbours["count"] = 4 if neighbours["series"] else 1
        neighbours["shapes"] |= {"blend": False}
        if series := neighbours["series"]:
            series["traits"] |= {"pinned": None}
            series["characters"] |= {"blend": False}
    lines = {name: old[name] | {"by_rank": False} for name in ("fitted_lines", "new_lines")}
    return old | lines | {"model": model, "rule": old["rule"] | {"softness": 0}}
