import itertools

import numpy as np
import pandas as pd
import pytest

from hrfpca_core import DataError
from hrfpca_core.io import read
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
    wide_frame,
    workbook,
    zipped,
)

FRAMES = {"long": long_frame, "panel": panel_frame, "wide": wide_frame}
WRITERS = {
    "csv": csv,
    "tsv": lambda frame: csv(frame, "data.tsv", sep="\t"),
    "aligned": lambda frame: text(frame.to_string(index=False), "data.txt"),
    "excel": lambda frame: workbook({"data": frame}),
    "parquet": lambda frame: saved("data.parquet", frame.to_parquet),
    "gzip": lambda frame: saved("data.csv.gz", lambda b: frame.to_csv(b, index=False, compression="gzip")),
    "zip": lambda frame: zipped([csv(frame), text("About the data", "README.txt")]),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("layout", FRAMES)
def test_each_layout_in_each_format_with_shuffled_lines(layout, writer):
    data = read(WRITERS[writer](FRAMES[layout]().sample(frac=1, random_state=1)))
    assert_sample(data)
    assert data.time_axis == "columns"
    assert data.labels is None


def test_long_columns_in_any_order_under_unknown_names():
    frame = long_frame(names=("wer", "was", "wann")).rename(columns={"value": "wieviel"})
    for order in itertools.permutations(frame.columns):
        data = read(csv(frame[list(order)]))
        assert_sample(data)
        assert (data.row_axis, data.col_axis) == ("was", "wann")
        assert has_note(data, "Each “wer” was taken as one observation")


def test_long_table_of_whole_numbers_without_a_header():
    frame = long_frame(range(1, 7), range(1, 4), range(1, 5)).assign(value=np.arange(72) % 5)
    data = read(csv(frame, header=False))
    np.testing.assert_array_equal(data.values, (np.arange(72) % 5).reshape(6, 3, 4))


def test_names_outrank_counts_when_observations_are_few():
    frame = long_frame(names=("row", "observation", "column"))
    assert_sample(read(csv(frame)), ROWS, IDS, values=VALUES.transpose(1, 0, 2))


def test_options_give_the_keys_other_roles():
    data = read(csv(long_frame()), id_from="MONTH", rows_from="city")
    assert_sample(data, MONTHS, IDS, ROWS, VALUES.transpose(2, 0, 1))
    data = read(csv(panel_frame()), id_from="month", values_from=["temp", "rain"], transpose=True)
    assert_sample(data, MONTHS, IDS, ("temp", "rain"), VALUES[:, [2, 0]].transpose(2, 0, 1))


def test_several_value_columns_of_a_long_table_are_stacked():
    frame = long_frame().rename(columns={"value": "low"}).assign(high=lambda f: f.low + 0.5)
    data = read(csv(frame))
    assert data.row_names[2:4] == ("low temp", "high rain")
    np.testing.assert_allclose(data.values, np.concatenate([VALUES, VALUES + 0.5], axis=1))


@pytest.mark.parametrize("layout", FRAMES)
def test_a_text_that_is_constant_for_each_id_gives_the_classes(layout):
    frame = FRAMES[layout]().sample(frac=1, random_state=0)
    frame["region"] = frame.city.map(dict(zip(IDS, CLASSES, strict=True)))
    frame["remark"] = "checked"
    data = read(csv(frame))
    assert_sample(data)
    assert list(data.labels) == CLASSES
    assert has_note(data, "left out: “remark”")
    assert read(csv(frame), labels_from="").labels is None


def test_a_class_that_changes_within_an_observation_is_refused():
    with pytest.raises(DataError, match="changes within"):
        read(csv(panel_frame()), labels_from="sun")


def test_absent_lines_are_gaps():
    frame = panel_frame().drop([1, 2, 3, 5, 6, 11, 12, 17, 18])
    data = read(csv(frame))
    assert data.values.shape == (6, 3, 4)
    assert np.isnan(data.values).sum() == 27
    assert data.values[0, 2, 0] == VALUES[0, 2, 0]
    assert has_note(data, "no line for 9 combinations")


@pytest.mark.parametrize(("layout", "line"), [("long", 74), ("panel", 26), ("wide", 8)])
def test_a_repeated_key_names_both_lines(layout, line):
    frame = FRAMES[layout]()
    with pytest.raises(DataError, match=f"line 4 and line {line} .*city “"):
        read(csv(pd.concat([frame, frame[2:3]])))


def test_a_table_pasted_twice_is_refused():
    with pytest.raises(DataError, match="repeated"):
        read(csv(pd.concat([panel_frame()] * 2)))


def test_panel_with_years_in_the_header():
    index = pd.MultiIndex.from_product([IDS, ROWS], names=["Country Name", "Indicator Name"])
    frame = pd.DataFrame(VALUES.reshape(-1, 4), index, range(2001, 2005)).reset_index()
    assert_sample(read(csv(frame)), columns=("2001", "2002", "2003", "2004"))


def test_panel_variables_that_look_like_a_grid_stay_variables():
    frame = (
        panel_frame().assign(extra=1.5).set_axis(["id", "t", "acc_x", "acc_y", "gyro_x", "gyro_y"], axis=1)
    )
    assert read(csv(frame)).row_names == ("acc_x", "acc_y", "gyro_x", "gyro_y")


def test_a_coarser_time_key_names_the_observations():
    frame = panel_frame(range(1990, 1996), range(1, 5), ("YR", "MON"))
    assert_sample(read(csv(frame[["MON", *ROWS, "YR"]])), map(str, range(1990, 1996)), columns="1234")


@pytest.mark.parametrize("pattern", ["{}_{}", "{}.{}", "{} {}", "{1}_{0}", "{} ({})", "{}{}"])
def test_wide_headers_in_several_styles(pattern):
    assert_sample(read(csv(wide_frame(pattern))))


def test_wide_headers_are_matched_by_name_not_by_place():
    frame = wide_frame().assign(altitude=[381.5, 540.5, 593.5, 375.5, 500.5, 408.5])
    data = read(csv(frame[frame.columns[::-1]]))
    assert_sample(data, rows=ROWS[::-1], values=VALUES[:, ::-1])
    assert has_note(data, "“altitude”")


def test_wide_table_with_two_header_lines():
    columns = pd.MultiIndex.from_product([ROWS, MONTHS])
    frame = pd.DataFrame(VALUES.reshape(6, -1), pd.Index(IDS, name="city"), columns)
    assert_sample(read(csv(frame, index=True)))
    assert_sample(read(workbook({"data": frame}, index=True)))


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
def test_wide_table_by_size(header, index):
    file = csv(pd.DataFrame(VALUES.reshape(6, -1)), header=header, index=index)
    np.testing.assert_array_equal(read(file, shape=(3, 4)).values, VALUES)
    with pytest.raises(DataError, match="option shape"):
        read(file)
    with pytest.raises(DataError, match="needs 15 numbers"):
        read(file, shape=(3, 5))


def test_small_whole_numbers_are_not_mistaken_for_keys():
    pixels = np.random.default_rng(0).integers(0, 5, (100, 16))
    frame = pd.DataFrame(pixels).add_prefix("pixel").assign(label=np.arange(100) % 3)
    data = read(csv(frame))
    np.testing.assert_array_equal(data.values, pixels.reshape(100, 4, 4))
    assert data.is_image
    assert list(data.labels[:4]) == ["0", "1", "2", "0"]


def test_wide_table_whose_id_is_two_columns():
    frame = wide_frame().assign(city=["b", "b", "b", "a", "a", "a"], year=[2001, 2002, 2003] * 2)
    data = read(csv(frame))
    assert data.ids[:4] == ("a 2001", "a 2002", "a 2003", "b 2001")
    np.testing.assert_array_equal(data.values, VALUES[[3, 4, 5, 0, 1, 2]])


def matrices():
    return {name: pd.DataFrame(matrix, ROWS, MONTHS) for name, matrix in zip(IDS, VALUES, strict=True)}


def test_one_sheet_an_observation_matched_by_name():
    sheets = {"About": pd.DataFrame({"Notes": ["Made up", "for a test"]}), **matrices()}
    sheets["Aarau"] = sheets["Aarau"].iloc[:, ::-1]
    sheets["Bern"] = sheets["Bern"].iloc[::-1, ::-1]
    data = read(workbook(sheets, index=True))
    assert_sample(data)
    assert has_note(data, "“About”")
    assert read(workbook(sheets, index=True), parts=["Sion", "Chur"]).ids == ("Sion", "Chur")


def test_one_file_an_observation_in_class_folders(tmp_path):
    for number, matrix in enumerate(VALUES):
        (tmp_path / "ab"[number // 3]).mkdir(exist_ok=True)
        np.savetxt(tmp_path / "ab"[number // 3] / f"run{number + 8}.txt", matrix)
    data = read(tmp_path)
    assert data.ids[:3] == ("a/run8", "a/run9", "a/run10")
    assert list(data.labels) == list("aaabbb")
    np.testing.assert_array_equal(data.values, VALUES)


def test_files_can_be_the_columns_instead():
    files = [csv(frame, f"{name}.csv", index=True) for name, frame in matrices().items()]
    assert_sample(read(files, observation_axis=1), ROWS, IDS, values=VALUES.transpose(1, 0, 2))


def test_files_of_unequal_length_are_truncated():
    frames = [pd.DataFrame(m.T, columns=ROWS).assign(time=[0.5, 1, 1.5, 2]) for m in VALUES]
    frames[2] = frames[2][:3]
    data = read([csv(frame, f"{i}.csv") for i, frame in enumerate(frames)])
    assert_sample(data, "012345", ("0.5", "1.0", "1.5"), ROWS, VALUES.transpose(0, 2, 1)[:, :3])
    assert data.time_axis == "rows"
    assert has_note(data, "truncated")


def test_files_with_other_columns_are_refused():
    frames = matrices()
    frames["Chur"] = frames["Chur"].rename(columns={"Apr": "May"})
    with pytest.raises(DataError, match=r"Chur\.csv.*“apr”, “may”"):
        read([csv(frame, f"{name}.csv", index=True) for name, frame in frames.items()])


def test_pieces_of_a_long_table_are_joined():
    frame = long_frame()
    assert_sample(read([csv(frame[:36], "first.csv"), csv(frame[36:], "second.csv", sep=";", decimal=",")]))
    files = [csv(part.drop(columns="city"), f"{city}.csv") for city, part in frame.groupby("city")]
    assert_sample(read(files))


def test_the_data_sheet_is_found_among_others():
    legend = pd.DataFrame({"code": ["a", "b"], "height": [1.5, 2.5]})
    data = read(workbook({"legend": legend, "data": panel_frame()}))
    assert_sample(data)
    assert has_note(data, "“legend”")


def test_merged_key_cells_count_for_each_line():
    assert_sample(read(workbook({"data": panel_frame().set_index(["city", "month"])}, index=True)))


@pytest.mark.parametrize("frame", [long_frame, panel_frame])
def test_year_and_month_make_one_key_where_needed(frame):
    table = frame(columns=("Nov", "Dec", "Jan", "Feb"))
    table["year"] = np.where(table.month.isin(["Nov", "Dec"]), 2023, 2024)
    later = table.assign(year=table.year + 1)
    data = read(csv(pd.concat([later, table])))
    assert data.col_names[:5] == ("2023-11", "2023-12", "2024-01", "2024-02", "2024-11")
    np.testing.assert_array_equal(data.values, np.tile(VALUES, 2))


def test_subject_and_trial_make_one_id():
    frame = (
        panel_frame()
        .drop(columns="city")
        .assign(subject=np.repeat([1, 2], 12), trial=np.repeat([1, 2, 3] * 2, 4))
    )
    assert_sample(read(csv(frame)), ("1 1", "1 2", "1 3", "2 1", "2 2", "2 3"))


def test_recordings_with_times_of_their_own_are_matched_by_step():
    frame = panel_frame().assign(month=pd.date_range("2024-01-01", periods=24, freq="h")).drop(7)
    data = read(csv(frame.sample(frac=1, random_state=0)))
    assert_sample(data, columns="123", values=VALUES[:, :, :3])
    assert has_note(data, "step by step")


@pytest.mark.parametrize("frame", FRAMES.values())
def test_a_single_observation(frame):
    assert_sample(read(csv(frame().query("city == 'Bern'"))), ["Bern"], values=VALUES[1:2])


def test_a_number_that_is_fixed_for_each_id_is_no_variable():
    data = read(csv(panel_frame().assign(altitude=np.repeat([381, 540, 593, 375, 500, 408], 4))))
    assert_sample(data)
    assert has_note(data, "“altitude”")


def test_an_empty_line_or_column_inside_a_matrix_is_a_gap():
    values = VALUES.copy()
    values[1, 1] = values[2, :, 0] = values[3, :, 2] = values[4, 0, 0] = np.nan
    data = read([csv(pd.DataFrame(matrix), f"{i}.csv", header=False) for i, matrix in enumerate(values)])
    np.testing.assert_array_equal(data.values, values)
