"""A check's numbers on one scale: how many robust standard deviations each lies above the usual."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from hrfpca_core.covariance.laws import NORMAL_DEVIATION
from hrfpca_core.diagnostics.judging.univariate import sorted_median, univariate_mcd
from hrfpca_core.types import Floats, Mask

LEAST_NUMBER = 1e-6
"""Numbers are usually near 1. Smaller ones than this count as zero, whose logarithm is no use."""
_LEAST_SCALE = 0.9
# With fewer cells not even χ² has a normal cube root.
_FEWEST_FOR_ROOT = 6
# A group is gross, and no part of the scale, if it lies both this many deviations and times out.
# A second regime of real data can lie a hundred times out, which is ten times the size.
_GROSS_DEVIATIONS, _GROSS_RATIO = 3.0, 300.0
# A group stands apart beyond a valley this many of the others' deviations wide, which holds at most this
# share of all. Under an eighth hardly move the upper quartile, and over a quarter are a second regime.
_VALLEY, _IN_VALLEY, _APART_SHARES, _FEWEST_APART = 0.75, 0.02, (1 / 8, 1 / 4), 5
# One quantile jumps when an observation comes or goes, so each is the mean over a band of levels.
_BAND = np.linspace(-1, 1, 15)
_MIDDLE, _QUARTILE, _TAIL = 0.5 + 0.15 * _BAND, 0.75 + 0.075 * _BAND, 0.935 + 0.035 * _BAND
_NORMAL_QUARTILE, _NORMAL_TAIL = (float(special.ndtri(levels).mean()) for levels in (_QUARTILE, _TAIL))
# The second measurement: the deviation at which one counts as half regular, the
# number of observations at which it gets half the say, and the most that it may change the scale.
_HALF_REGULAR, _TAIL_TRUSTED, _MOST_CHANGE = 2.0, 100, 2.0
# Numbers reach some 1.5 deviations below their median. Where it is under this, half of them lie on the floor
# that a nugget sets, and show no spread to go by. The scale then rises to that of the livelier real data.
_LEAST_BELOW, _LIVELY_SCALE = 0.5, 0.8
# Observations are grouped by how much of them is present: at least this many to a group.
_LEAST_GROUP, _MOST_GROUPS = 10, 5


@dataclass(frozen=True)
class Yardstick:
    """The Box–Cox transform of a regular observation's number is taken as normal.

    Its mean is `location` plus an offset, and its `scale` is times a widening. Both depend on the share
    of the cells present, and are interpolated between `shares`. `noise` is the variance that comes from
    having only so many cells, at the `usual_share`: it grows for observations with fewer.
    """

    location: float
    scale: float
    power: float = 0.0
    noise: float = 0.0
    usual_share: float = 1.0
    shares: tuple[float, ...] = (1.0,)
    offsets: tuple[float, ...] = (0.0,)
    widenings: tuple[float, ...] = (1.0,)

    @classmethod
    def of(cls, numbers: Floats, present: Floats, cells: int, is_chi_square: bool) -> "Yardstick":
        """`is_chi_square` says that matrix-normal data would make the numbers χ² with `cells` degrees."""
        logs = np.log(np.maximum(numbers, LEAST_NUMBER))
        if present.ndim:
            usable = (present > 0) & ~_gross(logs, present > 0)
            logs, present = logs[usable], present[usable]
            usual_share, groups = float(sorted_median(present)), _by_share(present)
        else:
            logs, usual_share, groups = logs[~_gross(logs, slice(None))], float(present), []
        noise = 2 / max(cells * usual_share, 1)
        shares = tuple(float(sorted_median(present[group])) for group in groups)
        offsets = tuple(_offset(logs, group) for group in groups)
        logs = logs - np.interp(present, shares, offsets) if groups else logs
        location, scale = _location_and_scale(logs, noise)
        widenings = tuple(_widening(logs[group], scale) for group in groups)
        # The cube root makes χ² normal, and the logarithm a product of scales: go by what the spread is.
        power = min(noise / scale**2, 1) / 3 if is_chi_square and cells >= _FEWEST_FOR_ROOT else 0.0
        if power:
            stretch = float(np.exp(power * location))
            _, scale = _location_and_scale(special.boxcox(np.exp(logs - location), power), noise)
            location = float(special.boxcox(np.exp(location), power))
            scale, noise = scale * stretch, noise * stretch**2
        by_share = (shares, offsets, widenings) if groups else ()
        return cls(location, scale, power, noise, usual_share, *by_share)

    def deviations(self, numbers: Floats, present: Floats) -> Floats:
        factor, scale = self._factor_and_scale(present)
        adjusted = np.maximum(numbers, LEAST_NUMBER) / factor
        normal = special.boxcox(adjusted, self.power) if self.power else np.log(adjusted)
        return np.asarray((normal - self.location) / scale)

    def number_at(self, deviations: float | Floats, present: Floats) -> Floats:
        factor, scale = self._factor_and_scale(present)
        normal = self.location + deviations * scale
        level = special.inv_boxcox(normal, self.power) if self.power else np.exp(normal)
        return np.asarray(np.maximum(level * factor, LEAST_NUMBER))

    def _factor_and_scale(self, present: Floats) -> tuple[Floats | float, Floats | float]:
        if present.ndim == 0 and len(self.shares) == 1 and float(present) >= self.usual_share:
            return math.exp(self.offsets[0]), self.scale * self.widenings[0]  # The same, far quicker.
        fewer = np.maximum(self.usual_share / np.maximum(present, 0.01) - 1, 0)
        widened = self.scale * np.interp(present, self.shares, self.widenings)
        scale = np.maximum(np.sqrt(self.scale**2 + self.noise * fewer), widened)
        return np.exp(np.interp(present, self.shares, self.offsets)), scale


def yardsticks_for(numbers: Floats, present: Floats, cells: int) -> tuple[Yardstick, ...]:
    """One for each check. `numbers` is (n, checks), the first being the distance for each cell.

    Outliers widen a MAD, and it knows nothing of the tail. So each check is measured again, by its upper
    tail, among the observations that the other checks find regular.
    """
    first = [Yardstick.of(column, present, cells, is_chi_square=j == 0) for j, column in enumerate(numbers.T)]
    if len(first) == 1:
        return tuple(first)
    deviations = deviations_by(first, numbers, present)[np.broadcast_to(present > 0, len(numbers))]
    next_highest, highest = np.sort(deviations, axis=1)[:, -2:].T
    second = []
    for yardstick, own in zip(first, deviations.T, strict=True):
        regular = np.minimum(_HALF_REGULAR + 0.5 - np.where(own < highest, highest, next_highest), 1)
        own, weights = own[regular > 0], regular[regular > 0]
        if (count := weights.sum()) > max(len(deviations) / 2, 1):
            order = own.argsort()
            own, weights = own[order], weights[order]
            places = (weights.cumsum() - weights / 2 - 0.5) / (count - 1)
            lower, median, upper = np.interp([1 - _TAIL, _MIDDLE, _TAIL], places, own).sum(axis=1) / len(
                _BAND
            )
            change = min(max((upper - median) / _NORMAL_TAIL, 1 / _MOST_CHANGE), _MOST_CHANGE)
            change **= count / (count + _TAIL_TRUSTED)
            location = yardstick.location + median * yardstick.scale
            on_floor = 1 - (median - lower) / _LEAST_BELOW if yardstick is not first[0] else 0
            least = max(_LEAST_SCALE * np.sqrt(yardstick.noise), _LIVELY_SCALE * on_floor)
            scale = max(yardstick.scale * change, least)
            yardstick = replace(yardstick, location=float(location), scale=float(scale))
        second.append(yardstick)
    return tuple(second)


def deviations_by(yardsticks: Sequence[Yardstick], numbers: Floats, present: Floats) -> Floats:
    """(n, checks)."""
    return np.column_stack(
        [each.deviations(column, present) for each, column in zip(yardsticks, numbers.T, strict=True)]
    )


def group_apart(numbers: Floats, present: Floats) -> Mask:
    """A sizeable group beyond a valley. It widens a yardstick, often so much that it passes by it."""
    logs = np.log(np.maximum(numbers, LEAST_NUMBER))
    ordered = np.sort(logs[np.broadcast_to(present > 0, len(logs))])
    n, step = len(ordered), 1 + int(_IN_VALLEY * len(ordered))
    fewest, most = max(math.ceil(_APART_SHARES[0] * n), _FEWEST_APART), math.ceil(_APART_SHARES[1] * n) - step
    starts = np.arange(n - most, n - fewest + 1)
    if len(starts):
        widths = ordered[starts] - ordered[starts - step]
        start, width = int(starts[widths.argmax()]), widths.max()
        location, scale = _location_and_scale(ordered[:start], 0)
        if width > _VALLEY * scale and ordered[(start + n) // 2] > location + _GROSS_DEVIATIONS * scale:
            return np.asarray(logs > ordered[start] - width / 2)
    return np.zeros(len(logs), dtype=bool)


def _gross(logs: Floats, usable: Mask | slice) -> Mask:
    """Those far beyond the densest half. Up to half the data may be, where a quartile would give way."""
    if logs.max() - logs.min() < math.log(_GROSS_RATIO):
        return np.zeros(len(logs), dtype=bool)
    location, scale = univariate_mcd(logs[usable])
    return logs > location + max(_GROSS_DEVIATIONS * scale, np.log(_GROSS_RATIO))


def _location_and_scale(values: Floats, noise: float) -> tuple[float, float]:
    """The median, and the larger of the MAD and the reach of the upper quartile.

    Where the data hold a calm and a lively regime, the MAD sees only the larger. Ties can make both
    zero, so the scale is at least nearly what the number of cells alone would give.
    """
    ordered = np.sort(values)
    middle, quartile = ordered[len(ordered) // 2], ordered[3 * (len(ordered) - 1) // 4]
    # The band reaches past the quartile, where up to a quarter of the data may lie far out.
    median, upper = _bands(np.minimum(ordered, 2 * quartile - middle), _MIDDLE, _QUARTILE)
    deviation = max(_bands(np.sort(np.abs(values - median)), _MIDDLE)[0], upper - median) / _NORMAL_QUARTILE
    return float(median), float(max(deviation, _LEAST_SCALE * np.sqrt(noise)))


def _by_share(present: Floats) -> list[Mask]:
    """Groups by the share of the cells present, the emptiest first. None where one group would do."""
    if present.min() == present.max():
        return []
    edges = np.quantile(present, np.linspace(0, 1, _MOST_GROUPS + 1)[1:], method="lower")
    # The fullest, and those over half as full, may be few and are often of another kind.
    fullest = present.max()
    edges = np.unique([*edges, present[present < fullest].max(), fullest / 2])
    places = np.searchsorted(edges, present)
    groups, waiting = [], np.zeros(len(present), dtype=bool)
    for place in range(len(edges) - 1, -1, -1):
        waiting = waiting | (places == place)
        if np.count_nonzero(waiting) >= _LEAST_GROUP:
            groups.append(waiting)
            waiting = np.zeros(len(present), dtype=bool)
    if len(groups) < 2:
        return []
    groups[-1] |= waiting
    return groups[::-1]


def _offset(logs: Floats, group: Mask) -> float:
    """How far the group's median is from that of all, less what chance would explain."""
    median, scale = _location_and_scale(logs[group], 0)
    offset = median - _bands(np.sort(logs), _MIDDLE)[0]
    # The variance of a median is π/2 times that of a mean.
    chance = np.pi / 2 * scale**2 / np.count_nonzero(group)
    return float(offset * offset**2 / (offset**2 + chance + 1e-300))


def _widening(logs: Floats, scale: float) -> float:
    """How many times `scale` a group's MAD is, less its standard error, and at least 1."""
    deviation = sorted_median(np.abs(logs - sorted_median(logs))) / NORMAL_DEVIATION
    return float(max(deviation / scale / (1 + 1 / np.sqrt(len(logs))), 1))


def _bands(ordered: Floats, *bands: Floats) -> list[float]:
    """The mean quantile over each band of levels. `np.quantile` would take a fifth of a small fit."""
    places = np.arange(len(ordered), dtype=np.float64)
    return [float(np.interp(levels * places[-1], places, ordered).sum()) / len(levels) for levels in bands]
