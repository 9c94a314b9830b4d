from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrfpca_core import HRFPCA, DataError, MatrixData, Recipe, load_model, prepare, steps
from hrfpca_core.recipe import way_back
from hrfpca_core.steps import Calendar, Drop
from hrfpca_core.steps.calendar.levels import levels_of

HOURS = np.arange(0, 24, 2)


def traffic(count=280, weekend=(5, 6), seed=0):
    """Rush hours on working days, a quiet weekend and a busy summer, from a Monday on."""
    days = np.datetime64("2024-01-01") + np.arange(count)
    rush = 30 + 400 * np.exp(-((HOURS - 8) ** 2) / 6) + 350 * np.exp(-((HOURS - 17) ** 2) / 6)
    leisure = 30 + 200 * np.exp(-((HOURS - 14) ** 2) / 20)
    level = np.where(np.isin(np.arange(count) % 7, weekend)[:, None], leisure, rush)
    level = level * (1.5 - 0.5 * np.cos(2 * np.pi * np.arange(count) / 365))[:, None]
    values = np.random.default_rng(seed).poisson(level)[:, None]
    return MatrixData(values, days, ["cars"], [f"{hour:02}:00" for hour in HOURS], time_axis="columns")


def monthly(ids, level, seed=0):
    noise = np.random.default_rng(seed).normal(size=(len(ids), 2, 5))
    return MatrixData(level[:, None, None] + noise, ids)


@pytest.mark.parametrize(
    ("weekend", "kinds"),
    [
        ((5, 6), "Monday to Friday; Saturday and Sunday"),
        ((4, 5), "Monday, Tuesday, Wednesday, Thursday and Sunday; Friday and Saturday"),
    ],
)
def test_a_holiday_leads_whichever_days_are_the_weekend(weekend, kinds):
    raw = traffic(weekend=weekend)
    raw.values[[72, 198]] = raw.values[[75, 12]]
    assert steps.suggested(raw) == (Calendar(),)
    data = prepare(raw, Calendar())
    found = HRFPCA().fit(data).diagnosis_
    assert f"({kinds})" in data.notes[0]
    assert set(found.ranking[:2]) == {72, 198}
    assert found.flagged.mean() < 0.06


def test_a_day_is_not_expected_from_itself():
    raw = traffic(42)
    wild = replace(raw, values=np.where(np.arange(42)[:, None, None] == 23, 50 * raw.values, raw.values))
    usual, despite = (levels_of(prepare(each, Calendar())).expected[23] for each in (raw, wild))
    assert_allclose(despite, usual, rtol=0.01)


def test_four_weeks_with_gaps_and_missing_days_are_enough():
    raw = traffic(31)
    raw.values[16] = raw.values[12]
    raw.values[np.random.default_rng(1).random(raw.values.shape) < 0.05] = np.nan
    raw = raw.take(np.setdiff1d(np.arange(31), [3, 9, 20]))
    data = prepare(raw, Calendar())
    assert np.array_equal(np.isnan(data.values), np.isnan(raw.values))
    assert data.ids[HRFPCA().fit(data).diagnosis_.ranking[0]] == "2024-01-17"


def test_the_way_back_gives_the_users_values_and_the_occasion():
    raw = traffic()
    raw.values[72] = raw.values[75]
    data = prepare(raw, Calendar())
    back = way_back(data, 72)
    assert np.array_equal(back.values(data.values[72]), raw.values[72])
    assert_allclose(back.values(np.zeros((1, 12))), np.median(raw.values[[65, 70, 71, 73, 79]], 0), rtol=0.2)
    assert (back.names.rows.names, back.occasion) == (("cars",), "on a working day in March")
    assert way_back(data, 76).occasion == "on a Sunday in March"


def test_a_zero_at_a_quiet_hour_is_no_outlier():
    raw, rng = traffic(), np.random.default_rng(1)
    raw.values[:] = np.round(raw.values * rng.lognormal(0, 0.1, raw.values.shape))
    raw.values[:, 0, 1] = 1 + rng.poisson(1.5, len(raw))
    raw.values[100, 0, 1] = 0
    assert not HRFPCA().fit(prepare(raw, Calendar())).diagnosis_.clear[100]


def test_a_lasting_change_becomes_the_new_normal():
    raw = traffic()
    raw.values[140:] *= 2
    course = levels_of(prepare(raw, Calendar()))
    assert_allclose(course.expected[170:], course.observed[170:], rtol=0.12)


def test_the_days_round_a_sudden_change_are_not_flagged():
    raw = traffic()
    raw.values[182:238] *= 1.8
    found = HRFPCA().fit(prepare(raw, Calendar())).diagnosis_
    assert not found.clear[np.r_[175:189, 231:245]].any()


def test_a_saved_model_judges_the_days_that_follow_and_tells_its_age(tmp_path):
    raw = traffic(330)
    raw.values[142] = raw.values[138]
    HRFPCA().fit(prepare(raw.take(np.arange(140)), Calendar())).save(tmp_path / "model")
    model = load_model(tmp_path / "model")
    week = raw.take(np.arange(140, 147))
    assert np.flatnonzero(model.diagnose(week).clear).tolist() == [2]
    assert_allclose(model.diagnose(raw.take(145)).score, model.diagnose(week).score[5])
    assert model.align(week).notes == ()
    assert "too old for some of these dates: they lie up to 190 days" in model.align(raw.take(329)).notes[0]


def test_the_fitted_file_and_a_day_left_out_are_judged_as_in_the_fit():
    raw = traffic(70)
    data = prepare(raw, Calendar(), Drop("observations", "2024-02-07"))
    again = Recipe.from_json(data.recipe.to_json()).apply(raw)
    assert_allclose(np.delete(again.values, 37, axis=0), data.values)
    assert np.abs(again.values[37]).mean() < 2


def test_months_have_a_season_and_years_a_trend():
    months = np.arange("2005-01", "2020-01", dtype="datetime64[M]")
    season = monthly(months, 20 * np.sin(np.arange(180) * np.pi / 6) + 0.2 * np.arange(180))
    season.values[99] = season.values[96]
    years = monthly(np.arange(1950, 2020), 3.0 * np.arange(70))
    years.values[30] += 8
    for raw, odd in ((season, 99), (years, 30)):
        data = prepare(raw, *steps.suggested(raw))
        found = HRFPCA().fit(data).diagnosis_
        assert (found.ranking[0], found.clear[odd], found.clear[[0, -1]].any()) == (odd, True, False)


def test_each_of_several_series_has_its_own_expectation():
    small, large = traffic(70), traffic(70, seed=1)
    small.values[30] *= 3
    ids = [f"{road} {day}" for road in ("Lane", "Bridge") for day in small.ids]
    data = prepare(MatrixData(np.r_[small.values, 3 * large.values], ids), Calendar())
    assert HRFPCA().fit(data).diagnosis_.ranking[0] == 30
    other = data.recipe.apply(MatrixData(small.values[:1], ["Tunnel 2024-03-11"]))
    assert np.isnan(other.values).all()
    assert "no history of the series of “Tunnel 2024-03-11”" in other.notes[-1]


def test_dates_without_a_pattern_call_for_no_step():
    days = np.datetime64("2024-01-01") + np.arange(200)
    assert steps.suggested(monthly(days, np.zeros(200))) == ()


def test_the_step_names_what_it_lacks():
    with pytest.raises(DataError, match="named “Bern”"):
        prepare(replace(traffic(20), ids=("Bern", *traffic(20).ids[1:])), Calendar())
    with pytest.raises(DataError, match="at least 14 dates of a series, and these data have 9"):
        prepare(traffic(9), Calendar())
    step = Calendar().learn(traffic(20))
    with pytest.raises(DataError, match="incomplete"):
        replace(step, learned={**step.learned, "spread": np.ones(3)}).apply(traffic(20))
