"""The long tables that `write_data` makes, read back with nothing guessed.

In other people's files a name is tidied, and taken for a date, a gap or a total where it looks like one.
Here it must return letter for letter and in its place, or the model that was fitted on it would refuse it.
"""

import codecs

import numpy as np
import pyarrow as pa

from hrfpca_core.data import MatrixData
from hrfpca_core.io.files import File, member_bytes, open_zip
from hrfpca_core.io.formulas import unguarded
from hrfpca_core.io.limits import check_shape, check_table, check_unpacked
from hrfpca_core.io.reading import Reading, failing_as, quoted
from hrfpca_core.io.stacking import with_time_axis

MARK = "Long table of HRFPCA Explorer"
"""In the properties of a workbook or Parquet file. A CSV file is known by its exact first line."""

_COLUMNS = ["id", "row", "column", "value"]
_CSV_START = codecs.BOM_UTF8 + ",".join(f'"{name}"' for name in _COLUMNS).encode()
_OPTIONS_THAT_KEEP_IT = {"transpose", "missing", "max_side"}


def read_exported(file: File, reading: Reading) -> MatrixData | None:
    """Return None for any other file, for one that was edited since, and where an option overrides."""
    load = {".csv": _csv, ".xlsx": _excel, ".parquet": _parquet}.get(file.suffix)
    options = {name for name, value in reading.options.items() if (name, value) != ("layout", "long")}
    if load is None or options - _OPTIONS_THAT_KEEP_IT:
        return None
    with failing_as(file.name, "a table"):
        try:
            table = load(file)
        except (pa.ArrowInvalid, pa.ArrowTypeError):
            return None  # The general reader names the line at fault.
    if table is None or table.column_names not in (_COLUMNS, [*_COLUMNS, "class"]) or not len(table):
        return None
    data = _unfolded(table, is_guarded=file.suffix == ".csv")
    if data is not None:
        reading.settle("layout", "long")
    return data


def _unfolded(table: pa.Table, is_guarded: bool) -> MatrixData | None:
    """Take the names from the places where `write_data` puts them, if every line is still in its place."""
    keys = [key for key in table.column_names if key != "value"]
    encoded = [table[key].combine_chunks().dictionary_encode() for key in keys]
    if any(cells.null_count for cells in encoded):
        return None
    sides = len(encoded[1].dictionary), len(encoded[2].dictionary)
    if len(table) % (sides[0] * sides[1]):
        return None
    shape = len(table) // (sides[0] * sides[1]), *sides
    names = []
    for cells, axis in zip(encoded, (0, 1, 2, 0), strict=False):
        codes = np.moveaxis(cells.indices.to_numpy().reshape(shape), axis, 0)
        if np.any(codes != codes[:, :1, :1]):
            return None
        texts = cells.dictionary.take(codes[:, 0, 0]).to_pylist()
        names.append(tuple(map(unguarded, texts) if is_guarded else texts))
    check_shape(shape)
    values = np.array(table["value"].cast(pa.float64()).to_numpy()).reshape(shape)
    data = MatrixData(values, names[0], names[1], names[2], np.array(names[3]) if len(names) > 3 else None)
    return with_time_axis(data)


def _csv(file: File) -> pa.Table | None:
    from pyarrow import csv

    content = file.content()
    if not content.startswith(_CSV_START):
        return None
    check_table(content.count(b"\n"), len(_COLUMNS), quoted(file.path.name))
    types = dict.fromkeys([*_COLUMNS, "class"], pa.string()) | {"value": pa.float64()}
    return csv.read_csv(
        pa.BufferReader(content),
        parse_options=csv.ParseOptions(newlines_in_values=True),
        convert_options=csv.ConvertOptions(column_types=types),
    )


def _excel(file: File) -> pa.Table | None:
    from python_calamine import CalamineWorkbook

    from hrfpca_core.io.tables.sources.excel import check_extent

    if not file.content().startswith(b"PK"):
        return None
    archive = open_zip(file, "an Excel workbook")
    properties = [member for member in archive.infolist() if member.filename == "docProps/core.xml"]
    if not properties or MARK.encode() not in member_bytes(archive, properties[0]):
        return None
    check_extent(file)
    book = CalamineWorkbook.from_filelike(file.stream())
    sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
    if not all(sheet and sheet[0] == sheets[0][0] for sheet in sheets):
        return None
    columns = zip(*(line for sheet in sheets for line in sheet[1:]), strict=True)
    return pa.table(
        {
            str(name): pa.array([None if cell == "" else cell for cell in cells], pa.float64())
            if name == "value"
            else pa.array(cells, pa.string())
            for name, cells in zip(sheets[0][0], columns, strict=False)
        }
    )


def _parquet(file: File) -> pa.Table | None:
    import pyarrow.parquet as pq

    content = pa.py_buffer(file.content())
    header = pq.ParquetFile(content)
    if (header.schema_arrow.metadata or {}).get(b"comment") != MARK.encode():
        return None
    sizes = header.metadata
    check_table(sizes.num_rows, sizes.num_columns, quoted(file.name))
    check_unpacked(
        sum(sizes.row_group(i).total_byte_size for i in range(sizes.num_row_groups)), quoted(file.name)
    )
    return pq.ParquetFile(
        content, read_dictionary=[n for n in header.schema_arrow.names if n != "value"]
    ).read()
