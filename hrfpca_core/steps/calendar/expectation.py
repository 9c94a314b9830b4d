"""What to expect at a date: the middle of the nearest dates of the same kind, never the date itself."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.dates import DAYS_IN, Dates, Period
from hrfpca_core.steps.averages import mean_present, middle_mean, typical
from hrfpca_core.types import Floats, Indices, Mask

CYCLE: dict[Period, int] = {"day": 7, "week": 52, "month": 12, "quarter": 4, "year": 1}

# Twelve working days span under three weeks. Eight Saturdays already span two months of the season.
_NEAREST, _NEAREST_OF_A_RARE_KIND = 12, 8
# The middle third stands a week of holidays among the twelve.
_TRIMMED = 0.34
_BLOCK_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """Dates, counted in their periods, each in a numbered series."""

    time: Indices
    series: Indices
    period: Period

    @classmethod
    def of(cls, dates: Dates, series: Indices) -> "Timeline":
        if dates.period in ("day", "week"):
            time = (dates.days.astype(np.intp) + 3) // int(DAYS_IN[dates.period])  # From a Monday.
        else:
            time = dates.days.astype("datetime64[M]").astype(np.intp) // (12 // CYCLE[dates.period])
        return cls(time, series, dates.period)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def place(self) -> Indices:
        """The weekday of a day, and otherwise the week, month or quarter of the year."""
        if self.period == "week":
            return (self.time * 7 / DAYS_IN["year"] % 1 * CYCLE["week"]).astype(np.intp)
        return self.time % CYCLE[self.period]

    @property
    def slot(self) -> Indices:
        """One number for each place in each series."""
        return self.series * CYCLE[self.period] + self.place

    @property
    def stamp(self) -> Indices:
        """One number for each moment, rising with its series and its time."""
        return self.series * 10**7 + self.time

    def take(self, which: Indices | Mask) -> "Timeline":
        return replace(self, time=self.time[which], series=self.series[which])

    def with_a_cycle_more(self) -> "Timeline":
        """These, and after the end of each series one moment for every place."""
        series, steps = np.unique(self.series), np.arange(1, CYCLE[self.period] + 1)
        ends = np.array([self.time[self.series == each].max() for each in series])
        time = np.r_[self.time, (ends[:, None] + steps).ravel()]
        return Timeline(time, np.r_[self.series, series.repeat(len(steps))], self.period)


@dataclass(frozen=True, eq=False)
class Rule:
    """Which dates are compared.

    Attributes:
        kinds: For each place in the cycle, its kind. Only dates of one kind are neighbours.
        has_season: Take each place's own level off the neighbours first, as months need.
        has_trend: Carry the neighbours along their slope, or the ends of a rising series would stand out.
        breaks: The stamps at which a sudden, lasting change begins, in order. No neighbour lies across one.
    """

    kinds: Indices
    has_season: bool = False
    has_trend: bool = False
    breaks: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class History:
    """The fitted (n, d_c, d_r) values at their moments. Only the `usable` serve as neighbours."""

    values: Floats
    at: Timeline
    usable: Mask

    def expected(self, rule: Rule, wanted: Timeline, lead: int = 0) -> tuple[Floats, Floats]:
        """The expectation and its slope at `wanted`, which begin with the history's own moments.

        With a `lead`, only neighbours at least that many periods earlier count.
        """
        values, own = self.values, len(self.values)
        if rule.has_season:
            values = values.copy()
            for members in groups(self.at.slot):
                values[members] -= typical(values[members])
        level, slope = replace(self, values=values).among_neighbours(rule, wanted, lead)
        off, slots = self.values - level[:own], wanted.slot
        # What a place adds to its neighbours: Fridays among the working days, or July in the year.
        for members in groups(slots):
            level[members] += _effect(off[members[members < own]], len(members))
        return level, slope

    def among_neighbours(self, rule: Rule, wanted: Timeline, lead: int = 0) -> tuple[Floats, Floats]:
        """The same, without what a date's own place adds."""
        values = self.values
        level = np.full((len(wanted), *values.shape[1:]), np.nan)
        slope = np.zeros_like(level) if rule.has_trend else np.zeros((len(wanted), 1, 1))
        stretches = wanted.series + np.searchsorted(
            np.array(rule.breaks, dtype=np.intp), wanted.stamp, "right"
        )
        kinds = stretches * len(rule.kinds) + rule.kinds[wanted.place]
        cells = np.ascontiguousarray(np.concatenate([values, np.full_like(values[:1], np.nan)]))
        for members in groups(kinds):
            known = members[members < len(values)]
            known = known[self.usable[known]]
            is_rare = np.mean(rule.kinds == rule.kinds[wanted.place[members[0]]]) < 0.4
            count = _NEAREST_OF_A_RARE_KIND if is_rare else _NEAREST
            for block in np.array_split(members, 1 + len(members) * count * cells[0].size // _BLOCK_CELLS):
                found = nearest_times(wanted.time[known], wanted.time[block], count, lead)
                chosen = np.append(known, -1)[found]
                near = cells[chosen].transpose(0, 2, 3, 1).copy()
                if rule.has_trend:
                    apart = np.where(found < 0, np.nan, wanted.time[chosen] - wanted.time[block, None])
                    slope[block] = _slope(near, apart)
                    near -= slope[block][..., None] * apart[:, None, None]
                level[block] = middle_mean(near, _TRIMMED)
        return level, slope


def groups(numbers: Indices) -> Iterator[Indices]:
    """The positions of each distinct number, in order."""
    order = np.argsort(numbers, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


def nearest_times(
    known: Indices, wanted: Indices, count: int, lead: int = 0, *, with_own: bool = False
) -> Indices:
    """(len(wanted), count): the positions in `known` of the nearest other times, or −1 where they run out."""
    if not len(known):
        return np.full((len(wanted), count), -1)
    order = np.argsort(known, kind="stable")
    around = np.searchsorted(known[order], wanted - lead)[:, None] + np.arange(-count, count + 1)
    inside = (around >= 0) & (around < len(known))
    found = order[around.clip(0, len(known) - 1)]
    earlier = wanted[:, None] - known[found]
    apart = np.where(
        inside & (earlier >= lead if lead else (earlier != 0) | with_own), np.abs(earlier), np.inf
    )
    # In order of time, as a slope needs them.
    best = np.sort(np.argsort(apart, axis=1, kind="stable")[:, :count], axis=1)
    return np.where(np.isfinite(np.take_along_axis(apart, best, 1)), np.take_along_axis(found, best, 1), -1)


def _slope(near: Floats, apart: Floats) -> Floats:
    """The middle of the slopes from each neighbour to the one half the window later."""
    half = near.shape[-1] // 2
    spans = (apart[:, half:] - apart[:, :half])[:, None, None]
    return np.nan_to_num(middle_mean((near[..., half:] - near[..., :half]) / spans, _TRIMMED))


def _effect(off: Floats, wanted: int) -> Floats:
    """The mean of the residuals `off`, for each of `wanted` moments. The first ones leave out their own.

    Residuals are clipped, and the mean is shrunk by as much of it as noise would give.
    """
    effect = np.zeros((wanted, *off.shape[1:]))
    if len(off) < 2:
        return effect
    centre = typical(off, _TRIMMED)
    reach = 3 * typical(np.abs(off - centre), _TRIMMED)
    clipped = np.clip(off, centre - reach, centre + reach)
    present = ~np.isnan(clipped)
    counts, totals = present.sum(axis=0), clipped.sum(axis=0, where=present)
    mean = totals / np.maximum(counts, 1)
    scatter = mean_present(np.square(clipped - mean), (0, 2)) / (len(off) - 1)
    size = np.square(mean).mean(axis=1)
    trust = np.nan_to_num(1 - scatter / np.where(size > 0, size, np.nan)).clip(0, 1)[:, None]
    effect[: len(off)] = (totals - np.where(present, clipped, 0)) / np.maximum(counts - present, 1)
    effect[len(off) :] = mean
    return np.asarray(effect * trust)
