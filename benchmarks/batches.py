"""Whole recordings and running ones: the invented scenes, the real sets, and the time that aligning takes.

The script that invents the scenes, and the real sets, are in HRFPCA_REFERENCE_DIR. Name the parts to run:
scenes, running, real, speed. Without any, all are run.
"""

import runpy
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.cases import REFERENCE_FOLDER
from hrfpca_core import HRFPCA, MatrixData, prepare, read, steps
from hrfpca_core.io.for_model import read_for_model
from hrfpca_core.running import is_running, watch

SEEDS = range(10)
VARIABLES = {"runaway": ("temp", "pressure"), "sour": ("pH",)}
REAL = {"wafers": "whole/wafers.csv.gz", "heartbeats": "ECG.mat"}
UNLABELLED = {"dryer": "whole/dryer.csv", "nylon": "whole/nylon.csv"}
Truth = dict[str, tuple[str, int]]


def suggested(raw: MatrixData) -> MatrixData:
    return prepare(raw, *steps.suggested(raw))


def each_scene() -> Iterator[tuple[Path, Truth]]:
    write = runpy.run_path(str(REFERENCE_FOLDER / "scenes.py"))["write"]
    # The pictures come last and take most of the time.
    write.__globals__["part"] = lambda *_: Unsaved()
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder), write(folder, seed)


class Unsaved:
    def save(self, path: Path) -> None:
        """Stand in for a picture that nobody reads."""


def scenes() -> Iterator[dict[str, Any]]:
    for folder, truth in each_scene():
        data = suggested(read(folder / "batches"))
        model = HRFPCA().fit(data)
        found, is_faulty = model.diagnosis_, np.isin(data.ids, list(truth))
        errors, named = [], []
        for index in np.flatnonzero(is_faulty):
            (fault, start), explanation = truth[data.ids[index]], model.explain(data.take(index))
            main, names = explanation.departures[0], explanation.way_back.names
            named.append(names.columns.names[main.columns[0]] in VARIABLES[fault])
            errors.append(abs(int(names.rows.names[main.rows[0]]) - start))
        yield {
            "both clear and lead": found.clear[is_faulty].all() and is_faulty[found.ranking[:2]].all(),
            "variable and start right": all(named) and max(errors) <= 5,
            "minutes off": max(errors),
            "good flagged": found.flagged[~is_faulty].mean(),
            "a good one clear": found.clear[~is_faulty].any(),
        }


def running() -> Iterator[dict[str, Any]]:
    for folder, truth in each_scene():
        model = HRFPCA(novelty=True).fit(suggested(read(folder / "good")))
        new, unfinished = (read_for_model(model, folder / name) for name in ("new", "running"))
        flagged = dict(zip(new.ids, model.diagnose(new).flagged, strict=True))
        watches = {name: watch(model, d, at) for d in (new, unfinished) for at, name in enumerate(d.ids)}
        good, alarm = [name for name in watches if name not in truth], watches["B051"].alarm
        yield {
            "B043 flagged": flagged["B043"],
            "B051 minutes to alarm": np.nan if alarm is None else alarm - truth["B051"][1],
            "good flagged at any look or when finished": np.mean(
                [watches[name].flagged or flagged.get(name, False) for name in good]
            ),
            "running told right": is_running(model, unfinished).all() and not is_running(model, new).any(),
        }


def real() -> Iterator[dict[str, Any]]:
    for name, file in (REAL | UNLABELLED).items():
        raw = read(REFERENCE_FOLDER / "data" / file)
        ways = {"cut": raw, "stretched": prepare(raw, steps.Align(warp=False)), "suggested": suggested(raw)}
        for way, data in ways.items():
            taken = [str(step) for step in data.recipe.steps] if data.recipe else []
            found = HRFPCA().fit(data).diagnosis_
            line = {"set": name, "way": way, "steps": ", ".join(taken), "flagged": found.flagged.mean()}
            if raw.labels is not None:
                classes, sizes = np.unique(raw.labels, return_counts=True)
                line["AUC"] = roc_auc_score(raw.labels == classes[sizes.argmin()], found.score)
            yield line


def speed() -> Iterator[dict[str, Any]]:
    """1,000 batches of 10 variables and about 300 steps, in five phases."""
    rng = np.random.default_rng(0)
    ends = rng.normal(0, 10, (5, 2, 10))
    phases = (
        [np.linspace(each[0], each[1], int(rng.integers(45, 76))).T for each in ends] for _ in range(1000)
    )
    raw = read([rng.normal(np.hstack(each)) for each in phases])
    reports: list[float] = []
    wall, cpu = time.perf_counter(), time.process_time()
    data = prepare(raw, steps.Align(), progress=lambda fraction, _: reports.append(fraction))
    seconds = {"seconds": time.perf_counter() - wall, "CPU seconds": time.process_time() - cpu}
    yield {"aligned": data.summary(), **seconds, "reports of progress": len(reports)}


if __name__ == "__main__":
    for part in (scenes, running, real, speed):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(f"{part.__name__}\n{pd.DataFrame(part()).round(3).to_string()}\n", flush=True)
