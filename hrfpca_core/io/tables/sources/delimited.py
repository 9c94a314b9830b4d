"""CSV, TSV and space-separated text."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from hrfpca_core.io.files import File
from hrfpca_core.io.formulas import unguarded, unguarded_cells
from hrfpca_core.io.limits import MB, check_table
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.numbers import Texts, looks_numeric, trimmed
from hrfpca_core.io.tables.finding.header import HEAD_LINES, find_header
from hrfpca_core.io.tables.sources.ragged import above_log, cells_of, records_of, table_records
from hrfpca_core.io.tables.table import Table, make_table
from hrfpca_core.io.text import utf8_of

LONG_FILE_LINES = 50_000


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
    head = list(islice(records_of(content, separator, origin), wanted))
    rows = above_log([[cell.strip() for cell in row] for _, row in head])
    head = head[: len(rows)]
    width = _usual_width([len(row) for row in rows if any(row)])
    line_count = _count_lines(content)
    check_table(line_count, width, origin)
    _align_header(rows, width)
    header = find_header(rows, [line for line, _ in head], origin, reading)

    cells: list[Texts] = []
    lines = np.empty(0, dtype=np.intp)
    if header.body < len(head):
        first = head[header.body][0]
        body = memoryview(content)[sum(map(len, islice(io.BytesIO(content), first - 1))) :]
        named = max((i + 1 for i, name in enumerate(header.names) if name), default=width)
        if named <= width and content[content.rfind(b"\n", 0, -1) + 1 :].count(b'"') % 2 == 0:
            cells = _regular_body(body, separator, _likely_keys(rows[header.body :], width, line_count))
        # Arrow gives no line numbers, so they are known only where each line is one record.
        if cells and len(cells[0]) == line_count - first + 1 and not _holds(cells[0], header.names[:1]):
            lines = np.arange(first, line_count + 1)
        else:
            widths = min(width, named), max(width, named)
            records = table_records(
                records_of(bytes(body), separator, origin, first), header.names, widths[0], reading
            )
            check_table(line_count - first, widths[1], origin)
            cells, lines = cells_of(records, separator, widths, content.endswith(b"\n"), origin)
    names = [*header.names, *[""] * len(cells)]
    has_guards = b"'" in content
    columns = [_column(unguarded(name), texts, has_guards) for name, texts in zip(names, cells, strict=False)]
    return make_table(origin, columns, lines, reading, separator)


def _guess_separator(content: bytes) -> str:
    top = b"".join(islice(io.BytesIO(content), 60)).decode()
    # Titles and logs stand apart from the table, which is the block with the most digits.
    block = max(re.split(r"\n\s*\n", top), key=lambda block: sum(map(block.count, "0123456789")))
    lines = [line for line in (block if block.count("\n") > 2 else top).split("\n") if line.strip()]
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


def _count_lines(content: bytes) -> int:
    letters = np.frombuffer(content, np.uint8)
    ends = sum(np.count_nonzero(letters[i : i + MB] == ord("\n")) for i in range(0, len(letters), MB))
    return int(ends) + (not content.endswith(b"\n"))


def _likely_keys(rows: Sequence[Sequence[str]], width: int, line_count: int) -> list[bool]:
    """Mark the columns of a long file that hold no fractions, and so are likely to repeat."""
    sample = [row for row in rows[:50] if len(row) == width]
    return [
        line_count > LONG_FILE_LINES
        and not any(looks_numeric(row[i]) and not row[i].isdigit() for row in sample)
        for i in range(width)
    ]


def _regular_body(body: memoryview, separator: str, repeats: Sequence[bool]) -> list[Texts]:
    """Read at full speed, or return nothing if the lines differ in their number of cells."""
    coded = pa.dictionary(pa.int32(), pa.string())
    types = {str(i): coded if is_key else pa.string() for i, is_key in enumerate(repeats)}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            arrow_csv.ReadOptions(
                column_names=list(types), use_threads=len(body) > 8 * MB, block_size=8 * MB
            ),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return []
    return [column.combine_chunks() for column in table.columns]


def _holds(cells: Texts, names: Sequence[str]) -> bool:
    """Whether a column's name comes again among its cells, as where tables were pasted together."""
    texts = cells.dictionary if pa.types.is_dictionary(cells.type) else cells
    return any(name and pc.index(texts, name).as_py() >= 0 for name in names)


def _column(name: str, cells: Texts, has_guards: bool) -> Column:
    is_coded = pa.types.is_dictionary(cells.type)
    texts = trimmed(cells.dictionary if is_coded else cells)
    texts = unguarded_cells(texts) if has_guards else texts
    return Column(name, texts, codes=cells.indices.to_numpy() if is_coded else None)
