from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrfpca_core import MatrixData, prepare
from hrfpca_core.recipe import way_back
from hrfpca_core.steps import Average, Change, Drop, Keep, Log, Relative

TRANSFORMS = [Log(["sales"]), Change(), Relative(), Relative(["staff"], to="class")]


def shops():
    values = np.random.default_rng(0).uniform(10, 90, (12, 3, 6))
    years = range(2001, 2007)
    return MatrixData(values, (), ["sales", "staff", "rent"], years, np.arange(12) % 2, time_axis="columns")


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_any_steps_lead_back_to_the_users_values_and_names(seed, turned):
    raw, rng = shops(), np.random.default_rng(seed)
    raw = raw.transposed() if turned else raw
    variables, times = ("columns", "rows") if turned else ("rows", "columns")
    later = [*TRANSFORMS[1:], Drop(variables, "rent"), Keep(times, last="2005"), Drop("observations", "2")]
    data = prepare(raw, TRANSFORMS[0], *(later[at] for at in rng.permutation(6)[:4]))
    back, given = way_back(data, 3), raw.values[raw.ids.index(data.ids[3])]
    rows = [raw.row_names.index(name) for name in back.names.rows.names]
    columns = [raw.col_names.index(name) for name in back.names.columns.names]
    assert_allclose(back.values(data.values[3]), given[np.ix_(rows, columns)])
    assert (back.values(data.values[3] + 0.1) > back.values(data.values[3])).all()


def test_an_expected_growth_is_told_as_a_value():
    back = way_back(prepare(MatrixData([[[100, 200, 100]]]), Log(), Change()))
    assert_allclose(back.values(np.log10([[1.1, 1.1]])), [[110, 220]])


def test_a_zero_stays_a_zero_and_means_are_of_the_users_values():
    raw = replace(shops(), values=np.tile([0.0, 10, 100, 1000, 5, 5], (12, 3, 1)))
    assert way_back(data := prepare(raw, Log())).values(data.values[0])[0, 0] == 0
    back = way_back(data := prepare(raw, Log(), Average(2)))
    assert_allclose(back.values(data.values[0])[0, 1:], [550, 5])
    assert back.names.columns.names == ("2001–2002", "2003–2004", "2005–2006")
