"""`Diagnosis`: what a model finds for each observation."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hrfpca_core.diagnostics.cutoffs import DistanceRule
from hrfpca_core.diagnostics.soda import KINDS, SodaLines
from hrfpca_core.types import Floats, Indices, Mask, Strings


@dataclass(frozen=True, eq=False)
class Measures:
    """Per observation. `dof` counts the cells behind each distance, and is one number without gaps."""

    squared_distance: Floats
    sd: Floats
    od: Floats
    dof: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """One entry for each observation in every array.

    `flagged` compares `squared_distance` with `distance_cutoff`, over all directions at once and
    whatever the number of components. `kind` places `sd` and `od` against the SODA lines.
    """

    squared_distance: Floats
    distance_cutoff: Floats
    flagged: Mask
    sd: Floats
    od: Floats
    ids: tuple[str, ...] | None
    _dof: Floats = field(repr=False)
    _inside: Mask = field(repr=False)
    _kinds: Indices = field(repr=False)
    _rule: DistanceRule = field(repr=False)
    _lines: SodaLines = field(repr=False)

    @classmethod
    def of(
        cls,
        measures: Measures,
        inside: Mask,
        rule: DistanceRule,
        lines: SodaLines,
        ids: tuple[str, ...] | None,
    ) -> "Diagnosis":
        distances, sd, od = measures.squared_distance, measures.sd, measures.od
        cutoff = rule.cutoff(measures.dof, inside)
        kinds = lines.classify(sd, od if lines.od else 0 * od)
        return cls(
            distances, cutoff, distances > cutoff, sd, od, ids, measures.dof, inside, kinds, rule, lines
        )

    def __len__(self) -> int:
        return len(self.flagged)

    def __repr__(self) -> str:
        return f"<Diagnosis: {np.count_nonzero(self.flagged):,} of {len(self):,} flagged>"

    @cached_property
    def p_value(self) -> Floats:
        """The chance that a regular observation lies at least this far out, under the rule in use."""
        return self._rule.p_value(self.squared_distance, self._dof, self._inside)

    @cached_property
    def kind(self) -> Strings:
        """ "regular", "good leverage", "orthogonal" or "bad leverage"."""
        return np.array(KINDS)[self._kinds]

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

    def to_frame(self) -> pd.DataFrame:
        """A line for each observation, in their order."""
        ids = self.ids or np.arange(1, len(self) + 1).astype(str)
        columns = ("squared_distance", "distance_cutoff", "p_value", "flagged", "sd", "od", "kind")
        return pd.DataFrame({"id": ids} | {name: getattr(self, name) for name in columns})
