"""NumPy's .npy and .npz."""

import math
from typing import IO

import numpy as np
from numpy.lib import format as npy

from hrfpca_core.errors import DataError
from hrfpca_core.io.arrays.contents import Array, Group, Node
from hrfpca_core.io.files import File, open_zip
from hrfpca_core.io.limits import check_cells
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted

_PICKLED = "Python objects, which are never unpickled"


def load(file: File, reading: Reading) -> Node:
    with failing_as(file.name, "a NumPy file"):
        if file.suffix == ".npy":
            stream = file.stream()
            members = {file.name: _array(stream, len(stream.getbuffer()), file.name)}
        else:
            archive = open_zip(file, "a NumPy file")
            members = {
                m.filename.removesuffix(".npy"): _array(archive.open(m), m.file_size, m.filename)
                for m in archive.infolist()
                if m.filename.endswith(".npy")
            }
    pickled = [name for name, array in members.items() if array is None]
    if pickled and len(pickled) == len(members):
        raise DataError(f"{quoted(file.name)} holds {_PICKLED}. Save an array of numbers instead.")
    if pickled:
        reading.note(f"Left out, because they hold {_PICKLED}: {listed(pickled)}.")
    return members[file.name] if file.suffix == ".npy" else Group(list(members.items()))


def _array(stream: IO[bytes], size: int, name: str) -> Array | None:
    is_first_version = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        return None
    check_cells(math.prod(shape), quoted(name))
    if math.prod(shape) * dtype.itemsize > size - stream.tell():
        raise DataError(f"{quoted(name)} is cut off: it is too short for its shape {shape}. Save it again.")
    stream.seek(0)
    values = npy.read_array(stream, allow_pickle=False)
    return Array(np.char.decode(values, errors="replace") if dtype.kind == "S" else values)
