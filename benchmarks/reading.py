"""Time `read` against `pandas.read_csv` on long tables of two million lines.

Run as `python -m benchmarks.reading`.
"""

import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hrfpca_core.io import read

SHAPE = (20_000, 10, 10)
REPEATS = 7


def long_table(values: Any, named: bool) -> pd.DataFrame:
    """One line a cell, keyed by numbers, or by names and dates."""
    n, d_c, d_r = values.shape
    keys: list[Any] = [range(n), range(d_c), range(d_r)]
    if named:
        days = pd.date_range("2024-01-01", periods=d_r).strftime("%Y-%m-%d")
        keys = [[f"unit {i}" for i in range(n)], [f"sensor {i}" for i in range(d_c)], days]
    index = pd.MultiIndex.from_product(keys, names=["observation", "row", "column"])
    return pd.DataFrame({"value": values.ravel()}, index).reset_index()


def best_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=REPEATS))


def main() -> None:
    values = np.random.default_rng(0).normal(100, 30, SHAPE).round(4)
    named = long_table(values, named=True)
    cases: dict[str, tuple[pd.DataFrame, dict[str, Any]]] = {
        "Numbers as keys": (long_table(values, named=False), {}),
        "Names and dates as keys": (named, {}),
        "Shuffled lines": (named.sample(frac=1, random_state=0), {}),
        "Whole numbers as values": (named.assign(value=(named["value"] * 100).round().astype(int)), {}),
        "Semicolons and decimal commas": (named, {"sep": ";", "decimal": ","}),
    }
    print("| File | MB | `pandas.read_csv` | `read` | Ratio |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        for title, (table, dialect) in cases.items():
            table.to_csv(path, index=False, **dialect)
            np.testing.assert_array_equal(read(path).values.ravel(), table["value"].sort_index())
            theirs = best_seconds(partial(pd.read_csv, path, **dialect))
            ours = best_seconds(partial(read, path))
            size = path.stat().st_size / 2**20
            print(f"| {title} | {size:.0f} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main()
