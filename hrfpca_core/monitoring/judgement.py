"""`judge`: what a model makes of the observations that arrived, in words, as a table and as JSON."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import Estimator
from hrfpca_core.export.cases import Case
from hrfpca_core.export.marks import Marks
from hrfpca_core.export.tables import diagnosis_of, observations_table
from hrfpca_core.export.verdicts import Verdict, verdict
from hrfpca_core.monitoring.arrivals import Arrivals, Unscored
from hrfpca_core.monitoring.joining import joined
from hrfpca_core.monitoring.known_good import is_known_good
from hrfpca_core.names import called, in_words
from hrfpca_core.recipe import Recipe
from hrfpca_core.running import Watch, as_running, can_watch, is_running, watch
from hrfpca_core.steps.matching import LACKING
from hrfpca_core.types import Mask

_MOST_EXPLAINED, _MOST_GAPS_TOLD = 100, 2


@dataclass(frozen=True, eq=False)
class Finished:
    """Whole observations as the model sees them, and what it finds."""

    data: MatrixData
    found: Diagnosis


@dataclass(frozen=True, eq=False)
class Judgement:
    """Each observation is among the `finished`, the `running` or the `unscored`."""

    model: Estimator
    finished: Finished | None
    running: tuple[Watch, ...] = ()
    unscored: tuple[Unscored, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, model: Estimator, data: MatrixData) -> "Judgement":
        """Of finished observations that are prepared already, such as the fitted ones."""
        return cls(model, Finished(data, diagnosis_of(model, data)), notes=data.notes)

    @property
    def count(self) -> int:
        """How many have a score."""
        return len(self.running) + (len(self.finished.data) if self.finished else 0)

    @property
    def flagged_count(self) -> int:
        return len(self.going_wrong) + (int(self.finished.found.flagged.sum()) if self.finished else 0)

    @property
    def clear_count(self) -> int:
        """A running recording counts once it is flagged: its cutoff allows for chance already."""
        return len(self.going_wrong) + (int(self.finished.found.clear.sum()) if self.finished else 0)

    @property
    def is_complete(self) -> bool:
        """Whether every observation could be judged."""
        return not self.unscored and not (self.finished and self.finished.found.too_sparse.any())

    @property
    def recordings(self) -> tuple[str, ...]:
        """The names of those that the model can take as running or as finished."""
        finished = self.finished.data.ids if self.finished else ()
        return (*finished, *(each.name for each in self.running)) if can_watch(self.model) else ()

    @property
    def going_wrong(self) -> list[Watch]:
        return [each for each in self.running if each.flagged]

    @cached_property
    def verdict(self) -> Verdict:
        """What needs attention soonest comes first: a recording that is going wrong can still be stopped."""
        said = verdict(self.finished.found, self.finished.data) if self.finished else None
        wrong = self.going_wrong
        well = [each for each in self.running if not each.flagged]
        sentences = [f"Going wrong now: {_names(wrong)}."] if wrong else []
        if said is not None:
            is_calm = self.running and self.flagged_count == len(wrong)
            headline = said.headline
            if wrong:  # A name and then a count would read as one number: "T51. 1 clear outlier".
                headline = f"Among the finished ones, {headline[0].lower()}{headline[1:]}"
            sentences.append("No outlier among the finished ones." if is_calm else headline)
        if well:
            sentences.append(f"Running as usual so far: {_names(well)}.")
        if self.unscored:
            sentences.append(f"Not scored: {_names(self.unscored)}.")
        # What is absent could not be checked, so "no outlier" must not stand without it.
        gaps = [note for note in self.notes if note.startswith(LACKING)][-_MOST_GAPS_TOLD:]
        return Verdict(" ".join(sentences), (*(said.remarks if said else ()), *gaps))

    @property
    def further_notes(self) -> list[str]:
        """The notes that the verdict does not repeat."""
        return [note for note in self.notes if note not in self.verdict.remarks]

    def cases(self, most: int) -> list[Case]:
        """The flagged among the finished ones, the most outlying first."""
        if self.finished is None:
            return []
        data, found = self.finished.data, self.finished.found
        flagged = found.ranking[found.flagged[found.ranking]]
        return [Case(self.model, data, found, index) for index in flagged[:most].tolist()]

    def table(self, marks: Marks | None = None) -> pd.DataFrame:
        """`observations_table`. Any running or unscored ones follow, and so do `state`, `began` and `why`."""
        tables = [observations_table(self.model, self.finished.data, marks=marks)] if self.finished else []
        further = [
            *({"id": each.name, **_of_running(each)} for each in self.running),
            *({"id": each.name, "state": "not scored", "why": each.reason} for each in self.unscored),
        ]
        if not further:
            return tables[0]
        whole = pd.concat([*(table.assign(state="finished") for table in tables), pd.DataFrame(further)])
        columns = [*(tables[0] if tables else ("id", "flagged", "score", "clear")), "state", "began", "why"]
        kinds = {"flagged": "boolean", "clear": "boolean", "rank": "Int64"}
        whole = whole.reindex(columns=columns).reset_index(drop=True)
        return whole.astype({name: kind for name, kind in kinds.items() if name in columns})

    def to_json(self) -> dict[str, Any]:
        """The verdict for a program: the counts, and an entry for each observation."""
        observations = [
            *self._finished_entries(),
            *({"id": r.name, **_of_running(r)} for r in self.running),
        ]
        return {
            "headline": self.verdict.headline,
            "remarks": list(self.verdict.remarks),
            "scored": self.count,
            "flagged": self.flagged_count,
            "clear": self.clear_count,
            "observations": observations,
            "not_scored": [{"id": each.name, "why": each.reason} for each in self.unscored],
            "notes": list(self.notes),
        }

    def _finished_entries(self) -> Iterator[dict[str, Any]]:
        if self.finished is None:
            return
        found = self.finished.found
        sentences = {case.index: case.sentence for case in self.cases(_MOST_EXPLAINED)}
        for index, name in enumerate(self.finished.data.ids):
            yield {
                "id": name,
                "state": "too little data" if found.too_sparse[index] else "finished",
                "flagged": bool(found.flagged[index]),
                "clear": bool(found.clear[index]),
                "score": _plain_number(found.score[index]),
                "cutoff": found.score_cutoff,
                "began": None,
                "why": sentences.get(index),
            }


def judge(
    model: Estimator, arrivals: Arrivals, running: Mapping[str, bool] | bool | None = None
) -> Judgement:
    """Score what arrived.

    Args:
        model: Fitted or loaded. If its observations were known to be good, no class is left out.
        arrivals: As `read_arrivals` gives them.
        running: Whether the recordings are still running: all, or some by name. The data tell of the others.
    """
    if running is True and not can_watch(model):
        raise DataError("Only a model with the step Align, fitted to recordings, can judge a running one.")
    recipe, finished, watched = model.recipe_ or Recipe(), list[MatrixData](), list[Watch]()
    unscored, notes = list(arrivals.unscored), list[str]()
    for part in arrivals.parts:
        if not is_known_good(model):
            try:
                part = recipe.of_fitted_classes(part)
            except DataError as error:
                unscored.append(Unscored(part.name, str(error)))
                continue
        goes_on = _goes_on(model, part, running)
        for index in np.flatnonzero(goes_on).tolist():
            try:
                watched.append(watch(model, part, index))
            except DataError as error:
                unscored.append(Unscored(part.ids[index], str(error)))
        if goes_on.all():
            notes += [note for note in part.notes if note != getattr(part.whole, "note", None)]
        else:
            finished += _prepared(model, part.take(~goes_on) if goes_on.any() else part, unscored)
    if not finished and not watched:
        raise DataError(unscored[0].reason)
    whole = Judgement.of(model, joined(finished)) if finished else Judgement(model, None)
    return replace(
        whole,
        running=tuple(watched),
        unscored=tuple(unscored),
        notes=tuple(dict.fromkeys((*whole.notes, *notes))),
    )


def _are_recordings(model: Estimator, raw: MatrixData) -> bool:
    return can_watch(model) and model.recipe_ is not None and not model.recipe_.has_prepared(raw)


def _goes_on(model: Estimator, raw: MatrixData, said: Mapping[str, bool] | bool | None) -> Mask:
    if not _are_recordings(model, raw):
        return np.zeros(len(raw), dtype=bool)
    if isinstance(said, bool):
        return np.full(len(raw), said)
    told = is_running(model, raw).tolist()
    return np.array([(said or {}).get(name, by_data) for name, by_data in zip(raw.ids, told, strict=True)])


def _prepared(model: Estimator, raw: MatrixData, unscored: list[Unscored]) -> list[MatrixData]:
    """Prepare the observations, and add to `unscored` those that a step or the model refuses."""
    try:
        data = model.align(as_running(raw, False) if _are_recordings(model, raw) else raw)
        if np.isinf(data.values).any():
            model.diagnose(data)  # Its refusal names the cells.
        return [data]
    except DataError as error:
        if len(raw) == 1:
            unscored.append(Unscored(raw.ids[0], str(error)))
            return []
    halves = np.array_split(np.arange(len(raw)), 2)
    return [data for half in halves for data in _prepared(model, raw.take(half), unscored)]


def _of_running(so_far: Watch) -> dict[str, Any]:
    return {
        "state": "running",
        "flagged": bool(so_far.flagged),
        "clear": bool(so_far.flagged),
        "score": _plain_number(float(np.nanmax(so_far.scores))),
        "cutoff": float(so_far.cutoff),
        "began": so_far.began,
        "why": so_far.sentence,
    }


def _plain_number(number: float) -> float | None:
    return float(number) if np.isfinite(number) else None


def _names(several: Sequence[Watch | Unscored]) -> str:
    return in_words([called(each.name[:40]) for each in several], 4)
