"""Find the header among the lines above a table's body: each gets a score, and the best is taken."""

import re
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from hrfpca_core.io.tables.columns.hints import role_of
from hrfpca_core.io.tables.finding.lines import NUMBER, WORD, LinePattern, Row, is_comment, kinds_of
from hrfpca_core.io.time_labels import is_time, times_among

_LEAST_SCORE = 0.5
_UNIT = re.compile(
    r"[(\[].*[)\]]|[^\w\s]+|°.*|deg.*|\d.*|\S{1,4}/\S{1,4}|[kmcµ]?[msglvw]|[hk]?pa|pp[mb]|utc|.*:|[a-z]\d{5}.*"
)
_PROSE = {"the", "of", "at", "an", "in", "and", "is", "are", "by", "for", "with"}


def find_header(rows: Sequence[Row], floor: int, data: Sequence[int], pattern: LinePattern) -> int | None:
    """Return the header's position: from `floor` on, and at the latest the first of the lines of `data`."""
    scores: dict[int, float] = {}
    if _names_columns(_fitted(rows[data[0]], pattern), [rows[i] for i in data[1:4]], pattern):
        scores[data[0]] = max(_score(rows[data[0]], pattern, numbered=True) - 0.3, _LEAST_SCORE)
    distance = 0.0
    for i in range(data[0] - 1, floor - 1, -1):
        score = _score(rows[i], pattern)
        if score >= _LEAST_SCORE:
            scores[i] = score - min(distance, 2)
        # Names stand above their units and codes. But metadata and their values stand above the names.
        is_full = len(rows[i]) >= pattern.width > 2 and 2 * sum(map(bool, rows[i])) > len(pattern.used)
        distance += -0.02 if is_full else 0.4
        distance = max(distance, 0.4) if pattern.tally(rows[i])[0] > len(pattern.numeric) / 2 else distance
    return max(scores, key=scores.__getitem__, default=None)


def _score(row: Row, pattern: LinePattern, numbered: bool = False) -> float:
    """About 3 for a line that gives each column a name of its own, and more if the names suit them."""
    names = _fitted(row, pattern)
    given = [names[i] for i in pattern.used if names[i]]
    # The cells above the keys may be empty.
    is_whole = 2 * len(given) > len(pattern.numeric) and all(names[i] for i in pattern.used[-len(given) :])
    filled = max(
        len(given) / len(pattern.used), is_whole * (1 if len(given) == len(pattern.used) - 1 else 0.9)
    )
    if filled <= 0.5 or not any(names[i] for i in pattern.numeric):
        return 0
    is_mixed = 0 < pattern.tally(names)[0] < len(pattern.numeric) or any(n.endswith(":") for n in given)
    is_remark = is_comment(row) and (is_mixed or filled < 1)
    if (is_remark or WORD not in kinds_of(given)) and not numbered and not times_among(given):
        return 0
    distinct = len(set(given)) / len(given)
    odd = sum(bool(_UNIT.fullmatch(name.lower())) for name in given) * (not numbered)
    prose = len(_PROSE.intersection(given[1:-1]))  # A sentence, split at its spaces.
    suits = any(role_of(names[i]) == "time" for i in pattern.clocks) + any(
        role_of(name) for name in given[1:]
    )
    is_misfit = any(names[pattern.width :]) or len(row) < pattern.width - 1
    faults = 1.5 * odd / len(given) + 1.3 * prose + 0.7 * is_misfit + 0.2 * is_comment(row)
    return 2 * filled + distinct + 0.3 * suits - faults


def _fitted(row: Row, pattern: LinePattern) -> list[str]:
    """R writes no name above its row names, and NumPy writes a comment sign before the first name."""
    names = list(row[1:] if row and row[0] == "#" and len(row) > pattern.width else row)
    if (
        len(names) == pattern.width - 1 > 1
        and all(names)
        and not is_comment(names)
        and pattern.used[-1] == len(names)
    ):
        names.insert(0, "")
    return [*names, *[""] * (pattern.width - len(names))]


def is_heading(rows: Sequence[Row], data: Sequence[Row], pattern: LinePattern) -> bool:
    """Whether another table begins in these lines, of which only the last is like data."""
    *above, first = rows
    is_wordy = (2 * pattern.tally(r)[1] > len(pattern.numeric) and not is_comment(r) for r in above)
    if any(wordy and _score(row, pattern) > 2 for row, wordy in zip(above, is_wordy, strict=True)):
        return True
    return any(_are_numbered(_fitted(row, pattern), data, pattern) for row in (*above[-3:], first))


def _names_columns(row: Row, below: Sequence[Row], pattern: LinePattern) -> bool:
    """Whether a line that could be data is a header all the same."""
    below = [_fitted(other, pattern) for other in below]
    has_role = any(role_of(row[i]) and all(row[i] != other[i] for other in below) for i in pattern.used)
    return bool(pattern.tally(row)[1]) or (bool(below) and has_role) or _are_numbered(row, below, pattern)


def _are_numbered(row: Row, data: Sequence[Row], pattern: LinePattern) -> bool:
    """Years, wavelengths and the like can be names: they are in order, or even, where the data are not."""
    data = [_fitted(other, pattern) for other in data]
    times = [pattern.used[i] for i in times_among([row[i] for i in pattern.used])]
    is_ordered = NUMBER not in kinds_of([row[i] for i in times]) or _course(row, times)[0] != 0
    if times and is_ordered and data and not any(is_time([other[i] for i in times]) for other in data):
        return True
    named = [i for i in pattern.numeric if row[i]]
    direction, is_even = _course(row, named)
    if direction <= 0 or not data:
        return False
    corner = pattern.used[0]
    if not row[corner] and all(other[corner] for other in data):
        return len(named) > 5 or is_even or all(row[i].isdigit() for i in named)
    is_long = len(pattern.numeric) > 3 or row[corner] == "0"
    return is_even and is_long and not any(_course(other, named)[1] for other in data)


def _course(row: Row, columns: Sequence[int]) -> tuple[int, bool]:
    """1 if these numbers rise, -1 if they fall and otherwise 0; and whether they do so evenly."""
    try:
        steps = np.diff([float(row[i].replace(",", ".")) for i in columns])
    except ValueError:
        return 0, False
    if len(steps) == 0 or not (np.isfinite(steps).all() and (steps.min() > 0 or steps.max() < 0)):
        return 0, False
    return int(np.sign(steps[0])), bool(np.allclose(steps, steps[0], rtol=1e-3, atol=0))


def names_under(rows: Sequence[Row], top: int, pattern: LinePattern) -> tuple[list[str], int, int]:
    """Return the names, with a line of groups joined on, and the range of lines that they come from."""
    above, names, below = (
        _fitted(rows[i] if 0 <= i < len(rows) else [], pattern) for i in range(top - 1, top + 2)
    )
    first, end = top, top + 1
    if _repeats(names, pattern) and _repeats(below, pattern) and _is_grid(names, below, pattern):
        names, end = _joined(names, below, pattern), end + 1
    elif _repeats(names, pattern) and sum(bool(above[i]) for i in pattern.numeric) > 1:
        names, first = _joined(above, names, pattern), top - 1
    # Below a header of several lines, pandas puts the name of the index on a line of its own.
    for i, row in enumerate(rows[end : end + 2], end):
        is_deep = i > top + 1 or pattern.tally(above)[1] == len(pattern.numeric) > 1 or first < top
        if pattern.likeness(row) == 2:
            break
        if is_deep and len(row) == pattern.width and row[0] and not any(row[1:]) and not is_comment(row):
            names[0], end = row[0], i + 1
    names[0] = re.sub(r"^#( +|(?=[^\W\d]))", "", names[0])
    return names, first, end


def _repeats(row: Row, pattern: LinePattern) -> bool:
    """Whether the numeric columns share their names, as under or in a line of group names."""
    names = [row[i] for i in pattern.numeric if row[i]]
    return len(names) > 3 and len(set(names)) <= (len(names) + 1) / 2


def _is_grid(groups: Row, names: Row, pattern: LinePattern) -> bool:
    pairs = {(groups[i], names[i]) for i in pattern.numeric if groups[i] and names[i]}
    return len(pairs) == len({group for group, _ in pairs}) * len({name for _, name in pairs}) > 3


def _carried(last: str, group: str) -> str:
    return group or last


def _joined(groups: Row, names: Row, pattern: LinePattern) -> list[str]:
    spread = list(accumulate(groups, _carried))
    numeric = set(pattern.numeric)
    return [
        f"{spread[i]}_{name}" if i in numeric and spread[i] and name else name or groups[i]
        for i, name in enumerate(names[: len(groups)])
    ]
