import re
from itertools import permutations

import numpy as np
import pytest

from hrfpca_core import FPCA, HRFPCA, MatrixData, datasets
from tests.matrices import draw, product


def test_shapley_values_are_the_average_over_all_orders():
    values = draw(50, 2, 2)
    model = FPCA().fit(values)
    residual, precision = (values[0] - model.mean_).ravel(), np.linalg.inv(product(model))
    average = np.zeros(4)
    for order in permutations(range(4)):
        present = np.zeros(4)
        for cell in order:
            before = present @ precision @ present
            present[cell] = residual[cell]
            average[cell] += (present @ precision @ present - before) / 24
    assert model.shapley(values[:1]).ravel() == pytest.approx(average)


def test_rwanda():
    data = datasets.load("gapminder")
    explanation = HRFPCA().fit(data).explain(data.values[data.ids.index("Rwanda")])
    row, column = np.unravel_index(explanation.contribution.argmax(), (3, 12))
    assert (data.row_names[row], data.col_names[column]) == ("life expectancy", "1992")
    assert re.search(
        r"life expectancy .*(23\.6 in 1992|in 1992 was 23\.6), where about", explanation.sentence()
    )
    assert explanation.flagged
    assert explanation.row_totals.sum() == pytest.approx(explanation.squared_distance)


def test_a_cell_can_be_odd_only_beside_its_neighbours():
    rng = np.random.default_rng(0)
    model = HRFPCA().fit(rng.normal(size=(300, 2, 1)) + 0.05 * rng.normal(size=(300, 2, 6)))
    x = np.full((2, 6), 0.1)
    x[1, 3] = 1
    explanation = model.explain(x)
    assert "row 2 in column 4 was 1, where about 0.1" in explanation.sentence()
    assert explanation.expected[1, 3] == pytest.approx(0.1, abs=0.05)


def test_pictures_are_explained_by_region():
    values = draw(80, 9, 9)
    model = HRFPCA().fit(MatrixData(values, is_image=True))
    x = values[0].copy()
    x[6:, :3] -= 10
    assert "bottom left, where it is darker" in model.explain(x).sentence()


@pytest.mark.parametrize("size", [12, 1e15])
@pytest.mark.parametrize("seed", range(5))
def test_repair_finds_planted_cells(size, seed):
    values = draw(200, 5, 6, seed)
    model = HRFPCA().fit(values)
    x = values[model.diagnosis_.squared_distance.argmin()].copy()
    planted = [divmod(int(cell), 6) for cell in np.random.default_rng(seed).choice(30, 4, replace=False)]
    x[planted.pop()] = np.nan
    x[tuple(zip(*planted, strict=True))] += size
    fix = model.repair(x)
    assert sorted(fix.cells) == sorted(planted)
    assert fix.reached
    after = model.explain(fix.repaired)
    assert after.squared_distance == pytest.approx(fix.squared_distance)
    assert not after.flagged
    assert fix.replacement == pytest.approx([after.expected[cell] for cell in fix.cells])
    assert fix.observed == pytest.approx([x[cell] for cell in fix.cells])


def test_a_regular_observation_needs_no_repair():
    values = draw(100, 3, 4)
    model = HRFPCA().fit(values)
    fix = model.repair(values[model.diagnosis_.squared_distance.argmin()])
    assert fix.cells == []
    assert fix.reached


def test_a_repair_says_whether_another_check_flags_it_still():
    data = datasets.load("digits")
    model = HRFPCA().fit(data)
    fixes = [model.repair(x) for x in data.values[model.diagnosis_.flagged]]
    after = model.diagnose(np.array([fix.repaired for fix in fixes]))
    assert all(fix.reached for fix in fixes) and 0 < after.flagged.sum() < len(fixes)
    assert [fix.flagged for fix in fixes] == after.flagged.tolist()
