"""CSV, TSV and space-separated text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.limits import MB, check_table
from hrfpca_core.io.reading import Reading, counted, quoted
from hrfpca_core.io.tables.column import Column
from hrfpca_core.io.tables.header import HEAD_LINES, find_header
from hrfpca_core.io.tables.numbers import Texts, looks_numeric
from hrfpca_core.io.tables.table import Table, make_table
from hrfpca_core.io.text import utf8_of
from hrfpca_core.types import Indices

_BATCH = 50_000


def load(file: File, reading: Reading) -> Table:
    origin = quoted(file.path.name)
    content = utf8_of(file, reading)
    declared = re.match(rb'"?sep=([ -~\t])"?\n', content, re.IGNORECASE)
    if declared:
        content = content[declared.end() - 1 :]
    content = re.sub(rb"\A```.*", b"", content, count=1) if content.startswith(b"```") else content
    if content[-10:].rstrip().endswith(b"\n```"):
        content = content.rstrip()[:-3]
    separator = reading.settle("separator", declared[1].decode() if declared else _guess_separator(content))
    content = _without_padding(content, separator)

    wanted = HEAD_LINES + (reading.given("header_line") or 0)
    head = list(islice(_records(content, separator, origin), wanted))
    rows = [[cell.strip() for cell in row] for _, row in head]
    width = _usual_width([len(row) for row in rows if any(row)])
    check_table(content.count(b"\n"), width, origin)
    _align_header(rows, width)
    header = find_header(rows, [line for line, _ in head], origin, reading)

    cells: list[Texts] = []
    lines = np.empty(0, dtype=np.intp)
    if header.body < len(head):
        first = head[header.body][0]
        body = content.split(b"\n", first - 1)[-1]
        named = max((i + 1 for i, name in enumerate(header.names) if name), default=width)
        cells, lines = _regular_body(body, separator, width, named) or _any_body(
            body, separator, (min(width, named), max(width, named)), first, origin
        )
        lines = lines + first
    names = [*header.names, *[""] * len(cells)]
    columns = [Column(name, pc.utf8_trim_whitespace(c)) for name, c in zip(names, cells, strict=False)]
    return make_table(origin, columns, lines, reading, separator)


def _guess_separator(content: bytes) -> str:
    lines = [line.decode() for line in islice(io.BytesIO(content), 60) if line.strip()]
    lines = [re.sub(r'"[^"]*"', "q", line).strip("\n ") for line in lines[len(lines) // 2 :]]

    def splits(separator: str) -> bool:
        return 2 * sum(separator in line for line in lines) > len(lines)

    for separator in "\t;|":
        # A remark may hold a semicolon, but hardly the same number of them in each line.
        steady = len({line.count(separator) for line in lines if separator in line}) <= 1
        if splits(separator) and (steady or not splits(",") or _has_only_decimal_commas(lines, separator)):
            return separator
    if splits(" ") and (not splits(",") or _has_only_decimal_commas(lines, " ")):
        return " "
    return ","


def _has_only_decimal_commas(lines: Sequence[str], separator: str) -> bool:
    cells = [cell.strip() for line in lines for cell in line.split(separator) if "," in cell]
    return all(looks_numeric(cell) and not cell.endswith(",") for cell in cells)


def _without_padding(content: bytes, separator: str) -> bytes:
    """Remove the spaces that line columns up, and those that would hide a quotation mark."""
    if separator == " ":
        return b"\n".join(b" ".join(line.split()) for line in content.split(b"\n"))
    mark = separator.encode()
    if b'"' in content and (b' "' in content or b'" ' in content):
        edge = re.escape(mark)
        field = rb'(?m)(^|%b) *("(?:[^"\n]|"")*") *(?=%b|$)' % (edge, edge)
        return re.sub(field, rb"\1\2", content)
    return content


def _records(content: bytes, separator: str, origin: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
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


def _usual_width(widths: Sequence[int]) -> int:
    several = [width for width in widths if width > 1] or [1]
    lower = Counter(several[len(several) // 2 :])
    return max(lower, key=lambda width: (lower[width], several.count(width)))


def _align_header(rows: list[list[str]], width: int) -> None:
    """R writes no name above its row names, and NumPy writes a comment sign before the first name."""
    start = next((i for i, row in enumerate(rows) if len(row) == width and looks_numeric(row[-1])), 0)
    above = rows[start - 1] if start else []
    if len(above) == width + 1 and above[0] == "#":
        del above[0]
    elif len(above) == width - 1 > 1 and all(above) and all(len(row) < width for row in rows[:start]):
        above.insert(0, "")


def _regular_body(body: bytes, separator: str, width: int, named: int) -> tuple[list[Texts], Indices] | None:
    """Read at full speed where each line is one record of the usual width."""
    names = [str(i) for i in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=64 * MB),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if named > width or len(table) != body.count(b"\n") + (not body.endswith(b"\n")):
        return None
    if body[body.rfind(b"\n", 0, -1) + 1 :].count(b'"') % 2:
        return None
    return [column.combine_chunks() for column in table.columns], np.arange(len(table))


def _any_body(
    body: bytes, separator: str, widths: tuple[int, int], first: int, origin: str
) -> tuple[list[Texts], Indices]:
    """Read line by line. Only remarks below the table may be shorter than the other lines."""
    least, most = widths
    check_table(body.count(b"\n"), most, origin)
    chunks: list[list[Texts]] = []
    lines: list[int] = []
    remark: tuple[int, int] | None = None

    def fault(line: int, cells: int) -> DataError:
        cause = "It may be cut off." if cells < least else "A cell may hold the separator without quotes."
        return DataError(
            f"Line {line:,} of {origin} has {counted(cells, 'cell')} where the others have {least}. {cause}"
        )

    records = _records(body, separator, origin, first)
    while batch := list(islice(records, _BATCH)):
        rows = []
        for line, row in batch:
            if len(row) != most:
                if not "".join(row).strip():
                    continue
                whole = separator.join(row).strip()
                if len(row) < least and re.search(r"^[#*]|: |^[^\d,;\t]+ [^\d,;\t]+$", whole):
                    remark, row = remark or (line, len(row)), [whole]
                elif len(row) < least or "".join(row[most:]).strip():
                    raise fault(line, len(row))
                row = [*row, *[""] * most][:most]
            if remark and any(row[1:]):
                raise fault(*remark)
            rows.append(row)
            lines.append(line - first)
        if rows:
            chunks.append([pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)])
    return [pa.concat_arrays(parts) for parts in zip(*chunks, strict=True)], np.array(lines, dtype=np.intp)
