"""Choose among several ways to read a file: take a clear winner, or else ask."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import Candidate, Offer, Reading

CLEAR_LEAD = 1.0
"""Scores count evidence: 1 for a sign that would settle the matter alone, less for a mere habit."""
MOST_OFFERS = 3
ENOUGH = 8
"""So many observations can be fitted whatever their size. Fewer must be nearly square."""
TOO_FEW = "As it was read, the file has too few observations for a fit."
LIST_OPENING = " It can be read in these ways:"


class UnclearReadingError(DataError):
    """No reading wins. `read` tries the candidates, and adds those that work to the message."""


def choose(doubt: str, candidates: Iterable[Candidate], reading: Reading, *, ask: bool = False) -> Candidate:
    """Return the best candidate and note it, if it leads clearly and `ask` is not set. Otherwise refuse.

    `doubt` is a sentence that says what is unclear. Of equal scores, the earlier candidate is listed first.
    """
    ranked = sorted(candidates, key=lambda candidate: -candidate.score)
    if ask or not ranked or (len(ranked) > 1 and ranked[0].score - ranked[1].score < CLEAR_LEAD):
        reading.candidates = ranked
        raise UnclearReadingError(doubt)
    best, *reading.candidates = ranked
    reading.note(f"{best.description} (option {', '.join(best.options)}).")
    return best


def can_be_fitted(n: int, rows: int, columns: int) -> bool:
    return n >= min(ENOUGH, (rows**2 + columns**2) // (rows * columns) + 2)


def question(doubt: str, offers: Sequence[Offer]) -> str:
    """Write the message that lists the readings, each with the options to paste into `read`."""
    lines = [
        f"{number}. {offer.description}: {offer.summary}. Use {as_arguments(offer.options)}"
        for number, offer in enumerate(offers, 1)
    ]
    return "\n".join([doubt + LIST_OPENING, *lines]) if offers else doubt


def as_arguments(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{option}={value!r}" for option, value in options.items())


def with_way_out(error: DataError, notes: Sequence[str]) -> DataError:
    """Where a fit has too few observations, add the readings of the file that would give enough."""
    hint = next((note for note in notes if note.startswith(TOO_FEW)), None)
    return DataError(f"{error} {hint}") if hint and str(error).startswith("Too few observations") else error
