"""The layout that all lessons share: the idea, the controls, two figures, what they show, and a link."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from hrfpca_core.lessons.sample import Sample
from pages.common.charts.chart import chart
from pages.common.frame.shell import link_to_explore
from pages.common.streamlit_internals import DeltaGenerator
from pages.common.visitor.settings import Settings

_HEIGHT = "clamp(280px, min(88vh - 300px, 34vw), 640px)"


class LessonFrame:
    """Words come first on the page but may quote results, so every part has its place from the start."""

    def __init__(self, title: str) -> None:
        words, figures = st.columns([3, 7], gap="medium")
        with words:
            st.subheader(title, anchor=False)
            self._idea = st.container(key="idea")
            self.controls: DeltaGenerator = st.container(border=True, gap="xsmall")
        self._figures = figures.container()
        self._finding = figures.container(key="finding")
        self._link = figures.container(key="lesson_link", horizontal=True)

    def explain(self, *paragraphs: str) -> None:
        self._idea.markdown("\n\n".join(paragraphs))

    def report(self, finding: str) -> None:
        """Say what the figures show as the controls now stand."""
        self._finding.info(finding)

    def show(
        self, *figures: tuple[str, str, go.Figure], widths: tuple[float, float] = (1, 1), **first: Any
    ) -> None:
        """Draw two figures, each given as (key, heading, figure). `first` goes to the first one's `chart`."""
        columns = self._figures.columns(widths)
        for column, (key, heading, figure), more in zip(columns, figures, (first, {}), strict=True):
            with column, st.container(gap="xxsmall"):
                st.markdown(f"**{heading}**")
                chart(figure, key=key, height=_HEIGHT, description=heading, **more)

    def link(self, label: str, settings: Settings) -> None:
        with self._link:
            link_to_explore(label, settings)


def settings_for(sample: Sample, **more: Any) -> Settings:
    """The settings under which Explore shows a lesson's data, with the true number of components."""
    planting = {"proportion": sample.proportion, "kind": sample.kind, "shift": sample.shift}
    wanted: dict[str, Any] = (planting if sample.outliers else {}) | more
    return Settings(dataset=sample.dataset, n=sample.n, q=sample.truth.n_components, **wanted)
