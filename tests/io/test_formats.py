"""Statistical packages, JSON, NetCDF, HDF5, ARFF, EDF and compressed files."""

import bz2
import io
import json
import lzma
import tarfile

import edfio
import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xarray as xr

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, limits, read
from tests.io.samples import (
    CLASSES,
    IDS,
    MONTHS,
    ROWS,
    VALUES,
    assert_sample,
    csv,
    has_note,
    long_frame,
    panel_frame,
    saved,
    text,
    zipped,
)

PANEL = panel_frame()
PLAIN_IDS = ("Aarau", "Bern", "Chur", "Genf", "Sion", "Zug")


@pytest.mark.parametrize("suffix", ["dta", "sav", "zsav", "xpt", "por"])
def test_files_of_statistical_packages(suffix, tmp_path):
    write = getattr(pyreadstat, f"write_{suffix.removeprefix('z').replace('xpt', 'xport')}")
    path = tmp_path / f"panel.{suffix}"
    write(panel_frame(PLAIN_IDS), str(path), **{"compress": True} if suffix == "zsav" else {})
    data = read(path)
    assert (data.ids, data.col_names, tuple(map(str.lower, data.row_names))) == (PLAIN_IDS, MONTHS, ROWS)
    np.testing.assert_allclose(data.values, VALUES, rtol=1e-12)


def test_a_damaged_sas_file_is_named_as_one():
    # No library writes this format, so there is no sound file of ours to read.
    with pytest.raises(DataError, match=r"panel\.sas7bdat.*a SAS file"):
        read(NamedBytes("panel.sas7bdat", b"Something else entirely"))


def test_a_date_outside_the_calendar_does_not_cost_the_file(tmp_path):
    frame = panel_frame(PLAIN_IDS).assign(until=2e9)
    pyreadstat.write_dta(frame, str(tmp_path / "a.dta"), variable_format={"until": "%td"})
    data = read(tmp_path / "a.dta", values_from=ROWS)
    assert_sample(data, PLAIN_IDS)
    assert has_note(data, "outside the calendar")


def test_codes_take_their_labels_but_ratings_stay_numbers(tmp_path):
    ratings = np.random.default_rng(0).integers(1, 4, (24, 3))
    frame = panel_frame(range(1, 7), range(2001, 2005), ("city", "year")).assign(
        **dict(zip(ROWS, ratings.T, strict=True))
    )
    labels = {"city": dict(enumerate(IDS, 1))} | {row: {1: "low", 2: "fair", 3: "high"} for row in ROWS}
    pyreadstat.write_sav(frame, str(tmp_path / "a.sav"), variable_value_labels=labels)
    data = read(tmp_path / "a.sav")
    assert_sample(
        data, columns=map(str, range(2001, 2005)), values=ratings.reshape(6, 4, 3).transpose(0, 2, 1)
    )
    assert has_note(data, "codes in “city”")


RECORDS = PANEL.to_dict("records")
JSON_FORMS = {
    **{
        f"{form}.json": PANEL.to_json(orient=form)
        for form in ("records", "columns", "index", "split", "table")
    },
    "lines.jsonl": PANEL.to_json(orient="records", lines=True),
    "lists.json": json.dumps(PANEL.to_dict("list")),
    "service.json": json.dumps([{"page": 1, "pages": 1}, RECORDS]),
    "wrapped.json": json.dumps({"version": 2, "result": {"fields": [{"id": "city"}], "records": RECORDS}}),
    "nested.json": json.dumps(
        [
            {"city": city, "months": own.drop(columns="city").to_dict("records")}
            for city, own in PANEL.groupby("city")
        ]
    ),
    "by_name.json": json.dumps(
        {city: own.drop(columns="city").to_dict("records") for city, own in PANEL.groupby("city")}
    ),
}


@pytest.mark.parametrize("name", JSON_FORMS)
def test_json_tables(name):
    assert_sample(read(text(JSON_FORMS[name], name)))


def test_json_with_inner_objects_lists_gaps_and_times():
    days = pd.date_range("2024-03-01", periods=4)
    records = [
        {"site": {"name": r["city"]}, "date": days[i % 4].value // 10**6, "tags": [1], "rain": r["rain"]}
        for i, r in enumerate(RECORDS)
    ]
    records[1]["rain"] = None
    data = read(text(json.dumps(records), "a.json"))
    assert (data.ids, data.col_names[0]) == (IDS, "2024-03-01") and has_note(data, "“tags”")
    np.testing.assert_array_equal(data.values.ravel(), [r["rain"] or np.nan for r in records])


DAYS = pd.date_range("2020-01-01", periods=6)
GRID = xr.DataArray(VALUES, {"time": DAYS, "lat": [10.5, 11, 11.5], "lon": [0.0, 1, 2, 3]}, name="heat")
GRID_NAMES = list(DAYS.astype(str)), ("10.5", "11", "11.5"), "0123"


def netcdf(content, engine="scipy", name="a.nc", **how):
    return NamedBytes(name, bytes(content.to_netcdf(engine=engine, **how)))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf_is_unpacked_and_time_counts_the_observations(engine):
    grid = GRID.where(GRID[0, 0, 0] != GRID).transpose("lat", "lon", "time")
    packing = {"heat": {"dtype": "int32", "scale_factor": 0.01, "_FillValue": -(2**31) + 1}}
    data = read(netcdf(grid, engine, encoding=packing))
    assert (data.ids, data.row_names, data.col_names) == tuple(map(tuple, GRID_NAMES))
    assert (data.row_axis, data.col_axis) == ("lat", "lon")
    np.testing.assert_allclose(data.values, grid.transpose("time", ...))


@pytest.mark.parametrize(
    ("units", "calendar", "first"),
    [("days since 2000-02-30", "360_day", "2000-02-30"), ("months since 1960-01-01", "standard", "1960-01")],
)
def test_netcdf_times_outside_the_usual_calendar(units, calendar, first):
    grid = GRID.assign_coords(time=("time", np.arange(6.0), {"units": units, "calendar": calendar}))
    assert read(netcdf(grid)).ids[0] == first


def test_one_of_several_variables_and_levels_is_read_and_the_others_are_offered():
    file = netcdf(
        xr.Dataset({"wind": xr.concat([GRID, -GRID], pd.Index([500, 850], name="level")), "heat": 2 * GRID})
    )
    assert has_note(read(file), "“wind at level 850” left out")
    assert_sample(read(file, parts="wind at level 850"), *GRID_NAMES, -VALUES)
    assert_sample(read(file, parts="heat"), *GRID_NAMES, 2 * VALUES)
    with pytest.raises(DataError, match="must name one of"):
        read(file, parts="rain")


def test_netcdf_files_continue_each_other():
    assert_sample(read([netcdf(GRID[4:], name="a.nc"), netcdf(GRID[:4], name="b.nc")]), *GRID_NAMES)
    assert_sample(read([netcdf(GRID[i], name=f"{i}.nc") for i in range(6)]), *GRID_NAMES)
    with pytest.raises(DataError, match="same grid"):
        read([netcdf(GRID[4:], name="a.nc"), netcdf(GRID[:4, :2], name="b.nc")])


def test_maps_without_a_time_are_an_observation_each_whatever_their_attributes():
    maps = xr.Dataset(
        {name: (("y", "x"), m, {"grid_mapping": "pole grid"}) for name, m in zip(IDS, VALUES, strict=True)}
    )
    assert_sample(read(netcdf(maps, "h5netcdf")), IDS, "123", "1234")


def test_xarray_objects():
    coordinates = {"month": list(MONTHS), "station": list(IDS), "region": ("station", CLASSES)}
    stations = xr.Dataset(
        {row: (("month", "station"), VALUES[:, i].T) for i, row in enumerate(ROWS)}, coordinates
    )
    cube = stations.to_dataarray().transpose("variable", "month", "station")
    for source in (stations, cube, xr.DataTree.from_dict({"swiss": stations}), netcdf(stations, "h5netcdf")):
        data = read(source)
        assert_sample(data)
        assert list(data.labels) == CLASSES
    np.testing.assert_array_equal(read(xr.DataArray(VALUES)).values, VALUES)
    assert_sample(read(xr.Dataset.from_dataframe(PANEL)))


def hdf5(fill, name="a.h5"):
    def write(buffer):
        with h5py.File(buffer, "w") as root:
            fill(root)

    return saved(name, write)


def test_plain_hdf5():
    data = read(
        hdf5(lambda root: root.update({"run/X": VALUES.astype(">f8"), "ids": IDS, "labels": CLASSES}))
    )
    assert_sample(data, IDS, "123", "1234")
    assert list(data.labels) == CLASSES
    by_name = read(hdf5(lambda root: root.update({f"scans/s{i + 8}": m for i, m in enumerate(VALUES)})))
    assert_sample(by_name, [f"s{i}" for i in range(8, 14)], "123", "1234")
    lines = panel_frame(PLAIN_IDS).to_records(index=False, column_dtypes={"city": "S9", "month": "S3"})
    assert_sample(read(hdf5(lambda root: root.update(table=lines))), PLAIN_IDS)


@pytest.mark.parametrize(("name", "cause"), [("a.h5", "no array"), ("a.nc", "links to data elsewhere")])
def test_links_out_of_a_file_are_not_followed(name, cause, tmp_path):
    (tmp_path / "other.h5").write_bytes(hdf5(lambda root: root.update(X=VALUES)).content)
    with pytest.raises(DataError, match=cause):
        read(hdf5(lambda root: root.update(X=h5py.ExternalLink(str(tmp_path / "other.h5"), "X")), name))


def arff(attributes, lines, name="a.arff"):
    header = "".join(a + "\n" if a.startswith("@") else f"@ATTRIBUTE {a}\n" for a in attributes)
    return text(f"% Made up\n@relation test\n{header}\n@DATA\n" + "\n".join(lines) + "\n% The end\n", name)


def test_arff_table_with_text_and_accents():
    attributes = ["'the city' string", "month {Jan, Feb, Mar, Apr}", *(f"{row} REAL" for row in ROWS)]
    lines = [f"'{city}', {month}, {a}, {b}, {c}" for city, month, a, b, c in PANEL.to_numpy()]
    assert_sample(read(arff(attributes, lines)))
    with pytest.raises(DataError, match="cut off"):
        read(arff(attributes, [*lines, "'Zug', Jan, 1"]))


def test_arff_series_with_their_dimensions_and_classes():
    steps, target = [f"att{i} numeric" for i in range(4)], "target {north,west,east}"
    rows = [[",".join(map(str, row)) for row in matrix] for matrix in VALUES]
    flat = arff(
        [*steps, target], [f"{own[0]},{label}" for own, label in zip(rows, CLASSES, strict=True)], "one.arff"
    )
    nested = arff(
        ["series relational", *steps, "@end series", target],
        ["'" + "\\n".join(own) + f"',{label}" for own, label in zip(rows, CLASSES, strict=True)],
    )
    for source, values in ((flat, VALUES[:, :1]), ([flat, nested], VALUES)):
        data = read(source)
        np.testing.assert_array_equal(data.values, values)
        assert list(data.labels) == CLASSES


@pytest.mark.parametrize("line", ["{},{},{},{},{} % 5 o'clock", "{}\t{}  {} {},{}", "{},{},{},{},{}, {{2}}"])
def test_arff_with_either_quote_comments_weights_and_spaces(line):
    names = ("50% off", "a, b", "d'Or", "e\\f", 'g "h"', "i {j}")
    written = ["'50% off'", '"a, b"', "'d\\'Or'", "'e\\\\f'", "'g \"h\"'", '"i {j}"']
    seasons = ("wet", "cool", "hot", "dry spell")
    attributes = [
        '"the id" string',
        "s {wet,cool,\n hot, 'dry spell'}",
        *(f"{row} real % mm" for row in ROWS),
    ]
    frame = panel_frame(written, [f"'{season}'" for season in seasons])
    assert_sample(
        read(arff(attributes, [line.format(*cells) for cells in frame.to_numpy()])), names, columns=seasons
    )


def test_an_arff_series_of_gaps_does_not_shorten_the_others():
    lines = ["1,2,3,4,5,6"] * 3 + ["?,?,?,?,?,?", "7,?,?,?,?,?"]
    values = read(arff([f"t{i} numeric" for i in range(6)], lines)).values
    assert values.shape == (5, 1, 6) and np.isnan(values).sum() == 11


def test_arff_is_measured_before_its_cells_are_split(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 40)
    with pytest.raises(DataError, match="cells, and the limit"):
        read(arff([f"v{i} numeric" for i in range(9)], ["1\t2"] * 20))


def test_an_archive_in_several_formats_is_read_once():
    copies = [
        text("@data\n1,2:3,4\n5,6:7,8\n", "a.ts"),
        arff([], [], "a.arff"),
        arff([], [], "aDimension1.arff"),
    ]
    assert read(zipped(copies)).values.shape == (2, 2, 2)


SIGNALS = np.random.default_rng(0).integers(-999, 999, (2, 20 * 16))


def edf(name="a.edf"):
    whole = {"physical_range": (-(2**15), 2**15 - 1)}
    signals = [
        edfio.EdfSignal(s * 1.0, 16, label=label, **whole)
        for s, label in zip(SIGNALS, ("C3", "C4"), strict=True)
    ]
    slow = edfio.EdfSignal(np.arange(20.0), 1, label="Temp", **whole)
    stages = [edfio.EdfAnnotation(0, 5, "awake"), edfio.EdfAnnotation(5, 15, "asleep")]
    return saved(name, edfio.Edf([slow, *signals], annotations=stages).write)


def test_edf_is_cut_into_windows_with_annotations_as_classes():
    data = read(edf())
    np.testing.assert_allclose(data.values, SIGNALS.reshape(2, 20, 16).transpose(1, 0, 2))
    assert (data.ids[3], data.row_names, list(data.labels)) == (
        "3 s",
        ("C3", "C4"),
        ["awake"] * 5 + ["asleep"] * 15,
    )
    assert has_note(data, "“Temp”")
    assert read(edf(), window=6, values_from="Temp").values[:, 0, 0].tolist() == [0, 6, 12]
    assert read([edf("a.edf"), edf("b.edf")]).ids[20] == "b 0 s"
    assert has_note(read(NamedBytes("a.edf", edf().content[:-200])), "cut off after")
    with pytest.raises(DataError, match="one rate"):
        read(edf(), values_from=["C3", "Temp"])


def test_no_window_spans_a_pause_and_times_and_classes_allow_for_it():
    content = edf().content.replace(b"EDF+C", b"EDF+D").replace(b"+5\x1515", b"+50\x159")
    for record in range(19, 9, -1):
        content = content.replace(b"+%d\x14\x14" % record, b"+%d\x14\x14" % (record + 40))
    data = read(NamedBytes("a.edf", content), window=48)
    assert data.ids == ("0 s", "3 s", "6 s", "50 s", "53 s", "56 s") and has_note(data, "1 pause")
    assert list(data.labels) == ["awake", "awake", "(none)", "asleep", "asleep", "asleep"]
    np.testing.assert_allclose(data.values[3], SIGNALS[:, 160:208])


def test_bdf_has_24_bits_and_a_channel_of_trigger_codes():
    whole = {"physical_range": (-(2**23), 2**23 - 1)}
    signals = [edfio.BdfSignal(SIGNALS[0] * 8000.0, 16, label=label, **whole) for label in ("A1", "Status")]
    data = read(saved("a.bdf", edfio.Bdf(signals).write))
    np.testing.assert_allclose(data.values.ravel(), SIGNALS[0] * 8000.0)


def tarred(files, name, mode):
    def write(buffer):
        with tarfile.open(fileobj=buffer, mode=mode) as archive:
            for file in files:
                member = tarfile.TarInfo(f"./{file.name}")
                member.size = len(file.content)
                archive.addfile(member, io.BytesIO(file.content))

    return saved(name, write)


LONG = csv(long_frame())
PACKED = {
    "bz2": lambda file: NamedBytes(f"{file.name}.bz2", bz2.compress(file.content)),
    "xz": lambda file: NamedBytes(f"{file.name}.XZ", lzma.compress(file.content, preset=0)),
    "tar.xz": lambda file: tarred([file], "a.tar.xz", "w:xz"),
    "tgz": lambda file: tarred([file], "a.tgz", "w:gz"),
    "zip in a zip": lambda file: zipped([zipped([file], "inner.zip")]),
}


@pytest.mark.parametrize("kind", PACKED)
def test_packed_files_are_opened_within_the_limit(kind, monkeypatch):
    assert_sample(read(PACKED[kind](LONG)))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MB)
    with pytest.raises(DataError, match="unpacks to more"):
        read(PACKED[kind](text("0" * 2 * limits.MB)))


def test_a_tar_is_read_whole_or_not_at_all():
    files = [text(f"a,b\n{i},2\n3,4\n", f"{i}.csv") for i in range(5)]
    content = tarred(files, "a.tar", "w").content
    blanked = content[:2048] + bytes(512) + content[2560:]
    for broken in (
        content[:3072],
        content[:3100],
        content[:3590],
        content[:2050] + b"x" + content[2051:],
        blanked,
    ):
        with pytest.raises(DataError, match="cut off"):
            read(NamedBytes("a.tar", broken))
    link = tarfile.TarInfo("5.csv")
    link.type, link.linkname = tarfile.LNKTYPE, "./3.csv"
    linked = read(NamedBytes("a.tar", content[:5120] + link.tobuf() + bytes(1024)))
    assert linked.values[:, 0, 0].tolist() == [0, 1, 2, 3, 4, 3]


@pytest.mark.parametrize("broken", ["arrays.hdf5._decoded", "arrays.containers.stack_of"])
def test_a_fault_of_our_own_is_not_called_damage(broken, monkeypatch):
    monkeypatch.setattr(f"hrfpca_core.io.{broken}", None)
    with pytest.raises(DataError, match="a fault in this program") as refusal:
        read(hdf5(lambda root: root.update(X=VALUES)))
    assert "damaged" not in str(refusal.value)


ONE_OF_EACH = {
    "dta": lambda: saved("a.dta", lambda buffer: panel_frame(PLAIN_IDS).to_stata(buffer, write_index=False)),
    "json": lambda: text(JSON_FORMS["records.json"], "a.json"),
    "nc3": lambda: netcdf(GRID),
    "nc4": lambda: netcdf(GRID, "h5netcdf"),
    "h5": lambda: hdf5(lambda root: root.update(X=VALUES)),
    "arff": lambda: arff([f"att{i} numeric" for i in range(4)], ["1.5,2.5,3.5,4.5"] * 20),
    "edf": edf,
}


@pytest.mark.parametrize("kind", ONE_OF_EACH)
def test_each_format_keeps_to_the_limit_of_cells(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 40)
    with pytest.raises(DataError, match="cells, and the limit"):
        read(ONE_OF_EACH[kind]())


@pytest.mark.parametrize("kind", ONE_OF_EACH)
def test_a_damaged_file_is_named(kind):
    file = ONE_OF_EACH[kind]()
    for content in (file.content[:100], b"Something else entirely"):
        with pytest.raises(DataError, match=file.name):
            read(NamedBytes(file.name, content))
