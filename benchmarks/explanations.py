"""How often the sentence and the verdict are right, as Markdown: `python -m benchmarks.explanations`."""

import argparse
import re
from itertools import product

import numpy as np

from benchmarks.cases import smooth_series
from hrfpca_core import HRFPCA, MatrixData, simulate

_ROWS = ("power", "water", "heat")
_OBSERVATIONS, _PLANTED = 200, 10


def runs_named(steps: int, memory: float, size: float, seed: int) -> int:
    """Plant runs of 3 steps to half the series. Count those named right, with both ends within a step."""
    rng = np.random.default_rng(seed)
    values, truths = smooth_series(rng, _OBSERVATIONS, steps, memory), []
    for x in values[:_PLANTED]:
        row, length, sign = rng.integers(3), rng.integers(3, steps // 2 + 1), rng.choice([-1, 1])
        start = rng.integers(steps - length + 1)
        x[row, start : start + length] += size * sign
        truths.append((f"{_ROWS[row]} {'high' if sign > 0 else 'low'}", start, start + length - 1))
    names = tuple(f"t{step}" for step in range(steps))
    model = HRFPCA().fit(MatrixData(values, row_names=_ROWS, col_names=names, time_axis="columns"))
    right = 0
    for x, (words, first, last) in zip(values, truths, strict=False):
        if said := re.search(rf": {words} from t(\d+) to t(\d+)", model.explain(x).sentence()):
            right += bool(max(abs(int(said[1]) - first), abs(int(said[2]) - last)) <= 1)
    return right


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help=f"each plants {_PLANTED} runs in every setting")
    seeds, sizes = range(parser.parse_args().seeds), (3, 4, 6)
    print("| Steps | Correlation |", " | ".join(f"Runs of {size}σ" for size in sizes), "|")
    print("|---" * (2 + len(sizes)) + "|")
    for steps, memory in product((24, 96), (0.7, 0.9, 0.98)):
        counts = (sum(runs_named(steps, memory, size, seed) for seed in seeds) for size in sizes)
        shares = " | ".join(f"{count / (_PLANTED * len(seeds)):.0%}" for count in counts)
        print(f"| {steps} | {memory} | {shares} |", flush=True)
    clean = [
        HRFPCA().fit(simulate("data2", random_state=s)).diagnosis_.clear.any() for s in range(20 * len(seeds))
    ]
    print(f"\nClean Data2 has a clear outlier under {sum(clean)} of {len(clean)} seeds.")


if __name__ == "__main__":
    main()
