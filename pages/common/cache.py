"""A cache that is bounded in bytes."""

import sys
import threading
from collections import Counter, OrderedDict
from collections.abc import Hashable, Mapping
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

_LONG_SEQUENCE = 256


class ByteCache:
    """Keeps the most recently used values within `max_bytes` and `max_entries`. Safe among threads.

    Memory that several values share, as a dataset does with the models fitted to it, counts once.
    """

    def __init__(self, max_bytes: int, max_entries: int) -> None:
        self.max_bytes, self.max_entries = max_bytes, max_entries
        self.bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, dict[int, tuple[Any, int]]]] = OrderedDict()
        self._holders: Counter[int] = Counter()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, key: Hashable) -> Any:
        with self._lock:
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def __setitem__(self, key: Hashable, value: Any) -> None:
        blocks = _memory_blocks(value)
        if sum(size for _, size in blocks.values()) > self.max_bytes:
            return
        with self._lock:
            if key in self._entries:
                self._drop(key)
            self._entries[key] = value, blocks
            self.bytes += sum(size for block, (_, size) in blocks.items() if block not in self._holders)
            self._holders.update(blocks.keys())
            while self.bytes > self.max_bytes or len(self._entries) > self.max_entries:
                self._drop(next(iter(self._entries)))

    def _drop(self, key: Hashable) -> None:
        for block, (_, size) in self._entries.pop(key)[1].items():
            self._holders[block] -= 1
            if not self._holders[block]:
                del self._holders[block]
                self.bytes -= size


def _memory_blocks(value: Any) -> dict[int, tuple[Any, int]]:
    """Map the id of all that `value` keeps alive to the thing, which pins the id, and its size."""
    blocks: dict[int, tuple[Any, int]] = {}
    pending = [value]
    while pending:
        item = pending.pop()
        if id(item) in blocks or isinstance(item, type | FunctionType | ModuleType):
            continue
        size = sys.getsizeof(item)  # Includes the data of a frame, and of an array that owns them.
        if isinstance(item, np.ndarray):
            pending.append(item.base)
        elif isinstance(item, Mapping):
            pending += item.values()
        elif isinstance(item, tuple | list) and len(item) > _LONG_SEQUENCE and isinstance(item[0], str):
            size += sum(map(sys.getsizeof, item))
        elif isinstance(item, tuple | list | set):
            pending += item
        elif hasattr(item, "__dict__") and not isinstance(item, pd.DataFrame | pd.Series | pd.Index):
            pending += vars(item).values()
        blocks[id(item)] = item, size
    return blocks
