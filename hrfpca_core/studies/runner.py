"""Running a study's independent tasks, here or on joblib's workers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from hrfpca_core.datasets import checks
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import METHODS
from hrfpca_core.threads import single_threaded_blas
from hrfpca_core.types import Progress, no_progress

Item = TypeVar("Item")
OnResult = Callable[[pd.DataFrame], None]
"""Called with the rows of each task as it finishes."""
_CALLS_PER_WORKER = 4


def run_tasks(
    work: Callable[[Item, Progress], pd.DataFrame],
    tasks: Sequence[Item],
    describe: Callable[[Item], str],
    *,
    n_jobs: int | None,
    progress: Progress | None,
    on_result: OnResult | None,
) -> pd.DataFrame:
    """Join the frames that `work` makes of each task, in the order of the tasks."""
    if n_jobs == 0:
        raise DataError("The number of workers cannot be 0. Give 1 or more, or -1 for every core.")
    report = progress or no_progress
    results: Iterator[pd.DataFrame]
    if effective_n_jobs(n_jobs) == 1:
        results = (
            _on_one_thread(work, task, part_of(report, done, len(tasks), describe(task)))
            for done, task in enumerate(tasks)
        )
    else:
        results = _on_workers([delayed(_on_one_thread)(work, task, no_progress) for task in tasks], n_jobs)
    frames = []
    for done, frame in enumerate(results):
        frames.append(frame)
        if on_result is not None:
            on_result(frame)
        report((done + 1) / len(tasks), describe(tasks[done]))
    return pd.concat(frames, ignore_index=True)


def part_of(progress: Progress, done: int, total: int, step: str) -> Progress:
    """Report one of `total` equal parts of the work under its own name."""
    return lambda fraction, _: progress((done + fraction) / total, step)


def task_seed(seed: int, *position: int) -> int:
    """Derive a seed from a task's place alone, so that neither workers nor other tasks affect it."""
    return int(np.random.SeedSequence(seed, spawn_key=position).generate_state(1)[0])


def distinct(name: str, items: Iterable[Item]) -> list[Item]:
    """Return the items without repeats, and insist on at least one."""
    unique = list(dict.fromkeys(items))
    if not unique:
        raise DataError(f"Choose at least one {name}.")
    return unique


def as_list(items: Any) -> list[Any]:
    """Let a single setting stand for a list of one."""
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def method_names(methods: str | Iterable[str] | None, *further: str) -> list[str]:
    """Return the chosen methods, or all four. `further` are names that this study also knows."""
    chosen = METHODS if methods is None else as_list(methods)
    return distinct("method", (checks.one_of("method", method, [*METHODS, *further]) for method in chosen))


def require_a_result(results: pd.DataFrame) -> pd.DataFrame:
    """Raise the first failure if every fit failed, since the data or a setting must then be at fault."""
    if results["error"].isna().all():
        raise DataError(f"No fit succeeded. {results['failure'].iloc[0]}")
    return results


def _on_workers(calls: list[Any], n_jobs: int | None) -> Iterator[pd.DataFrame]:
    if get_active_backend()[0].supports_return_generator:
        yield from Parallel(n_jobs=n_jobs, return_as="generator")(calls)
        return
    # "multiprocessing" answers only when all its calls are done, so it gets a few at a time.
    size = _CALLS_PER_WORKER * effective_n_jobs(n_jobs)
    with Parallel(n_jobs=n_jobs) as parallel:
        for first in range(0, len(calls), size):
            yield from parallel(calls[first : first + size])


def _on_one_thread(
    work: Callable[[Item, Progress], pd.DataFrame], task: Item, progress: Progress
) -> pd.DataFrame:
    # BLAS rounds differently with more threads, and joblib hands out threads by the number of workers.
    with single_threaded_blas():
        return work(task, progress)
