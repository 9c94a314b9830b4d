"""A later file is read as the fitted one was, and a score does not depend on what else is in the file."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrfpca_core import FPCA, DataError, MatrixData, load_model, prepare, read, steps
from hrfpca_core.io import NamedBytes
from hrfpca_core.io.for_model import read_for_model
from hrfpca_core.monitoring.arrivals import read_arrivals
from hrfpca_core.monitoring.judgement import judge
from tests.monitoring.samples import batch, batches, csv, zipped

EXAMPLES = Path(__file__).parents[2] / "assets/examples"
FILES = {
    **{
        path.name: lambda path=path: NamedBytes(path.name, path.read_bytes())
        for path in sorted(EXAMPLES.iterdir())
        if path.suffix in (".csv", ".xlsx", ".zip")
    },
    "a file a batch": lambda: zipped(batches(15)),
}


def alone(file, data, index):
    """The raw file of one observation: its member of the zip, its sheet, or its lines."""
    name, chosen, content = data.ids[index], data.recipe.chosen, io.BytesIO(file.content)
    if file.name.endswith(".zip"):
        archive = zipfile.ZipFile(content)
        member = next(each for each in archive.namelist() if Path(each).stem == Path(name).name)
        return NamedBytes(Path(member).name, archive.read(member))
    if chosen["layout"] == "matrices":
        return csv(pd.read_excel(content, sheet_name=name, index_col=0, engine="calamine"), name, index=True)
    table = pd.read_csv(content) if file.name.endswith(".csv") else pd.read_excel(content, engine="calamine")
    if chosen["layout"] == "series":
        return csv(table[table[chosen["columns_from"]].str.startswith(name)])
    return csv(table[table[chosen["id_from"]] == name])


def one_of_each_kind(data):
    variables = data.col_names if data.time_axis == "rows" else data.row_names
    return [
        steps.Keep("observations", last=data.ids[-3]),
        steps.Colour(),
        steps.Align(warp=None if len(data) < 30 else False),  # Warping many takes long.
        *[steps.Drop("columns" if data.time_axis == "rows" else "rows", variables[-1])] * (not data.is_image),
        steps.Zero(),
        steps.Log(variables[:1]),
        steps.Calendar(),
        steps.Relative(to="class"),
        steps.Change(),
        steps.Average(2),
    ]


def those_that_apply(data):
    taken = []
    for step in one_of_each_kind(data):
        with suppress(DataError):
            data = prepare(data, step)
            taken.append(step)
    return data, taken


def reloaded(model):
    model.save(file := io.BytesIO())
    return load_model(io.BytesIO(file.getvalue()))


def scores(model, source):
    finished = judge(model, read_arrivals(model, source), running=False).finished
    return finished.found.score


def test_every_kind_of_step_is_tried():
    assert {type(step) for step in one_of_each_kind(MatrixData(np.ones((3, 2, 2))))} == set(
        steps.Step._kinds.values()
    )


@pytest.mark.parametrize("name", FILES)
def test_an_observation_alone_gets_the_score_that_it_has_among_the_others(name):
    file = FILES[name]()
    raw = read(file, max_side=12)
    prepared, taken = those_that_apply(raw)
    assert len(taken) > 3
    for data, index in ((raw, 1), (prepared, len(raw) - 1)):
        model = reloaded(FPCA().fit(data))
        together = model.diagnose(raw).score
        assert_allclose(scores(model, alone(file, raw, index)), together[[index]], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"unequal": "resample"}])
def test_recordings_get_the_models_length_whatever_their_company(options):
    files = batches(15)
    model = FPCA().fit(read(files, **options))
    short = csv(batch(np.random.default_rng(9))[:20], "short")
    fitted = model.diagnosis_.score
    assert_allclose(scores(model, files[3]), fitted[[3]])
    assert_allclose(scores(model, [*files[3:5], short])[:2], fitted[3:5])
    assert_allclose(model.diagnose(read(files[3:6], **options)).score, fitted[3:6])


def test_a_step_that_keeps_the_names_is_taken_on_raw_data_and_only_on_those():
    spot = np.outer(*[np.exp(-((np.arange(16.0) - 8) ** 2) / 6)] * 2)
    raw = MatrixData([np.roll(spot, shift % 5 - 2, axis=0) for shift in range(10)], is_image=True)
    prepared = prepare(raw, steps.Align())
    assert prepared.row_names == raw.row_names and not np.allclose(prepared.values, raw.values)
    assert_allclose(prepared.recipe.apply(raw).values, prepared.values)
    assert prepared.recipe.apply(prepared) is prepared


def test_a_guess_holds_for_a_file_that_is_too_small_to_make_it():
    times = pd.date_range("2025-03-01", periods=40 * 24, freq="h")
    table = pd.DataFrame(
        {"time": times.strftime("%m/%d/%Y %H:%M"), "flow": np.random.default_rng(0).random(960)}
    )
    model = FPCA().fit(read(csv(table)))
    assert not model.recipe_.reading
    assert read_for_model(model, csv(table[24:48])).ids == ("2025-03-02",)
    written_otherwise = table.assign(time=times)[24:48].to_csv(index=False, sep=";", decimal=",")
    assert read_for_model(model, NamedBytes("day.csv", written_otherwise.encode())).ids == ("2025-03-02",)
    assert np.isnan(read_for_model(model, csv(table[:71])).values).sum(axis=(1, 2)).tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("name", "lacking", "absent", "cells"),
    [
        ("building_series.csv", lambda table: table[-24:].drop(columns="water"), "water", 24),
        ("stations_wide.csv", lambda table: table[:1].filter(regex="^(?!.*_Dec)"), "Dec", 3),
        ("bakery_long.csv", lambda table: table[:24].query("step != 3"), "3", 4),
    ],
)
def test_an_absent_row_or_column_is_a_gap_with_a_note(name, lacking, absent, cells):
    raw = read(EXAMPLES / name)
    later = read_for_model(FPCA().fit(raw), csv(lacking(pd.read_csv(EXAMPLES / name))))
    there = ~np.isnan(later.values)
    assert_array_equal(later.values[there], raw.take(raw.ids.index(later.ids[0])).values[there])
    assert (~there).sum() == cells and f"{absent}, taken as a gap" in later.notes[-1]


def test_what_cannot_be_scored_does_not_block_the_rest():
    files, rng = batches(15), np.random.default_rng(9)
    model = FPCA().fit(read(files))
    odd = [
        csv(batch(rng).assign(temp=lambda t: ["ERR", *t["temp"][1:]]), "B91"),
        csv(batch(rng).assign(temp=lambda t: [np.inf, *t["temp"][1:]]), "B92"),
        csv(batch(rng).drop(columns="feed"), "B93"),
    ]
    judged = judge(model, read_arrivals(model, [*files[:2], *odd]))
    assert judged.finished.data.ids == ("B01", "B02", "B93")
    assert_allclose(judged.finished.found.score[:2], model.diagnosis_.score[:2])
    assert [(each.name, "ERR" in each.reason) for each in judged.unscored] == [("B91", True), ("B92", False)]
    assert judged.table()["state"].tolist() == ["finished"] * 3 + ["not scored"] * 2
    assert "Not scored: B91 and B92" in judged.verdict.headline
    assert judge(model, read_arrivals(model, [*files[:4], odd[2]])).count == 5
    with pytest.raises(DataError, match="ERR"):
        read_arrivals(model, odd[0])


def test_a_recording_that_has_grown_takes_its_own_place_and_a_namesake_does_not():
    model, table = FPCA().fit(prepare(read(batches(15)), steps.Align())), batch(np.random.default_rng(9))
    other = batch(np.random.default_rng(10))
    arrivals = [read_arrivals(model, csv(each, "now")) for each in (table[:20], table, other)]
    judged = judge(model, arrivals[0] + arrivals[1] + arrivals[2], running=False)
    assert judged.finished.data.ids == ("now", "now")
    for index, own in enumerate((table, other)):
        clock = model.explain(judged.finished.data.take(index)).way_back.names.rows.names
        assert float(clock[-1]) == pytest.approx(len(own) - 1, abs=1)


@pytest.mark.parametrize("scale", [range(400, 460, 10), range(450, 390, -10)])
def test_a_model_that_took_a_scale_for_values_takes_its_files_through_read(scale):
    values = np.insert(np.random.default_rng(0).normal(size=(30, 6, 4)), 0, scale, axis=2)
    files = [csv(pd.DataFrame(own), f"s{at}", header=False) for at, own in enumerate(values)]
    model = FPCA().fit(values)
    assert read(files).values.shape == (30, 6, 4)
    assert_allclose(model.diagnose(read(files)).score, model.diagnosis_.score)
