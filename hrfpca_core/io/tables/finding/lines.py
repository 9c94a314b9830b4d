"""What a line of a file is like, judged by the kinds of its cells."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from hrfpca_core.io.tables.columns.numbers import FLAGGED, is_missing, looks_numeric
from hrfpca_core.io.time_labels import CLOCK, DATE
from hrfpca_core.names import YEAR

Row = Sequence[str]
Record = tuple[int, list[str]]
"""The number of a line, and its cells."""

BLANK, GAP, NUMBER, TIME, WORD = " -ntw"
_ONES = str.maketrans("0123456789", "1" * 10)
_SAMPLE = 25
_REMARK = re.compile(r"#+ |.*:$")


def kinds_of(row: Row) -> str:
    """A letter for each cell. With all digits alike, a file has few different cells."""
    return "".join(map(_kind, "\0".join(row).translate(_ONES).split("\0"))) if row else ""


@lru_cache(maxsize=4096)
def _kind(cell: str) -> str:
    cell = cell.strip()
    text = re.sub(FLAGGED, r"\1", cell)
    if is_missing(text):
        return GAP if cell else BLANK
    if looks_numeric(text) and not re.fullmatch(r"1+[,)]", text):
        return NUMBER
    return TIME if DATE.fullmatch(text) or re.fullmatch(CLOCK, text, re.IGNORECASE) else WORD


def words_in(row: Row) -> str:
    return " ".join(" ".join(row).split())


def is_comment(row: Row) -> bool:
    return bool(re.match(r"[#%*!;]|//|/\*", words_in(row[:3])))


@dataclass(frozen=True)
class LinePattern:
    """What the lines of one table share: which columns they fill, and which with numbers or times."""

    width: int
    used: list[int]
    numeric: list[int]
    clocks: list[int]
    """The columns of dates or times of day, or a first column of years."""
    labels: dict[int, set[str]]
    """For each of the other columns, the texts that come again and again."""
    has_odd_names: bool
    """Whether the lines themselves begin like comments or metadata."""

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "LinePattern":
        """`rows` are of one width. The upper ones may yet be metadata, so the lower half decides."""
        sample = rows[len(rows) // 2 :]
        sample = sample[:: len(sample) // _SAMPLE + 1]
        columns = [Counter(kinds) for kinds in zip(*map(kinds_of, sample), strict=True)]
        used = [i for i, kinds in enumerate(columns) if kinds[BLANK] < len(sample)]
        numeric = [i for i in used if columns[i][NUMBER] >= max(1, columns[i][WORD] + columns[i][TIME])]
        clocks = [i for i in used if columns[i][TIME] > columns[i][WORD] + columns[i][NUMBER]]
        clocks += [i for i in used[:1] if all(re.fullmatch(rf"{YEAR}([01]\d)?", r[i]) for r in sample)]
        texts = {
            i: Counter(row[i] for row in rows) for i in used if columns[i][WORD] and i not in numeric + clocks
        }
        labels = {i: {text for text, n in uses.items() if n > 1} - {"", "-"} for i, uses in texts.items()}
        is_odd = len(columns) > 2 and len(sample) > 3 and all(_REMARK.match(row[0]) for row in sample)
        return cls(len(columns), used, numeric, clocks, labels, is_odd and len(numeric) > 1)

    def tally(self, row: Row) -> tuple[int, int]:
        """Count the numbers, and the words, that stand where the data have numbers."""
        kinds = kinds_of(row).ljust(self.width)
        own = [kinds[i] for i in self.numeric]
        return own.count(NUMBER), own.count(WORD) + own.count(TIME)

    def likeness(self, row: Row) -> int:
        """2 for a line of data, 1 for one that may be data with gaps, and 0 for any other."""
        cells = [*row, *[""] * (self.width - len(row))]
        first = next(filter(None, row), "")
        times = [cells[i] for i in self.clocks]
        if not first.strip("#") or (_REMARK.match(first) and not self.has_odd_names):
            return 0
        if any(re.match(r"\D", time) and kinds_of([time]) == WORD for time in times[:1]):
            return 0
        numbers, words = self.tally(row)
        has_key = any(cells[i] in seen for i, seen in self.labels.items()) or TIME in kinds_of(times)
        if 2 * numbers > len(self.numeric) or (has_key and (numbers or words < 2 or any(times))):
            return 2
        if numbers:
            return int(numbers >= words and len(row) > 1)
        is_unit = all(re.fullmatch(r"|-+|units?|[(\[].*", cells[i], re.IGNORECASE) for i in self.labels)
        return int(len(row) >= self.width and not (words or is_unit or is_comment(row)))
