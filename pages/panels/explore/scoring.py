"""Score new observations against the page's fit or a loaded model."""

import io
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from hrfpca_core import DataError, MatrixData, export, load_model
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.io import NamedBytes, in_plain_words
from hrfpca_core.io.for_model import read_for_model
from hrfpca_core.io.formats import installed_extras
from hrfpca_core.plots import soda_plot
from hrfpca_core.plots.soda import SodaPlane
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import compute, remember
from pages.common.charts.chart import chart
from pages.common.charts.selection import MOST_LISTED
from pages.common.frame.glossary import HELP
from pages.common.guard import guard
from pages.common.text import plain
from pages.common.visitor.state import Upload, tied
from pages.panels.explore.downloads import button, table_buttons
from pages.panels.explore.explanation import explanation_panel
from pages.panels.explore.focus import kind_of_od

_HEIGHT = 470


@dataclass
class _Brought:
    """What the visitor has brought to this tab. Unlike a widget's value, it outlives a tab and a page."""

    observations: Upload | None = None
    model_file: Upload | None = None
    uses_loaded: bool = False
    selection: tuple[Hashable, int] | None = None
    """What was on the plot, and the chosen position among the fitted and then the new observations."""
    round: int = 0


@dataclass(frozen=True)
class _Reference:
    """The model to score against. `data` are those it was fitted to, which a loaded one lacks."""

    model: Estimator
    key: Hashable
    data: MatrixData | None
    od: str


def render(analysis: Analysis) -> None:
    brought: _Brought = st.session_state.setdefault("takeaway", _Brought())
    with st.container(gap="xxsmall"):
        st.subheader("Score new observations", anchor=False)
        st.caption("See where further observations fall and why, with no new fit. One is enough.")
    data_side, model_side = st.columns(2)
    with data_side:
        hint = "Raw files, read and prepared as the model's data were. Rows and columns are matched by name."
        _file_box(brought, "observations", "New observations", hint, partial(_take_observations, brought))
    reference = None
    with model_side, st.container(gap="xxsmall"):
        hint = (
            "A model saved above, in code or by `hrfpca analyze`. Without one, the fit on this page is used."
        )
        _file_box(brought, "model_file", "Load a saved model (optional)", hint, partial(_take_model, brought))
        with guard():
            reference = _reference(brought, analysis)
    if reference is None:
        return
    new = None
    with st.container(), guard():
        new = _score(reference, brought.observations) if brought.observations else None
    if new is not None or reference.data is None:
        _results(brought, reference, new)


def _take_observations(brought: _Brought, upload: Upload | None) -> None:
    brought.observations = upload


def _take_model(brought: _Brought, upload: Upload | None) -> None:
    brought.model_file, brought.uses_loaded = upload, upload is not None


def _file_box(
    brought: _Brought, name: str, label: str, hint: str, keep: Callable[[Upload | None], None]
) -> None:
    """An upload box that empties itself, with what it last took named underneath."""
    key, many = f"takeaway_{name}_{brought.round}", name == "observations"

    def take() -> None:
        if given := st.session_state[key]:
            keep(Upload(tuple(NamedBytes(f.name, f.getvalue()) for f in (given if many else [given]))))
            brought.round += 1

    with st.container(key=f"takeaway_{name}", gap="xxsmall"):
        options: dict[str, Any] = {"accept_multiple_files": many}
        st.file_uploader(label, key=key, on_change=take, help=hint, **options)
        if held := getattr(brought, name):
            shown = plain(held.files[0].name[-60:]) if len(held.files) == 1 else f"{len(held.files):,} files"
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f":material/draft: {shown}", width="content")
                st.button("Remove", key=f"remove_{name}", type="tertiary", on_click=keep, args=(None,))


def _reference(brought: _Brought, analysis: Analysis) -> _Reference:
    if (file := brought.model_file) is not None:
        st.radio(
            "Score against",
            (True, False),
            format_func=lambda loaded: "The loaded model" if loaded else "The fit on this page",
            horizontal=True,
            **tied("takeaway_against", brought.uses_loaded, partial(setattr, brought, "uses_loaded")),
        )
        if brought.uses_loaded:
            content = file.files[0].content
            model = compute("Loading the model", file.digest, lambda _: load_model(io.BytesIO(content)))
            return _Reference(model, file.digest, None, model.suggested_od_)
    return _Reference(analysis.model, analysis.key, analysis.data, kind_of_od(analysis))


def _score(reference: _Reference, upload: Upload) -> tuple[MatrixData, Diagnosis]:
    def work(_: object) -> tuple[MatrixData, Diagnosis]:
        try:
            data = read_for_model(reference.model, upload.files)
        except DataError as error:
            size = "{} × {}".format(*reference.model.mean_.shape)
            raise DataError(f"The new observations cannot be scored by this {size} model. {error}") from error
        return data, reference.model.diagnose(data)

    return compute("Scoring the new observations", (reference.key, upload.digest, installed_extras()), work)


def _results(brought: _Brought, reference: _Reference, new: tuple[MatrixData, Diagnosis] | None) -> None:
    model, fitted = reference.model, reference.model.diagnosis_
    data, found = new or (None, None)
    key, n = (reference.key, data and data.digest), len(fitted)
    selected = int(fitted.ranking[0]) if found is None else n + int(found.ranking[0])
    if brought.selection and brought.selection[0] == key:
        selected = brought.selection[1]

    def select(position: int) -> None:
        if 0 <= position < n + len(found or ()):
            brought.selection = key, position

    def name_of(position: int) -> str:
        if data is not None and position >= n:
            return data.ids[position - n]
        return fitted.ids[position] if fitted.ids else str(position + 1)

    _summary(reference, new)
    plot, why = st.columns(2, border=True)
    with plot, st.container(gap="xxsmall"):
        legend = "the stars are new; click one to see why" if new else "the observations behind the model"
        st.markdown(f"**Map (SODA plot)** :gray[· {legend}]", help=HELP["soda"])
        old, added = fitted, found
        if reference.od == "whitened":
            old, added = fitted.whitened(), None if found is None else found.whitened()
        plane = remember(("new plane", key, reference.od), lambda: SodaPlane.of(old, added))
        chart(
            lambda: soda_plot(old, new=added),
            key="new_soda",
            cache_key=(key, reference.od),
            height=_HEIGHT,
            description="SODA plot with the new observations",
            selected=selected,
            selected_at=(plane.x[selected], plane.y[selected]),
            selected_name=name_of(selected),
            on_click=select,
        )
        if new:
            st.caption("The lines hold for the fitted observations. New ones get cutoffs of their own.")
    with why, st.container(gap="xsmall"):
        if found is not None:
            _chooser(found, n, selected, name_of, select)
        panel = partial(explanation_panel, model, key="new_heatmap", height=f"{_HEIGHT - 60}px")
        if data is not None and found is not None and selected >= n:
            panel(data, selected - n, diagnosis=found)
        elif reference.data is not None:
            panel(reference.data, selected, diagnosis=fitted)
        else:
            verdict = "flagged" if fitted.flagged[selected] else "not flagged"
            st.markdown(
                f"**{plain(name_of(selected))}** was in the fit, and was {verdict}. A model "
                "file holds no data, so to see an observation's cells, add it under **New observations**."
            )


def _chooser(
    found: Diagnosis, first: int, selected: int, name_of: Callable[[int], str], select: Callable[[int], None]
) -> None:
    """List the new observations, whose positions on the plot start at `first`, by their rank."""
    titles = {selected: f"{name_of(selected)} ({'fitted' if selected < first else 'new'})"}
    ranking = found.ranking[:MOST_LISTED].tolist()
    ranked = {
        first + index: f"{rank}. {name_of(first + index)}{' (flagged)' if found.flagged[index] else ''}"
        for rank, index in enumerate(ranking, 1)
    }
    titles = ranked if selected in ranked else titles | ranked
    st.selectbox(
        "Observation to explain, the most outlying first",
        titles,
        format_func=titles.__getitem__,
        icon=":material/search:",
        label_visibility="collapsed",
        **tied("takeaway_choice", selected, select),
    )


def _summary(reference: _Reference, new: tuple[MatrixData, Diagnosis] | None) -> None:
    model = reference.model
    size = "{} × {}".format(*model.mean_.shape)
    origin = "loaded model" if reference.data is None else "fit on this page"
    against = f"{origin}: {type(model).__name__} on {len(model.diagnosis_):,} observations, each {size}"
    with st.container(gap="xxsmall", key="takeaway_summary"):
        if new is None:
            st.markdown(f"The {against}.")
            return
        data, found = new
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            counts = f"**{found.flagged.sum():,} of {len(data):,} new flagged**"
            st.markdown(f"{counts} by the {against}.", width="stretch")
            with st.container(horizontal=True, width="content", gap="xsmall"):
                table = partial(export.observations_table, model, data)
                table_buttons(data, "new-observations", table, "csv", "xlsx")
                report = partial(export.html_report, model, data)
                button(data, "new-report.html", lambda file: file.write(report().encode()), label="Report")
        if data.notes:
            st.caption(plain(in_plain_words(" ".join(data.notes))))
