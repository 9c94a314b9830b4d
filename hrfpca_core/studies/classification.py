"""The classification study: a nearest-neighbour rule on each method's whitened scores."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from numbers import Integral, Real

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData
from hrfpca_core.datasets import checks, load
from hrfpca_core.errors import DataError
from hrfpca_core.studies import runner
from hrfpca_core.studies.lines import TRULY_REGULAR, estimator, lines_for
from hrfpca_core.studies.neighbours import error_surface
from hrfpca_core.studies.ranking import best_dimensions
from hrfpca_core.studies.scenarios import SCENARIOS, Scenario
from hrfpca_core.types import Floats, Indices, Mask, Progress, Standardize


@dataclass(frozen=True)
class _Study:
    data: MatrixData
    classes: Indices
    train_counts: Indices
    methods: list[str]
    cutoff: str
    standardize: Standardize
    seed: int
    components: tuple[int, int]

    def __call__(self, task: tuple[int, Scenario], progress: Progress) -> pd.DataFrame:
        split, scenario = task
        seed = runner.task_seed(self.seed, split)
        in_train = split_within_classes(self.classes, self.train_counts, np.random.default_rng(seed))
        untouched = self.data.take(in_train)
        train = scenario.apply(untouched, seed)
        # Spikes may leave no observation regular, so there the values before them stand in.
        regular = untouched if scenario.kind == "cells" else train.take(train.planted == "regular")
        frames = []
        for done, method in enumerate(lines := lines_for(scenario.kind, self.methods)):
            try:
                step = runner.part_of(progress, done, len(lines), method)
                frame = self._evaluate(method, train, regular, in_train, seed, step)
            except DataError as cause:
                frame = _tidy(np.full((1, 1), np.nan), np.zeros((1, 1))).assign(failure=str(cause))
            frames.append(frame.assign(scenario=str(scenario), split=split + 1, method=method))
        columns = ["scenario", "split", "method", "q_c", "q_r", "error", "chosen", "failure"]
        return pd.concat(frames, ignore_index=True)[columns]

    def _evaluate(
        self,
        method: str,
        train: MatrixData,
        regular: MatrixData,
        in_train: Mask,
        seed: int,
        progress: Progress,
    ) -> pd.DataFrame:
        fitting, testing, choosing = (runner.part_of(progress, part, 3, method) for part in range(3))
        options = {"cutoff": self.cutoff, "standardize": self.standardize, "random_state": seed}
        model = estimator(method, n_components=self.components, **options)
        model.fit(regular if method == TRULY_REGULAR else train, progress=fitting)
        known = model.scores(train.values, whiten=True), self.classes[in_train]
        unseen = model.scores(self.data.values[~in_train], whiten=True), self.classes[~in_train]
        return _tidy(error_surface(*known, *unseen, testing), error_surface(*known, progress=choosing))


def classification_study(
    data: str | MatrixData,
    *,
    scenarios: str | Scenario | Iterable[str | Scenario] = "clean",
    splits: int = 20,
    train_size: float = 0.8,
    methods: str | Iterable[str] | None = None,
    cutoff: str = "paper",
    standardize: Standardize = None,
    random_state: int | None = 0,
    n_jobs: int | None = None,
    progress: Progress | None = None,
    on_result: runner.OnResult | None = None,
    max_components: int | None = None,
) -> pd.DataFrame:
    """Measure how well the nearest neighbour among each method's whitened scores tells the class.

    Args:
        data: A `MatrixData` with `labels`, or the name of a bundled dataset that has them.
        scenarios: Keys of `SCENARIOS`, or `Scenario`s. They contaminate the training set only.
        splits: How often each class is split at random.
        train_size: The share of each class that trains, or as a whole number the count. One member
            always trains, and one is tested unless it is alone.
        methods: By default the four. "FPCA on the truly regular" is a further one: FPCA fitted without
            the planted outliers, which stay among the neighbours as they do for the others. Where single
            cells are spiked, HRFPCA also runs as "Cellwise".
        cutoff, standardize: As for the estimators. "auto" is their default; here it is the paper's rule.
        random_state, n_jobs, progress, on_result: As in `breakdown_study`.
        max_components: The largest q_c and q_r to try. All, by default; fewer are quicker on pictures.

    Returns:
        The test `error` for each `scenario`, `split`, `method`, `q_c` and `q_r`. `chosen` marks the
        dimensions with the lowest leave-one-out error inside the training set. A fit that fails has one
        row, with a NaN error and its reason under `failure`.

    Examples:
        >>> from hrfpca_core.studies import classification_study
        >>> results = classification_study("gapminder", splits=2, methods="FPCA")
        >>> len(results), int(results["chosen"].sum())  # 2 splits, each with 3 × 12 dimensions
        (72, 2)
    """
    data = _labelled(load(data) if isinstance(data, str) else data)
    _, classes, sizes = np.unique(np.asarray(data.labels), return_inverse=True, return_counts=True)
    chosen = (
        each if isinstance(each, Scenario) else SCENARIOS[checks.one_of("scenario", each, SCENARIOS)]
        for each in runner.as_list(scenarios)
    )
    by_name = {str(scenario): scenario for scenario in runner.distinct("scenario", chosen)}
    tasks = list(product(range(checks.whole_number("The number of splits", splits, 1)), by_name.values()))
    counts, seed = train_counts(sizes, train_size), checks.seed_of(random_state)
    _, q_c, q_r = data.values.shape
    if max_components is not None:
        most = checks.whole_number("max_components", max_components, 1)
        q_c, q_r = min(q_c, most), min(q_r, most)
    names = runner.method_names(methods, TRULY_REGULAR)
    results = runner.run_tasks(
        _Study(data, classes, counts, names, cutoff, standardize, seed, (q_c, q_r)),
        tasks,
        lambda task: f"Split {task[0] + 1} of {splits}",
        n_jobs=n_jobs,
        progress=progress,
        on_result=on_result,
    )
    return runner.require_a_result(results)


def train_counts(sizes: Indices, train_size: float) -> Indices:
    """Return how many members of each class train."""
    if isinstance(train_size, Integral) and 1 <= train_size < sizes.max():
        wanted = np.full(len(sizes), train_size)
    elif isinstance(train_size, Real) and 0 < train_size < 1:
        wanted = np.round(sizes * train_size)
    else:
        raise DataError(
            f"The training size is {train_size!r}. Give a share between 0 and 1, or a whole number per "
            f"class below {sizes.max()}, the size of the largest class."
        )
    counts: Indices = np.clip(wanted, 1, np.maximum(sizes - 1, 1)).astype(np.intp)
    return counts


def split_within_classes(classes: Indices, counts: Indices, rng: np.random.Generator) -> Mask:
    """Mark counts[k] random members of each class k for training."""
    in_train = np.zeros(len(classes), dtype=bool)
    for k, count in enumerate(counts):
        in_train[rng.permutation(np.flatnonzero(classes == k))[:count]] = True
    return in_train


def why_not_classifiable(data: MatrixData) -> str | None:
    """Say in a sentence what keeps these data out of the study, if anything does."""
    if data.labels is None:
        return "These data have no classes, and classification needs one for each observation."
    sizes = np.unique(data.labels[data.labels != ""], return_counts=True)[1]
    if len(sizes) < 2:
        return f"Classification needs at least two classes, but these data have {len(sizes)}."
    if sizes.max() < 2:
        return "Every class has a single observation, so none is left to test on."
    return None


def _labelled(data: MatrixData) -> MatrixData:
    if not isinstance(data, MatrixData):
        raise DataError("Classification needs classes: pass MatrixData(values, labels=...).")
    if reason := why_not_classifiable(data):
        raise DataError(reason)
    # Earlier marks would narrow which observations a scenario may pick.
    return replace(data.take(np.asarray(data.labels) != ""), planted=None)


def _tidy(test_error: Floats, training_error: Floats) -> pd.DataFrame:
    q_c, q_r = np.indices(test_error.shape, dtype=np.int32).reshape(2, -1) + 1
    chosen = np.arange(len(q_c)) == best_dimensions(training_error.ravel(), q_c, q_r)
    return pd.DataFrame(
        {"q_c": q_c, "q_r": q_r, "error": test_error.ravel(), "chosen": chosen, "failure": ""}
    )
