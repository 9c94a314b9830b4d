"""`read`: the one way from files to `MatrixData`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.data import MatrixData, as_stack
from hrfpca_core.errors import DataError
from hrfpca_core.io import formats
from hrfpca_core.io.files import Source, gather
from hrfpca_core.io.gap_codes import with_gap_codes
from hrfpca_core.io.options import Options, checked
from hrfpca_core.io.ranking import MOST_OFFERS, TOO_FEW, UnclearReadingError, can_be_fitted, question
from hrfpca_core.io.reading import Candidate, Offer, Reading, own_faults, quoted
from hrfpca_core.io.stacking import stack
from hrfpca_core.recipe import Recipe
from hrfpca_core.steps.batches.recordings import Recordings
from hrfpca_core.types import Floats

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    Frames: TypeAlias = pd.DataFrame | pd.Series[Any] | Sequence[pd.DataFrame] | Mapping[str, pd.DataFrame]

Arrays: TypeAlias = Sequence[NDArray[Any]] | Mapping[str, NDArray[Any]]
Readable: TypeAlias = "Source | Sequence[Source] | Arrays | Frames | xr.DataArray | xr.Dataset"

_MOST_TRIALS = 6


def read(source: Readable, **options: Unpack[Options]) -> MatrixData:
    """Read files, arrays, or a pandas or xarray object, as a stack of matrices.

    The format and the layout are detected. Each option overrides one guess.

    Parameters
    ----------
    source
        A file, a folder, a zip, a `NamedBytes` or a list of those; a pandas DataFrame or Series, or a
        list or dict of DataFrames; an xarray DataArray or Dataset; or a list or dict of NumPy arrays, one
        for each observation, which may differ in length.
    layout
        "long", "panel", "wide", "series" or "matrices".
    id_from, rows_from, columns_from
        The table's column or columns that name the observations, their rows and their columns.
    values_from, leave_out
        The columns with the numbers, or the columns to do without.
    labels_from, names_from
        The column or array with the classes ("" for none), and the column with the observations' names.
    shape
        (rows, columns) of an observation that is stored as one line.
    window
        "hour", "day", "week", "month", "year" or a number of steps, to cut a series.
    parts
        The sheets, arrays or files to use.
    observation_axis
        0, 1 or 2: the axis of an array that counts the observations.
    unequal
        "truncate" or "resample" series of unequal length. Either way `steps.Align` can use them whole.
    transpose
        Swap rows and columns.
    max_side
        Reduce pictures to this many pixels a side. Other data are not affected.
    missing
        Further marks of a gap, such as -999.
    encoding, separator, decimal, header_line, day_first, year_first
        How a table was saved.

    Returns
    -------
    MatrixData
        Its `notes` say what was chosen, merged or left out.

    Raises
    ------
    DataError
        If the data cannot be read. Where they can be read in several ways, the message lists the
        likeliest, each with the options that give it.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"shop": list("aabbcc"), "year": [2023, 2024] * 3, "sales": [3, 4, 1, 5, 9, 2]})
    >>> data = read(table)
    >>> data.summary(), data.ids, data.col_names
    ('3 observations, each 1 × 2', ('a', 'b', 'c'), ('2023', '2024'))
    """
    return _read_or_ask(source, Reading(checked(options)))


def attempt(source: Readable, options: Mapping[str, Any], *, is_later: bool = False) -> Reading:
    """Read like `read`, but return all that was found out instead of raising.

    Args:
        source: Whatever `read` takes.
        options: The options of `read`, by name.
        is_later: Read for a fitted model, which takes a single observation or part of a day too.

    Returns:
        A `Reading` with either `data` or `error` set.

    >>> attempt("nowhere.csv", {}).error
    DataError('There is no file or folder at nowhere.csv.')
    """
    reading = Reading(is_later=is_later)
    try:
        reading.options = checked(options)
        reading.data = _read_or_ask(source, reading)
    except DataError as error:
        reading.error = DataError(str(error))  # Without the traceback, which holds the whole table.
    return reading


def offers_of(source: Readable, options: Mapping[str, Any], candidates: Sequence[Candidate]) -> list[Offer]:
    """Try other ways to read a file.

    Args:
        source: Whatever `read` takes.
        options: The user's options, on top of which each candidate's are set.
        candidates: `Reading.candidates` of an earlier `attempt`.

    Returns:
        An `Offer` for each of the first three that work.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"shop": list("aabbcc"), "year": [2023, 2024] * 3, "sales": [3, 4, 1, 5, 9, 2]})
    >>> [offer.description for offer in offers_of(table, {}, attempt(table, {}).candidates)]
    ['Each “year” is an observation']
    """
    return [offer for offer, _ in _tried(source, options, candidates)]


def _tried(
    source: Readable, options: Mapping[str, Any], candidates: Sequence[Candidate]
) -> list[tuple[Offer, bool]]:
    """The candidates that work, each with whether it can be fitted. Those that can come first."""
    tried = []
    for candidate in candidates[:_MOST_TRIALS]:
        merged = {**options, **candidate.options}
        try:
            data = _read(source, Reading(checked(merged)))
        except DataError:
            continue
        summary = data.summary() + ("" if data.labels is None else f", in {len(set(data.labels))} classes")
        tried.append(
            (Offer(merged, candidate.description, summary, data.take(0)), can_be_fitted(*data.values.shape))
        )
        if sum(fits for _, fits in tried) == MOST_OFFERS:
            break
    return sorted(tried, key=lambda trial: not trial[1])[:MOST_OFFERS]


def _read_or_ask(source: Readable, reading: Reading) -> MatrixData:
    try:
        return _with_better_readings(_read(source, reading), source, reading)
    except UnclearReadingError as error:
        reading.doubt = str(error)
    reading.offers = offers_of(source, reading.options, reading.candidates)
    raise DataError(question(reading.doubt, reading.offers))


def _with_better_readings(data: MatrixData, source: Readable, reading: Reading) -> MatrixData:
    """Where the observations are too few for a fit, note the readings that give enough."""
    if reading.is_later or reading.options.get("id_from") or can_be_fitted(*data.values.shape):
        return data
    reading.offers = [offer for offer, fits in _tried(source, reading.options, reading.candidates) if fits]
    if not reading.offers:
        return data
    reading.doubt = TOO_FEW
    further = [{k: v for k, v in o.options.items() if reading.options.get(k) != v} for o in reading.offers]
    reading.note(
        question(TOO_FEW, [replace(o, options=own) for o, own in zip(reading.offers, further, strict=True)])
    )
    return replace(data, notes=tuple(reading.notes))


def _read(source: Readable, reading: Reading) -> MatrixData:
    data, name = _read_source(source, reading)
    data = _with_gaps_in_whole(with_gap_codes(data, reading), reading)
    if reading.settle("transpose", False):
        data = data.transposed()
    # max_side is a ceiling that callers set before they know what the file holds.
    if unused := [option for option in reading.options if option not in {*reading.settings, "max_side"}]:
        raise DataError(
            f"The option {unused[0]} does not apply to {quoted(name)} as it is read. Leave it out; "
            f"those that apply are the options {', '.join(reading.settings)}."
        )
    if np.isnan(data.values).all():
        raise DataError(f"{quoted(name)} holds no numbers: every cell is missing.")
    return replace(
        data, name=name, notes=tuple(reading.notes), recipe=Recipe(reading.options, chosen=reading.settings)
    )


def _read_source(source: Any, reading: Reading) -> tuple[MatrixData, str]:
    """Return the data and a name for them."""
    if _comes_from("xarray", source):
        from hrfpca_core.io.arrays.labelled import read_xarray

        with own_faults("data"):
            return read_xarray(source, reading), "data"
    is_list = isinstance(source, list | tuple) or _is_ragged(source)
    parts = dict(enumerate(source, 1)) if is_list else source
    is_several = isinstance(parts, Mapping)
    parts = parts if is_several else {"data": source}
    if parts and all(_comes_from("pandas", part) for part in parts.values()):
        from hrfpca_core.io.tables import sets
        from hrfpca_core.io.tables.sources import typed

        with own_faults("data"):
            tables = [typed.table_of_frame(str(name), part, reading) for name, part in parts.items()]
            return sets.read_tables(tables, list(map(str, parts)), None, reading), "data"
    if is_several and parts and all(isinstance(part, np.ndarray) for part in parts.values()):
        return stack([_as_matrix(*part) for part in parts.items()], list(map(str, parts)), reading), "data"
    files, name = gather(source)
    read_files, files = formats.reader_for(files, reading)
    with own_faults(name):
        return read_files(files, reading), name


def _is_ragged(source: object) -> bool:
    return isinstance(source, np.ndarray) and source.dtype == object and source.ndim == 1


def _as_matrix(name: object, array: NDArray[Any]) -> Floats:
    if array.ndim not in (1, 2) or array.size == 0:
        raise DataError(
            f"Each array must be one observation, a series or a matrix, but {quoted(name)} has the shape "
            f"{array.shape}."
        )
    matrix: Floats = as_stack(array.reshape(1, -1, array.shape[-1]))[0]
    return matrix


def _with_gaps_in_whole(data: MatrixData, reading: Reading) -> MatrixData:
    """The option missing holds beyond the steps that were kept in the values."""
    if not isinstance(data.whole, Recordings) or not reading.options.get("missing"):
        return data

    def with_gaps(series: Floats) -> Floats:
        gapped: Floats = with_gap_codes(MatrixData(series[None]), Reading(reading.options)).values[0]
        return gapped

    return replace(data, whole=data.whole.changed(with_gaps))


def _comes_from(package: str, source: object) -> bool:
    """Tell an object by its classes, without importing a package that may be absent or slow to load."""
    return any(kind.__module__.partition(".")[0] == package for kind in type(source).__mro__)
