"""CSV, TSV and space-separated text."""

import io
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.formulas import unguarded, unguarded_cells
from hrfpca_core.io.limits import MB, check_table
from hrfpca_core.io.reading import Reading, quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.numbers import Texts, bytes_of, looks_numeric, trimmed
from hrfpca_core.io.tables.finding.body import (
    HEAD_LINES,
    Body,
    Run,
    data_lines,
    find_body,
    main_run,
    note_aside,
)
from hrfpca_core.io.tables.finding.header import find_header
from hrfpca_core.io.tables.finding.lines import WORD, Record, kinds_of
from hrfpca_core.io.tables.sources.ragged import cells_of, records_of
from hrfpca_core.io.tables.table import Table, make_table
from hrfpca_core.io.text import utf8_of

LONG_FILE_LINES = 50_000
_FOOT_LINES = 50
# In order of preference, each with what its lines would hardly hold if it were the separator.
_SEPARATORS = {"\t": "", ";": "", "|": "", " ": r"[\t;|]|,\D|\D,", ",": r"[\t;|]"}


def load(file: File, reading: Reading) -> Table:
    origin = quoted(file.path.name)
    content = utf8_of(file, reading)
    declared = re.match(rb'"?sep=([ -~\t])"?\n', content, re.IGNORECASE)
    if declared:
        content = content[declared.end() - 1 :]
    wanted = HEAD_LINES + reading.options.get("header_line", 0)
    top = list(islice(io.BytesIO(content), wanted))
    separator = reading.given("separator") or (declared[1].decode() if declared else _guess_separator(top))
    content = _without_padding(content, reading.settle("separator", separator))
    line_count = _count_lines(content)
    head = list(islice(records_of(content, separator, origin), wanted))
    check_table(1, max((len(row) for _, row in head), default=0), origin)
    run = main_run([row for _, row in head])
    if run and separator == " ":
        _line_up(head, top, run)
    body = find_body(head, origin, reading, run)
    named = max((i + 1 for i, name in enumerate(body.names) if name), default=body.pattern.width)
    widths = min(named, body.pattern.width), max(named, body.pattern.width)
    check_table(line_count, widths[1], origin)

    cells: list[Texts] = []
    lines = np.empty(0, dtype=np.intp)
    if body.start < len(head):
        first = head[body.start][0]
        offset = sum(map(len, islice(io.BytesIO(content), first - 1)))
        _check_end(content, separator, body, line_count, origin)
        if named <= body.pattern.width:
            repeats = _likely_keys([row for _, row in head[body.start :]], body.pattern.width, line_count)
            cells = _regular_body(content, offset, (first, line_count), body, repeats, origin, reading)
        if cells:
            lines = np.arange(len(cells[0])) + first
        else:
            records = data_lines(
                records_of(content[offset:], separator, origin, first), body, origin, reading
            )
            cells, lines, remarks = cells_of(records, body, widths, origin)
            note_aside("Remarks beyond the last column", remarks, reading)
    names = [*body.names, *[""] * len(cells)]
    has_guards = b"'" in content
    columns = [_column(unguarded(name), texts, has_guards) for name, texts in zip(names, cells, strict=False)]
    return make_table(origin, columns, lines, reading, separator)


def _guess_separator(top: Sequence[bytes]) -> str:
    """Take the one under which the first lines hold the longest body, with the fewest words in it."""
    lines = [
        re.sub(r'"([^"]*)"', lambda m: re.sub(r"[\s;|,]", "", m[1]), line.decode()).strip("\n ")
        for line in (*top[:60], *top[60::6])
    ]

    def score(separator: str) -> float:
        rows = [line.split(None if separator == " " else separator)[:200] for line in lines]
        run = main_run(rows)
        if run is None or (run.pattern.width == 1 and separator != ","):
            return 0.0 if separator == "," else -1.0
        foreign = _SEPARATORS[separator]
        clean = sum(0.25 if foreign and re.search(foreign, lines[i]) else 1 for i in run.members)
        has_header = find_header(rows, run.floor, run.members, run.pattern) is not None
        return clean * (1 - len(run.pattern.labels) / len(run.pattern.used)) * (1 + has_header)

    digits = "\n".join(line for line in lines if re.search(r"\d", line))
    possible = [separator for separator in _SEPARATORS if separator in digits]
    return max([*possible, ","], key=score) if len(possible) > 1 or " " in possible else [*possible, ","][0]


def _line_up(head: list[Record], top: Sequence[bytes], run: Run) -> None:
    """Where spaces line the columns up, a name belongs to the column that it stands above."""
    line = top[min(head[run.members[len(run.members) // 2]][0], len(top)) - 1].decode()
    spans = [match.span() for match in re.finditer(r"\S+", line)]
    for number, row in head[max(run.members[0] - 4, 0) : run.members[0]]:
        text = re.sub("^#", " ", top[min(number, len(top)) - 1].decode())
        words = list(re.finditer(r"\S+(?: \S+)*", text))
        overlaps = [[min(w.end(), end) - max(w.start(), start) for start, end in spans] for w in words]
        names = {own.index(max(own)): w[0] for w, own in zip(words, overlaps, strict=True) if max(own) >= 0}
        if len(row) - (row[:1] == ["#"]) != len(spans) == run.pattern.width and len(names) == len(words) > 1:
            row[:] = [names.get(i, "") for i in range(len(spans))]


def _check_end(content: bytes, separator: str, body: Body, line: int, origin: str) -> None:
    """A file was cut off if it ends in the middle of what begins like a line of data."""
    end = content.rfind(b"\n")
    before = content[content.rfind(b"\n", 0, end) + 1 : end].decode().split(separator)
    last = content[end + 1 :].decode().split(separator)
    kinds, own = kinds_of(before), kinds_of(last)
    if not len(own) < len(kinds) == body.pattern.width or re.search(r"[:#*©(`_]|^-*$", last[0]):
        return
    is_start = own == kinds[0] or (
        len(own) > 1 and kinds.startswith(own[:-1]) and body.pattern.likeness(last)
    )
    if is_start and body.pattern.likeness(before) == 2:
        raise DataError(
            f"Line {line:,} of {origin} stops after {len(own)} of {len(kinds)} cells, without a line end. "
            "Remove it if it is a note; otherwise the file is cut off."
        )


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


def _regular_body(
    content: bytes,
    offset: int,
    lines: tuple[int, int],
    body: Body,
    repeats: list[bool],
    origin: str,
    reading: Reading,
) -> list[Texts]:
    """Read at full speed down to the footer. Return nothing if the lines above that need a closer look."""
    separator, trial = reading.settings["separator"], Reading(reading.options)
    foot, end = lines[1] + 1, len(content)
    while foot > max(lines[0], lines[1] - _FOOT_LINES):
        foot, end = foot - 1, content.rfind(b"\n", 0, end - 1) + 1
    coded = pa.dictionary(pa.int32(), pa.string())
    types = {str(i): coded if is_key else pa.string() for i, is_key in enumerate(repeats)}
    try:
        kept = list(data_lines(records_of(content[end:], separator, origin, foot), body, origin, trial))
        if not kept or [line for line, _ in kept] != list(range(foot, foot + len(kept))):
            return []
        end += sum(map(len, islice(io.BytesIO(content[end:]), len(kept))))
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(memoryview(content)[offset:end])),
            arrow_csv.ReadOptions(column_names=list(types), use_threads=end > 8 * MB, block_size=8 * MB),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except (pa.ArrowInvalid, DataError):
        return []
    cells = [column.combine_chunks() for column in table.columns]
    texts = [column.dictionary if pa.types.is_dictionary(column.type) else column for column in cells]
    # Arrow gives no line numbers, so they are known only where each line is one record.
    if len(table) != kept[-1][0] - lines[0] + 1 or not body.pattern.numeric or _has_strays(texts, body):
        return []
    for note in trial.notes:
        reading.note(note)
    return cells


def _has_strays(texts: Sequence[Texts], body: Body) -> bool:
    """Whether a header or a comment stands among the cells."""
    first, probe = texts[body.pattern.used[0]], texts[body.pattern.numeric[-1]]
    name = body.names[body.pattern.used[0]] if body.names else ""
    if name and pc.index(first, name).as_py() >= 0:
        return True
    if b"#" in bytes_of(first) and pc.any(pc.starts_with(first, "#")).as_py():
        return True
    if not bytes_of(probe).translate(None, b"0123456789.,+- "):
        return False
    return WORD in kinds_of(pc.unique(pc.replace_substring_regex(probe, r"\d", "1")).to_pylist())


def _column(name: str, cells: Texts, has_guards: bool) -> Column:
    is_coded = pa.types.is_dictionary(cells.type)
    texts = trimmed(cells.dictionary if is_coded else cells)
    texts = unguarded_cells(texts) if has_guards else texts
    return Column(name, texts, codes=cells.indices.to_numpy() if is_coded else None)
