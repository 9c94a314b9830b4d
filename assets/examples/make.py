"""Write the example files, all made up. Run as `python assets/examples/make.py`."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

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
    is_open = np.is_busday(np.datetime64("2025-03-01") + np.arange(90), holidays=["2025-05-01"])
    people = np.where(is_open, 1, 0.5)[:, None] * daytime
    typical = np.stack([20 + 45 * people, 60 + 300 * people, 18 + 2 * daytime + 1.5 * people], axis=1)
    values = typical + draw(90, np.zeros((3, 24)), [2.5, 12, 0.4], seed=4)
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


def kettles() -> None:
    """Batches that are heated, boiled and cooled, each phase for as long as it takes."""
    rng, tables = np.random.default_rng(6), {}
    for number in range(1, 41):
        minutes = rng.integers((25, 35, 15), (41, 56, 26))
        if number == 19:
            minutes[0] = 66
        ends = np.r_[0, minutes.cumsum()]
        time = np.arange(ends[-1])
        course = {
            "temperature": np.interp(time, ends, [20, 98, 99, 25]),
            "level": np.interp(time, ends, [100, 101, 88, 86]),
            "steam": np.repeat([6.0, 3.5, 0.5], minutes),
        }
        table = pd.DataFrame(course) + rng.normal(0, [0.5, 0.25, 0.1], (len(time), 3))
        if number == 33:
            table["level"] -= np.clip(time - ends[1] - 20, 0, 12) / 4
        tables[f"K{number:02}"] = table
    pd.concat(tables, names=["batch", "minute"]).round(1).to_csv(FOLDER / "kettles_batches.csv")


def washers() -> None:
    rng = np.random.default_rng(7)
    with zipfile.ZipFile(FOLDER / "washers_pictures.zip", "w") as archive:
        for number in range(1, 41):
            picture = Image.new("RGB", (640, 480), (36, 52, 46))
            pen, (x, y) = ImageDraw.Draw(picture), rng.normal((320, 240), 9)
            pen.circle((x, y), 170, (176, 182, 190), outline=(120, 126, 136), width=14)
            pen.circle((x, y), 66, (36, 52, 46), outline=(214, 218, 224), width=10)
            if number == 27:  # As bright as the steel, so that only its colour shows.
                pen.ellipse((x + 62, y - 112, x + 122, y - 66), (226, 170, 110))
            lit = np.asarray(picture.reduce(4)) * rng.uniform(0.96, 1.04) + rng.normal(0, 2, (120, 160, 1))
            Image.fromarray(lit.clip(0, 255).astype(np.uint8)).save(file := io.BytesIO(), "JPEG", quality=80)
            archive.writestr(zipfile.ZipInfo(f"washer_{number:02}.jpg"), file.getvalue())


if __name__ == "__main__":
    for write in (bakery, shops, stations, building, plates, kettles, washers):
        write()
