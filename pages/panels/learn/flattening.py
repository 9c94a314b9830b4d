"""Lesson 1."""

import streamlit as st

from hrfpca_core.lessons.flattening import DATASETS, SIZES, estimates_by_size
from hrfpca_core.lessons.sample import Sample
from hrfpca_core.names import percent
from hrfpca_core.plots.lessons import correlations_plot, error_plot
from pages.common.background.waiting import compute
from pages.common.frame.glossary import HELP
from pages.panels.learn.frame import LessonFrame, settings_for


def lesson() -> None:
    frame = LessonFrame("Why keep the matrix")
    with frame.controls:
        n = st.select_slider(
            "Observations", SIZES, SIZES[1], format_func="{:,}".format, key="lesson_n", help=HELP["size"]
        )
        dataset = st.segmented_control(
            "Size of a matrix",
            DATASETS,
            default=DATASETS[0],
            format_func=lambda name: "{} × {}".format(*Sample(name, n).truth.mean.shape),
            required=True,
            key="lesson_shape",
        )
    by_size = compute("Estimating", dataset, lambda _: estimates_by_size(dataset))
    now = by_size[n]
    frame.explain(
        "Each observation is a {} × {} matrix. To spot odd ones, we must learn its *covariance*: how the "
        "cells vary together.".format(*now.shape),
        f"**Flatten** it into a list of {now.cells} cells, and every pair needs a number: "
        f"**{now.flattened_parameters:,} parameters**.",
        "**Keep the matrix**, and learn only how the rows go together and how the columns do: "
        f"**{now.kept_parameters:,} parameters**. This assumes that all rows share one pattern among the "
        "columns, as they do in these simulated data.",
    )
    frame.show(
        (
            "correlations",
            "Correlation of each pair of cells: orange positive, blue negative",
            correlations_plot(now),
        ),
        ("errors", "Error against the truth", error_plot(by_size, n)),
        widths=(2, 1),
    )
    singular = (
        f" With no more observations than cells ({now.cells}), the flattened estimate cannot even be "
        "inverted to measure a distance."
    )
    frame.report(
        f"From {n:,} observations the covariance is **{percent(now.kept_error, 1)}** off with the matrix "
        f"kept and **{percent(now.flattened_error, 1)}** off when flattened. "
        "Fewer parameters pick up less noise." + (singular if now.flattened_is_singular else "")
    )
    frame.link("Open these data and their matrix fit in Explore", settings_for(now.sample, method="FPCA"))
