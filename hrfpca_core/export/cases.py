"""One observation among the others, as the page and the report present it."""

from dataclasses import dataclass, replace
from functools import cached_property

from hrfpca_core.data import MatrixData
from hrfpca_core.dates import with_weekday
from hrfpca_core.diagnostics.explaining.explanation import REASONS, Explanation
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.names import Names, called
from hrfpca_core.plots.points import LEVELS
from hrfpca_core.plots.thumbnail import thumbnail


@dataclass(frozen=True, eq=False)
class Case:
    """The observation at `index` of `data`, which `found` diagnoses. `data` is in the model's order."""

    model: Estimator
    data: MatrixData
    found: Diagnosis
    index: int

    @cached_property
    def explanation(self) -> Explanation:
        """With the flag of the diagnosis: one that took part in the fit can have its own cutoff."""
        found, index = self.found, self.index
        return replace(
            self.model.explain(self.data.take(index)),
            cutoff=float(found.distance_cutoff[index]),
            flagged=bool(found.flagged[index]),
            score=float(found.score[index]),
            reason=str(found.reason[index]),
        )

    @property
    def name(self) -> str:
        """The name as it opens a sentence."""
        name = self.data.ids[self.index]
        return called(name).capitalize() if name.isdecimal() else with_weekday(name)

    @property
    def level(self) -> str:
        """One of "not flagged", "borderline" and "clear outlier"."""
        return LEVELS[int(self.found.flagged[self.index]) * (1 + int(self.found.clear[self.index]))]

    @property
    def reason(self) -> str:
        """The check that flagged it, in plain words; empty without a flag."""
        return REASONS[self.explanation.reason] if self.explanation.flagged else ""

    @property
    def sentence(self) -> str:
        return self.explanation.sentence(self.name if len(self.name) <= 60 else "This observation")

    @property
    def thumbnail(self) -> str:
        return thumbnail(self.explanation, self.data)

    @cached_property
    def similar(self) -> int | None:
        """The position of the most similar unflagged observation, to set beside a flagged one."""
        if not self.explanation.flagged or self.found.flagged.all():
            return None
        return int(self.model.most_similar(self.data.values[self.index], self.data))

    @property
    def series_count(self) -> int:
        """How many series to draw: all of up to four, as a sentence may speak of every one."""
        if self.data.is_image or self.data.values[0].size == 1:
            return 0
        return 4 if len(Names.of(self.data).variables.names) == 4 else 3
