"""The paper's experiments, on its data or yours. Each returns a tidy data frame."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrfpca_core.studies.breakdown import breakdown_study, paper_breakdown, summarize_breakdown
    from hrfpca_core.studies.classification import classification_study
    from hrfpca_core.studies.comparison import compare_models
    from hrfpca_core.studies.ranking import summarize_classification
    from hrfpca_core.studies.scenarios import SCENARIOS, Scenario

__all__ = [
    "SCENARIOS",
    "Scenario",
    "breakdown_study",
    "classification_study",
    "compare_models",
    "paper_breakdown",
    "summarize_breakdown",
    "summarize_classification",
]

_HOMES = {
    "breakdown": ("breakdown_study", "paper_breakdown", "summarize_breakdown"),
    "classification": ("classification_study",),
    "comparison": ("compare_models",),
    "ranking": ("summarize_classification",),
    "scenarios": ("SCENARIOS", "Scenario"),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def __getattr__(name: str) -> Any:
    # Imported on first use, so that one study does not wait for the libraries of another.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
