"""What comes before any step on a later file: bringing its rows and columns into the fitted order."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData, distinct_names
from hrfpca_core.errors import DataError
from hrfpca_core.names import AxisNames, Names, in_words, loosely, plural
from hrfpca_core.types import Indices

ABSENT = -1


def matched(
    data: MatrixData, wanted: Names, *, dropped: Collection[str] = (), own_clock: bool = False
) -> MatrixData:
    """Return `data` with the wanted rows and columns, in their order. Those that it lacks are gaps.

    Args:
        dropped: Names whose absence needs no note, since a step drops them.
        own_clock: Leave the steps of time as they are, however many.
    """
    given, notes, places, axes = Names.of(data, data.values.shape), list(data.notes), [], []
    for side, own, other in (("rows", wanted.rows, given.rows), ("columns", wanted.columns, given.columns)):
        if own_clock and side == wanted.time_axis:
            own = replace(own, names=other.names)
        at = _places(own, other, side == wanted.time_axis, dropped)
        if extra := sorted(set(range(len(other.names))) - set(at.tolist())):
            notes.append(f"The model has no {other.listed(extra)}, left out here.")
        if gaps := [own.mention(p) for p in np.flatnonzero(at == ABSENT) if own.names[p] not in dropped]:
            notes.append(
                f"The new data lack {in_words(gaps, 6)}, taken as {'gaps' if gaps[1:] else 'a gap'}."
            )
        places.append(at)
        axes.append(own)
    rows, columns = places
    if any(
        not np.array_equal(at, range(size)) for at, size in zip(places, data.values.shape[1:], strict=True)
    ):
        values = data.values[np.ix_(range(len(data)), rows, columns)]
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
            "Rename them, or in code pass the bare array to match by position."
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
    if unclear := [p for p in np.flatnonzero(places == ABSENT) if loosely(wanted.names[p]) in repeated]:
        raise DataError(f"The new data repeat a name: {wanted.listed(unclear)}. Rename all but one.")
    return places
