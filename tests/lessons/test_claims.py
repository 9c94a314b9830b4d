"""What each lesson says is what its figures show, over the whole range of its controls."""

from itertools import groupby

import numpy as np
import pytest

from hrfpca_core.estimators import FPCA, HRFPCA
from hrfpca_core.lessons import clean_half, edited_cell, flattening, four_kinds, one_outlier, scattered_cells
from hrfpca_core.plots import lessons as plots
from hrfpca_core.studies.metrics import covariance_error


def drawn(figure, name):
    trace = next(figure.select_traces({"name": name}))
    return np.column_stack([trace.x, trace.y])


@pytest.mark.parametrize(("dataset", "parameters"), [("data1", (64, 820)), ("data2", (90, 3240))])
def test_keeping_the_matrix_needs_fewer_parameters_and_errs_less(dataset, parameters):
    by_size = flattening.estimates_by_size(dataset)
    for each in by_size.values():
        assert (each.kept_parameters, each.flattened_parameters) == parameters
        assert each.kept_error < each.flattened_error
        assert each.flattened_is_singular == (np.linalg.matrix_rank(each.flattened) < each.cells)
    data = by_size[50].sample.draw()
    model = FPCA().fit(data)
    error = covariance_error((model.sigma_c_, model.sigma_r_), (data.sigma_c, data.sigma_r))
    assert drawn(plots.error_plot(by_size, 50), "Matrix kept, now")[0] == pytest.approx([50, error])
    assert by_size[5000].flattened_error < 0.1  # So both order the cells alike.
    truth, kept, flattened = (trace.z for trace in plots.correlations_plot(by_size[50]).data)
    assert np.abs(kept - truth).mean() < np.abs(flattened - truth).mean() / 2


def test_one_outlier_turns_fpca_but_not_hrfpca():
    by_push = one_outlier.push_outwards()
    classical, robust = (np.array([p.turns[name] for p in by_push.values()]) for name in ("FPCA", "HRFPCA"))
    assert (np.diff(classical) > 0).all() and classical[-1] > 40
    assert robust.max() < 5
    aside = np.array([pushed.set_aside for pushed in by_push.values()])
    assert not aside[0] and aside[aside.argmax() :].all() and np.ptp(robust[aside]) < 0.5
    for push, pushed in by_push.items():
        figure = plots.pushed_plot(by_push, push)
        for name, turn in pushed.turns.items():
            x, y = drawn(figure, name)[1]
            assert abs(np.degrees(np.arctan(y / x))) == pytest.approx(turn, abs=3)
    outlier, line = drawn(figure, "Pushed")[0], drawn(figure, "FPCA")[1]
    assert abs(outlier @ line) / np.linalg.norm(outlier) / np.linalg.norm(line) > np.cos(np.radians(20))
    assert drawn(plots.turn_plot(by_push, push), "FPCA, now")[0] == pytest.approx([push, classical[-1]])


def test_every_step_lowers_the_objective_and_the_lowest_is_clean():
    search = clean_half.search_for_clean_half()
    for start, path in enumerate(search.paths):
        assert (np.diff(path.objectives) < 0).all()
        for step, subset in enumerate(path.subsets):
            figure = plots.subset_plot(search, start, step)
            outliers, clean = (len(drawn(figure, f"{each}, in the subset")) for each in ("Outlier", "Clean"))
            assert outliers == search.outliers_in(subset)
            assert step == 0 or (outliers + clean == search.h and path.swapped(step) > 0)
        course = drawn(plots.objective_plot(search, start, path.steps), f"Start {start + 1}")
        assert course[:, 1] == pytest.approx(path.objectives)
    left = [search.outliers_in(path.subsets[-1]) for path in search.paths]
    assert left[search.best] == 0 and max(left) > 0
    # The lesson opens on a start that takes outliers in and then sheds them.
    assert search.outliers_in(search.paths[0].subsets[1]) > 0 == left[0]
    assert search.outliers_in(HRFPCA().fit(clean_half.SAMPLE.draw()).raw_support_) == 0


@pytest.mark.parametrize(
    ("direction", "kind"), [("pc", "good leverage"), ("oc", "orthogonal"), ("pc+oc", "bad leverage")]
)
def test_a_moved_point_crosses_into_its_region_and_stays(direction, kind):
    moves = [four_kinds.move(direction, distance) for distance in four_kinds.DISTANCES]
    visited = [name for name, _ in groupby(moved.kind for moved in moves)]
    assert (visited[0], visited[-1]) == ("regular", kind)
    assert len(visited) == 2 or (direction == "pc+oc" and len(visited) == 3)
    for moved in moves:
        figure = plots.crossing_plot(moved)
        (sd, od), cutoffs = drawn(figure, "Moved")[0], drawn(figure, "Cutoffs")
        right, top = sd > drawn(figure, "SD cutoff")[0, 0], od > np.interp(sd, *cutoffs.T)
        corner = next(note for note in figure.layout.annotations if (note.x, note.y) == (right, top))
        assert corner.text.lower() == moved.kind
        assert top == (moved.od > moved.od_cutoff)
        assert sd < figure.layout.xaxis.range[1] and od < figure.layout.yaxis.range[1]
    first, last = (drawn(plots.side_view_plot(moved), "Moved")[0] for moved in (moves[0], moves[-1]))
    assert tuple(last - first > 1) == ("pc" in direction, "oc" in direction)


def test_shapley_values_add_up_and_a_usual_value_can_be_odd_beside_the_others():
    year = edited_cell.ordinary_year()
    measured = year.data.values.copy()
    for cell in np.ndindex(year.model.mean_.shape):
        edits = [year.edit(cell, change) for change in np.linspace(-1, 1, 11) * edited_cell.LARGEST_CHANGE]
        for edit in edits:
            assert edit.explanation.contribution.sum() == pytest.approx(edit.explanation.squared_distance)
        assert not edits[5].explanation.flagged and not edits[5].is_odd_alone
        assert edits[0].is_odd_given_rest and edits[-1].is_odd_given_rest
        assert any(edit.is_odd_given_rest and not edit.is_odd_alone for edit in edits)
        # The distance is a parabola in one cell, with that cell's spread given the rest as its width.
        curvature = np.diff([edit.explanation.squared_distance for edit in edits], 2)[0]
        assert curvature == pytest.approx(
            2 * (edits[1].value - edits[0].value) ** 2 / edit.spread_given_rest**2
        )
    assert np.array_equal(year.data.values, measured)

    edit = year.edit((1, 6), 0.8)
    assert edit.explanation.flagged and edit.is_odd_given_rest and not edit.is_odd_alone
    shares = plots.shares_plot(year, edit).data[0].z
    assert np.unravel_index(shares.argmax(), shares.shape) == (1, 6)
    figure = plots.neighbours_plot(year, edit)
    band = drawn(figure, "Usual alone")
    high, low = band[band[:, 0] == 6, 1]
    assert low < drawn(figure, "Usual given the rest")[:, 1].max() < drawn(figure, "Edited")[0, 1] < high


def test_the_clean_half_vanishes_and_only_the_cellwise_fit_outlasts_it():
    by_percent = scattered_cells.spike_more_and_more()
    assert [each.has_clean_half for each in by_percent.values()] == [True] * 2 + [False] * 4
    for percent, each in by_percent.items():
        assert each.sample.proportion == percent / 100 and each.spikes.sum() == 80 * percent
        assert each.cellwise_error < 0.2 and (percent == 0 or each.marked > 0.95)
        figure = plots.clean_count_plot(each)
        clean, border = drawn(figure, "Clean"), drawn(figure, f"The {each.h} needed")
        assert len(clean) == each.clean
        assert (clean[:, 0].max(initial=0) > border[:, 0].max()) == each.has_clean_half
    assert by_percent[1].whole_error < 0.2 and by_percent[10].whole_error > 1
    assert drawn(plots.spiked_error_plot(by_percent, 10), "HRFPCA, now")[0, 1] == by_percent[10].whole_error
