"""What one reading was told, what it guessed and what it has to say."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError

T = TypeVar("T")

_SLIPS = (TypeError, AttributeError, NameError, AssertionError, LookupError, ArithmeticError)


@dataclass(frozen=True)
class Candidate:
    """One way to read a file: the options that give it, a sentence without its full stop, and its score."""

    options: dict[str, Any]
    description: str
    score: float = 0.0


@dataclass(frozen=True)
class Offer:
    """A way to read a file that was tried and works, as `offers_of` and `Reading.offers` give them.

    Attributes:
        options: What to pass to `read`, the user's own options included.
        description: The reading in words, without a full stop.
        summary: How many observations of which size it gives.
        first: Its first observation, for a preview.

    >>> from hrfpca_core.io import NamedBytes, attempt
    >>> offer = attempt(NamedBytes("lines.csv", b"3,1,4,1.5\\n9,2,6,5.5"), {}).offers[0]
    >>> offer.options, offer.summary
    ({'shape': [2, 2]}, '2 observations, each 2 × 2')
    """

    options: dict[str, Any]
    description: str
    summary: str
    first: MatrixData


@dataclass
class Reading:
    """All that one reading was told and found out, as `attempt` gives it, also after a failure.

    Attributes:
        options: Those that the user gave.
        settings: Each option that applies to this file, with its given or guessed value.
        notes: Sentences on what was chosen, merged or left out.
        choices: The names that an option such as `id_from` or `parts` may take.
        shapes: The values that `shape` may take.
        head: The first lines of a table, as they stand in the file.
        left_out: The columns of a table that have no role, each with the reason.
        gap_codes: Numbers that were read as values, but probably mark gaps.
        candidates: The other ways to read the file, best first and untried.
        offers, doubt: Where no reading wins, the best that work, and what is unclear.
        data, error: The result, or else the `DataError`.
        is_later: Whether the file is read for a fitted model, which takes part of a day too. Internal.
        head_parts: For each entry of `head` its line number, with "header", "data" or "" for what it was
            taken as.

    >>> from hrfpca_core.io import NamedBytes, attempt
    >>> reading = attempt(NamedBytes("rain.csv", b"city;2020;2021\\nBern;1,1;0,9\\nChur;0,8;0,7"), {})
    >>> reading.settings["decimal"], reading.data.ids
    (',', ('Bern', 'Chur'))
    """

    options: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    choices: dict[str, list[str]] = field(default_factory=dict)
    shapes: list[tuple[int, int]] = field(default_factory=list)
    head: list[list[str]] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    gap_codes: list[float] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
    doubt: str = ""
    data: MatrixData | None = None
    error: DataError | None = None
    is_later: bool = False
    head_parts: dict[int, str] = field(default_factory=dict)

    def given(self, option: str) -> Any:
        """Return the user's value of an option that applies here, or None."""
        value = self.options.get(option)
        self.settings.setdefault(option, value)
        return value

    def settle(self, option: str, guess: T) -> T:
        """Return the user's value, or else the guess, and record it."""
        value: T = self.options.get(option, guess)
        self.settings[option] = value
        return value

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def quoted(text: object) -> str:
    """Quote a user's text in a message, shortened if it is long."""
    whole = str(text)
    return f"“{whole if len(whole) <= 60 else whole[:57] + '…'}”"


def listed(names: Iterable[object], most: int = 6) -> str:
    """Quote the first few names in a message."""
    items = list(names)
    shown = ", ".join(map(quoted, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


@contextmanager
def failing_as(name: str, kind: str) -> Iterator[None]:
    """Around a format's library: turn what it raises on a bad file into a DataError."""
    with own_faults(name):
        try:
            yield
        except (DataError, MemoryError, ImportError):
            raise
        except Exception as error:
            *_, (frame, _) = traceback.walk_tb(error.__traceback__)
            if isinstance(error, _SLIPS) and frame.f_globals["__name__"].startswith("hrfpca_core."):
                raise
            cause = (
                "It uses a feature that cannot be read here. Save it in a plainer form."
                if isinstance(error, NotImplementedError)
                else "It may be damaged, cut off or of another format. Save it again."
            )
            raise DataError(f"{quoted(name)} cannot be read as {kind} ({_detail(error)}). {cause}") from error


@contextmanager
def own_faults(name: str) -> Iterator[None]:
    """Around our own code: turn a failure into a DataError that does not blame the file."""
    try:
        yield
    except DataError:
        raise
    except MemoryError as error:
        raise DataError(
            f"There is not enough memory to read {quoted(name)}. Use a part of the data."
        ) from error
    except Exception as error:
        raise DataError(
            f"{quoted(name)} could not be read, through a fault in this program "
            f"({type(error).__name__}: {_detail(error)}). Saving the data in another format may get round it."
        ) from error


def _detail(error: Exception) -> str:
    return " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__
