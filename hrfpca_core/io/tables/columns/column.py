"""One column of a table, before anyone knows whether it holds keys or values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.io.categories import Order
from hrfpca_core.io.tables.columns import numbers
from hrfpca_core.io.tables.columns.numbers import Texts
from hrfpca_core.io.text import tidy
from hrfpca_core.types import Floats, Indices, Mask

_SAMPLE = 400
_FEWEST_COUNTED = 20  # Fewer whole numbers can be a rank, or follow each other by chance.


@dataclass(eq=False)
class Column:
    """Cells that were stored as text are in `written`, and those stored as numbers in `stored`.

    Where a column has both, each is blank ("" or NaN) in the other's places. With `codes`, `written`
    lists each text just once and `codes` gives each cell's place in it, which makes long keys cheap.
    """

    name: str
    written: Texts | None = None
    stored: Floats | None = None
    codes: Indices | None = None
    has_name: bool = True
    position: int = 0
    """Where the column stands in its file, empty columns counted."""
    parts: tuple["Column", ...] = ()
    """The columns that were joined into this one."""
    order: Order | None = None

    @property
    def setting(self) -> str | list[str]:
        """The value of an option that names this column."""
        return [part.name for part in self.parts] or self.name

    def take(self, lines: Indices) -> "Column":
        places = lines if self.codes is None else self.codes[lines]
        return replace(
            self,
            written=None if self.written is None else self.written.take(places),
            stored=None if self.stored is None else self.stored[lines],
            codes=None,
            parts=tuple(part.take(lines) for part in self.parts),
        )

    def line_of(self, position: int) -> int:
        """Return the first line that holds this entry of `written`."""
        return position if self.codes is None else int((self.codes == position).argmax())

    @cached_property
    def texts(self) -> Texts:
        """Every cell as text."""
        if self.stored is None:
            return self.written if self.codes is None else pc.take(self.written, self.codes)
        spelled = pc.cast(pa.array(self.stored, from_pandas=True), pa.string())
        whole = (self.stored == np.trunc(self.stored)) & (np.abs(self.stored) < 2**63)
        digits = pc.cast(pa.array(np.where(whole, self.stored, 0).astype(np.int64)), pa.string())
        return pc.coalesce(pc.if_else(whole, digits, spelled), "" if self.written is None else self.written)

    def cell(self, line: int) -> str:
        return str(self.take(np.array([line])).texts[0].as_py())

    @cached_property
    def filled(self) -> Mask:
        written = np.asarray(self.written is not None and pc.binary_length(self.written).to_numpy() > 0)
        if self.codes is not None:
            return np.ones(len(self.codes), dtype=bool) if written.all() else written[self.codes]
        return written if self.stored is None else written | ~np.isnan(self.stored)

    @cached_property
    def share_filled(self) -> float:
        return int(np.count_nonzero(self.filled)) / max(len(self.filled), 1)

    @cached_property
    def sample(self) -> Texts:
        """Cells that are not empty, from all over the column."""
        count = np.count_nonzero(self.filled)
        lines = (
            np.arange(count) if count <= _SAMPLE else np.random.default_rng(0).integers(count, size=_SAMPLE)
        )
        return self.take(lines if self.share_filled == 1 else np.flatnonzero(self.filled)[lines]).texts

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most cells are numbers. The rest are then faults, to be reported."""
        if self.parts:
            return False
        if self.written is None or numbers.plain_numbers(self.sample) is not None:
            return True
        present = [text for text in self.sample.to_pylist() if not numbers.is_missing(text)]
        return 2 * sum(map(numbers.looks_numeric, present)) >= len(present)

    @cached_property
    def is_whole(self) -> bool:
        values = numbers.plain_numbers(self.sample)
        return values is not None and bool(np.all(values == np.trunc(values)))

    @cached_property
    def encoded(self) -> tuple[Indices, Texts]:
        """For each cell its place among the different texts, and those texts."""
        if self.codes is not None:
            return self.codes, self.written
        encoded = pc.dictionary_encode(self.texts)
        return encoded.indices.to_numpy(), encoded.dictionary

    @cached_property
    def distinct(self) -> tuple[Indices, list[str]]:
        """Like `encoded`, with texts that look the same counted as one."""
        codes, texts = self.encoded
        places: dict[str, int] = {}
        merged = [places.setdefault(tidy(text), len(places)) for text in texts.to_pylist()]
        return codes if len(places) == len(texts) else np.array(merged)[codes], list(places)

    @property
    def count(self) -> int:
        """The number of different cells. Numbers have no stray spaces to be tidied away."""
        return len(self.encoded[1] if self.is_numeric else self.distinct[1])

    @cached_property
    def is_counter(self) -> bool:
        """Whether the cells number the lines: 1, 2, 3 in any order, or rising with a few left out."""
        lines = len(self.filled)
        if lines < _FEWEST_COUNTED or self.share_filled < 1 or not self.is_whole:
            return False
        if self.take(np.arange(min(lines, _SAMPLE))).count < min(lines, _SAMPLE):
            return False
        values = numbers.plain_numbers(self.texts)
        if values is None:
            return False
        steps = np.diff(values)
        return bool((steps.min() > 0 and np.mean(steps == 1) > 0.9) or np.all(np.diff(np.sort(values)) == 1))

    def is_constant_within(self, groups: Indices) -> bool:
        """Whether the filled cells of each group agree. A look at the first lines rules most out."""
        for end in (5000, len(groups)):
            lines = np.flatnonzero(self.filled[:end])
            codes = self.encoded[0][lines] if end == len(groups) else self.take(lines).encoded[0]
            if not agree_within(groups[lines], codes):
                return False
        return True


def agree_within(groups: Indices, codes: Indices) -> bool:
    """Whether the lines of each group all have one code."""
    last = np.zeros(groups.max(initial=0) + 1, dtype=codes.dtype)
    last[groups] = codes
    return np.array_equal(last[groups], codes)
