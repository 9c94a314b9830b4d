"""Whole-array work in cache-sized blocks, on the cores there are.

The products here are too thin for a threaded BLAS to split well, so BLAS is held to one thread
and the blocks are shared out instead. Blocks depend on the data alone, and so do the results.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from joblib import cpu_count
from threadpoolctl import ThreadpoolController

T = TypeVar("T")

BLOCK_CELLS = 40_000
_BLOCKS_PER_THREAD = 4
_MOST_THREADS = 8
_ALLOCATOR_HINT_BYTES = 16 * 2**20


class _Keeper(threading.Thread):
    """Holds the limit for as long as anyone needs it.

    OpenBLAS has one limit for the process, and threadpoolctl lets only the thread that set it lift it.
    The first and the last of several overlapping fits are different threads, so neither can be that one.
    """

    def __init__(self) -> None:
        super().__init__(name="hrfpca-blas-limit", daemon=True)
        self.holding, self.released = threading.Event(), threading.Event()
        self.users = 0

    def run(self) -> None:
        try:
            with _one_thread():
                self.holding.set()
                self.released.wait()
        finally:
            self.holding.set()


_lock = threading.Lock()
_keeper = _Keeper()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread until the last of any overlapping users leaves."""
    global _keeper
    # Once glibc has freed a block this large it keeps smaller ones for reuse. Otherwise it hands each
    # temporary back to the kernel, and the page faults take a third of a small fit.
    np.empty(_ALLOCATOR_HINT_BYTES, dtype=np.uint8)
    with _lock:
        if not _keeper.is_alive():
            _keeper = _Keeper()
            _keeper.start()
            _keeper.holding.wait()
        keeper = _keeper
        keeper.users += 1
    try:
        with _one_thread():  # Other libraries have a limit for each thread.
            yield
    finally:
        with _lock:
            keeper.users -= 1
            if keeper.users == 0:
                keeper.released.set()
                keeper.join()


def map_blocks(work: Callable[[slice], T], count: int, cells_each: int) -> list[T]:
    """Call `work` on consecutive slices of `count` items and return its results in order."""
    step = max(1, BLOCK_CELLS // cells_each)
    blocks = [slice(start, start + step) for start in range(0, count, step)]
    threads = min(len(blocks) // _BLOCKS_PER_THREAD, _cores())
    if threads < 2:
        return [work(block) for block in blocks]

    def run(share: int) -> list[T]:
        first, last = (len(blocks) * edge // threads for edge in (share, share + 1))
        return [work(block) for block in blocks[first:last]]

    # A pool of its own for each call: one visitor's long pass must not queue another's.
    with ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(run, share) for share in range(1, threads)]
        return run(0) + [result for other in others for result in other.result()]


def _one_thread() -> Any:
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> Any:
    return ThreadpoolController()


@cache
def _cores() -> int:
    # joblib sets OMP_NUM_THREADS in its workers to their share of the machine.
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return min(int(allowed) if allowed.isdigit() else _MOST_THREADS, int(cpu_count()))
