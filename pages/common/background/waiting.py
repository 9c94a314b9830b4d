"""How a page waits: `compute` for work that it needs now, `start_study` and `follow` for long runs."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import streamlit as st

from hrfpca_core import DataError
from hrfpca_core.names import percent
from hrfpca_core.types import Progress
from pages.common.background.jobs import Job, SharedJobs
from pages.common.cache import ByteCache
from pages.common.guard import guard
from pages.common.streamlit_internals import DeltaGenerator, StreamlitInvalidLayoutContextError
from pages.common.text import plain

T = TypeVar("T")

_QUIET_SECONDS = 0.5  # Quicker work shows no progress bar.
_REDRAW_SECONDS = 0.2
# A browser lets a hidden tab poll only once a minute.
_STUDY_PATIENCE_SECONDS = 75.0

# Shared by all visitors. A key holds a digest of the data, so only their owner can ask for a result.
_RESULTS = ByteCache(max_bytes=512 * 2**20, max_entries=128)
_JOBS = SharedJobs(patience=1.5)


@dataclass(frozen=True)
class _Refusal:
    """A `DataError` without its traceback, which would keep the work's memory alive."""

    message: str


def remember(key: Hashable, make: Callable[[], T]) -> T:
    """Return `make()`, cached under `key`, for work too quick to need a thread. Do not change the result."""
    with suppress(KeyError):
        return cast(T, _RESULTS[key])
    value = _RESULTS[key] = make()
    return value


def compute(label: str, key: Hashable, work: Callable[[Progress], T]) -> T:
    """Return `work(progress)`, cached under `(label, key)`, showing `label` and a bar if it takes long.

    `key` must hold all that the result depends on: name data by `MatrixData.digest`. `label` is one of
    a few fixed phrases. The work runs in a thread and must not call Streamlit. It survives a moved
    widget, and stops at its next `progress` call when no page waits for it. Do not change the result.
    """
    # A visitor holds on to each stage's last result, so that others cannot push it out of the cache.
    held: dict[str, tuple[Hashable, T | _Refusal]] = st.session_state.setdefault("held_results", {})
    if label not in held or held[label][0] != key:
        try:
            held[label] = key, _RESULTS[label, key]
        except KeyError:
            held[label] = key, _run(label, key, work)
    outcome = held[label][1]
    if isinstance(outcome, _Refusal):
        raise DataError(outcome.message)
    return outcome


def _run(label: str, key: Hashable, work: Callable[[Progress], T]) -> T | _Refusal:
    def work_and_keep(job: Job[T | _Refusal]) -> T | _Refusal:
        outcome: T | _Refusal
        try:
            outcome = work(job.progress)
        except DataError as error:
            outcome = _Refusal(str(error))
        _RESULTS[label, key] = outcome
        return outcome

    while True:
        job = _JOBS.join((label, key), work_and_keep)
        if not job.wait(_QUIET_SECONDS):
            bar = _progress_slot()
            while not job.done:
                # Streamlit ends this run here when a widget has moved or the visitor has left.
                bar.progress(job.fraction, plain(f"{label}: {job.step}" if job.step else f"{label}…"))
                job.wait(_REDRAW_SECONDS)
            bar.empty()
        if not job.stopped:
            return job.result()


def reserve_progress_bar() -> None:
    """Give the bar a place of its own: an element that came and went would make the charts start afresh."""
    st.session_state["progress_slot"] = st.empty()


def _progress_slot() -> DeltaGenerator:
    slot: DeltaGenerator = st.session_state["progress_slot"]
    try:
        slot.empty()
    except StreamlitInvalidLayoutContextError:  # A fragment that reruns alone may not write outside itself.
        return st.empty()
    return slot


def start_study(name: str, work: Callable[[Job[T]], T]) -> Job[T]:
    """Start this visitor's long run called `name`, stopping the last one of that name.

    def work(job):
        for row in rows_of_the_study(progress=job.progress):
            job.publish(row)

    if st.button("Run"):
        start_study("breakdown", work)
    if job := current_study("breakdown"):
        follow(job, lambda job: chart(figure_of(job.published), key="curves", revision="curves"))
    """
    if earlier := current_study(name):
        earlier.stop()
    job = st.session_state[f"study:{name}"] = Job(work, patience=_STUDY_PATIENCE_SECONDS)
    return job


def current_study(name: str) -> Job[Any] | None:
    """Return this visitor's run called `name`, going or ended. It outlives a moved widget or page."""
    job: Job[Any] | None = st.session_state.get(f"study:{name}")
    return job


def follow(job: Job[T], draw: Callable[[Job[T]], None], *, every: float = 0.7) -> None:
    """Call `draw(job)` now and every so often, under a progress bar and a Stop button, until the job ends.

    An error in the work is shown in the bar's place. Follow one job on a page.
    """
    was_running = not job.done

    @st.fragment(run_every=every if was_running else None)
    def redraw() -> None:
        if job.wait(0) and was_running:
            st.rerun()  # Only a full run takes the timer away.
        with st.container(horizontal=True, vertical_alignment="center"), guard():
            if not job.done:
                st.progress(job.fraction, "Stopping…" if job.stopped else plain(job.step or "Starting…"))
                st.button("Stop", on_click=job.stop, icon=":material/stop:", key="stop_study")
            elif job.stopped:
                st.caption(f"Stopped at {percent(job.fraction)}.")
            else:
                job.result()
        with guard():
            draw(job)

    redraw()
