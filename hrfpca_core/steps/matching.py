"""What comes before any step on a later file: bringing its rows and columns into the fitted order."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData, distinct_names
from hrfpca_core.errors import DataError
from hrfpca_core.names import AxisNames, Names, in_words, loosely, plural
from hrfpca_core.steps.base import Step, with_note
from hrfpca_core.steps.batches.recordings import Recordings, rising_numbers
from hrfpca_core.steps.choosing import Choice
from hrfpca_core.steps.pictures.originals import at_size
from hrfpca_core.steps.transforms import Log
from hrfpca_core.types import Floats, Indices

ABSENT = -1
LACKING = "The new data lack"
"""How the note on absent rows or columns begins."""


def matched(
    data: MatrixData, wanted: Names, *, dropped: Collection[str] = (), own_clock: bool = False
) -> MatrixData:
    """Return `data` with the wanted rows and columns, in their order. Those that it lacks are gaps.

    Args:
        dropped: Names whose absence needs no note, since a step drops them.
        own_clock: Leave the steps of time as they are, however many.
    """
    size = len(wanted.rows.names), len(wanted.columns.names)
    if (
        data.is_image
        and wanted.is_image
        and _are_whole_pictures(data, wanted)
        and data.values.shape[1:] != size
    ):
        data = with_note(
            at_size(data, size),
            "The pictures were brought to the model's size, {} × {} pixels.".format(*size),
        )
    elif not own_clock:
        data = _cut_as_fitted(data, wanted)
    given, notes, places, axes = Names.of(data), list(data.notes), [], []
    for side, own, other in (("rows", wanted.rows, given.rows), ("columns", wanted.columns, given.columns)):
        if own_clock and side == wanted.time_axis:
            own = replace(own, names=other.names)
        at = _places(own, other, side == wanted.time_axis, dropped)
        if extra := sorted(set(range(len(other.names))) - set(at.tolist())):
            notes.append(f"The model has no {other.listed(extra)}, left out here.")
        if gaps := [
            own.mention(p) for p in np.flatnonzero(at == ABSENT).tolist() if own.names[p] not in dropped
        ]:
            notes.append(f"{LACKING} {in_words(gaps, 6)}, taken as {'gaps' if gaps[1:] else 'a gap'}.")
        places.append(at)
        axes.append(own)
    rows, columns = places
    if any(
        not np.array_equal(at, range(size)) for at, size in zip(places, data.values.shape[1:], strict=True)
    ):
        values = data.values[np.ix_(np.arange(len(data)), rows, columns)]
        values[:, rows == ABSENT] = values[:, :, columns == ABSENT] = np.nan
        whole = None if data.whole is None else data.whole.part(rows, columns)
        data = replace(data, values=values, row_names=(), col_names=(), truth=None, whole=whole)
    return replace(
        data,
        row_names=axes[0].names,
        col_names=axes[1].names,
        notes=tuple(notes),
        row_axis=wanted.rows.noun,
        col_axis=wanted.columns.noun,
        is_image=wanted.is_image,
        time_axis=wanted.time_axis,
    )


def dropped_by(steps: Sequence[Step], names: Names) -> set[str]:
    """The raw rows and columns that no prepared value depends on."""
    dropped: set[str] = set()
    for side, axis in (("rows", names.rows), ("columns", names.columns)):
        left = MatrixData(np.empty((1, 1, len(axis.names))), col_names=axis.names)
        is_time = side == (names.time_axis or "columns")
        for step in steps:
            if isinstance(step, Choice):
                left = replace(step, what="columns").apply(left) if step.what == side else left
            elif step.uses_whole or (is_time and not isinstance(step, Log)):
                break  # It may draw on neighbouring values, and rename them.
        dropped |= set(axis.names) - set(left.col_names)
    return dropped


def resampled_to(data: MatrixData, wanted: Names) -> MatrixData:
    """Stretch each recording to the fitted length, where reading took the median of its own file."""
    if (length := _other_length(data, wanted)) is None:
        return data
    whole = Recordings.of(replace(data, time_axis=wanted.time_axis))

    def stretched(series: Floats) -> Floats:
        steps = np.arange(series.shape[1])
        return np.array([np.interp(np.linspace(0, steps[-1], length), steps, row) for row in series])

    note = f"Each series was resampled to the model's length, {length:,}."
    return _with_series(data, wanted, whole, whole.changed(stretched).series, note)


def with_scale_as_values(data: MatrixData, wanted: Names, typical: Floats) -> MatrixData:
    """Release 0.1.0 took a first column of wavelengths or times for values, and it now names the rows."""
    rows, columns = data.values.shape[1:]
    scale = rising_numbers(data.row_names)
    if scale is None or typical.shape != (rows, columns + 1) or not wanted.rows.numbered:
        return data
    order = np.argsort(np.argsort(typical[:, 0]))  # The lines were then left in the file's order.
    if not np.allclose(typical[:, 0], scale[order], rtol=0, atol=np.diff(scale).min(initial=np.inf) / 4):
        return data
    values = np.insert(data.values, 0, scale, axis=2)[:, order]
    names = () if AxisNames("", data.col_names).numbered else (wanted.columns.names[0], *data.col_names)
    return replace(data, values=values, row_names=(), col_names=names, whole=None)


def _are_whole_pictures(data: MatrixData, wanted: Names) -> bool:
    given = Names.of(data)
    return all(axis.numbered for axis in (given.rows, given.columns, wanted.rows, wanted.columns))


def _cut_as_fitted(data: MatrixData, wanted: Names) -> MatrixData:
    """Reading brings recordings to a length that depends on the others in their file. Take the model's."""
    whole, length = data.whole, _other_length(data, wanted)
    if length is None or not isinstance(whole, Recordings) or whole.time_axis != wanted.time_axis:
        return data
    if not np.ptp(whole.lengths):
        return data
    if whole.is_resampled:
        return resampled_to(data, wanted)
    series = [
        np.pad(own[:, :length], [(0, 0), (0, max(length - own.shape[1], 0))], constant_values=np.nan)
        for own in whole.series
    ]
    note = f"Each series was truncated to the model's length, {length:,}, or has gaps up to it."
    return _with_series(data, wanted, whole, series, note)


def _other_length(data: MatrixData, wanted: Names) -> int | None:
    """The model's number of steps in time, unless it has none or the data have as many."""
    length = len(wanted.steps.names)
    return None if wanted.time_axis is None or length == wanted.along_time(data.values).shape[2] else length


def _with_series(
    data: MatrixData, wanted: Names, whole: Recordings, series: Sequence[Floats], note: str
) -> MatrixData:
    """The data with these (variables, steps) matrices on the model's clock."""
    data = replace(data, notes=(*(each for each in data.notes if each != whole.note), note), whole=None)
    variables, _ = wanted.oriented(data.row_names, data.col_names)
    rows, columns = wanted.oriented(variables, wanted.steps.names)
    return replace(data, values=wanted.along_time(np.array(series)), row_names=rows, col_names=columns)


def _places(wanted: AxisNames, given: AxisNames, is_time: bool, dropped: Collection[str]) -> Indices:
    """Where each wanted name stands among the given ones."""
    size, count = len(wanted.names), len(given.names)
    if given.names == wanted.names:
        return np.arange(size)
    places = _by_name(wanted, given)
    lacking = np.flatnonzero(places == ABSENT)
    if wanted.numbered or given.numbered:
        is_part = is_time and size - len(lacking) == count
        if not (wanted.numbered and given.numbered) and (not len(lacking) or is_part):
            return places
        # A series is cut to the model's length, as series are when they are read, or lacks its end.
        if count == size or (is_time and (count > size or wanted.numbered)):
            return np.where(np.arange(size) < count, np.arange(size), ABSENT)
        raise DataError(
            f"The model has {size} {plural(wanted.noun)}, but the new data have {count}. "
            "Read them at the model's size."
        )
    # As many variables as in the fit, under other names, were renamed rather than lost.
    seems_renamed = not is_time and count == size and any(wanted.names[p] not in dropped for p in lacking)
    if len(lacking) == size or seems_renamed:
        raise DataError(
            f"The new data lack the model's {wanted.listed(lacking)}; "
            f"they have {given.listed(range(count))}. "
            "If these are the same, rename them."
        )
    return places


def _by_name(wanted: AxisNames, given: AxisNames) -> Indices:
    """Names match letter for letter, or else loosely. One that repeats has its number, as in the fit."""
    names = distinct_names(given.names)
    exact, places = {name: at for at, name in enumerate(names)}, np.full(len(wanted.names), ABSENT)
    taken = set(distinct_names(wanted.names))
    loose = {loosely(name): at for name, at in exact.items() if name not in taken}
    for position, name in enumerate(distinct_names(wanted.names)):
        places[position] = exact[name] if name in exact else loose.pop(loosely(name), ABSENT)
    repeated = {loosely(name) for name, told in zip(given.names, names, strict=True) if name != told}
    if unclear := [
        p for p in np.flatnonzero(places == ABSENT).tolist() if loosely(wanted.names[p]) in repeated
    ]:
        raise DataError(f"The new data repeat a name: {wanted.listed(unclear)}. Rename all but one.")
    return places
