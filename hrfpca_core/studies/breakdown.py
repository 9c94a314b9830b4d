"""The breakdown study: covariance error as the share of outliers grows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib.resources import files
from itertools import chain, product

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData, Truth
from hrfpca_core.datasets import (
    CATALOG,
    CONTAMINATION_KINDS,
    SITUATIONS,
    checks,
    contaminate,
    load,
    simulate,
    usual_range,
)
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import FPCA, Estimator
from hrfpca_core.studies import runner
from hrfpca_core.studies.lines import estimator, lines_for
from hrfpca_core.studies.metrics import Factors, compared_covariance, covariance_error
from hrfpca_core.types import Progress, no_progress

PAPER_PROPORTIONS = (0.1, 0.3, 0.4, 0.49, 0.5)
CELL_PROPORTIONS = (0.005, 0.02, 0.05, 0.1, 0.2)
CELL = ["situation", "low", "high", "kind", "proportion", "method"]


@dataclass(frozen=True)
class _Task:
    replication: int
    situation: tuple[str, float, float]
    kind: str
    proportion: float


@dataclass(frozen=True)
class _Study:
    data: str | MatrixData
    references: Mapping[str, Factors]
    methods: list[str]
    cutoff: str
    seed: int

    def __call__(self, task: _Task, progress: Progress) -> pd.DataFrame:
        seed, (situation, low, high) = runner.task_seed(self.seed, task.replication), task.situation
        clean = self.data
        if isinstance(clean, str):
            clean = simulate(clean, proportion=0, random_state=seed)
        data = contaminate(clean, task.proportion, task.kind, low=low, high=high, random_state=seed)
        rows = []
        for done, method in enumerate(lines := lines_for(task.kind, self.methods)):
            error, failure = np.nan, ""
            try:
                step = runner.part_of(progress, done, len(lines), method)
                model = _fit(method, data, self.cutoff, seed, step)
                error = covariance_error(compared_covariance(model), self.references[method])
            except DataError as cause:
                failure = str(cause)
            cell = (situation, low, high, task.kind, task.proportion, method)
            rows.append((*cell, task.replication + 1, error, failure))
        return pd.DataFrame(rows, columns=[*CELL, "replication", "error", "failure"])


def breakdown_study(
    data: str | MatrixData = "data1",
    *,
    situations: str | Iterable[str | tuple[float, float]] | None = None,
    kinds: str | Iterable[str] = ("pc", "oc", "pc+oc"),
    proportions: float | Iterable[float] | None = None,
    replications: int = 50,
    methods: str | Iterable[str] | None = None,
    cutoff: str = "paper",
    random_state: int | None = 0,
    n_jobs: int | None = None,
    progress: Progress | None = None,
    on_result: runner.OnResult | None = None,
) -> pd.DataFrame:
    """Measure each method's covariance error as outliers grow. The defaults rerun the paper's Tables 1 and 2.

    Args:
        data: A simulated dataset, given by name, is drawn anew for each replication. A `MatrixData` stays
            as it is and only the outliers are redrawn; where it has no `truth`, each method is measured
            against its own fit to the uncontaminated data.
        situations: Keys of `SITUATIONS`, or pairs (low, high). By default the paper's four, and for the
            kind "cells" spikes of 4 to 8 standard deviations.
        kinds: Of `CONTAMINATION_KINDS`.
        proportions: By default the paper's 10% to 50%, and for "cells" 0.5% to 20% of the cells.
        replications: The draws for each setting.
        methods: By default all four. For "cells", HRFPCA also runs as "Cellwise".
        cutoff: As for the estimators. "auto" is their default; here it is the paper's rule.
        random_state: The seed, or None for a fresh one.
        n_jobs: joblib's, so `joblib.parallel_config` can send the work to a cluster.
        progress: Called with the fraction done and the step. It may raise to stop the study.
        on_result: Receives the rows as they arrive, one replication of every setting before the next.

    Returns:
        A row for each fit, with its setting and its relative covariance `error`. A fit that fails has a
        NaN error and its reason under `failure`.

    Examples:
        >>> from hrfpca_core.studies import breakdown_study
        >>> results = breakdown_study(situations="III", kinds="pc", proportions=0.3, replications=1)
        >>> results.loc[results["error"] < 1, "method"].tolist()
        ['HRFPCA']
    """
    known = (checks.one_of("kind of outlier", kind, CONTAMINATION_KINDS) for kind in runner.as_list(kinds))
    kinds = runner.distinct("kind of outlier", known)
    ranges = {kind: _ranges(kind, situations) for kind in kinds}
    tasks = [
        _Task(replication, situation, kind, proportion)
        for replication, situation, kind in product(
            range(checks.whole_number("The number of replications", replications, 1)),
            dict.fromkeys(chain(*ranges.values())),
            kinds,
        )
        if situation in ranges[kind]
        for proportion in _shares(kind, proportions)
    ]
    study = _prepare(
        data, runner.method_names(methods), kinds, cutoff, checks.seed_of(random_state), progress
    )
    results = runner.run_tasks(
        study,
        tasks,
        lambda task: f"Replication {task.replication + 1} of {replications}",
        n_jobs=n_jobs,
        progress=progress,
        on_result=on_result,
    )
    return runner.require_a_result(results)


def summarize_breakdown(results: pd.DataFrame) -> pd.DataFrame:
    """Average a breakdown study over its replications.

    Args:
        results: What `breakdown_study` returned.

    Returns:
        A row for each setting and method: the mean `error`, its `sd`, `lowest` and `highest`, and how many
        `replications` succeeded.

    Examples:
        >>> from hrfpca_core.studies import breakdown_study, summarize_breakdown
        >>> results = breakdown_study(situations="I", kinds="oc", replications=2, methods="FPCA")
        >>> summarize_breakdown(results)["replications"].tolist()
        [2, 2, 2, 2, 2]
    """
    errors = results.groupby(CELL, sort=False)["error"]
    return errors.agg(error="mean", sd="std", lowest="min", highest="max", replications="count").reset_index()


def paper_breakdown() -> pd.DataFrame:
    """Return Tables 1 and 2 as printed by Wu, Shang, Zhao, Ma and Wang (arXiv:2509.25957).

    Returns:
        A row for each cell of the tables, with the setting's columns and `error` of `summarize_breakdown`.

    Examples:
        >>> from hrfpca_core.studies import paper_breakdown
        >>> cells = paper_breakdown().query("situation == 'III' and kind == 'pc' and method == 'HRFPCA'")
        >>> cells["error"].tolist()
        [0.1, 0.1, 0.1, 0.2, 20.1]
    """
    with (files(__package__) / "paper_breakdown.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", dtype={"low": float, "high": float})


def named_situation(given: str | tuple[float, float]) -> tuple[str, float, float]:
    """Return the name and the two ends of a situation that is given by either."""
    if isinstance(given, str):
        given = SITUATIONS[checks.one_of("situation", given, SITUATIONS)]
    if np.shape(given) != (2,):
        raise DataError(
            f"A situation is one of {', '.join(SITUATIONS)} or a pair (low, high), not {given!r}."
        )
    low, high = checks.uniform_range(*given)
    names = (name for name, ends in SITUATIONS.items() if ends == (low, high))
    return next(names, f"U({low:g}, {high:g})"), low, high


def _ranges(
    kind: str, given: str | Iterable[str | tuple[float, float]] | None
) -> list[tuple[str, float, float]]:
    if given is None:
        given = [usual_range(kind)] if kind == "cells" else SITUATIONS
    return runner.distinct("situation", map(named_situation, runner.as_list(given)))


def _shares(kind: str, given: float | Iterable[float] | None) -> list[float]:
    if given is None:
        given = CELL_PROPORTIONS if kind == "cells" else PAPER_PROPORTIONS
    return runner.distinct(
        "proportion", (checks.fraction("Each proportion", p) for p in runner.as_list(given))
    )


def _fit(method: str, data: MatrixData, cutoff: str, seed: int, progress: Progress) -> Estimator:
    return estimator(method, cutoff=cutoff, random_state=seed).fit(data, progress=progress)


def _prepare(
    data: str | MatrixData,
    methods: list[str],
    kinds: list[str],
    cutoff: str,
    seed: int,
    progress: Progress | None,
) -> _Study:
    lines = {line for kind in kinds for line in lines_for(kind, methods)}
    name = checks.one_of("dataset", data, CATALOG) if isinstance(data, str) else None
    if isinstance(data, str):
        data = load(data)
    elif not isinstance(data, MatrixData):
        data = MatrixData(data)
    if data.truth is not None:
        references = dict.fromkeys(lines, (data.truth.sigma_c, data.truth.sigma_r))
        return _Study(name or data, references, methods, cutoff, seed)

    def waiting(fraction: float, step: str) -> None:
        (progress or no_progress)(0.0, "Fitting the data before contamination")

    models = {method: _fit(method, data, cutoff, seed, waiting) for method in {*lines, FPCA.__name__}}
    # Standing in for the truth, this fit spares every task a refit to find where outliers go.
    plain = models[FPCA.__name__]
    shape = Truth(plain.mean_, plain.sigma_c_, plain.sigma_r_, plain.n_components_)
    references = {line: compared_covariance(models[line]) for line in lines}
    return _Study(replace(data, truth=shape, planted=None), references, methods, cutoff, seed)
