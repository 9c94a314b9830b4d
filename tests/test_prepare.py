"""The steps, and what each means for a later file."""

import copy
import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrfpca_core import DataError, MatrixData, Recipe, datasets, prepare
from hrfpca_core.steps import Average, Change, Drop, Keep, Log, Relative, suggested_logarithms


def firms(seed=0, n=24):
    rng = np.random.default_rng(seed)
    return MatrixData(
        np.exp(rng.normal(5, 1.5, (n, 1, 1)) + rng.normal(0, 0.1, (n, 3, 8))),
        [f"firm {i}" for i in range(n)],
        ["sales", "staff", "debt"],
        range(2001, 2009),
        np.array(["mill", "shop"] * (n // 2 - 1) + ["bank", "mine"]),
        time_axis="columns",
        col_axis="year",
    )


EVERY_KIND = (
    Drop("rows", "debt"),
    Log(["sales"]),
    Drop("columns", last=2001),
    Change(["sales"]),
    Relative(["staff"]),
    Average(2),
    Relative(to="class"),
    Drop("observations", "firm 3"),
    Drop("classes", "bank"),
)


def saved_and_loaded(recipe):
    return Recipe.from_json(json.loads(json.dumps(recipe.to_json(), allow_nan=False)))


def test_each_step_does_what_it_says():
    raw = firms()
    data = prepare(raw, *EVERY_KIND[:6])
    sales, staff = np.diff(np.log10(raw.values[:, 0, 1:])), raw.values[:, 1, 2:]
    expected = np.stack([sales, staff - staff.mean(axis=1, keepdims=True)], axis=1)
    assert_allclose(data.values, expected.reshape(24, 2, 3, 2).mean(axis=3))
    assert data.row_names == ("change in log sales", "staff relative to its level")
    assert data.col_names == ("2003–2004", "2005–2006", "2007–2008")
    assert_array_equal(raw.values, firms().values)


def test_a_gap_on_a_trend_does_not_move_a_mean():
    gap = np.nan
    data = MatrixData([[[0, gap, 2, 3, 4, 5]], [[gap, gap, 2, 3, 4, gap]], [[0, 1, gap, gap, 4, 5]]])
    assert_array_equal(
        prepare(data, Average(2)).values[:, 0], [[0.5, 2.5, 4.5], [gap, 2.5, 4], [0.5, gap, 4.5]]
    )
    assert_array_equal(prepare(data, Relative()).values[:, 0, 4], [1.5, 1, 1.5])


def test_steps_in_several_calls_give_the_same():
    data = firms()
    for step in EVERY_KIND[:6]:
        data = prepare(data, step)
    assert data.digest == prepare(firms(), *EVERY_KIND[:6]).digest


def test_where_time_runs_down_the_rows_the_columns_are_the_variables():
    steps = Log(["sales"]), Change(), Average(3), Relative(to="class")
    turned, straight = prepare(firms().transposed(), *steps), prepare(firms(), *steps)
    assert_allclose(turned.transposed().values, straight.values)
    assert (turned.col_names, turned.row_names) == (straight.row_names, straight.col_names)


def test_the_raw_file_gives_the_fitted_values_and_the_observation_that_was_left_out():
    fitted = prepare(firms(), *EVERY_KIND)
    again = saved_and_loaded(fitted.recipe).apply(firms())
    assert set(again.ids) == {*fitted.ids, "firm 3"} and "firm 22" not in again.ids
    assert_array_equal(again.take(np.isin(again.ids, fitted.ids)).values, fitted.values)
    assert len(fitted.recipe.apply(firms(), every_observation=True)) == 24


def test_a_later_file_is_matched_by_name_and_may_lack_what_is_dropped():
    recipe, later = prepare(firms(), *EVERY_KIND).recipe, firms(seed=1)
    columns = [*range(7, 0, -1), 0]
    names = (*(later.col_names[c] for c in columns[:-1]), "2009")
    other = replace(
        later, values=later.values[:, [1, 0]][:, :, columns], row_names=("Staff", "sales"), col_names=names
    )
    assert_array_equal(recipe.apply(other).values, recipe.apply(later).values)
    assert_array_equal(recipe.apply(later.take([0])).values, recipe.apply(later).values[:1])
    assert not any("lack" in note for note in recipe.apply(other).notes)
    without = recipe.apply(prepare(later, Drop("rows", "staff")))
    assert np.isnan(without.values[:, 1]).all() and "lack staff, taken as a gap" in str(without.notes)
    assert_array_equal(without.values[:, 0], recipe.apply(later).values[:, 0])


def test_a_later_file_without_names_is_transformed_by_position():
    fitted = prepare(firms(), Log(["staff"]), Drop("columns", last=2003))
    assert_array_equal(fitted.recipe.apply(MatrixData(firms().values)).values, fitted.values)


def test_prepared_data_are_not_transformed_twice_even_without_their_recipe():
    for raw in (firms(), MatrixData(firms().values)):
        fitted = prepare(raw, Log())
        assert_array_equal(fitted.recipe.apply(replace(fitted, recipe=None)).values, fitted.values)


def test_zero_under_a_logarithm_is_low_and_no_gap():
    raw = MatrixData([[[37.0, 500, np.nan]], [[80, 90, 100]]], row_names=["sales"])
    later = prepare(raw, Log()).recipe.apply(replace(raw, values=[[[0, -4, np.nan]], [[1, 10, 100]]]))
    assert_allclose(later.values, [[[1, 1, np.nan]], [[0, 1, 2]]])
    assert "2 of “sales” as 10" in later.notes[0]


def test_class_levels_come_from_the_fitted_observations_and_give_none_away():
    raw = firms()
    spoiled = replace(raw, values=np.where(np.arange(24)[:, None, None] == 3, 1e9, raw.values))
    steps = Log(), Relative(to="class"), Drop("observations", "firm 3")
    recipe = prepare(raw, *steps).recipe
    assert recipe.to_json() == prepare(spoiled, *steps).recipe.to_json()
    assert set(recipe.steps[1].learned) == {"all", "class mill", "class shop", "spread mill", "spread shop"}
    held = np.concatenate([a.ravel() for step in recipe.steps[:2] for a in step.learned.values()])
    assert not np.isin(held, [raw.values, np.log10(raw.values)]).any()
    tenfold = recipe.apply(replace(raw, values=10 * raw.values))
    spreads = np.array(
        [recipe.steps[1].learned.get(f"spread {name}", np.ones((3, 1))) for name in raw.labels]
    )
    assert_allclose((tenfold.values - recipe.apply(raw).values) * spreads, 1)
    assert "“bank” and “mine”" in tenfold.notes[0]


def test_one_of_two_namesakes_can_be_left_out():
    raw = MatrixData(np.arange(3.0).reshape(3, 1, 1), ["Smith", "Lee", "Smith"])
    assert prepare(raw, Drop("observations", "Smith (no. 1)")).values.ravel().tolist() == [1, 2]


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (lambda: [Log("profit")], "no variable “profit”"),
        (lambda: [Change(), Log()], "needs positive values"),
        (lambda: [Drop("columns", first=2001)], "would leave no column"),
        (lambda: [Keep("columns", first=1990)], "no column “1990”"),
        (lambda: [Keep("columns", 2001), Change()], "more than one year"),
        (lambda: [Keep("classes", ["bank", "mine"]), Relative(to="class")], "No class has"),
        (lambda: [Average(9)], "only 8"),
        (lambda: [Average(1.5)], "whole number"),
        (lambda: [Keep("years", 2001)], "what must be"),
        (lambda: [Keep("rows")], "either the names"),
        (lambda: [Keep("rows", [])], "at least one"),
        (lambda: [[Log()]], "one by one"),
    ],
)
def test_a_step_that_cannot_be_taken_says_why(steps, cause):
    with pytest.raises(DataError, match=cause):
        prepare(firms(), *steps())


def places(content, path=()):
    entries = content.items() if isinstance(content, dict) else enumerate(content[:9])
    for key, value in entries:
        yield (*path, key)
        if isinstance(value, dict | list) and len(path) < 3:
            yield from places(value, (*path, key))


def test_no_edit_of_a_saved_recipe_gives_a_raw_error():
    content, raw, refused = prepare(firms(), *EVERY_KIND).recipe.to_json(), firms(), 0
    for *path, last in places(content):
        for junk in (None, "x", -1, [], {}, [[0]]):
            parent = edited = copy.deepcopy(content)
            for key in path:
                parent = parent[key]
            parent[last] = junk
            try:
                Recipe.from_json(edited).apply(raw)
            except DataError:
                refused += 1
    assert refused > 200


def test_the_logarithm_is_suggested_for_sizes_and_only_once():
    assert suggested_logarithms(firms(n=100)) == ("sales", "staff", "debt")
    assert suggested_logarithms(prepare(firms(n=100), Log("staff"))) == ("sales", "debt")
    rng = np.random.default_rng(0)
    mixed = np.stack(
        [rng.lognormal(0, 1, (99, 4)), rng.uniform(1, 99, (99, 4)), rng.normal(9, 1, (99, 4))], 1
    )
    assert suggested_logarithms(MatrixData(mixed)) == ("1", "2")
    assert suggested_logarithms(MatrixData(mixed[:, 1:])) == ()
    growing = np.exp(np.arange(8.0)) * np.random.default_rng(0).normal(10, 1, (100, 1, 8))
    for data in (MatrixData(growing), *map(datasets.load, datasets.CATALOG)):
        assert suggested_logarithms(data) == ()


def test_a_gap_in_a_later_file_is_not_taken_for_a_column_that_it_lacks():
    recipe = prepare(firms(), Drop("columns", 2001), Log()).recipe
    later = replace(prepare(firms(1), Drop("columns", 2001)).take(0), recipe=None)
    later.values[:, :, 3] = np.nan
    assert np.isnan(recipe.apply(later).values).sum() == 3
    assert not recipe.apply(later).notes
    assert recipe.apply(prepare(later, Drop("columns", 2002))).notes == (
        "The new data lack 2002, taken as a gap.",
    )


@pytest.mark.parametrize("steps", [[Average(4)], [Relative(), Drop("columns", 2004)]])
def test_a_later_file_that_lacks_a_column_of_a_mean_is_told_so(steps):
    recipe, gap = prepare(firms(), *steps).recipe, firms(1)
    gap.values[:, :, 3] = np.nan
    later = recipe.apply(prepare(gap, Drop("columns", 2004)))
    assert_array_equal(later.values, recipe.apply(gap).values)
    assert "lack 2004" in later.notes[0]
