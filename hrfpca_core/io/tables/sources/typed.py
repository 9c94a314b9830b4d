"""Tables whose columns carry their own types: Parquet files, and the data frames of pandas and R."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.limits import check_table, check_unpacked
from hrfpca_core.io.reading import Reading, failing_as, quoted
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.table import Table, make_table


def load_parquet(file: File, reading: Reading) -> Table:
    import pyarrow.parquet as pq

    origin = quoted(file.path.name)
    with failing_as(file.name, "a Parquet file"):
        content = pa.py_buffer(file.content())
        header = pq.ParquetFile(content)
        schema, metadata = header.schema_arrow, header.metadata
        check_table(metadata.num_rows, metadata.num_columns, origin)
        groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
        check_unpacked(sum(group.total_byte_size for group in groups), origin)
        if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
            raise DataError(f"The column {quoted(nested[0])} of {origin} holds lists. Save one value a cell.")
        # A long text that repeats is stored once, so it is measured before it is spread over the lines.
        table = pq.ParquetFile(content, read_dictionary=schema.names).read(use_threads=False)
        chunks = [chunk for column in table.columns for chunk in column.chunks]
        check_unpacked(sum(map(_spread_size, chunks)), origin)
        columns = [_column(name, cells) for name, cells in zip(schema.names, table.columns, strict=True)]
    return make_table(origin, columns, np.arange(len(table)) + 1, reading)


def table_of_arrays(name: str, arrays: Sequence[tuple[str, NDArray[Any]]], reading: Reading) -> Table:
    columns = [_column(title, pa.chunked_array([pa.array(cells)])) for title, cells in arrays]
    return make_table(quoted(name), columns, np.arange(len(arrays[0][1]) if arrays else 0) + 1, reading)


def table_of_frame(name: str, frame: "pd.DataFrame | pd.Series[Any]", reading: Reading) -> Table:
    """An index that has a name, or holds more than line numbers, becomes the first columns."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    check_table(len(frame), frame.shape[1], quoted(name))
    index = frame.index
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    is_line_number = index.nlevels == 1 and index.name is None and pd.api.types.is_integer_dtype(index)
    named = [] if is_line_number else [(level.name, level.to_series()) for level in levels]
    named = [(title, cells) for title, cells in named if title is None or title not in frame.columns]
    # A level of the header that never changes, such as the one ticker of a price table, names nothing.
    header: Any = frame.columns
    steady = [i for i in range(header.nlevels) if header.get_level_values(i).nunique() == 1]
    header = header.droplevel(steady) if 0 < len(steady) < header.nlevels else header
    is_numbered = header.equals(pd.RangeIndex(len(header)))  # pandas numbers columns that have no names.
    named += [(None if is_numbered else title, frame.iloc[:, i]) for i, title in enumerate(header)]
    columns = [_column(_title(title), _cells(_title(title), cells)) for title, cells in named]
    return make_table(quoted(name), columns, np.arange(len(frame)) + 1, reading)


def _title(label: object) -> str:
    if isinstance(label, tuple):
        return "_".join(filter(None, map(_title, label)))
    return "" if label is None else str(label).removesuffix(" 00:00:00")


def _cells(name: str, cells: "pd.Series[Any]") -> Any:
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        cells = cells.dt.tz_localize(None)  # Days follow the local clock.
    elif pd.api.types.is_timedelta64_dtype(cells):
        cells = cells.dt.total_seconds()
    try:
        array = pa.array(cells, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Numbers and texts in one column.
        array = None
    if array is not None and pa.types.is_nested(array.type):
        raise DataError(f"The column {quoted(name)} holds lists. Save one value a cell.")
    if array is None or isinstance(array.type, pa.BaseExtensionType):
        array = pa.array(cells.astype("string"), from_pandas=True)
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def _spread_size(chunk: Any) -> int:
    if not pa.types.is_dictionary(chunk.type) or pa.types.is_primitive(chunk.type.value_type):
        return int(chunk.nbytes)
    return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)


def _column(name: str, cells: Any) -> Column:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    cells = cells.combine_chunks()
    kind = cells.type
    # Whole numbers too large for a float are ids, and must keep every digit.
    is_exact = pa.types.is_integer(kind) and (pc.max(cells).as_py() or 0) < 2**53
    if is_exact or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Column(name, stored=cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    return Column(name, pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null("")))
