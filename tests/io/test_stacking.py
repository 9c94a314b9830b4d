"""Recordings are kept whole beside the values that reading gives."""

from dataclasses import replace

import numpy as np
import pytest

from hrfpca_core import DataError, MatrixData, prepare, read, steps
from hrfpca_core.io.reading import Reading
from hrfpca_core.io.stacking import stack
from hrfpca_core.names import Names
from hrfpca_core.steps.batches.recordings import Recordings
from hrfpca_core.steps.matching import matched

SHORT, LONG = np.arange(6.0).reshape(2, 3), np.arange(10.0, 20.0).reshape(2, 5)


@pytest.mark.parametrize("unequal", ["truncate", "resample"])
@pytest.mark.parametrize("is_down", [False, True])
def test_arrays_of_unequal_length_are_kept_whole(unequal, is_down):
    data = read([SHORT.T, LONG.T] if is_down else [SHORT, LONG], unequal=unequal)
    assert data.time_axis == data.whole.time_axis == ("rows" if is_down else "columns")
    assert data.values.size == 4 * {"truncate": 3, "resample": 4}[unequal]
    assert np.array_equal(data.take(1).whole.series[0], LONG)
    assert data.whole.clocks[1].tolist() == [1, 2, 3, 4, 5]


def test_a_dict_names_its_series_and_a_gap_code_holds_beyond_the_cut():
    data = read({"a": np.array([1, 2]), "b": np.array([3, 4, -999])}, missing=[-999])
    assert (data.ids, data.values.shape) == (("a", "b"), (2, 1, 2))
    assert np.isnan(data.whole.series[1][0, 2])


@pytest.mark.parametrize("odd", [np.zeros((2, 2, 2)), np.zeros((2, 0)), np.array(["a", "b"])])
def test_an_array_that_is_no_observation_is_refused(odd):
    with pytest.raises(DataError, match=r"“2” has the shape|real numbers"):
        read([SHORT, odd])


@pytest.mark.parametrize(
    ("times", "clock", "unit"),
    [
        (["0", "2.5", "10"], [0, 2.5, 10], "minute"),
        (["2024-03-01 23:59", "2024-03-02 00:00", "2024-03-02 00:02"], [0, 60, 180], "second"),
        (["08:00", "08:01", "08:02:30"], [0, 60, 150], "second"),
        (np.array(["2024-03-01", "2024-03-02", "2024-03-03"], "M8[D]"), [0, 86400, 172800], "second"),
        (["start", "middle", "end"], [1, 2, 3], "step"),
        (["3", "2", "1"], [1, 2, 3], "step"),
    ],
)
def test_a_single_recording_keeps_its_clock(times, clock, unit):
    whole = stack([SHORT], ["a"], Reading(), time_axis="columns", times=[times], unit="minute").whole
    assert (whole.clocks[0].tolist(), whole.unit) == (clock, unit)


def test_a_choice_of_rows_and_steps_holds_for_the_whole_recordings():
    data = prepare(read([SHORT, LONG]), steps.Keep("rows", 2), steps.Keep("columns", first=2))
    assert data.whole.series[1].tolist() == [[16, 17, 18, 19]]


def test_values_that_end_in_gaps_are_recordings_too():
    values = np.array([[[1, 2, np.nan]], [[np.nan, 4, 5]]])
    kept = Recordings.of(MatrixData(values, col_names=["0", "10", "20"], col_axis="minute"))
    assert (kept.lengths.tolist(), kept.clocks[0].tolist(), kept.unit) == ([2, 3], [0, 10], "minute")


def test_a_later_recording_is_matched_by_its_variables_at_any_length():
    fitted = MatrixData(np.zeros((1, 4, 3)), col_names=["feed", "flow", "temp"], time_axis="rows")
    later = replace(read([SHORT.T, LONG.T]), col_names=["Temp", "flow"])
    whole = matched(later, Names.of(fitted), own_clock=True).whole
    assert np.array_equal(whole.series[1], [[np.nan] * 5, LONG[1], LONG[0]], equal_nan=True)
