import pytest

from hrfpca_core.dates import dates_of, with_weekday


@pytest.mark.parametrize(
    ("ids", "period", "first", "series"),
    [
        (["2019-03-13", "2019-03-14", "2019-03-18"], "day", "2019-03-13", ""),
        (["2019-03-11", "2019-03-18", "2019-04-01"], "week", "2019-03-11", ""),
        (["2019-W11", "2019-W12"], "week", "2019-03-11", ""),
        (["2019-01-31", "2019-02-28", "2019-03-31"], "month", "2019-01-31", ""),
        (["2019-03", "2019-04"], "month", "2019-03-01", ""),
        (["2019 Q2", "2019 Q3"], "quarter", "2019-04-01", ""),
        (["1990", "1995", "2000"], "year", "1990-01-01", ""),
        (["Meter 2001 2019-03-13", "Meter B 2019-03-13"], "day", "2019-03-13", "Meter 2001"),
        (["log_20190313", "log_20190314"], "day", "2019-03-13", "log"),
    ],
)
def test_names_give_their_dates(ids, period, first, series):
    dates = dates_of(ids)
    assert (dates.period, str(dates.days[0]), dates.series[0]) == (period, first, series)


@pytest.mark.parametrize(
    "ids", [["1", "2"], ["2019-02-30"], ["2019", "2019-03"], ["2019-03-13 08:00"], [], None]
)
def test_other_names_give_none(ids):
    assert dates_of(ids) is None


def test_a_day_shows_its_weekday():
    names = ["2019-03-13", "Hall 2019-03-16", "2019-03", "Rwanda"]
    assert list(map(with_weekday, names)) == ["Wed 2019-03-13", "Hall Sat 2019-03-16", "2019-03", "Rwanda"]
