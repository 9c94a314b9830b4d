"""The Breakdown page's controls and results."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from hrfpca_core.datasets import CONTAMINATION_KINDS, SITUATIONS
from hrfpca_core.datasets.contamination import SCORE_KINDS
from hrfpca_core.plots.studies import breakdown_plot, error_range
from hrfpca_core.studies import paper_breakdown, summarize_breakdown, tables
from hrfpca_core.studies.breakdown import CELL, PAPER_PROPORTIONS, named_situation
from pages.common.chart import chart
from pages.common.glossary import HELP
from pages.common.settings import MAX_PROPORTION, MAX_SHIFT
from pages.common.sidebar import KIND_TITLES
from pages.common.study_controls import Plan, StudyPage
from pages.common.text import plain
from pages.common.waiting import remember

OWN = "Your own"
_PANELS_A_ROW = 3
_ERROR_HELP = (
    "The distance of the estimated covariance from the right one, relative to its size (Frobenius norm)."
)


@dataclass(frozen=True)
class BreakdownPlan(Plan):
    on_data1: bool = True
    situations: tuple[str, ...] = ("III",)
    low: float = 3.0
    high: float = 5.0
    kinds: tuple[str, ...] = ("pc", "oc", "pc+oc")
    proportions: tuple[float, ...] = PAPER_PROPORTIONS
    replications: int = 3

    @property
    def ranges(self) -> list[tuple[float, float]]:
        own = min(self.low, self.high), max(self.low, self.high)
        return list(dict.fromkeys(SITUATIONS.get(name, own) for name in self.situations))

    @property
    def fits(self) -> int:
        return (
            len(self.ranges) * len(self.kinds) * len(self.proportions) * len(self.methods) * self.replications
        )


STUDY = StudyPage("breakdown", BreakdownPlan())


def _short(kind: str) -> str:
    return kind.upper() if kind in SCORE_KINDS else kind.capitalize()


def _situation_title(name: str) -> str:
    return "Sit-{}: U({}, {})".format(name, *SITUATIONS[name]) if name in SITUATIONS else name


def controls(current_name: str) -> None:
    titles = {True: "Data1, as in the paper", False: f"Your dataset: {current_name}"}
    data_help = (
        "Data1 is drawn anew each time. Your dataset, chosen on Explore, stays and only its outliers change."
    )
    st.selectbox(
        "Data", list(titles), format_func=titles.__getitem__, help=data_help, **STUDY.tie("on_data1")
    )
    st.pills(
        "Situations",
        [*SITUATIONS, OWN],
        selection_mode="multi",
        help=f"{HELP['situation']} {'; '.join(map(_situation_title, SITUATIONS))}.",
        **STUDY.tie("situations"),
    )
    with st.container():
        if OWN in STUDY.plan.situations:
            for column, label, end in zip(st.columns(2), ("From", "To"), ("low", "high"), strict=True):
                column.number_input(label, -MAX_SHIFT, MAX_SHIFT, step=1.0, format="%g", **STUDY.tie(end))
    st.pills(
        "Kinds",
        CONTAMINATION_KINDS,
        selection_mode="multi",
        format_func=_short,
        help=HELP["kind"],
        **STUDY.tie("kinds"),
    )
    st.multiselect(
        "Shares of outliers",
        [percent / 100 for percent in range(1, round(100 * MAX_PROPORTION) + 1)],
        format_func="{:.0%}".format,
        help="Each share is one point on a curve.",
        **STUDY.tie("proportions"),
    )
    replications_help = "How many random draws each point averages. The paper has 50."
    st.number_input("Replications", 1, 200, help=replications_help, **STUDY.tie("replications"))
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
    for row, bounds in enumerate(plan.ranges):
        situation = named_situation(bounds)[0]
        mine, theirs = (frame[frame["situation"] == situation] for frame in (ours, printed))
        _situation_panels(mine, theirs, plan, situation, row)
    notes = ["Lines join the means and whiskers span the replications."]
    if len(printed):
        notes.append(
            "Outlines are values printed in the paper (Tables 1 and 2, to one decimal), not computed here. "
            "In Sit-III and Sit-IV its FPCA figures are those of a mean held at zero; ours estimates the "
            "mean, and so comes out lower."
        )
    st.caption(" ".join(notes))
    if results is not None:
        _table(results)


def _situation_panels(
    ours: pd.DataFrame, printed: pd.DataFrame, plan: BreakdownPlan, situation: str, row: int
) -> None:
    st.subheader(plain(_situation_title(situation)), anchor=False, help=HELP["situation"])
    y_range = error_range(ours["lowest"], ours["highest"], printed["error"])
    largest_share = max([*plan.proportions, *printed["proportion"]], default=0.5)
    across = min(len(plan.kinds), _PANELS_A_ROW)
    for first in range(0, len(plan.kinds), _PANELS_A_ROW):
        for column, kind in zip(st.columns(across), plan.kinds[first:], strict=False):
            with column, st.container(gap=None):
                st.markdown(f"**{plain(KIND_TITLES[kind])}**")
                mine, theirs = (frame[frame["kind"] == kind] for frame in (ours, printed))
                chart(
                    breakdown_plot(mine, theirs, y_range=y_range, largest_share=largest_share),
                    key=f"breakdown-{row + 1}-{kind.replace('+', '-')}",
                    height=350,
                    description=f"Covariance error against the share of {_short(kind)} outliers",
                    revision=repr(plan),
                )


def _table(results: pd.DataFrame) -> None:
    table = tables.breakdown_table(results)
    table = table.assign(kind=table["kind"].map(_short)).rename(columns=str.capitalize)
    columns = {name: st.column_config.TextColumn(help=_ERROR_HELP) for name in table.columns[3:]}
    holds_help = "The largest share of outliers up to which the mean error stays below 1."
    columns["Holds to"] = st.column_config.TextColumn(help=holds_help)
    st.dataframe(table, hide_index=True, column_config=columns, height="content", key="breakdown_table")
