"""Arrays with named dimensions and coordinates: NetCDF files and xarray's objects."""

import io
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.arrays.axes import Habit, names_a_position
from hrfpca_core.io.arrays.containers import read_parts
from hrfpca_core.io.arrays.contents import Array, Part
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.limits import check_cells, check_table
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.io.tables.columns.hints import role_of

Variables = list[xr.DataArray]
"""Variables on the same dimensions that are read together. Their values are not loaded yet."""

_MOST_SLICES = 200


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Read NetCDF files. Several continue each other in time, or are an observation each."""
    with ExitStack() as open_files, warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        groups = [{path: open_files.enter_context(d) for path, d in _opened(file).items()} for file in files]
        if len(files) == 1:
            return _read(groups[0], files[0].path.name, reading)
        return _read({"/": _joined([group["/"] for group in groups], files)}, "the files", reading)


def read_xarray(source: Any, reading: Reading) -> MatrixData:
    """Read a DataArray, a Dataset or a DataTree."""
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name="data" if source.name in (None, *source.coords) else source.name)
    if not isinstance(source, xr.Dataset | xr.DataTree):
        raise DataError(f"read takes xarray's DataArray, Dataset or DataTree, not {type(source).__name__}.")
    return _read(source.to_dict() if isinstance(source, xr.DataTree) else {"/": source}, "data", reading)


def _opened(file: File) -> dict[str, xr.Dataset]:
    content = file.content()
    if content.startswith(b"CDF\x05"):
        raise DataError(
            f"{quoted(file.name)} is in NetCDF's CDF-5 form. Convert it: nccopy -k nc4 old.nc new.nc"
        )
    raw: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    with failing_as(file.name, "a NetCDF file"):
        if content.startswith(b"CDF"):
            groups = {"/": xr.open_dataset(io.BytesIO(content), engine="scipy", **raw)}
        else:
            from hrfpca_core.io.arrays.hdf5 import require_self_contained

            require_self_contained(content, file.name)
            groups = xr.open_groups(io.BytesIO(content), engine="h5netcdf", phony_dims="sort", **raw)
    return {path: _with_dates(dataset) for path, dataset in groups.items()}


def _with_dates(dataset: xr.Dataset) -> xr.Dataset:
    try:
        return xr.decode_cf(dataset, mask_and_scale=False, decode_timedelta=False)
    except (ValueError, OverflowError):  # Such as "months since 1960", which no calendar defines.
        return dataset


def _joined(datasets: Sequence[xr.Dataset], files: Sequence[File]) -> xr.Dataset:
    check_cells(sum(v.size for d in datasets for v in d.data_vars.values()), "The set of files")
    first = datasets[0]
    try:
        if not any(set(first.data_vars) & set(other.data_vars) for other in datasets[1:]):
            return xr.merge(datasets, join="exact", compat="override")
        time = next((name for name in first.coords if _is_time(first, name) and first[name].ndim < 2), None)
        if time is not None:
            joined = xr.concat(
                datasets, time, data_vars="all", coords="minimal", compat="override", join="exact"
            )
            if joined.indexes[time].is_unique:
                return joined.sortby(time)
        names = pd.Index(ids_and_classes(files)[0], name="observation")
        return xr.concat(datasets, names, data_vars="all", coords="minimal", compat="override", join="exact")
    except ValueError as error:
        raise DataError(
            f"{listed(file.path.name for file in files)} are not on the same grid. Read them one by one."
        ) from error


def _read(groups: Mapping[str, xr.Dataset], origin: str, reading: Reading) -> MatrixData:
    found = {
        f"{path.strip('/')}/{name}".lstrip("/"): (dataset, variables)
        for path, dataset in groups.items()
        for name, variables in _readable(dataset)
    }
    if not found:
        raise DataError(f"{quoted(origin)} holds no variable of numbers with one to four dimensions.")
    name = _choose({name: variables for name, (_, variables) in found.items()}, reading)
    dataset, variables = found[name]
    dims = variables[0].dims
    if len(dims) == 1:
        return _read_table(dataset, dims[0], origin, reading)
    check_cells(sum(variable.size for variable in variables), f"The variable {quoted(name)}")
    names = [_coordinate_names(dataset, dim) for dim in dims]
    titles = ["" if str(dim).startswith(("dim_", "phony_dim")) else str(dim) for dim in dims]
    times = [axis for axis, dim in enumerate(dims) if _is_time(dataset, dim)]
    with failing_as(origin, "a NetCDF file"):
        if len(dims) == 3:
            # A map is observed again and again, so time counts the observations unless names say otherwise.
            values, habit = variables[0].to_numpy(), Habit(times[0] if times else 0)
        elif all(map(names_a_position, titles)):
            # Each variable is one map, whose lines are no observations.
            values, habit = np.stack([v.transpose(*dims).to_numpy() for v in variables]), Habit(0, 2.0)
            names, titles = [[str(variable.name) for variable in variables], *names], ["", *titles]
        else:
            order = [1, 0] if times == [0] else [0, 1]
            values = np.stack([v.transpose(*(dims[axis] for axis in order)).to_numpy() for v in variables], 1)
            names = [names[order[0]], [str(variable.name) for variable in variables], names[order[1]]]
            titles, habit = [titles[order[0]], "variable", titles[order[1]]], Habit(0, 2.0)
        parts: dict[str, Part] = {name: Array(values, dict(enumerate(names)), dict(enumerate(titles)))}
        for key, vector in dataset.variables.items():
            if vector.ndim == 1 and vector.dims[0] in dims and key not in dims and key != name:
                parts[str(key)] = Array(_plain(vector.to_numpy()))
    return read_parts(parts, [name], habit, reading)


def _readable(dataset: xr.Dataset) -> Iterator[tuple[str, Variables]]:
    """Name each thing that could be read: a cube, a slice of four dimensions, or flat variables."""
    alike: dict[frozenset[Any], Variables] = defaultdict(list)
    for name, variable in dataset.data_vars.items():
        if variable.dtype.kind not in "biuf" or not variable.size or str(name).endswith(("bnds", "bounds")):
            continue
        while variable.ndim > 3 and 1 in variable.shape:
            singles = [dim for dim in variable.dims if variable.sizes[dim] == 1]
            variable = variable.squeeze(min(singles, key=lambda dim: _is_time(dataset, dim)))
        if variable.ndim == 3:
            yield str(name), [variable]
        elif variable.ndim == 4:
            dim = min(variable.dims, key=lambda dim: (_is_time(dataset, dim), variable.sizes[dim]))
            labels = _coordinate_names(dataset, dim) or range(1, variable.sizes[dim] + 1)
            for position, label in enumerate(labels[:_MOST_SLICES]):
                yield f"{name} at {dim} {label}", [variable.isel({dim: position})]
        elif variable.ndim in (1, 2):
            alike[frozenset(variable.dims)].append(variable)
    for variables in alike.values():
        yield " + ".join(str(variable.name) for variable in variables), variables


def _choose(found: Mapping[str, Variables], reading: Reading) -> str:
    """Take the part with most dimensions, and of those the largest."""
    ranked = sorted(found, key=lambda name: (-found[name][0].ndim, -sum(v.size for v in found[name])))
    if len(ranked) == 1 and "parts" not in reading.options:
        return ranked[0]
    reading.choices["parts"] = ranked
    chosen = reading.settle("parts", ranked[:1])
    if len(chosen) > 1 or chosen[0] not in found:
        raise DataError(f"The option parts must name one of {listed(ranked, 20)}.")
    if "parts" not in reading.options:
        reading.note(f"{quoted(chosen[0])} was read, and {listed(ranked[1:])} left out (option parts).")
    return chosen[0]


def _read_table(dataset: xr.Dataset, dim: Any, origin: str, reading: Reading) -> MatrixData:
    from hrfpca_core.io.tables.sets import read_tables
    from hrfpca_core.io.tables.sources.typed import table_of_frame

    names = [name for name, variable in dataset.variables.items() if variable.dims == (dim,)]
    names.sort(key=lambda name: name not in dataset.coords)
    check_table(dataset.sizes[dim], len(names), quoted(origin))
    frame = pd.DataFrame({name: _plain(dataset[name].to_numpy()) for name in names})
    return read_tables([table_of_frame(origin, frame, reading)], [origin], None, reading)


def _is_time(dataset: xr.Dataset, dim: Any) -> bool:
    is_dated = dim in dataset.coords and dataset[dim].dtype.kind == "M"
    return is_dated or (role_of(str(dim)) == "time" and not names_a_position(str(dim)))


def _coordinate_names(dataset: xr.Dataset, dim: Any) -> list[str]:
    if dim not in dataset.coords or dataset[dim].dims != (dim,):
        return []
    values = _plain(dataset[dim].to_numpy())
    if values.dtype.kind == "M":
        return list(pd.DatetimeIndex(values).astype(str))
    names = [str(value).removesuffix(".0" if values.dtype.kind == "f" else "") for value in values]
    is_daily = all(name.endswith(" 00:00:00") for name in names)
    return [name.removesuffix(" 00:00:00") for name in names] if is_daily else names


def _plain(values: Any) -> Any:
    """Turn bytes and objects, such as the dates of a model's calendar, into text."""
    if values.dtype.kind not in "SO":
        return values.astype(values.dtype.newbyteorder("="), copy=False)
    return np.array(
        [(v.decode(errors="replace") if isinstance(v, bytes) else str(v)).strip() for v in values]
    )
