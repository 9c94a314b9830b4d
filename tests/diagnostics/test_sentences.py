"""What the sentences say about faults whose place is known."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.cases import smooth_series
from hrfpca_core import HRFPCA, MatrixData, datasets, prepare, read
from hrfpca_core.diagnostics.explaining import phrases
from hrfpca_core.export import verdict
from hrfpca_core.steps import Calendar, Log

EXAMPLES = Path(__file__).parents[2] / "assets" / "examples"
ROWS = ("power", "water", "heat")


def fitted(steps, memory=0.9):
    values = smooth_series(np.random.default_rng(0), 200, steps, memory)
    names = [f"t{step}" for step in range(steps)]
    return HRFPCA().fit(MatrixData(values, row_names=ROWS, col_names=names, time_axis="columns"))


@pytest.fixture(scope="module")
def model():
    return fitted(24)


@pytest.mark.parametrize(
    ("file", "name", "words"),
    [
        ("bakery_long.csv", "B037", "temperature at step 4 was 172"),
        ("plates_matrices.xlsx", "Plate 12", "B in dose 5 was 1.03"),
        ("shops_panel.xlsx", "Shop 23", "refunds high from Sep to Oct"),
        ("stations_wide.csv", "S41", "temp in Jul was 64.5"),
    ],
)
def test_each_example_names_what_was_planted_in_it(file, name, words):
    data = read(EXAMPLES / file)
    model = HRFPCA().fit(data)
    assert verdict(model.diagnosis_, data).headline.startswith(f"1 clear outlier: {name}.")
    assert f"stands out: {words}" in model.explain(data.values[data.ids.index(name)]).sentence()


def test_a_day_is_told_in_its_units_beside_what_is_usual_on_such_a_day():
    raw = read(EXAMPLES / "building_series.csv")
    data, day = prepare(raw, Calendar()), raw.ids.index("2025-04-14")
    model = HRFPCA().fit(data)
    sentence = model.explain(raw.take(day)).sentence()
    assert sentence == model.explain(data.take(day)).sentence()
    words = r"water high from 01:00 to 04:00 \(([\d.]+) at 0(\d):00, where about (\d+) is usual on a working"
    was, hour, usual = map(float, re.search(words, sentence).groups())
    water = raw.values[:, raw.row_names.index("water"), int(hour)]
    assert was == pytest.approx(water[day], abs=0.5) and usual == pytest.approx(np.median(water), abs=15)


@pytest.mark.parametrize(("steps", "memory"), [(24, 0.8), (48, 0.97), (260, 0.95)])
def test_a_run_is_named_by_its_row_and_span(steps, memory):
    model, rng, right = fitted(steps, memory), np.random.default_rng(1), 0
    for x in smooth_series(rng, 40, steps, memory):
        row, length, sign = rng.integers(3), rng.integers(3, steps // 2), rng.choice([-1, 1])
        start = rng.integers(steps - length + 1)
        x[row, start : start + length] += 5 * sign
        said = re.search(r"(\w+) (high|low) from t(\d+) to t(\d+)", model.explain(x).sentence())
        right += bool(
            said
            and said.group(1, 2) == (ROWS[row], "high" if sign > 0 else "low")
            and abs(int(said[3]) - start) <= 1
            and abs(int(said[4]) - (start + length - 1)) <= 1
        )
    assert right >= 0.85 * 40


def test_a_whole_row_is_called_so(model):
    rows = smooth_series(np.random.default_rng(2), 20, 24)
    rows[:, 1] += 7
    assert sum("water high throughout" in model.explain(x).sentence() for x in rows) >= 17


def test_a_step_at_which_all_rows_are_off_and_a_second_fault_are_named(model):
    x = model.mean_.copy()
    x[:, 5] -= 9
    x[2, 15:20] += 5
    assert re.search(
        r"every row low at t5 \(.*\)\. Also heat high from t15 to t19\.$", model.explain(x).sentence()
    )


def test_time_may_run_down_the_rows_and_a_run_does_not_end_in_a_gap():
    data = MatrixData(
        smooth_series(np.random.default_rng(0), 150, 12), row_names=ROWS, time_axis="columns", col_axis="week"
    )
    x = data.values[0].copy()
    x[0, 3:9] += 8
    x[0, 8] = np.nan
    assert "power high from week 4 to 8 (" in HRFPCA().fit(data.transposed()).explain(x.T).sentence()


def test_an_ordinary_observation_is_called_ordinary():
    data = datasets.load("gapminder")
    explanation = HRFPCA().fit(data).explain(data.values[data.ids.index("France")])
    assert explanation.sentence("France").startswith("France is ordinary")
    assert explanation.departures == []


def test_a_matrix_that_is_off_everywhere_blames_no_single_cell(model):
    x = 3 * smooth_series(np.random.default_rng(3), 1, 24)[0]
    assert "many cells at once" in model.explain(x).sentence()


def test_a_wild_value_leaves_the_expected_one_its_digits(model):
    x = model.mean_ + 0.0
    x[1, 7] = 1e18
    said = re.search(r"water at t7 was 1e\+18, where about (\S+) was", model.explain(x).sentence())
    assert abs(float(said[1].replace("−", "-"))) < 1


@pytest.mark.parametrize(
    ("observed", "expected", "spread", "texts"),
    [
        (23.599, 37.21, 10, ("23.6", "37")),
        (3428, 2163.2, 190, ("3,428", "2,200")),
        (-0.03217, 0.00004, 0.1, ("−0.0322", "0")),
        (161807, 104.3, 90, ("161,807", "100")),
        (9, -1.7e-15, 0, ("9", "0")),
        (1000000.31, 1000000.02, 0.05, ("1,000,000.31", "1,000,000.02")),
        (3.21e-12, 1.04e-12, 1e-12, ("3.21e-12", "1e-12")),
    ],
)
def test_numbers_get_the_digits_that_tell_them_apart(observed, expected, spread, texts):
    assert phrases._numbers(observed, expected, spread) == texts


def test_a_transformed_row_is_told_as_it_was_read_unless_it_comes_as_a_bare_array():
    raw = read(EXAMPLES / "shops_panel.xlsx")
    data = prepare(raw, Log(("refunds",)))
    model = HRFPCA().fit(data)
    assert "log refunds high from Sep to Oct" in model.explain(data.values[22]).sentence()
    for given in (raw.take(22), data.take(22)):
        told = model.explain(given)
        assert ": refunds high from Sep to Oct" in told.sentence()
        assert told.way_back.values(told.observed) == pytest.approx(raw.values[22])


@pytest.mark.parametrize(
    ("name", "is_plural"),
    [("rentals", True), ("Deaths per day", True), ("deliveries (t)", True), ("number of deaths", False)]
    + [(name, False) for name in ("gas", "mass", "status", "time series", "speed in knots", "GPS", "row 1")],
)
def test_a_verb_agrees_with_the_name(name, is_plural):
    assert phrases._is_plural(name) == is_plural


def test_an_observation_with_too_little_data_is_not_called_ordinary(model):
    x = np.where(np.arange(24) < 2, model.mean_, np.nan)
    told = model.explain(x)
    assert told.sentence("It") == "It has too little data to judge: 6 of its 72 values."
    assert (told.brief(), told.is_ordinary) == ("too little data", False)
    assert model.diagnose([x, model.mean_]).too_sparse.tolist() == [True, False]
