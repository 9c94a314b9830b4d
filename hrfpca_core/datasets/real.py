"""Real datasets that load without a network. scripts/convert_datasets.py makes those in files/."""

from collections import Counter
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np

from hrfpca_core.data import MatrixData

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
DIGIT_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
OTHER_DIGITS = 30


def gapminder() -> MatrixData:
    import plotly.data

    table = plotly.data.gapminder().pivot(index=["country", "continent"], columns="year")
    indicators = [table[name].to_numpy(float) for name in ("lifeExp", "pop", "gdpPercap")]
    return MatrixData(
        np.stack([indicators[0], np.log10(indicators[1]), np.log10(indicators[2])], axis=1),
        ids=tuple(table.index.get_level_values("country")),
        row_names=("life expectancy", "log population", "log income"),
        col_names=tuple(table["lifeExp"].columns),
        labels=table.index.get_level_values("continent").to_numpy(),
        name="Gapminder",
        row_axis="indicator",
        col_axis="year",
        time_axis="columns",
    )


def elnino() -> MatrixData:
    stored = _stored("elnino")
    return MatrixData(
        stored["values"],
        ids=tuple(stored["years"]),
        row_names=("Niño 1+2", "Niño 3", "Niño 3.4", "Niño 4"),
        col_names=MONTHS,
        name="El Niño",
        row_axis="region",
        col_axis="month",
        time_axis="columns",
    )


def digits() -> MatrixData:
    from sklearn.datasets import load_digits

    source = load_digits()
    others = np.flatnonzero(source.target != 0)
    keep = source.target == 0
    keep[others[np.linspace(0, len(others) - 1, OTHER_DIGITS).astype(int)]] = True
    names = np.array(DIGIT_NAMES)[source.target[keep]]
    return MatrixData(
        source.images[keep],
        ids=_numbered(names, "{}, no. {}"),
        labels=source.target[keep],
        name="Handwritten zeros",
        row_axis="pixel row",
        col_axis="pixel column",
        is_image=True,
        planted=np.where(names == "zero", "regular", "other digit"),
    )


def vowels() -> MatrixData:
    stored = _stored("vowels")
    _, coefficients, frames = stored["values"].shape
    speakers = np.array([f"speaker {speaker}" for speaker in stored["speakers"]])
    return MatrixData(
        # The source has six decimals; rounding drops the noise of single-precision storage.
        stored["values"].astype(float).round(6),
        ids=_numbered(speakers, "{}, take {}"),
        row_names=tuple(f"coefficient {k + 1}" for k in range(coefficients)),
        col_names=tuple(f"frame {k + 1}" for k in range(frames)),
        labels=speakers,
        name="Japanese Vowels",
        row_axis="coefficient",
        col_axis="frame",
        time_axis="columns",
    )


def faces() -> MatrixData:
    values = _stored("faces")["values"] / 255
    return MatrixData(
        values,
        ids=tuple(f"face {k + 1}" for k in range(len(values))),
        name="Faces",
        row_axis="pixel row",
        col_axis="pixel column",
        is_image=True,
    )


def _stored(name: str) -> dict[str, Any]:
    with (files(__package__) / "files" / f"{name}.npz").open("rb") as file:
        return dict(np.load(file))


def _numbered(groups: Iterable[str], pattern: str) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    ids = []
    for group in groups:
        seen[group] += 1
        ids.append(pattern.format(group, seen[group]))
    return tuple(ids)
