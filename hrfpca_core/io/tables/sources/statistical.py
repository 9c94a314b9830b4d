"""Stata, SAS and SPSS files, read by pyreadstat."""

from collections import Counter
from typing import Any

import pandas as pd
import pyreadstat

from hrfpca_core.errors import DataError
from hrfpca_core.io import limits
from hrfpca_core.io.files import File
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.io.tables.columns.hints import role_of
from hrfpca_core.io.tables.sources.typed import table_of_frame
from hrfpca_core.io.tables.table import Table

_READERS = {
    ".dta": ("a Stata file", "read_dta"),
    ".sas7bdat": ("a SAS file", "read_sas7bdat"),
    ".xpt": ("a SAS transport file", "read_xport"),
    ".sav": ("an SPSS file", "read_sav"),
    ".zsav": ("an SPSS file", "read_sav"),
    ".por": ("an SPSS portable file", "read_por"),
}
_LEAST_ITEMS_OF_A_SCALE = 3


def load(file: File, reading: Reading) -> Table:
    kind, function = _READERS[file.suffix]
    parse, origin = getattr(pyreadstat, function), quoted(file.path.name)
    encoding = reading.given("encoding") if file.suffix != ".por" else None
    options: dict[str, Any] = {"encoding": encoding} if encoding else {}
    with failing_as(file.name, kind):
        _, header = parse(file.stream(), metadataonly=True, **options)
        width, declared = len(header.column_names), max(header.number_rows or 0, 0)
        line_bytes = sum(max(size, 8) for size in header.variable_storage_width.values())
        limits.check_table(declared, width, origin)
        limits.check_unpacked(declared * line_bytes, origin)
        # Some files do not declare their length. One line past the limits is enough to refuse those.
        most = min(limits.MAX_CELLS // max(width - 3, 1), limits.MAX_UNPACKED_BYTES // max(line_bytes, 1)) + 1
        options["row_limit"] = 0 if declared else most
        try:
            frame, header = parse(file.stream(), **options)
        except OverflowError:
            frame, header = parse(file.stream(), disable_datetime_conversion=True, **options)
            reading.note("Some dates lie outside the calendar, so all dates were kept as numbers.")
    limits.check_unpacked(len(frame) * line_bytes, origin)
    if len(frame) < declared:
        raise DataError(f"{origin} is cut off after {len(frame):,} of {declared:,} lines. Copy it again.")
    return table_of_frame(file.path.name, _with_labels(frame, header.variable_value_labels, reading), reading)


def _with_labels(frame: pd.DataFrame, labels: dict[str, dict[Any, str]], reading: Reading) -> pd.DataFrame:
    """Put names in place of codes, but keep the numbers of rating scales and times, which carry an order."""
    uses = Counter(tuple(names.items()) for names in labels.values())
    named = {
        column: frame[column].map(names)
        for column, names in labels.items()
        if uses[tuple(names.items())] < _LEAST_ITEMS_OF_A_SCALE
        and role_of(column) not in ("time", "value")
        and len(set(names.values())) == len(names)
        and frame[column].dropna().isin(list(names)).all()
    }
    if named:
        reading.note(f"The codes in {listed(named)} were replaced by their labels.")
    return frame.assign(**named)
