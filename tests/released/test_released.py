"""What a release made public keeps working. Add to the interface at the end, and never change these files."""

import json
import runpy
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from hrfpca_core import contaminate, simulate, studies
from pages.common.visitor import url
from tests.released.interface import describe

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in HERE.glob("interface-*.json")}


@pytest.fixture(scope="module")
def now():
    return describe()


@pytest.fixture(params=RELEASES)
def then(request):
    return RELEASES[request.param]


def breaks(old, new):
    """List how a call that suited the parameters `old` could fail or change under `new`."""
    old, new = ([text.split(" ", 2) for text in own] for own in (old, new))
    places = {name: place for place, (name, _, _) in enumerate(new)}
    found = [f"{name} is gone" for name, _, _ in old if name not in places]
    if found:
        return found
    if [places[name] for name, _, _ in old] != sorted(places[name] for name, _, _ in old):
        found.append("the order changed")
    for place, (name, kind, default) in enumerate(old):
        _, new_kind, new_default = new[places[name]]
        if kind.startswith("positional") and (places[name], new_kind) != (place, kind):
            found.append(f"{name} moved")
        # A default may become None, for "as suits the other arguments": a test below checks those.
        is_kept = new_default in (default, "None") or (default == "optional" and new_default != "required")
        if default != "required" and not is_kept:
            found.append(f"{name} has another default")
    known = {name for name, _, _ in old}
    added = [
        (name, default) for name, kind, default in new if name not in known and not kind.startswith("var")
    ]
    return found + [f"{name} is required" for name, default in added if default == "required"]


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ("a positional_or_keyword required", "b is gone"),
        ("b positional_or_keyword 1|a positional_or_keyword required", "the order changed"),
        ("a positional_or_keyword required|c positional_or_keyword 0|b positional_or_keyword 1", "b moved"),
        ("a positional_or_keyword required|b keyword_only 1", "b moved"),
        ("a positional_or_keyword required|b positional_or_keyword 2", "b has another default"),
        (
            "a positional_or_keyword required|b positional_or_keyword 1|c keyword_only required",
            "c is required",
        ),
    ],
)
def test_each_kind_of_break_is_seen(new, fault):
    assert fault in breaks(["a positional_or_keyword required", "b positional_or_keyword 1"], new.split("|"))


def test_every_name_is_still_there(then, now):
    gone = {where: set(names) - set(now["names"][where]) for where, names in then["names"].items()}
    assert {where: names for where, names in gone.items() if names} == {}


def test_parameters_keep_their_names_order_and_defaults(then, now):
    found = {name: breaks(old, now["signatures"][name]) for name, old in then["signatures"].items()}
    assert {name: faults for name, faults in found.items() if faults} == {}


def test_no_other_default_became_none(then, now):
    became_none = {
        (function.rpartition(".")[2], text.split()[0])
        for function, old in then["signatures"].items()
        for text in now["signatures"][function]
        if text.endswith(" None") and text not in old and any(text.split()[0] == o.split()[0] for o in old)
    }
    since_0_1_0 = {
        *((function, name) for function in ("simulate", "contaminate") for name in ("low", "high")),
        *(("breakdown_study", name) for name in ("situations", "proportions")),
    }
    assert became_none == (since_0_1_0 if then is RELEASES["interface-0.1.0"] else set())


def test_those_defaults_give_what_they_gave_in_0_1_0():
    data = simulate("data1", 40, 0.2, "oc")
    assert data.digest == simulate("data1", 40, 0.2, "oc", 100, 110).digest
    assert contaminate(data, 0.1, "noise").digest == contaminate(data, 0.1, "noise", low=100, high=110).digest
    results = studies.breakdown_study(data, kinds="oc", replications=1, methods="FPCA")
    assert set(results["situation"]) == {"I", "II", "III", "IV"}
    assert set(results["proportion"]) == {0.1, 0.3, 0.4, 0.49, 0.5}


def test_flags_take_what_they_took(then, now):
    for flag, old in then["flags"].items():
        new = now["flags"][flag]
        assert new["values"] == old["values"], flag
        assert not new["choices"] or set(new["choices"]) >= set(old["choices"]) > set(), flag
    assert {flag for flag, new in now["flags"].items() if new["required"]} <= {
        flag for flag, old in then["flags"].items() if old["required"]
    }


@pytest.mark.parametrize(
    ("query", "meaning"),
    [
        ("dataset=gapminder&selected=Rwanda", {"dataset": "gapminder", "selected": 107}),
        ("dataset=data1&n=300&selected=7&seed=5", {"dataset": "data1", "n": 300, "selected": 6, "seed": 5}),
        ("proportion=0.3&kind=pc+oc", {"dataset": "data2-o", "proportion": 0.3, "kind": "pc+oc"}),
        ("shift=-100,100&method=rfpca&q=2,3", {"shift": (-100, 100), "method": "RFPCA", "q": (2, 3)}),
        ("rule=paper&quantile=0.99", {"rule": "paper", "quantile": 0.99}),
        ("standardize=rows&support_size=600", {"standardize": "rows", "support_size": 600}),
        *(
            (f"dataset={name}", {"dataset": name})
            for name in ("data2", "elnino", "digits", "vowels", "faces")
        ),
        *((f"kind={kind}", {"kind": kind}) for kind in ("pc", "oc", "mixed", "noise", "dummy", "patch")),
        *((f"rule={rule}", {"rule": rule}) for rule in ("auto", "calibrated", "empirical")),
    ],
)
def test_links_of_0_1_0_mean_the_same(query, meaning):
    settings, notices = url.from_query(dict(parse_qsl(query)))
    assert ({name: getattr(settings, name) for name in meaning}, notices) == (meaning, [])


def test_the_pages_of_0_1_0_keep_their_addresses():
    pages = {path.stem for path in (HERE.parents[1] / "pages").glob("*.py")}
    assert pages >= {"Breakdown", "Classify", "Compare", "Components", "Data", "Learn"}


@pytest.mark.parametrize("program", sorted(HERE.glob("program_*.py")), ids=lambda path: path.stem)
def test_a_program_written_against_a_release_still_runs(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(program))
    assert (tmp_path / "again" / "report.html").exists()
