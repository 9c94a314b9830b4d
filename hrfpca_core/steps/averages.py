"""Averages that gaps and a few wild values do not disturb."""

import numpy as np

from hrfpca_core.types import Floats


def middle_mean(values: Floats, trimmed: float = 0.25) -> Floats:
    """The mean along the last axis without gaps, and without the share `trimmed` at either end."""
    ordered = np.sort(values, axis=-1)  # Gaps go last.
    size = values.shape[-1]
    if not np.isnan(ordered[..., -1]).any():
        cut = int(size * trimmed)
        return np.asarray(ordered[..., cut : size - cut].mean(axis=-1))
    counts = np.count_nonzero(~np.isnan(ordered), axis=-1, keepdims=True)
    cuts, ranks = (counts * trimmed).astype(np.intp), np.arange(size)
    totals = ordered.sum(axis=-1, where=(ranks >= cuts) & (ranks < counts - cuts))
    return np.asarray(totals / np.where(counts, counts - 2 * cuts, np.nan)[..., 0])


def typical(values: Floats, trimmed: float = 0.25) -> Floats:
    """The same over the observations."""
    return middle_mean(np.moveaxis(values, 0, -1), trimmed)


def mean_present(values: Floats, axis: int | tuple[int, ...]) -> Floats:
    """The mean without gaps, and silently a gap where all are gaps."""
    present = ~np.isnan(values)
    counts = np.count_nonzero(present, axis=axis)
    return np.asarray(values.sum(axis=axis, where=present) / np.where(counts, counts, np.nan))


def finite(values: Floats) -> Floats:
    """Infinite cells are the fit's to report. Until then they count as gaps."""
    return np.where(np.isinf(values), np.nan, values)


def share_explained(off: Floats, off_without: Floats) -> float:
    """The share of the squared size of the (n, d_c, d_r) residuals `off_without` that `off` is rid of.

    Sizes are compared by their ratio in each row of each observation, so that neither outliers nor a
    variable's unit decide.
    """
    sizes, before = (mean_present(np.abs(each), 2) for each in (off, off_without))
    slight = 0.05 * mean_present(before, 0)
    moves = (slight > 0) & ~np.isnan(sizes + before)
    if not moves.any():
        return 0.0
    return float(1 - np.exp(2 * np.log((sizes + slight)[moves] / (before + slight)[moves]).mean()))


def group_means(values: Floats, width: int) -> Floats:
    """The mean of each `width` columns, and a gap where all are gaps."""
    starts, bridged = np.arange(0, values.shape[2], width), _with_gaps_bridged(values)
    counted = np.isfinite(bridged)
    totals = np.add.reduceat(np.where(counted, bridged, 0.0), starts, axis=2)
    means = totals / np.maximum(np.add.reduceat(counted, starts, axis=2, dtype=np.intp), 1)
    return np.where(np.logical_or.reduceat(np.isfinite(values), starts, axis=2), means, np.nan)


def _with_gaps_bridged(values: Floats) -> Floats:
    """Draw a line across each inner gap. On a trend, a mean that passed over the gap would be off."""
    present = np.isfinite(values)
    bridged = values if present.all() else values.copy()
    for series in zip(*np.nonzero(present.any(axis=2) & ~present.all(axis=2)), strict=True):
        known = np.flatnonzero(present[series])
        bridged[series] = np.interp(np.arange(values.shape[2]), known, values[series][known], np.nan, np.nan)
    return bridged
