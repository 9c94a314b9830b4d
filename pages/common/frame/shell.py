"""What surrounds every page. A page is a script in pages/ that reads:

    import streamlit as st

    import pages.common.server.libraries  # noqa: F401
    from pages.common.charts.chart import chart
    from pages.common.frame.shell import page
    from pages.common.visitor.state import select

    with page("Components") as view:
        analysis = view.analysis()  # .data, .model, .diagnosis, .selected, .settings, .key
        chart(lambda: soda_plot(analysis.diagnosis), key="soda", cache_key=analysis.key,
              selected=analysis.selected, on_click=select)

`page` draws the navigation, the sidebar and the heading, and turns an error into a message. Ask `view` only
for what the page needs: `view.settings`, `view.clean_data()`, `view.data()` or `view.analysis()`.
Slow work of your own goes through `waiting.compute` or `waiting.start_study`, and a user's text through
`text.plain`. Widget keys named after a field of `Settings` are taken by the sidebar.

A chart starts afresh when the number of elements above it changes, so put what comes and goes inside a
`st.container()` that is always there. `st.tabs(..., on_change="rerun")` and `tab.open` skip closed tabs.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NoReturn

import streamlit as st

from hrfpca_core import DataError, MatrixData
from pages.common.background import pipeline
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import reserve_progress_bar
from pages.common.charts.scripts import FRONTEND
from pages.common.frame import scree, sidebar
from pages.common.guard import guard
from pages.common.streamlit_internals import DeltaGenerator
from pages.common.text import plain
from pages.common.visitor import keeping, state, url
from pages.common.visitor.settings import UPLOAD, Settings

ROOT = Path(__file__).resolve().parents[3]
ASSETS = ROOT / "assets"

# Each page's icon, and the question that it answers.
PAGES = {
    "Explore": ("scatter_plot", "Which observations stand out, how, and through which cells?"),
    "Monitor": ("monitor_heart", "Are the new observations like the good ones?"),
    "Data": ("table_view", "What was read, and is it what you meant?"),
    "Components": ("stacked_line_chart", "What do the ordinary observations look like?"),
    "Compare": ("compare_arrows", "What do the four methods make of the same data?"),
    "Breakdown": ("trending_up", "How many outliers can each method bear?"),
    "Classify": ("category", "Do robust components classify better?"),
    "Learn": ("school", "The ideas behind the method, one at a time."),
}

_SHEETS = (Path(__file__).parent / "page.css", FRONTEND / "parts.css")
_STYLE = f"<style>{''.join(sheet.read_text(encoding='utf-8') for sheet in _SHEETS)}</style>"
_ICON, _LOGO = ((ASSETS / name).read_text(encoding="utf-8") for name in ("icon.svg", "logo.svg"))
# Whether these suit the data shows only in the fit.
_DATA_BOUND = {"q": "number of components", "support_size": "subset size"}


@dataclass
class View:
    """A page's way to the data and the fit. Each step is cached, and shows progress when it is slow."""

    _notices: DeltaGenerator
    _component_controls: DeltaGenerator | None
    _shown: list[str] = field(default_factory=list)

    @property
    def settings(self) -> Settings:
        return state.current_settings()

    def clean_data(self) -> MatrixData:
        """The chosen dataset, prepared, before any outlier is planted."""
        self._suit_settings_to_data()
        return pipeline.clean_data(self.settings)

    def data(self) -> MatrixData:
        """The chosen dataset, prepared and with its planted outliers."""
        self._suit_settings_to_data()
        data = pipeline.shown_data(self.settings)
        if (self.settings.selected or 0) >= len(data):
            self._fall_back(
                "selected", f"There are only {len(data):,} observations, so the selection was reset."
            )
        return data

    def analysis(self) -> Analysis:
        """The chosen method's fit, which also puts its scree plots into the sidebar."""
        analysis = self._analyze(self.data())
        if self._component_controls is not None:
            with self._component_controls:
                scree.component_controls(analysis)
            self._component_controls = None
        return analysis

    def _suit_settings_to_data(self) -> None:
        """Settle what only the data can tell. A change reruns the page, whose sidebar is drawn already."""
        if self.settings.dataset == UPLOAD and state.current_work().prepares_itself:
            state.take_suggested(pipeline.suggested_steps(self.settings))
            if self.settings.steps:
                self._rerun()
        steps = self.settings.steps
        # A step may come from a link, or have relied on an earlier step or reading that has changed.
        if steps and (refused := pipeline.refused_steps(self.settings)):
            for position, reason in refused.items():
                state.notify(f"The step “{steps[position]}” was undone. {reason}")
            state.update_settings(steps=tuple(s for at, s in enumerate(steps) if at not in refused))
            self._rerun()
        is_open = self.settings.dataset == UPLOAD and state.current_work().standardizes_itself
        if is_open and (by := pipeline.suited_standardize(self.settings)) != self.settings.standardize:
            state.suggest_standardize(by)
            self._rerun()

    def _rerun(self) -> NoReturn:
        """Start again, keeping the notices that the visitor has had no time to read."""
        for notice in self._shown:
            state.notify(notice)
        st.rerun()

    def _analyze(self, data: MatrixData) -> Analysis:
        try:
            return pipeline.analyze(data, self.settings)
        except DataError:
            given = [name for name in _DATA_BOUND if getattr(self.settings, name) is not None]
            for names in [*([name] for name in given), given]:
                try:
                    analysis = pipeline.analyze(data, self.settings.changed(**dict.fromkeys(names)))
                except DataError:
                    continue
                size = f"these data ({data.summary()})"
                for name in names:
                    self._fall_back(
                        name, f"The {_DATA_BOUND[name]} does not suit {size}, so the default is used."
                    )
                return analysis
            raise

    def _fall_back(self, setting: str, notice: str) -> None:
        state.update_settings(**{setting: None})
        state.write_address()
        self._notify(notice)

    def _notify(self, notice: str) -> None:
        self._shown.append(notice)
        self._notices.warning(plain(notice), icon=":material/info:")


@contextmanager
def page(name: str, *, heading: bool = True, controls: bool = True) -> Iterator[View]:
    """Run a page's body inside the shell. `name` is one of `PAGES`.

    heading: False lets the page write its own.
    controls: False leaves the sidebar without the shared controls, for a page that does not use them.
    """
    st.set_page_config(f"{name} · HRFPCA Explorer", _ICON, layout="wide")
    st.logo(_LOGO, size="large", icon_image=_ICON)
    st.html(_STYLE)
    notices = state.read_address(name)
    state.write_address()
    _navigation()
    view = View(st.container(key="notices"), None)
    for notice in notices:
        view._notify(notice)
    with st.sidebar, guard():
        if controls:
            sidebar.data_controls(view.settings)
            view._component_controls = st.container(key="component_controls")
            sidebar.size_control(view.settings)
            sidebar.method_control(view.settings)
            sidebar.fit_controls(view.settings)
    if heading:
        title(name, PAGES[name][1])
    with guard():
        yield view


@st.fragment
def follows_selection(draw: Callable[[Analysis], None], analysis: Analysis) -> None:
    """Call `draw(analysis)`. A click or a widget inside it redraws that part alone, which is quicker.

    All that depends on the selection, the marks, `od` or `view` must be inside. A change of any other
    setting redraws the page.
    """
    settings = state.current_settings()
    if not settings.differs_only_in_focus(analysis.settings):
        st.rerun()
    with guard():
        draw(replace(analysis, settings=settings))
    state.write_address()  # Last, since a new address makes the browser go over the whole page once more.


def title(heading: str, subtitle: str, *, help: str | None = None) -> None:
    """Write a heading with a few words beside it. Both are plain text."""
    with st.container(horizontal=True, vertical_alignment="bottom", key="title"):
        st.title(plain(heading), anchor=False, width="content")
        st.caption(plain(subtitle), width="content", help=help)


def link_to_explore(label: str, settings: Settings) -> None:
    """Draw a link that opens Explore in this state, such as `Settings(dataset="data1", proportion=0.3)`."""
    st.page_link(
        _script("Explore"), label=label, icon=":material/arrow_forward:", query_params=url.to_query(settings)
    )


def _script(name: str) -> Path:
    return ROOT / "app.py" if name == "Explore" else ROOT / "pages" / f"{name}.py"


def _navigation() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="navigation"):
        for name, (icon, _) in PAGES.items():
            st.page_link(_script(name), label=name, icon=f":material/{icon}:")
        with st.container(key="progress", width=1):
            reserve_progress_bar()
            keeping.hand_secret_to_browser(state.current_work())
