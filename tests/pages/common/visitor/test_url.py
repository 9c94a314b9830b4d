from dataclasses import fields

import pytest

from hrfpca_core.datasets import load
from hrfpca_core.steps import Drop, Keep, Log
from pages.common.visitor.settings import UPLOAD, Settings
from pages.common.visitor.url import from_query, to_query

EVERYTHING = Settings(
    "data1",
    500,
    0.3,
    "pc+oc",
    (-2.5, 1e4),
    7,
    "TPCA",
    (2, 3),
    "paper",
    0.99,
    "rows",
    300,
    41,
    True,
    "whitened",
    "time",
    (Drop("observations", "7"), Log()),
    True,
)
ITS_QUERY = {
    "dataset": "data1",
    "n": "500",
    "proportion": "0.3",
    "kind": "pc+oc",
    "shift": "-2.5,10000",
    "seed": "7",
    "method": "TPCA",
    "q": "2,3",
    "rule": "paper",
    "quantile": "0.99",
    "standardize": "rows",
    "support_size": "300",
    "selected": "43",
    "cellwise": "on",
    "od": "whitened",
    "view": "time",
    "steps": '[{"step":"drop","what":"observations","names":["7"]},{"step":"log"}]',
    "known_good": "on",
}


def test_every_setting_makes_the_round_trip():
    assert set(ITS_QUERY) == {field.name for field in fields(Settings)}
    assert to_query(EVERYTHING) == ITS_QUERY
    assert from_query(ITS_QUERY) == (EVERYTHING, [])


def test_defaults_stay_out_but_zero_contamination_does_not():
    assert to_query(Settings("data2-o")) == {"dataset": "data2-o"}
    assert to_query(Settings("data2-o", proportion=0.0)) == {"dataset": "data2-o", "proportion": "0"}


def test_only_the_bare_address_opens_gapminder():
    assert from_query({})[0] == from_query({"lesson": "2"})[0] == Settings("gapminder")
    assert from_query({"proportion": "0.3"})[0] == Settings("data2-o", proportion=0.3)
    assert from_query({"selected": "7"})[0] == Settings("data2-o", selected=6)


def test_spiked_cells_have_a_strength_of_their_own():
    spiked = Settings("data1").changed(kind="cells")
    assert spiked.shift == (4, 8) and to_query(spiked) == {"dataset": "data1", "kind": "cells"}
    assert from_query(to_query(spiked))[0] == spiked
    assert spiked.changed(kind="oc").shift == (100, 110)


def test_a_real_observation_goes_by_its_name():
    settings = Settings("gapminder", selected=load("gapminder").ids.index("Rwanda"))
    assert to_query(settings) == {"dataset": "gapminder", "selected": "Rwanda"}
    assert from_query(to_query(settings)) == (settings, [])
    in_europe = Settings("gapminder", selected=0, steps=(Keep("classes", "Europe"),))
    assert to_query(in_europe)["selected"] == "Albania"
    assert from_query(to_query(in_europe)) == (in_europe, [])


def test_a_link_typed_by_hand_is_understood():
    assert from_query({"method": "fpca", "kind": "PC OC", "utm": "x"}) == (
        Settings("data2-o", method="FPCA", kind="pc+oc"),
        [],
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("n", "1e12"),
        ("n", "100001"),
        ("proportion", "nan"),
        ("proportion", "2"),
        ("kind", ""),
        ("shift", "5,1"),
        ("shift", "0,inf"),
        ("seed", "-1"),
        ("method", "svm"),
        ("q", "0,1"),
        ("q", "1,2,3"),
        ("rule", "none"),
        ("quantile", "1"),
        ("standardize", "both"),
        ("support_size", "1.5"),
        ("selected", "0"),
        ("selected", "Atlantis"),
        ("cellwise", "maybe"),
        ("od", "both"),
        ("view", "map"),
        ("steps", "log"),
        ("steps", '[{"step": "exp"}]'),
    ],
)
def test_a_bad_value_falls_back_alone_with_a_notice(name, text):
    settings, notices = from_query(ITS_QUERY | {name: text})
    assert to_query(settings) == {key: value for key, value in ITS_QUERY.items() if key != name}
    assert len(notices) == 1 and f"{name} “{text}”" in notices[0]


def test_an_unknown_dataset_takes_its_own_settings_with_it():
    settings, notices = from_query({"dataset": "mine", "q": "9,9", "selected": "7", "method": "FPCA"})
    assert settings == Settings.opening() and len(notices) == 1


def test_nothing_of_an_upload_goes_into_the_link():
    query = to_query(Settings(UPLOAD, selected=3, steps=(Log("salary"),)))
    assert query == {"dataset": UPLOAD}
    assert from_query(query, has_upload=True) == (Settings(UPLOAD), [])
    settings, notices = from_query(query)
    assert settings == Settings.opening() and "uploaded data" in notices[0]


def test_a_change_drops_only_what_it_makes_meaningless():
    assert EVERYTHING.changed(dataset="faces") == Settings("faces")
    resized = EVERYTHING.changed(n=50)
    assert (resized.selected, resized.support_size, resized.q) == (None, None, (2, 3))
    one_more_out = EVERYTHING.changed(steps=(*EVERYTHING.steps, Drop("observations", "8")))
    assert (one_more_out.selected, one_more_out.q) == (None, (2, 3))
    untransformed = EVERYTHING.changed(steps=EVERYTHING.steps[:1])
    assert (untransformed.selected, untransformed.q) == (41, None)
    assert EVERYTHING.changed(dataset="data1", n=500) == EVERYTHING
