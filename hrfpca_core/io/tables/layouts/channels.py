"""A file for each sensor with a line for each observation, as archives of windowed signals have it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.io.arrays.splits import split_of, split_order
from hrfpca_core.io.limits import MAX_SIDE, check_shape
from hrfpca_core.io.reading import Reading
from hrfpca_core.io.tables.table import Table
from hrfpca_core.types import Floats


def read_channels(tables: Sequence[Table], ids: Sequence[str], reading: Reading) -> MatrixData | None:
    """Return None unless the tables are bare numbers, line for line alike, and too long to be matrices."""
    is_bare = all(not column.has_name and column.is_numeric for table in tables for column in table.columns)
    widths = {len(table.columns) for table in tables}
    if not is_bare or len(widths) > 1 or max(map(len, tables)) <= MAX_SIDE:
        return None
    splits: dict[str, dict[str, Table]] = defaultdict(dict)
    for name, table in zip(ids, tables, strict=True):
        channel, split = split_of(name.rsplit("/", 1)[-1])
        splits[split][channel] = table
    channels = list(next(iter(splits.values())))
    is_whole = len(channels) * len(splits) == len(tables) and all(
        set(own) == set(channels) and len(set(map(len, own.values()))) == 1 for own in splits.values()
    )
    # Files that outnumber their columns are more likely long recordings, one of each subject.
    if not is_whole or not 1 < len(channels) < min(widths) or reading.options.get("observation_axis", 1) != 1:
        return None
    order = sorted(splits, key=split_order)
    lengths = [len(splits[split][channels[0]]) for split in order]
    check_shape((sum(lengths), len(channels), min(widths)))
    values = np.concatenate(
        [np.stack([_numbers(splits[split][channel]) for channel in channels], axis=1) for split in order]
    )
    reading.settle("observation_axis", 1)
    reading.note("Each line was taken as an observation, and each file as one of its rows.")
    names = [
        f"{split} {i + 1}".strip()
        for split, length in zip(order, lengths, strict=True)
        for i in range(length)
    ]
    return MatrixData(
        values, tuple(names), tuple(channels), row_axis="signal", col_axis="step", time_axis="columns"
    )


def _numbers(table: Table) -> Floats:
    return np.column_stack([table.numbers(column) for column in table.columns])
