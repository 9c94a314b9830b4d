"""Days as a calendar: weeks across, weekdays down, and each day coloured by its score."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hrfpca_core.dates import MONTHS, WEEKDAYS, dates_of, weekdays_of
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.errors import DataError
from hrfpca_core.plots.points import (
    LEGEND,
    LEVELS,
    TOO_SPARSE,
    UNJUDGED_MARKER,
    levels,
    score_label,
    unjudged,
)
from hrfpca_core.plots.style import GREY, LEVEL_COLORS, LEVEL_SYMBOLS, ORANGE, VERMILION, new_figure
from hrfpca_core.types import Indices

_BAND = 8  # The lines of one year: its weekdays, and a gap.
_MOST_WEEKS = 54  # A longer calendar is folded into years.
_MOST_YEARS = 30  # Beyond this a day is thinner than a pixel.
_REACH = 2.5  # The colours span this much of the score on either side of the cutoff.
_COLORS = [[0, "rgba(128,140,160,0.13)"], [0.5, "rgba(128,140,160,0.55)"], [0.5, ORANGE], [1, VERMILION]]
_CLEAR_OF_CUTOFF = 0.05


def is_daily(diagnosis: Diagnosis) -> bool:
    """Whether the observations are named by days, of no more years than a calendar can show."""
    dates = dates_of(diagnosis.ids)
    if dates is None or dates.period != "day":
        return False
    return len(np.unique(dates.days.astype("datetime64[Y]"))) <= _MOST_YEARS


@dataclass(frozen=True)
class CalendarPlaces:
    """Each observation's week `x` and line `y`, which counts upwards, and the axes that name them."""

    x: Indices
    y: Indices
    axes: dict[str, Any]

    @classmethod
    def of(cls, diagnosis: Diagnosis) -> "CalendarPlaces":
        dates = dates_of(diagnosis.ids)
        if dates is None or not is_daily(diagnosis):
            raise DataError(f"A calendar needs names such as 2025-03-14, from at most {_MOST_YEARS} years.")
        days = dates.days
        years, band = np.unique(days.astype("datetime64[Y]"), return_inverse=True)
        if _week(days.max(), days.min()) < _MOST_WEEKS:
            x, y = _week(days, days.min()), 6 - dates.weekdays
            return cls(x, y, {"xaxis": _month_ticks(days.min(), days.max()), "yaxis": _line_ticks([""])})
        x = _week(days, years.astype("datetime64[D]")[band])
        y = _BAND * (len(years) - 1 - band) + 6 - dates.weekdays
        months = {"tickvals": (np.arange(12) + 0.5) * 52.2 / 12, "ticktext": [name[:3] for name in MONTHS]}
        return cls(x, y, {"xaxis": months, "yaxis": _line_ticks(years.astype(str).tolist())})


def calendar_plot(diagnosis: Diagnosis) -> go.Figure:
    """Show days by week and weekday: the higher the score the darker, and the flagged in colour.

    Args:
        diagnosis: Of observations that are named by days. Where several share a day, the most outlying shows.

    Returns:
        A Plotly figure, in which a day's `customdata` is its position.

    >>> from hrfpca_core import HRFPCA, MatrixData
    >>> days = np.arange("2025-03-03", "2025-05-12", dtype="datetime64[D]").astype(str).tolist()
    >>> data = MatrixData(np.random.default_rng(0).normal(size=(70, 2, 4)), ids=days)
    >>> calendar_plot(HRFPCA().fit(data).diagnosis_).data[0].z.shape
    (7, 10)
    """
    places, ranking = CalendarPlaces.of(diagnosis), diagnosis.ranking
    shape = int(places.y.max()) // _BAND * _BAND + 7, int(places.x.max()) + 1
    shown = ranking[
        np.unique(np.ravel_multi_index((places.y, places.x), shape)[ranking], return_index=True)[1]
    ]
    cells, level_of = (places.y[shown], places.x[shown]), levels(diagnosis)

    beyond = np.clip(np.nan_to_num(diagnosis.score, nan=-np.inf) - diagnosis.score_cutoff, -_REACH, _REACH)
    shade = np.where(diagnosis.flagged, beyond.clip(min=_CLEAR_OF_CUTOFF), beyond.clip(max=-_CLEAR_OF_CUTOFF))
    shade[unjudged(diagnosis)] = -_REACH
    z, positions, texts = np.full(shape, np.nan), np.full(shape, None), np.full(shape, "", dtype=object)
    z[cells], positions[cells] = shade[shown].round(2), shown
    texts[cells] = [score_label(diagnosis, index) for index in shown.tolist()]
    gap = 1 if shape[0] <= 5 * _BAND else 0
    days = {
        "type": "heatmap",
        "name": "Days",
        "meta": "each cell is a point",
        "z": z,
        "xgap": gap,
        "ygap": gap,
    }
    days |= {"zmin": -_REACH, "zmax": _REACH, "colorscale": _COLORS, "showscale": False}
    days |= {"customdata": positions.tolist(), "text": texts.tolist(), "hoverongaps": False}
    traces = [days | {"hovertemplate": "%{text}<extra></extra>"}]

    # Shapes say what the colours say, for print and for colour blindness.
    is_roomy = shape[1] <= _MOST_WEEKS / 2
    signs = {TOO_SPARSE: (unjudged(diagnosis), UNJUDGED_MARKER)}
    for level, name in enumerate(LEVELS[1:], 1):
        outlined = {"color": LEVEL_COLORS[name], "line": {"color": "white", "width": int(is_roomy)}}
        signs[name] = level_of == level, outlined | {"symbol": LEVEL_SYMBOLS[name]}
    for name, (members, marker) in signs.items():
        if len(which := shown[members[shown]]):
            marks = {"type": "scatter", "mode": "markers", "x": places.x[which], "y": places.y[which]}
            marks |= {"marker": marker | {"size": 7 if is_roomy else 6}, "hoverinfo": "skip"}
            traces.append(marks | {"name": f"{name.capitalize()} ({np.count_nonzero(members):,})"})
    plain = {"showgrid": False, "ticks": "", "ticklabelstandoff": 3, "tickfont": {"size": 11}, "tickangle": 0}
    key = {"text": "The darker the grey, the higher the score", "font": {"size": 11, "color": GREY}}
    return new_figure(
        traces,
        xaxis=plain | places.axes["xaxis"] | {"range": [-0.5, shape[1] - 0.5], "title": key},
        yaxis=plain | places.axes["yaxis"] | {"range": [-0.5, shape[0] - 0.5]},
        **LEGEND,
    )


def _week(days: Any, start: Any) -> Any:
    """How many Mondays after `start` there are up to each day."""
    return ((days - start).astype(np.intp) + weekdays_of(start)) // 7


def _month_ticks(first: np.datetime64, last: np.datetime64) -> dict[str, Any]:
    """Each month is named at the middle of its days. The first also gives the year."""
    months = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 1)
    starts, ends = (np.clip(each.astype("datetime64[D]"), first, last) for each in (months, months + 1))
    names = [MONTHS[month.month - 1][:3] for month in months.tolist()]
    names = [
        f"{name}<br>{str(month)[:4]}" if name == "Jan" or month == months[0] else name
        for name, month in zip(names, months, strict=True)
    ]
    return {"tickvals": (_week(starts, first) + _week(ends, first)) / 2, "ticktext": names}


def _line_ticks(years: list[str]) -> dict[str, Any]:
    """As many weekdays as there is room for, with the year on each band's first line."""
    named = range(7) if len(years) == 1 else (0, 2, 4, 6) if len(years) <= 3 else ()
    ticks = {}
    for band, year in enumerate(reversed(years)):
        for weekday in named:
            ticks[_BAND * band + 6 - weekday] = WEEKDAYS[weekday][:3]
        top = _BAND * band + (6 if named else 3)
        ticks[top] = f"<b>{year}</b> {ticks.get(top, '')}"
    return {"tickvals": list(ticks), "ticktext": list(ticks.values())}
