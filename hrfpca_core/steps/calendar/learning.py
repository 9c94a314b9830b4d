"""Suit the calendar to the data: the kinds of day, powers and spreads, and how long it holds."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.cluster import hierarchy

from hrfpca_core.steps.averages import finite, mean_present, middle_mean, share_explained, typical
from hrfpca_core.steps.calendar.expectation import CYCLE, History, Rule, Timeline, groups, nearest_times
from hrfpca_core.steps.transforms import MOST_NEGATIVE
from hrfpca_core.types import Floats

# Choices are made on the latest dates and on some of the cells, which bounds their cost.
_MOST_DATES, _MOST_ROWS, _MOST_COLUMNS = 1_100, 12, 12
# A further kind of day, a season or a trend has to explain this share of what is left.
_WORTH_ADDING = 0.03
# A weekend that leaves the neighbours only this share is a kind, even if its mean residual would do as well.
_PLAINLY_OTHER = 0.6
_LEAST_POWER = 0.25
_OFFSET = 0.01  # Of a busy hour's level.
_NEAREST_FOR_A_SPREAD = 28  # Four whole weeks follow a lively season more closely than six.
# Three weeks outlast the Christmas break.
_LASTING_DAYS, _LASTING_PERIODS = 21, 8
# A jump in mean deviations of its two sides. A steady trend gives four.
_SUDDEN = 6.0


def history_of(values: Floats, at: Timeline) -> History:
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

    def left(expect: Callable[[Rule, Timeline], tuple[Floats, Floats]], rule: Rule) -> float:
        expected = expect(rule, sample.at)[0]
        return 1 - share_explained(np.where(np.isnan(expected), plain, sample.values - expected), plain)

    rules = list(_rules(sample))
    if len(rules) > 1:
        alike, split = (left(sample.among_neighbours, rule) for rule in rules[:2])
        rules = rules[1:] if split < _PLAINLY_OTHER * alike else rules
    best, least = rules[0], left(sample.expected, rules[0])
    for rule in (*rules[1:], None):
        rule = rule or replace(best, has_trend=True)
        if (error := left(sample.expected, rule)) < (1 - _WORTH_ADDING) * least:
            best, least = rule, error
    return best, 1 - least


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
    """For each row that is not negative, the power under which busy hours vary no more than quiet ones.

    The second line has offsets, without which a zero would be far from a count of two.
    """
    sample = sample_of(history, all_rows=True)
    expected = sample.expected(rule, sample.at)[0]
    powers, offsets = np.ones(expected.shape[1]), np.zeros(expected.shape[1])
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
            offsets[row] = _OFFSET * levels[-1]
    return np.array([powers, offsets])


def sudden_changes(history: History) -> tuple[int, ...]:
    """The stamps at which a row's level jumps and stays, as when the school holidays begin."""
    off, at = history.values[history.usable], history.at.take(history.usable)
    width = _LASTING_DAYS if at.period == "day" else _LASTING_PERIODS
    for members in groups(at.slot):
        off[members] -= typical(off[members])
    levels, stamps, found = mean_present(off, 2), at.stamp, list[int]()
    for members in groups(at.series):
        if len(members) < 2 * width:
            continue
        members = members[np.argsort(stamps[members])]
        sides = sliding_window_view(levels[members], width, axis=0)
        middles = middle_mean(sides, 0.4)
        # A mean, unlike a median, is least at the very day of the change.
        scatter = mean_present(np.abs(sides - middles[..., None]), 2)
        jump, noise = np.abs(middles[width:] - middles[:-width]), (scatter[width:] + scatter[:-width]) / 2
        strength = np.nan_to_num(jump / (noise + 1e-3 * jump + 1e-300)).max(axis=1)
        while strength[peak := int(strength.argmax())] > _SUDDEN:
            found.append(int(stamps[members[peak + width]]))
            strength[max(peak - width + 1, 0) : peak + width] = 0
    return tuple(sorted(found))


def spreads(off: Floats, wanted: Timeline) -> Floats:
    """(len(wanted), d_c): each row's usual residual, half way between that of the season and that of all."""
    sizes = mean_present(np.abs(off), 2)
    padded = np.vstack([sizes, np.full_like(sizes[:1], np.nan)])
    result = np.ones((len(wanted), sizes.shape[1]))
    for members in groups(wanted.series):
        own = members[members < len(sizes)]
        overall = typical(sizes[own])
        overall = np.where(overall > 0, overall, mean_present(sizes[own], 0))
        near = np.append(own, -1)[
            nearest_times(wanted.time[own], wanted.time[members], _NEAREST_FOR_A_SPREAD)
        ]
        local = np.fmax(typical(padded[near.T]), overall / 4)
        result[members] = np.where(overall > 0, np.sqrt(local * overall), 1)
    return result


def ageing(history: History, rule: Rule) -> Floats:
    """(k, d_c): by what factor the residuals grow when the neighbours are 1, 2, 4, … periods old."""
    sample, rule = sample_of(history, all_rows=True), replace(rule, breaks=())  # Nobody sees a break coming.
    time = sample.at.time

    def log_sizes(lead: int) -> Floats:
        sizes = mean_present(np.abs(sample.values - sample.expected(rule, sample.at, lead)[0]), 2)
        return np.asarray(np.log(np.where(sizes > 0, sizes, np.nan)))

    leads = 2 ** np.arange(max(1, int(np.log2(max(int(np.ptp(time)), 1)))))
    both_ways = log_sizes(0)
    growth = [mean_present(log_sizes(lead) - both_ways, 0) for lead in leads.tolist()]
    return np.asarray(np.exp(np.maximum.accumulate(np.nan_to_num(growth).clip(0), axis=0)))
