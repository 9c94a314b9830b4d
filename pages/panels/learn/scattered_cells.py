"""Lesson 6."""

from hrfpca_core.lessons.scattered_cells import PERCENTS, SPIKE, Spiked, spike_more_and_more
from hrfpca_core.names import percent
from hrfpca_core.plots.lessons import clean_count_plot, spiked_error_plot
from pages.common.background.waiting import compute
from pages.panels.learn.frame import LessonFrame, settings_for


def lesson() -> None:
    frame = LessonFrame("When the clean half vanishes")
    percent = frame.controls.select_slider(
        "Share of bad cells",
        PERCENTS,
        PERCENTS[1],
        format_func="{}%".format,
        key="lesson_cells",
        help=f"Each is moved up or down by {SPIKE:g} standard deviations, as by a faulty reading.",
    )
    by_percent = compute("Spiking cells", None, spike_more_and_more)
    now = by_percent[percent]
    frame.explain(
        f"Each square is one of {now.sample.n} matrices with {now.sample.truth.mean.size} cells. Here the "
        "faults are **single cells**, scattered at random.",
        f"HRFPCA sets *whole* matrices aside, and needs {now.h} that are clean. But one bad cell spoils a "
        "matrix, so **a few percent of the cells spoil most of them**.",
        "The **cellwise** fit sets only the bad cells aside, and keeps the rest of each matrix.",
    )
    frame.show(
        ("clean_count", "The matrices, cleanest first", clean_count_plot(now)),
        ("spiked_errors", "Error against the truth", spiked_error_plot(by_percent, percent)),
        widths=(3, 2),
    )
    frame.report(_finding(now))
    frame.link("Open these data in Explore", settings_for(now.sample))
    frame.link("The same, with bad cells set aside", settings_for(now.sample, cellwise=True))


def _finding(now: Spiked) -> str:
    half = "enough for a clean half" if now.has_clean_half else "**the clean half is gone**"
    found = f", which finds {percent(now.marked)} of the bad cells" if now.sample.outliers else ""
    return (
        f"**{now.clean}** of the {now.sample.n} matrices {'is' if now.clean == 1 else 'are'} clean: {half}. "
        f"The covariance is **{percent(now.whole_error)}** off with whole matrices set aside, and "
        f"**{percent(now.cellwise_error)}** off in the cellwise fit{found}."
    )
