"""Open NetCDF files with xarray, mend what it leaves undone, and join several."""

import io
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from hrfpca_core.errors import DataError
from hrfpca_core.io.arrays.axes import names_a_position
from hrfpca_core.io.arrays.packing import NETCDF_FILLS, Packing
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.limits import check_cells
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.io.tables.columns.hints import role_of

_PERIODS_SINCE = re.compile(r"\s*(month|year)s? since (\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?\b", re.IGNORECASE)
_RAW: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
_ALIKE: dict[str, Any] = {"coords": "minimal", "compat": "override", "join": "exact"}


def opened(file: File) -> dict[str, xr.Dataset]:
    """Return the file's groups by their paths. Their values are not loaded yet."""
    content = file.content()
    if content.startswith(b"CDF\x05"):
        raise DataError(
            f"{quoted(file.name)} is in NetCDF's CDF-5 form. Convert it: nccopy -k nc4 old.nc new.nc"
        )
    with failing_as(file.name, "a NetCDF file"):
        if content.startswith(b"CDF"):
            groups = {"/": xr.open_dataset(io.BytesIO(content), engine="scipy", **_RAW)}
        else:
            from hrfpca_core.io.arrays.hdf5 import require_self_contained

            require_self_contained(content, file.name)
            groups = xr.open_groups(io.BytesIO(content), engine="h5netcdf", phony_dims="sort", **_RAW)
    return {path: with_periods(_with_dates(dataset)) for path, dataset in groups.items()}


def values_of(variable: xr.DataArray, reading: Reading) -> Any:
    """Load a variable. xarray leaves invalid values and NetCDF's own fill value as numbers."""
    values = variable.to_numpy()
    # Arithmetic drops the encoding but may keep the attributes, which then describe other numbers.
    if "dtype" not in variable.encoding or values.dtype.kind not in "iuf":
        return values
    stored_as = np.dtype(variable.encoding["dtype"]).newbyteorder("=")
    packing = Packing({**variable.encoding, **variable.attrs}, stored_as, NETCDF_FILLS.get(stored_as.str[1:]))
    return packing.valid(values, reading)


def is_time_dimension(dataset: xr.Dataset, dim: Any) -> bool:
    own = dataset.variables.get(dim)
    is_dated = own is not None and (own.dtype.kind == "M" or " since " in str(own.attrs.get("units")))
    return is_dated or (role_of(str(dim)) == "time" and not names_a_position(str(dim)))


def _with_dates(dataset: xr.Dataset) -> xr.Dataset:
    how: dict[str, Any] = {"mask_and_scale": False, "decode_timedelta": False}
    with suppress(ValueError, OverflowError):
        return xr.decode_cf(dataset, **how)
    for name, coordinate in dataset.coords.items():  # One odd unit must not cost the others their dates.
        with suppress(ValueError, OverflowError):
            decoded = xr.decode_cf(xr.Dataset({"times": coordinate.variable.to_base_variable()}), **how)
            dataset = dataset.assign_coords({name: decoded["times"].variable})
    return dataset


def with_periods(dataset: xr.Dataset) -> xr.Dataset:
    """Name the times in "months since" or "years since". No calendar defines those, so xarray leaves them."""
    for name, times in dataset.coords.items():
        since = _PERIODS_SINCE.match(str(times.attrs.get("units")))
        if not since or times.dtype.kind not in "iuf" or not (abs(times) < 1e6).all():
            continue
        year, month, day = (int(part or 1) for part in since.groups()[1:])
        in_years = since[1].lower() == "year"
        # The hundredth of a month makes up for twelfths of a year that were rounded down.
        months = times.to_numpy().astype(float) * (12 if in_years else 1) + (day - 1) / 31 + 0.01
        starts = np.datetime64(f"{year:04}-01") + (np.floor(months) + month - 1).astype("timedelta64[M]")
        lengths = (starts + 1).astype("datetime64[D]") - starts.astype("datetime64[D]")
        days = starts + (np.maximum(months % 1 - 0.01, 0) * lengths.astype(float)).round().astype("m8[D]")
        for periods in [starts.astype("datetime64[Y]")] * in_years + [starts, days]:
            if len(np.unique(periods)) == len(np.unique(times)):
                dataset = dataset.assign_coords({name: (times.dims, periods.astype(str), times.attrs)})
                break
    return dataset


def joined_datasets(datasets: Sequence[xr.Dataset], files: Sequence[File], reading: Reading) -> xr.Dataset:
    """Files with the same variables continue each other, or are an observation each. Others lie beside."""
    check_cells(sum(v.size for d in datasets for v in d.data_vars.values()), "The set of files")
    alike: dict[frozenset[Any], dict[str, xr.Dataset]] = defaultdict(dict)
    for dataset, name, file in zip(datasets, ids_and_classes(files)[0], files, strict=True):
        with failing_as(file.name, "a NetCDF file"):
            loaded = {key: (v.dims, values_of(v, reading), v.attrs) for key, v in dataset.data_vars.items()}
        # A file is known by its main variables, not by a mask that all files carry.
        sides = {key: variable.ndim for key, variable in dataset.data_vars.items() if is_measured(variable)}
        own = frozenset(key for key in sides if sides[key] == max(sides.values()))
        alike[next((known for known in alike if known & own), own)][name] = dataset.assign(loaded)
    try:
        return xr.merge(
            [_continued(part, reading) for part in alike.values()], join="exact", compat="override"
        )
    except DataError:
        raise
    except ValueError as error:
        raise DataError(
            f"{listed(file.path.name for file in files)} are not on the same grid. Read them one by one."
        ) from error


def is_measured(variable: xr.DataArray) -> bool:
    is_bounds = str(variable.name).endswith(("bnds", "bounds"))
    return variable.dtype.kind in "biuf" and bool(variable.size and variable.ndim) and not is_bounds


def _continued(named: dict[str, xr.Dataset], reading: Reading) -> xr.Dataset:
    first, *others = datasets = list(named.values())
    if not others:
        return first
    for key in first.data_vars:
        if (
            len(
                units := {
                    str(d[key].attrs["units"])
                    for d in datasets
                    if "units" in getattr(d.get(key), "attrs", ())
                }
            )
            > 1
        ):
            reading.note(f"{quoted(key)} has the units {listed(sorted(units))}, which were not converted.")
    clocks = [name for name in first.coords if is_time_dimension(first, name) and first[name].ndim < 2]
    time = max(clocks, key=lambda name: name in first.dims, default=None)
    if time is not None and all(time in other.coords for other in others):
        times = [np.atleast_1d(dataset[time]) for dataset in datasets]
        # Counts from different starts, and the dates of different calendars, cannot be put in order.
        if len({_clock_of(dataset[time]) for dataset in datasets}) > 1:
            reading.note(
                "The files count time in different ways, so they were joined in the order of their names."
            )
            labels = ([f"{name} {t}" for t in own] for name, own in zip(named, times, strict=True))
            datasets = [
                dataset.assign_coords({time: own if dataset[time].ndim else own[0]})
                for dataset, own in zip(datasets, labels, strict=True)
            ]
            return _along(time, datasets)
        if not all(np.array_equal(times[0], own) for own in times):
            whole = _along(time, datasets)
            once = whole.drop_duplicates(time).sortby(time)
            if once.sizes[time] < whole.sizes[time]:
                if not once.equals(whole.drop_duplicates(time, keep="last").sortby(time)):
                    raise DataError(
                        f"{listed(named)} overlap in time, with other values. Read them one by one."
                    )
                reading.note("Times that several files repeat were read once.")
            return once
    names = xr.DataArray(np.array(list(named), dtype=object), dims="observation", name="observation")
    return xr.concat(datasets, names, data_vars="all", **_ALIKE)


def _clock_of(times: xr.DataArray) -> object:
    if times.dtype.kind in "iuf":
        return times.attrs.get("units")
    return type(times.to_numpy().flat[0]) if times.size else None


def _along(time: Any, datasets: Sequence[xr.Dataset]) -> xr.Dataset:
    """What is the same in every file, such as a land mask, does not gain a time."""
    first = datasets[0]
    changing = [
        key
        for key, own in first.data_vars.items()
        if time in own.dims
        or not all(
            key in d and own.reset_coords(drop=True).equals(d[key].reset_coords(drop=True)) for d in datasets
        )
    ]
    return xr.concat(datasets, time, data_vars=changing or "all", **_ALIKE)
