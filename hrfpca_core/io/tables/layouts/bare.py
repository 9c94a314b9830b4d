"""Tables of bare numbers: each line a flattened matrix or a series, or all of them one recording."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from hrfpca_core.io.limits import MAX_SIDE
from hrfpca_core.io.ranking import CLEAR_LEAD, ENOUGH, choose
from hrfpca_core.io.reading import Candidate, quoted
from hrfpca_core.io.stacking import shapes_of
from hrfpca_core.io.tables.columns.column import Column
from hrfpca_core.io.tables.columns.hints import is_scale
from hrfpca_core.io.tables.columns.labels import has_clock, is_date_column
from hrfpca_core.io.tables.columns.numbers import is_in_order, plain_numbers
from hrfpca_core.io.tables.roles.values import measurements
from hrfpca_core.io.tables.table import Table
from hrfpca_core.types import Floats

_FEWEST_LINES_TO_CUT = 100
_SHORTEST_SERIES = 12
_SMALLEST_PICTURE = 6
_FEW_CLASSES = 10  # More than these are numbered from 0 or 1, unlike ages and the like.
_MOST_CLASSES = 100
_ROUND_WINDOWS = (5, 10, 20, 50, 100, 200, 500, 1000, 2000)


def class_at_edge(table: Table, shape: Sequence[int] | None) -> Column | None:
    """Without a header, a first or last column of few whole numbers, unlike the others, holds the classes."""
    columns = table.columns
    is_taken = "values_from" in table.reading.options or len(columns) < 4
    if (
        is_taken
        or any(c.has_name for c in columns)
        or (shape and len(measurements(table, ())) <= math.prod(shape))
    ):
        return None
    inner = [c for c in columns[1 : -1 : max(1, len(columns) // 50)] if c.is_numeric and c.count > 1]
    if not inner:
        return None
    are_whole = 2 * sum(column.is_whole for column in inner) > len(inner)
    usual_count = np.percentile([column.count for column in inner], 75)
    found = [
        column
        for column in (columns[0], columns[-1])
        if column.is_whole
        and 1 < column.count <= min(_MOST_CLASSES, len(table) / 2)
        and (column.count <= _FEW_CLASSES or table.numbers(column).min() <= 1)
        and (shape or not are_whole or not 2 / 3 < column.count / usual_count < 3 / 2)
    ]
    # A picture's corner has few grey levels too, but nearly always the same one.
    return min(found, key=lambda column: np.bincount(column.encoded[0]).max(), default=None)


def are_pixels(values: Floats, shape: Sequence[int]) -> bool:
    is_square = shape[0] == shape[1] >= _SMALLEST_PICTURE
    return is_square and bool(np.all((values >= 0) & (values <= 255) & (values == np.trunc(values))))


def likeliest_shape(
    table: Table, values: Floats, columns: Sequence[Column], classes: Column | None
) -> tuple[int, int]:
    """Rank the ways to fold a line, and the ways to cut the whole table as one recording."""
    lines, length = values.shape
    across = _likeness(values[:200], range(min(length, MAX_SIDE) + 2))
    is_labelled = classes is not None and not any(column.has_name for column in table.columns)
    has_pictures = (
        is_labelled and are_pixels(values, [math.isqrt(length)] * 2) and math.isqrt(length) ** 2 == length
    )
    # Numbers in order over the columns are wavelengths or the like, unless they only count them.
    scale = plain_numbers(pa.array([column.name.replace(",", ".") for column in columns]))
    is_spectrum = (
        scale is not None
        and is_in_order(scale)
        and not np.array_equal(scale - (scale[0] == 1), range(length))
    )
    is_spectrum = is_spectrum or (scale is not None and is_scale(table.columns[0].name))
    has_ids = bool(table.reading.settings.get("id_from")) and not table.columns[0].is_numeric
    candidates = []
    if columns[0].has_name and length >= ENOUGH and is_in_order(values[:, 0]) and lines > _SHORTEST_SERIES:
        candidates.append(replace(each_column(columns[0]), score=1.3))
    for rows, width in shapes_of(length):
        if width > MAX_SIDE or width == 1:
            continue
        if rows == 1:
            description = f"Each line is one series of {length:,} values"
            is_archive = is_labelled and length >= _SHORTEST_SERIES and not has_pictures
            score = 0.2 + 1.5 * CLEAR_LEAD * (is_archive + 2 * is_spectrum) + 0.6 * has_ids * across[1]
        else:
            description = f"Each line fills a matrix of {rows} × {width}, row by row"
            # In a folded line, a value is more like the one below it than like the ones beside that.
            bump = across[width] - max(across[width - 1], across[width + 1]) if width > 2 else 0
            score = (
                min(max(5 * bump, 0), 0.8) + 0.25 * min(rows / width, width / rows) + 0.01 * (rows < width)
            )
            score += 2 * CLEAR_LEAD * (has_pictures and rows == width)
        candidates.append(Candidate({"shape": [rows, width]}, description, score))
    if not is_labelled and length <= MAX_SIDE:
        smoothness = _likeness(values[:5000, :50].T, [1])[0]
        is_tall = lines > 20 * length
        for rank, candidate in enumerate(window_candidates(lines)):
            score = 0.9 * max(smoothness, 0) + 0.3 * is_tall - 0.5 * has_ids - 0.15 * rank
            candidates.append(Candidate(candidate.options, candidate.description, score))
    if stamps := next((c for c in table.columns if is_date_column(c) and has_clock(c)), None):
        series = {"layout": "series", "columns_from": stamps.setting}
        candidates.append(
            Candidate(series, "The table is one series, averaged where its times repeat", CLEAR_LEAD)
        )
    doubt = (
        f"The layout of {table.origin} is not clear: it has no key columns, and no names such as temp_Jan. "
        "The option shape folds each line into a matrix, and the option window cuts up one long recording."
    )
    has_evidence = is_labelled or (is_spectrum and _SHORTEST_SERIES <= length <= MAX_SIDE)
    has_evidence = has_evidence and any("shape" in c.options and c.score > CLEAR_LEAD for c in candidates)
    best = choose(doubt, candidates, table.reading, ask=not has_evidence)
    rows, width = best.options["shape"]
    return rows, width


def each_column(scale: Column) -> Candidate:
    options = {"layout": "matrices", "observation_axis": 2, "rows_from": scale.name}
    return Candidate(options, f"Each column is an observation, along {quoted(scale.name)}")


def window_candidates(steps: int, per_second: float = 0) -> list[Candidate]:
    """Suggest round windows, first those that leave a few times more windows than each has steps."""
    if steps < _FEWEST_LINES_TO_CUT:
        return []
    timed = {round(per_second * seconds): seconds for seconds in (1, 2, 5, 10, 30, 60, 300, 600)}
    sizes = [size for size in timed if 5 <= size <= min(MAX_SIDE, steps / 10)]
    sizes = sizes or [size for size in _ROUND_WINDOWS if size <= steps / 10]
    sizes.sort(key=lambda size: abs(math.log(2 * size / math.sqrt(steps))))
    return [
        Candidate(
            {"window": size},
            f"The table is one recording, cut into windows of {size:,} steps"
            + (f" ({timed[size]} s)" if size in timed else ""),
        )
        for size in sizes[:3]
    ]


def _likeness(values: Floats, lags: Sequence[int]) -> list[float]:
    """For each lag, how alike the values are that stand so far apart in a line: about 1 down to 0."""
    with np.errstate(all="ignore"):
        values = np.nan_to_num(values, posinf=0, neginf=0)
        centred = values - values.mean(axis=1, keepdims=True)
        spectrum = np.abs(np.fft.rfft(centred, 2 * values.shape[1] + 4)) ** 2
        sums = np.fft.irfft(spectrum)
        likeness = np.nan_to_num(sums / sums[:, :1]).mean(axis=0)
    return [float(likeness[lag]) for lag in lags]
