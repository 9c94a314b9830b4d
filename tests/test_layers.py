"""Who may import whom. Each list runs from the bottom up, and no import may run upwards."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LIBRARY_LAYERS = """
    types errors paths threads data names dates way_back steps recipe io covariance diagnostics model
    estimators bad_cells running datasets studies lessons plots export monitoring commands cli __main__
"""
COMMON_LAYERS = """
    streamlit_internals server text guard cache visitor background charts frame
"""


def imported_names(node):
    """Every dotted name that running this code can import. One that only annotates does not count."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "Imports are absolute here."
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child)


@pytest.fixture(scope="module")
def imports():
    """Pairs of a module and a name that it imports."""
    files = [ROOT / "app.py", *(ROOT / "pages").rglob("*.py"), *(ROOT / "hrfpca_core").rglob("*.py")]
    return [
        (".".join(file.relative_to(ROOT).with_suffix("").parts), name)
        for file in files
        for name in imported_names(ast.parse(file.read_text(encoding="utf-8")))
    ]


def within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


@pytest.mark.parametrize(
    ("package", "layers"),
    [
        ("hrfpca_core", LIBRARY_LAYERS),
        ("pages.common", COMMON_LAYERS),
        ("hrfpca_core.model", "shaping fitted fitting storage interface"),
        ("hrfpca_core.diagnostics", "checks judging explaining"),
    ],
    ids=["library", "pages", "model", "diagnostics"],
)
def test_no_import_runs_upwards(imports, package, layers):
    rooms = [f"{package}.{room}" for room in layers.split()]
    inside = ROOT.joinpath(*package.split("."))
    found = [*(file.stem for file in inside.glob("*.py")), *(f.parent.name for f in inside.glob("*/*.py"))]
    assert set(found) - {"__init__"} == set(layers.split())
    upwards = [
        (module, name)
        for height, room in enumerate(rooms)
        for module, name in imports
        if within(module, room) and within(name, *rooms[height + 1 :])
    ]
    assert upwards == []


@pytest.mark.parametrize(
    ("package", "foreign"),
    [
        ("hrfpca_core", ("streamlit", "pages", "app")),
        ("hrfpca_core.io", ("hrfpca_core.estimators", "hrfpca_core.model", "hrfpca_core.HRFPCA")),
        ("pages.common", ("pages.panels",)),
    ],
    ids=["library", "io", "pages"],
)
def test_a_package_does_without_what_builds_on_it(imports, package, foreign):
    assert [(m, name) for m, name in imports if within(m, package) and within(name, *foreign)] == []
