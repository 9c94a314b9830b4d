"""A user's program, written against release 0.2.0. It must keep running as it is: never edit it."""

import json

import numpy as np
import pandas as pd

from hrfpca_core import HRFPCA, Recipe, contaminate, export, load_model, plots, prepare, read, simulate, steps
from hrfpca_core.cli import main
from hrfpca_core.io import attempt, in_plain_words, offers_of

# A panel of firms of very different size, one of which has a bad year.
rng = np.random.default_rng(0)
values = np.exp(rng.normal(5, 1.5, (60, 1, 1)) + rng.normal(0, 0.1, (60, 2, 8))).round(2)
values[7, 0, 5] /= 10
names, years = [f"Firm {number}" for number in range(1, 61)], range(2011, 2019)
index = pd.MultiIndex.from_product([names, years], names=["firm", "year"])
table = pd.DataFrame(values.transpose(0, 2, 1).reshape(-1, 2), index, ["sales", "staff"]).reset_index()
table["sector"] = np.repeat(["mill", "shop"], 240)
table.to_csv("firms.csv", index=False)

reading = attempt("firms.csv", {})
raw = reading.data
assert reading.error is None and reading.settings["layout"] == "panel" and raw.time_axis == "columns"
assert np.array_equal(raw.values, values) and np.array_equal(read(table).values, values)
assert all(offer.summary for offer in offers_of("firms.csv", {}, reading.candidates))
assert in_plain_words("No option here.")

# Prepare, fit and look.
assert steps.suggested_logarithms(raw) == ("sales", "staff")
data = prepare(raw, steps.Log(), steps.Drop("columns", last=2011), steps.Drop("observations", "Firm 60"))
assert data.row_names == ("log sales", "log staff") and np.allclose(data.values, np.log10(values[:59, :, 1:]))
assert Recipe.from_json(json.loads(json.dumps(data.recipe.to_json()))).apply(raw).values.shape == (60, 2, 7)
others = steps.Relative(), steps.Relative(to="class"), steps.Change("sales"), steps.Average(2)
assert prepare(data, *others).values.shape == (59, 2, 3)
model = HRFPCA().fit(data)
found = model.diagnosis_
assert found.ranking[0] == 7 and found.clear[7] and found.reason[7] in ("pattern", "cell", "neighbours")
assert np.array_equal(found.flagged, found.score > found.score_cutoff) and found.whitened().is_whitened
assert model.with_quantile(0.999).diagnosis_.flagged.sum() <= found.flagged.sum()
assert np.allclose(model.decision_function(data), model.score_samples(data) - model.offset_)
explanation = model.explain(data.values[7])
assert np.isclose(explanation.contribution.sum(), explanation.squared_distance)
assert np.array_equal(explanation.observed, data.values[7]) and "2016" in explanation.sentence("Firm 8")
similar = model.most_similar(data.values[7], data)
assert plots.shapley_heatmap(explanation, data, similar=similar).data and plots.timeline_plot(found).data
assert plots.series_plot(explanation, data, similar=similar).data
assert "Firm 8" in export.verdict(found, data).headline
marks = {"Firm 8": export.Mark("confirmed", "A fire.")}
listed = export.observations_table(model, data, marks=marks)
assert list(listed.columns[-6:]) == ["score", "reason", "clear", "rank", "mark", "note"]
assert "A fire." in export.html_report(model, data, marks=marks)

# A saved model takes the raw file, and the prepared data as they are.
model.save("firms.hrfpca")
saved = load_model("firms.hrfpca")
later = saved.recipe_.apply(read("firms.csv", **saved.recipe_.reading))
assert np.allclose(saved.diagnose(later).score[:59], found.score)
assert np.allclose(saved.diagnose(raw).score, saved.diagnose(later.values).score)
export.write_data(data, "prepared.npz")
assert np.allclose(saved.diagnose(read("prepared.npz")).score, found.score)

# Scattered bad cells.
spiked = contaminate(simulate("data2", 100), 0.03, "cells", random_state=0)
cellwise = HRFPCA(cellwise=True).fit(spiked)
cells = export.bad_cells_table(cellwise, spiked)
assert list(cells.columns[:6]) == ["id", "row", "column", "observed", "expected", "deviation"]
assert len(cells) == cellwise.bad_cells(spiked).sum() > 0 and plots.cell_map(cellwise, spiked).data
assert np.array_equal(export.with_cells_replaced(cellwise, spiked).values, cellwise.replace_bad_cells(spiked))

assert main(["analyze", "firms.csv", "--out", "again", "--model", "firms.hrfpca", "--all"]) == 0
assert pd.read_csv("again/observations.csv")["score"].idxmax() == 7
