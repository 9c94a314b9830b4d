"""Read tables and arrays as `MatrixData`."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError

__all__ = ["PAGE_IMAGE_SIDE", "SUFFIXES", "NamedBytes", "read"]

SUFFIXES = (".csv", ".npy", ".mat")
PAGE_IMAGE_SIDE = 64


@dataclass(frozen=True)
class NamedBytes:
    """A file held in memory."""

    name: str
    content: bytes


def read(
    source: str | Path | NamedBytes | Sequence[str | Path | NamedBytes],
    *,
    max_side: int | None = None,
    **options: Any,
) -> MatrixData:
    """Read a long CSV, a .npy or a .mat file."""
    first = source if isinstance(source, str | Path | NamedBytes) else source[0]
    try:
        file = first if isinstance(first, NamedBytes) else NamedBytes(str(first), Path(first).read_bytes())
        path, stream = Path(file.name), io.BytesIO(file.content)
        if path.suffix == ".npy":
            return MatrixData(np.load(stream), name=path.stem)
        if path.suffix == ".mat":
            from scipy.io import loadmat

            stack = max((v for v in loadmat(stream).values() if np.ndim(v) == 3), key=np.size)
            return MatrixData(np.moveaxis(stack, 2, 0), name=path.stem)
        table = pd.read_csv(stream)
        keys = [pd.factorize(table.iloc[:, i]) for i in range(3)]
        values = np.full([len(names) for _, names in keys], np.nan)
        values[tuple(codes for codes, _ in keys)] = table.iloc[:, 3]
        ids, rows, columns = (tuple(map(str, names)) for _, names in keys)
        return MatrixData(values, ids, rows, columns, name=path.stem)
    except (OSError, ValueError, IndexError) as error:
        raise DataError(f"The file could not be read: {error}") from error
