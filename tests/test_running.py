"""Recordings that are still running."""

import numpy as np
import pytest

from hrfpca_core import HRFPCA, DataError, prepare, steps
from hrfpca_core.plots.watch import watch_plot
from hrfpca_core.running import as_running, can_watch, is_running, watch
from tests.recordings import as_read, batch


@pytest.fixture(scope="module")
def model():
    rng = np.random.default_rng(0)
    return HRFPCA(novelty=True).fit(prepare(as_read([batch(rng) for _ in range(40)]), steps.Align()))


@pytest.fixture
def good():
    return batch(np.random.default_rng(1), fill=12, hold=14, drain=13)


def test_the_values_tell_running_from_finished_unless_the_user_says(model, good):
    data = as_read([good, good[:, :8], good[:, :20], good[:, :33]])
    assert is_running(model, data).tolist() == [False, True, True, True]
    assert (
        "still running, and judged on what has happened so far: B1, B2 and B3" in model.align(data).notes[0]
    )
    assert not model.diagnose(data).flagged.any()
    assert model.diagnose(as_running(data, False)).flagged.tolist() == [False, True, True, True]
    assert is_running(model, as_running(data)).all()


def test_a_running_batch_is_placed_at_its_own_pace_and_the_rest_is_gaps(model, good):
    level = model.align(as_read([good[:, :7]])).values[0, 0]
    reached = np.count_nonzero(~np.isnan(level))
    assert level[:reached] == pytest.approx(model.mean_[0, :reached], abs=1)
    assert level[reached - 1] == pytest.approx(good[0, 6], abs=4.5) and np.isnan(level[reached:]).all()


def test_a_good_batch_keeps_within_the_cutoff_though_its_jumps_are_yet_to_come(model, good):
    so_far = watch(model, as_read([good[:, :30]]))
    assert so_far.sentence == "B0 is still running, and has kept within the cutoff up to minute 29."
    assert so_far.began is None and so_far.cutoff > model.diagnosis_.score_cutoff


def test_the_watch_says_when_it_began_to_go_wrong_and_never_rewrites_the_past(model, good):
    good[0, 17:] -= 4
    earlier, later = (watch(model, as_read([good[:, :end]])) for end in (16, 24))
    assert later.scores[: len(earlier.scores)] == pytest.approx(earlier.scores) and not earlier.flagged
    assert later.began == "minute 17" and later.alarm in (17, 18)
    assert "level low from minute 17 to 23" in later.sentence
    assert watch_plot(later).data[1].x.tolist() == list(range(int(later.alarm), 24))


def test_a_phase_that_does_not_end_is_found_while_it_lasts(model):
    stalled = watch(model, as_read([batch(np.random.default_rng(2), fill=12, hold=60)[:, :52]]))
    assert "phase 2 of 3 has taken 40 minutes so far, where 10 to 16 are usual" in stalled.sentence
    assert stalled.alarm > 12 + 16


def test_a_batch_without_values_is_not_said_to_keep_within_the_cutoff(model):
    assert watch(model, as_read([np.full((2, 3), np.nan)])).sentence == "B0 has no values yet."


def test_a_model_without_the_step_cannot_watch(good):
    model = HRFPCA().fit(np.random.default_rng(0).normal(size=(30, 2, 5)))
    assert not can_watch(model)
    with pytest.raises(DataError, match="after the step Align"):
        watch(model, as_read([good]))
