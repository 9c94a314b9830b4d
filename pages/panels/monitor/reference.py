"""What the new observations are judged against: the fit of the data on show, or a saved model."""

import io
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import date

import numpy as np
import streamlit as st

from hrfpca_core import DataError, MatrixData, load_model, prepare
from hrfpca_core.datasets import CATALOG
from hrfpca_core.dates import dates_of
from hrfpca_core.estimators import Estimator
from hrfpca_core.io import NamedBytes
from hrfpca_core.monitoring.known_good import is_known_good, of_dates, the_others
from hrfpca_core.names import counted
from hrfpca_core.steps import Drop, Keep, Step
from pages.common.background.pipeline import raw_data
from pages.common.background.waiting import compute, remember
from pages.common.frame.glossary import HELP
from pages.common.frame.shell import View
from pages.common.text import plain
from pages.common.visitor import state
from pages.common.visitor.state import tied

_MOST_CLASSES = 200
_ALL, _BY_DATE, _BY_STEPS = (
    ("all", "All of them"),
    ("dates", "A range of dates"),
    ("steps", "As Prepare keeps them"),
)


@dataclass(frozen=True, eq=False)
class Reference:
    """`key` stands for the model. `others` are the raw observations on show that were not named as good."""

    model: Estimator
    key: Hashable
    name: str
    others: MatrixData | None = None


def choose_reference(view: View) -> Reference | None:
    """Draw the choice, and return the model if there is one."""
    uses_file = state.current_monitoring().uses_model_file
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Judge against**", width="content")
        st.segmented_control(
            "Judge against",
            (False, True),
            format_func=lambda saved: "A saved model" if saved else "The current fit",
            required=True,
            label_visibility="collapsed",
            **tied("against", uses_file, lambda saved: state.update_monitoring(uses_model_file=saved)),
        )
    return _saved_model() if uses_file else _current_fit(view)


def _saved_model() -> Reference | None:
    key = f"model_file_{st.session_state.setdefault('model_file_round', 0)}"

    def take() -> None:
        if file := st.session_state[key]:
            state.update_monitoring(model_file=NamedBytes(file.name, file.getvalue()))
            st.session_state["model_file_round"] += 1

    with st.container(key="model_file"):
        st.file_uploader("A saved model", key=key, on_change=take, label_visibility="collapsed")
    held = state.current_monitoring()
    if (file := held.model_file) is None:
        st.caption("Drop a model from Explore's Take away tab, or from `hrfpca analyze --save-model`.")
        return None
    model = compute("Loading the model", held.model_digest, lambda _: load_model(io.BytesIO(file.content)))
    _describe(file.name, model)
    return Reference(model, held.model_digest, file.name.rpartition(".")[0])


def _current_fit(view: View) -> Reference:
    view.data()
    settings, raw = view.settings, raw_data(view.settings)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.toggle(
            "Known good", help=HELP["known_good"], **tied("all_good", settings.is_known_good, _set_known_good)
        )
        if settings.is_known_good:
            _which_are_good(raw, settings.steps)
    analysis = view.analysis()
    name = CATALOG[settings.dataset].title if settings.dataset in CATALOG else raw.name
    _describe(name, analysis.model)
    if not settings.is_known_good:
        return Reference(analysis.model, analysis.key, name)
    others = remember(("the others", analysis.key), lambda: the_others(raw, analysis.model.recipe_))
    return Reference(analysis.model, analysis.key, name, others)


def _describe(name: str, model: Estimator) -> None:
    count = counted(
        len(model.diagnosis_), "known good observation" if is_known_good(model) else "observation"
    )
    steps = [
        str(step) for step in (model.recipe_.steps if model.recipe_ else ()) if not step.picks_observations
    ]
    prepared = f" New files go through the same steps: {'; '.join(steps)}." if steps else ""
    about = plain(" ".join([model.cutoff_reason_, *model.notes_]))
    st.caption(plain(f"{name[:60]}: {type(model).__name__} on {count}.{prepared}"), help=about)


def _set_known_good(is_on: bool) -> None:
    state.update_settings(known_good=is_on, method="HRFPCA")


def _which_are_good(raw: MatrixData, steps: tuple[Step, ...]) -> None:
    """A class or a range of dates is a step that keeps those, so it shows and is undone like any other."""
    dates = remember(("dates", raw.digest), lambda: dates_of(raw.ids))
    classes = [] if raw.labels is None else np.unique(raw.labels)[:_MOST_CLASSES].tolist()
    kept = [step for step in steps if _names_the_good(step)]
    options = [_ALL, *[_BY_DATE] * (dates is not None), *(("class", name) for name in classes)]
    match kept:
        case []:
            shown = _ALL
        case [Keep(what="classes", names=[name])] if name in classes:
            shown = "class", name
        case [Keep(what="observations")] if dates is not None:
            shown = _BY_DATE
        case _:
            options.append(shown := _BY_STEPS)
    if len(options) == 1:
        return

    def pick(option: tuple[str, str]) -> None:
        if option == _BY_DATE and dates is not None:
            _keep_dates(raw, None, np.sort(dates.days)[2 * len(raw) // 3].item())
        elif option != _BY_STEPS:
            _keep_only(None if option == _ALL else Keep("classes", option[1]))

    st.selectbox(
        "Which are good",
        options,
        format_func=lambda option: f"The class {option[1][:40]}" if option[0] == "class" else option[1],
        label_visibility="collapsed",
        width=170,
        **tied("which_good", shown, pick),
    )
    if shown == _BY_DATE and dates is not None:
        with st.container(horizontal=True, wrap=False, gap="xsmall", width="content"):
            _range_of_dates(raw, dates.days, kept[0])


def _range_of_dates(raw: MatrixData, days: np.typing.NDArray[np.datetime64], step: Step) -> None:
    good = days[np.isin(raw.ids, remember(("good ones", raw.digest, step), lambda: prepare(raw, step).ids))]
    ends = {"From": good.min().item(), "To": good.max().item()} if len(good) else {}
    for label, day in ends.items():

        def move(moved: date | None, end: str = label) -> None:
            _keep_dates(raw, *(ends | {end: moved}).values())

        st.date_input(
            label,
            min_value=days.min().item(),
            max_value=days.max().item(),
            format="YYYY-MM-DD",
            label_visibility="collapsed",
            width=135,
            **tied(f"good_{label.lower()}", day, move),
        )


def _keep_dates(raw: MatrixData, first: date | None, last: date | None) -> None:
    # The ends of the range are names, which must not be of observations that were left out before.
    left_out = [step for step in state.current_settings().observation_steps if isinstance(step, Drop)]
    try:
        _keep_only(of_dates(prepare(raw, *left_out), first, last))
    except DataError as error:
        state.notify(str(error))


def _keep_only(good: Keep | None) -> None:
    steps = [step for step in state.current_settings().steps if not _names_the_good(step)]
    state.update_settings(steps=(*steps, good) if good else tuple(steps))


def _names_the_good(step: Step) -> bool:
    return isinstance(step, Keep) and step.picks_observations
