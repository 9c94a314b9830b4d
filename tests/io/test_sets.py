"""Folders and archives: which files belong together, and what the others add."""

import numpy as np
import pandas as pd
import pytest

from hrfpca_core import DataError
from hrfpca_core.io import attempt, read
from hrfpca_core.io.tables.layouts import channels
from tests.io.samples import (
    CLASSES,
    IDS,
    PIXELS,
    ROWS,
    VALUES,
    assert_sample,
    csv,
    has_note,
    panel_frame,
    picture,
    saved,
    text,
    zipped,
)

YEARS = ("1990", "1991", "1992", "1993")


def indicator(row, years=YEARS):
    frame = pd.DataFrame(VALUES[:, ROWS.index(row), : len(years)], pd.Index(IDS, name="city"), years)
    return csv(frame, f"{row}.csv", index=True)


def recordings():
    return [
        csv(pd.DataFrame(m, columns=list("abcd")), f"runs/run{i + 1:02}.csv") for i, m in enumerate(VALUES)
    ]


def test_side_files_of_a_download_are_set_aside_and_leave_no_trace():
    sides = [
        text("Title\n\nname;height\nBern;540\nChur;593\n", "places.csv"),
        text('Free to use, "as is\nAsk us', "terms.txt"),
        text('{"name": "panel"}', "datapackage.json"),
        picture("plot.png", PIXELS[0]),
        picture("map.png", PIXELS[1]),
    ]
    for others in (sides, sides[3:]):
        reading = attempt(zipped([*others, csv(panel_frame(), "panel.csv")]), {})
        assert_sample(reading.data)
        assert all(has_note(reading.data, f"“{file.name}”") for file in others)
        assert (reading.settings["separator"], reading.head[0][0]) == (",", "city")
        assert not has_note(reading.data, "Title")


def test_a_file_for_each_indicator_gives_a_row_for_each():
    downloads = [
        zipped([indicator(row), text("code,note\na,b\n", "about.csv")], f"{row}.zip") for row in ROWS
    ]
    np.testing.assert_array_equal(read(downloads).values, VALUES)
    data = read([indicator("rain"), indicator("sun", YEARS[:3]), indicator("temp")])
    values = VALUES.copy()
    values[:, 1, 3] = np.nan
    assert_sample(data, columns=YEARS, values=values)
    assert has_note(data, "no column “1993”")
    assert read([indicator(row) for row in ROWS], observation_axis=0).ids == ROWS


def test_indicators_may_cover_quite_different_years_and_come_twice():
    files = [indicator("rain"), indicator("sun", ("1993", "1994"))]
    data = read([*files, zipped(files[:1])])
    assert (data.row_names, data.col_names) == (("rain", "sun"), (*YEARS, "1994"))
    assert has_note(data, "Second copies")


def test_long_files_with_a_variable_each_are_joined_on_their_keys():
    assert_sample(read([csv(panel_frame()[["city", "month", row]], f"{row}.csv") for row in ROWS]))


@pytest.mark.parametrize(
    "table",
    [
        "run,group,outcome class\n" + "".join(f"{i + 1},{i % 2},{c}\n" for i, c in enumerate(CLASSES)),
        "file;weight;kind\n"
        + "".join(f"runs/run0{i + 1}.csv;{i}.5;{CLASSES[i]}\n" for i in (5, 3, 1, 0, 2, 4)),
        "".join(f"run0{i + 1} {c}\n" for i, c in enumerate(CLASSES)),
    ],
)
def test_a_table_beside_the_recordings_gives_their_classes(table):
    files = zipped(
        [*recordings(), text(table, "key.txt"), text("Six runs.\nMade in 2024, by us.", "about.txt")]
    )
    data = read(files)
    assert_sample(data, [f"run0{i + 1}" for i in range(6)], "123", "abcd")
    assert list(data.labels) == CLASSES and has_note(data, "in “key.txt”")
    assert read(files, labels_from="").labels is None
    assert list(read(files, **attempt(files, {}).settings).labels) == CLASSES


def test_a_table_beside_pictures_gives_their_classes():
    files = [picture(f"p{i}.png", pixels) for i, pixels in enumerate(PIXELS)]
    data = read([*files, text("image,label\np3.png,b\np0.png,a\np1.png,b\np2.png,a\n", "labels.csv")])
    assert list(data.labels) == list("abab")


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (text("a,b,c,d\n1,2,3,4\n1,2,3,4\n1,2", "runs/run07.csv"), "cut off"),
        (text("a,b,c,d\n1,2,3,4\n1,2,3,4\n1,2", "runs/extra.csv"), "cut off"),
        (text("w,x,y,z\n1,2,3,4\n5,6,7,8\n", "runs/run07.csv"), "differ"),
    ],
)
def test_a_faulty_member_of_the_set_is_reported_and_never_dropped(file, cause):
    with pytest.raises(DataError, match=cause) as error:
        read([*recordings(), file])
    assert file.name.split("/")[1] in str(error.value)


def test_two_sets_of_a_size_are_a_question_whose_answers_work():
    others = [
        csv(pd.DataFrame(-m, columns=list("wxyz")), f"tests/test{i}.csv") for i, m in enumerate(VALUES[:5])
    ]
    files = [*recordings(), *others]
    offers = attempt(files, {}).offers
    assert [offer.options for offer in offers] == [{"parts": ["runs/run*"]}, {"parts": ["tests/test*"]}]
    np.testing.assert_array_equal(read(files, **offers[1].options).values, -VALUES[:5])
    with pytest.raises(DataError, match="no file “walks"):
        read(files, parts="walks/*")


def bare(name, matrix):
    return saved(name, lambda buffer: np.savetxt(buffer, matrix, "%g"))


def test_recordings_with_a_line_a_channel_belong_together_however_long():
    files = [
        bare(f"{name}.txt", np.tile(m, 1 + 4 * (name > "D"))) for name, m in zip(IDS, VALUES, strict=True)
    ]
    assert_sample(read(files), IDS, "123", "1234")


def test_a_file_for_each_sensor_with_a_line_for_each_observation(monkeypatch):
    monkeypatch.setattr(channels, "MAX_SIDE", 3)
    parts = {"train": slice(4), "test": slice(4, 6)}
    files = [
        bare(f"{part}/{row}_{part}.txt", VALUES[at, i])
        for part, at in parts.items()
        for i, row in enumerate(ROWS)
    ]
    files += [text("\n".join(CLASSES[at]), f"{part}/y_{part}.txt") for part, at in parts.items()]
    data = read(zipped(files))
    assert_sample(data, [*(f"train {i}" for i in "1234"), "test 1", "test 2"], ROWS, "1234")
    assert list(data.labels) == CLASSES


def test_a_backup_inside_an_archive_stays_shut():
    data = read(zipped([*recordings(), text("not even a zip", "backup.zip")]))
    assert len(data) == 6 and has_note(data, "“backup.zip”")


SCALE = ("700", "650.5", "600", "550")


@pytest.mark.parametrize("header", ["nm,300,310,320\n", "band,a,b,c\n", ""])
def test_a_scale_in_the_first_column_names_the_rows(header):
    files = [
        text(
            header + "".join(f"{at},{a},{b},{c}\n" for at, (a, b, c) in zip(SCALE, m.T, strict=True)),
            f"{name}.csv",
        )
        for name, m in zip(IDS, VALUES, strict=True)
    ]
    data = read(files)
    assert data.row_names == SCALE[::-1]
    np.testing.assert_array_equal(data.values, VALUES.transpose(0, 2, 1)[:, ::-1])


def test_scans_in_pairs_of_scale_and_signal_under_the_samples_own_name():
    def scan(name, matrix):
        pairs = [
            (f"{name} scan {at} nm {kind}", cells)
            for at, row in zip((250, 260, 270), matrix, strict=True)
            for kind, cells in (
                ("position", np.array([400, 402, 404, 406]) + (name == "Chur") * 0.03),
                ("counts", row),
            )
        ]
        return csv(pd.DataFrame(dict(pairs)), f"{name}.csv")

    data = read([scan(name, matrix) for name, matrix in zip(IDS, VALUES, strict=True)])
    assert_sample(data, IDS, ("400", "402", "404", "406"), ("250", "260", "270"), VALUES.transpose(0, 2, 1))


@pytest.mark.parametrize(
    ("case", "shape", "classes"),
    [
        ("04_portal_download.zip", (30, 1, 6), 0),
        ("05_one_file_per_indicator", (30, 3, 6), 0),
        ("06_recordings_with_readme.zip", (20, 12, 3), 2),
        ("15a_train_test_samples_first.mat", (52, 10, 3), 2),
        ("15b_samples_first.rds", (20, 12, 8), 0),
        ("17a_scan_named_corner", (8, 12, 8), 0),
        ("17b_scan_pairs_with_log", (8, 10, 4), 0),
        ("19a_panel.dta", (30, 2, 6), 0),
        ("19b_panel.json", (30, 2, 6), 0),
        ("19c_grid.nc", (30, 4, 5), 0),
        ("21_movie_struct.mat", (12, 8, 8), 0),
    ],
)
def test_files_shaped_like_published_ones(case, shape, classes, shared):
    data = read(shared(f"cases/{case}"))
    assert (data.values.shape, 0 if data.labels is None else len(set(data.labels))) == (shape, classes)


def test_repeats_of_the_scale_are_dropped_without_a_header_too():
    files = [
        text(
            "".join(f"{at},{a},{at},{b},{at},{c}\n" for at, (a, b, c) in zip(SCALE, m.T, strict=True)),
            f"s{i}.csv",
        )
        for i, m in enumerate(VALUES)
    ]
    np.testing.assert_allclose(read(files).values, VALUES.transpose(0, 2, 1)[:, ::-1])
