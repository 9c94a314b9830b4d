"""The verdict on the new observations, those still running, and the control chart on its stage."""

import io
import re
from collections.abc import Hashable
from functools import partial
from pathlib import Path

import streamlit as st

from hrfpca_core import DataError
from hrfpca_core.dates import with_weekday
from hrfpca_core.export import Mark
from hrfpca_core.io import in_plain_words
from hrfpca_core.monitoring.control_chart import control_chart, control_plane
from hrfpca_core.monitoring.judgement import Finished, Judgement
from hrfpca_core.monitoring.report import monitor_report
from hrfpca_core.names import counted
from hrfpca_core.plots.watch import watch_plot
from pages.common.background.waiting import remember
from pages.common.charts.chart import chart
from pages.common.frame.glossary import HELP
from pages.common.guard import guard
from pages.common.text import plain
from pages.common.visitor import state
from pages.panels.explore import stage
from pages.panels.explore.downloads import button, table_buttons
from pages.panels.explore.worklist import Worklist
from pages.panels.monitor import new_files
from pages.panels.monitor.reference import Reference

STYLE = Path(__file__).parent / "monitor.css"
_MOST_RUNNING_DRAWN, _MOST_UNSCORED_SHOWN, _MOST_TO_CHOOSE_FROM = 6, 3, 300
_ABOUT_CHART = "Control chart: the scores of the fitted and the new observations, in order"


def render(against: Reference) -> None:
    held = state.current_monitoring()
    try:
        judged = new_files.judgement(against, held)
    except DataError as error:
        raise DataError(f"Nothing could be scored. {in_plain_words(str(error))}") from error
    if judged is None:
        st.markdown("Drop new files above. Their scores will follow those of the fitted ones on this chart.")
        chart(
            partial(control_chart, against.model, None),
            key="control",
            cache_key=against.key,
            description=_ABOUT_CHART,
        )
        return
    key = new_files.judgement_key(against, held)
    with st.container(key="findings", gap="xxsmall"):
        _verdict(against, judged)
    with st.container(horizontal=True, gap="xsmall", key="running"):
        _running(judged, key)
    if judged.finished is not None:
        _stage(judged, judged.finished, key)


def _verdict(against: Reference, judged: Judgement) -> None:
    said, work = judged.verdict, state.work_on_show()

    def write_report(file: io.BytesIO) -> None:
        file.write(monitor_report(judged, marks=work().monitoring.marks).encode())

    with st.container(horizontal=True, vertical_alignment="center", key="headline"):
        answer, rest = re.split(r"(?<=[:.])", said.headline, maxsplit=1)
        st.container(key="verdict").markdown(f"**{plain(answer)}** {plain(rest)}", help=HELP["clear"])
        with st.container(horizontal=True, vertical_alignment="center", width="content", gap="xsmall"):
            st.caption(f"{judged.flagged_count:,} of {judged.count:,} flagged", width="content")
            table_buttons(
                against, "new-observations", lambda: judged.table(work().monitoring.marks), "csv", "xlsx"
            )
            button(against, "new-report.html", write_report, label="Report")
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="remarks"):
        if said.remarks:
            st.markdown(plain(" ".join(said.remarks)), width="content")
        _which_are_running(judged)
        if judged.further_notes:
            label = f"{counted(len(judged.further_notes), 'note')} on the new files"
            with st.popover(label, icon=":material/info:", type="tertiary", key="notes"):
                st.markdown("\n".join(f"- {plain(in_plain_words(note))}" for note in judged.further_notes))
    with st.container():
        for each in judged.unscored[-_MOST_UNSCORED_SHOWN:]:
            st.warning(f"**{plain(each.name[:60])}** was not scored. {plain(in_plain_words(each.reason))}")


def _which_are_running(judged: Judgement) -> None:
    if not judged.recordings:
        return
    running = list(dict.fromkeys(each.name for each in judged.running))
    latest = judged.recordings[::-1][:_MOST_TO_CHOOSE_FROM]

    def say(chosen: list[str]) -> None:
        changed = {name: name in chosen for name in set(chosen) ^ set(running)}
        state.update_monitoring(running={**state.current_monitoring().running, **changed})

    with st.popover(
        "Running or finished?", icon=":material/timer:", type="tertiary", key="state_of_recordings"
    ):
        st.multiselect(
            "Still running",
            list(dict.fromkeys([*running, *latest])),
            placeholder="All have finished",
            width=320,
            **state.tied("still_running", running, say),
        )
        st.caption("A recording that stops before the end of the usual course is taken to be running.")


def _running(judged: Judgement, key: Hashable) -> None:
    in_order = sorted(judged.running, key=lambda each: not each.flagged)
    for at, each in enumerate(in_order[:_MOST_RUNNING_DRAWN]):
        with st.container(border=True, gap="xxsmall"), guard():
            badge = ":red-badge[Going wrong]" if each.flagged else ":gray-badge[Still running]"
            st.markdown(f"{badge} {plain(each.sentence)}")
            figure, about = partial(watch_plot, each), "Its score over its own time"
            chart(figure, key=f"running_{at}", cache_key=key, height=190, description=about)


@st.fragment
def _stage(judged: Judgement, finished: Finished, key: Hashable) -> None:
    data, found = finished.data, finished.found
    chosen_in, selected = st.session_state.get("monitor_selection", (None, 0))
    selected = selected if chosen_in == data.digest else int(found.ranking[0])

    def select(index: int) -> None:
        st.session_state["monitor_selection"] = data.digest, index

    def plot() -> None:
        plane = remember(("control plane", key), lambda: control_plane(judged.model.diagnosis_, found))
        st.markdown(
            "**Control chart** :gray[· click a new observation to see why]", help=HELP["outlier_score"]
        )
        chart(
            partial(control_chart, judged.model, found),
            key="control",
            cache_key=key,
            height="var(--hr-plot)",
            description=_ABOUT_CHART,
            selected=selected,
            selected_at=(plane.x[selected], plane.y[selected]),
            selected_name=with_weekday(data.ids[selected]),
            follows_list=True,
        )

    with guard():
        marks = state.current_monitoring().marks
        stage.render(Worklist(judged.model, data, found, key, selected, select, marks, _set_mark), plot)


def _set_mark(name: str, mark: Mark) -> None:
    marks = {**state.current_monitoring().marks, name: mark}
    state.update_monitoring(marks={name: mark for name, mark in marks.items() if mark})
