"""Dynamic time warping of one recording onto a course, and reading a recording between its steps.

Series are (variables, steps), as everywhere among the steps of preparation.
"""

import numpy as np

from hrfpca_core.types import Floats, Indices

# An interval this many times a recording's usual one is a stretch that was not recorded.
_UNRECORDED = 5


def costs_by_end(series: Floats, course: Floats, penalty: float) -> Floats:
    """The least squared distance between all of `series` and `course` up to each of its steps.

    `penalty` is added for each step at which one of the two waits for the other.
    """
    from dtaidistance import dtw  # Its import takes a tenth of a second, and few data need it.

    _, costs = dtw.warping_paths_fast(
        *_by_step(series, course), keep_int_repr=True, use_ndim=True, penalty=np.sqrt(penalty)
    )
    return np.array(costs[-1, 1:])


def entries(series: Floats, course: Floats, penalty: float) -> Indices:
    """For each step of `course`, the first step of `series` that is matched with it."""
    from dtaidistance import dtw

    path = np.array(dtw.warping_path_fast(*_by_step(series, course), penalty=np.sqrt(penalty)))
    own: Indices = path[np.searchsorted(path[:, 1], np.arange(course.shape[1])), 0]
    return own


def bridged(series: Floats) -> Floats:
    """Draw a line across each gap. A variable that has no value stays empty."""
    present, steps = np.isfinite(series), np.arange(series.shape[1])
    if present.all():
        return series
    result = np.full(series.shape, np.nan)
    for row in np.flatnonzero(present.any(axis=1)):
        result[row] = np.interp(steps, steps[present[row]], series[row, present[row]])
    return result


def tick(clock: Floats) -> float:
    """The usual time between two steps."""
    return float(np.median(np.diff(clock))) if len(clock) > 1 else 1.0


def read_at(series: Floats, clock: Floats, times: Floats) -> Floats:
    """The values at these times, on the line between their neighbours.

    Beside a gap the nearer step counts alone. A time that is NaN, or was not recorded, gives a gap.
    """
    at = np.interp(np.nan_to_num(times), clock, np.arange(len(clock)))
    before = at.astype(np.intp)
    after, share = np.minimum(before + 1, len(clock) - 1), at - before
    nearest = np.where(share > 0.5, after, before)
    with np.errstate(invalid="ignore", over="ignore"):  # Infinite cells are the fit's to report.
        between = series[:, before] + share * (series[:, after] - series[:, before])
    usual = tick(clock)
    is_long = clock[after] - clock[before] > _UNRECORDED * usual
    values = np.where(np.isfinite(between) & ~is_long, between, series[:, nearest])
    return np.where(np.isnan(times) | (is_long & (np.abs(times - clock[nearest]) > usual)), np.nan, values)


def _by_step(series: Floats, course: Floats) -> tuple[Floats, Floats]:
    """The library takes one variable as a special case, so a lone one is given a constant companion."""
    padding = ((0, int(len(series) < 2) + int(len(series) < 1)), (0, 0))
    first, second = (np.ascontiguousarray(np.pad(each, padding).T) for each in (series, course))
    return first, second
