"""Find and explain outliers in matrix-valued data.

`read` a file or load one of the `datasets`, `prepare` it with `steps` if need be, and fit `HRFPCA`.
`plots`, `export` and `studies` take it from there.

>>> import hrfpca_core as hr
>>> data = hr.datasets.load("gapminder")
>>> found = hr.HRFPCA().fit(data).diagnosis_
>>> bool(found.flagged[data.ids.index("Rwanda")])
True
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrfpca_core import datasets, steps
    from hrfpca_core.data import MatrixData
    from hrfpca_core.datasets import contaminate, simulate
    from hrfpca_core.errors import DataError
    from hrfpca_core.estimators import FPCA, HRFPCA, RFPCA, TPCA, load_model
    from hrfpca_core.io import read
    from hrfpca_core.recipe import Recipe, prepare

__version__ = "0.3.0"

__all__ = [
    "FPCA",
    "HRFPCA",
    "RFPCA",
    "TPCA",
    "DataError",
    "MatrixData",
    "Recipe",
    "contaminate",
    "datasets",
    "load_model",
    "prepare",
    "read",
    "simulate",
    "steps",
]

# Names are imported on first use, so that `hrfpca` starts the dashboard without scikit-learn and pandas.
_HOMES = {
    "MatrixData": "data",
    "DataError": "errors",
    "read": "io",
    **dict.fromkeys(("Recipe", "prepare"), "recipe"),
    **dict.fromkeys(("contaminate", "simulate"), "datasets"),
    **dict.fromkeys(("FPCA", "HRFPCA", "RFPCA", "TPCA", "load_model"), "estimators"),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        if name in ("datasets", "export", "io", "plots", "running", "steps", "studies"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
