"""Decide which of an array's three axes counts the observations."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.io.ranking import CLEAR_LEAD, choose
from hrfpca_core.io.reading import Candidate, Reading, quoted
from hrfpca_core.io.tables.columns.hints import role_of, words_of
from hrfpca_core.io.time_labels import is_time, places_in_cycle

_ORDINALS = ("first", "second", "last")
_POSITION = re.compile(
    r"[xyz]|r?lat(itude)?|r?lon(g|gitude)?|depth|height|lev(el)?|wavelength|emission|excitation|frequency"
)
# No covariance can be estimated from so few observations, while another axis has enough.
_TOO_FEW, _ENOUGH = 4, 20


@dataclass(frozen=True)
class Axis:
    size: int
    names: Sequence[str] = ()
    title: str = ""


@dataclass(frozen=True)
class Habit:
    """The axis on which a format's users put the observations, and how far that can be relied on."""

    axis: int
    weight: float = 1.0


FIRST = Habit(0, 2.0)
"""NumPy and HDF5, where sizes alone never outweigh it."""
LAST = Habit(2)
"""MATLAB and R, whose files are often written from Python or by three-way packages, observations first."""


def observation_axis(
    name: str, axes: Sequence[Axis], habit: Habit, label_counts: Collection[int], reading: Reading
) -> int:
    """Return the user's choice, or else weigh the signs. `label_counts` are the lengths of label vectors."""
    if (given := reading.given("observation_axis")) is not None:
        return int(given) % 3
    what = f"{quoted(name)} is {' × '.join(str(axis.size) for axis in axes)}"
    candidates = []
    for position in sorted(range(3), key=lambda position: position != habit.axis):
        signs = list(_signs(axes, position, habit, label_counts))
        weight, reason = max(signs, default=(0, ""))
        because = f", because {reason}" if weight > 0 else ""
        description = f"{what}, and its {_ORDINALS[position]} axis counts the observations{because}"
        candidates.append(Candidate({"observation_axis": position}, description, sum(w for w, _ in signs)))
    usual, *others = candidates
    if usual.score >= max(other.score for other in others):
        # Only signs against the habit are worth a question, and only a longer axis is worth a note.
        size = axes[habit.axis].size
        if math.isinf(habit.weight) or size in label_counts or size == max(axis.size for axis in axes):
            return reading.settle("observation_axis", habit.axis)
        usual = replace(usual, score=usual.score + CLEAR_LEAD)
    best = choose(
        f"{what}, and it is not clear which axis counts the observations.", [usual, *others], reading
    )
    return reading.settle("observation_axis", int(best.options["observation_axis"]))


def names_a_position(title: str) -> bool:
    """Whether an axis of this title runs through space or a spectrum."""
    return any(_POSITION.fullmatch(word) for word in words_of(title))


def _signs(
    axes: Sequence[Axis], position: int, habit: Habit, label_counts: Collection[int]
) -> Iterator[tuple[float, str]]:
    """Yield weights for and against one axis, those for it with their reason."""
    axis = axes[position]
    others = [other.size for other in axes if other is not axis]
    is_longest = axis.size > max(others)
    if position == habit.axis:
        yield habit.weight, "that is usual in this format"
    elif position == 1:
        yield -1, ""
    if axis.size in label_counts:
        yield 4, "it matches the labels"

    role = role_of(axis.title) or role_of(axis.title.removesuffix("s"))
    if role == "id":
        yield 3, f"it is called {quoted(axis.title)}"
    elif role in ("row", "column") or names_a_position(axis.title):
        yield -1.5, ""
    if axis.names:
        yield _sign_of_names(axis.names, is_longest, axis.size > axes[habit.axis].size)

    if is_longest:
        yield 0.5, "it is the longest"
    if others[0] == others[1] != axis.size:
        yield 0.5, "the other two make a square"
    if 1 < axis.size <= _TOO_FEW and max(others) >= _ENOUGH:
        yield -1.5, ""


def _sign_of_names(names: Sequence[str], is_longest: bool, outnumbers_usual: bool) -> tuple[float, str]:
    if len(set(names)) <= len(names) / 2:
        return 2.5, "its names are classes"
    stems = {re.sub(r"[\W_]*\d+$", "", name) for name in names}
    if len(stems) == 1 < len(names) and role_of(stems.pop()) == "id":
        return 2.5, f"it has names such as {quoted(names[0])}"
    if places_in_cycle(names) is not None:
        return -1.5, ""
    if is_time(names):
        return (0 if is_longest else -1), ""
    try:
        numbers = np.array(names, dtype=np.float64)
    except ValueError:
        return (0.5 if is_longest or outnumbers_usual else 0), "its entries have names"
    # Wavelengths and ages make a scale, which 1, 2, 3 or 101, 102, 103 do not.
    steps = np.diff(numbers)
    is_count = (numbers[0] == 0 or numbers[0] % 100 == 1) and bool(np.all(steps == 1))
    is_ordered = len(steps) > 1 and bool(np.all(steps > 0) or np.all(steps < 0))
    is_scale = is_ordered and not is_count and np.abs(steps).max() <= 3 * np.median(np.abs(steps))
    return (-1.5 if is_scale else 0), ""
