"""The breakdown study: covariance error as the share of outliers grows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib.resources import files
from itertools import product

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData, Truth
from hrfpca_core.datasets import CATALOG, CONTAMINATION_KINDS, SITUATIONS, checks, contaminate, load, simulate
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import FPCA, METHODS, Estimator
from hrfpca_core.studies import runner
from hrfpca_core.studies.metrics import Factors, compared_covariance, covariance_error
from hrfpca_core.types import Progress, no_progress

PAPER_PROPORTIONS = (0.1, 0.3, 0.4, 0.49, 0.5)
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
        for done, method in enumerate(self.methods):
            error, failure = np.nan, ""
            try:
                step = runner.part_of(progress, done, len(self.methods), method)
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
    situations: str | Iterable[str | tuple[float, float]] = tuple(SITUATIONS),
    kinds: str | Iterable[str] = ("pc", "oc", "pc+oc"),
    proportions: float | Iterable[float] = PAPER_PROPORTIONS,
    replications: int = 50,
    methods: str | Iterable[str] | None = None,
    cutoff: str = "paper",
    random_state: int | None = 0,
    n_jobs: int | None = None,
    progress: Progress | None = None,
    on_result: runner.OnResult | None = None,
) -> pd.DataFrame:
    """Return the relative covariance `error` of every fit. The defaults rerun the paper's Tables 1 and 2.

    A simulated dataset, given by name, is drawn anew for each replication. A `MatrixData` stays as it
    is and only the outliers are redrawn; where it has no `truth`, each method is measured against its
    own fit to the uncontaminated data. A situation is a key of `SITUATIONS` or a pair (low, high).
    A fit that fails has a NaN error and its reason under `failure`.

    `n_jobs` is joblib's, so `joblib.parallel_config` can send the work to a cluster. `on_result` receives
    the rows as they arrive, one replication of every setting before the next replication.
    """
    tasks = [
        _Task(*settings)
        for settings in product(
            range(checks.whole_number("The number of replications", replications, 1)),
            runner.distinct("situation", map(named_situation, runner.listed(situations))),
            runner.distinct(
                "kind of outlier",
                (checks.one_of("kind of outlier", k, CONTAMINATION_KINDS) for k in runner.listed(kinds)),
            ),
            runner.distinct(
                "proportion", (checks.fraction("Each proportion", p) for p in runner.listed(proportions))
            ),
        )
    ]
    study = _prepare(data, runner.method_names(methods), cutoff, checks.seed_of(random_state), progress)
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
    """Average over the replications: mean `error`, its `sd`, `lowest`, `highest` and how many succeeded."""
    errors = results.groupby(CELL, sort=False)["error"]
    return errors.agg(error="mean", sd="std", lowest="min", highest="max", replications="count").reset_index()


def paper_breakdown() -> pd.DataFrame:
    """Return Tables 1 and 2 as printed by Wu, Shang, Zhao, Ma and Wang (arXiv:2509.25957)."""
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


def _fit(method: str, data: MatrixData, cutoff: str, seed: int, progress: Progress) -> Estimator:
    return METHODS[method](cutoff=cutoff, random_state=seed).fit(data, progress=progress)


def _prepare(
    data: str | MatrixData, methods: list[str], cutoff: str, seed: int, progress: Progress | None
) -> _Study:
    name = checks.one_of("dataset", data, CATALOG) if isinstance(data, str) else None
    if isinstance(data, str):
        data = load(data)
    elif not isinstance(data, MatrixData):
        data = MatrixData(data)
    if data.truth is not None:
        references = dict.fromkeys(methods, (data.truth.sigma_c, data.truth.sigma_r))
        return _Study(name or data, references, methods, cutoff, seed)

    def waiting(fraction: float, step: str) -> None:
        (progress or no_progress)(0.0, "Fitting the data before contamination")

    models = {method: _fit(method, data, cutoff, seed, waiting) for method in {*methods, FPCA.__name__}}
    # Standing in for the truth, this fit spares every task a refit to find where outliers go.
    plain = models[FPCA.__name__]
    shape = Truth(plain.mean_, plain.sigma_c_, plain.sigma_r_, plain.n_components_)
    references = {method: compared_covariance(models[method]) for method in methods}
    return _Study(replace(data, truth=shape, planted=None), references, methods, cutoff, seed)
