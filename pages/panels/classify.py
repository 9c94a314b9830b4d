"""The Classify page's controls and results."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.datasets import CATALOG
from hrfpca_core.names import percent
from hrfpca_core.plots.studies import classification_plot, surface_plot, surface_range
from hrfpca_core.studies import SCENARIOS, summarize_classification, tables
from hrfpca_core.studies.lines import TRULY_REGULAR, lines_for
from hrfpca_core.studies.ranking import mean_surface
from pages.common.charts.chart import chart
from pages.common.frame.sidebar import scaling_control
from pages.common.frame.study_controls import Plan, StudyPage
from pages.common.frame.uploader import upload_box
from pages.common.text import plain
from pages.common.visitor.settings import UPLOAD
from pages.common.visitor.state import current_upload, tied, update_settings

STAND_IN = "vowels"
"""The dataset to use while the chosen one has no classes."""

_TITLES = {str(scenario): scenario.title for scenario in SCENARIOS.values()}
_ABOUT_THE_TABLE = f"""
- **Training set:** the outliers planted among the training observations. The test set stays clean.
- **{TRULY_REGULAR}** is told which outliers were planted: a robust fit can hope to match it.
- **Lowest error:** at the numbers of components (q_c, q_r) that do best on the test set, as in the paper.
- **Honest error:** at those chosen by leave-one-out inside each training set.
- **Against HRFPCA:** Wilcoxon's signed-rank test, two-sided at 5%. It needs six splits or more to find a gap.
"""


@dataclass(frozen=True)
class ClassifyPlan(Plan):
    scenarios: tuple[str, ...] = ("clean", "noise-II")
    splits: int = 6
    train_percent: int = 80
    standardize: str = "Off"

    @property
    def lines(self) -> tuple[str, ...]:
        return (*self.methods, TRULY_REGULAR) if self.methods else ()

    @property
    def fits(self) -> int:
        return self.splits * sum(len(lines_for(SCENARIOS[name].kind, self.lines)) for name in self.scenarios)


STUDY = StudyPage("classify", ClassifyPlan())


def dataset_control(shown: str) -> None:
    titles = {name: info.title for name, info in CATALOG.items() if info.has_classes}
    if current_upload() is not None:
        titles[UPLOAD] = "Your upload"
    dataset = tied("dataset", shown, lambda name: update_settings(dataset=name))
    st.selectbox(
        "Dataset", list(titles), format_func=titles.__getitem__, help="Any data with classes.", **dataset
    )
    upload_box("upload")


def controls() -> None:
    st.multiselect(
        "Outliers in the training set",
        list(SCENARIOS),
        format_func=lambda name: SCENARIOS[name].title,
        help="The test set stays clean. All but the spiked cells are the paper’s scenarios.",
        **STUDY.tie("scenarios"),
    )
    splits_help = "How often each class is divided at random into training and test. The paper has 20."
    st.number_input("Splits", 1, 100, help=splits_help, **STUDY.tie("splits"))
    share_help = "The share of each class to train on. The rest is tested."
    st.slider("Training share", 10, 90, step=5, format="%d%%", help=share_help, **STUDY.tie("train_percent"))
    scaling_control(STUDY.tie("standardize"))
    STUDY.method_controls()


def results_panels(results: pd.DataFrame | None, *, data: MatrixData) -> None:
    """Draw the errors, their table, and each method's error at every (q_c, q_r)."""
    if results is None or results["error"].isna().all():
        return
    results = results.assign(scenario=results["scenario"].map(_TITLES))
    summary = summarize_classification(results)
    done = results["split"].max()
    st.markdown(
        f"**{plain(data.name)}**, {done} split{'' if done == 1 else 's'}: each test observation gets "
        "the class of its nearest training observation. The paper picks the numbers of components on the "
        "test set, which flatters every method (filled marks). The honest error picks them inside the "
        "training set (outlines).",
        help="Nearness is between scores, each in its own standard deviations. Whiskers reach one standard "
        "deviation over the splits.",
    )
    chart(
        classification_plot(summary),
        key="errors",
        height=250,
        description="Each method's error",
        revision=data.digest,
    )
    table = tables.classification_table(summary)
    table["Training set"] = table["Training set"].mask(table["Training set"].duplicated(), "")
    st.caption("The errors in percent, as mean ± sd over the splits", help=_ABOUT_THE_TABLE)
    # Unlike a data frame's, its cells wrap, so no column is cut off.
    st.container(key="classify_table").table(table.map(plain), hide_index=True, border="horizontal")
    _surfaces(results, summary.dropna(subset="error"), data)
    with st.container(key="answer"):
        st.info(plain(tables.classification_answer(summary)), icon=":material/flag:")


def _surfaces(results: pd.DataFrame, summary: pd.DataFrame, data: MatrixData) -> None:
    surface_help = (
        "The mean test error at every number of components. Yellow is low and the star is the lowest."
    )
    st.subheader("Error at every number of components", anchor=False, help=surface_help)
    summary = summary[summary["method"] != TRULY_REGULAR]
    if summary.empty:
        return
    scenarios = list(summary["scenario"].unique())
    scenario = st.selectbox("Training set", scenarios, key="surface_scenario", width=420)
    rows = summary[summary["scenario"] == scenario]
    runs = results[results["scenario"] == scenario]
    surfaces = [mean_surface(runs[runs["method"] == method]) for method in rows["method"]]
    color_range = surface_range(surfaces)
    for column, row, surface in zip(
        st.columns(max(len(rows), 2)), rows.to_dict("records"), surfaces, strict=False
    ):
        with column, st.container(gap="xxsmall"):
            st.markdown(f"**{row['method']}** {percent(row['error'], 1)} at ({row['q_c']}, {row['q_r']})")
            axes, best = (data.row_axis, data.col_axis), (row["q_c"], row["q_r"])
            chart(
                surface_plot(surface, best, axes=axes, color_range=color_range),
                key=f"surface-{row['method']}",
                height=260,
                description=f"The error of {row['method']} by the numbers of components",
                revision=data.digest,
            )
