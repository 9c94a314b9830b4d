"""Suit the calendar to the data: the kinds of day, powers and spreads, and how long it holds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.cluster import hierarchy

from hrfpca_core.steps.averages import finite, mean_present, share_explained, typical
from hrfpca_core.steps.calendar.expectation import CYCLE, History, Moments, Rule, groups, nearest
from hrfpca_core.steps.transforms import MOST_NEGATIVE
from hrfpca_core.types import Floats

# Choices are made on the latest dates and on some of the cells, which bounds their cost.
_MOST_DATES, _MOST_ROWS, _MOST_COLUMNS = 1_100, 12, 12
# A further kind of day, a season or a trend has to explain this share of what is left.
_WORTH_ADDING = 0.03
# A weekday's mean residual can stand in for a kind that differs this much, until the season scales it.
_PLAINLY_OTHER = 0.4
_LEAST_POWER = 0.25
_NEAREST_FOR_A_SPREAD = 40


def history_of(values: Floats, at: Moments) -> History:
    """An observation with under half the usual number of values is no neighbour."""
    values = finite(values)
    counts = np.count_nonzero(~np.isnan(values), axis=(1, 2))
    return History(values, at, counts >= np.median(counts) / 2)


def sample_of(history: History, *, all_rows: bool = False) -> History:
    _, rows, columns = history.values.shape
    latest = np.sort(np.lexsort((-history.at.time, history.at.series))[:_MOST_DATES])
    values = history.values[
        latest, :: 1 if all_rows else -(-rows // _MOST_ROWS), :: -(-columns // _MOST_COLUMNS)
    ]
    return History(values, history.at.take(latest), history.usable[latest])


def best_rule(history: History) -> tuple[Rule, float]:
    """The plainest rule that no other clearly beats, and the share that it explains of held-out dates."""
    sample = sample_of(history)
    plain = sample.values - typical(sample.values)

    def left(expected: Floats) -> float:
        return 1 - share_explained(np.where(np.isnan(expected), plain, sample.values - expected), plain)

    def errors(rule: Rule) -> tuple[float, float]:
        return left(sample.expected(rule, sample.at)[0]), left(sample.among_neighbours(rule, sample.at)[0])

    def better(rule: Rule) -> tuple[Rule, tuple[float, float]]:
        own = errors(rule)
        wins = own[0] < (1 - _WORTH_ADDING) * least[0] or own[1] < (1 - _PLAINLY_OTHER) * least[1]
        return (rule, own) if wins else (best, least)

    best, *others = _rules(sample)
    least = errors(best)
    for rule in others:
        best, least = better(rule)
    best, least = better(replace(best, has_trend=True))
    return best, 1 - least[0]


def _rules(history: History) -> Iterator[Rule]:
    """From plain to intricate. The weekdays are split into ever more kinds, the least alike first."""
    cycle = CYCLE[history.at.period]
    yield (alike := Rule(np.zeros(cycle, dtype=np.intp)))
    if history.at.period != "day":
        if cycle > 1:
            yield replace(alike, has_season=True)
        return
    off = history.values - history.among_neighbours(alike, history.at)[0]
    off = off / np.where((size := mean_present(np.abs(off), (0, 2))) > 0, size, np.inf)[:, None]
    places = history.at.place
    present = np.unique(places)
    if len(present) < 2:
        return
    profiles = np.nan_to_num([typical(off[places == place]).ravel() for place in present])
    for cut in hierarchy.cut_tree(hierarchy.linkage(profiles, "average"))[:, ::-1].T[1:]:
        kinds = np.zeros(cycle, dtype=np.intp)
        kinds[present] = cut
        yield Rule(kinds)


def evening_powers(history: History, rule: Rule) -> Floats:
    """For each row that is not negative, the power under which busy hours vary no more than quiet ones."""
    sample = sample_of(history, all_rows=True)
    expected = sample.expected(rule, sample.at)[0]
    powers = np.ones(expected.shape[1])
    for row, (values, level) in enumerate(
        zip(sample.values.swapaxes(0, 1), expected.swapaxes(0, 1), strict=True)
    ):
        known = (level > 0) & ~np.isnan(values)
        if known.sum() < 50 or (values < 0).sum() > MOST_NEGATIVE * known.sum():
            continue
        order = np.argsort(level[known])
        bins = (np.array_split(each[known][order], 10) for each in (level, np.abs(values - level)))
        levels, sizes = (np.array([typical(part, 0.1) for part in each]) for each in bins)
        # Over a narrow range of levels any slope is chance, and a power would be a straight line.
        if (varies := sizes > 0).sum() > 2 and levels[varies][-1] > 1.5 * levels[varies][0]:
            slope = np.polyfit(np.log(levels[varies]), np.log(sizes[varies]), 1)[0]
            powers[row] = np.clip(round(1 - slope, 2), _LEAST_POWER, 1)
    return powers


def spreads(off: Floats, wanted: Moments) -> Floats:
    """(len(wanted), d_c): each row's usual residual, half way between that of the season and that of all."""
    sizes = mean_present(np.abs(off), 2)
    padded = np.vstack([sizes, np.full_like(sizes[:1], np.nan)])
    result = np.ones((len(wanted), sizes.shape[1]))
    for members in groups(wanted.series):
        own = members[members < len(sizes)]
        overall = typical(sizes[own])
        overall = np.where(overall > 0, overall, mean_present(sizes[own], 0))
        near = np.append(own, -1)[nearest(wanted.time[own], wanted.time[members], _NEAREST_FOR_A_SPREAD)]
        local = np.fmax(typical(padded[near.T]), overall / 4)
        result[members] = np.where(overall > 0, np.sqrt(local * overall), 1)
    return result


def ageing(history: History, rule: Rule) -> Floats:
    """(k, d_c): by what factor the residuals grow when the neighbours are 1, 2, 4, … periods old."""
    sample = sample_of(history, all_rows=True)
    time = sample.at.time

    def log_sizes(lead: int) -> Floats:
        sizes = mean_present(np.abs(sample.values - sample.expected(rule, sample.at, lead)[0]), 2)
        return np.asarray(np.log(np.where(sizes > 0, sizes, np.nan)))

    leads = 2 ** np.arange(max(1, int(np.log2(max(np.ptp(time), 1)))))
    both_ways = log_sizes(0)
    growth = [mean_present(log_sizes(lead) - both_ways, 0) for lead in leads.tolist()]
    return np.asarray(np.exp(np.maximum.accumulate(np.nan_to_num(growth).clip(0), axis=0)))
