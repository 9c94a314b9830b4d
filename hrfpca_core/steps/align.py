"""`Align`: recordings whole and on one clock, and pictures in one place."""

from dataclasses import dataclass, replace
from typing import Self

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.steps.base import Step
from hrfpca_core.steps.batches import timing
from hrfpca_core.steps.pictures import shifting
from hrfpca_core.types import Progress, no_progress, stage
from hrfpca_core.way_back import WayBack


@dataclass(frozen=True, repr=False)
class Align(Step, kind="align"):
    """Use each recording whole, on a clock that all share; or shift pictures into place.

    Recordings are stretched to one length. Where they pass through the same phases, each at its own pace,
    every phase is stretched by itself. A further variable, "duration", holds how unusually long the
    recording or the phase took, so that an odd pace is found. Explanations use each one's own clock.

    Args:
        warp: Whether to look for phases in recordings. None takes them where they explain clearly more.

    In a later file, a recording that is still running is placed as far as it has come, and the rest is gaps.

    >>> import numpy as np
    >>> from hrfpca_core import prepare, read
    >>> data = prepare(read([np.array([0, 4, 8]), np.array([0, 2, 4, 6, 8]), np.arange(9)]), Align())
    >>> data.row_names, data.values[0, 0].tolist()
    (('1', 'duration'), [0.0, 2.0, 4.0, 6.0, 8.0])
    """

    warp: bool | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.warp, bool | None):
            raise DataError(f"warp must be True, False or None, not {self.warp!r}.")

    def __str__(self) -> str:
        if self.learned is None:
            return "Align the observations"
        return timing.title(self.learned) or "Align the observations, by shifting"

    @property
    def uses_whole(self) -> bool:
        return True

    def pays(self, data: MatrixData) -> bool:
        """Whether these data are the better for it."""
        return shifting.pays(data) if data.is_image else timing.pays(data)

    def learn(self, data: MatrixData) -> Self:
        learned = shifting.learn(data) if data.is_image else timing.learn(data, self.warp, no_progress)
        return replace(self, learned=learned)

    def apply(self, data: MatrixData) -> MatrixData:
        if data.is_image:
            return shifting.apply(data, self.learned)
        return timing.apply(data, self.learned or {}, no_progress)

    def take(self, data: MatrixData, progress: Progress) -> tuple[Self, MatrixData]:
        if data.is_image:
            return super().take(data, progress)
        learned = timing.learn(data, self.warp, stage(progress, 0, 0.5))
        aligned = timing.apply(data, learned, stage(progress, 0.5, 1), are_fitted=True)
        return replace(self, learned=learned), aligned

    def way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        if before.is_image:
            return shifting.way_back(before, so_far, self.learned)
        return timing.way_back(before, so_far, self.learned or {})
