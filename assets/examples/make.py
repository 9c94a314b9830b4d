"""Write the example files, all made up. Run as `python assets/examples/make.py`."""

from pathlib import Path

import numpy as np
import pandas as pd

from hrfpca_core.types import Floats

FOLDER = Path(__file__).parent
MONTHS = pd.date_range("2025-01-01", periods=12, freq="MS").strftime("%b")


def draw(n: int, typical: Floats, spread: list[float], seed: int) -> Floats:
    """Scatter n matrices around a typical one, with neighbouring rows and columns correlated."""

    def root(size: int, correlation: float) -> Floats:
        steps = np.arange(size)
        return np.linalg.cholesky(correlation ** np.abs(steps[:, None] - steps))

    rows, columns = typical.shape
    noise = np.random.default_rng(seed).standard_normal((n, rows, columns))
    return typical + np.array(spread)[:, None] * (root(rows, 0.5) @ noise @ root(columns, 0.7).T)


def bakery() -> None:
    rise = np.linspace(0, 1, 6)
    typical = np.array([70 - 45 * rise, 1.2 + 0.4 * rise, 160 + 60 * rise, 820 - 70 * rise])
    values = draw(80, typical, [3, 0.05, 4, 8], seed=1)
    values[36, 2, 3] -= 26
    keys = [
        [f"B{i:03}" for i in range(1, 81)],
        ["humidity", "pressure", "temperature", "weight"],
        range(1, 7),
    ]
    index = pd.MultiIndex.from_product(keys, names=["batch", "sensor", "step"])
    pd.Series(values.ravel(), index, name="value").round(2).to_csv(FOLDER / "bakery_long.csv")


def shops() -> None:
    season = 1 + 0.15 * np.cos(np.arange(1, 13) * np.pi / 6)
    values = draw(60, np.outer([5200, 84_000, 2100, 900], season), [380, 6000, 190, 50], seed=2)
    values[22, 2, 8:10] += 1400
    names = [f"Shop {i}" for i in range(1, 61)]
    index = pd.MultiIndex.from_product([names, MONTHS], names=["shop", "month"])
    variables = ["visitors", "sales", "refunds", "staff hours"]
    table = pd.DataFrame(values.transpose(0, 2, 1).reshape(-1, 4).round(), index, variables).reset_index()
    table.insert(1, "region", np.repeat(["Coast", "Hills", "Plain"], 20 * 12))
    table.to_excel(FOLDER / "shops_panel.xlsx", sheet_name="2025", index=False, engine="xlsxwriter")


def stations() -> None:
    summer = -np.cos((np.arange(12) + 0.3) * np.pi / 6)
    values = draw(70, np.array([10 + 9 * summer, 150 + 80 * summer, 75 + 15 * summer]), [1, 14, 9], seed=3)
    values[40, 0, 6] = values[40, 0, 6] * 1.8 + 32
    names = [f"{variable}_{month}" for variable in ("temp", "sun", "rain") for month in MONTHS]
    index = pd.Index([f"S{i:02}" for i in range(1, 71)], name="station")
    pd.DataFrame(values.reshape(70, -1), index, names).round(1).to_csv(FOLDER / "stations_wide.csv")


def building() -> None:
    daytime = np.exp(-(((np.arange(24) - 13) / 4.5) ** 2))
    typical = np.array([20 + 45 * daytime, 60 + 300 * daytime, 18 + 3.5 * daytime])
    values = draw(90, typical, [2.5, 12, 0.4], seed=4)
    values[44, 1, 1:5] += 110
    index = pd.date_range("2025-03-01", periods=90 * 24, freq="h", name="time")
    table = pd.DataFrame(values.transpose(0, 2, 1).reshape(-1, 3), index, ["power", "water", "temperature"])
    table.round(1).to_csv(FOLDER / "building_series.csv", date_format="%Y-%m-%d %H:%M")


def plates() -> None:
    values = draw(40, np.outer([1.0, 0.9, 0.8, 0.7], np.linspace(1.8, 0.4, 6)), [0.05] * 4, seed=5)
    values[11, 1, 4] += 0.4
    with pd.ExcelWriter(FOLDER / "plates_matrices.xlsx", engine="xlsxwriter") as book:
        for number, matrix in enumerate(values, 1):
            table = pd.DataFrame(matrix, list("ABCD"), [f"dose {i}" for i in range(1, 7)])
            table.round(3).to_excel(book, sheet_name=f"Plate {number}")


if __name__ == "__main__":
    for write in (bakery, shops, stations, building, plates):
        write()
