"""Dates, labels and cut files of Stata, SAS and SPSS, and categories wherever they are declared."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, read
from hrfpca_core.io.package_dates import dated
from tests.io.samples import (
    ROWS,
    VALUES,
    assert_sample,
    has_note,
    long_frame,
    panel_frame,
    r_object,
    rds,
    saved,
)

IDS = tuple("abcdef")
STAGES = ("seed", "sprout", "bloom", "fruit")
DAY = 86_400
SPSS_2021 = (np.datetime64("2021-01-01") - np.datetime64("1582-10-14")).astype(int) * DAY


@pytest.fixture
def written(tmp_path):
    def write(frame, suffix, **how):
        path = tmp_path / f"a.{suffix}"
        getattr(pyreadstat, f"write_{suffix.replace('xpt', 'xport')}")(frame, str(path), **how)
        return NamedBytes(path.name, path.read_bytes())

    return write


@pytest.mark.parametrize(
    ("suffix", "form", "first", "step", "names"),
    [
        ("dta", "%tdMon_dd,_CCYY", 22281, 1, ("2021-01-01", "2021-01-04")),
        ("dta", "%tw", 3172 + 50, 1, ("2021-W51", "2022-W02")),
        ("dta", "%tq", -2, 1, ("1959 Q3", "1960 Q2")),
        ("dta", "%th", 122, 1, ("2021-H1", "2022-H2")),
        ("dta", "%tc", 22281e3 * DAY, 36e5, ("2021-01-01 00:00", "2021-01-01 03:00")),
        ("xpt", "YYQ6.", 22281, 92, ("2021 Q1", "2021 Q4")),
        ("xpt", "MONYY7.", 22281, 7, ("2021-01-01", "2021-01-22")),
        ("sav", "QYR8", SPSS_2021, 92 * DAY, ("2021 Q1", "2021 Q4")),
    ],
)
def test_dates_and_periods(written, suffix, form, first, step, names):
    frame = panel_frame(IDS, first + step * np.arange(4.0), ("id", "when"))
    data = read(written(frame, suffix, variable_format={"when": form}))
    assert (data.col_names[0], data.col_names[-1], data.time_axis) == (*names, "columns")
    np.testing.assert_allclose(data.values, VALUES, rtol=1e-12)


@pytest.mark.parametrize(
    ("package", "form", "count", "shown"),
    [
        ("Stata", "%tC", 22281e3 * DAY + 27e3, "2021-01-01 00:00:00"),
        ("Stata", "%-tmCCYY!mNN", 733, "2021-02"),
        ("Stata", "%9.0g", 733, "733.0"),
        ("SAS", "DTDATE9.", 22281 * DAY, "2021-01-01 00:00:00"),
        ("SAS", "TIME8.", 3661, "01:01:01"),
        ("SAS", "TIME8.", 90_000, "90000.0"),
        ("SAS", "DOLLAR8.2", 5, "5.0"),
        ("SPSS", "ADATE10", SPSS_2021, "2021-01-01 00:00:00"),
    ],
)
def test_a_format_says_what_is_counted_and_a_gap_stays_one(package, form, count, shown):
    column = dated(pd.Series([count, np.nan]), form, package)
    assert str(column[0]) == shown and pd.isna(column[1])


def test_a_cut_transport_or_portable_file_is_refused(written):
    xpt, por = (written(panel_frame(IDS), suffix) for suffix in ("xpt", "por"))
    for file, lost in ((xpt, 7), (xpt, 240), (por, 164)):
        with pytest.raises(DataError, match="cut off"):
            read(NamedBytes(file.name, file.content[:-lost]))
    twice = read(NamedBytes("a.xpt", xpt.content + xpt.content[240:]))
    assert twice.values.shape == VALUES.shape and has_note(twice, "2 data sets")


def staged(frame, ordered=True, key="stage"):
    return frame.assign(**{key: pd.Categorical(frame[key], STAGES, ordered=ordered)})


def test_declared_order_holds_along_the_columns(written):
    frame = panel_frame(IDS, STAGES, ("id", "stage"))
    codes = frame["stage"].map({stage: 10 * i for i, stage in enumerate(STAGES)})
    labels = {"stage": {10 * i: stage for i, stage in reversed(list(enumerate(STAGES)))}}
    sources = [
        staged(frame),
        staged(frame, ordered=False),
        saved("a.parquet", staged(frame)[::-1].to_parquet),
        rds(r_object(staged(frame, ordered=False).astype({"id": object}))),
        written(frame.assign(stage=codes), "dta", variable_value_labels=labels),
    ]
    for source in sources:
        assert_sample(read(source), IDS, columns=STAGES)


def test_only_a_ranking_orders_the_rows_and_nothing_the_observations():
    frame = long_frame(IDS, STAGES[:3], names=("id", "stage", "month"))
    assert read(staged(frame), rows_from="stage").row_names == STAGES[:3]
    assert read(staged(frame, ordered=False), rows_from="stage").row_names == ("bloom", "seed", "sprout")
    assert read(staged(frame), id_from="stage").ids == ("bloom", "seed", "sprout")


def test_labelled_scales_can_be_values(written):
    ratings = np.random.default_rng(0).integers(1, 4, (24, 2))
    frame = panel_frame(IDS).assign(ache=ratings[:, 0], mood=ratings[:, 1])
    labels = dict.fromkeys(("ache", "mood"), {1: "none", 2: "some", 3: "much"})  # noqa: RUF024
    expected = ratings.reshape(6, 4, 2).transpose(0, 2, 1)
    chosen = read(written(frame, "sav", variable_value_labels=labels), values_from=["ache", "mood"])
    alone = read(written(frame.drop(columns=list(ROWS)), "sav", variable_value_labels=labels))
    ranked = frame.assign(ache=pd.Categorical.from_codes(ratings[:, 0] - 1, labels["ache"].values(), True))
    for data in (chosen, alone, read(ranked, values_from=["ache", "mood"])):
        np.testing.assert_array_equal(data.values, expected)


def test_intervals_periods_and_other_types_of_pandas():
    bands = pd.cut([-15, -5, 5, 15], [-20, -10, 0, 10, 20])
    frame = panel_frame(IDS, bands, ("id", "band")).assign(tags=[[1, 2]] * 24)
    for source in (frame, saved("a.parquet", frame.astype({"band": "interval[int64]"}).to_parquet)):
        data = read(source, leave_out="tags", columns_from="band")
        np.testing.assert_array_equal(data.values, VALUES)
    months = panel_frame(IDS, pd.period_range("2021-11", periods=4, freq="M"))
    for source in (months.astype({"rain": "Sparse[float]"}), saved("a.parquet", months.to_parquet)):
        assert_sample(read(source), IDS, columns=("2021-11", "2021-12", "2022-01", "2022-02"))
