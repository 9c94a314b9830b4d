"""The plots of the stage. On each a click selects; on those of points, a lasso gathers a group."""

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go

from hrfpca_core.dates import with_weekday
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.plots import calendar as days
from hrfpca_core.plots import soda_plot, timeline_plot
from hrfpca_core.plots.expectation import expectation_plot
from hrfpca_core.plots.soda import SodaPlane
from hrfpca_core.plots.timeline import has_dates, timeline_plane
from hrfpca_core.steps.calendar.levels import Levels, levels_of
from pages.common.background.waiting import remember
from pages.common.charts.chart import chart
from pages.panels.explore.worklist import Worklist


def has_calendar(work: Worklist) -> bool:
    return remember(("daily", work.data.digest), partial(days.is_daily, work.diagnosis))


def order_title(work: Worklist) -> str:
    is_dated = remember(("dated", work.data.digest), partial(has_dates, work.diagnosis))
    return "Over time" if is_dated else "In order"


def soda(work: Worklist, found: Diagnosis) -> None:
    """`found` is the work's diagnosis, or the whitened one."""
    plane = remember(("soda plane", work.key, found.is_whitened), partial(SodaPlane.of, found))
    figure = partial(soda_plot, found, planted=work.data.planted)
    place = plane.place(work.selected)
    _show(
        work,
        figure,
        "soda",
        "Map of the observations (SODA plot)",
        place,
        found.is_whitened,
        on_lasso=work.set_group,
    )


def scores_in_order(work: Worklist) -> None:
    place = remember(("time plane", work.key), partial(timeline_plane, work.diagnosis)).place(work.selected)
    about = f"The scores {order_title(work).lower()}"
    _show(work, partial(timeline_plot, work.diagnosis), "timeline", about, place, on_lasso=work.set_group)


def calendar(work: Worklist) -> None:
    """Only where `is_daily`."""
    places = remember(("calendar", work.data.digest), partial(days.CalendarPlaces.of, work.diagnosis))
    place = places.x[work.selected], places.y[work.selected]
    _show(work, partial(days.calendar_plot, work.diagnosis), "calendar", "Calendar of the scores", place)


def course(work: Worklist) -> Levels | None:
    """None unless the data were set against the calendar."""
    return remember(("course", work.data.digest), partial(levels_of, work.data))


def expectation(work: Worklist, moving: Levels) -> None:
    _show(
        work, partial(expectation_plot, moving, work.diagnosis), "expectation", "Observed and expected", None
    )


def _show(
    work: Worklist,
    figure: Callable[[], go.Figure],
    key: str,
    description: str,
    selected_at: tuple[Any, Any] | None,
    variant: bool = False,
    on_lasso: Callable[[list[int]], None] | None = None,
) -> None:
    chart(
        figure,
        key=key,
        cache_key=(work.key, variant),
        height="var(--hr-plot)",
        description=description,
        selected=work.selected,
        selected_at=selected_at,
        selected_name=with_weekday(work.data.ids[work.selected]),
        follows_list=True,
        on_lasso=on_lasso,
    )
