"""What the Breakdown and Classify pages share: a plan kept across pages, and a run of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import pandas as pd
import streamlit as st

from hrfpca_core.estimators import METHODS
from hrfpca_core.studies import tables
from pages.common.background.jobs import Job
from pages.common.background.waiting import current_study, follow, start_study
from pages.common.frame.glossary import HELP
from pages.common.frame.sidebar import RULE_TITLES
from pages.common.text import plain
from pages.common.visitor.settings import MAX_SEED
from pages.common.visitor.state import tied

_MAIN_RULES = {"auto": "Default rule", "paper": "The paper’s rule"}
_RULE_HELP = (
    "The rule decides which observations HRFPCA keeps for its final fit. The default takes back all that "
    "agree with the cleanest half. The paper’s takes one step, and on real data keeps little more than half."
)


@dataclass(frozen=True)
class Plan:
    """The settings of a study. Each page adds its own."""

    methods: tuple[str, ...] = tuple(METHODS)
    cutoff: str = "auto"
    random_state: int = 0


P = TypeVar("P", bound=Plan)


@dataclass(frozen=True)
class StudyPage(Generic[P]):
    """One visitor's study called `name`. A run keeps the plan it began with, whatever the widgets do."""

    name: str
    default: P

    @property
    def plan(self) -> P:
        plan: P = st.session_state.get(f"plan:{self.name}", self.default)
        return plan

    def tie(self, field: str) -> dict[str, Any]:
        """Return the arguments that tie a widget to this field of the plan."""

        def change(value: Any) -> None:
            changes: dict[str, Any] = {field: tuple(value) if isinstance(value, list) else value}
            st.session_state[f"plan:{self.name}"] = replace(self.plan, **changes)

        shown = getattr(self.plan, field)
        return tied(f"{self.name}_{field}", list(shown) if isinstance(shown, tuple) else shown, change)

    def method_controls(self) -> None:
        st.pills("Methods", list(METHODS), selection_mode="multi", help=HELP["method"], **self.tie("methods"))
        with st.expander("Advanced"):
            st.selectbox(
                "Cutoff rule",
                list(RULE_TITLES),
                format_func=RULE_TITLES.__getitem__,
                help=_RULE_HELP,
                **self.tie("cutoff"),
            )
            st.number_input("Random seed", 0, MAX_SEED, help=HELP["seed"], **self.tie("random_state"))

    def run(
        self,
        data_key: Hashable,
        study: Callable[..., object],
        draw: Callable[[pd.DataFrame | None], None],
        *,
        size: str,
        start_unasked: bool,
    ) -> None:
        """Offer a Run button, and call `draw` with the rows so far of the latest run.

        `study` takes `progress` and `on_result`. `size` says how much work the button starts.
        """
        wanted, slot = (data_key, self.plan), f"begun:{self.name}"
        with st.container(horizontal=True, vertical_alignment="center"):
            pressed = st.button("Run", type="primary", icon=":material/play_arrow:", key="run_study")
            switched, begun = self._rule_switch(), current_study(self.name) is not None
            if pressed or (switched if begun else start_unasked):
                start_study(self.name, lambda job: _work(study, job))
                st.session_state[slot] = wanted, draw
            job = current_study(self.name)
            if job is not None and st.session_state[slot][0] != wanted:
                st.caption(f":orange[**The settings have changed.**] Run to apply them: {size}.")
            else:
                st.caption(f"{size}. The other settings are in the sidebar.", help=_RULE_HELP)
        if job is not None:
            follow(job, lambda job: self._show(job, st.session_state[slot][1]), every=1.0)

    def _rule_switch(self) -> bool:
        """Offer the two main rules, and say whether the visitor has just changed over."""
        flag = f"switched:{self.name}"

        def switch(rule: str) -> None:
            st.session_state[f"plan:{self.name}"] = replace(self.plan, cutoff=rule)
            st.session_state[flag] = True

        shown = self.plan.cutoff if self.plan.cutoff in _MAIN_RULES else None
        st.segmented_control(
            "Rule",
            list(_MAIN_RULES),
            format_func=_MAIN_RULES.__getitem__,
            required=True,
            label_visibility="collapsed",
            **tied("study_rule", shown, switch),
        )
        return bool(st.session_state.pop(flag, False))

    def _show(self, job: Job[None], draw: Callable[[pd.DataFrame | None], None]) -> None:
        frames = job.published
        results = pd.concat(frames, ignore_index=True) if frames else None
        if results is not None or not job.done:
            draw(results)
        if results is None:
            return
        for sentence in tables.failures(results):
            st.warning(plain(sentence), icon=":material/warning:")
        if job.done:
            st.download_button(
                "Every single result (CSV)",
                # A reason for failing may quote the visitor's names, which a spreadsheet could run.
                lambda: results.drop(columns="failure").to_csv(index=False),
                f"{self.name}.csv",
                "text/csv",
                icon=":material/download:",
                on_click="ignore",
                key="study_csv",
            )


def _work(study: Callable[..., object], job: Job[None]) -> None:
    study(progress=job.progress, on_result=job.publish)
