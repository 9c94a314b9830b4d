"""`Zero`, for logs that write no line when there was nothing to count."""

import numpy as np

from hrfpca_core.data import MatrixData, along_time
from hrfpca_core.names import counted
from hrfpca_core.steps.base import with_note
from hrfpca_core.steps.transforms import OfVariables
from hrfpca_core.way_back import WayBack

# Counts that never come near zero have gaps for another reason, and a few small numbers are codes.
_NEAR_ZERO, _LEAST_TOP = 0.05, 13


class Zero(OfVariables, kind="zero"):
    """Take gaps for zeros, where an absent line means that there was nothing to count.

    Args:
        variables: The rows to fill, or the columns where time runs down the rows. None takes all.

    >>> from hrfpca_core import MatrixData, prepare
    >>> prepare(MatrixData([[[4, np.nan, 7]]]), Zero()).values.tolist()
    [[[4.0, 0.0, 7.0]]]
    """

    _title = "{}"

    def __str__(self) -> str:
        return f"An absent line means zero, for {self._subject()}"

    def _changed(self, data: MatrixData) -> MatrixData:
        rows = data.values[:, self._chosen(data)]
        if not (gaps := np.isnan(rows)).any():
            return data
        filled = self._with_rows(data, np.where(gaps, 0.0, rows))
        return with_note(filled, f"Zero was put in {counted(int(gaps.sum()), 'gap')}.")

    def _way_back(self, before: MatrixData, so_far: WayBack) -> WayBack:
        return so_far


def counts_with_gaps(data: MatrixData) -> tuple[str, ...]:
    """The variables, as they were read, whose gaps may well be zeros and are still gaps."""
    if data.is_image or any(isinstance(step, Zero) for step in (data.recipe.steps if data.recipe else ())):
        return ()
    raw = along_time(data.raw or data)
    found = []
    for name, values in zip(raw.row_names, raw.values.swapaxes(0, 1), strict=True):
        known = values[~np.isnan(values)]
        is_count = 0 < known.size < values.size and np.all(known == np.round(known))
        if is_count and known.max() >= _LEAST_TOP and 0 <= known.min() <= _NEAR_ZERO * known.max():
            found.append(name)
    return tuple(found)
