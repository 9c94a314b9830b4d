import re
from pathlib import Path

import pytest

import hrfpca_core
from hrfpca_core import HRFPCA, datasets, export, io, plots, studies

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_readme_example_runs_and_prints_what_it_says(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    readme = PAGES[0].read_text(encoding="utf-8")
    example, printed = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", readme, re.DOTALL).groups()
    exec(example, {})
    assert capsys.readouterr().out == printed
    assert len(example.splitlines()) <= 10


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_documented():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [
        name for module in (hrfpca_core, datasets, export, io, plots, studies) for name in module.__all__
    ]
    names += [name for name in vars(HRFPCA().fit(datasets.load("data2"))) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"\b{name}\b", reference)] == []
