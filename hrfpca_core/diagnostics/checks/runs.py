"""From the blame on each cell to the few runs that a sentence names."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.diagnostics.checks.departures import Closeup, Departure, Place
from hrfpca_core.diagnostics.checks.onset import from_its_onset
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
# A cell is noise beside a run if it has under this share of its blame, and lies within so many spreads.
_SLIGHT, _NOISE_REACHES = 0.05, 4


def most_blamed(closeup: Closeup, similar: Floats, manners: NDArray[Any]) -> list[Departure]:
    """A run in each of the most blamed rows, and the one with the strongest cell."""
    totals = closeup.blame.sum(axis=1)
    rows = [row for row in np.argsort(-totals)[:MOST_NAMED] if totals[row] > WORTH_NAMING * totals.max()]
    peaks = [
        (int(row), int(np.where(closeup.known[row], closeup.blame[row], -np.inf).argmax())) for row in rows
    ]
    peaks = [closeup.strongest if row == closeup.strongest[0] else (row, step) for row, step in peaks]
    found = [
        _around(closeup, peak, similar, manners[peak]) for peak in dict.fromkeys([*peaks, closeup.strongest])
    ]
    first, *others = sorted(found, key=lambda each: -each.gain)
    # Every row differs from a prototype by some noise, and its share of the blame alone is no finding.
    return [first, *(each for each in others if _is_plain_to_see(closeup, each, first))]


def restless(closeup: Closeup, shifts: list[Departure]) -> list[Departure]:
    """The `shifts`, unless most blame is on one row and is for noise or swings, which no shift explains."""
    totals = closeup.blame.sum(axis=1)
    row = int(totals.argmax())
    own = [each for each in shifts if each.rows == range(row, row + 1)]
    if not closeup.in_order or not totals[row] > max(totals.sum() / 2, 2 * sum(each.gain for each in own)):
        return shifts
    blame = closeup.blame[row]
    peak = row, int(blame.argmax())
    steps = _run(closeup, peak, blame - _FADED**2 * blame.max())
    found = closeup.describe(range(row, row + 1), steps, closeup.fit.mean, "usual", "lively")
    if found.direction not in ("noisy", "swinging") or found.gain < totals[row] / 2:
        return shifts
    return [found, *(each for each in shifts if each not in own)]


def run_beside(closeup: Closeup, cell: Place) -> Departure | None:
    """Where a surprising cell is itself usual, and only ends an unusual run: that run."""
    row, step = cell
    far = [
        at for at in (step - 1, step + 1) if 0 <= at < closeup.away.shape[1] and closeup.is_notable((row, at))
    ]
    edges = [at for at in far if _FADED * abs(closeup.residual[row, at]) > abs(closeup.residual[cell])]
    if not closeup.in_order or len(edges) != 1:
        return None
    steps = _run(closeup, (row, edges[0]), _level_merits(closeup.residual[row], edges[0]))
    return closeup.describe(range(row, row + 1), steps, closeup.fit.mean, "usual")


def worth_telling(closeup: Closeup, found: list[Departure]) -> list[Departure]:
    """A check's departures, with stuck runs called so, and the heatmap's strongest cell among them."""
    leading = int(closeup.blame.sum(axis=1).argmax())
    told: list[Departure] = []
    if (stuck := closeup.stuck(leading)) and stuck.gain > closeup.blame[leading].sum() / 2 > 0:
        told.append(replace(stuck, gain=max(stuck.gain, 0)))
    for departure in found:
        departure = from_its_onset(closeup, _as_stuck(closeup, departure))
        if not any(_repeats(departure, earlier) for earlier in told):
            told.append(departure)
    if told and _is_slight(closeup, told[0]):
        return [
            told[0],
            *(each for each in told[1:MOST_NAMED] if each.size > 1 or each.peak != closeup.strongest),
        ]
    with_strongest = next((each for each in told if each.holds(closeup.strongest)), None)
    if not told or with_strongest in told[:MOST_NAMED]:
        return told[:MOST_NAMED]
    # No search has vouched for this cell, so it is named only beside a flag.
    alone = replace(closeup.one_cell(closeup.strongest), gain=0.0, beyond_chance=False)
    return [*told[: MOST_NAMED - 1], with_strongest or alone]


def _around(closeup: Closeup, peak: Place, similar: Floats, manner: str) -> Departure:
    row, step = peak
    blame, apart = closeup.blame[row], (closeup.fit.mean + closeup.residual - similar)[row]
    rows = range(row, row + 1)
    if manner == "calm":
        calm, plain = (
            closeup.describe(rows, range(len(blame)), similar, "similar", each) for each in (manner, "")
        )
        return plain if calm.direction == "calm" and plain.direction in ("high", "low") else calm
    wide = _run(closeup, peak, blame - _FADED**2 * blame[step])
    merits = _level_merits(apart, step)
    if apart[step] * closeup.residual[peak] > 0 and closeup.is_notable(peak):
        merits = np.minimum(merits, _level_merits(closeup.residual[row], step))
    plain = closeup.describe(rows, _run(closeup, peak, merits), similar, "similar")
    broad = closeup.describe(rows, wide, similar, "similar", manner)
    is_level = plain.direction in ("high", "low")
    if plain.gain >= _TELLING * broad.gain and (is_level or not manner):
        return plain
    return plain if is_level and broad.direction == "erratic" else broad


def _is_slight(closeup: Closeup, first: Departure) -> bool:
    """Whether the strongest cell is only the largest of the noise beside a run that tells the story."""
    blame, named = closeup.blame[closeup.strongest], closeup.blame[first.cells].sum()
    is_noise = blame < _SLIGHT * named and abs(closeup.away[closeup.strongest]) < _NOISE_REACHES
    return bool(is_noise and named > _TELLING * closeup.blame.sum())


def _level_merits(series: Floats, step: int) -> Floats:
    """Positive where a series keeps its side, and some of its size, as at `step`."""
    return np.asarray(np.sign(series[step]) * series - _FADED * abs(series[step]))


def _is_plain_to_see(closeup: Closeup, departure: Departure, first: Departure) -> bool:
    is_level = departure.direction in ("high", "low")
    if departure.basis != "usual" or (is_level and not closeup.is_notable(departure.peak)):
        return False
    return departure.gain >= WORTH_NAMING * first.gain or departure.holds(closeup.strongest)


def _run(closeup: Closeup, peak: Place, merits: Floats) -> range:
    """The run through `peak` with the largest total of its row's `merits`. It does not end in a gap."""
    row, step = peak
    known = closeup.known[row]
    merits, whole = np.where(known, merits, 0), range(len(merits))
    if not closeup.in_order:
        return whole if merits.sum() > merits[step] else range(step, step + 1)
    start, stop = (
        step - int(merits[step::-1].cumsum().argmax()),
        step + 1 + int(merits[step:].cumsum().argmax()),
    )
    return whole if known[start:stop].sum() >= max(_NEARLY_ALL * known.sum(), 2) else range(start, stop)


def _as_stuck(closeup: Closeup, departure: Departure) -> Departure:
    """The stuck run that holds most of a departure, if there is one."""
    stuck = closeup.stuck(departure.rows[0]) if len(departure.rows) == 1 else None
    if stuck is None or 2 * _shared(stuck.columns, departure.columns) <= len(departure.columns):
        return departure
    return replace(stuck, gain=departure.gain, beyond_chance=departure.beyond_chance)


def _repeats(one: Departure, earlier: Departure) -> bool:
    if one.direction in (earlier.direction, "erratic") and one.holds(earlier.peak):
        return True
    shared = _shared(one.rows, earlier.rows) * _shared(one.columns, earlier.columns)
    return 2 * shared > one.size and (earlier.direction == "stuck" or one.size == earlier.size)


def _shared(one: range, other: range) -> int:
    return len(range(max(one.start, other.start), min(one.stop, other.stop)))
