"""HDF5 files, plain or as MATLAB 7.3 and NetCDF-4 write them, read by h5py."""

import io
import math
import re
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
from natsort import natsorted
from numpy.typing import NDArray

from hrfpca_core.errors import DataError
from hrfpca_core.io.arrays.contents import Array, Frame, Group, Node, check_depth
from hrfpca_core.io.arrays.packing import Packing
from hrfpca_core.io.files import File
from hrfpca_core.io.limits import check_table, check_unpacked
from hrfpca_core.io.reading import Reading, failing_as, quoted

_LEAST_ITEM_BYTES = 256
_PACKING = re.compile("fill|missing|valid|scale_?factor|offset|unsigned", re.IGNORECASE)


def load(file: File, reading: Reading) -> Node:
    with failing_as(file.name, "an HDF5 file"):
        return Walk(file.name, reading).load(file.content())


def require_self_contained(content: bytes, name: str) -> None:
    """Check a file before another library opens it, which would follow its links and load its axes."""

    def check(group: Any, depth: int) -> Iterator[int]:
        check_depth(depth)
        for key in group:
            if not _is_own(group, key):
                raise DataError(f"{quoted(name)} links to data elsewhere. Save it with its own data.")
            item = group[key]
            is_axis = isinstance(item, h5py.Dataset) and item.ndim == 1
            yield _LEAST_ITEM_BYTES + (item.size * _loaded_size(item.dtype) if is_axis else 0)
            if isinstance(item, h5py.Dataset) and item.ndim > 1:
                _require_known_filters(item, name)
            if isinstance(item, h5py.Group):
                yield from check(item, depth + 1)

    with _opened(content, name) as root:
        total = 0
        for size in check(root, 0):
            check_unpacked(total := total + size, quoted(name))


class Walk:
    """Loads a file's groups and datasets, adding up their size before each is loaded."""

    def __init__(self, name: str, reading: Reading) -> None:
        self.name, self.reading = name, reading
        self.loaded = 0

    def load(self, content: bytes) -> Node:
        with _opened(content, self.name) as root:
            return self.node(root, 0)

    def node(self, item: Any, depth: int) -> Node:
        check_depth(depth)
        self._count(_LEAST_ITEM_BYTES)
        if "pandas_type" in item.attrs:
            raise DataError(
                f"{quoted(self.name)} is a pandas store, which is partly pickled. Save the table as Parquet."
            )
        if isinstance(item, h5py.Group):
            own = natsorted(key for key in item if key[0] != "#" and _is_own(item, key))
            return Group([(key, self.node(item[key], depth + 1)) for key in own])
        if not isinstance(item, h5py.Dataset) or item.shape is None or _is_elsewhere(item):
            return None
        what = f"The array {quoted(item.name.lstrip('/'))}"
        check_table(item.size * math.prod(item.dtype.shape), len(item.dtype.names or "1"), what)
        self._count(item.size * _loaded_size(item.dtype))
        _require_known_filters(item, self.name)
        return self.dataset(item, depth)

    def dataset(self, item: Any, depth: int) -> Node:
        stored = np.asarray(item[()])
        if fields := stored.dtype.names:
            return Frame(
                [(name, _decoded(stored[name].ravel())) for name in fields if not stored.dtype[name].shape]
            )
        if stored.dtype.hasobject and not h5py.check_string_dtype(item.dtype):
            series = [cell for cell in stored.ravel() if isinstance(cell, np.ndarray)]
            return Group([("", Array(cell)) for cell in series])
        values = _decoded(stored)
        if values.dtype.kind in "iuf":
            values = self._unpacked(values, item)
        return Array(values, titles={axis: dim.label for axis, dim in enumerate(item.dims)})

    def _unpacked(self, stored: NDArray[Any], item: Any) -> NDArray[Any]:
        attributes = {key: item.attrs[key] for key in item.attrs if _PACKING.search(key)}
        # Cells that were never written hold the dataset's own fill value. One of 0 is more likely a number.
        fill = item.fillvalue or None
        if not attributes and fill is None:
            return stored
        self._count(8 * stored.size)
        return Packing(attributes, stored.dtype, fill).unpacked(stored, self.reading)

    def _count(self, size: int) -> None:
        self.loaded += size
        check_unpacked(self.loaded, quoted(self.name))


def _opened(content: bytes, name: str) -> Any:
    if content.startswith(b"\x0e\x03\x13\x01"):
        raise DataError(f"{quoted(name)} is in the older HDF4 format. Convert it: h4toh5 old.hdf new.h5")
    return h5py.File(io.BytesIO(content), "r")


def _loaded_size(kind: np.dtype[Any]) -> int:
    """The bytes that one entry takes once loaded: texts are widened, and each object has its overhead."""
    if kind.names:
        return sum(_loaded_size(kind[name]) for name in kind.names)
    return math.prod(kind.shape) * {"S": 5, "O": 12}.get(kind.base.kind, 1) * kind.base.itemsize


def _require_known_filters(item: Any, name: str) -> None:
    creation = item.id.get_create_plist()
    for code, *_, title in map(creation.get_filter, range(creation.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise DataError(
                f"{quoted(name)} is compressed by the plug-in {quoted(title.decode('latin-1') or code)}. "
                "Save it with gzip compression, or with none."
            )


def _is_own(group: Any, key: str) -> bool:
    """Links and external storage would reach other files on this computer."""
    return isinstance(group.get(key, getlink=True), h5py.HardLink) and not _is_elsewhere(group[key])


def _is_elsewhere(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)


def _decoded(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind in "SO":
        return np.char.decode(values.astype(np.bytes_), errors="replace")
    return values.astype(values.dtype.newbyteorder("="), copy=False)
