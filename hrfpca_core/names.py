"""The names of rows and columns: using them in sentences, and matching new data to them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.data import MatrixData, other_axis
from hrfpca_core.types import Floats

T = TypeVar("T")

YEAR = r"(?:1[6-9]|2[01])\d\d"
# Portals and R write the year 1990 in a header as Y1990, X1990 or "1990 [YR1990]".
DRESSED_YEAR = re.compile(rf"[xy]({YEAR})|({YEAR}) \[yr\d+\]", re.IGNORECASE)
_CLOCK = re.compile(r"\d:\d\d")
_DAY = re.compile(r"\d+[-/.]\d+[-/.]\d+|day \d+|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?", re.I)
_PERIOD = re.compile(r"\D+|.*\b[12]\d{3}(\D.*)?|(q|(week|month|quarter|year|row|column) )\d+", re.I)


@dataclass(frozen=True)
class AxisNames:
    """`noun` says what one row or column is, such as "year"."""

    noun: str
    names: tuple[str, ...]

    @property
    def numbered(self) -> bool:
        return self.names == _numbers(len(self.names))

    def at(self, positions: Iterable[int]) -> "AxisNames":
        return replace(self, names=tuple(self.names[position] for position in positions))

    def mention(self, position: int) -> str:
        """A name that stands alone in a sentence: "income", but "column 3"."""
        name = self.names[position]
        return f"{self.noun} {name}" if self.numbered or _is_bare_number(name) else name

    def listed(self, positions: Iterable[int], most: int = 8) -> str:
        """For example: rows 'a', 'b' and 'c'."""
        names = [self.names[p] if self.numbered else f"'{self.names[p]}'" for p in positions]
        return f"{self.noun if len(names) == 1 else plural(self.noun)} {in_words(names, most)}"


@dataclass(frozen=True)
class Names:
    """All that a model remembers of how its data were named and are to be shown.

    A variable is a row unless time runs down the rows. Ask `variables`, `steps` and `along_time`, which
    are the same either way.
    """

    rows: AxisNames
    columns: AxisNames
    is_image: bool = False
    time_axis: Literal["rows", "columns"] | None = None

    @classmethod
    def of(cls, data: MatrixData | Floats) -> "Names":
        if not isinstance(data, MatrixData):
            shape = data.shape
            return cls(AxisNames("row", _numbers(shape[-2])), AxisNames("column", _numbers(shape[-1])))
        rows, columns = AxisNames(data.row_axis, data.row_names), AxisNames(data.col_axis, data.col_names)
        return cls(rows, columns, data.is_image, data.time_axis)

    @property
    def is_turned(self) -> bool:
        """Whether time runs down the rows."""
        return self.time_axis == "rows"

    @property
    def variables(self) -> AxisNames:
        return self.oriented(self.rows, self.columns)[0]

    @property
    def steps(self) -> AxisNames:
        return self.oriented(self.rows, self.columns)[1]

    def along_time(self, cells: NDArray[Any]) -> NDArray[Any]:
        """Matrices with a variable in each row. The same call turns them back."""
        return cells.mT if self.is_turned else cells

    def oriented(self, rows: T, columns: T) -> tuple[T, T]:
        """Which of a pair is of the variables, and which of the steps; or the other way round."""
        return (columns, rows) if self.is_turned else (rows, columns)

    def transposed(self) -> "Names":
        return Names(self.columns, self.rows, self.is_image, other_axis(self.time_axis))

    def cell(self, row: int, column: int) -> str:
        """A cell's name in a note or an error: "income in 1992", or without time "flow, night"."""
        if self.time_axis:
            return self.cell_as_subject(row, column)
        return f"{self.rows.mention(row)}, {self.columns.mention(column)}"

    def cell_as_subject(self, row: int, column: int) -> str:
        """For example: income in 1992; water at 01:00; row 2 in column 4."""
        variable, step = self.oriented(row, column)
        return f"{self.variables.mention(variable)} {self.when(step)}"

    def when(self, step: int) -> str:
        """A step of time, or else a column, with its preposition: in 1992, at 01:00, on Monday."""
        name = self.steps.mention(step)
        if _DAY.fullmatch(name):
            return f"on {name}"
        is_moment = bool(self.time_axis) and not _PERIOD.fullmatch(name)
        return f"{'at' if is_moment or _CLOCK.search(name) else 'in'} {name}"


def in_words(items: Sequence[str], most: int = 8) -> str:
    """For example: a, b and c; or a, b and 5 more."""
    shown = list(items) if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def percent(share: float, decimals: int | None = None) -> str:
    """Two significant digits of a share, without an exponent, and "100%" only for the whole.

    Shares that are set side by side get the same `decimals` instead.
    """
    if decimals is not None:
        return f"{share:.{decimals}%}"
    digits = np.format_float_positional(100 * share, precision=2, fractional=False, trim="-")
    return "over 99%" if digits == "100" and share < 1 else f"{digits}%"


def exact_percent(share: float) -> str:
    """A share that the user chose, with all its digits."""
    return f"{100 * share:g}%"


def called(name: str) -> str:
    """An observation's name for a sentence, where a bare number other than a year would read as a count."""
    return f"no. {name}" if _is_bare_number(name) else name


def bare_year(label: str) -> str:
    """Turn "Y1990" and its like into "1990". Any other label stays as it is."""
    match = DRESSED_YEAR.fullmatch(label)
    return match[1] or match[2] if match else label


def loosely(name: str) -> str:
    """The form in which names are compared where they do not match letter for letter."""
    return bare_year(name.strip()).casefold()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return noun[:-1] + "ies"
    return noun if noun.endswith("s") else noun + "s"


def _is_bare_number(name: str) -> bool:
    return name.isdecimal() and not re.fullmatch(YEAR, name)


def _numbers(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))
