"""The settings that hold across all pages. Each dataset has its own."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from hrfpca_core.datasets import usual_range
from hrfpca_core.steps import Step

UPLOAD = "upload"
"""The `dataset` that stands for the visitor's own files."""

Rule = Literal["auto", "calibrated", "empirical", "paper"]
Standardize = Literal["rows", "columns"] | None
OdKind = Literal["paper", "whitened"]
Plot = Literal["soda", "time", "calendar", "expected"]

SIZE_RANGE = (20, 100_000)
MAX_PROPORTION = 0.6
QUANTILE_RANGE = (0.8, 0.9999)
MAX_SEED = 2**31 - 1
MAX_SHIFT = 1e9


@dataclass(frozen=True)
class Settings:
    """Everything that decides what a page shows. None stands for the dataset's or the method's own choice."""

    dataset: str = "gapminder"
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
    cellwise: bool = False
    od: OdKind | None = None
    view: Plot = "soda"
    steps: tuple[Step, ...] = ()
    known_good: bool = False

    @classmethod
    def opening(cls, dataset: str = "gapminder") -> "Settings":
        """What a dataset opens with. It goes into the address, so a link without it keeps its meaning."""
        return cls(dataset, standardize="rows" if dataset == "gapminder" else None)

    def changed(self, **changes: Any) -> "Settings":
        """Return a copy with these changes, less whatever they make meaningless."""
        new, reset = replace(self, **changes), dict[str, Any]()
        if new.dataset != self.dataset:
            return Settings(**changes)
        if new.n != self.n or new.observation_steps != self.observation_steps:
            reset |= {"support_size": None, "selected": None}
        if _on_cells(new.steps) != _on_cells(self.steps):
            reset["q"] = None
        if new.usual_shift != self.usual_shift:
            reset["shift"] = new.usual_shift
        return replace(self, **(reset | changes))

    @property
    def sets_cells_aside(self) -> bool:
        """Only HRFPCA can, though the switch keeps its position under the other methods."""
        return self.cellwise and self.method == "HRFPCA"

    @property
    def is_known_good(self) -> bool:
        """Whether every observation is fitted as a good one, which only HRFPCA has to be told."""
        return self.known_good and self.method == "HRFPCA"

    @property
    def usual_shift(self) -> tuple[float, float]:
        """The strength that this kind of outlier has until the visitor sets another."""
        return usual_range(self.kind or "pc")

    @property
    def observation_steps(self) -> tuple[Step, ...]:
        """The steps that decide which observations there are."""
        return tuple(step for step in self.steps if step.picks_observations)

    def differs_only_in_focus(self, other: "Settings") -> bool:
        """Whether both show the same result, perhaps with another selection or on another plot."""
        return self == replace(other, selected=self.selected, od=self.od, view=self.view)


def _on_cells(steps: Iterable[Step]) -> list[Step]:
    return [step for step in steps if not step.picks_observations]
