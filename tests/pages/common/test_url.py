from dataclasses import fields

import pytest

from hrfpca_core.datasets import load
from pages.common.settings import UPLOAD, Settings
from pages.common.url import from_query, to_query

EVERYTHING = Settings(
    "data1", 500, 0.3, "pc+oc", (-2.5, 1e4), 7, "TPCA", (2, 3), "paper", 0.99, "rows", 300, 41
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
    "selected": "42",
}


def test_every_setting_makes_the_round_trip():
    assert set(ITS_QUERY) == {field.name for field in fields(Settings)}
    assert to_query(EVERYTHING) == ITS_QUERY
    assert from_query(ITS_QUERY) == (EVERYTHING, [])


def test_defaults_stay_out_but_zero_contamination_does_not():
    assert to_query(Settings()) == {"dataset": "data2-o"}
    assert to_query(Settings(proportion=0.0)) == {"dataset": "data2-o", "proportion": "0"}


def test_a_real_observation_goes_by_its_name():
    settings = Settings("gapminder", selected=load("gapminder").ids.index("Rwanda"))
    assert to_query(settings) == {"dataset": "gapminder", "selected": "Rwanda"}
    assert from_query(to_query(settings)) == (settings, [])


def test_a_link_typed_by_hand_is_understood():
    assert from_query({"method": "fpca", "kind": "PC OC", "utm": "x"}) == (
        Settings(method="FPCA", kind="pc+oc"),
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
    ],
)
def test_a_bad_value_falls_back_alone_with_a_notice(name, text):
    settings, notices = from_query(ITS_QUERY | {name: text})
    assert to_query(settings) == {key: value for key, value in ITS_QUERY.items() if key != name}
    assert len(notices) == 1 and f"{name} “{text}”" in notices[0]


def test_an_unknown_dataset_takes_its_own_settings_with_it():
    settings, notices = from_query({"dataset": "mine", "q": "9,9", "selected": "7", "method": "FPCA"})
    assert settings == Settings(method="FPCA") and len(notices) == 1


def test_nothing_of_an_upload_goes_into_the_link():
    query = to_query(Settings(UPLOAD, selected=3))
    assert query == {"dataset": UPLOAD}
    assert from_query(query, has_upload=True) == (Settings(UPLOAD), [])
    settings, notices = from_query(query)
    assert settings == Settings() and "uploaded data" in notices[0]


def test_a_change_drops_only_what_it_makes_meaningless():
    assert EVERYTHING.changed(dataset="faces") == Settings(
        "faces", shift=(-2.5, 1e4), seed=7, method="TPCA", rule="paper", quantile=0.99
    )
    resized = EVERYTHING.changed(n=50)
    assert (resized.selected, resized.support_size, resized.q) == (None, None, (2, 3))
    assert EVERYTHING.changed(dataset="data1", n=500) == EVERYTHING
