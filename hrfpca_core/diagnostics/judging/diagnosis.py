"""`Diagnosis`: what a model finds for each observation."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from hrfpca_core.diagnostics.judging.cutoffs import Rule, scores_by_check
from hrfpca_core.diagnostics.judging.measures import Measures
from hrfpca_core.diagnostics.judging.soda import KINDS, SodaLines, whitened_od
from hrfpca_core.types import Floats, Indices, Mask, Strings

_COLUMNS = ("squared_distance", "distance_cutoff", "p_value", "flagged", "sd", "od", "kind")
_COLUMNS_OF_THE_SCORE = ("score", "reason", "clear")
_ENOUGH_PRESENT = 1 / 3


@dataclass(frozen=True, eq=False)
class FittedAmong:
    """The fitted observations in a batch with new ones, which keep the SODA types of their own `lines`."""

    which: Mask
    lines: SodaLines


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diagnosis:
    """What a model finds, with one entry for each observation in every array.

    Attributes:
        score: How outlying each is by its checks, in standard deviations of a normal variable.
        flagged: Whether the score is above `score_cutoff`.
        clear: Flagged, and beyond what chance gives among this many observations.
        reason: The check that gave the score: "pattern", "cell" or "neighbours".
        squared_distance: MMD², the number of the pattern check, which flags above `distance_cutoff`.
        sd, od, kind: Score distance, orthogonal distance, and the SODA type that they give.
        is_whitened: Whether `od` is the whitened one, as after `whitened()`.
        too_sparse: Whether it has under a third of the values that the median fitted observation has. Its
            score then says little.

    >>> from hrfpca_core import HRFPCA, datasets
    >>> found = HRFPCA().fit(datasets.load("data2-o")).diagnosis_
    >>> int(found.clear.sum()), str(found.reason[found.ranking[0]])
    (40, 'pattern')
    """

    squared_distance: Floats
    distance_cutoff: Floats
    flagged: Mask
    sd: Floats
    od: Floats
    ids: tuple[str, ...] | None
    _measures: Measures = field(repr=False)
    _rule: Rule = field(repr=False)
    _lines: SodaLines = field(repr=False)
    _fitted: FittedAmong | None = field(repr=False)
    _among: Measures = field(repr=False)
    is_whitened: bool = False

    @classmethod
    def of(
        cls,
        measures: Measures,
        rule: Rule,
        lines: SodaLines,
        ids: tuple[str, ...] | None,
        fitted: FittedAmong | None = None,
        among: Measures | None = None,
    ) -> "Diagnosis":
        """`among` are the fitted observations: a small batch needs as much as they did to be clear."""
        distances, limits = measures.squared_distance, rule.limits(measures)
        return cls(
            squared_distance=distances,
            distance_cutoff=np.broadcast_to(limits[:, 0], distances.shape).copy(),
            flagged=(distances > limits[:, 0]) | (measures.others > limits[:, 1:]).any(axis=1),
            sd=measures.sd,
            od=measures.od,
            ids=ids,
            _measures=measures,
            _rule=rule,
            _lines=lines,
            _fitted=fitted,
            _among=among or measures,
        )

    def __len__(self) -> int:
        return len(self.flagged)

    def __repr__(self) -> str:
        return f"<Diagnosis: {np.count_nonzero(self.flagged):,} of {len(self):,} flagged>"

    @cached_property
    def score(self) -> Floats:
        return np.asarray(self._scores.max(axis=1))

    @property
    def score_cutoff(self) -> float:
        return float(special.ndtri(self._rule.quantile))

    @cached_property
    def p_value(self) -> Floats:
        """The chance that a regular observation scores at least this high, under the rule in use."""
        return np.asarray(special.ndtr(-self.score))

    @cached_property
    def clear(self) -> Mask:
        return self.flagged & (self.p_value < self._rule.clear_level / max(len(self), len(self._among.sd)))

    @cached_property
    def too_sparse(self) -> Mask:
        enough = _ENOUGH_PRESENT * np.median(self._among.present)
        return np.broadcast_to(self._measures.present < enough, self.flagged.shape).copy()

    @cached_property
    def reason(self) -> Strings:
        return np.asarray(np.array(self._rule.reasons)[self._scores.argmax(axis=1)])

    @cached_property
    def ranking(self) -> Indices:
        """Positions, the most outlying first."""
        return np.argsort(-self.score, kind="stable")

    @cached_property
    def kind(self) -> Strings:
        """One of "regular", "good leverage", "orthogonal" and "bad leverage"."""
        od = self.od * self.has_od
        kinds = self._lines.classify(self.sd, od)
        if self._fitted is not None:
            kinds = np.where(self._fitted.which, self._fitted.lines.classify(self.sd, od), kinds)
        return np.asarray(np.array(KINDS)[kinds])

    @property
    def sd_cutoff(self) -> float:
        return self._lines.sd

    @property
    def od_cutoff(self) -> float:
        return self._lines.od

    @property
    def has_od(self) -> bool:
        """False when the components leave nothing over, so that only SD means anything."""
        return self._lines.od > 0

    @property
    def expected_false_flags(self) -> float:
        """How many flags chance alone would give if every observation were regular."""
        return len(self) * (1 - self._rule.quantile)

    def od_boundary(self, sd: Floats) -> Floats:
        """The OD cutoff at each of these score distances."""
        return self._lines.od_boundary(np.asarray(sd, dtype=np.float64))

    def whitened(self) -> "Diagnosis":
        """The same diagnosis with OD² = MMD² − SD², and the line and SODA types that go with it."""
        if not self.has_od:
            return self
        od = whitened_od(self._rule, self._measures, self._lines.cells)
        fitted = self._fitted and replace(self._fitted, lines=self._fitted.lines.whitened())
        return replace(self, od=od, _lines=self._lines.whitened(), _fitted=fitted, is_whitened=True)

    @cached_property
    def suggested_od(self) -> Literal["paper", "whitened"]:
        """The kind of OD that leaves fewer flags in the regular corner; the clear ones count first.

        In matrix-normal data only those count: the others are chance's, and may lie anywhere.
        """

        def hidden(diagnosis: "Diagnosis") -> tuple[int, int]:
            in_corner = diagnosis.kind == "regular"
            return int(np.sum(in_corner & self.clear)), int(np.sum(in_corner & self.flagged))

        (clear, flagged), (clear_whitened, flagged_whitened) = hidden(self), hidden(self.whitened())
        if clear != clear_whitened:
            return "whitened" if clear_whitened < clear else "paper"
        return "whitened" if self._rule.name == "empirical" and flagged_whitened <= flagged else "paper"

    def checks_in_order(self, index: int) -> Indices:
        """The positions of one observation's checks, the highest score first. Internal."""
        return np.argsort(-self._scores[index], kind="stable")

    def to_frame(self) -> pd.DataFrame:
        """A line for each observation, in their order."""
        ids = self.ids or np.arange(1, len(self) + 1).astype(str)
        columns = (*_COLUMNS, *_COLUMNS_OF_THE_SCORE)
        return pd.DataFrame({"id": ids} | {name: getattr(self, name) for name in columns})

    @cached_property
    def _scores(self) -> Floats:
        return scores_by_check(self._rule, self._measures)
