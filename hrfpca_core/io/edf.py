"""EDF and BDF recordings, read by edfio and cut into windows."""

import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import edfio
import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.limits import MAX_SIDE, check_shape
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.names import counted
from hrfpca_core.types import Floats

_SECONDS = {"hour": 3600, "day": 86_400, "week": 604_800}
_LEAST_STEPS = 10
_RECORD_COUNT = slice(236, 244)
"""Where the header declares its number of data records."""
_SIGNAL_COUNT = slice(252, 256)
_HEADER_BYTES = 256
_BYTES_BEFORE_SAMPLES = 216
_LEAST_PAUSE = 0.002
"""In seconds. Less is the rounding of a record's time."""


class _Stretch(NamedTuple):
    """A part without a pause: its start in seconds, its first step, and its length."""

    onset: float
    first: int
    steps: int


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Each window is an observation, with a row for each signal."""
    recordings, onsets = zip(*(_load(file, reading) for file in files), strict=True)
    names, rate = _signals(recordings[0], reading)
    signals = [_find(names, rate, recording, file) for recording, file in zip(recordings, files, strict=True)]
    stretches = [
        _stretches(own, found[0].samples_per_data_record, rate, file, reading)
        for own, found, file in zip(onsets, signals, files, strict=True)
    ]
    shortest = min(max(stretch.steps for stretch in own) for own in stretches)
    steps = _window(rate, shortest if any(len(own) > 1 for own in stretches) else MAX_SIDE, reading)
    if shortest < steps:
        raise DataError(f"A recording has only {counted(shortest, 'step')}. Shorten the option window.")
    counts = [sum(stretch.steps // steps for stretch in own) for own in stretches]
    check_shape((sum(counts), len(names), steps), "Choose a shorter window (option window).")
    if any(own[-1].steps % steps for own in stretches):
        reading.note("The incomplete last window was left out.")
    if any(stretch.steps % steps for own in stretches for stretch in own[:-1]):
        reading.note("An incomplete window before a pause was left out.")

    values = np.concatenate(
        [
            np.stack([_windows(signal.data, own, steps) for signal in found], axis=1)
            for found, own in zip(signals, stretches, strict=True)
        ]
    )
    stems, folders = ids_and_classes(files)
    starts = [
        np.concatenate([s.onset + np.arange(s.steps // steps) * steps / rate for s in own])
        for own in stretches
    ]
    ids = [
        f"{stem if len(files) > 1 else ''} {start:.10g} s".strip()
        for stem, own in zip(stems, starts, strict=True)
        for start in own.round(3)
    ]
    middles = [own + steps / rate / 2 for own in starts]
    labels = np.concatenate([_annotated(r, own) for r, own in zip(recordings, middles, strict=True)])
    if len(set(labels)) > 1:
        reading.note("Each window's class is the annotation that covers its middle.")
    elif len(files) > 1:
        labels = np.repeat(stems if folders is None else folders, counts)
    return MatrixData(
        values,
        tuple(ids),
        tuple(names),
        labels=labels if len(set(labels)) > 1 else None,
        row_axis="signal",
        col_axis="step",
        time_axis="columns",
    )


def _load(file: File, reading: Reading) -> tuple[Any, Floats]:
    """Return the recording, and the second at which each of its records starts."""
    content = file.content()
    with failing_as(file.name, "an EDF or BDF file"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="edfio")  # Of a file that is cut off, which is noted below.
        parse = edfio.read_bdf if content.startswith(b"\xffBIOSEMI") else edfio.read_edf
        recording = parse(content, header_encoding="latin-1")
        declared, found = int(content[_RECORD_COUNT]), recording.num_data_records
        if not recording.signals:
            raise DataError(f"{quoted(file.name)} holds annotations only. Read the file with the signals.")
        if found < declared:
            reading.note(f"{quoted(file.path.name)} is cut off after {found:,} of {declared:,} records.")
        if "+D" in recording.reserved and found:
            return recording, _record_onsets(content, found)
    return recording, np.arange(found) * float(recording.data_record_duration)


def _record_onsets(content: bytes, records: int) -> Floats:
    """Each record's first annotation opens with its time, which edfio does not hand out."""
    count = int(content[_SIGNAL_COUNT])
    labels = np.frombuffer(content, "S16", count, _HEADER_BYTES)
    samples = np.frombuffer(content, "S8", count, _HEADER_BYTES + _BYTES_BEFORE_SAMPLES * count).astype(int)
    sizes = samples * (3 if content.startswith(b"\xff") else 2)
    own = next(i for i, label in enumerate(labels) if label[1:].startswith(b"DF Annotations"))
    starts = _HEADER_BYTES * (1 + count) + sizes[:own].sum() + sizes.sum() * np.arange(records)
    onsets = np.array([float(content[at : at + sizes[own]].partition(b"\x14")[0]) for at in starts])
    return np.asarray(onsets - onsets[0])


def _stretches(
    onsets: Floats, record_steps: int, rate: float, file: File, reading: Reading
) -> list[_Stretch]:
    """Split a recording at its pauses."""
    pauses = np.flatnonzero(abs(np.diff(onsets) - record_steps / rate) > max(0.5 / rate, _LEAST_PAUSE)) + 1
    if len(pauses):
        reading.note(f"{quoted(file.path.name)} has {counted(len(pauses), 'pause')}, which no window spans.")
    return [
        _Stretch(float(onsets[first]) if first else 0.0, first * record_steps, (end - first) * record_steps)
        for first, end in pairwise([0, *pauses.tolist(), len(onsets)])
    ]


def _windows(signal: Floats, stretches: Sequence[_Stretch], steps: int) -> Floats:
    return np.concatenate(
        [signal[s.first :][: s.steps // steps * steps].reshape(-1, steps) for s in stretches]
    )


def _named(recording: Any) -> dict[str, Any]:
    counts = Counter(signal.label for signal in recording.signals)
    return {
        signal.label
        if signal.label and counts[signal.label] == 1
        else f"{signal.label} ({number})".strip(): signal
        for number, signal in enumerate(recording.signals, 1)
    }


def _signals(recording: Any, reading: Reading) -> tuple[list[str], float]:
    """Take the signals of the commonest sampling rate, without the trigger codes of a BioSemi file."""
    rates = {name: signal.sampling_frequency for name, signal in _named(recording).items()}
    counts = Counter(rates.values())
    usual = max(counts, key=lambda rate: (counts[rate], rate))
    guess = [
        name for name, rate in rates.items() if rate == usual and (name != "Status" or counts[usual] == 1)
    ]
    reading.choices["values_from"] = list(rates)
    names = list(dict.fromkeys(reading.settle("values_from", guess)))
    if unknown := [name for name in names if name not in rates]:
        raise DataError(f"There is no signal {quoted(unknown[0])}. The file has {listed(rates, 20)}.")
    if "values_from" not in reading.options and (others := [name for name in rates if name not in names]):
        reading.note(f"Signals of another rate or kind were left out: {listed(others)} (option values_from).")
    return names, rates[names[0]]


def _find(names: Sequence[str], rate: float, recording: Any, file: File) -> list[Any]:
    signals = _named(recording)
    for name in names:
        if name not in signals or signals[name].sampling_frequency != rate:
            raise DataError(
                f"{quoted(file.name)} has no signal {quoted(name)} at {rate:g} Hz. "
                "Choose signals of one rate that every file has (option values_from)."
            )
    return [signals[name] for name in names]


def _window(rate: float, most: int, reading: Reading) -> int:
    given = reading.settle("window", min(max(round(rate), _LEAST_STEPS), most, MAX_SIDE))
    if isinstance(given, str) and given not in _SECONDS:
        raise DataError(f"A recording cannot be cut by {given}. Give the option window a number of steps.")
    steps = max(round(_SECONDS[given] * rate), 1) if isinstance(given, str) else int(given)
    if "window" not in reading.options:
        reading.note(
            f"The recording was cut into windows of {steps:,} steps, or {steps / rate:.3g} s (option window)."
        )
    return steps


def _annotated(recording: Any, times: Any) -> Any:
    labels = np.full(len(times), "(none)", dtype=object)
    for onset, duration, text in recording.annotations:
        labels[slice(*np.searchsorted(times, [onset, onset + (duration or 0)]))] = text
    return labels
