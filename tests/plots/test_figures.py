import base64
from dataclasses import replace

import numpy as np
import pytest

from hrfpca_core import DataError, MatrixData
from hrfpca_core.datasets import load, simulate
from hrfpca_core.estimators import HRFPCA
from hrfpca_core.plots import qq_plot, scree_plot, series_plot, shapley_heatmap, soda_plot, timeline_plot
from hrfpca_core.plots.comparison import small_soda
from hrfpca_core.plots.heatmap import group_heatmap
from hrfpca_core.plots.overview import overview_heatmap, planted_plot
from hrfpca_core.plots.points import point_labels
from hrfpca_core.plots.scale import Scale
from hrfpca_core.plots.soda import SodaPlane
from hrfpca_core.plots.thinning import thin
from hrfpca_core.plots.thumbnail import thumbnail


@pytest.fixture(scope="module")
def data():
    return simulate("data2-o")


@pytest.fixture(scope="module")
def model(data):
    return HRFPCA((3, 2)).fit(data)


def trace(figure, name):
    return next(trace for trace in figure.data if trace.name.startswith(name))


def points(figure):
    """Map each point's customdata to its place and its trace's name."""
    traces = [trace for trace in figure.data if trace.customdata is not None]
    return {i: (x, y, t.name) for t in traces for i, x, y in zip(t.customdata, t.x, t.y, strict=True)}


def test_soda_puts_each_observation_at_its_distances_coloured_by_its_flag(model):
    found = model.diagnosis_
    drawn = points(soda_plot(found))
    assert sorted(drawn) == list(range(200))
    for i, (x, y, name) in drawn.items():
        assert (x, y) == pytest.approx((found.sd[i], found.od[i]))
        assert name.startswith(
            "Clear" if found.clear[i] else "Borderline" if found.flagged[i] else "Not flagged"
        )


def test_soda_draws_the_boundary_as_it_is_applied(model):
    found = model.diagnosis_
    line = trace(soda_plot(found), "Cutoffs")
    assert line.y[:-3] == pytest.approx(found.od_boundary(line.x[:-3]))
    assert line.y[-4] > 2 * found.od_cutoff
    assert list(line.x[-2:]) == [found.sd_cutoff] * 2


def test_soda_turns_logarithmic_only_for_far_outliers(model):
    assert soda_plot(model.diagnosis_).layout.xaxis.type == "log"
    assert soda_plot(HRFPCA().fit(simulate("data2")).diagnosis_).layout.xaxis.type is None


def test_new_observations_follow_on_from_the_fitted(model):
    new = model.diagnose(simulate("data2", 5, random_state=1))
    stars = trace(soda_plot(model.diagnosis_, new=new), "New")
    assert list(stars.customdata) == [200, 201, 202, 203, 204]
    assert stars.x == pytest.approx(new.sd)


def test_sd_stands_alone_when_the_components_leave_nothing(model):
    found = model.with_components((10, 8)).diagnosis_
    figure = soda_plot(found)
    assert "(SD)" in figure.layout.yaxis.title.text
    assert points(figure)[7][:2] == pytest.approx((8, found.sd[7]))


def test_planted_outliers_that_were_missed_are_crossed(model, data):
    unflagged = np.flatnonzero(~model.diagnosis_.flagged)[:3]
    planted = data.planted.copy()
    planted[unflagged] = "pc"
    crosses = trace(soda_plot(model.diagnosis_, planted=planted), "Planted, not flagged (3)")
    assert crosses.x == pytest.approx(model.diagnosis_.sd[unflagged])


def test_a_thinned_plot_says_so_and_keeps_the_selected_and_the_most_outlying(model):
    found = model.diagnosis_
    left_out = min(set(range(200)) - set(points(soda_plot(found, max_points=60))))
    figure = soda_plot(found, max_points=60, selected=left_out)
    assert {left_out, *found.ranking[:15]} <= set(points(figure))
    assert "61 of 200 drawn" in figure.layout.xaxis.title.text


def test_thinning_keeps_a_lone_point_that_is_not_outlying():
    x, y = np.random.default_rng(0).uniform(0, 0.5, (2, 50_000))
    x[123], y[123] = 0.9, 0.9
    kept = thin(x, y, -x, 1000)
    assert len(kept) == 1000 and 123 in kept


@pytest.mark.parametrize(
    ("values", "cutoff"), [([0, 1, 1e15], 2), ([0, 0], 0), ([1e-9, np.inf], 2e-9), ([1e300], 1)]
)
def test_a_scale_holds_any_distances(values, cutoff):
    scale = Scale.around(np.array(values, dtype=float), cutoff)
    shares = scale.share(scale.clip(np.array([*values, cutoff], dtype=float)))
    assert ((shares > 0) & (shares < 1)).all()


def test_the_heatmap_shows_contributions_totals_directions_and_gaps(model, data):
    x = model.mean_.copy()
    x[2, 5] -= 40
    x[0, 0] = np.nan
    explanation = model.explain(x)
    figure = shapley_heatmap(explanation, data)
    cells = trace(figure, "contribution")
    assert np.unravel_index(np.nanargmax(cells.z), x.shape) == (2, 5)
    assert np.nansum(cells.z) == pytest.approx(explanation.squared_distance)
    arrows = trace(figure, "arrows")
    assert (2, 5, "▼") in zip(arrows.y, arrows.x, arrows.text, strict=True) and cells.zmin == -cells.zmax
    assert [(box.y0, box.y1, box.x0, box.x1) for box in figure.layout.shapes] == [(1.5, 2.5, 4.5, 5.5)]
    assert cells.customdata[2, 5] == pytest.approx([x[2, 5], model.mean_[2, 5]])
    assert trace(figure, "row totals").x == pytest.approx(explanation.row_totals)
    assert trace(figure, "column totals").y == pytest.approx(explanation.col_totals)
    assert np.isnan(cells.z[0, 0]) and list(trace(figure, "gaps").x) == [0]


@pytest.mark.parametrize("is_image", [False, True])
def test_the_heatmap_rings_the_cells_that_were_set_aside(is_image):
    values = np.random.default_rng(0).normal(50, 1, (200, 3, 6))
    values[0, 1, 2], values[0, 0, 0] = 80, np.nan
    data = MatrixData(values, is_image=is_image)
    rings = trace(shapley_heatmap(HRFPCA(cellwise=True).fit(data).explain(values[0]), data), "set aside")
    assert (list(rings.y), list(rings.x)) == ([1], [2])
    assert rings.customdata[0] == pytest.approx([80, 50], abs=1)
    whole = shapley_heatmap(HRFPCA().fit(data).explain(values[0]), data)
    assert "set aside" not in [each.name for each in whole.data]


def test_only_a_flagged_observation_gets_full_colour(model, data):
    def strength(index):
        cells = trace(shapley_heatmap(model.explain(data.values[index]), data), "contribution")
        return np.abs(cells.z).max() / cells.zmax

    first, middle, last = model.diagnosis_.ranking[[0, 80, -1]]
    assert strength(first) == 1 and 0.3 >= strength(middle) > strength(last)


def test_only_flagged_points_are_named_the_most_outlying_first():
    found = HRFPCA().fit(load("gapminder")).diagnosis_
    for figure in (soda_plot(found), timeline_plot(found)):
        names = [note.text for note in figure.layout.annotations if note.name == "point label"]
        assert names[0] == found.ids[found.ranking[0]]
        assert all(found.flagged[found.ids.index(name)] for name in names)


def test_a_flagged_point_in_the_regular_corner_is_framed_by_its_check(model):
    found = model.diagnosis_
    hidden = found.flagged & (found.kind == "regular")
    frames = trace(figure := soda_plot(found), "Flagged: pattern")
    assert hidden.any() and frames.x == pytest.approx(found.sd[hidden])
    assert all(text.endswith("breaks the usual pattern") for text in trace(figure, "Borderline").text)


def test_a_points_name_keeps_clear_of_words_that_are_there_already(model):
    found = model.diagnosis_
    plane = SodaPlane.of(found)
    level = float(plane.shares()[1][found.ranking[0]])
    assert point_labels(found, plane)[0]["yshift"] == 0
    assert point_labels(found, plane, [(0, 1, level + 0.01)])[0]["yshift"] < 0


def test_the_timeline_spaces_dates_as_they_fall_and_parts_the_flags_at_the_cutoff(model):
    found = model.diagnosis_
    days = np.datetime64("2025-01-01") + np.arange(200)[::-1] ** 2 // 20 + np.arange(200)[::-1]
    figure = timeline_plot(replace(found, ids=tuple(days.astype(str))))
    drawn, level = points(figure), trace(figure, "Cutoff").y[0]
    assert [drawn[i][0] for i in range(200)] == days.astype(
        str
    ).tolist() and figure.layout.xaxis.type == "date"
    assert [drawn[i][1] > level for i in range(200)] == found.flagged.tolist()
    assert points(timeline_plot(found))[7][0] == 8


def test_a_map_of_whitened_distances_says_so(model, data):
    plain, whitened = model.diagnosis_, model.diagnosis_.whitened()
    for found, words in ((plain, "(OD)"), (whitened, "(whitened OD)")):
        for figure in (soda_plot(found), small_soda(found, SodaPlane.of(found), data)):
            assert words in figure.layout.yaxis.title.text


def test_the_curves_include_the_row_that_the_sentence_names_and_the_similar_observation():
    data = load("elnino")
    model = HRFPCA().fit(data)
    assert model.diagnosis_.flagged.any()
    for index in np.flatnonzero(model.diagnosis_.flagged):
        explanation = model.explain(data.values[index])
        figure = series_plot(explanation, data, max_series=1, similar=3)
        row = data.row_names.index(figure.layout.annotations[0].text)
        assert f"{data.row_names[row]} " in explanation.sentence() and len(figure.layout.shapes)
        assert trace(figure, "Most similar: 1953").y == pytest.approx(data.values[3, row])


def test_the_sparkline_of_a_long_series_keeps_its_spike():
    data = MatrixData(np.random.default_rng(0).standard_normal((60, 4, 200)), time_axis="columns")
    model = HRFPCA().fit(data)
    x = model.mean_.copy()
    x[1, 100] += 90
    drawing = base64.b64decode(thumbnail(model.explain(x), data).partition(",")[2]).decode()
    assert drawing.count("36,2.0") == 2 and len(drawing) < 2000


def test_names_stay_text_and_repeated_ones_keep_their_rows(model, data):
    named = replace(data, row_names=("<a href=x>", "lot #1", *["same"] * 8))
    axis = shapley_heatmap(model.explain(data.values[0]), named).layout.yaxis
    assert axis.ticktext == ("&lt;a href=x&gt;", "lot &#35;1", *["same"] * 8)
    assert axis.tickvals == tuple(range(10))


def test_pictures_are_shown_beside_their_heatmap():
    digits = load("digits")
    model = HRFPCA().fit(digits)
    figure = shapley_heatmap(model.explain(digits.values[3]), digits)
    assert np.array_equal(trace(figure, "observed").z, digits.values[3])
    assert np.allclose(trace(figure, "typical").z, model.mean_)


@pytest.mark.parametrize("time_axis", ["columns", "rows"])
def test_the_series_that_matters_most_is_drawn_along_time(model, data, time_axis):
    x = model.mean_.copy()
    x[4, 6] += 40
    figure = series_plot(model.explain(x), MatrixData(data.values, time_axis=time_axis), max_series=1)
    assert trace(figure, "Observed").y == pytest.approx(x[4] if time_axis == "columns" else x[:, 6])


def test_a_groups_heatmap_is_the_mean_of_its_members(model, data):
    members = data.values[:4]
    cells = trace(group_heatmap(model.shapley(members), members, model.mean_, data), "contribution")
    assert cells.z.sum() == pytest.approx(model.diagnosis_.squared_distance[:4].mean())


def test_the_overview_gathers_observations_with_the_same_cause(model, data):
    values = np.repeat(model.mean_[None], 4, axis=0)
    values[[0, 2], 7], values[[1, 3], 1] = 50, 50
    [heatmap] = overview_heatmap(model, MatrixData(values), np.arange(4), "row").data
    assert list(heatmap.z.argmax(axis=0)) == [1, 1, 7, 7]
    assert set(heatmap.customdata[0, :2]) == {1, 3}
    assert heatmap.z.sum(axis=0) == pytest.approx(np.ones(4))


def test_the_overview_shares_out_what_raised_each_flag():
    data = load("gapminder")
    model = HRFPCA().fit(data)
    which = np.flatnonzero(model.diagnosis_.flagged & (model.diagnosis_.reason != "pattern"))
    [heatmap] = overview_heatmap(model, data, which, "column").data
    for shares, index in zip(heatmap.z.T, heatmap.customdata[0], strict=True):
        explanation = model.explain(data.take(int(index)))
        assert shares == pytest.approx(explanation.blame.sum(axis=0) / explanation.number)


def test_planted_kinds_are_set_against_found_types(model, data):
    bars = trace(planted_plot(model.diagnosis_, data.planted), "Orthogonal")
    assert "<b>oc</b>" in bars.y[np.argmax(bars.x)]


def test_the_scree_plot_names_each_q_and_colours_those_in_use(model):
    figure = scree_plot(model.with_components((3, 4)), "columns")
    bars = figure.data[0]
    assert list(bars.customdata) == list(range(1, 9))
    assert bars.y == pytest.approx(model.eigenvalues_r_ / model.eigenvalues_r_.sum())
    assert bars.marker.color.count(bars.marker.color[0]) == 4
    assert trace(figure, "Cumulative").y[-1] == pytest.approx(1)
    assert trace(figure, "Suggested").x == (model.suggested_components_[1],)
    with pytest.raises(DataError, match="rows"):
        scree_plot(model, "both")


def test_the_scree_plot_stands_when_most_observations_are_equal():
    values = np.random.default_rng(0).standard_normal((60, 3, 4))
    values[:40] = values[0]
    assert np.isfinite(scree_plot(HRFPCA().fit(values), "rows").data[0].y).all()


def test_the_band_is_that_of_the_regular_observations(model, data):
    regular = data.planted == "regular"
    x = model.mean_.copy()
    x[4, 6] += 40
    low = trace(series_plot(model.explain(x), data, regular=regular, max_series=1), "95%").y[:7:-1]
    assert low == pytest.approx(np.quantile(data.values[regular, 4], 0.025, axis=0, method="nearest"))


def test_the_qq_plot_shows_the_model_check(model):
    dots, check = trace(qq_plot(model), "Observations"), model.check()
    assert dots.x == pytest.approx(check.theoretical)
    assert dots.y == pytest.approx(check.observed)
