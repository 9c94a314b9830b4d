"""The Breakdown page's controls and results."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.datasets import CATALOG, CONTAMINATION_KINDS, SITUATIONS, usual_range
from hrfpca_core.names import exact_percent
from hrfpca_core.plots.studies import breakdown_plot, error_range
from hrfpca_core.studies import breakdown_study, paper_breakdown, summarize_breakdown, tables
from hrfpca_core.studies.breakdown import CELL, CELL_PROPORTIONS, PAPER_PROPORTIONS, named_situation
from hrfpca_core.studies.lines import lines_for
from hrfpca_core.studies.runner import OnResult
from hrfpca_core.types import Progress, stage
from pages.common.background.waiting import remember
from pages.common.charts.chart import chart
from pages.common.frame.glossary import HELP
from pages.common.frame.prepare_panel import step_list
from pages.common.frame.sidebar import KIND_TITLES, SITUATION_TITLES
from pages.common.frame.study_controls import Plan, StudyPage
from pages.common.text import plain
from pages.common.visitor.settings import MAX_PROPORTION, MAX_SHIFT, Settings

OWN = "Your own"
_PANELS_A_ROW = 3
_ERROR_HELP = "The distance of the estimated covariance from the right one, relative to its size."


class _Part(NamedTuple):
    situations: Sequence[tuple[float, float]]
    kinds: Sequence[str]
    proportions: Sequence[float]


@dataclass(frozen=True)
class BreakdownPlan(Plan):
    on_data1: bool = True
    situations: tuple[str, ...] = ("III",)
    low: float = 3.0
    high: float = 5.0
    kinds: tuple[str, ...] = ("pc", "oc", "pc+oc")
    proportions: tuple[float, ...] = PAPER_PROPORTIONS
    replications: int = 3
    spikes: tuple[float, float] = usual_range("cells")

    @property
    def ranges(self) -> list[tuple[float, float]]:
        own = min(self.low, self.high), max(self.low, self.high)
        return list(dict.fromkeys(SITUATIONS.get(name, own) for name in self.situations))

    @property
    def whole_kinds(self) -> list[str]:
        return [kind for kind in self.kinds if kind != "cells"]

    @property
    def parts(self) -> list[_Part]:
        """Bad cells have sizes and shares of their own, so they are studied apart from whole outliers."""
        whole = _Part(self.ranges, self.whole_kinds, sorted(self.proportions))
        if "cells" not in self.kinds:
            return [whole]
        return [whole] * bool(whole.kinds) + [_Part([self.spikes], ["cells"], CELL_PROPORTIONS)]

    @property
    def fits(self) -> int:
        return self.replications * sum(
            len(part.situations) * len(part.proportions) * len(lines_for(kind, self.methods))
            for part in self.parts
            for kind in part.kinds
        )

    def study(self, data: str | MatrixData, *, progress: Progress, on_result: OnResult) -> None:
        for done, part in enumerate(parts := self.parts):
            breakdown_study(
                data,
                **part._asdict(),
                replications=self.replications,
                methods=self.methods,
                cutoff=self.cutoff,
                random_state=self.random_state,
                progress=stage(progress, done / len(parts), (done + 1) / len(parts)),
                on_result=on_result,
            )


STUDY = StudyPage("breakdown", BreakdownPlan())


def _size(name: str) -> str:
    """A situation in plain words, with the paper's name for it."""
    if name in SITUATION_TITLES:
        return SITUATION_TITLES[name]
    return name.replace("U(", "").replace(", ", " to ").removesuffix(")").replace("-", "−")


def controls(settings: Settings) -> None:
    current_name = CATALOG[settings.dataset].title if settings.dataset in CATALOG else "the upload"
    titles = {True: "Data1, as in the paper", False: f"Your dataset: {current_name}"}
    data_help = (
        "Data1 is drawn anew each time. Your dataset, chosen on Explore, stays and only its outliers change."
    )
    st.selectbox(
        "Data", list(titles), format_func=titles.__getitem__, help=data_help, **STUDY.tie("on_data1")
    )
    with st.container():
        if not STUDY.plan.on_data1:
            step_list(settings)
    st.pills(
        "Kinds of outlier",
        CONTAMINATION_KINDS,
        selection_mode="multi",
        format_func=KIND_TITLES.__getitem__,
        help=HELP["kind"],
        **STUDY.tie("kinds"),
    )
    with st.container():
        if "cells" in STUDY.plan.kinds:
            st.slider(
                "Size of a bad cell",
                1.0,
                20.0,
                step=0.5,
                format="%g σ",
                help=HELP["spike"],
                **STUDY.tie("spikes"),
            )
    st.pills(
        "Strengths",
        [*SITUATIONS, OWN],
        selection_mode="multi",
        format_func=_size,
        help=HELP["situation"],
        **STUDY.tie("situations"),
    )
    with st.container():
        if OWN in STUDY.plan.situations:
            for column, label, end in zip(st.columns(2), ("From", "To"), ("low", "high"), strict=True):
                column.number_input(label, -MAX_SHIFT, MAX_SHIFT, step=1.0, format="%g", **STUDY.tie(end))
    st.multiselect(
        "Shares of outliers",
        [percent / 100 for percent in range(1, round(100 * MAX_PROPORTION) + 1)],
        format_func=exact_percent,
        help="Each share is one point on a curve.",
        **STUDY.tie("proportions"),
    )
    replications_help = "How many random draws each point averages. The paper has 50."
    st.number_input("Draws (replications)", 1, 200, help=replications_help, **STUDY.tie("replications"))
    STUDY.method_controls()


def results_panels(results: pd.DataFrame | None, *, plan: BreakdownPlan, name: str, has_truth: bool) -> None:
    """Draw a panel for each situation and kind, with the paper's values where it has them, and a table."""
    if results is None:
        ours = pd.DataFrame(columns=[*CELL, "error", "lowest", "highest", "replications"], dtype=float)
    else:
        ours = summarize_breakdown(results)
    printed = remember("paper's tables", paper_breakdown)
    printed = printed[printed["method"].isin(plan.methods) & printed["kind"].isin(plan.kinds) & plan.on_data1]
    against = "the true covariance" if has_truth else "each method's own fit before any outlier was planted"
    st.markdown(
        f"**{plain(name)}**: the error against {against}. Above the dotted line it exceeds the "
        "covariance itself: the method has broken down.",
        help=_ERROR_HELP,
    )
    is_cells = ours["kind"] == "cells"
    if plan.whole_kinds:
        for row, bounds in enumerate(plan.ranges):
            situation = named_situation(bounds)[0]
            st.subheader(
                plain(f"Outliers of strength {_size(situation)}"), anchor=False, help=HELP["situation"]
            )
            mine, theirs = (frame[frame["situation"] == situation] for frame in (ours[~is_cells], printed))
            _panels(mine, theirs, plan, plan.whole_kinds, plan.proportions, row + 1)
    if "cells" in plan.kinds:
        st.subheader("Single cells spiked by {:g} to {:g} σ".format(*plan.spikes), anchor=False)
        st.caption("Cellwise is HRFPCA with the bad cells set aside, in place of whole observations.")
        _panels(ours[is_cells], printed[:0], plan, ["cells"], CELL_PROPORTIONS, 0)
    notes = ["Lines join the means and whiskers span the replications."]
    if len(printed) and plan.ranges:
        notes.append(
            "Outlines are values printed in the paper (Tables 1 and 2, to one decimal), not computed here."
        )
        if plan.cutoff != "paper":
            notes.append("They belong to the paper’s rule, under which HRFPCA errs more.")
        notes.append(
            "Where all outliers lean one way (Sit-III and Sit-IV), its FPCA figures are those of a mean held "
            "at zero; ours estimates the mean, and so comes out lower."
        )
    st.caption(" ".join(notes))
    if results is not None:
        for of_cells, rows in results.groupby(results["kind"] == "cells"):
            _table(rows, key="breakdown_cells" if of_cells else "breakdown_table")


def _panels(
    ours: pd.DataFrame,
    printed: pd.DataFrame,
    plan: BreakdownPlan,
    kinds: list[str],
    shares: Sequence[float],
    row: int,
) -> None:
    y_range = error_range(ours["lowest"], ours["highest"], printed["error"])
    largest_share = max([*shares, *printed["proportion"]], default=0.5)
    for first in range(0, len(kinds), _PANELS_A_ROW):
        for column, kind in zip(st.columns(min(len(kinds), _PANELS_A_ROW)), kinds[first:], strict=False):
            with column, st.container(gap=None):
                st.markdown(f"**{plain(KIND_TITLES[kind])}**")
                mine, theirs = (frame[frame["kind"] == kind] for frame in (ours, printed))
                counted = "cells spiked" if kind == "cells" else "outliers"
                chart(
                    breakdown_plot(
                        mine, theirs, y_range=y_range, largest_share=largest_share, counted=counted
                    ),
                    key=f"breakdown-{row}-{kind.replace('+', '-')}",
                    height=350,
                    description=f"Covariance error against the share of {counted}: {KIND_TITLES[kind]}",
                    revision=repr(plan),
                )


def _table(results: pd.DataFrame, *, key: str) -> None:
    table = tables.breakdown_table(results)
    table = table.assign(situation=table["situation"].map(_size), kind=table["kind"].map(KIND_TITLES))
    table = table.rename(columns={"situation": "strength"}).rename(columns=str.capitalize)
    columns = {name: st.column_config.TextColumn(help=_ERROR_HELP) for name in table.columns[3:]}
    holds_help = "The largest share up to which the mean error stays below 1."
    columns["Holds to"] = st.column_config.TextColumn(help=holds_help)
    st.dataframe(table, hide_index=True, column_config=columns, height="content", key=key)
