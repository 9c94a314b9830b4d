from pathlib import Path

import numpy as np
import pytest

from hrfpca_core import HRFPCA, prepare, steps
from hrfpca_core.io.reader import attempt

FOLDER = Path(__file__).parents[2] / "assets" / "examples"


@pytest.mark.parametrize(
    ("name", "layout", "outlier", "row"),
    [
        ("bakery_long.csv", "long", "B037", "temperature"),
        ("shops_panel.xlsx", "panel", "Shop 23", "refunds"),
        ("stations_wide.csv", "wide", "S41", "temp"),
        ("building_series.csv", "series", "2025-04-14", "water"),
        ("plates_matrices.xlsx", "matrices", "Plate 12", "B"),
    ],
)
def test_each_example_has_its_layout_and_its_outlier(name, layout, outlier, row):
    reading = attempt(FOLDER / name, {})
    data = prepare(reading.data, *steps.suggested(reading.data))
    assert reading.settings["layout"] == layout
    model = HRFPCA(search_effort=0.2).fit(data)
    worst = np.argmax(model.diagnosis_.squared_distance)
    assert data.ids[worst] == outlier
    assert reading.data.row_names[model.explain(data.values[worst]).row_totals.argmax()] == row


def test_the_batches_show_their_faults_after_the_suggested_steps():
    data = attempt(FOLDER / "kettles_batches.csv", {}).data
    found = HRFPCA().fit(prepare(data, *steps.suggested(data))).diagnosis_
    assert {data.ids[index] for index in np.flatnonzero(found.clear)} == {"K19", "K33"}
