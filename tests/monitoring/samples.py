"""Small invented files: batches that each take their own time."""

import io
import zipfile

import numpy as np
import pandas as pd

from hrfpca_core.io import NamedBytes


def csv(table, name="later", **options):
    return NamedBytes(f"{name}.csv", table.to_csv(**{"index": False} | options).encode())


def batch(rng, hot_from=None):
    """It heats, holds and cools, and from the minute `hot_from` on it is too hot."""
    heat, hold, cool = rng.integers(10, 16), rng.integers(20, 31), rng.integers(10, 16)
    table = pd.DataFrame(
        {
            "temp": np.r_[np.linspace(20, 80, heat), np.full(hold, 80), np.linspace(80, 30, cool)],
            "pressure": np.r_[np.linspace(1, 2, heat), np.linspace(2, 3, hold), np.linspace(3, 1, cool)],
            "feed": np.repeat([5.0, 2.0, 1.0], [heat, hold, cool]),
        }
    )
    if hot_from is not None:
        table.loc[hot_from : heat + hold - 1, "temp"] += 6
    table += rng.standard_normal(table.shape) * [0.4, 0.03, 0.08]
    return table.round(3).rename_axis("minute").reset_index()


def batches(count):
    rng = np.random.default_rng(0)
    return [csv(batch(rng), f"B{number:02}") for number in range(1, count + 1)]


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for file in files:
            archive.writestr(file.name, file.content)
    return NamedBytes("files.zip", content.getvalue())
