import io
import json
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.cases import heavy_tailed
from hrfpca_core import HRFPCA, DataError, MatrixData, datasets, load_model, prepare, steps
from hrfpca_core.estimators import METHODS
from hrfpca_core.model.storage.layout import ENTRIES
from tests.matrices import draw

FILES = Path(__file__).parent / "files"


def saved(model):
    file = io.BytesIO()
    model.save(file)
    return file.getvalue()


def with_array(content, name, array):
    """The same file with one array replaced, or left out for None."""
    arrays = dict(np.load(io.BytesIO(content))) | {name: array}
    file = io.BytesIO()
    np.savez(file, **{key: value for key, value in arrays.items() if value is not None})
    return file.getvalue()


@pytest.mark.parametrize("method", METHODS.values())
@pytest.mark.parametrize("cutoff", ["auto", "calibrated", "empirical", "paper"])
def test_a_loaded_model_is_the_saved_one(tmp_path, method, cutoff):
    values = draw(90, 4, 5)
    values[:, 3] = values[:, 0] - values[:, 1]
    values[::7, 2, 2] = np.nan
    data = MatrixData(values, row_names=("=1+1", "Niño", "c", "d"), time_axis="columns")
    fitted, new = data.take(np.arange(70)), data.take(np.arange(70, 90))
    model = method((2, np.int64(3)), cutoff=cutoff, standardize="rows").fit(fitted)
    model.save(tmp_path / "a.hrfpca")
    loaded = load_model(tmp_path / "a.hrfpca")

    assert type(loaded) is method
    assert loaded.get_params() == model.get_params()
    attributes = {name for name in vars(model) if name.endswith("_")} - {"diagnosis_"}
    assert all(np.array_equal(getattr(loaded, name), getattr(model, name)) for name in attributes)
    assert loaded.diagnosis_.to_frame().equals(model.diagnosis_.to_frame())
    pd.testing.assert_frame_equal(loaded.diagnose(new).to_frame(), model.diagnose(new).to_frame())
    assert loaded.transform(new) == pytest.approx(model.transform(new))
    assert loaded.explain(new.values[0]).sentence() == model.explain(new.values[0]).sentence()
    assert loaded.check().verdict == model.check().verdict
    with pytest.raises(DataError, match="loaded model"):
        loaded.with_components((1, 1))


@pytest.mark.parametrize("method", METHODS)
def test_format_version_1_opens_whole(method):
    """The files were saved from El Niño's first 50 years; the table is what they said of all 61."""
    model = load_model(FILES / f"version-1-{method.lower()}.hrfpca")
    expected = pd.read_csv(FILES / "version-1-results.csv", dtype={"id": str}).query("method == @method")
    expected = expected.drop(columns="method").reset_index(drop=True)
    data = datasets.load("elnino")
    found = [model.diagnosis_, model.diagnose(data.take(np.arange(50, 61)))]
    pd.testing.assert_frame_equal(
        pd.concat([f.to_frame() for f in found], ignore_index=True)[expected.columns], expected
    )
    assert (type(model).__name__, model.n_components_, model.standardize) == (method, (2, 3), "rows")
    assert model.col_names_ == data.col_names


@pytest.mark.parametrize("kind", ["real", "cellwise", "calibrated", "rfpca"])
def test_format_version_2_opens_whole(kind):
    """As for version 1. The first was fitted after a step of preparation, which it repeats."""
    model = load_model(FILES / f"version-2-{kind}.hrfpca")
    expected = pd.read_csv(FILES / "version-2-results.csv", dtype={"id": str}).query("model == @kind")
    found = model.diagnose(datasets.load("elnino")).to_frame()
    pd.testing.assert_frame_equal(found, expected.drop(columns="model").reset_index(drop=True))
    assert model.diagnosis_.score == pytest.approx(found["score"][:50])


def test_a_version_1_model_can_be_saved_again():
    data, old = datasets.load("elnino"), load_model(FILES / "version-1-hrfpca.hrfpca")
    assert load_model(io.BytesIO(saved(old))).diagnose(data).to_frame().equals(old.diagnose(data).to_frame())
    assert old.diagnose(data).p_value[:50] == pytest.approx(old.diagnosis_.p_value)


def test_every_field_of_a_result_has_a_name_in_the_file():
    for kind, entries in ENTRIES.items():
        assert set(entries.values()) == {field.name for field in fields(kind) if field.init}, kind


def test_what_a_step_learned_is_stored_as_arrays():
    raw = MatrixData(draw(40, 3, 4), labels=np.array(["a/b", "array"] * 20))
    model = HRFPCA().fit(prepare(raw, steps.Relative(to="class")))
    content, learned = saved(model), model.recipe_.steps[0].learned
    arrays = np.load(io.BytesIO(content))
    assert learned
    assert all(np.array_equal(arrays[f"step_0_{at}"], each) for at, each in enumerate(learned.values()))
    assert load_model(io.BytesIO(content)).diagnose(raw).score == pytest.approx(model.diagnosis_.score)


def edits_of(value):
    """Every description that differs from `value` in one place, or lacks one."""
    yield from (None, "text", -1, 97.5, [], float("nan"))
    if isinstance(value, dict):
        for key, inner in value.items():
            yield {name: each for name, each in value.items() if name != key}
            yield from (value | {key: edited} for edited in edits_of(inner))
    elif isinstance(value, list) and value:
        yield from ([edited, *value[1:]] for edited in edits_of(value[0]))


@pytest.mark.parametrize("name", ["version-1-hrfpca", "version-2-real"])
def test_any_single_edit_is_refused_or_harmless(name):
    arrays, data = dict(np.load(FILES / f"{name}.hrfpca")), datasets.load("elnino").take([3, 55])
    description = json.loads(arrays["description"].tobytes())
    changes = [
        {"description": np.frombuffer(json.dumps(edited).encode(), "u1")} for edited in edits_of(description)
    ]
    for key, array in arrays.items():
        others = (np.zeros(3), np.zeros(()), np.full(array.shape, np.nan), -1.0 - np.abs(array.astype(float)))
        changes += [{key: other} for other in others]
    refused = 0
    # A seeded third, as each is a file to write and to read.
    for position in np.random.default_rng(0).permutation(len(changes))[::3]:
        file = io.BytesIO()
        np.savez(file, **arrays | changes[position])
        try:
            model = load_model(file)
            found = model.diagnose(data)
        except DataError:
            refused += 1
            continue
        assert np.isfinite(found.score).all()
        assert 0 < found.expected_false_flags <= 1
    assert refused > len(changes) / 5


def test_broken_files_are_named_as_such(tmp_path):
    content = saved(HRFPCA().fit(draw(30, 3, 4)))
    description = json.loads(np.load(io.BytesIO(content))["description"].tobytes())

    def described(**changes):
        return with_array(
            content, "description", np.frombuffer(json.dumps(description | changes).encode(), "u1")
        )

    for broken, message in [
        (content[:-200], "not a whole HRFPCA model"),
        (b"id,value\n", "not a whole HRFPCA model"),
        (with_array(content, "mean", None), "lacks 'mean'"),
        (with_array(content, "mean", np.zeros((2, 2))), "mean has shape"),
        (with_array(content, "mean", np.array([{}], dtype=object)), "not an array of numbers"),
        (described(version=99), "version 99.*Upgrade"),
        (described(method="Other"), "unknown method"),
        (described(method="FPCA", parameters={}), "different methods"),
        (described(rule=description["rule"] | {"quantile": 97.5}), "quantile cannot be 97.5"),
    ]:
        with pytest.raises(DataError, match=message):
            load_model(io.BytesIO(broken))
    with pytest.raises(DataError, match=r"absent.*cannot be opened: No such file"):
        load_model(tmp_path / "absent")


def test_the_file_holds_no_observations():
    content = saved(HRFPCA().fit(draw(2000, 10, 10)))
    assert sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) < 100_000


def test_no_prototype_is_an_observation():
    values = heavy_tailed(draw(100, 3, 8) - 3, 3)
    arrays = np.load(io.BytesIO(saved(HRFPCA().fit(values))))
    prototypes = arrays["checks_neighbours_shapes_means"].reshape(-1, 1, 3, 8)
    apart = np.abs(arrays["mean"] + prototypes * arrays["checks_neighbours_unit"] - values).max(axis=(2, 3))
    assert len(prototypes) <= 100 / 5
    assert apart.min() > 0.3
    assert arrays["fingerprints_prints"].shape[1] < 24 / 3


def test_parameters_set_after_the_fit_are_not_saved_as_its_own():
    model = HRFPCA().fit(draw(30, 3, 4)).with_quantile(0.9).set_params(cellwise=True, quantile=0.5)
    loaded = load_model(io.BytesIO(saved(model)))
    assert (loaded.cellwise, loaded.quantile) == (False, 0.9)


def shop_days():
    """Ten weeks of two tills, busier on working days."""
    days = np.arange("2024-01-01", "2024-03-11", dtype="datetime64[D]")
    at = np.arange(len(days) * 12).reshape(-1, 2, 6)
    sales = 20 + 30 * np.is_busday(days)[:, None, None] + (at**3 % 1009) / 200
    return MatrixData(sales, ids=days, row_names=["north", "south"], time_axis="columns")


@pytest.mark.parametrize("kind", ["real", "novelty", "calendar"])
def test_format_version_3_opens_whole(kind):
    """Fitted to El Niño's first 50 years, or with the calendar step to the shop's first nine weeks."""
    model = load_model(FILES / f"version-3-{kind}.hrfpca")
    expected = pd.read_csv(FILES / "version-3-results.csv", dtype={"id": str}).query("model == @kind")
    found = model.diagnose(shop_days() if kind == "calendar" else datasets.load("elnino")).to_frame()
    pd.testing.assert_frame_equal(found, expected.drop(columns="model").reset_index(drop=True))
    assert model.diagnosis_.score == pytest.approx(found["score"][: len(model.diagnosis_)])
    assert model.novelty == (kind == "novelty")
