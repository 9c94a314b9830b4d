"""What a careful analyst would add to the verdict's headline."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from hrfpca_core.data import MatrixData
from hrfpca_core.dates import dates_of, with_weekday
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.io.gap_codes import holds_code, likely_codes
from hrfpca_core.io.stacking import CUT_SHORT
from hrfpca_core.io.time_labels import is_time
from hrfpca_core.names import Names, called, in_words, percent
from hrfpca_core.steps.calendar.step import TOO_OLD
from hrfpca_core.steps.zeros import counts_with_gaps
from hrfpca_core.types import Indices

_MOST_NAMED, _LONGEST_NAME = 4, 40
# A remark needs strong evidence, since many classes and stretches are tried.
_STRIKING = 0.001
# This share of the flags counts as most of them.
_MOST = 0.6
# A share of the observations, beyond chance, that suggests a second kind rather than faults.
_VERY_MANY = 0.2
# A stretch is at most this share of the data and of their time, and at least this share of it is flagged.
_SHORT, _FILLED = 0.25, 0.2


def remarks(found: Diagnosis, data: MatrixData) -> Iterator[str]:
    yield from (note for note in data.notes if note.startswith(TOO_OLD))
    flagged = np.flatnonzero(found.flagged)
    if code := _gap_code(found, data):
        yield code
    if len(flagged) > 2 and len(flagged) > _VERY_MANY * len(data) + found.expected_false_flags:
        yield (
            f"{percent(len(flagged) / len(data))} are flagged: that many may be a second kind of "
            "observation, rather than faults."
        )
    if len(flagged) > 2 and (gathering := _one_class(flagged, data) or _one_stretch(flagged, data)):
        yield gathering
    if sparse := _too_little_data(found, data):
        yield sparse
    is_whole = data.recipe is not None and any(step.uses_whole for step in data.recipe.steps)
    if not is_whole and any(CUT_SHORT in note for note in data.notes):
        steps = len(Names.of(data).steps.names)
        yield f"The series were cut to the shortest, so nothing after step {steps:,} was looked at."


def first_names(positions: Indices, data: MatrixData) -> str:
    """The first few names, without a full stop at the end."""
    dates = dates_of(data.ids[:50])
    names = [data.ids[index] for index in positions[:_MOST_NAMED]]
    names = [called(_cut(with_weekday(name) if dates and dates.period == "day" else name)) for name in names]
    if len(positions) > _MOST_NAMED:
        names[-1] = f"{len(positions) - _MOST_NAMED + 1:,} others"
    # Names such as "speaker 3, take 7" need a stronger separator.
    return ("; ".join(names) if any(", " in name for name in names) else in_words(names)).removesuffix(".")


def at_least(count: int, trials: int, rate: float) -> float:
    """The chance of at least `count` successes."""
    return float(special.bdtrc(count - 1, trials, rate))


def _gap_code(found: Diagnosis, data: MatrixData) -> str | None:
    """Speak if a code such as −999 is in most of the flagged, or in the first of them."""
    if data.is_image or not found.flagged.any():
        return None
    values, flagged = (data.raw or data).values, found.ranking[found.flagged[found.ranking]]
    for code in likely_codes(values):
        holders = np.asarray(holds_code(values[flagged], code).any(axis=(1, 2)))
        if holders[0] or holders.mean() >= _MOST:
            count, shown = int(holders.sum()), f"{code:g}".replace("-", "−", code < 0)
            where = first_names(flagged[holders], data) if count == 1 else _so_many(count, flagged).lower()
            return (
                f"The value {shown} stands in {where}, and probably marks a gap: read it as missing before "
                "you trust the flags."
            )
    return None


def _too_little_data(found: Diagnosis, data: MatrixData) -> str | None:
    sparse = np.flatnonzero(found.too_sparse & ~found.flagged)
    if not len(sparse):
        return None
    sparse = sparse[np.argsort(np.isfinite(data.values[sparse]).sum(axis=(1, 2)), kind="stable")]
    offer = " If an absent line means zero, count it so." if counts_with_gaps(data) else ""
    return f"Too little data to judge: {first_names(sparse, data)}.{offer}"


def _one_class(flagged: Indices, data: MatrixData) -> str | None:
    if data.labels is None:
        return None
    classes, counts = np.unique(data.labels[flagged], return_counts=True)
    name, count = str(classes[counts.argmax()]), int(counts.max())
    share = float(np.mean(data.labels == name))
    if count < _MOST * len(flagged) or at_least(count, len(flagged), share) * len(classes) > 10 * _STRIKING:
        return None
    return (
        f"{_so_many(count, flagged)} are of the class “{_cut(name)}”, which is {percent(share)} of the data."
    )


def _one_stretch(flagged: Indices, data: MatrixData) -> str | None:
    """Find the short stretch that holds most of the flags and is least likely to by chance."""
    dates = dates_of(data.ids)
    times = np.arange(len(data)) if dates is None else dates.days.astype(np.intp)
    order = np.argsort(times, kind="stable")
    places, times = np.sort(np.argsort(order)[flagged]), times[order]
    total, best, least = len(flagged), None, _STRIKING
    for count in np.unique(np.linspace(max(3, np.ceil(_MOST * total)), total, 20).astype(int)).tolist():
        widths = places[count - 1 :] - places[: total - count + 1] + 1
        ends, share = places[[widths.argmin(), widths.argmin() + count - 1]], widths.min() / len(data)
        is_short = share <= _SHORT and np.ptp(times[ends]) <= _SHORT * np.ptp(times)
        # Any flag could have begun the stretch; the others then have to fall inside it.
        chance = total * at_least(count - 1, total - 1, share)
        if is_short and count >= _FILLED * widths.min() and chance <= least:
            best, least = (count, order[ends]), chance
    if best is None:
        return None
    first, last = (called(_cut(data.ids[index])) for index in best[1])
    stretch = (
        "fall in one stretch of time" if dates or is_time(data.ids) else "stand close together in the data"
    )
    return f"{_so_many(best[0], flagged)} {stretch}, from {first} to {last}."


def _so_many(count: int, flagged: Indices) -> str:
    return f"All {count:,} flagged" if count == len(flagged) else f"{count:,} of the {len(flagged):,} flagged"


def _cut(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
