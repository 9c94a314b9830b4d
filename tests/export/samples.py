"""Small data whose every name would mean something to a spreadsheet, a browser or Python."""

import numpy as np

from hrfpca_core import MatrixData

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@x", " =1+1", "\t=1"]
MARKUP = ["<a href=x>", "![](x)", "lot #000001", "</script><script>x()</script>", "<!--<script>", "{{ 7*7 }}"]
OTHERS = ["{=A1}", "http://127.0.0.1/x", "<r>a&b</r>", "007", "-5", "NA", "a \"b\", 'c'\nd", "Zoë 東京"]
AWKWARD = FORMULAS + MARKUP + OTHERS


def awkward_data(n=80):
    """The observations with awkward names are the outliers, the first of them the most."""
    values = np.random.default_rng(0).standard_normal((n, 3, 4))
    ids = [*MARKUP, *FORMULAS, *OTHERS]
    values[: len(ids), 1, 2] += np.linspace(60, 20, len(ids))
    values[-1, 0, 0] = np.nan
    return MatrixData(
        values,
        (*ids, *(f"unit {i}" for i in range(len(ids), n))),
        ("=1+1", "<a href=x>", "![](x)"),
        ("lot #000001", "@x", "</script>", "b"),
        np.resize(["=A1", "<b>"], n),
        ("A note with <img src=x>.",),
        name="</title><i>name",
    )
