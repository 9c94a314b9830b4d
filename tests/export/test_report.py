import io
from html.parser import HTMLParser

import numpy as np
import pytest

from hrfpca_core import FPCA, HRFPCA, MatrixData, contaminate, export, load_model, prepare, simulate, steps
from hrfpca_core.export import report


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.ids, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, text):
        if self.cdata_elem not in ("script", "style"):
            self.texts.append(text)

    def count(self, kind):
        return sum(name.startswith(f"{kind}-") for name in self.ids)

    def words(self):
        return " ".join("".join(self.texts).split())


def test_the_report_lists_and_explains_the_outliers_with_their_names_as_text(model, data):
    page = Page(export.html_report(model, data, about="<u>mine</u>"))
    assert page.tags.count("script") == 2 and not {"a", "img", "u"} & set(page.tags)
    assert {*data.ids[:20], data.name, *data.notes, "<u>mine</u>", "=A1"} <= set(page.texts)
    assert f"{model.diagnosis_.flagged.sum()} of 80 flagged" in page.words()
    assert page.count("line") == model.diagnosis_.flagged.sum() and "heatmap-0" in page.ids
    assert "stands out: <a href=x> in </script> was" in page.words()
    assert export.verdict(model.diagnosis_, data).headline in page.texts


def test_marks_are_reported_whether_or_not_their_observations_are_flagged_or_present(model, data):
    first, last = (int(index) for index in model.diagnosis_.ranking[[0, -1]])
    marks = {
        data.ids[first]: export.Mark("dismissed", "<u>a test run</u>"),
        data.ids[last]: export.Mark("confirmed"),
        "gone": export.Mark(note="left out"),
    }
    page = Page(export.html_report(model, data, marks=marks))
    assert "Dismissed. <u>a test run</u>" in page.words() and "u" not in page.tags
    assert {f"line-{first}", f"line-{last}"} <= set(page.ids) and f"card-{first}" not in page.ids
    assert "gone is marked, but not among these data. left out" in page.words()


def test_a_loaded_model_reports_on_a_single_new_observation_that_is_not_flagged(model, data):
    model.save(file := io.BytesIO())
    typical = data.take([int(model.diagnosis_.squared_distance.argmin())])
    page = Page(export.html_report(load_model(file), typical))
    assert "0 of 1 flagged" in page.words() and "fitted to 80 observations" in page.words()
    assert (page.count("card"), page.count("line")) == (1, 0)


def test_the_report_stays_small_and_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(report, "_MOST_CELLS_DRAWN", 100)
    data = simulate("data1", n=10_000)
    page = Page(export.html_report(model := FPCA().fit(data), data))
    assert f"The 200 most outlying of {model.diagnosis_.flagged.sum()}" in page.words()
    assert (page.count("line"), page.count("card"), page.count("heatmap")) == (200, 6, 2)
    assert page.words().count("The heatmap is too large") == 4


@pytest.mark.parametrize("size", [(1, 1), (1, 5), (5, 1)])
def test_vectors_and_components_that_leave_nothing_over(size):
    values = np.random.default_rng(0).standard_normal((40, *size))
    values[:4] += 30
    page = Page(export.html_report(HRFPCA(size).fit(values), MatrixData(values)))
    assert {"line-0", "line-3", "causes"} <= set(page.ids) and "OD" not in page.texts


def test_an_observation_that_is_scored_is_not_said_to_be_left_out(data):
    fitted = prepare(data, steps.Drop("observations", "unit 50"), steps.Drop("columns", "b"))
    model = FPCA().fit(fitted)
    own, raw = (Page(export.html_report(model, each)).words() for each in (fitted, data))
    assert "Leave out unit 50" in own and "Leave out" not in raw and "Drop column b" in raw


def test_those_who_hold_a_planted_cell_are_not_counted_as_planted_outliers():
    spiked = simulate("data2", 100, 0.02, "cells")
    assert "planted outliers" not in Page(export.html_report(HRFPCA().fit(spiked), spiked)).words()
    both = contaminate(spiked, 0.1, "oc")
    assert "10 of 10 planted outliers found" in Page(export.html_report(HRFPCA().fit(both), both)).words()


@pytest.mark.parametrize("cellwise", [False, True])
def test_the_key_explains_the_ring_where_cells_are_set_aside(cellwise):
    data = simulate("data1", 100, 0.02, "cells")
    words = Page(export.html_report(HRFPCA(cellwise=cellwise).fit(data), data)).words()
    assert ("○ marks a bad cell" in words) == cellwise
