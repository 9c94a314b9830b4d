"""The box for new files, and what a model makes of all that were dropped there."""

from functools import partial

import streamlit as st

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, limits
from hrfpca_core.io.formats import installed_extras
from hrfpca_core.monitoring.arrivals import Arrivals, Unscored, named_by_file, read_arrivals
from hrfpca_core.monitoring.judgement import Judgement, judge
from hrfpca_core.names import counted
from hrfpca_core.types import Progress
from pages.common.background.waiting import compute, remember
from pages.common.frame.uploader import receive
from pages.common.text import plain
from pages.common.visitor import state
from pages.common.visitor.monitoring import Monitoring
from pages.common.visitor.work_file import is_saved_work
from pages.panels.monitor.reference import Reference

_ABOUT = (
    "Raw files, which are read and prepared as the model's were. One is enough, and further files "
    "add to the chart. A recording that is dropped again, grown longer, takes the place of the earlier one."
)


def box() -> None:
    key = f"new_files_{st.session_state.setdefault('new_files_round', 0)}"

    def take() -> None:
        if files := st.session_state[key]:
            _add([NamedBytes(file.name, file.getvalue()) for file in files])
            st.session_state["new_files_round"] += 1

    drops = state.current_monitoring().arrivals
    with st.container(key="new_files", gap="xxsmall"):
        st.markdown("**New files**", help=_ABOUT)
        st.file_uploader(
            "New files", accept_multiple_files=True, key=key, on_change=take, label_visibility="collapsed"
        )
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            if drops:
                count, last = sum(map(len, drops)), drops[-1][-1].name[-40:]
                st.caption(plain(f"{count:,} files, the last {last}" if count > 1 else last))
                if len(drops) > 1:
                    label = f"Remove the last {counted(len(drops[-1]), 'file').removeprefix('1 ')}"
                    undo = partial(state.update_monitoring, arrivals=drops[:-1])
                    st.button(label, key="remove_last", type="tertiary", on_click=undo)
                clear = partial(state.update_monitoring, arrivals=(), running={}, marks={})
                st.button(
                    "Remove all" if count > 1 else "Remove", key="remove_all", type="tertiary", on_click=clear
                )


def _add(files: list[NamedBytes]) -> None:
    if any(map(is_saved_work, files)):
        receive(files)
        return
    arrivals = (*state.current_monitoring().arrivals, tuple(files))
    try:
        limits.check_upload(
            sum(len(file.content) for drop in arrivals for file in drop), "The set of new files"
        )
    except DataError as error:
        state.notify(str(error))
    else:
        state.update_monitoring(arrivals=arrivals)


def judgement_key(against: Reference, held: Monitoring) -> tuple[object, ...]:
    """Stands for all that decides the judgement."""
    return (
        against.key,
        against.others is None,
        held.digests,
        tuple(sorted(held.running.items())),
        installed_extras(),
    )


def judgement(against: Reference, held: Monitoring) -> Judgement | None:
    """Judge the observations that were not named as good, and then each drop's. None if there are none."""
    if against.others is None and not held.arrivals:
        return None

    def work(progress: Progress) -> Judgement:
        arrivals = Arrivals(() if against.others is None else (against.others,))
        for at, (files, digest) in enumerate(zip(held.arrivals, held.digests, strict=True)):
            progress(at / len(held.arrivals), "Reading")
            key = "arrivals", against.key, digest, installed_extras()
            arrivals += remember(key, partial(_read, against, files))
        progress(0.95, "Scoring")
        return judge(against.model, arrivals, held.running)

    return compute("Judging the new files", judgement_key(against, held), work)


def _read(against: Reference, files: tuple[NamedBytes, ...]) -> Arrivals:
    try:
        return named_by_file(read_arrivals(against.model, files))
    except DataError as error:
        name = files[0].name if len(files) == 1 else f"{files[0].name} and {len(files) - 1:,} more"
        return Arrivals(unscored=(Unscored(name, str(error)),))
