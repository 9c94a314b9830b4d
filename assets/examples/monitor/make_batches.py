"""Write the made-up files of docs/monitor.md. Run as `python assets/examples/monitor/make_batches.py`."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
RNG = np.random.default_rng(0)
FAULTS = {48: ("pressure", -0.3), 51: ("temperature", 5.0)}
FAULT_BEGINS, RUNNING_FOR = 40, 52


def batch(number: int) -> pd.DataFrame:
    """A tank is filled, reacts and is drained, each for as long as it takes."""
    phases = RNG.integers((15, 40, 10), (26, 56, 21))
    ends = np.r_[0, phases.cumsum()]
    minutes = pd.RangeIndex(ends[-1], name="minute")
    corners = {"level": [0, 90, 86, 0], "temperature": [20, 55, 75, 40], "pressure": [1, 1.8, 3, 1]}
    table = pd.DataFrame({name: np.interp(minutes, ends, at) for name, at in corners.items()}, minutes)
    if number in FAULTS:
        variable, size = FAULTS[number]
        table[variable] += size * np.clip((minutes - FAULT_BEGINS + 1) / 4, 0, 1) * (minutes < ends[2])
    return (table + RNG.normal(0, [0.4, 0.4, 0.03], table.shape)).round(2)


def write(name: str, numbers: range, minutes: int | None = None) -> None:
    tables = {f"T{number:02}": batch(number)[:minutes] for number in numbers}
    pd.concat(tables, names=["batch"]).to_csv(FOLDER / f"{name}.csv")


if __name__ == "__main__":
    write("good_batches", range(1, 46))
    write("new_batches", range(46, 51))
    write("running_batch", range(51, 52), RUNNING_FOR)
