"""Every check shares its number out among the cells, and the sentence goes by that and by the curve."""

from functools import cache
from itertools import permutations

import numpy as np
import pytest

from benchmarks.cases import smooth_series
from hrfpca_core import HRFPCA, MatrixData, datasets
from hrfpca_core.diagnostics.checks.shares import shares_of_largest

STEPS = 24


def lively_and_calm(rng, n):
    return smooth_series(rng, n, STEPS) * rng.lognormal(0, 0.3, (n, 1, 1))


@cache
def fitted(form):
    values = lively_and_calm(np.random.default_rng(0), 120)
    data = MatrixData(values, row_names=("power", "water", "heat"), time_axis="columns", col_axis="hour")
    return HRFPCA(cellwise=form == "cellwise").fit(data.transposed() if form == "turned" else data)


def spoiled(rng):
    """An observation with any one of several faults, of any size, and often with gaps."""
    x = lively_and_calm(rng, 1)[0]
    row, start = rng.integers(3), rng.integers(STEPS - 6)
    run, size = x[row, start : start + rng.choice([1, 6, STEPS])], rng.choice([-1, 1]) * rng.lognormal(1, 1)
    run[:] = rng.choice([run + size, 0 * run + size, run * size, run + size * rng.normal(size=len(run))])
    x[rng.random(x.shape) < rng.choice([0, 0, 0.1, 0.5])] = np.nan
    return x


@pytest.mark.parametrize("form", ["plain", "turned", "cellwise"])
def test_blame_sums_to_the_number_of_its_check_and_words_agree_with_the_curve(form):
    model, rng = fitted(form), np.random.default_rng(1)
    stack = np.array([spoiled(rng) for _ in range(60)])
    stack = stack.mT if form == "turned" else stack
    found, leading = model.diagnose(stack), set()
    for index, x in enumerate(stack):
        told, order = model.explain(x), found.checks_in_order(index)
        numbers = found._measures.numbers[index, order]
        blames = np.array([check.blame() for check in told._checks])
        assert blames.sum(axis=(1, 2)) == pytest.approx(numbers)
        assert not blames[:, np.isnan(x) | told.set_aside].any()
        assert [told.blame.sum(), told.number] == pytest.approx([numbers[0]] * 2)
        assert (told.reason == "pattern") == np.allclose(told.blame, told.contribution)
        assert "nan" not in told.sentence() + told.brief()
        for departure in told.departures:
            if side := {"high": 1, "low": -1}.get(departure.direction):
                off = side * (x - told.typical)[departure.cells]
                assert np.sum(off < 0) <= 0.25 * np.sum(~np.isnan(off))
        leading.add(told.finding)
    assert len(leading) >= 4


def test_shares_of_the_largest_are_the_average_over_all_orders():
    values, average = np.array([3.0, 0.5, 7, 3, 0]), np.zeros(5)
    for order in map(list, permutations(range(5))):
        average[order] += np.diff(np.maximum.accumulate(values[order]), prepend=0) / 120
    assert shares_of_largest(values) == pytest.approx(average)


@pytest.mark.parametrize("form", ["plain", "turned"])
def test_a_frozen_sensor_leads_the_sentence_and_the_heatmap(form):
    model, flagged = fitted(form), 0
    for x in lively_and_calm(np.random.default_rng(2), 20):
        x[1] = x[1].mean()
        told = model.explain(x.T if form == "turned" else x)
        if told.flagged:
            flagged += 1
            assert told.brief().startswith("water stuck throughout")
            assert told.blame.sum(axis=0 if form == "turned" else 1).argmax() == 1
    assert flagged >= 10


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda row: row + 2 * (-1) ** np.arange(STEPS), "heat noisier than usual"),
        (lambda row: row + 9 * np.sin(np.arange(STEPS) * 4 * np.pi / STEPS), "heat swings widely"),
        (
            lambda row: np.where(abs(np.arange(STEPS) - 10) < 4, 7.5, row),
            "heat stuck at 7.5 from hour 8 to 14",
        ),
    ],
)
def test_the_sentence_says_how_a_series_moves(change, words):
    x = smooth_series(np.random.default_rng(3), 1, STEPS)[0]
    x[2] = change(x[2])
    assert f": {words}" in fitted("plain").explain(x).sentence()


def test_a_row_that_dives_below_the_typical_is_not_called_high():
    data = datasets.load("data2-o")
    assert "row 1 swings widely" in HRFPCA().fit(data).explain(data.take(0)).sentence()
