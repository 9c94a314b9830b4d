"""One HTML file that holds an analysis and opens offline."""

import json
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

import hrfpca_core
from hrfpca_core.bad_cells import is_cellwise
from hrfpca_core.data import MatrixData, distinct_names, is_planted_outlier
from hrfpca_core.datasets import CATALOG
from hrfpca_core.dates import with_weekday
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.export.cases import Case
from hrfpca_core.export.marks import Mark, Marks
from hrfpca_core.export.tables import as_matrix_data, diagnosis_of
from hrfpca_core.export.verdicts import verdict
from hrfpca_core.io import in_plain_words
from hrfpca_core.names import Names, exact_percent, percent
from hrfpca_core.plots import qq_plot, scree_plot, series_plot, shapley_heatmap, soda_plot, timeline_plot
from hrfpca_core.plots.calendar import calendar_plot, is_daily
from hrfpca_core.plots.overview import overview_heatmap
from hrfpca_core.plots.style import LEVEL_COLORS
from hrfpca_core.plots.timeline import has_dates
from hrfpca_core.steps.choosing import Choice
from hrfpca_core.steps.pictures.colour import size_in_words
from hrfpca_core.types import Indices

_MOST_EXPLAINED, _MOST_LISTED = 6, 200
# Explaining an observation takes time with the square of its longer side; this bounds the sum of those.
_MOST_WORK_LISTED = 40_000_000
_MOST_CELLS_DRAWN = 300_000  # Each takes about 100 bytes of the file.
MOST_POINTS = 2000  # More would be drawn with WebGL, which does not print.

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"count": "{:,}".format, "dated": with_weekday}


def html_report(model: Estimator, data: MatrixData, *, about: str = "", marks: Marks | None = None) -> str:
    """Write the verdict, the ranked list, the plots, the main outliers explained, and the settings.

    Args:
        model: A fitted estimator.
        data: The observations that it was fitted to, or new ones, which are drawn among those.
        about: Plain text for the top of the page, such as where the data come from.
        marks: A `Mark` for any of the observations' names. All that have one are listed.

    Returns:
        One HTML page that opens offline.

    >>> from hrfpca_core import HRFPCA, simulate
    >>> data = simulate("data2-o")
    >>> "40 clear outliers" in html_report(HRFPCA().fit(data), data)
    True
    """
    return rendered("report.html", content_of(model, data, marks) | {"about": about})


def content_of(model: Estimator, data: MatrixData, marks: Marks | None) -> dict[str, Any]:
    """What the template says and draws of these observations."""
    data = model.align(as_matrix_data(data, model))
    found = diagnosis_of(model, data)
    new, found = found is not model.diagnosis_, replace(found, ids=data.ids)
    marks = {name: mark for name, mark in (marks or {}).items() if mark}
    names = distinct_names(data.ids)
    mark_of = {index: marks[name] for index, name in enumerate(names) if name in marks}
    flagged = found.ranking[found.flagged[found.ranking]]
    most = int(np.clip(_MOST_WORK_LISTED // max(data.values.shape[1:]) ** 2, _MOST_EXPLAINED, _MOST_LISTED))
    wanted = set(flagged[:most].tolist())
    listed = {
        rank: Case(model, data, found, index)
        for rank, index in enumerate(found.ranking.tolist(), 1)
        if index in wanted or index in mark_of
    }
    open_cases = [case for case in listed.values() if mark_of.get(case.index, Mark()).status != "dismissed"]
    explained = open_cases[:_MOST_EXPLAINED] or [Case(model, data, found, int(found.ranking[0]))]
    figures = _overall_figures(model, data, found, flagged, new)
    for case in explained[: None if data.is_image else _MOST_CELLS_DRAWN // data.values[0].size]:
        figures |= _figures_of(case)
    planted = None if data.planted is None else is_planted_outlier(data.planted)
    return {
        "title": data.name,
        "data": data,
        "size": size_in_words(data),
        "model": model,
        "method": type(model).__name__,
        "found": found,
        "new": new,
        "is_cellwise": is_cellwise(model),
        "verdict": verdict(found, data),
        "flagged_count": len(flagged),
        "most_listed": most,
        "planted": planted if planted is not None and planted.any() else None,
        "notes": list(dict.fromkeys((*map(in_plain_words, data.notes), *model.notes_))),
        "steps": _steps_taken(model, data, new),
        "marks": mark_of,
        "left_out": {name: marks[name] for name in sorted(marks.keys() - set(names))},
        "explained": explained,
        "listed": listed,
        "check": model.check().verdict,
        "settings": _settings(model),
        "first_point": len(model.diagnosis_) if new else 0,
        "figures": figures,
    }


def rendered(template: str, content: dict[str, Any]) -> str:
    figures = {name: json.loads(to_json_plotly(figure)) for name, figure in content["figures"].items()}
    return _TEMPLATES.get_template(template).render(
        content,
        figures=figures,
        level_colors=LEVEL_COLORS,
        plotly=get_plotlyjs(),
        version=hrfpca_core.__version__,
        today=date.today().isoformat(),
    )


def source_of(dataset: str) -> str:
    """The credit that goes with a bundled dataset, or nothing for any other name."""
    info = CATALOG.get(dataset)
    return f"Source: {info.credit} {info.terms}" if info else ""


def _steps_taken(model: Estimator, data: MatrixData, new: bool) -> list[str]:
    """New observations bear the model's recipe, but are scored whichever ones it left out of the fit."""
    steps = () if data.recipe is None else data.recipe.steps
    if new and data.recipe == model.recipe_:
        steps = tuple(s for s in steps if not (isinstance(s, Choice) and s.what == "observations"))
    return [str(step) for step in steps]


def _overall_figures(
    model: Estimator, data: MatrixData, found: Diagnosis, flagged: Indices, new: bool
) -> dict[str, go.Figure]:
    fitted, shown = model.diagnosis_, found
    if model.suggested_od_ == "whitened":
        fitted, shown = fitted.whitened(), shown.whitened()
    if new:
        soda = soda_plot(fitted, new=shown, max_points=MOST_POINTS // 2)
    else:
        soda = soda_plot(shown, planted=data.planted, max_points=MOST_POINTS)
    figures = {
        "soda": soda,
        "scree-rows": scree_plot(model, "rows"),
        "scree-columns": scree_plot(model, "columns"),
        "qq": qq_plot(model),
    }
    if is_daily(found):
        figures["calendar"] = calendar_plot(found)
    if new or has_dates(found):
        figures["timeline"] = timeline_plot(found, max_points=MOST_POINTS)
    if len(flagged) > 2 and not data.is_image:
        names = Names.of(data)
        blamed = names.variables if len(names.variables.names) > 1 else names.steps
        figures["causes"] = overview_heatmap(
            model, data, flagged, "row" if blamed is names.rows else "column"
        )
    return figures


def _figures_of(case: Case) -> dict[str, go.Figure]:
    explanation, data, similar = case.explanation, case.data, case.similar
    figures = {f"heatmap-{case.index}": shapley_heatmap(explanation, data, similar=similar)}
    if case.series_count:
        figures[f"series-{case.index}"] = series_plot(
            explanation, data, regular=~case.found.flagged, max_series=case.series_count, similar=similar
        )
    return figures


def _settings(model: Estimator) -> dict[str, Any]:
    given, (q_c, q_r) = model.get_params(), model.n_components_
    settings = {
        "Method": type(model).__name__,
        "Fitted to": f"{len(model.diagnosis_):,} observations",
        "Components": f"{q_c} among the rows and {q_r} among the columns",
        "Variance they hold": percent(model.explained_variance_ratio_),
        "Those are known to be good": "yes" if given.get("novelty") else None,
        "Cutoff rule": model.cutoff_rule_,
        "Ordinary observations that pass": exact_percent(given["quantile"]),
        "Bad cells set aside": "yes" if is_cellwise(model) else None,
        "Standardised": given["standardize"] or "no",
        "Subset size": given.get("support_size"),
        "Seed": given["random_state"] if isinstance(given["random_state"], int) else None,
    }
    return {name: value for name, value in settings.items() if value is not None}
