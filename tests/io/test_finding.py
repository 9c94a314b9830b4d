"""Lines round a table, several tables in a file, and forms of time. All values are made up."""

import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hrfpca_core import HRFPCA, DataError
from hrfpca_core.covariance.laws import least_observations
from hrfpca_core.io import attempt, read
from hrfpca_core.io.ranking import can_be_fitted
from hrfpca_core.model.shaping.screening import FEWEST_SHRUNK
from tests.io.samples import assert_sample, csv, has_note, long_frame, panel_frame, text, wide_frame, workbook

EXAMPLES = Path(__file__).parents[2] / "assets" / "examples"
HOURS = pd.date_range("2021-10-28", periods=120, freq="h")
NOISE = np.random.default_rng(2).normal(20, 3, (120, 2)).round(2)
DAYS = NOISE.reshape(5, 24, 2).transpose(0, 2, 1)


def hourly(form="%Y-%m-%d %H:%M", sep=","):
    return "".join(f"{t:{form}}{sep}{a}{sep}{b}\n" for t, (a, b) in zip(HOURS, NOISE, strict=True))


def assert_days(data, rows=("level", "flow")):
    np.testing.assert_array_equal(data.values, DAYS)
    assert (data.ids[0], data.row_names, data.col_names[0]) == ("2021-10-28", rows, "00:00")


HEADER = "stamp,level,flow\n"


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ('"LOG7","weir","v2","88","prog"\n' + HEADER + "TS,m,l/s\n,Avg,Smp\n", ""),
        ("Gauge,Height,Area\nR12,410,22.5\n" + HEADER, ""),
        ('# A 6" pipe, read at 10:00\n#\n' + "# more\n" * 250 + HEADER + "20d,14n,14n\n", ""),
        (HEADER + "Series no,17,18\nFirst,2021-10-28,2021-10-28\nCount,120,120\n", ""),
        ("month,year\n1,2018\n2,2007\n3,2009\n" + HEADER, "\nlevel: in m, above zero\n(c) Nobody, 2001-2025"),
        ("Office,,\n" + HEADER, "______,,\n© Office; 2021,,\nAs of: 01.06.2021,,\n"),
        (HEADER, "END OF DATA"),
        (HEADER, "Records,120\n"),
    ],
)
def test_lines_round_a_series_are_set_aside_with_a_note(above, below):
    data = read(text(above + hourly() + below))
    assert_days(data)
    assert has_note(data, "from line")


def test_a_preamble_without_a_header_and_a_counter():
    lines = "".join(f"{i}\t{line}\n" for i, line in enumerate(hourly(sep="\t").splitlines()))
    assert_days(
        read(text("#1\tCreated:\t12.09.2021\n#2\tAxis\t0\tLevel\n" + lines)), ("column 3", "column 4")
    )


def test_pairs_of_key_and_value_above_two_columns():
    lines = "".join(line.rsplit(",", 1)[0] + "\n" for line in hourly().splitlines())
    data = read(text("Station,Weir\nheight,4.91\nmode,manual\nstamp,level\n" + lines))
    assert data.row_names == ("level",)
    np.testing.assert_array_equal(data.values, DAYS[:, :1])


def test_comments_and_a_second_header_among_the_data():
    lines = hourly().splitlines(keepends=True)
    top = "Logger 5\n" + HEADER + ",m,l/s\n"
    data = read(text("".join([top, *lines[:40], "# battery changed\n", *lines[40:80], top, *lines[80:]])))
    assert_days(data)
    assert has_note(data, "battery changed")


def test_the_few_lines_before_a_repeated_header_are_data():
    lines = hourly().splitlines(keepends=True)
    assert_days(read(text("".join([HEADER, *lines[:3], "\n", HEADER, *lines[3:]]))))


def test_columns_lined_up_by_spaces_with_flags_and_remarks():
    lines = [
        f"{1990 + i // 12} {i % 12 + 1:3} {1990 + (i + 0.5) / 12:9.3f} {a:8.2f}{' *'[i == 7]} {b:8.2f}"
        + "  Not final" * (i > 110)
        for i, (a, b) in enumerate(NOISE)
    ]
    top = "# Means of the month at a lake\n#          decimal   ice days   depth\n"
    top += "#                        d        m\n"
    data = read(text(top + "\n".join(lines) + "\n", "lake.txt"))
    assert (data.ids[0], data.row_names) == ("1990", ("ice days", "depth"))
    np.testing.assert_array_equal(data.values, NOISE.reshape(10, 12, 2).transpose(0, 2, 1))
    assert has_note(data, "Not final") and has_note(data, "*”")


def test_blocks_for_each_channel_are_named_by_their_lines():
    def block(title, values):
        frame = pd.DataFrame(values, ["Time [s]", *(f"B{i}" for i in range(1, 10))], range(1, 13))
        return f"{title}{',' * 12}\n" + frame.rename_axis("Cycle").to_csv() + "," * 12 + "\n"

    red, green = NOISE.T.reshape(2, 10, 12)
    file = text(block("Red", red) + block("Green", green))
    with pytest.raises(DataError, match="several tables, in lines 2 to 12 and 15 to 25"):
        read(file)
    for offer, values in zip(attempt(file, {}).offers, (red, green), strict=True):
        np.testing.assert_array_equal(read(file, **offer.options).values[:, 0], values[1:])


def test_a_second_table_on_a_sheet():
    other = pd.DataFrame([["", "", "", "", ""], ["plot", "week", "a", "b", "c"], *panel_frame().to_numpy()])
    file = workbook({"all": pd.concat([panel_frame(), other.set_axis(panel_frame().columns, axis=1)])})
    with pytest.raises(DataError, match="in lines 1 to 25 and 27 to 51"):
        read(file)
    assert_sample(read(file, header_line=1))


def test_lines_of_several_kinds_are_not_called_cut_off():
    days = "".join(f"D,{i},{a},{b},{a},{b}\n" for i, (a, b) in enumerate(NOISE[:9]))
    with pytest.raises(DataError, match=r"several kinds.*lines 11 and 21\.$") as error:
        read(text(f"M,meter1\n{days}M,meter2\n{days}M,meter3\n{days}END\n"))
    assert "cut off" not in str(error.value)


@pytest.mark.parametrize("line", [1, 72])
def test_a_bad_first_or_last_value_is_no_header_or_footer(line):
    frame = long_frame().astype({"value": object})
    frame.loc[line - 1, "value"] = "lost"
    with pytest.raises(DataError, match=f"“lost” in line {line + 1} "):
        read(csv(frame))


@pytest.mark.parametrize("line", [0, 5])
def test_a_first_or_last_line_of_gaps_is_data(line):
    frame = wide_frame()
    frame.iloc[line, 2:] = np.nan
    data = read(csv(frame))
    assert np.isnan(data.values[line]).sum() == 11
    assert has_note(data, "ends in a line of mostly gaps") == (line == 5)


@pytest.mark.parametrize("form", ["# {}", "lot {}:"])
def test_names_may_look_like_comments_where_all_do(form):
    ids = [form.format(i) for i in range(6)]
    assert_sample(read(csv(panel_frame(ids))), ids)


def example(name):
    path = EXAMPLES / name
    return (pd.read_csv(path) if name.endswith(".csv") else pd.read_excel(path, engine="calamine"))[:480]


def wrapped(frame, rng):
    """The table with random comments, metadata, lines of units and footers."""
    sep, width = rng.choice(",;\t"), frame.shape[1]
    words = [
        "Source",
        "Site",
        "Version",
        "Note",
        "Height",
        "made up",
        "n/a",
        "3",
        "2024",
        "12.5",
        "2024-05-01",
    ]

    def remark():
        cells = [rng.choice(words[:5]) + rng.choice(["", ":"]), *rng.choices(words, k=rng.randrange(3))]
        comment = "# " + rng.choice([" ", ", ", sep]).join(cells)
        padding = [""] * (width - len(cells)) * rng.randrange(2)
        return rng.choice(["", comment, comment, " ".join(cells), "-" * 20, sep.join(cells + padding)])

    def units():
        numeric = [kind.kind in "if" for kind in frame.dtypes]
        return sep.join(rng.choice(["kg", "°C", "%", "(m)", "m/s", "Avg"]) if own else "" for own in numeric)

    header, *lines = frame.to_csv(sep=sep, index=False).splitlines()
    for _ in range(rng.randrange(2)):
        lines.insert(rng.randrange(len(lines)), "# checked")
    above, below = ([remark() for _ in range(rng.randrange(6))] for _ in range(2))
    parts = [*above, header, *(units() for _ in range(rng.randrange(3))), *lines, *below]
    return text("\n".join(parts) + "\n" * rng.randrange(2))


@pytest.mark.parametrize(
    "name",
    [
        "bakery_long.csv",
        "building_series.csv",
        "shops_panel.xlsx",
        "stations_wide.csv",
        "plates_matrices.xlsx",
    ],
)
def test_whatever_surrounds_an_example_gives_its_numbers_or_names_a_line(name, seeds=range(6)):
    frame = example(name)
    options = {"layout": "matrices"} if "matrices" in name else {}
    clean, refusals = read(csv(frame), **options), []
    for seed in seeds:
        reading = attempt(wrapped(frame, random.Random(f"{name}{seed}")), options)
        if reading.data is None:
            refusals.append(str(reading.error))
        else:
            assert_sample(reading.data, clean.ids, clean.row_names, clean.col_names, clean.values)
    assert all("line " in error.lower() and "may be cut off" not in error for error in refusals), refusals
    assert len(refusals) <= len(seeds) / 4, refusals


@pytest.mark.parametrize(
    "form",
    [
        "%y.%m.%d %H:%M",
        "%y/%m/%d %H:%M:%S",
        "%d.%m.%y %H:%M",
        "%m/%d/%y %H:%M",
        "%Y%m%d:%H%M",
        "%Y%m%dT%H%M%SZ",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
    ],
)
def test_short_and_compact_times(form):
    file = text(HEADER + hourly(form))
    assert_days(read(file))
    one_day = text(HEADER + "".join(hourly(form).splitlines(keepends=True)[:24]))
    assert read(one_day, **attempt(file, {}).settings).ids == ("2021-10-28",)


def test_one_day_in_each_year_is_not_taken_for_consecutive_days():
    data = read(csv(panel_frame(columns=[f"15.06.{year}" for year in range(11, 15)])))
    assert data.col_names[:2] == ("2011-06-15", "2012-06-15")


@pytest.mark.parametrize(("step", "length"), [("h", 24), ("30min", 48)])
def test_days_that_end_at_24(step, length):
    ends = pd.date_range("2021-10-28", periods=97, freq=step)[1:]
    late = (ends - pd.Timedelta(days=1)).strftime("%d/%m/%Y 24:00")
    stamps = np.where(ends == ends.normalize(), late, ends.strftime("%d/%m/%Y %H:%M"))
    data = read(csv(pd.DataFrame({"time": stamps, "sun": NOISE[:96, 0]})))
    np.testing.assert_array_equal(data.values, NOISE[:96, 0].reshape(-1, 1, length))
    assert (data.ids[0], data.col_names[0]) == ("2021-10-28", "00:00")


def test_text_with_points_in_a_workbook_may_hold_thousands():
    file = workbook({"a": long_frame().assign(value=["2.480", "11.005"] * 36)})
    with pytest.raises(DataError, match=r"“2\.480”.*option decimal"):
        read(file)
    assert read(file, decimal=",").values[0, 0, 0] == 2480


def crossed(**keys):
    frame = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    return frame.assign(value=np.random.default_rng(0).normal(50, 5, len(frame)).round(2))


def test_many_places_are_preferred_to_two_units():
    frame = crossed(zone=list("abcdefghij"), unit=["EUR", "t"], year=range(2001, 2007))
    np.testing.assert_array_equal(read(csv(frame)).values, frame.value.to_numpy().reshape(10, 2, 6))


def test_a_code_for_each_series_gives_way_to_place_and_variable():
    frame = crossed(geo=list("abcdefghij"), crop=["rye", "oats", "hay"], year=range(2001, 2007))
    data = read(csv(frame.assign(vector=[f"v{i // 6}" for i in range(180)])[6:]))
    assert (data.values.shape, data.ids[0]) == ((10, 3, 6), "a")


def test_a_file_for_each_quarter_gives_years():
    frame = crossed(year=range(2001, 2011), quarter=range(1, 5))
    data = read([csv(part, f"q{quarter}.csv") for quarter, part in frame.groupby("quarter")])
    np.testing.assert_array_equal(data.values, frame.value.to_numpy().reshape(10, 1, 4))


def test_the_days_of_a_year_without_a_number():
    assert read(csv(crossed(Month=[1, 2], Day=range(1, 29), Hour=range(24)))).values.shape == (56, 1, 24)


def test_a_few_long_series_are_offered_by_the_year():
    file = csv(crossed(port=list("abcd"), date=pd.date_range("2011-01-01", periods=108, freq="MS")))
    reading = attempt(file, {})
    assert read(file, **reading.offers[0].options).values.shape == (9, 4, 12)
    with pytest.raises(DataError, match=r"(?s)Too few observations.*9 observations, each 4 × 12"):
        HRFPCA().fit(reading.data)


def test_readings_are_ranked_by_what_the_fit_needs():
    for n, shape in [(n, shape) for n in range(2, 12) for shape in [(1, 1), (3, 4), (2, 9), (1, 120)]]:
        assert can_be_fitted(n, *shape) == (n >= min(FEWEST_SHRUNK, least_observations(shape)))


def test_wells_are_offered_before_times():
    curves = np.linspace(0, 90, 20)[:, None] + NOISE.reshape(20, 12)
    frame = pd.DataFrame(curves.round(2), columns=[f"{row}{i}" for row in "ABC" for i in range(1, 5)])
    file = csv(pd.concat([pd.DataFrame({"Time (h)": np.arange(20) / 4, "T": NOISE[:20, 0]}), frame], axis=1))
    wells, times = (read(file, **offer.options) for offer in attempt(file, {}).offers)
    np.testing.assert_array_equal(wells.values[:, 0], frame.T)
    assert (wells.ids[4], wells.time_axis, times.values.shape) == ("B1", "columns", (20, 3, 4))


def test_a_spectrum_on_each_line_under_names_with_spaces():
    counts = (NOISE.reshape(15, 16) * 10).astype(int)
    frame = pd.DataFrame(counts, [f"Leaf {i}" for i in range(15)], np.linspace(900, 400, 16).round(1))
    data = read(csv(frame.rename_axis("Leaf no"), index=True))
    np.testing.assert_array_equal(data.values[:, 0], counts)


@pytest.mark.parametrize(
    ("name", "shape", "first"),
    [
        ("01_year_first_two_digits.csv", (40, 1, 24), 14.0),
        ("03_one_file_per_month", (30, 4, 12), 59.4),
        ("04_counter_no_header.csv", (29, 2, 24), 8.7),
        ("05_sdmx_two_units.csv", (20, 2, 8), 349.2),
        ("06_plate_kinetics_wells.csv", (24, 1, 48), 0.089),
        ("07_batches_without_clock.csv", (24, 3, 40), 59.5),
        ("08_spectra_one_per_line.csv", (110, 1, 49), 0.1),
        ("09a_toa5.dat", (25, 3, 24), 15.4),
        ("09c_metadata_pair_above.csv", (25, 3, 24), 297),
        ("09d_hash_comments.txt", (30, 4, 12), 298.42),
        ("10_genesis_footer.csv", (31, 2, 12), 5036),
        ("11_trailing_provisional.txt", (30, 5, 12), 14.7),
        ("12_plate_blocks_per_channel.csv", (24, 1, 12), 0.099),
        ("13_compact_time_stamp.csv", (30, 2, 24), 4.1),
        ("17_few_units_long_series.csv", (10, 5, 12), 4.9),
        ("18_last_digit.csv", (90, 6, 8), 0.087),
        ("19_space_taken_as_separator.csv", (150, 1, 60), 17),
        ("22_hour_24.csv", (40, 1, 24), 101.8),
    ],
)
def test_the_shared_exports(shared, name, shape, first):
    reading = attempt(path := shared(f"exports/{name}"), {})
    assert bool(reading.offers) == name.startswith(("06", "12", "17"))
    reading = attempt(path, reading.offers[0].options) if reading.offers else reading
    assert (reading.data.values.shape, reading.data.values[0, 0, 0]) == (shape, first)
    np.testing.assert_array_equal(read(path, **reading.settings).values, reading.data.values)
