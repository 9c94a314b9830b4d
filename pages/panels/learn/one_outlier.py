"""Lesson 2."""

import streamlit as st

from hrfpca_core.lessons.one_outlier import COMPARED, PUSHES, push_outwards
from hrfpca_core.plots.lessons import pushed_plot, turn_plot
from pages.common.background.waiting import compute
from pages.panels.learn.frame import LessonFrame, settings_for


def lesson() -> None:
    frame = LessonFrame("One outlier is enough")
    st.session_state.setdefault("lesson_push", PUSHES[-4])
    push = frame.controls.slider(
        "Push one observation outwards",
        PUSHES[0],
        PUSHES[-1],
        step=PUSHES[1],
        format="%.1f",
        key="lesson_push",
        help="How many standard deviations are added to each of its scores.",
    )
    by_push = compute("Pushing", None, lambda _: push_outwards())
    now = by_push[push]
    frame.explain(
        f"Each point is one of {now.sample.n} matrices. The *first component* is the direction in which "
        "they vary most.",
        "**FPCA** (factored PCA), the classical method, counts every observation, and a far one "
        "counts by the square of its distance. So a single outlier can pull the component towards itself.",
        "**HRFPCA**, its highly robust form, first sets aside what does not fit with the majority, and "
        "takes the components from the rest.",
    )
    frame.show(
        ("pushed", "The first component among the columns", pushed_plot(by_push, push)),
        ("turns", "How far it has turned", turn_plot(by_push, push)),
        widths=(3, 2),
        selected=PUSHES.index(push),
        selected_name="Drag me",
        on_click=lambda stop: st.session_state.update(lesson_push=PUSHES[stop % len(PUSHES)]),
    )
    if push:
        fate = (
            "has set the pushed observation aside"
            if now.set_aside
            else "still counts the pushed observation as ordinary"
        )
        frame.report(
            f"FPCA’s component has turned by **{now.turns['FPCA']:.0f}°** and HRFPCA’s by "
            f"**{now.turns['HRFPCA']:.0f}°**. HRFPCA {fate}"
            + (", so pushing further changes nothing." if now.set_aside else ".")
        )
    else:
        frame.report(
            "Nothing is pushed, and the two methods agree. Drag the point and watch the orange line."
        )
    for method in COMPARED:
        settings = settings_for(now.sample, method=method, selected=now.outlier)
        frame.link(f"Open this in Explore with {method}", settings)
