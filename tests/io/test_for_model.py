from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hrfpca_core import FPCA, DataError, MatrixData, read
from hrfpca_core.io import NamedBytes
from hrfpca_core.io.for_model import read_for_model
from tests.io.samples import npy, picture

SENSORS, MONTHS = ("load", "flow", "heat"), ("Jan", "Feb", "Mar", "Apr")
VALUES = np.random.default_rng(0).standard_normal((30, 3, 4))
MATRIX = pd.DataFrame(VALUES[0], pd.Index(SENSORS, name="sensor"), pd.Index(MONTHS, name="month"))
LONG = MATRIX.stack().rename("value").reset_index()


@pytest.fixture(scope="module")
def sensors():
    return FPCA().fit(MatrixData(VALUES, row_names=SENSORS, col_names=MONTHS))


def csv(table, **options):
    return NamedBytes("new.csv", table.to_csv(**options).encode())


def png(pixels, name="new"):
    return picture(f"{name}.png", pixels.astype(np.uint8))


ONE_OBSERVATION = {
    "long": csv(LONG.assign(id="a")[::-1], index=False),
    "long, with an id of any name": csv(LONG.assign(kiln="a"), index=False),
    "long, with no id": csv(LONG, index=False),
    "panel": csv(MATRIX.T.assign(id="a")),
    "wide": csv(pd.DataFrame([VALUES[0].ravel()], ["a"], [f"{s}_{m}" for s in SENSORS for m in MONTHS])),
    "matrix, shuffled": csv(MATRIX.iloc[::-1, ::-1]),
    "matrix, on its side": csv(MATRIX.T),
    "matrix, with a row more": csv(pd.concat([MATRIX, MATRIX[:1].rename({"load": "spare"})])),
    "bare matrix": csv(MATRIX, header=False, index=False),
    "bare line": csv(pd.DataFrame([VALUES[0].ravel()]), header=False, index=False),
    "2-D array": npy(VALUES[0]),
    "3-D array": npy(VALUES[:1]),
}


@pytest.mark.parametrize("form", ONE_OBSERVATION)
def test_a_single_observation_is_matched_to_the_model(sensors, form):
    data = read_for_model(sensors, ONE_OBSERVATION[form])
    assert (data.row_names, data.col_names) == (SENSORS, MONTHS)
    np.testing.assert_allclose(data.values, VALUES[:1], rtol=1e-14)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (csv(LONG.assign(id="a").replace("heat", "cold"), index=False), "'heat'"),
        (csv(MATRIX.rename({"heat": "cold"})), "'heat'"),
        (csv(MATRIX.rename(columns={"Apr": "May"})), "'Apr'"),
        (
            csv(pd.concat([LONG.assign(id="a"), LONG.assign(id="b"), LONG[:1].assign(id="b")])),
            "key is repeated",
        ),
        (npy(np.ones((5, 4, 3))), "has 3 rows, but the new data have 4"),
        (NamedBytes("new.npy", b"\x93NUMPY"), "cannot be read"),
    ],
)
def test_other_names_or_sizes_are_refused_and_never_matched_by_position(sensors, file, cause):
    with pytest.raises(DataError, match=cause):
        read_for_model(sensors, file)


def test_given_options_are_used(sensors):
    with_gap = csv(LONG.assign(id="a").replace(VALUES[0, 1, 2], -999), index=False)
    values = read_for_model(sensors, with_gap, missing=[-999]).values
    assert np.argwhere(np.isnan(values)).tolist() == [[0, 1, 2]]
    np.testing.assert_array_equal(read_for_model(sensors, npy(VALUES)).values, VALUES)


def test_pictures_are_brought_to_the_size_of_the_model():
    pixels = np.random.default_rng(0).integers(100, 200, (30, 16, 24))
    fitted = read([png(each, str(i)) for i, each in enumerate(pixels)], max_side=12)
    model = FPCA().fit(fitted)
    np.testing.assert_array_equal(read_for_model(model, png(pixels[7])).values[0], fitted.values[7])
    for size in ((4, 6), (90, 40)):
        half_lit = np.zeros(size)
        half_lit[: size[0] // 2] = 200
        data = read_for_model(model, png(half_lit))
        assert data.values.shape == (1, 8, 12) and "model's size" in data.notes[-1]
        assert (data.values[0, :3] == 200).all() and (data.values[0, 5:] == 0).all()
    dim = FPCA().fit(replace(fitted, values=fitted.values / 255))
    assert "every picture will be flagged" in read_for_model(dim, png(pixels[7])).notes[-1]


def as_released(values, rows=(), columns=()):
    """A model with the names that release 0.1.0 gave such a file, and like its models without a recipe."""
    return FPCA().fit(MatrixData(values, row_names=rows, col_names=columns))


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("scale", [(400, 410, 420, 430), (430, 420, 410, 400)])
def test_a_model_that_took_a_scale_for_values_still_scores_its_files(scale, header):
    values, names = np.insert(VALUES.transpose(0, 2, 1), 0, scale, axis=2), ("nm", *SENSORS)
    files = [
        NamedBytes(f"s{i}.csv", pd.DataFrame(own, columns=names).to_csv(index=False, header=header).encode())
        for i, own in enumerate(values)
    ]
    assert read(files).row_names == ("400", "410", "420", "430")
    whole = as_released(values, columns=names if header else ())
    np.testing.assert_array_equal(read_for_model(whole, files).values, values)
    if header:
        without = as_released(values[:, :, 1:], columns=SENSORS)
        np.testing.assert_array_equal(read_for_model(without, files).values, values[:, :, 1:])
    today = FPCA().fit(data := read(files))
    np.testing.assert_array_equal(read_for_model(today, files).values, data.values)


def by_country(header):
    index = pd.MultiIndex.from_product([[f"c{i}" for i in range(30)], SENSORS], names=["country", "variable"])
    return csv(pd.DataFrame(VALUES.reshape(90, 4), index, header))


@pytest.mark.parametrize(
    "header",
    [
        ("2003", "2001", "2002", "2000"),
        ("X2000", "X2001", "X2002", "X2003"),
        tuple(f"{year} [YR{year}]" for year in range(2000, 2004)),
        ("2000", "2001", "2002", "average"),
    ],
)
def test_a_model_with_the_header_as_it_was_written_still_scores_its_file(header):
    found = read_for_model(as_released(VALUES, SENSORS, header), by_country(header))
    np.testing.assert_array_equal(found.values, VALUES)


def test_a_model_that_folded_periods_into_months_and_years_still_scores_its_file():
    folded = VALUES.reshape(90, 2, 2).transpose(0, 2, 1)
    model = as_released(folded, ("01", "02"), ("2019", "2020"))
    found = read_for_model(model, by_country(("2019-01", "2019-02", "2020-01", "2020-02")))
    np.testing.assert_array_equal(found.take(found.ids.index("c0 heat")).values[0], folded[2])


def test_a_variable_of_the_model_is_read_even_where_it_does_not_change(sensors):
    values = VALUES.copy()
    values[:, 0] = values[:, 0, :1]
    index = pd.MultiIndex.from_product([[f"s{i}" for i in range(30)], MONTHS], names=["site", "month"])
    file = csv(pd.DataFrame(values.transpose(0, 2, 1).reshape(-1, 3), index, SENSORS))
    assert read(file).row_names == SENSORS[1:]
    np.testing.assert_array_equal(read_for_model(sensors, file).values, values)


def test_lines_of_other_variables_do_not_pass_for_a_models_only_row():
    years = ("2000", "2001", "2002", "2003")
    with pytest.raises(DataError, match="'wind'"):
        read_for_model(as_released(VALUES[:, :1], ["wind"], years), by_country(years))
