"""Lesson 5."""

import numpy as np
import streamlit as st

from hrfpca_core.lessons.edited_cell import DATASET, LARGEST_CHANGE, Edit, ordinary_year
from hrfpca_core.plots.lessons import neighbours_plot, shares_plot
from pages.common.background.waiting import compute
from pages.common.visitor.settings import Settings
from pages.panels.learn.frame import LessonFrame

_FIRST_CELL, _FIRST_CHANGE = (1, 6), 0.8
_FURTHER_CHECKS = {"cell": "one cell is far off", "neighbours": "no other year is like it"}


def lesson() -> None:
    frame = LessonFrame("Reading a Shapley heatmap")
    year = compute("Fitting the years", None, lambda _: ordinary_year())
    data, name = year.data, year.data.ids[year.index]
    cells = {
        (i, j): f"{data.row_names[i]}, {data.col_names[j]}" for i, j in np.ndindex(year.model.mean_.shape)
    }
    with frame.controls:
        first = list(cells).index(_FIRST_CELL)
        cell = st.selectbox(
            "Cell to edit",
            list(cells),
            first,
            cells.__getitem__,
            key="lesson_cell",
            help="A region and a month.",
        )
        change = st.slider(
            "Change it by",
            -LARGEST_CHANGE,
            LARGEST_CHANGE,
            _FIRST_CHANGE,
            0.1,
            format="%+.1f °C",
            key="lesson_change",
            help="At 0 the year is as it was measured.",
        )
    edit = year.edit(cell, change)
    frame.explain(
        f"Here is the sea temperature of {len(data.row_names)} Pacific regions in {name}, an ordinary year. "
        "One number, the *squared distance*, says how far a year is from the usual pattern.",
        "**Shapley values** share that number out among the cells. Orange cells add to it, blue ones take "
        "away, and together they make exactly the total.",
        "A cell is judged **beside the others**, so a harmless value can stand out if it breaks the pattern.",
    )
    frame.show(
        ("shares", "Each cell’s Shapley value", shares_plot(year, edit)),
        ("neighbours", "The cell beside its neighbours", neighbours_plot(year, edit)),
        widths=(5, 4),
    )
    frame.report(f"{_verdict(edit)}\n\n{_sum(edit)}")
    frame.link(
        f"Open {name} in Explore, as measured, without the edit", Settings(DATASET, selected=year.index)
    )


def _verdict(edit: Edit) -> str:
    alone, beside = ("odd" if odd else "ordinary" for odd in (edit.is_odd_alone, edit.is_odd_given_rest))
    return (
        f"{edit.value:.2f} °C is **{alone} alone** ({_between(edit.usual_alone)} is usual) "
        f"{'and' if alone == beside else 'but'} **{beside} beside the other cells** "
        f"(they suggest {_between(edit.usual_given_rest)})."
    )


def _between(ends: tuple[float, float]) -> str:
    return "{:.2f} to {:.2f}".format(*ends)


def _sum(edit: Edit) -> str:
    explanation = edit.explanation
    # Rounded so that the sum holds as it is written.
    total, own = round(explanation.squared_distance, 1), round(edit.own_share, 1)
    outcome = "over" if explanation.squared_distance > explanation.cutoff else "under"
    if not explanation.flagged:
        verdict = "The year is not flagged."
    elif outcome == "over":
        verdict = "So the year is flagged."
    else:
        verdict = (
            f"The year is flagged all the same, by a further check: {_FURTHER_CHECKS[explanation.reason]}."
        )
    return (
        f"This cell’s {own:,.1f} and the others’ {total - own:,.1f} add up to the squared distance, "
        f"**{total:,.1f}**: {outcome} its cutoff of {explanation.cutoff:.1f}. {verdict}"
    ).replace("-", "−")
