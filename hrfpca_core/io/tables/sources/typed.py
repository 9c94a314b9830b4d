"""Tables whose columns carry their own types: Parquet files, and the data frames of pandas and R."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.errors import DataError
from hrfpca_core.io.categories import declared_order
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
        # A long text that repeats is stored once, so it is measured before it is spread over the lines.
        flat = {header.schema.column(i).path for i in range(metadata.num_columns)} & set(schema.names)
        table = pq.ParquetFile(content, read_dictionary=list(flat)).read(use_threads=False)
        chunks = [chunk for column in table.columns for chunk in column.chunks]
        check_unpacked(sum(map(_spread_size, chunks)), origin)
        # Only pandas knows the order of its categories, and what its periods and intervals stand for.
        described = (schema.pandas_metadata or {}).get("columns", [])
        own = {c["field_name"] for c in described if re.match("period|interval", c["numpy_type"])}
        own |= {field.name for field in schema if pa.types.is_dictionary(field.type)}
        frame = header.read(sorted(own)).to_pandas().reset_index() if own else {}
    columns = [
        _typed(name, frame[name], reading) if name in frame and name in own else _column(name, cells, reading)
        for name, cells in zip(schema.names, table.columns, strict=True)
    ]
    return make_table(origin, columns, np.arange(len(table)) + 1, reading)


def table_of_arrays(name: str, arrays: Sequence[tuple[str, Any]], reading: Reading) -> Table:
    """Each array is one of NumPy or of Arrow, or a pandas Categorical."""
    columns = [
        _typed(title, pd.Series(cells), reading)
        if isinstance(cells, pd.Categorical)
        else _column(title, pa.array(cells), reading)
        for title, cells in arrays
    ]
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
    columns = [_typed(_title(title), cells, reading) for title, cells in named]
    return make_table(quoted(name), columns, np.arange(len(frame)) + 1, reading)


def _title(label: object) -> str:
    if isinstance(label, tuple):
        return "_".join(filter(None, map(_title, label)))
    return "" if label is None else str(label).removesuffix(" 00:00:00")


def is_named_in(option: str, column: str, reading: Reading) -> bool:
    return column.casefold() in (name.casefold() for name in reading.options.get(option, ()))


def _typed(name: str, cells: "pd.Series[Any]", reading: Reading) -> Column:
    if isinstance(cells.dtype, pd.IntervalDtype):
        cells = pd.Series(pd.Categorical(cells, ordered=True))
    if not isinstance(cells.dtype, pd.CategoricalDtype):
        return _column(name, _arrow(cells), reading)
    kinds = _arrow(cells.cat.categories.to_series())
    places = pa.array(cells.cat.codes.to_numpy(), mask=cells.isna().to_numpy())
    column, labels = _column(name, kinds.take(places), reading), _column(name, kinds, reading)
    if cells.cat.ordered and is_named_in("values_from", name, reading) and not labels.is_numeric:
        reading.note(f"The ordered categories of {quoted(name)} were numbered from 1.")
        return Column(name, stored=np.where(cells.isna(), np.nan, cells.cat.codes + 1.0))
    return replace(column, order=declared_order(labels.texts.to_pylist(), bool(cells.cat.ordered)))


def _arrow(cells: "pd.Series[Any]") -> Any:
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        cells = cells.dt.tz_localize(None)  # Days follow the local clock.
    elif pd.api.types.is_timedelta64_dtype(cells):
        cells = cells.dt.total_seconds()
    elif isinstance(cells.dtype, pd.SparseDtype):
        cells = pd.Series(cells.to_numpy())
    # Numbers and texts in one column fail, and periods and intervals would show their inner form.
    with suppress(pa.ArrowException, OverflowError, TypeError):
        if not isinstance((array := pa.array(cells, from_pandas=True)).type, pa.BaseExtensionType):
            return array
    return pa.array(cells.astype("string"), from_pandas=True)


def _spread_size(chunk: Any) -> int:
    if not pa.types.is_dictionary(chunk.type) or pa.types.is_primitive(chunk.type.value_type):
        return int(chunk.nbytes)
    return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)


def _column(name: str, cells: Any, reading: Reading) -> Column:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    if pa.types.is_nested(cells.type):
        if not is_named_in("leave_out", name, reading):
            raise DataError(
                f"The column {quoted(name)} holds lists. Save one value a cell, or use the option leave_out."
            )
        cells = pa.repeat("list", len(cells))
    elif pa.types.is_binary(cells.type):
        cells = pa.array(
            [(cell and cell.decode(errors="replace")) or None for cell in cells.to_pylist()], "string"
        )
    kind = cells.type
    # Whole numbers too large for a float are ids, and must keep every digit.
    is_exact = pa.types.is_integer(kind) and (pc.max(cells).as_py() or 0) < 2**53
    if is_exact or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Column(name, stored=cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    return Column(name, pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null("")))
