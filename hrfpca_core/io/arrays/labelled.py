"""Arrays with named dimensions and coordinates: NetCDF files and xarray's objects."""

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
from hrfpca_core.io.arrays.contents import Array
from hrfpca_core.io.arrays.netcdf import (
    is_measured,
    is_time_dimension,
    joined_datasets,
    opened,
    values_of,
    with_periods,
)
from hrfpca_core.io.files import File
from hrfpca_core.io.limits import check_cells, check_table
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted

Variables = list[xr.DataArray]
"""Variables on the same dimensions that are read together. Their values are not loaded yet."""

_MOST_SLICES = 200


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Read NetCDF files. Several continue each other in time, or are an observation each."""
    with ExitStack() as open_files, warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        groups = [{path: open_files.enter_context(d) for path, d in opened(file).items()} for file in files]
        if len(files) == 1:
            return _read(groups[0], files[0].path.name, reading)
        shared = [path for path in groups[0] if all(path in group for group in groups)]
        together = {
            path: joined_datasets([group[path] for group in groups], files, reading) for path in shared
        }
        return _read(together, "the files", reading)


def read_xarray(source: Any, reading: Reading) -> MatrixData:
    """Read a DataArray, a Dataset or a DataTree."""
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name="data" if source.name in (None, *source.coords) else source.name)
    if not isinstance(source, xr.Dataset | xr.DataTree):
        raise DataError(f"read takes xarray's DataArray, Dataset or DataTree, not {type(source).__name__}.")
    groups = source.to_dict() if isinstance(source, xr.DataTree) else {"/": source}
    return _read({path: with_periods(dataset) for path, dataset in groups.items()}, "data", reading)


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
    times = [axis for axis, dim in enumerate(dims) if is_time_dimension(dataset, dim)]
    with failing_as(origin, "a NetCDF file"):
        loaded = [values_of(variable.transpose(*dims), reading) for variable in variables]
        vectors = {
            str(key): Array(_plain(vector.to_numpy()))
            for key, vector in dataset.variables.items()
            if vector.ndim == 1 and vector.dims[0] in dims and key not in dims and key != name
        }
    if len(dims) == 3:
        # A map is observed again and again, so time counts the observations unless names say otherwise.
        values, habit = loaded[0], Habit(times[0] if times else 0)
    elif all(map(names_a_position, titles)):
        # Each variable is one map, whose lines are no observations.
        values, habit = np.stack(loaded), Habit(0, 2.0)
        names, titles = [[str(variable.name) for variable in variables], *names], ["", *titles]
    else:
        order = [1, 0] if times == [0] else [0, 1]
        values = np.stack([matrix.transpose(order) for matrix in loaded], 1)
        names = [names[order[0]], [str(variable.name) for variable in variables], names[order[1]]]
        titles, habit = [titles[order[0]], "variable", titles[order[1]]], Habit(0, 2.0)
    parts = {name: Array(values, dict(enumerate(names)), dict(enumerate(titles))), **vectors}
    return read_parts(parts, [name], habit, reading)


def _readable(dataset: xr.Dataset) -> Iterator[tuple[str, Variables]]:
    """Name each thing that could be read: a cube, a slice of four dimensions, or flat variables."""
    alike: dict[frozenset[Any], Variables] = defaultdict(list)
    for name, variable in dataset.data_vars.items():
        if not is_measured(variable):
            continue
        while variable.ndim > 3 and 1 in variable.shape:
            singles = [dim for dim in variable.dims if variable.sizes[dim] == 1]
            variable = variable.squeeze(min(singles, key=lambda dim: is_time_dimension(dataset, dim)))
        if variable.ndim == 3:
            yield str(name), [variable]
        elif variable.ndim == 4:
            dim = min(variable.dims, key=lambda dim: (is_time_dimension(dataset, dim), variable.sizes[dim]))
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
    with failing_as(origin, "a NetCDF file"):
        columns = {
            name: dataset[name].to_numpy() if name in dataset.coords else values_of(dataset[name], reading)
            for name in names
        }
    frame = pd.DataFrame({name: _plain(values) for name, values in columns.items()})
    return read_tables([table_of_frame(origin, frame, reading)], [origin], None, reading)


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
