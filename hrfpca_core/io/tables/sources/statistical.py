"""Stata, SAS and SPSS files, read by pyreadstat."""

import io
import re
from collections import Counter
from typing import Any

import pandas as pd
import pyreadstat

from hrfpca_core.errors import DataError
from hrfpca_core.io import limits
from hrfpca_core.io.files import File
from hrfpca_core.io.package_dates import Package, dated
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.io.tables.columns.hints import role_of
from hrfpca_core.io.tables.sources.typed import is_named_in, table_of_frame
from hrfpca_core.io.tables.table import Table
from hrfpca_core.io.transport_files import first_member, lacks_its_end

_READERS: dict[str, tuple[Package, str, str]] = {
    ".dta": ("Stata", "a Stata file", "read_dta"),
    ".sas7bdat": ("SAS", "a SAS file", "read_sas7bdat"),
    ".xpt": ("SAS", "a SAS transport file", "read_xport"),
    ".sav": ("SPSS", "an SPSS file", "read_sav"),
    ".zsav": ("SPSS", "an SPSS file", "read_sav"),
    ".por": ("SPSS", "an SPSS portable file", "read_por"),
}
_LEAST_ITEMS_OF_A_SCALE = 3
_MOST_POINTS_OF_A_SCALE = 11


def load(file: File, reading: Reading) -> Table:
    package, kind, function = _READERS[file.suffix]
    parse, origin, content = getattr(pyreadstat, function), quoted(file.path.name), file.content()
    if file.suffix == ".xpt":
        content = first_member(content, origin, reading)
    encoding = reading.given("encoding") if file.suffix != ".por" else None
    options: dict[str, Any] = {"encoding": encoding} if encoding else {}
    with failing_as(file.name, kind):
        _, header = _parsed(parse, content, origin, metadataonly=True, **options)
        width, declared = len(header.column_names), max(header.number_rows or 0, 0)
        line_bytes = sum(max(size, 8) for size in header.variable_storage_width.values())
        limits.check_table(declared, width, origin)
        limits.check_unpacked(declared * line_bytes, origin)
        # Some files do not declare their length. One line past the limits is enough to refuse those.
        most = min(limits.MAX_CELLS // max(width - 3, 1), limits.MAX_UNPACKED_BYTES // max(line_bytes, 1)) + 1
        frame, header = _parsed(parse, content, origin, row_limit=0 if declared else most, **options)
    limits.check_unpacked(len(frame) * line_bytes, origin)
    if len(frame) < declared or lacks_its_end(file.suffix, content, header):
        of = f" of {declared:,}" if len(frame) < declared else ""
        raise DataError(f"{origin} is cut off after {len(frame):,}{of} lines. Copy it again.")
    for name in frame.select_dtypes("number"):
        try:
            frame[name] = dated(frame[name], header.original_variable_types.get(name) or "", package)
        except OverflowError:
            reading.note(
                f"Some dates in {quoted(name)} lie outside the calendar, so all were kept as numbers."
            )
    return table_of_frame(file.path.name, _with_labels(frame, header.variable_value_labels, reading), reading)


def _parsed(parse: Any, content: bytes, origin: str, **options: Any) -> tuple[pd.DataFrame, Any]:
    try:
        frame, header = parse(io.BytesIO(content), disable_datetime_conversion=True, **options)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if not re.search("encoding|codec|character set", str(error)):
            raise
        raise DataError(
            f"The text in {origin} is not in the expected encoding. Name its own with the option encoding, "
            "such as cp1252."
        ) from error
    return frame, header


def _with_labels(frame: pd.DataFrame, labels: dict[str, dict[Any, str]], reading: Reading) -> pd.DataFrame:
    """Put names in place of codes, in the codes' order. Times and rating scales keep their numbers."""
    uses = Counter(tuple(names.items()) for names in labels.values())
    coded = {
        column: names
        for column, names in labels.items()
        if uses[tuple(names.items())] < _LEAST_ITEMS_OF_A_SCALE
        and role_of(column) not in ("time", "value")
        and not is_named_in("values_from", column, reading)
        and len(set(names.values())) == len(names)
        and frame[column].dropna().isin(list(names)).all()
    }
    if not any(
        name not in coded and role_of(name) in (None, "value") for name in frame.select_dtypes("number")
    ):
        # Nothing else was measured, so the short scales are the values.
        coded = {c: names for c, names in coded.items() if role_of(c) or len(names) > _MOST_POINTS_OF_A_SCALE}
    if coded:
        reading.note(
            f"The codes in {listed(coded)} were replaced by their labels. "
            "A column that the option values_from names keeps its numbers."
        )
    for column, names in coded.items():
        order = [names[code] for code in sorted(names, key=lambda code: (isinstance(code, str), code))]
        frame[column] = pd.Categorical(frame[column].map(names), order, ordered=True)
    return frame
