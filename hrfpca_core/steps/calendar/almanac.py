"""What a calendar has learned: an expectation for every fitted date, and for those that follow."""

from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.dates import DAYS_IN, MONTHS, WEEKDAYS, Dates, Period
from hrfpca_core.errors import DataError
from hrfpca_core.names import in_words
from hrfpca_core.steps.averages import typical
from hrfpca_core.steps.calendar import learning
from hrfpca_core.steps.calendar.expectation import CYCLE, History, Timeline, groups, nearest_times
from hrfpca_core.types import Floats, Indices

# Once residuals are this many times those of the next few dates, the expectation says little.
_TOO_OLD = 1.5


@dataclass(frozen=True, eq=False)
class Outlook:
    """For each of some dates the expected `level` after the powers, each row's `spread`, and its `age`.

    The age counts the periods to the nearest fitted date of its series.
    """

    level: Floats
    spread: Floats
    age: Floats


@dataclass(frozen=True, eq=False)
class Almanac:
    """Its m entries are the fitted dates, and then one cycle after the end of each series.

    Attributes:
        period: The length of a period in days.
        entries: (3, m): each one's time, its series, and whether it lies ahead.
        kinds: For each place in the cycle.
        powers: (2, d_c): each row's power, and the offset that is added before it.
        expected, spread: (m, d_c, d_r) and (m, d_c).
        slope: The trend at each entry that lies ahead.
        growth: (k, d_c): by what factor residuals grow 1, 2, 4, … periods from the fitted dates.
    """

    period: Floats
    entries: Floats
    kinds: Floats
    powers: Floats
    expected: Floats
    spread: Floats
    slope: Floats
    growth: Floats

    @classmethod
    def of(cls, history: History) -> "Almanac":
        rule = learning.best_rule(history)[0]
        powers = learning.evening_powers(history, rule)
        history = replace(history, values=raised(history.values, powers))
        rule = replace(rule, breaks=learning.sudden_changes(history))
        wanted, own = history.at.with_a_cycle_more(), len(history.at)
        expected, slope = history.expected(rule, wanted)
        if np.isnan(expected).any():
            expected = np.where(np.isnan(expected), typical(history.values), expected)
        return cls(
            period=np.array(float(DAYS_IN[wanted.period])),
            entries=np.array([wanted.time, wanted.series, np.arange(len(wanted)) >= own], dtype=np.float64),
            kinds=rule.kinds.astype(np.float64),
            powers=powers,
            expected=expected,
            spread=learning.spreads(history.values - expected[:own], wanted),
            slope=slope[own:],
            growth=learning.ageing(history, rule),
        )

    def check(self, rows: int, columns: int) -> None:
        """It may come from a file."""
        count = self.entries.size // 3
        positive = (self.period, self.powers[:1], self.spread, self.growth)
        if not (
            (self.period.shape, self.entries.shape, self.powers.shape) == ((), (3, count), (2, rows))
            and (self.expected.shape, self.spread.shape) == ((count, rows, columns), (count, rows))
            and all(each.size and np.all(each > 0) for each in positive)
            and np.all(np.abs(self.entries) < 1e6)
            and self.kinds.shape == (CYCLE[self.unit],)
            and (self.unit == "day" or not self.kinds.any())
            and self.growth.shape[1:] == (rows,)
            and self.slope.shape
            in [(np.count_nonzero(self.entries[2]), *s) for s in ((1, 1), (rows, columns))]
        ):
            raise DataError("What the calendar has learned is incomplete, or does not suit these data.")

    @property
    def unit(self) -> Period:
        return min(DAYS_IN, key=lambda period: abs(DAYS_IN[period] - float(self.period)))

    @property
    def lifetime(self) -> int:
        """For how many periods after the fitted ones the expectation held, when tried on the history."""
        growth = np.exp(np.log(self.growth).mean(axis=1))
        soon = growth[min(len(growth) - 1, 2 if self.unit == "day" else 0)]
        return int(2 ** (np.count_nonzero(growth <= _TOO_OLD * soon) - 1))

    def outlook(self, dates: Dates, series: Indices) -> Outlook:
        """A date takes the nearest entry for its place in the cycle, which for a fitted date is its own."""
        at = Timeline.of(replace(dates, period=self.unit), series)
        own = Timeline(self.entries[0].astype(np.intp), self.entries[1].astype(np.intp), self.unit)
        is_ahead, slots = self.entries[2] > 0, own.slot
        entry, age = np.zeros(len(at), dtype=np.intp), np.full(len(at), np.nan)
        for members in groups(at.slot):
            times, first = at.time[members], at.take(members[:1])
            fitted = own.time[(own.series == first.series) & ~is_ahead]
            if len(alike := np.flatnonzero(slots == first.slot)) and len(fitted):
                entry[members] = alike[nearest_times(own.time[alike], times, 1, with_own=True)[:, 0]]
                age[members] = np.abs(fitted[nearest_times(fitted, times, 1, with_own=True)[:, 0]] - times)
        level, later = self.expected[entry], is_ahead[entry]
        further = (at.time - own.time[entry])[later, None, None]
        level[later] += self.slope[np.cumsum(is_ahead)[entry[later]] - 1] * further
        level[np.isnan(age)] = np.nan
        # A date between fitted ones, such as one that was left out, has neighbours on both sides.
        is_outside = (age > 1) | later
        doublings = np.log2(np.where(is_outside, np.fmax(age, 1), 1))
        growth = np.column_stack([np.interp(doublings, range(len(row)), row) for row in self.growth.T])
        return Outlook(level, self.spread[entry] * np.where(is_outside[:, None], growth, 1), age)

    def comparison(self) -> str:
        """With what each observation is compared."""
        kinds = sorted(groups(self.kinds.astype(np.intp)), key=min)
        if len(kinds) == 1:
            return f"Each {self.unit} is compared with the nearest {self.unit}s"
        return f"Each day is compared with the nearest days of its kind ({'; '.join(map(_weekdays, kinds))})"

    def occasion(self, dates: Dates) -> str:
        """For example: on a working day in December."""
        day = dates.days[0].item()
        month = MONTHS[day.month - 1]
        if self.unit != "day":
            return f"around {day.year}" if self.unit == "year" else "at that time of year"
        alike = np.count_nonzero(self.kinds == self.kinds[day.weekday()])
        kind = "working day" if alike in (5, 6) else "day" if alike == 7 else WEEKDAYS[day.weekday()]
        return f"on a {kind} in {month}"


def raised(values: Floats, powers: Floats) -> Floats:
    """Each row plus its offset, to its power. A faulty negative value stays below all others."""
    return values if (powers[0] == 1).all() else _signed_power(values + powers[1, :, None], powers[0])


def lowered(level: Floats, powers: Floats) -> Floats:
    """Undo `raised`. What is never negative is not expected to be."""
    values = _signed_power(level, 1 / powers[0]) - powers[1, :, None]
    return np.maximum(values, np.where(powers[0] < 1, 0, -np.inf)[:, None])


def _signed_power(values: Floats, powers: Floats) -> Floats:
    return np.asarray(np.copysign(np.abs(values) ** powers[:, None], values))


def _weekdays(places: Indices) -> str:
    names = [WEEKDAYS[place] for place in places]
    is_run = len(places) > 2 and np.ptp(places) == len(places) - 1
    return f"{names[0]} to {names[-1]}" if is_run else in_words(names)
