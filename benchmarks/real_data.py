"""Detection on real labelled matrices: the tables under "Real data" in docs/results.md.

The sets are other people's. They and the script that draws the tasks from them are in HRFPCA_REFERENCE_DIR.
"""

import argparse
import runpy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.cases import REFERENCE_FOLDER, spiked
from benchmarks.study_options import markdown
from hrfpca_core import HRFPCA, MatrixData
from hrfpca_core.types import Floats

PROTOCOL = REFERENCE_FOLDER / "real_benchmark.py"
RESULTS = Path(__file__).parents[1] / "docs" / "results.md"
DETECTORS = ("HRFPCA", "Isolation Forest", "5th neighbour")
SPIKE_SHARE, SPIKE_SIZE, Z_LIMIT = 0.02, 4, 3
REMOVALS = 2
GROUP_SHARES, GROUP_SIZE = (0.15, 0.2), 3
FEWEST_GOOD, MOST_FITTED, MOST_NEW, FEW_GOOD = 60, 200, 300, 38

Line = dict[str, Any]


@dataclass(frozen=True)
class Draw:
    """One set under one seed. `chosen` is the set as the protocol gives it."""

    protocol: dict[str, Any]
    chosen: tuple[str, Floats, Any, str, bool]
    seed: int

    def tasks(self, wanted: str) -> list[Floats]:
        return [x for task, x, _, _ in self.protocol["tasks"](*self.chosen[:4], self.seed) if task == wanted]

    def fit(self, values: Floats, **options: Any) -> HRFPCA:
        return HRFPCA(**options).fit(MatrixData(values, is_image=self.chosen[4]))


def detection(draw: Draw) -> Iterator[Line]:
    yield from draw.protocol["measure"]([draw.chosen], seed=draw.seed).reset_index().to_dict("records")


def steadiness(draw: Draw) -> Iterator[Line]:
    """Refit without one unflagged observation, chosen at random; and score a third by a fit to the rest."""
    values, rng = draw.tasks("labelled")[0], np.random.default_rng([draw.seed, 5])
    flagged = draw.fit(values).diagnosis_.flagged
    for ordinary in rng.choice(np.flatnonzero(~flagged), REMOVALS, replace=False):
        before = np.delete(flagged, ordinary)
        after = draw.fit(np.delete(values, ordinary, axis=0)).diagnosis_.flagged
        either, changed = int(np.sum(before | after)), int(np.sum(before != after))
        yield {"Flags": either, "Changed": changed, "Share changed": changed / max(either, 1)}
    clean = draw.tasks("clean")[0]
    fitted, new = np.split(clean, [2 * len(clean) // 3])
    yield {"False flags, new": draw.fit(fitted).diagnose(new).flagged.mean()}


def known_good(draw: Draw) -> Iterator[Line]:
    """Fit two thirds of the normal observations, and judge the other third and the anomalies."""
    _, values, classes, kind, _ = draw.chosen
    rng = np.random.default_rng([draw.seed, 6])
    for normal in [0] * 3 if kind == "natural" else rng.permutation(np.unique(classes))[:3]:
        good, odd = (rng.permutation(np.flatnonzero((classes == normal) == side)) for side in (True, False))
        if len(good) < FEWEST_GOOD:
            continue
        fitted, new = np.split(good, [min(2 * len(good) // 3, MOST_FITTED)])
        new_values = values[new[:MOST_NEW]]
        model = draw.fit(values[fitted], novelty=True)
        found, few = model.diagnose(new_values), draw.fit(values[fitted[:FEW_GOOD]], novelty=True)
        yield {
            "New flagged": found.flagged.mean(),
            "New clear": found.clear.mean(),
            "Recall": model.diagnose(values[odd[:MOST_NEW]]).flagged.mean(),
            f"New flagged, from {FEW_GOOD}": few.diagnose(new_values).flagged.mean(),
        }


def bad_cells(draw: Draw) -> Iterator[Line]:
    clean = draw.tasks("clean")[0]
    row_scales = np.sqrt(clean.var(axis=0).mean(axis=1, keepdims=True))
    values, chosen = spiked(clean, SPIKE_SHARE, SPIKE_SIZE * row_scales, draw.seed)
    chosen &= row_scales > 0
    ours = draw.fit(values, cellwise=True).bad_cells(values)
    apart = np.abs(values - np.median(values, axis=0))
    plain = apart > Z_LIMIT * 1.4826 * np.median(apart, axis=0)
    yield {
        "Spikes marked": ours[chosen].mean(),
        "Other cells marked": ours[~chosen].mean(),
        "By z-score: spikes": plain[chosen].mean(),
        "By z-score: others": plain[~chosen].mean(),
    }


def far_groups(draw: Draw) -> Iterator[Line]:
    """A share of the normal observations gets noise, or a common shift and less noise, in row deviations."""
    clean, rng = draw.tasks("clean")[0], np.random.default_rng([draw.seed, 8])
    deviation = np.nanstd(clean, axis=0).mean(axis=1, keepdims=True)
    for share in GROUP_SHARES:
        count = round(share * len(clean))
        for kind, shift, spread in (("noise", 0, GROUP_SIZE), ("shift", GROUP_SIZE, 1)):
            values = clean.copy()
            values[:count] += deviation * rng.normal(shift, spread, values[:count].shape)
            yield {f"{share:.0%}, {kind}": draw.fit(values).diagnosis_.flagged[:count].mean()}


PARTS: dict[str, Callable[[Draw], Iterator[Line]]] = {
    "detection": detection,
    "steadiness": steadiness,
    "known-good": known_good,
    "far-groups": far_groups,
    "bad-cells": bad_cells,
}


def one_set(part: str, position: int, seeds: list[int]) -> list[Line]:
    protocol = runpy.run_path(str(PROTOCOL))
    chosen = next(each for at, each in enumerate(protocol["shared_sets"]()) if at == position)
    return [{"set": chosen[0]} | line for seed in seeds for line in PARTS[part](Draw(protocol, chosen, seed))]


def written(table: pd.DataFrame, title: str) -> str:
    text = table.map(lambda value: f"{value:.3f}", na_action="ignore").fillna("–")
    return markdown(text.reset_index(names=title)).strip()


def by_set(table: pd.DataFrame) -> str:
    return written(pd.concat([table, table.mean().to_frame("Mean").T]), "Set")


def tables(lines: pd.DataFrame) -> str:
    """With several detectors: each one's means, and then ours by set, with the others' AUC."""
    if "detector" not in lines:
        return by_set(lines.groupby("set", sort=False).mean())
    measured = lines.groupby(["detector", "set"], sort=False).mean()
    ours, *others = (pd.DataFrame(measured.loc[detector]) for detector in DETECTORS)
    theirs = {f"AUC, {name}": each["AUC, labelled"] for name, each in zip(DETECTORS[1:], others, strict=True)}
    means = written(measured.groupby("detector", sort=False).mean(), "Detector")
    return f"{means}\n\n{by_set(ours.assign(**theirs))}"


def put_into_results(part: str, text: str) -> None:
    before, mark, rest = RESULTS.read_text(encoding="utf-8").partition(f"<!-- {part} -->\n")
    RESULTS.write_text(f"{before}{mark}\n{text}\n\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--jobs", type=int, default=-1, help="processes; by default one for each core")
    parser.add_argument("--write", action="store_true", help="also put the tables into docs/results.md")
    options = parser.parse_args()
    if not PROTOCOL.exists():
        print(f"Skipping the real data: {PROTOCOL.name} is not in HRFPCA_REFERENCE_DIR.")
        return
    count = sum(1 for _ in runpy.run_path(str(PROTOCOL))["shared_sets"]())
    for part in options.parts:
        runs = Parallel(options.jobs)(delayed(one_set)(part, at, options.seeds) for at in range(count))
        text = tables(pd.DataFrame([line for run in runs for line in run]))
        print(f"### {part}\n\n{text}\n", flush=True)
        if options.write:
            put_into_results(part, text)


if __name__ == "__main__":
    main()
