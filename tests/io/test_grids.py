"""NetCDF and HDF5: values that are none, months and years, sets of files, and limits."""

import h5py
import numpy as np
import pytest
import xarray as xr

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, read
from tests.io.samples import VALUES, assert_sample, has_note
from tests.io.test_formats import GRID, GRID_NAMES, hdf5, netcdf

COUNTS = np.arange(100, 172).reshape(6, 3, 4)


@pytest.mark.parametrize(
    ("kind", "odd", "attributes", "scale"),
    [
        ("i2", 172, {"valid_max": np.int16(171)}, 1),
        ("i2", 500, {"scale_factor": 0.5, "valid_range": np.array([100, 171], "i2")}, 0.5),
        ("i2", 500, {"scale_factor": 0.1, "valid_range": np.array([10, 17.1], "f4")}, 0.1),
        ("f4", -1, {"valid_range": np.array([0.0, 171.0]), "_FillValue": np.float32(-9)}, 1),
        ("i1", -1, {"_Unsigned": "true", "valid_range": np.array([0, -6], "i1")}, 1),
        ("f4", -99.9, {"missing_value": np.float32(-99.9)}, 1),
    ],
)
def test_invalid_values_are_gaps_under_either_ending(kind, odd, attributes, scale):
    stored, expected = COUNTS.astype(kind), COUNTS * float(scale)
    stored[2, 1, 1], expected[2, 1, 1] = odd, np.nan

    def fill(root):
        root.create_dataset("X", data=stored).attrs.update(attributes)

    for name in ("a.nc", "a.h5"):
        np.testing.assert_allclose(read(hdf5(fill, name)).values, expected, rtol=1e-6)


def test_cells_that_were_never_written_are_gaps():
    def fill(root):
        root.create_dataset("X", (6, 3, 4), "f8", fillvalue=9.969209968386869e36)[:5] = VALUES[:5]

    for name in ("a.nc", "a.h5"):
        values = read(hdf5(fill, name)).values
        assert np.isnan(values[5]).all() and np.array_equal(values[:5], VALUES[:5])


def test_a_range_in_other_units_is_not_applied():
    data = read(netcdf(GRID.assign_attrs(valid_range=[1e4, 2e4])))
    assert_sample(data, *GRID_NAMES)
    assert has_note(data, "not applied")


def timed(times, units, values=GRID):
    return values.assign_coords(time=("time", np.array(times, float), {"units": units}))


@pytest.mark.parametrize(
    ("times", "units", "ends"),
    [
        (np.arange(6) - 1.5, "months since 1990-1-1 00:00", ("1989-11", "1990-04")),
        (np.arange(6), "years since 1850-07-01", ("1850", "1855")),
        ((np.arange(6) / 12).round(4), "years since 2001", ("2001-01", "2001-06")),
        (np.arange(6) / 2, "months since 2001-04-01", ("2001-04-01", "2001-06-16")),
    ],
)
def test_months_and_years_since(times, units, ends):
    ids = read(netcdf(timed(times, units).rename(time="S").transpose("lat", "lon", "S"))).ids
    assert (ids[0], ids[-1]) == ends


def test_files_are_joined_by_their_dates_or_else_by_their_names():
    def halves(*units):
        parts = zip("ba", units, (GRID[:3], GRID[3:]), strict=True)
        return [netcdf(timed([0, 1, 2], own, part), name=f"{name}.nc") for name, own, part in parts]

    months = [f"2000-{month:02}" for month in range(1, 7)]
    assert_sample(read(halves("months since 2000-01-01", "months since 2000-04-01")), months, *GRID_NAMES[1:])
    data = read(halves("tides since noon", "tides since dawn"))
    np.testing.assert_array_equal(data.values, np.roll(VALUES, 3, axis=0))
    assert has_note(data, "order of their names")


def test_a_file_for_each_variable_and_period_with_a_mask_and_an_overlap():
    def file(name, part, number):
        return netcdf(
            xr.Dataset({"land": GRID[0].drop_vars("time") > 0, name: part}), name=f"{name}{number}.nc"
        )

    files = [
        file(name, sign * GRID[at : at + 4], at) for name, sign in (("u", 1), ("v", -1)) for at in (0, 2)
    ]
    assert_sample(read(files), *GRID_NAMES)
    assert_sample(read(files, parts="v"), *GRID_NAMES, -VALUES)
    with pytest.raises(DataError, match="overlap in time"):
        read([files[0], file("u", -GRID[2:], 2)])


def test_files_without_a_time_are_an_observation_each():
    files = [netcdf(GRID[i].drop_vars("time"), name=f"plot {i}.nc") for i in range(6)]
    assert_sample(read(files), [f"plot {i}" for i in range(6)], *GRID_NAMES[1:])


@pytest.mark.parametrize("kind", [[(f"c{i}", "u1") for i in range(60)], [("name", "S200")], ("u1", (60,))])
def test_an_hdf5_table_is_measured_before_it_is_loaded(kind, monkeypatch):
    file = hdf5(lambda root: root.create_dataset("T", (2_000_000,), np.dtype(kind), chunks=True))
    monkeypatch.setattr(h5py.Dataset, "__getitem__", None)
    with pytest.raises(DataError, match="limit"):
        read(file)


def test_a_valid_file_that_cannot_be_read_is_not_called_damaged():
    def fill(root):
        root.create_dataset("X", (6, 3, 4), "f8", compression=32001, allow_unknown_filter=True)

    for file, cause in ((hdf5(fill), "plug-in"), (NamedBytes("a.hdf", b"\x0e\x03\x13\x01\0"), "HDF4")):
        with pytest.raises(DataError, match=cause):
            read(file)
