"""A table with named columns, cleared of what surrounds the data."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pyarrow.compute as pc

from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import Reading, listed, quoted
from hrfpca_core.io.tables.columns import numbers
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import is_code
from hrfpca_core.io.tables.columns.packed import unpacked
from hrfpca_core.io.text import tidy
from hrfpca_core.io.time_labels import is_time, times_among
from hrfpca_core.types import Floats, Indices

JOINER = " + "
"""Stands between the names of the parts in the name of a joined column."""

_INDEX_NAME = re.compile(r"|unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.1|rownames|#", re.IGNORECASE)
_MAYBE_INDEX_NAMES = ("index", "X", "level_0")
_SUMMARY = re.compile(r"(grand )?totals?|sum|summe|gesamt|mean|average", re.IGNORECASE)


class EmptyTableError(DataError):
    """A sheet or a file has no lines of numbers."""


@dataclass(eq=False)
class Table:
    """`lines` holds each line's number in the file, and `origin` names the file or sheet."""

    origin: str
    columns: list[Column]
    lines: Indices
    reading: Reading
    separator: str | None = None
    """Empty for a workbook, whose text was typed in some country's way, and None for typed formats."""
    sources: Column | None = None
    """Where tables were joined, the one that each line came from."""
    aside: tuple[Column, ...] = ()
    """Columns that the user left out, or gave a role that the search for keys must not touch."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, lines: Indices) -> "Table":
        columns = [column.take(lines) for column in self.columns]
        sources = self.sources and self.sources.take(lines)
        aside = tuple(column.take(lines) for column in self.aside)
        return replace(self, columns=columns, lines=self.lines[lines], sources=sources, aside=aside)

    @property
    def originals(self) -> list[Column]:
        """The columns as the file has them, before any were joined or set aside."""
        columns = {part: None for whole in (*self.columns, *self.aside) for part in whole.parts or (whole,)}
        return sorted(columns, key=lambda column: column.position)

    @cached_property
    def time_columns(self) -> list[Column]:
        """The columns that are headed by a time, where most columns of numbers are."""
        named = [c for c in self.columns if c.has_name and c.is_numeric and not is_code(c.name)]
        numeric = [c for c in named if c.filled.any() or is_time([c.name] * 2)]
        return [numeric[i] for i in times_among([column.name for column in numeric])]

    def place(self, line: int) -> str:
        origin = quoted(self.sources.cell(line)) if self.sources else self.origin
        return f"line {self.lines[line]:,} of {origin}"

    def named(self, name: str | Sequence[str], option: str) -> Column:
        """Find the column that an option names, in any letter case. Several stand for their joined column."""
        name = name if isinstance(name, str) else JOINER.join(name)
        folds: list[Callable[[str], str]] = [str, str.casefold]
        for columns, fold in product((self.columns, self.aside), folds):
            wanted = fold(tidy(name))
            for column in columns:
                for found in (column, *column.parts):
                    if fold(found.name) == wanted:
                        return found
        raise DataError(
            f"The option {option} names {quoted(name)}, but {self.origin} has no such column. "
            f"It has {listed((column.name for column in self.originals), 12)}."
        )

    def chosen(self, option: str) -> Column | None:
        """Return the column that the user named with this option, if any."""
        self.reading.choices[option] = [column.name for column in self.originals]
        name = self.reading.given(option)
        return self.named(name, option) if name else None

    def numbers(self, column: Column) -> Floats:
        """Convert a column, or name the first cell that is neither a number nor missing."""
        markers = [str(marker).strip().lower() for marker in self.reading.given("missing") or ()]
        values = column.stored
        if column.written is not None:
            parsed, bad = numbers.parse(column.written, self.decimal, markers)
            if column.codes is not None:
                parsed, bad = parsed[column.codes], bad[column.codes]
            if bad.any():
                line = int(bad.argmax())
                more = f" There are {bad.sum() - 1:,} more like it." if bad.sum() > 1 else ""
                raise DataError(
                    f"The column {quoted(column.name)} holds {quoted(column.cell(line))} in "
                    f"{self.place(line)}, which is not a number.{more} Correct it, or name it in the "
                    "option missing if it marks a gap."
                )
            values = parsed if values is None else np.where(np.isnan(values), parsed, values)
        assert values is not None
        codes = [float(m) for m in markers if re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", m)]
        return np.where(np.isin(values, codes), np.nan, values) if codes else values

    @cached_property
    def decimal(self) -> str:
        given: str | None = self.reading.given("decimal")
        return self.reading.settle("decimal", given or self._guess_decimal())

    def _guess_decimal(self) -> str:
        columns = [column for column in self.columns if column.written is not None and column.is_numeric]
        has_comma = any(b"," in numbers.bytes_of(column.written) for column in columns)
        has_fractions = any(c.stored is not None and np.any(c.stored % 1 > 0) for c in columns)
        if not has_comma and (has_fractions or self.separator not in (";", "")):
            # Without a comma, only a number such as 1.234.567 speaks against the point.
            columns = [column for column in columns if numbers.plain_numbers(column.sample) is None]
            return "," if any(numbers.first_proof(c.sample, ",") is not None for c in columns) else "."
        proofs: dict[str, str] = {}
        for mark in ",.":
            for column in columns:
                if proofs and b"." not in numbers.bytes_of(column.written):
                    continue
                if (position := numbers.first_proof(column.written, mark)) is not None:
                    proofs[mark] = self._example(column, position)
                    break
        if len(proofs) == 2:
            raise DataError(
                f"The numbers have both decimal points ({proofs['.']}) and decimal commas ({proofs[',']}). "
                "Make them agree, or choose one with the option decimal."
            )
        return (
            next(iter(proofs)) if proofs else self._decimal_without_proof(columns, "," if has_comma else ".")
        )

    def _example(self, column: Column, position: int) -> str:
        line = column.line_of(position)
        return f"{quoted(column.cell(line))} in {self.place(line)}"

    def _decimal_without_proof(self, columns: Sequence[Column], seen: str) -> str:
        for column in columns:
            if (position := numbers.first_match(column.written, numbers.doubtful(seen))) is None:
                continue
            example = self._example(column, position)
            # Beside 987, a 1,234 may well be thousands; where every number has the mark, it is decimal.
            has_bare = numbers.first_match(column.written, r"^-?[1-9]\d\d$") is not None
            if self.separator == ",":
                mark = "."
            elif self.separator == ";" and not has_bare:
                mark = seen
            else:
                raise DataError(
                    f"In {example}, the mark may be decimal or may separate thousands. "
                    "Say which with the option decimal."
                )
            meaning = "the decimal mark" if mark == seen else "separating thousands"
            self.reading.note(
                f"In numbers such as {example}, “{seen}” was read as {meaning} (option decimal)."
            )
            return mark
        return "."


def make_table(
    origin: str, columns: Sequence[Column], lines: Indices, reading: Reading, separator: str | None = None
) -> Table:
    """Name the columns, and drop empty ones, empty lines, and notes or totals below the data."""
    columns = unpacked(columns, reading)
    for position, column in enumerate(columns):
        column.position = position
    kept = [column for column in columns if column.filled.any() or tidy(column.name)]
    for position, (column, name) in enumerate(zip(kept, _unique_names(kept), strict=True), 1):
        column.has_name = not _is_index(column)
        column.name = name if column.has_name else f"column {position}"
    table = Table(origin, kept, lines, reading, separator)
    filled = np.zeros(len(lines), dtype=bool)
    for column in kept:
        filled |= column.filled
    used = range(len(lines)) if filled.all() else np.flatnonzero(filled)
    end = len(used)
    while end > 1 and len(used) - end < 30 and _is_footer(table, int(used[end - 1])):
        end -= 1
    if end < len(used):
        texts = [next(c.cell(line) for c in kept if c.filled[line]) for line in used[end:]]
        reading.note(f"Lines below the data were left out as totals or notes: {listed(texts, 3)}.")
    if end < len(lines):
        table = table.take(np.flatnonzero(filled)[:end])
    if not any(column.is_numeric and column.filled.any() for column in table.columns):
        raise EmptyTableError(
            f"There are no lines of numbers in {origin}. If it has some, check the options separator "
            "and header_line."
        )
    return table


def _is_index(column: Column) -> bool:
    """Whether this is a column without a name, or the line numbers that pandas and R add."""
    name = tidy(column.name)
    if name in _MAYBE_INDEX_NAMES and (values := numbers.plain_numbers(column.texts)) is not None:
        return len(values) > 2 and values.min() in (0, 1) and bool(np.all(np.diff(np.sort(values)) == 1))
    return bool(_INDEX_NAME.fullmatch(name))


def _unique_names(columns: Sequence[Column]) -> list[str]:
    """Tell repeated names apart by the column before each, or else by a number."""
    names = [tidy(column.name) for column in columns]
    counts = Counter(names)
    before = ["", *names]
    numbered = {name for i, name in enumerate(names) if not before[i] or counts[before[i]] > 1}
    seen: Counter[str] = Counter()
    unique = []
    for i, name in enumerate(names):
        seen[name] += 1
        tag = seen[name] if name in numbered else before[i]
        unique.append(name if counts[name] == 1 else f"{name} ({tag})")
    return unique


def _is_footer(table: Table, line: int) -> bool:
    column, *others = (column for column in table.columns if column.filled[line])
    text = column.cell(line)
    is_summary = _SUMMARY.fullmatch(text.rstrip(":"))
    is_remark = not others and len(table.columns) > 2 and not numbers.looks_numeric(text)
    if not is_summary and not (is_remark and re.search(r"[ :#`*]", text)):
        return False
    return bool(pc.sum(pc.equal(column.texts, text)).as_py() == 1)
