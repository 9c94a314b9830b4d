"""Excel workbooks."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File, member_bytes, open_zip
from hrfpca_core.io.limits import check_table
from hrfpca_core.io.ranking import UnclearReadingError
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.finding.body import HEAD_LINES, data_lines, find_body
from hrfpca_core.io.tables.table import EmptyTableError, Table, make_table

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d+)["'][^>/]*>""")


def load(file: File, reading: Reading) -> dict[str, Table]:
    """Return the sheets that hold numbers, or those that the option `parts` names."""
    if file.content().startswith(b"PK"):
        check_extent(file)
    with failing_as(file.name, "an Excel workbook"):
        try:
            book = CalamineWorkbook.from_filelike(file.stream())
        except PasswordError as error:
            raise DataError(f"{quoted(file.name)} is locked with a password. Save it without one.") from error
        sheets = {s.name: s.visible for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet}
        given = None
        if len(sheets) > 1 or "parts" in reading.options:
            reading.choices["parts"] = list(sheets)
            given = reading.given("parts")
        if unknown := [name for name in given or () if name not in sheets]:
            raise DataError(f"There is no sheet {quoted(unknown[0])}. parts may name {listed(sheets, 20)}.")
        tables = {}
        for name in given or [name for name in sheets if sheets[name] == SheetVisibleEnum.Visible]:
            origin = f"sheet {quoted(name)}" if len(sheets) > 1 else quoted(file.path.name)
            notes = list(reading.notes)
            sheet = book.get_sheet_by_name(name)
            try:
                tables[name] = _table(sheet, origin, reading)
            except (EmptyTableError, UnclearReadingError) as error:
                # Small tables on a later sheet describe the data.
                is_side = isinstance(error, EmptyTableError) or sheet.height < max(
                    map(len, tables.values()), default=0
                )
                if given or len(sheets) == 1 or not is_side:
                    raise
                reading.candidates = []
                reading.notes, reading.head = notes, reading.head if tables else []
    if not tables:
        raise DataError(f"No sheet of {quoted(file.name)} has lines of numbers.")
    if not given and (others := [name for name in sheets if name not in tables]):
        reading.note(
            f"Sheets that are hidden or hold no single table of numbers were left out: {listed(others)}."
        )
    return tables


def check_extent(file: File) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can cost gigabytes."""
    archive = open_zip(file, "an Excel workbook")
    cells = 0
    for member in archive.infolist():
        if member.filename.endswith((".bin", "content.xml")) and "printer" not in member.filename:
            if "sheet" in member.filename or member.filename == "content.xml":
                raise DataError(f"{quoted(file.name)} is not an .xlsx workbook. Save it as one.")
        elif member.filename.endswith(".xml"):
            with failing_as(file.name, "an Excel workbook"):
                xml = member_bytes(archive, member)
            height, letters = 0, {b"A"}
            for match in _FILLED_CELL.finditer(xml):
                letters.add(match[1])
                height = max(height, int(match[2]))
            width = max(sum(26**i * (c - 64) for i, c in enumerate(name.upper()[::-1])) for name in letters)
            cells += height * max(width - 3, 1)
            check_table(cells, 1, f"The used area of {quoted(file.name)}")


def _table(sheet: CalamineSheet, origin: str, reading: Reading) -> Table:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.start else []
    # A key that is merged down over several lines belongs to each of them.
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and rows and left < len(rows[0]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    records = ((line, list(map(_text, row))) for line, row in enumerate(rows, 1))
    head = list(islice(records, HEAD_LINES + (reading.given("header_line") or 0)))
    body = find_body(head, origin, reading)
    lines = [line for line, _ in data_lines(chain(head[body.start :], records), body, origin, reading)]
    cells = zip(*(rows[line - 1] for line in lines), strict=True)
    columns = [
        _column(name, own) for name, own in zip(body.names or [""] * len(rows[0]), cells, strict=False)
    ]
    return make_table(origin, columns, np.array(lines, dtype=np.intp), reading, separator="")


def _column(name: str, cells: Sequence[Any]) -> Column:
    stored = np.array([cell if type(cell) in (int, float) else np.nan for cell in cells], dtype=np.float64)
    written = ["" if type(cell) in (int, float) else _text(cell) for cell in cells]
    return Column(name, pa.array(written, pa.string()) if any(written) else None, stored)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime):
        # Fractions of a day are stored inexactly, so 10:00 can arrive as 09:59:59.999.
        nearest = (cell + dt.timedelta(milliseconds=500)).replace(microsecond=0)
        cell = nearest if abs(cell - nearest) <= dt.timedelta(milliseconds=1) else cell
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).strip()
