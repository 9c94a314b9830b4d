"""Reporting a fit's progress."""

import time

from hrfpca_core.types import Progress

_SECONDS_BETWEEN_REPORTS = 0.1


class Reporter:
    """Passes progress on, never backwards, and repeats it during a long step so that a stop is heard."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._reached, self._step, self._when = progress, 0.0, "", time.monotonic()

    def __call__(self, fraction: float, step: str) -> None:
        self._reached, self._step, self._when = max(self._reached, float(fraction)), step, time.monotonic()
        self._progress(self._reached, step)

    def repeat(self) -> None:
        if self._step and time.monotonic() - self._when > _SECONDS_BETWEEN_REPORTS:
            self(self._reached, self._step)
