"""Aligning recordings: their phases, their durations, their own clocks, and later files."""

import io

import numpy as np
import pandas as pd
import pytest

import hrfpca_core
from hrfpca_core import HRFPCA, DataError, MatrixData, Recipe, load_model, prepare, read, steps
from hrfpca_core.export.script import preparation_step
from hrfpca_core.io import NamedBytes
from hrfpca_core.recipe import way_back
from hrfpca_core.steps import Align
from tests.recordings import as_read, batch

SLOW, LEAKY, BROKEN_OFF = 3, 7, 11


@pytest.fixture(scope="module")
def batches():
    rng = np.random.default_rng(0)
    batches = [batch(rng) for _ in range(40)]
    batches[SLOW] = batch(rng, fill=31)
    batches[LEAKY] = batch(rng, fill=10, hold=16)
    batches[LEAKY][0, 14:26] -= np.linspace(0, 7, 12)
    batches[BROKEN_OFF] = batches[BROKEN_OFF][:, :18]
    return batches


@pytest.fixture(scope="module")
def data(batches):
    raw = as_read(batches, is_down=True)
    return prepare(raw, *steps.suggested(raw))


@pytest.fixture(scope="module")
def model(data):
    return HRFPCA().fit(data)


def test_phases_are_found_and_their_durations_kept(data, batches):
    assert str(data.recipe.steps[0]) == "Align the observations, in 3 phases"
    assert data.col_names == ("level", "valve", "duration") and data.notes == ()
    assert np.delete(data.values[:, :, 1], BROKEN_OFF, axis=0).std(axis=0).max() < 0.2
    for index in (0, SLOW, LEAKY):
        durations = way_back(data, index).values(data.values[index])[[0, 20, -1], 2]
        assert durations == pytest.approx(np.bincount(np.digitize(batches[index][1], [2, -1.5])))


def test_the_odd_batches_lead_and_are_told_of_by_their_own_clocks(model, data):
    assert set(model.diagnosis_.ranking[:3]) == {SLOW, LEAKY, BROKEN_OFF}
    slow, leaky = (model.explain(data.take(index)) for index in (SLOW, LEAKY))
    assert "phase 1 of 3, in which level rises, took 31 minutes, where 10 to 16 are usual" in slow.sentence()
    assert leaky.brief() in [f"level low from minute {start} to 25" for start in (14, 15, 16)]


def test_a_recording_scores_the_same_alone_and_by_a_saved_model(model, batches):
    model.save(file := io.BytesIO())
    loaded = load_model(io.BytesIO(file.getvalue()))
    for index in (0, SLOW, BROKEN_OFF):
        alone = loaded.diagnose(as_read([batches[index]], is_down=True))
        assert alone.score[0] == pytest.approx(model.diagnosis_.score[index])


def test_the_order_of_the_recordings_changes_nothing(data, batches):
    turned = prepare(as_read(batches[::-1], is_down=True), Align())
    assert np.array_equal(turned.values[::-1], data.values)


def test_recordings_without_phases_are_only_stretched_and_an_odd_length_is_found():
    rng = np.random.default_rng(0)
    lengths = [90, *rng.integers(30, 41, 39)]
    raw = read([rng.normal(10 * np.sin(np.linspace(0, 6, length)), 0.5) for length in lengths])
    data = prepare(raw, *steps.suggested(raw))
    assert str(data.recipe.steps[0]) == "Align the observations, by stretching"
    assert "it took 90 steps, where 30 to 40 are usual" in HRFPCA().fit(data).explain(data.take(0)).sentence()


def test_a_table_that_pads_its_shorter_recordings_is_aligned_too(batches):
    values = np.array([np.pad(b, [(0, 0), (0, 70 - b.shape[1])], constant_values=np.nan) for b in batches])
    by_step = MatrixData(values, time_axis="columns")
    by_year = MatrixData(values, col_names=[str(year) for year in range(1950, 2020)], time_axis="columns")
    assert Align().pays(by_step) and not Align().pays(by_year)


def test_warping_can_be_forbidden(batches):
    assert (
        str(prepare(as_read(batches), Align(warp=False)).recipe.steps[0])
        == "Align the observations, by stretching"
    )


def test_it_is_not_suggested_where_the_clock_serves_better():
    rng = np.random.default_rng(0)
    curves = [rng.normal(10 * np.sin(np.arange(length) / 3)) for length in rng.integers(30, 60, 30)]
    days = [rng.normal(10 * np.sin(np.arange(24 - (day == 5)) / 4)) for day in range(30)]
    assert not any(Align().pays(read(each)) for each in (curves, days))
    assert not Align().pays(MatrixData(rng.normal(size=(30, 2, 20)), time_axis="columns"))


def test_gaps_stay_gaps_and_do_not_move_the_phases(data, batches):
    gapped = batches[0].copy()
    gapped[0], gapped[1, 3:6] = np.nan, np.nan
    aligned = data.recipe.apply(as_read([gapped], is_down=True)).values[0]
    assert np.isnan(aligned[:, 0]).all() and 2 <= np.isnan(aligned[:, 1]).sum() <= 4
    assert np.array_equal(aligned[:, 2], data.values[0, :, 2])


def test_dated_files_are_told_of_in_minutes_and_absent_lines_are_gaps(batches):
    def file(number, values):
        times = pd.date_range(f"2025-01-{number + 1:02} 08:00", periods=values.shape[1], freq="min")
        table = pd.DataFrame({"time": times, "level": values[0], "valve": values[1]})
        table = table.drop(index=range(12, 22)) if number == 0 else table
        return NamedBytes(f"run{number}.csv", table.to_csv(index=False).encode())

    data = prepare(read([file(*each) for each in enumerate(batches[12:24])]), Align(warp=False))
    clock = way_back(data, 1).names.rows
    assert (clock.mention(0), clock.names[-1]) == ("minute 0", str(batches[13].shape[1] - 1))
    assert (
        np.isnan(data.values[0, :, :2]).all(axis=1).sum() in range(6, 12)
        and not np.isnan(data.values[1:]).any()
    )


def test_later_steps_and_choices_go_with_it(batches):
    data = prepare(as_read(batches), steps.Average(2), steps.Drop("rows", "valve"), Align(warp=False))
    assert data.row_names == ("level", "duration")
    assert way_back(data, SLOW).names.columns.names[-1].endswith(str(batches[SLOW].shape[1] - 1))


def test_progress_is_reported_and_can_stop_the_work(batches):
    def stop(fraction, step):
        if fraction > 0.5:
            raise InterruptedError(step)

    with pytest.raises(InterruptedError, match="Aligning the recordings"):
        prepare(as_read(batches[:5]), Align(), progress=stop)


@pytest.mark.parametrize("values", [np.zeros((10, 2, 12)), np.ones((1, 1, 2))])
def test_recordings_that_say_nothing_pass_through(values):
    assert np.array_equal(prepare(MatrixData(values), Align()).values, values)


@pytest.mark.parametrize(("name", "damage"), [("edges", [0, 5, 5, 9]), ("scale", [0, 1]), ("mean", [1])])
def test_a_damaged_course_is_refused(data, batches, name, damage):
    content = data.recipe.to_json()
    content["steps"][0]["learned"][name] = damage
    with pytest.raises(DataError, match="lacks what it should have learned"):
        Recipe.from_json(content).apply(as_read(batches[:1], is_down=True))


def test_bad_uses_are_refused():
    with pytest.raises(DataError, match="warp must be"):
        Align("yes")
    with pytest.raises(DataError, match="several steps"):
        prepare(MatrixData(np.ones((9, 3, 1))), Align())


def test_the_script_takes_the_step_again(data, batches):
    names = {"hr": hrfpca_core, "data": as_read(batches, is_down=True)}
    exec(preparation_step(data.recipe.steps), names)
    assert np.array_equal(names["data"].values, data.values)


def test_later_recordings_of_any_length_or_none_are_scored(model, batches):
    odd = [batches[0][:, :1], np.full((2, 9), np.nan), batches[0].repeat(40, axis=1), batches[0] * 1e30]
    found = model.diagnose(as_read(odd, is_down=True))
    assert found.too_sparse[:2].all() and found.flagged.tolist() == [False, False, True, True]
