"""One HTML file that holds an analysis and opens offline."""

import json
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

import hrfpca_core
from hrfpca_core.data import MatrixData
from hrfpca_core.datasets import CATALOG
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.export.tables import as_matrix_data, diagnosis_of
from hrfpca_core.plots import qq_plot, scree_plot, series_plot, shapley_heatmap, soda_plot
from hrfpca_core.plots.overview import overview_heatmap
from hrfpca_core.plots.style import KIND_COLORS, PURPLE, short_number
from hrfpca_core.types import Indices

_MOST_EXPLAINED, _MOST_LISTED = 6, 200
_MOST_CELLS_DRAWN = 300_000  # Each takes about 100 bytes of the file.
_MOST_POINTS = 2000  # More would be drawn with WebGL, which does not print.

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"count": "{:,}".format, "short": short_number}


@dataclass(frozen=True)
class _Explained:
    """One observation's card. `figures` names its entries among the report's figures."""

    index: int
    sentence: str
    figures: tuple[str, ...]


def html_report(model: Estimator, data: MatrixData, *, about: str = "") -> str:
    """Return a page with the findings, the SODA plot, the main outliers explained, and the settings.

    data: those that the model was fitted to, or new ones, which are drawn among them.
    about: plain text for the top of the page, such as where the data come from.
    """
    data = model.align(as_matrix_data(data))
    found = diagnosis_of(model, data)
    new, found = found is not model.diagnosis_, replace(found, ids=data.ids)
    ranking = np.argsort(-found.squared_distance, kind="stable")
    flagged = ranking[found.flagged[ranking]]
    figures = _overall_figures(model, data, found, flagged, new)
    chosen = flagged[:_MOST_EXPLAINED] if len(flagged) else ranking[:1]
    explained = [_explain(model, data, found, index, figures) for index in chosen.tolist()]
    planted = None if data.planted is None else data.planted != "regular"
    return _TEMPLATES.get_template("report.html").render(
        data=data,
        model=model,
        method=type(model).__name__,
        found=found,
        new=new,
        about=about,
        flagged_count=len(flagged),
        planted=planted if planted is not None and planted.any() else None,
        notes=list(dict.fromkeys((*data.notes, *model.notes_))),
        explained=explained,
        listed=flagged[:_MOST_LISTED].tolist(),
        verdict=model.check().verdict,
        settings=_settings(model),
        kind_colors=KIND_COLORS | {"regular, flagged": PURPLE},
        first_point=len(model.diagnosis_) if new else 0,
        figures={name: json.loads(to_json_plotly(figure)) for name, figure in figures.items()},
        plotly=get_plotlyjs(),
        version=hrfpca_core.__version__,
        today=date.today().isoformat(),
    )


def source_of(dataset: str) -> str:
    """The credit that goes with a bundled dataset, or nothing for any other name."""
    info = CATALOG.get(dataset)
    return f"Source: {info.credit} {info.terms}" if info else ""


def _overall_figures(
    model: Estimator, data: MatrixData, found: Diagnosis, flagged: Indices, new: bool
) -> dict[str, go.Figure]:
    if new:
        soda = soda_plot(model.diagnosis_, new=found, max_points=_MOST_POINTS // 2)
    else:
        soda = soda_plot(found, planted=data.planted, max_points=_MOST_POINTS)
    figures = {
        "soda": soda,
        "scree-rows": scree_plot(model, "rows"),
        "scree-columns": scree_plot(model, "columns"),
        "qq": qq_plot(model),
    }
    if len(flagged) > 2 and not data.is_image:
        by_row = len(data.row_names) > 1 and (data.time_axis != "rows" or len(data.col_names) == 1)
        figures["causes"] = overview_heatmap(model, data, flagged, "row" if by_row else "column")
    return figures


def _explain(
    model: Estimator, data: MatrixData, found: Diagnosis, index: int, figures: dict[str, go.Figure]
) -> _Explained:
    """Put the observation into words, and add its figures while the file has room for them."""
    explanation = replace(model.explain(data.values[index]), cutoff=float(found.distance_cutoff[index]))
    own = {}
    drawn = sum(name.startswith("heatmap") for name in figures)
    if (drawn + 1) * data.values[index].size <= _MOST_CELLS_DRAWN:
        own[f"heatmap-{index}"] = shapley_heatmap(explanation, data)
        if data.time_axis is not None and not data.is_image:
            own[f"series-{index}"] = series_plot(explanation, data, regular=~found.flagged)
    figures |= own
    return _Explained(index, explanation.sentence(), tuple(own))


def _settings(model: Estimator) -> dict[str, Any]:
    given, (q_c, q_r) = model.get_params(), model.n_components_
    settings = {
        "Method": type(model).__name__,
        "Fitted to": f"{len(model.diagnosis_):,} observations",
        "Components": f"{q_c} among the rows and {q_r} among the columns",
        "Variance they hold": f"{model.explained_variance_ratio_:.0%}",
        "Cutoff rule": model.cutoff_rule_,
        "Quantile": given["quantile"],
        "Standardised": given["standardize"] or "no",
        "Subset size": given.get("support_size"),
        "Seed": given["random_state"] if isinstance(given["random_state"], int) else None,
    }
    return {name: value for name, value in settings.items() if value is not None}
