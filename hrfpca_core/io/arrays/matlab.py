"""MATLAB files: SciPy reads them up to version 7, and h5py reads version 7.3."""

import io
import math
import struct
import zlib
from typing import Any

import numpy as np
from scipy.io import loadmat, matlab, whosmat

from hrfpca_core.io.arrays.contents import Array, Group, Node, check_depth
from hrfpca_core.io.arrays.hdf5 import Walk
from hrfpca_core.io.files import File
from hrfpca_core.io.limits import check_cells, check_unpacked
from hrfpca_core.io.reading import Reading, failing_as, quoted

_HEADER_BYTES = 128
_COMPRESSED = 15
_PIECE_BYTES = 4096


def load(file: File, reading: Reading) -> Node:
    content = file.content()
    stream: Any = io.BytesIO(content)
    with failing_as(file.name, "a MATLAB file"):
        version, _ = matlab.matfile_version(stream)
        if version == 2:
            return _Version73(file.name, reading).load(content)
        if version == 1:
            _check_inflated_size(content, file.name)
        for name, shape, kind in whosmat(stream):
            if kind != "sparse":
                check_cells(math.prod(shape), f"The array {quoted(name)}")
        variables = loadmat(stream)
        return Group([(name, _node(value, 0)) for name, value in variables.items() if name[:2] != "__"])


def _check_inflated_size(content: bytes, name: str) -> None:
    """Measure the compressed variables, since a struct or a cell array declares no total size."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    start, total = _HEADER_BYTES, 0
    while start + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, start)
        start += 8
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            for offset in range(start, min(start + size, len(content)), _PIECE_BYTES):
                total += len(inflater.decompress(content[offset : min(offset + _PIECE_BYTES, start + size)]))
                check_unpacked(total, quoted(name))
        start += size


def _node(value: Any, depth: int) -> Node:
    check_depth(depth)
    if type(value) is not np.ndarray:  # Sparse matrices, functions and objects.
        return None
    if value.dtype.names:
        records = [
            Group([(name, _node(record[name], depth + 1)) for name in value.dtype.names])
            for record in value.ravel(order="F")
        ]
        return records[0] if len(records) == 1 else Group([("", record) for record in records])
    if value.dtype.hasobject:
        return Group([("", _node(cell, depth + 1)) for cell in value.ravel(order="F")])
    return Array(np.char.strip(value) if value.dtype.kind == "U" else value)


class _Version73(Walk):
    """HDF5 with MATLAB's attributes, which say what each dataset stands for."""

    def node(self, item: Any, depth: int) -> Node:
        if "MATLAB_sparse" in item.attrs or "MATLAB_object_decode" in item.attrs:
            return None
        return super().node(item, depth)

    def dataset(self, item: Any, depth: int) -> Node:
        if "MATLAB_empty" in item.attrs:
            return Array(np.empty((0, 0)))
        stored = np.asarray(item[()])
        if stored.dtype.hasobject:
            return Group([("", self.node(item.file[cell], depth + 1)) for cell in stored.ravel()])
        values = stored.T  # HDF5 lists MATLAB's axes backwards.
        if item.attrs.get("MATLAB_class") in (b"char", "char"):
            return Array(np.array(["".join(map(chr, row)).strip() for row in np.atleast_2d(values)]))
        return Array(values["real"] + 1j * values["imag"] if values.dtype.names else values)
