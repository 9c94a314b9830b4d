"""When a drift began. A search for level runs finds it only once it is a third of the way up."""

from dataclasses import replace

import numpy as np

from hrfpca_core.diagnostics.checks.departures import Closeup, Departure

_SIDES = {"high": 1, "higher": 1, "low": -1, "lower": -1}
_SHORTEST_DRIFT = 6
# A rise must leave no more than this share of what the best sudden step leaves.
_CLEARLY_BETTER = 0.6
_STARTS_TRIED, _ENDS_TRIED = 100, 6
_MOST_CELLS = 0.85


def from_its_onset(closeup: Closeup, departure: Departure) -> Departure:
    """The departure begun earlier, if it is a run to one side that grew out of the usual gradually."""
    run, side, row = departure.columns, _SIDES.get(departure.direction), departure.rows[0]
    if not (side and closeup.in_order and len(departure.rows) == 1 and len(run) >= _SHORTEST_DRIFT):
        return departure
    steps = np.arange(max(run.start - 2 * len(run), 0), run.stop)
    steps = steps[closeup.known[row, steps]]
    before, off = steps[steps < run.start], side * closeup.residual[row, steps]
    if len(before) < 2 or len(steps) - len(before) < _SHORTEST_DRIFT:
        return departure
    # Each shape is level up to a last usual step, and rises from there to an end within the run, or at once.
    lasts = before[:: -(len(before) // _STARTS_TRIED + 1)][:, None]
    ends = np.linspace(run.start, run.stop - 1, _ENDS_TRIED)
    widths = np.column_stack([np.ones(len(lasts)), ends - lasts])
    shapes = np.clip((steps - lasts)[:, None] / widths[:, :, None], 0, 1)
    shapes -= shapes.mean(axis=2, keepdims=True)
    left = off.var() * len(off) - np.maximum(shapes @ off, 0) ** 2 / np.square(shapes).sum(axis=2)
    if not left.min() < _CLEARLY_BETTER * left[:, 0].min():
        return departure
    drift = steps[steps > lasts[left.min(axis=1).argmin(), 0]]
    if (side * closeup.residual[row, drift] > 0).mean() < _MOST_CELLS:
        return departure
    expected, added = departure.expected.copy(), drift[drift < run.start]
    expected[row, added] = closeup.fit.mean[row, added]
    return replace(departure, columns=range(drift[0], run.stop), expected=expected)
