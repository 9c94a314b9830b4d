"""Find the header among the first lines of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, islice

import numpy as np

from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import Reading, listed
from hrfpca_core.io.tables.columns.hints import role_of
from hrfpca_core.io.tables.columns.numbers import is_missing, looks_numeric
from hrfpca_core.io.tables.table import EmptyTableError
from hrfpca_core.io.time_labels import is_time, times_among
from hrfpca_core.types import Floats

HEAD_LINES = 200
_BODY_SAMPLE = 25
_SHOWN = (12, 30)

Row = Sequence[str]


@dataclass(frozen=True)
class Header:
    """The names of the columns, empty without a header, and the position of the first line of data."""

    names: list[str]
    body: int


@dataclass(frozen=True)
class _Body:
    """Which columns the lines of data fill, and which of them with numbers."""

    used: list[int]
    numeric: list[int]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "_Body":
        fills = [sum(map(bool, row)) for row in rows]
        # A wordy title can fill more cells than any line of data.
        with_numbers = (
            2 * sum(map(looks_numeric, row)) >= fill for row, fill in zip(rows, fills, strict=True)
        )
        fullest = max(islice(compress(fills, with_numbers), _BODY_SAMPLE), default=max(fills))
        rows = [row for row, fill in zip(rows, fills, strict=True) if 2 * fill > fullest]
        used, numeric = [], []
        for i, cells in enumerate(zip(*rows[len(rows) // 2 :][-_BODY_SAMPLE:], strict=True)):
            present = [cell for cell in cells if not is_missing(cell)]
            if any(cells):
                used.append(i)
            if present and 2 * sum(map(looks_numeric, present)) >= len(present):
                numeric.append(i)
        return cls(used, numeric)

    def numbers_in(self, row: Row) -> int:
        return sum(looks_numeric(row[i]) for i in self.numeric)

    def words_in(self, row: Row) -> int:
        return sum(not is_missing(row[i]) and not looks_numeric(row[i]) for i in self.numeric)

    def begins_at(self, row: Row) -> bool:
        """Whether this line is a header or data, rather than a title."""
        filled = sum(bool(row[i]) for i in self.used)
        if next(cell for cell in row if cell).startswith("#") and not self.numbers_in(row):
            return False
        if filled == len(self.used):
            return True
        is_data = 2 * self.numbers_in(row) > len(self.numeric) and filled > 2
        return is_data or (len(self.used) > 1 and all(row[i] for i in self.used[1:]))


def find_header(rows: Sequence[Row], lines: Sequence[int], origin: str, reading: Reading) -> Header:
    """`rows` are the first lines, split into trimmed cells, and `lines` their numbers in the file."""
    width = max(map(len, rows), default=0)
    lengths = [len(row) for row in rows]
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    if not reading.head:
        reading.head = [list(row[: _SHOWN[1]]) for row in rows[: _SHOWN[0]]]
    filled = [i for i, row in enumerate(rows) if any(row)]
    given = reading.given("header_line")
    if not filled:
        raise EmptyTableError(f"There is nothing in {origin}.")
    if given == 0:
        return Header([], filled[0])
    body = _Body.of([rows[i] for i in filled])
    if given:
        if given not in [lines[i] for i in filled]:
            raise DataError(f"header_line is {given}, but {origin} has nothing in that line.")
        top = list(lines).index(given)
    else:
        filled = _below_wordy_titles(rows, lengths, filled, body)
        top, is_header = _find_top([rows[i] for i in filled], body)
        top = filled[top]
        reading.settle("header_line", lines[top] if is_header else 0)
        if not is_header:
            _note_titles(rows[:top], reading)
            reading.note("No header was found: the first line was read as data (option header_line).")
            return Header([], top)
    return _full_header(rows, top, body, reading)


def _below_wordy_titles(
    rows: Sequence[Row], lengths: Sequence[int], filled: list[int], body: _Body
) -> list[int]:
    """Pass over titles that split into as many cells as a header, but stand apart or are too long for one."""
    data = next((n for n, i in enumerate(filled) if 2 * body.numbers_in(rows[i]) > len(body.numeric)), 0)
    for n in range(data - 1, 0, -1):
        line, above = filled[n], filled[n - 1]
        is_header = lengths[line] == lengths[filled[data]] and all(rows[line][i] for i in body.used)
        if is_header and body.words_in(rows[line]) and (line > above + 1 or lengths[above] != lengths[line]):
            return filled[n:]
    return filled


def _find_top(rows: Sequence[Row], body: _Body) -> tuple[int, bool]:
    """Return the first line of the table, and whether it is a header."""
    top = next((i for i, row in enumerate(rows) if body.begins_at(row)), 0)
    if _is_header(rows[top], rows[top + 1 : top + 4], body):
        return top, True
    above = rows[top - 1]
    # A header with gaps, or one written as a comment.
    if top and 2 * sum(bool(above[i]) for i in body.used) > len(body.used) and body.words_in(above):
        return top - 1, True
    return top, False


def _is_header(row: Row, below: Sequence[Row], body: _Body) -> bool:
    if body.words_in(row) or not body.numeric or not below:
        return True
    if any(role_of(row[i]) and all(row[i] != other[i] for other in below) for i in body.used):
        return True
    times = [body.used[i] for i in times_among([row[i] for i in body.used])]
    years = _steps(row, times)
    is_ordered = years is None or years.min() > 0 or years.max() < 0
    if times and is_ordered and not any(is_time([line[i] for i in times]) for line in below):
        return True
    # Numbers such as wavelengths can be names too: they rise evenly where the data do not.
    corner = body.used[0]
    has_corner = not row[corner] and all(other[corner] for other in below)
    steps = [_steps(line, [i for i in body.numeric if row[i]]) for line in (row, *below)]
    rising, even = [s is not None and s.min() > 0 for s in steps], [_is_even(s) for s in steps]
    names = [row[i] for i in body.numeric if row[i]]
    if has_corner and rising[0] and (len(names) > 5 or all(name.isdigit() for name in names)):
        return True
    return rising[0] and even[0] and not any(even[1:]) and (len(body.numeric) > 3 or row[corner] == "0")


def _steps(row: Row, columns: Sequence[int]) -> Floats | None:
    try:
        values = np.array([float(row[i].replace(",", ".")) for i in columns])
    except ValueError:
        return None
    return np.diff(values) if len(values) > 1 and np.isfinite(values).all() else None


def _is_even(steps: Floats | None) -> bool:
    return steps is not None and steps[0] != 0 and bool(np.allclose(steps, steps[0], rtol=1e-3, atol=0))


def _full_header(rows: Sequence[Row], top: int, body: _Body, reading: Reading) -> Header:
    """Join a header of two lines, and pass over a line of units."""
    names, start, first = list(rows[top]), top + 1, top
    below = rows[start] if start < len(rows) else None
    if below and _repeats(names, body) and _repeats(below, body) and _is_grid(names, below, body):
        names, start = _joined(names, below, body), start + 1
    elif _repeats(names, body) and top and sum(bool(rows[top - 1][i]) for i in body.numeric) > 1:
        names, first = _joined(rows[top - 1], names, body), top - 1
    elif below and body.words_in(below) == len(body.numeric) and _is_one_word(names, body):
        first, names, start = start, list(below), start + 1
    _note_titles(rows[:first], reading)

    has_two_lines = start - top == 2 or first < top
    if (
        start < len(rows) - 1
        and _is_units(rows[start], body)
        and not (has_two_lines and _is_index_name(rows[start]))
    ):
        kind = (
            "second line of the header"
            if _is_one_word(rows[start], body)
            else "line of units below the header"
        )
        reading.note(f"The {kind} was left out: {listed(dict.fromkeys(filter(None, rows[start])), 4)}.")
        start, has_two_lines = start + 1, True
    if start < len(rows) - 1 and has_two_lines and _is_index_name(rows[start]):
        names[0], start = rows[start][0], start + 1
    if re.match(r"# |#[^\W\d]", names[0]):
        names[0] = names[0][1:].lstrip()
    return Header(names, start)


def _is_index_name(row: Row) -> bool:
    """Below a header of several lines, pandas puts the name of the index on a line of its own."""
    return bool(row[0]) and not any(row[1:])


def _is_one_word(row: Row, body: _Body) -> bool:
    return len(body.numeric) > 1 and len({row[i] for i in body.numeric}) == 1


def _repeats(row: Row, body: _Body) -> bool:
    """Whether the numeric columns share their names, as under or in a line of group names."""
    names = [row[i] for i in body.numeric if row[i]]
    return len(names) > 3 and len(set(names)) <= (len(names) + 1) / 2


def _is_grid(groups: Row, names: Row, body: _Body) -> bool:
    pairs = {(groups[i], names[i]) for i in body.numeric if groups[i] and names[i]}
    return len(pairs) == len({group for group, _ in pairs}) * len({name for _, name in pairs}) > 3


def _joined(groups: Row, names: Row, body: _Body) -> list[str]:
    spread: list[str] = []
    for group in groups:
        spread.append(group or (spread[-1] if spread else ""))
    numeric = set(body.numeric)
    return [
        f"{spread[i]}_{name}" if i in numeric and spread[i] and name else name or groups[i]
        for i, name in enumerate(names)
    ]


def _is_units(row: Row, body: _Body) -> bool:
    if not any(row) or body.numbers_in(row):
        return False
    keys = [row[i] for i in set(body.used) - set(body.numeric)]
    has_no_keys = all(key.lower() in ("", "-", "unit", "units") or key[0] in "([" for key in keys)
    if keys and has_no_keys:
        return True
    return body.words_in(row) > (0 if has_no_keys else max(1, len(body.numeric) - 1))


def _note_titles(rows: Sequence[Row], reading: Reading) -> None:
    titles = [" ".join(filter(None, row)) for row in rows if any(row)]
    if titles and not any(note.startswith("Lines above") for note in reading.notes):
        reading.note(f"Lines above the table were left out: {listed(titles, 2)}.")
