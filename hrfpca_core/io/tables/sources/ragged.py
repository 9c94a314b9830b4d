"""Text read line by line: for tables with remarks, logs or lines of unequal length."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa

from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import Reading, counted, listed, quoted
from hrfpca_core.io.tables.columns.numbers import Texts, looks_numeric
from hrfpca_core.types import Indices

_BATCH = 50_000

Records = Iterator[tuple[int, list[str]]]


def records_of(content: bytes, separator: str, origin: str, first: int = 1) -> Records:
    """Yield the cells of each record, with the number of the line on which it starts."""
    text = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")
    reader = csv.reader(text, delimiter=separator, strict=True)
    line = first
    try:
        for row in reader:
            yield line, row
            line = first + reader.line_num
    except csv.Error as error:
        raise DataError(
            f"Line {line:,} of {origin} has a quotation mark that is not closed properly, or a cell that is "
            "far too long. The file may be cut off, or the option separator may be wrong."
        ) from error


def above_log(rows: list[list[str]]) -> list[list[str]]:
    """Keep the words below a short table from being taken for its body."""
    if all(map(any, rows)):
        return rows
    starts = enumerate(row[:50] for row in rows)
    numeric = [i for i, row in starts if 2 * sum(map(looks_numeric, row)) > sum(map(bool, row)) > 1]
    blanks = (i for i in range(numeric[-1], len(rows)) if not any(rows[i])) if numeric else iter(())
    end = next(blanks, len(rows))
    width = len(rows[numeric[-1]]) if numeric else 0
    return rows if any(len(row) == width and any(row) for row in rows[end:]) else rows[:end]


def table_records(records: Records, header: Sequence[str], width: int, reading: Reading) -> Records:
    """Pass over repeats of the header, and stop where another table or a log begins."""
    names = _words(header)
    held: list[tuple[int, list[str]]] = []  # The lines since the last one of data.
    last: list[str] = []
    for line, row in records:
        is_header = len(row) > 1 and row[0].strip() in header[:1] and _words(row) == names
        if is_header and (title := next((record for record in held if _words(record[1])), None)):
            start = f"line {title[0]:,}, {quoted(_words(title[1]))}"
            reading.note(f"Another table begins in {start}. Only the first was read.")
            return
        if is_header:
            reading.note("The header comes again further down, where it was left out.")
        elif len(row) < width or (held and not _is_like(row, last)):
            held.append((line, row))
        else:
            yield from held
            held, last = [], row
            yield line, row
    # Below a blank line there may be a log, but a short line just under the data is one that was cut off.
    blank = next((i for i, (_, row) in enumerate(held) if not _words(row)), len(held))
    yield from held[:blank]
    below = held[blank:]
    if all(len(row) == len(last) for _, row in below if _words(row)):  # Lines of data, but mostly gaps.
        yield from below
    else:
        log = [words for _, row in below if (words := _words(row))]
        reading.note(f"Lines below the data were left out as a log or notes: {listed(log, 3)}.")


def _words(row: Sequence[str]) -> str:
    return " ".join(" ".join(row).split())


def _is_like(row: Sequence[str], data: Sequence[str]) -> bool:
    """Whether this is a line of data like that one, rather than a sentence with a number in it."""
    own, usual = (sum(looks_numeric(cell.strip()) for cell in cells) for cells in (row, data))
    return 2 * own >= usual


def cells_of(
    records: Records, separator: str, widths: tuple[int, int], is_complete: bool, origin: str
) -> tuple[list[Texts], Indices]:
    """Read line by line. Only remarks below the table may be shorter than the other lines."""
    least, most = widths
    chunks: list[list[Texts]] = []
    lines: list[int] = []
    remark: tuple[int, int] | None = None

    def fault(line: int, cells: int) -> DataError:
        cause = "It may be cut off." if cells < least else "A cell may hold the separator without quotes."
        return DataError(
            f"Line {line:,} of {origin} has {counted(cells, 'cell')} where the others have {least}. {cause}"
        )

    while batch := list(islice(records, _BATCH)):
        rows = []
        for line, row in batch:
            if len(row) != most:
                if not "".join(row).strip():
                    continue
                whole = separator.join(row).strip()
                # Plain words without a line end may be the start of a line that was cut off.
                is_prose = is_complete and re.fullmatch(r"[^\d,;\t ]+ [^\d,;\t]+", whole)
                if len(row) < least and (is_prose or re.search("^[#*]|: ", whole)):
                    remark, row = remark or (line, len(row)), [whole]
                elif len(row) < least or "".join(row[most:]).strip():
                    raise fault(line, len(row))
                row = [*row, *[""] * most][:most]
            if remark and any(row[1:]):
                raise fault(*remark)
            rows.append(row)
            lines.append(line)
        if rows:
            chunks.append([pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)])
    return [pa.concat_arrays(parts) for parts in zip(*chunks, strict=True)], np.array(lines, dtype=np.intp)
