"""Write tables and data to files in which a user's text stays text."""

import codecs
import os
from pathlib import Path
from typing import IO, Any, Literal, get_args

import numpy as np
import pandas as pd
import pyarrow as pa

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.export.tables import as_matrix_data, data_table
from hrfpca_core.io.formulas import guarded
from hrfpca_core.io.tables.layouts.exported import MARK
from hrfpca_core.model.storage import File, opened_for_writing

TableFormat = Literal["csv", "xlsx", "parquet"]
_TABLE_FORMATS = get_args(TableFormat)

EXCEL_LINES = 2**20 - 1
"""What a sheet holds under its header."""
_EXCEL_COLUMNS = 2**14


def write_table(table: pd.DataFrame, file: File, *, format: TableFormat | None = None) -> None:
    """Write a data frame so that no text in it runs as a formula.

    Excel and Parquet keep every text as it is, and a table too long for one sheet goes on to the next.
    CSV cannot mark a field as text, so one that a spreadsheet would run gets a leading apostrophe, which
    `read` takes off again.

    Args:
        table: Its index is not written.
        file: A path, or a binary file.
        format: "csv", "xlsx" or "parquet". By default the path's ending.

    >>> write_table(pd.DataFrame({"id": ["=1+1"], "score": [2.5]}), "table.csv")
    >>> print(Path("table.csv").read_text(encoding="utf-8-sig"))
    "id","score"
    "'=1+1",2.5
    """
    _write(table, file, _format(file, format, _TABLE_FORMATS))


def write_data(data: MatrixData, file: File, *, format: TableFormat | Literal["npz"] | None = None) -> None:
    """Write data so that `read` gives back the same names, classes and order.

    Args:
        data: Gaps stay gaps. Excel keeps 16 digits of each number, and the other formats all of them.
        file: A path, or a binary file.
        format: "npz", or a long table as "csv", "xlsx" or "parquet". By default the path's ending.

    >>> from hrfpca_core import read
    >>> write_data(MatrixData(np.ones((5, 2, 3)), col_names=("-1h", "0h", "+1h")), "data.csv")
    >>> read("data.csv").col_names
    ('-1h', '0h', '+1h')
    """
    data, chosen = as_matrix_data(data), _format(file, format, ("npz", *_TABLE_FORMATS))
    if chosen != "npz":
        _write(data_table(data), file, chosen, MARK)
        return
    arrays: dict[str, Any] = {
        name: getattr(data, name) for name in ("values", "ids", "row_names", "col_names", "labels")
    }
    with opened_for_writing(file) as stream:
        np.savez(stream, allow_pickle=False, **{name: a for name, a in arrays.items() if a is not None})


def _write(table: pd.DataFrame, file: File, format: str, comment: str = "") -> None:
    if format == "xlsx" and table.shape[1] > _EXCEL_COLUMNS:
        raise DataError(
            f"The table has {table.shape[1]:,} columns, and Excel holds {_EXCEL_COLUMNS:,}. Use CSV."
        )
    with opened_for_writing(file) as stream:
        if format == "csv":
            _write_csv(table, stream)
        else:
            (_write_excel if format == "xlsx" else _write_parquet)(table, stream, comment)


def _format(file: File, given: str | None, known: tuple[str, ...]) -> Any:
    chosen = given or (Path(file).suffix[1:].lower() if isinstance(file, str | os.PathLike) else None)
    if chosen not in known:
        raise DataError(f"The format, or else the file's ending, must be one of {', '.join(known)}.")
    return chosen


def _write_csv(table: pd.DataFrame, stream: IO[bytes]) -> None:
    from pyarrow import csv

    columns = [_csv_column(column) for _, column in table.items()]
    stream.write(codecs.BOM_UTF8)  # Without it Excel garbles every accent.
    csv.write_csv(pa.table(columns, names=_inert(table.columns)), stream)


def _csv_column(column: pd.Series) -> Any:
    if pd.api.types.is_numeric_dtype(column):
        return pa.array(column, from_pandas=True)
    codes, texts = pd.factorize(column)
    return pa.DictionaryArray.from_arrays(
        pa.array(codes, mask=codes < 0), pa.array(_inert(texts), pa.string())
    )


def _inert(values: Any) -> list[str]:
    return [guarded(str(value)) for value in values]


def _write_parquet(table: pd.DataFrame, stream: IO[bytes], comment: str) -> None:
    from pyarrow import parquet

    content = pa.Table.from_pandas(table, preserve_index=False)
    parquet.write_table(
        content.replace_schema_metadata({**content.schema.metadata, "comment": comment}), stream
    )


def _write_excel(table: pd.DataFrame, stream: IO[bytes], comment: str) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"comments": comment})
        bold = book.add_format({"bold": True, "bottom": 1})
        for start in range(0, max(len(table), 1), EXCEL_LINES):
            sheet, part = book.add_worksheet(), table.iloc[start : start + EXCEL_LINES]
            sheet.set_row(0, None, bold)
            for place, (title, column) in enumerate(part.items()):
                cells = [str(title), *column.astype(object).where(column.notna(), None)]
                for line, value in enumerate(cells):
                    _write_cell(sheet, line, place, value)
                longest = max(len(cell) for cell in cells[:200] if isinstance(cell, str))
                sheet.set_column(place, place, min(max(longest + 4, 12), 50))
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(part), part.shape[1] - 1)


def _write_cell(sheet: Any, line: int, place: int, value: object) -> None:
    """Choose the type here: left to itself, XlsxWriter makes formulas and links of text."""
    if isinstance(value, bool):
        sheet.write_boolean(line, place, value)
    elif isinstance(value, int | float) and abs(value) < float("inf"):
        sheet.write_number(line, place, value)
    elif value is not None:
        text = str(value)
        if text.startswith("<r>"):  # Whole, it would be taken for the markup of rich text.
            sheet.write_rich_string(line, place, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(line, place, text)
