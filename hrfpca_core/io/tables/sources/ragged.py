"""Text read line by line: for tables with remarks, logs or lines of unequal length."""

import csv
import io
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa

from hrfpca_core.errors import DataError
from hrfpca_core.io.tables.columns.numbers import Texts
from hrfpca_core.io.tables.finding.body import Body
from hrfpca_core.io.tables.finding.lines import NUMBER, Record, kinds_of
from hrfpca_core.names import counted, in_words
from hrfpca_core.types import Indices

_BATCH = 50_000


def records_of(content: bytes, separator: str, origin: str, first: int = 1) -> Iterator[Record]:
    """Yield the trimmed cells of each record, with the number of the line on which it starts."""
    text = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")
    # A stray quotation mark in a comment must not swallow the lines below it.
    lines = (line.replace('"', "'") if line[0] == "#" and line.count('"') % 2 else line for line in text)
    reader = csv.reader(lines, delimiter=separator, strict=True)
    line = first
    try:
        for row in reader:
            yield line, [cell.strip() for cell in row]
            line = first + reader.line_num
    except csv.Error as error:
        raise DataError(
            f"Line {line:,} of {origin} has a quotation mark that is not closed properly, or a cell that is "
            "far too long. Correct it, or check the option separator."
        ) from error


def cells_of(
    records: Iterator[Record], body: Body, widths: tuple[int, int], origin: str
) -> tuple[list[Texts], Indices, list[Record]]:
    """Return the columns, the numbers of their lines, and the remarks that stood beyond the last column."""
    least, most = widths
    chunks: list[list[Texts]] = []
    lines: list[int] = []
    remarks: list[Record] = []
    odd: list[Record] = []
    while batch := list(islice(records, _BATCH)):
        for line, row in (record for record in batch if len(record[1]) != most):
            # A separator inside a cell would push a number out, or a word in among the numbers.
            is_remark = (
                any(row[most:]) and most - 1 in body.pattern.numeric and kinds_of(row[most:])[0] != NUMBER
            )
            if is_remark and not body.pattern.tally(row)[1]:
                remarks.append((line, row[most:]))
            elif len(row) < least or any(row[most:]):
                odd.append((line, list(row)))
            row[:] = [*row, *[""] * most][:most]
        lines += [line for line, _ in batch]
        chunks.append(
            [pa.array(cells, pa.string()) for cells in zip(*(row for _, row in batch), strict=True)]
        )
    if odd:
        line, row = odd[0]
        fault = f"Line {line:,} of {origin} has {counted(len(row), 'cell')} where the others have {least}"
        if len(odd) > 1 or not body.pattern.likeness(row):
            places = in_words([f"{line:,}" for line, _ in odd])
            fault += f": its lines are of several kinds. Remove or mend line{'s' * (len(odd) > 1)} {places}"
        raise DataError(fault + "." + " A cell may hold the separator without quotes." * (len(row) > least))
    columns = [pa.concat_arrays(parts) for parts in zip(*chunks, strict=True)]
    return columns, np.array(lines, dtype=np.intp), remarks
