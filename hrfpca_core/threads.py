"""Whole-array work in cache-sized blocks, on the cores there are.

The products here are too thin for a threaded BLAS to split well, so BLAS is held to one thread
and the blocks are shared out instead. Blocks depend on the data alone, and so do the results.
"""

import operator
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, reduce
from typing import Any, TypeVar

import numpy as np
from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from hrfpca_core.types import Floats

T = TypeVar("T")

BLOCK_CELLS = 120_000
"""About a core's own cache. In smaller blocks the threads mostly wait for each other to leave Python."""
# A large matrix must meet this many vectors at a time, or reading it takes longer than the product.
_LEAST_VECTORS = 200
_BLOCKS_PER_THREAD = 2
_MOST_THREADS = 8
_WAITING_BEAT = 0.2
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


_listener: ContextVar[Callable[[], None]] = ContextVar("listener", default=lambda: None)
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


@contextmanager
def listening(listener: Callable[[], None]) -> Iterator[None]:
    """Have `listener` called at each of this thread's beats. If it raises, the work stops."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def beat() -> None:
    """Show that long work goes on. Every block does so by itself."""
    _listener.get()()


def map_blocks(work: Callable[[slice], T], count: int, cells_each: int, side: int = 0) -> list[T]:
    """Call `work` on consecutive slices of `count` items and return its results in order.

    `side` is that of the largest square matrix that each block is multiplied by.
    """
    blocks = _blocks(count, cells_each, side)
    return _share_out([[block] for block in blocks], work, len(blocks))


def sum_blocks(work: Callable[[slice], Floats], count: int, cells_each: int, side: int = 0) -> Floats:
    """The sum of what `map_blocks` would return, without holding all its terms at once."""
    blocks = _blocks(count, cells_each, side) or [slice(0, 0)]
    size = -(-len(blocks) // _MOST_THREADS)
    runs = [blocks[first : first + size] for first in range(0, len(blocks), size)]
    return reduce(operator.iadd, _share_out(runs, work, len(blocks)))


def _blocks(count: int, cells_each: int, side: int) -> list[slice]:
    step = max(1, max(BLOCK_CELLS, _LEAST_VECTORS * side) // cells_each)
    return [slice(start, start + step) for start in range(0, count, step)]


def _share_out(runs: list[list[slice]], work: Callable[[slice], T], blocks: int) -> list[T]:
    """One result for each run of blocks: the sum over the run."""
    if blocks == 1:
        beat()
        return [work(runs[0][0])]
    threads = max(1, min(blocks // _BLOCKS_PER_THREAD, _cores(), len(runs)))

    def one(block: slice) -> T:
        beat()
        return work(block)

    def share(number: int) -> list[T]:
        first, last = (len(runs) * edge // threads for edge in (number, number + 1))
        return [reduce(operator.iadd, map(one, run)) for run in runs[first:last]]

    if threads == 1:
        return share(0)
    stopped = threading.Event()

    def obey() -> None:
        if stopped.is_set():
            raise CancelledError

    def share_until_stopped(number: int) -> list[T]:
        with listening(obey):
            return share(number)

    # A pool of its own for each call: one visitor's long pass must not queue another's.
    with ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(share_until_stopped, number) for number in range(1, threads)]
        try:
            own = share(0)
            while wait(others, _WAITING_BEAT).not_done:
                beat()
            return own + [result for other in others for result in other.result()]
        finally:
            stopped.set()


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
