"""One column of a table, before anyone knows whether it holds keys or values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.io.tables import numbers
from hrfpca_core.io.tables.numbers import Texts
from hrfpca_core.io.text import tidy
from hrfpca_core.types import Floats, Indices, Mask

_SAMPLE = 400


@dataclass(eq=False)
class Column:
    """Cells that were stored as text are in `written`, and those stored as numbers in `stored`.

    Where a column has both, each is blank ("" or NaN) in the other's places.
    """

    name: str
    written: Texts | None = None
    stored: Floats | None = None
    has_name: bool = True

    def take(self, lines: Indices) -> "Column":
        return replace(
            self,
            written=None if self.written is None else self.written.take(lines),
            stored=None if self.stored is None else self.stored[lines],
        )

    @cached_property
    def texts(self) -> Texts:
        """Every cell as text."""
        if self.stored is None:
            return self.written
        spelled = pc.cast(pa.array(self.stored, from_pandas=True), pa.string())
        whole = (self.stored == np.trunc(self.stored)) & (np.abs(self.stored) < 2**63)
        digits = pc.cast(pa.array(np.where(whole, self.stored, 0).astype(np.int64)), pa.string())
        return pc.coalesce(pc.if_else(whole, digits, spelled), "" if self.written is None else self.written)

    def cell(self, line: int) -> str:
        return str(self.take(np.array([line])).texts[0].as_py())

    @cached_property
    def filled(self) -> Mask:
        written = self.written is not None and pc.binary_length(self.written).to_numpy() > 0
        return np.asarray(written | (self.stored is not None and ~np.isnan(self.stored)))

    @cached_property
    def sample(self) -> Texts:
        """Cells that are not empty, from all over the column."""
        lines = np.flatnonzero(self.filled)
        if len(lines) > _SAMPLE:
            lines = lines[np.random.default_rng(0).integers(len(lines), size=_SAMPLE)]
        return self.take(lines).texts

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most cells are numbers. The rest are then faults, to be reported."""
        if self.written is None or numbers.plain_numbers(self.sample) is not None:
            return True
        present = [text for text in self.sample.to_pylist() if not numbers.is_missing(text)]
        return 2 * sum(map(numbers.looks_numeric, present)) >= len(present)

    @cached_property
    def is_whole(self) -> bool:
        values = numbers.plain_numbers(self.sample)
        return values is not None and bool(np.all(values == np.trunc(values)))

    @cached_property
    def distinct(self) -> tuple[Indices, list[str]]:
        """For each cell its place in the list of distinct texts, and that list."""
        encoded = pc.dictionary_encode(self.texts)
        places: dict[str, int] = {}
        merged = [places.setdefault(tidy(text), len(places)) for text in encoded.dictionary.to_pylist()]
        return np.array(merged, dtype=np.intp)[encoded.indices.to_numpy()], list(places)

    @property
    def count(self) -> int:
        return len(self.distinct[1])

    def is_constant_within(self, groups: Indices) -> bool:
        """Whether the filled cells of each group agree."""
        for lines in (np.flatnonzero(self.filled[:5000]), np.flatnonzero(self.filled)):
            codes = pc.dictionary_encode(self.take(lines).texts).indices.to_numpy()
            last = np.zeros(groups.max() + 1, dtype=codes.dtype)
            last[groups[lines]] = codes
            if not np.array_equal(last[groups[lines]], codes):
                return False
        return True
