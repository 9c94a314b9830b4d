"""Lesson 3."""

import streamlit as st

from hrfpca_core.lessons.clean_half import SAMPLE, Search, search_for_clean_half
from hrfpca_core.plots.lessons import objective_plot, subset_plot
from pages.common.background.waiting import compute
from pages.panels.learn.frame import LessonFrame, settings_for


def lesson() -> None:
    frame = LessonFrame("How MMCD finds the clean half")
    search = compute("Concentrating", None, lambda _: search_for_clean_half())
    frame.explain(
        f"Of these {SAMPLE.n} matrices, {SAMPLE.outliers} are outliers (diamonds), but HRFPCA is not told "
        "which. It finds out with **MMCD**, the *matrix minimum covariance determinant*, which looks for "
        f"the **{search.h} that lie closest together**.",
        f"Start from a few at random. Then repeat one **step**: keep the {search.h} nearest to the fit, and "
        "fit again to those. The *objective*, which measures the room they take up, can only fall.",
    )
    with frame.controls:
        start, step = _controls(search)
    frame.show(
        ("subset", f"The subset, seen in 2 of {search.cells} dimensions", subset_plot(search, start, step)),
        ("objective", "The objective (log determinant)", objective_plot(search, start, step)),
        widths=(3, 2),
    )
    frame.report(_finding(search, start, step))
    frame.link("Open these data in Explore, with the search run to its end", settings_for(SAMPLE))


def _controls(search: Search) -> tuple[int, int]:
    def go_to(step: int) -> None:
        st.session_state["lesson_step"] = step

    start = st.segmented_control(
        "Random start",
        range(len(search.paths)),
        default=0,
        format_func=lambda each: str(each + 1),
        required=True,
        key="lesson_start",
        on_change=lambda: go_to(0),
        help="Each start is another few observations, drawn at random.",
    )
    last = search.paths[start].steps
    step = st.slider("Step", 0, last, key="lesson_step", help="Step 0 is the start itself.")
    label, following = ("Next step", step + 1) if step < last else ("Start again", 0)
    st.button(label, key="lesson_next", type="primary", on_click=go_to, args=(following,))
    return start, step


def _finding(search: Search, start: int, step: int) -> str:
    path = search.paths[start]
    outliers = search.outliers_in(path.subsets[step])
    held = f"**{outliers or 'no'} outlier{'' if outliers == 1 else 's'}**"
    if not step:
        return (
            f"The start is {path.subsets[0].sum()} observations, with {held} among them. Press **Next step**."
        )
    objective = f"**{path.objectives[step - 1]:.2f}**".replace("-", "−")
    if step == 1:
        return f"The {search.h} nearest to the start include {held}. Their objective is {objective}."
    finding = f"This step swapped {path.swapped(step)} of the {search.h}. "
    finding += f"The subset holds {held}; the objective fell to {objective}."
    if step < path.steps:
        return finding
    if start == search.best:
        return f"{finding} It has settled, lower than any other start here, so this is the subset to keep."
    why = "It is stuck, which is why" if outliers else "It has settled."
    return f"{finding} {why} MMCD tries many starts and keeps the lowest: here, start {search.best + 1}."
