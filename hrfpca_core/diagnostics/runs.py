"""From the blame on each cell to the few runs that a sentence names."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.diagnostics.departures import Departure, Place, View
from hrfpca_core.diagnostics.onset import from_its_onset
from hrfpca_core.types import Floats

MOST_NAMED = 3
WORTH_NAMING = 0.25
"""The share of the largest departure that a further one needs."""
# A run on one side goes on while it keeps this share of its peak, and any run the square of it in blame.
_FADED = 0.3
# A run on one side speaks for all the blamed cells around it if it holds this share of their blame.
_TELLING = 0.4
# A run that covers this share of its row is the whole row.
_NEARLY_ALL = 0.85


def most_blamed(view: View, similar: Floats, manners: NDArray[Any]) -> list[Departure]:
    """A run in each of the most blamed rows, and the one with the strongest cell."""
    totals = view.blame.sum(axis=1)
    rows = [row for row in np.argsort(-totals)[:MOST_NAMED] if totals[row] > WORTH_NAMING * totals.max()]
    peaks = [(int(row), int(np.where(view.known[row], view.blame[row], -np.inf).argmax())) for row in rows]
    peaks = [view.strongest if row == view.strongest[0] else (row, step) for row, step in peaks]
    return [_around(view, peak, similar, manners[peak]) for peak in dict.fromkeys([*peaks, view.strongest])]


def worth_telling(view: View, found: list[Departure]) -> list[Departure]:
    """A check's departures, with stuck runs called so, and the heatmap's strongest cell among them."""
    leading = int(view.blame.sum(axis=1).argmax())
    told: list[Departure] = []
    if (stuck := view.stuck(leading)) and stuck.gain > view.blame[leading].sum() / 2 > 0:
        told.append(replace(stuck, gain=max(stuck.gain, 0)))
    for departure in found:
        departure = from_its_onset(view, _as_stuck(view, departure))
        if not any(_repeats(departure, earlier) for earlier in told):
            told.append(departure)
    with_strongest = next((each for each in told if each.holds(view.strongest)), None)
    if with_strongest in told[:MOST_NAMED] or not told:
        return told[:MOST_NAMED]
    # Where no shift was found, one cell's share is no evidence of its own.
    return [*told[: MOST_NAMED - 1], with_strongest or _for_itself(view)]


def _for_itself(view: View) -> Departure:
    return replace(view.one_cell(view.strongest), gain=0.0, beyond_chance=False)


def _around(view: View, peak: Place, similar: Floats, manner: str) -> Departure:
    row, step = peak
    blame, apart = view.blame[row], (view.fit.mean + view.residual - similar)[row]
    rows, whole = range(row, row + 1), range(len(blame))
    if manner == "calm":
        return view.describe(rows, whole, similar, "similar", manner)
    wide = _run(view, peak, blame - _FADED**2 * blame[step])
    level = _run(view, peak, np.sign(apart[step]) * apart - _FADED * abs(apart[step]))
    if blame[level].sum() >= _TELLING * blame[wide].sum():
        plain = view.describe(rows, level, similar, "similar")
        if not manner or plain.direction in ("high", "low"):
            return plain
    return view.describe(rows, wide, similar, "similar", manner)


def _run(view: View, peak: Place, merits: Floats) -> range:
    """The run through `peak` with the largest total of its row's `merits`. It does not end in a gap."""
    row, step = peak
    known = view.known[row]
    merits, whole = np.where(known, merits, 0), range(len(merits))
    if not view.in_order:
        return whole if merits.sum() > merits[step] else range(step, step + 1)
    start, stop = (
        step - int(merits[step::-1].cumsum().argmax()),
        step + 1 + int(merits[step:].cumsum().argmax()),
    )
    return whole if known[start:stop].sum() >= max(_NEARLY_ALL * known.sum(), 2) else range(start, stop)


def _as_stuck(view: View, departure: Departure) -> Departure:
    """The stuck run that holds most of a departure, if there is one."""
    stuck = view.stuck(departure.rows[0]) if len(departure.rows) == 1 else None
    if stuck is None or 2 * _shared(stuck.columns, departure.columns) <= len(departure.columns):
        return departure
    return replace(stuck, gain=departure.gain, beyond_chance=departure.beyond_chance)


def _repeats(one: Departure, earlier: Departure) -> bool:
    shared = _shared(one.rows, earlier.rows) * _shared(one.columns, earlier.columns)
    return 2 * shared > one.size and (earlier.direction == "stuck" or one.size == earlier.size)


def _shared(one: range, other: range) -> int:
    return len(range(max(one.start, other.start), min(one.stop, other.stop)))
