"""Robust centre and scale of every cell, row and column, before any fit."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.types import Floats, Indices

_SAMPLE = 1000
RARELY = 0.1
"""A cell or row that leaves its median in fewer observations than this is all but constant."""


@dataclass(frozen=True, eq=False)
class Spread:
    """Per cell: the median, the median deviation of the values that differ from it, and their share."""

    sample: Floats
    centre: Floats
    deviation: Floats
    moving: Floats

    @classmethod
    def of(cls, values: Floats) -> "Spread":
        sample = values
        if len(values) > _SAMPLE:
            sample = values.take(np.random.default_rng(0).choice(len(values), _SAMPLE, replace=False), axis=0)
        cells = sample.reshape(len(sample), -1).T.copy()
        cells.sort()
        counts = np.full(len(cells), len(sample))
        if np.isnan(cells[:, -1]).any():
            counts -= np.isnan(cells).sum(axis=1)
        centre = _middle(cells, 0 * counts, counts)
        with np.errstate(over="ignore"):
            np.abs(np.subtract(cells, centre[:, None], out=cells), out=cells)
        cells.sort()
        tied = np.count_nonzero(cells == 0, axis=1)
        deviation = np.where(tied < counts, _middle(cells, tied, counts), np.nan)
        moving = (counts - tied) / np.maximum(counts, 1)
        centre, deviation, moving = (part.reshape(values.shape[1:]) for part in (centre, deviation, moving))
        unseen = np.isnan(centre)
        if unseen.any():
            # Any value would do for a cell with none; its row's level keeps the plots in range.
            centre = np.where(unseen, np.nan_to_num(_row_medians(centre))[:, None], centre)
        return cls(sample, centre, deviation, moving)

    def scales(self) -> tuple[Floats, Floats]:
        """A scale for each row, and one for each column of the rows so scaled."""
        rows = _row_scales(self.deviation, self.moving)
        return rows, _row_scales((self.deviation / rows[:, None]).T, self.moving.T)

    def column_scales(self) -> Floats:
        """A scale for each column, with the rows as they are."""
        return _row_scales(self.deviation.T, self.moving.T)


def _row_scales(deviation: Floats, moving: Floats) -> Floats:
    scales = _row_medians(np.where(moving >= RARELY, deviation, np.nan))
    still = np.isnan(scales)
    if still.any():
        # Where hardly anything moves, what does may be one wild value: take the smallest movement.
        usual = 1.0 if still.all() else np.median(scales[~still])
        smallest = np.fmin.reduce(deviation, axis=1)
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
