"""The calendar and the moving expectation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hrfpca_core import HRFPCA, DataError, MatrixData, prepare, steps
from hrfpca_core.plots import calendar_plot, soda_plot, timeline_plot
from hrfpca_core.plots.calendar import is_daily
from hrfpca_core.plots.expectation import expectation_plot
from hrfpca_core.steps.calendar.levels import levels_of

N, ODD, SPARSE = 120, 30, 50


def days_from(first, step=1):
    return tuple((np.datetime64(first) + step * np.arange(N)).astype(str).tolist())


@pytest.fixture(scope="module")
def found():
    values = np.random.default_rng(0).normal(size=(N, 2, 6))
    values[ODD] += 9
    values[SPARSE] = np.nan
    values[SPARSE, :, 0] = 0
    return HRFPCA().fit(MatrixData(values, ids=days_from("2024-11-06"))).diagnosis_


def cells_of(figure):
    return {
        i: (x, y)
        for y, row in enumerate(figure.data[0].customdata)
        for x, i in enumerate(row)
        if i is not None
    }


def test_each_day_has_the_cell_of_its_week_and_weekday_and_only_the_flagged_are_in_colour(found):
    figure = calendar_plot(found)
    weekdays = dict(zip(figure.layout.yaxis.tickvals, figure.layout.yaxis.ticktext, strict=True))
    cells = cells_of(figure)
    assert sorted(cells) == list(range(N))
    for index, (x, y) in cells.items():
        day = pd.Timestamp(found.ids[index])
        assert x == (day - pd.Timestamp("2024-11-04")).days // 7 and weekdays[y].endswith(day.day_name()[:3])
        assert (figure.data[0].z[y, x] > 0) == found.flagged[index]
    assert (
        figure.data[0].text[cells[ODD][1]][cells[ODD][0]].startswith("<b>Fri 2024-12-06</b><br>clear outlier")
    )


def test_a_long_calendar_has_a_band_for_each_year_with_the_first_on_top(found):
    ids = (*days_from("2022-12-30")[:60], *days_from("2024-12-01")[:60])
    cells = cells_of(calendar_plot(replace(found, ids=ids)))
    places = {day: cells[ids.index(day)] for day in ("2022-12-31", "2023-01-01", "2023-01-02", "2024-12-31")}
    assert list(places.values()) == [(52, 25), (0, 16), (1, 22), (52, 13)] and len(cells) == N


def test_of_several_series_a_day_shows_the_most_outlying(found):
    ids = tuple(f"{site} {day}" for site in ("north", "south") for day in days_from("2025-01-01")[:60])
    winners = np.arange(60) + 60 * (found.score[60:] > found.score[:60])
    assert set(cells_of(calendar_plot(replace(found, ids=ids)))) == set(winners)


@pytest.mark.parametrize("ids", [None, days_from("2020-01-06", 7), tuple(map(str, range(1900, 1900 + N)))])
def test_only_days_make_a_calendar(found, ids):
    assert is_daily(found) and not is_daily(replace(found, ids=ids))
    with pytest.raises(DataError, match="A calendar needs"):
        calendar_plot(replace(found, ids=ids))


@pytest.mark.parametrize("plot", [calendar_plot, soda_plot, timeline_plot])
def test_a_day_with_too_little_data_is_not_drawn_as_ordinary(found, plot):
    traces = {trace.name.partition(" (")[0]: trace for trace in plot(found).data}
    assert len(traces["Too little data"].x) == 1
    assert "Not flagged" not in traces or SPARSE not in traces["Not flagged"].customdata


def test_the_expectation_follows_the_variables_that_move_in_their_own_units():
    values = np.random.default_rng(0).normal(100, 1, (N, 5, 6))
    values[:, [0, 2, 4]] += np.linspace(0, 60, N)[:, None, None]
    data = prepare(MatrixData(values, ids=days_from("2025-01-01"), row_names=list("abcde")), steps.Calendar())
    figure = expectation_plot(levels_of(data), HRFPCA().fit(data).diagnosis_)
    assert [note.text for note in figure.layout.annotations] == ["mean a", "mean c", "mean e"]
    expected, observed = figure.data[:2]
    assert expected.x[0] == "2025-01-01" and expected.y[20:-20] == pytest.approx(
        np.linspace(100, 160, N)[20:-20], abs=4
    )
    assert observed.y == pytest.approx(values[observed.customdata, 0].mean(axis=1))
