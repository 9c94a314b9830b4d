"""Robust centre and scale of every cell, row and column, before any fit."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.types import Floats, Indices, Standardize

_SAMPLE = 1000
# A row whose only movement is this many times the usual scale holds an error code, not a unit of its own.
_WILD = 1e20
# Scales further apart than this let the largest rows decide the components alone.
_WIDE_SCALES = 10
RARELY = 0.1
"""A cell or row that moves in fewer observations than this is all but constant."""
RESTING = 2 / 3
"""One that moves in no more than this rests often enough to draw the MMCD subset to where it does."""


@dataclass(frozen=True, eq=False)
class RobustScales:
    """Per cell: the median, and the median deviation of the values that differ from it.

    `rest` is the value that a third or more of the observations share, or else the median, and
    `moving` is the share of them that differ from it.
    """

    centre: Floats
    deviation: Floats
    rest: Floats
    moving: Floats

    @classmethod
    def of(cls, values: Floats) -> "RobustScales":
        sample = values
        if len(values) > _SAMPLE:
            sample = values.take(np.random.default_rng(0).choice(len(values), _SAMPLE, replace=False), axis=0)
        cells = sample.reshape(len(sample), -1).T.copy()
        cells.sort()
        counts = np.full(len(cells), len(sample))
        if np.isnan(cells[:, -1]).any():
            counts -= np.isnan(cells).sum(axis=1)
        centre = _middle(cells, 0 * counts, counts)
        rest, resting = _commonest(cells)
        with np.errstate(over="ignore"):
            np.abs(np.subtract(cells, centre[:, None], out=cells), out=cells)
        cells.sort()
        tied = np.count_nonzero(cells == 0, axis=1)
        deviation = np.where(tied < counts, _middle(cells, tied, counts), np.nan)
        rest = np.where(resting > tied, rest, centre)
        moving = (counts - np.maximum(tied, resting)) / np.maximum(counts, 1)
        centre, deviation, rest, moving = np.reshape(
            [centre, deviation, rest, moving], (4, *values.shape[1:])
        )
        unseen = np.isnan(centre)
        if unseen.any():
            # Any value would do for a cell with none; its row's level keeps the plots in range.
            centre = np.where(unseen, np.nan_to_num(_row_medians(centre))[:, None], centre)
        return cls(centre, deviation, rest, moving)

    def scales(self) -> tuple[Floats, Floats]:
        """A scale for each row, and one for each column of the rows so scaled."""
        rows = _row_scales(self.deviation, self.moving)
        return rows, _row_scales((self.deviation / rows[:, None]).T, self.moving.T)

    def column_scales(self) -> Floats:
        """A scale for each column, with the rows as they are."""
        return _row_scales(self.deviation.T, self.moving.T)

    def widest_axis(self) -> Standardize:
        """The axis whose scales differ so much that it should be standardised, if any."""

        def ratio(scales: Floats, moving: Floats) -> float:
            scales = scales[moving >= RARELY]
            return float(scales.max() / scales.min()) if len(scales) else 1.0

        row_scales, col_scales = self.scales()
        rows, columns = ratio(row_scales, self.moving.max(axis=1)), ratio(col_scales, self.moving.max(axis=0))
        if max(rows, columns) <= _WIDE_SCALES:
            return None
        return "rows" if rows >= columns else "columns"


def _commonest(ordered: Floats) -> tuple[Floats, Indices]:
    """For each sorted line, a value that fills a third of it and how often it occurs, or else 0 times."""
    span = max(round(ordered.shape[1] * (1 - RESTING)) - 1, 1)
    runs = ordered[:, span:] == ordered[:, :-span]
    value = ordered[np.arange(len(ordered)), runs.argmax(axis=1)]
    counts = np.zeros(len(ordered), dtype=np.intp)
    found = runs.any(axis=1)
    counts[found] = (ordered[found] == value[found, None]).sum(axis=1)
    return value, counts


def _row_scales(deviation: Floats, moving: Floats) -> Floats:
    scales = _row_medians(np.where(moving >= RARELY, deviation, np.nan))
    still = np.isnan(scales)
    if still.any():
        # Where hardly anything moves, what does may be one wild value: take the smallest movement.
        usual = 1.0 if still.all() else float(np.median(scales[~still]))
        smallest = np.minimum(np.fmin.reduce(deviation, axis=1), _WILD * usual)
        scales = np.where(still, np.where(np.isnan(smallest), usual, smallest), scales)
    return scales


def _row_medians(table: Floats) -> Floats:
    counts = (~np.isnan(table)).sum(axis=1)
    return _middle(np.sort(table), 0 * counts, counts)


def _middle(ordered: Floats, start: Indices, stop: Indices) -> Floats:
    """The median of ordered[i, start[i]:stop[i]] for each i."""
    lines, last = np.arange(len(ordered)), ordered.shape[1] - 1
    low, high = np.maximum(start + stop - 1, 0) // 2, np.minimum((start + stop) // 2, last)
    return np.asarray(ordered[lines, low] / 2 + ordered[lines, high] / 2)
