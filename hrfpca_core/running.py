"""Recordings that are still running: which they are, and each one's score over its own time."""

from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from scipy import special

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.errors import DataError
from hrfpca_core.model.interface import Estimator
from hrfpca_core.recipe import Recipe
from hrfpca_core.steps import Align
from hrfpca_core.steps.batches import clocks
from hrfpca_core.steps.batches.recordings import Recordings
from hrfpca_core.steps.batches.timing import Timing, title
from hrfpca_core.steps.batches.warping import tick
from hrfpca_core.types import Floats, Indices, Mask

__all__ = ["as_running", "is_running", "watch"]

# A recording of the usual length is looked at this often, always after the same steps.
_LOOKS = 50
# Each look shares most of its values with the one before, so all count as this many separate ones.
_SEPARATE_LOOKS = 10
_FEWEST_STEPS = 5


@dataclass(frozen=True, eq=False)
class Watch:
    """One running recording, as `watch` gives it.

    Attributes:
        name, unit: What it is called, and what its clock counts.
        times, scores: When it was looked at, and its score on what had happened by then.
        cutoff: The score that a good recording seldom passes at any look.
        alarm: The time of the first look beyond the cutoff, or None.
        began: When it began to go wrong, in words such as "minute 74", or None.
        sentence: All this in words.
        explanation: Of the last look, or of the worst if the last is within the cutoff again.
    """

    name: str
    unit: str
    times: Floats
    scores: Floats
    cutoff: float
    alarm: float | None
    began: str | None
    sentence: str
    explanation: Explanation

    @property
    def flagged(self) -> bool:
        """Whether any look was beyond the cutoff."""
        return self.alarm is not None


def can_watch(model: Estimator) -> bool:
    """Whether the model was fitted to recordings after the step `Align`."""
    steps = () if model.recipe_ is None else model.recipe_.steps
    return any(isinstance(step, Align) and title(step.learned or {}) for step in steps)


def as_running(data: MatrixData, running: bool | None = True) -> MatrixData:
    """Say whether recordings are still running, in place of letting their values tell.

    Args:
        data: Recordings as read.
        running: False says that they have ended, so that one that was broken off is judged as such.

    Returns:
        The same data, for any method of a model that was fitted after the step `Align`.

    >>> from hrfpca_core import prepare, read
    >>> recipe = prepare(read([np.linspace(0, 8, steps) for steps in (4, 5, 6)]), Align()).recipe
    >>> recipe.apply(as_running(read([np.array([0, 2, 4])]))).values[0, 0].tolist()
    [0.0, 2.0, 4.0, nan, nan]
    """
    return replace(data, whole=replace(Recordings.of(data), running=running))


def is_running(model: Estimator, data: MatrixData) -> Mask:
    """Tell which recordings are still running.

    Args:
        model: Fitted to recordings after the step `Align`.
        data: Recordings as read.

    Returns:
        (n,): true where a beginning of the common course suits a recording clearly better than the whole.

    >>> from hrfpca_core import HRFPCA, prepare, read
    >>> rng = np.random.default_rng(0)
    >>> ramps = [rng.normal(np.linspace(0, 50, steps)) for steps in rng.integers(20, 30, 40)]
    >>> model = HRFPCA().fit(prepare(read(ramps), Align()))
    >>> is_running(model, read([ramps[0], ramps[0][:12]])).tolist()
    [False, True]
    """
    timing, chosen = _timing(model), _matched(model, data)
    for step in takewhile(lambda step: not isinstance(step, Align), _recipe(model).cell_steps):
        chosen = step.apply(chosen)
    own = timing.recordings(chosen)
    return np.array(
        [timing.place(*each, own.running).is_running for each in zip(own.series, own.clocks, strict=True)]
    )


def watch(model: Estimator, data: MatrixData, index: int = 0) -> Watch:
    """Score a running recording again and again, each time on what had happened by then.

    Args:
        model: Fitted to recordings after the step `Align`, at best with `novelty=True`.
        data: Recordings as read. One that has ended can be replayed.
        index: The position of the recording in `data`.

    Returns:
        A `Watch`: `times`, `scores`, a `cutoff` that allows for the many looks, `flagged` and a `sentence`.

    >>> from hrfpca_core import HRFPCA, prepare, read
    >>> rng = np.random.default_rng(0)
    >>> ramps = [rng.normal(np.linspace(0, 50, steps)) for steps in rng.integers(20, 30, 40)]
    >>> model = HRFPCA(novelty=True).fit(prepare(read(ramps), Align()))
    >>> watch(model, read([np.r_[ramps[0][:10], -20, -20]])).began
    'step 11'
    """
    timing, one = _timing(model), _matched(model, data.take(index))
    whole = replace(Recordings.of(one), running=True)
    series, clock = whole.series[0], whole.clocks[0]
    ends = _ends(len(clock), timing.course.mean.shape[1])
    so_far = replace(
        whole, series=tuple(series[:, :end] for end in ends), clocks=tuple(clock[:end] for end in ends)
    )
    looks = replace(one.take(np.zeros(len(ends), dtype=np.intp)), whole=so_far)
    found = model.diagnose(looks)
    cutoff = float(-special.ndtri(special.ndtr(-found.score_cutoff) / _SEPARATE_LOOKS))
    clock = clock * (clocks.factor(clocks.unit_of(whole.unit), timing.unit) or 1)
    times, is_beyond = clock[ends - 1], found.score > cutoff

    def called(time: float) -> str:
        return f"{timing.unit} {clocks.written(np.array([time]), tick(clock))[0]}"

    name, told = one.ids[0], int(found.score.argmax()) if is_beyond.any() and not is_beyond[-1] else -1
    explanation, alarm, began = model.explain(looks.take(told)), None, None
    sentence = f"{name} is still running, and has kept within the cutoff up to {called(times[-1])}."
    if np.isnan(series).all():
        sentence = f"{name} has no values yet."
    if is_beyond.any():
        alarm = float(times[is_beyond.argmax()])
        began = called(min(_start(explanation), alarm))
        passed = "" if began == called(alarm) else f", and passed the cutoff at {called(alarm)}"
        again = "" if is_beyond[-1] else f" At {called(times[-1])} it is within the cutoff again."
        sentence = f"{name} began to go wrong at {began}{passed}. {explanation.sentence('It')}{again}"
    return Watch(name, timing.unit, times, found.score, cutoff, alarm, began, sentence, explanation)


def _ends(length: int, usual: int) -> Indices:
    """How many steps each look sees. One that runs far longer than usual is looked at less often."""
    apart = max(-(-usual // _LOOKS), length // (4 * _LOOKS))
    return np.asarray(np.r_[np.arange(-(-_FEWEST_STEPS // apart) * apart, length, apart), length])


def _start(explanation: Explanation) -> float:
    """When the main departure, or one that overlaps it, begins. A phase goes wrong only once it is late."""
    back = explanation.way_back
    of_values = [each for each in explanation.departures if not back.own_words(each.rows, each.columns)]
    if not of_values or of_values[0] is not explanation.departures[0]:
        return np.inf
    runs = [
        back.names.oriented(each.rows, each.columns)[1]
        for each in of_values
        if each.beyond_chance or each is of_values[0]
    ]
    first = min(run.start for run in runs if run.stop > runs[0].start)
    name = back.names.steps.names[first]
    return float(name.partition("–")[0])  # `Average` names a step by a range of times.


def _recipe(model: Estimator) -> Recipe:
    if model.recipe_ is None or not can_watch(model):
        raise DataError(
            "This model cannot judge a running recording. Fit it to recordings after the step Align."
        )
    return model.recipe_


def _timing(model: Estimator) -> Timing:
    return Timing.recalled(
        next(step.learned or {} for step in _recipe(model).steps if isinstance(step, Align))
    )


def _matched(model: Estimator, data: MatrixData) -> MatrixData:
    recipe = _recipe(model)
    raw = data if data.raw is None else data.raw
    return raw if recipe.raw_names is None else recipe.matched(raw, recipe.raw_names)
