"""Lesson 4."""

import streamlit as st

from hrfpca_core.lessons.four_kinds import DISTANCES, move
from hrfpca_core.plots.lessons import crossing_plot, side_view_plot
from pages.common.background.waiting import compute
from pages.panels.learn.frame import LessonFrame, settings_for

_DIRECTIONS = {"pc": "Along", "oc": "Off", "pc+oc": "Both"}
_MEANINGS = {
    "regular": "a **regular** point, like the others",
    "good leverage": "a **good leverage** point: the usual pattern, but unusually much of it",
    "orthogonal": "an **orthogonal** outlier: it has a pattern that the others lack",
    "bad leverage": "a **bad leverage** point: far out and off the pattern, which tilts a classical fit most",
}


def lesson() -> None:
    frame = LessonFrame("The four kinds of point")
    with frame.controls:
        direction = st.segmented_control(
            "Move one observation",
            list(_DIRECTIONS),
            default="pc",
            format_func=_DIRECTIONS.__getitem__,
            required=True,
            key="lesson_direction",
            help="Along the subspace, off it, or both at once.",
        )
        distance = st.slider(
            "How far",
            DISTANCES[0],
            DISTANCES[-1],
            DISTANCES[-5],
            DISTANCES[1],
            format="%.2f",
            key="lesson_distance",
            help="How many standard deviations are added to each score in that direction.",
        )
    now = compute("Moving", (direction, distance), lambda _: move(direction, distance))
    frame.explain(
        "The main components span a *subspace*, like a sheet of paper that the ordinary observations lie "
        "close to. There are two ways to be far from them.",
        "**Score distance (SD)** is how far out a point lies *along* the sheet. **Orthogonal distance (OD)** "
        "is how far it lies *off* it.",
        "The **map of the two distances (SODA plot)** sets one against the other. A cutoff on each makes "
        "four kinds of point.",
    )
    frame.show(
        ("side_view", "Seen from the side", side_view_plot(now)),
        ("crossing", "On the SODA plot", crossing_plot(now)),
        widths=(2, 3),
    )
    frame.report(
        f"{_against('SD', now.sd, now.diagnosis.sd_cutoff)}, and {_against('OD', now.od, now.od_cutoff)}. "
        f"So this is {_MEANINGS[now.kind]}."
    )
    frame.link("Open this point in Explore", settings_for(now.sample, selected=now.index, od="paper"))


def _against(name: str, distance: float, cutoff: float) -> str:
    return (
        f"{name} is {distance:.2f}, **{'over' if distance > cutoff else 'under'}** its cutoff of {cutoff:.2f}"
    )
