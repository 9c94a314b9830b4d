"""Invented batches that fill, hold and drain, each phase at a pace of its own."""

from dataclasses import replace

import numpy as np

from hrfpca_core.io.reading import Reading
from hrfpca_core.io.stacking import stack


def batch(rng, fill=None, hold=None, drain=None):
    """(2, minutes): a level and the valve that drives it."""
    fill, hold, drain = (given or rng.integers(10, 17) for given in (fill, hold, drain))
    level = np.r_[np.linspace(0, 50, fill), np.full(hold, 50), np.linspace(50, 10, drain)]
    valve = np.repeat([4, 0, -3], [fill, hold, drain])
    return rng.normal([level, valve], [[0.3], [0.1]])


def as_read(batches, is_down=False):
    ids, times = [f"B{i}" for i in range(len(batches))], [np.arange(each.shape[1]) for each in batches]
    data = stack(batches, ids, Reading(), time_axis="columns", times=times, unit="Time (min)")
    data = replace(data, row_names=("level", "valve"), row_axis="variable", time_axis="columns")
    return data.transposed() if is_down else data
