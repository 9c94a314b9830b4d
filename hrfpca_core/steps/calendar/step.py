"""`Calendar`: each dated observation against what its weekday, season and trend lead one to expect."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from hrfpca_core.data import MatrixData, along_time
from hrfpca_core.dates import Dates, dates_of
from hrfpca_core.errors import DataError
from hrfpca_core.names import counted
from hrfpca_core.steps.base import WORTH_TAKING, cited
from hrfpca_core.steps.calendar import learning
from hrfpca_core.steps.calendar.almanac import Almanac, Outlook, lowered, raised
from hrfpca_core.steps.calendar.expectation import History, Timeline
from hrfpca_core.steps.transforms import AlongTime
from hrfpca_core.types import Floats
from hrfpca_core.way_back import WayBack

TOO_OLD = "The model has grown too old"

_FEWEST_DATES = 14
_SERIES = "series "


@dataclass(frozen=True, repr=False)
class Calendar(AlongTime, kind="calendar"):
    """Judge each observation against its date. "x" becomes "x relative to its date".

    The observations must be named by their day, week, month, quarter or year. Each is compared with the
    nearest others of its kind, such as working days or Sundays, and the kinds are learned from the data.
    So a lasting change becomes the new normal within weeks.

    A fitted model expects the dates that follow to be like the last ones, less strictly the later they are.
    A note says when it has grown too old.

    >>> from hrfpca_core import MatrixData, prepare
    >>> days = np.arange("2024-01-01", "2024-03-01", dtype="datetime64[D]")
    >>> sales = np.random.default_rng(0).normal(20, 1, (60, 1, 4))
    >>> sales[np.is_busday(days)] += 30
    >>> prepare(MatrixData(sales, ids=days, row_names=["sales"]), Calendar()).notes[0]
    'Each day is compared with the nearest days of its kind (Monday to Friday; Saturday and Sunday)...'
    """

    allows_theory = False  # Neighbouring dates share the errors of their expectation.

    def __str__(self) -> str:
        return "Compare with what is usual at its date"

    def retitle(self, variable: str, title: str) -> str:
        return f"{title} relative to its date"

    def pays(self, data: MatrixData) -> bool:
        try:
            return learning.best_rule(self._history(along_time(data))[0])[1] >= WORTH_TAKING
        except DataError:
            return False

    def learn(self, data: MatrixData) -> Self:
        history, series = self._history(along_time(data))
        numbers = {_SERIES + name: np.array(float(number)) for number, name in enumerate(series)}
        return replace(self, learned=vars(Almanac.of(history)) | numbers)

    def expected(self, data: MatrixData) -> Floats:
        """What the step expects of `data`, with a variable in each row, in the units that they have."""
        almanac, outlook = self._outlook(along_time(data))
        return lowered(outlook.level, almanac.powers)

    def _changed(self, data: MatrixData) -> MatrixData:
        almanac, outlook = self._outlook(data)
        values = (raised(data.values, almanac.powers) - outlook.level) / outlook.spread[:, :, None]
        return replace(data, values=values, notes=(*data.notes, *_notes(almanac, outlook, data)))

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        almanac, outlook = self._outlook(before)
        given, taken = before.values[0], self._changed(before).values[0]

        def undo(cells: Floats) -> Floats:
            level = cells * outlook.spread[0, :, None] + outlook.level[0]
            return np.where(cells == taken, given, lowered(level, almanac.powers))

        return replace(so_far.after(undo), occasion=almanac.occasion(self._dates(before)))

    def _outlook(self, data: MatrixData) -> tuple[Almanac, Outlook]:
        learned, dates = self.learned or {}, self._dates(data)
        almanac = Almanac(*(learned.get(each.name, np.zeros(0)) for each in fields(Almanac)))
        almanac.check(*data.values.shape[1:])
        known = {name.removeprefix(_SERIES): at for name, at in learned.items() if name.startswith(_SERIES)}
        # Where there was one series, its name does not matter.
        series = [known.get(name, -1 if len(known) > 1 else 0) for name in dates.series.tolist()]
        return almanac, almanac.outlook(dates, np.array(series).astype(np.intp))

    def _dates(self, data: MatrixData) -> Dates:
        if (dates := dates_of(data.ids)) is None:
            odd = [name for name in data.ids if dates_of([name]) is None] or data.ids
            raise DataError(
                f"The step “{self}” needs observations that are named by one kind of date, such as "
                f"2024-03-13, 2024-03 or 2024. These are named {cited(odd[:3])}."
            )
        return dates

    def _history(self, data: MatrixData) -> tuple[History, list[str]]:
        dates = self._dates(data)
        series, numbers, counts = np.unique(dates.series, return_inverse=True, return_counts=True)
        if (usual := int(np.median(counts))) < _FEWEST_DATES:
            raise DataError(
                f"The step “{self}” needs at least {_FEWEST_DATES} dates of a series, "
                f"and these data have {usual}."
            )
        return learning.history_of(data.values, Timeline.of(dates, numbers)), series.tolist()


def _notes(almanac: Almanac, outlook: Outlook, data: MatrixData) -> Iterator[str]:
    if (outlook.age == 0).any():
        yield f"{almanac.comparison()}, so a lasting change becomes the new normal."
    if (oldest := np.nan_to_num(outlook.age).max()) > almanac.lifetime:
        yield (
            f"{TOO_OLD} for some of these dates: they lie up to "
            f"{counted(int(oldest), almanac.unit)} from the fitted ones, and its expectation holds for about "
            f"{counted(almanac.lifetime, almanac.unit)}. Fit it again, with recent data."
        )
    if unknown := [name for name, age in zip(data.ids, outlook.age, strict=True) if np.isnan(age)]:
        yield f"The model has no history of the series of {cited(unknown)}, so nothing is expected there."
