"""How a long step tells whoever takes it how far it has come."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hrfpca_core.types import Progress, no_progress

_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)


@contextmanager
def reporting(progress: Progress | None) -> Iterator[None]:
    """Have the steps that this thread takes call `progress`. If it raises, the work stops."""
    token = _progress.set(progress or _progress.get())
    try:
        yield
    finally:
        _progress.reset(token)


def report(fraction: float, step: str) -> None:
    _progress.get()(fraction, step)
