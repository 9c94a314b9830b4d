"""The datasets that the fit is timed on."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hrfpca_core import MatrixData, contaminate, read, simulate
from hrfpca_core.types import Floats, Mask

REFERENCE_FOLDER = Path(os.environ.get("HRFPCA_REFERENCE_DIR", Path(__file__).parents[2] / "shared"))
DATA_FOLDER = REFERENCE_FOLDER / "data"


def timing_cases() -> Iterator[tuple[str, Floats]]:
    yield "Data1, 30% PC", simulate("data1", proportion=0.3, kind="pc").values
    yield "Data2, 20% OC", simulate("data2", proportion=0.2, kind="oc").values
    if (weather := other_peoples("weather.rda")) is not None:
        yield "Weather, complete years", weather.values[~np.isnan(weather.values).any(axis=(1, 2))]
    if (darwin := other_peoples("darwin.rda")) is not None:
        healthy = darwin.values[darwin.labels == "H"]
        yield "DARWIN, healthy, without features 1, 9, 18", np.delete(healthy, [0, 8, 17], axis=1)
    yield "Data1, 20% PC", simulate("data1", n=100_000, proportion=0.2, kind="pc").values
    yield "AR(1) images, 20% occluded", contaminate(autoregressive(400, (64, 64), 0.9), 0.2, "patch").values


def other_peoples(name: str) -> MatrixData | None:
    if (DATA_FOLDER / name).exists():
        return read(DATA_FOLDER / name)
    print(f"Skipping {name}: it is not in the data folder of HRFPCA_REFERENCE_DIR.")
    return None


def autoregressive(n: int, shape: tuple[int, int], correlation: float, seed: int = 0) -> Floats:
    """Matrix-normal data whose neighbouring rows, and neighbouring columns, have this correlation."""
    left, right = (
        np.linalg.cholesky(correlation ** np.abs(np.arange(d) - np.arange(d)[:, None])) for d in shape
    )
    return np.asarray(left @ np.random.default_rng(seed).standard_normal((n, *shape)) @ right.T)


def smooth_series(rng: np.random.Generator, n: int, steps: int, memory: float = 0.9) -> Floats:
    """Three correlated series of unit variance, with the correlation `memory` from one step to the next."""
    at = np.arange(steps)
    along = np.linalg.cholesky(memory ** np.abs(at[:, None] - at))
    return np.linalg.cholesky(0.5 + 0.5 * np.eye(3)) @ rng.standard_normal((n, 3, steps)) @ along.T


def heavy_tailed(values: Floats, degrees: float, seed: int = 0) -> Floats:
    """Each observation times a scale of its own, which makes matrix-normal data matrix t."""
    scales = np.sqrt(degrees / np.random.default_rng([seed, 1]).chisquare(degrees, len(values)))
    return np.asarray(values * scales[:, None, None])


def unbalanced(values: Floats, share: float, seed: int = 0) -> Floats:
    """A panel in which this share of the units enter late or leave early, by a quarter to three quarters."""
    n, _, steps = values.shape
    rng = np.random.default_rng([seed, 2])
    lost = rng.integers(steps // 4, 3 * steps // 4 + 1, n) * (rng.permutation(n) < share * n)
    absent = np.arange(steps) < lost[:, None]
    absent[::3] = absent[::3, ::-1]
    return np.where(absent[:, None], np.nan, values)


def spiked(values: Floats, share: float, size: float | Floats, seed: int = 0) -> tuple[Floats, Mask]:
    """This share of the cells moved by `size` up or down, and which those are."""
    rng = np.random.default_rng([seed, 3])
    chosen = rng.random(values.shape) < share
    return values + chosen * size * rng.choice([-1, 1], values.shape), chosen


def shifted_quarters(values: Floats, count: int, seed: int = 0) -> Floats:
    """A quarter of the first row raised by 100 in the first series: the same quarter for even seeds."""
    steps = values.shape[2]
    starts = np.random.default_rng([seed, 4]).integers(3 * steps // 4, size=count if seed % 2 else 1)
    since = np.arange(steps) - starts[:, None]
    shifted = values.copy()
    shifted[:count, 0] += 100 * ((since >= 0) & (since < steps // 4))
    return shifted
