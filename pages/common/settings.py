"""The settings that hold across all pages."""

from dataclasses import dataclass, replace
from typing import Any, Literal

UPLOAD = "upload"
"""The `dataset` that stands for the visitor's own files."""

Rule = Literal["auto", "calibrated", "empirical", "paper"]
Standardize = Literal["rows", "columns"] | None

SIZE_RANGE = (20, 100_000)
MAX_PROPORTION = 0.6
QUANTILE_RANGE = (0.8, 0.9999)
MAX_SEED = 2**31 - 1
MAX_SHIFT = 1e9

# These describe one dataset, and mean nothing for the next.
_OF_ONE_DATASET = ("n", "proportion", "kind", "q", "standardize", "support_size", "selected")


@dataclass(frozen=True)
class Settings:
    """Everything that decides what a page shows. None stands for the dataset's or the method's own choice."""

    dataset: str = "data2-o"
    n: int | None = None
    proportion: float | None = None
    kind: str | None = None
    shift: tuple[float, float] = (100.0, 110.0)
    seed: int = 0
    method: str = "HRFPCA"
    q: tuple[int, int] | None = None
    rule: Rule = "auto"
    quantile: float = 0.975
    standardize: Standardize = None
    support_size: int | None = None
    selected: int | None = None

    def changed(self, **changes: Any) -> "Settings":
        """Return a copy with these changes, less whatever they make meaningless."""
        dropped: dict[str, Any] = {}
        if changes.get("dataset", self.dataset) != self.dataset:
            dropped = dict.fromkeys(_OF_ONE_DATASET)
        elif changes.get("n", self.n) != self.n:
            dropped = {"support_size": None, "selected": None}
        return replace(self, **(dropped | changes))

    def for_new_data(self, dataset: str) -> "Settings":
        """Return the settings to start on other observations with, even under the same dataset name."""
        return self.changed(dataset=dataset, **dict.fromkeys(_OF_ONE_DATASET))
