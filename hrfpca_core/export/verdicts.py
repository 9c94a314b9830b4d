"""The findings in a sentence or two, and what a careful analyst would add."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.errors import DataError
from hrfpca_core.export.remarks import at_least, first_names, remarks
from hrfpca_core.export.tables import as_matrix_data

_NUMBERS = ("No", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")
# A count is "more than chance gives" when chance reaches it less often than this.
_BEYOND_CHANCE = 0.05


@dataclass(frozen=True)
class Verdict:
    """Plain text: `headline` says which observations stand out, and each of the `remarks` is a sentence."""

    headline: str
    remarks: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join((self.headline, *self.remarks))


def verdict(diagnosis: Diagnosis, data: MatrixData) -> Verdict:
    """Say which observations stand out and how sure that is, as the page, the report and the command do.

    Args:
        diagnosis: `model.diagnosis_`, or `model.diagnose(data)`.
        data: The observations that were diagnosed, for their names, classes and notes.

    Returns:
        The `headline`, and `remarks` on flags that gather in a class or a stretch of time, on very many
        flags, on likely gap codes, on observations with too little data, on series that were cut short,
        and on a calendar that has grown too old. `str` joins them.

    >>> from hrfpca_core import HRFPCA
    >>> values = np.random.default_rng(0).normal(size=(60, 3, 4))
    >>> values[22] += 10
    >>> data = MatrixData(values, ids=[f"Shop {i}" for i in range(1, 61)])
    >>> print(verdict(HRFPCA().fit(data).diagnosis_, data))
    1 clear outlier: Shop 23...
    """
    data = as_matrix_data(data)
    if len(data) != len(diagnosis):
        raise DataError(
            f"The diagnosis is of {len(diagnosis):,} observations, but the data hold {len(data):,}."
        )
    return Verdict(_headline(diagnosis, data), tuple(remarks(diagnosis, data)))


def _headline(found: Diagnosis, data: MatrixData) -> str:
    clear = found.ranking[found.clear[found.ranking]]
    count = int(np.count_nonzero(found.flagged & ~found.clear))
    if len(clear):
        opening = f"{len(clear):,} clear outlier{'s' * (len(clear) > 1)}: {first_names(clear, data)}."
    elif count:
        opening = "No clear outlier."
    else:
        return f"No outlier among the {len(data):,}." if len(data) > 1 else "This observation is no outlier."
    if not count:
        return opening
    rate, others = found.expected_false_flags / len(found), len(found) - len(clear)
    chance = "about what chance gives"
    if at_least(count, others, rate) < _BEYOND_CHANCE:
        chance = (
            f"where chance gives {f'about {others * rate:,.0f}' if others * rate > 0.5 else 'hardly any'}"
        )
    elif special.bdtr(count, others, rate) < _BEYOND_CHANCE:
        chance = "fewer than chance gives"
    number = _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"
    more, verb = " more" if len(clear) else "", "is" if count == 1 else "are"
    # Chance gives some flags, but a real outlier may still be among them.
    lead = "" if len(clear) else f" Look first at {first_names(found.ranking[: min(count, 2)], data)}."
    return f"{opening} {number}{more} {verb} borderline, {chance}.{lead}"
