"""The Monitor page's report: one HTML file that opens offline."""

import json
from datetime import date
from pathlib import Path

from jinja2 import FileSystemLoader
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

import hrfpca_core
from hrfpca_core.data import distinct_names
from hrfpca_core.export import report
from hrfpca_core.export.marks import Marks
from hrfpca_core.io import in_plain_words
from hrfpca_core.monitoring.control_chart import control_chart
from hrfpca_core.monitoring.judgement import Judgement
from hrfpca_core.monitoring.watching import watch_plot
from hrfpca_core.plots.style import LEVEL_COLORS

_MOST_EXPLAINED, _MOST_RUNNING_DRAWN, _MOST_LISTED, _MOST_POINTS = 6, 12, 200, 2000
_MOST_CELLS_DRAWN = 300_000

_TEMPLATES = report._TEMPLATES.overlay(
    loader=FileSystemLoader([Path(__file__).parent, Path(report.__file__).parent / "templates"])
)


def monitor_report(judged: Judgement, marks: Marks | None = None) -> str:
    """The verdict, the running recordings, the control chart, the list and the main outliers explained."""
    model, finished, marks = judged.model, judged.finished, marks or {}
    running = sorted(judged.running, key=lambda each: not each.watch.flagged)
    cases, names, listed = judged.cases(_MOST_EXPLAINED), list[str](), list[int]()
    figures = {
        f"running-{at}": watch_plot(each.watch) for at, each in enumerate(running[:_MOST_RUNNING_DRAWN])
    }
    if finished is not None:
        names = list(distinct_names(finished.data.ids))
        ranking = finished.found.ranking.tolist()
        listed = [at for rank, at in enumerate(ranking) if rank < _MOST_LISTED or names[at] in marks]
        figures["timeline"] = control_chart(model, finished.found, max_points=_MOST_POINTS)
        for case in cases[: _MOST_CELLS_DRAWN // finished.data.values[0].size]:
            figures |= report._figures_of(case)
    return _TEMPLATES.get_template("monitor.html").render(
        judged=judged,
        model=model,
        method=type(model).__name__,
        found=finished and finished.found,
        is_image=finished is not None and finished.data.is_image,
        running=running,
        cases=cases,
        names=names,
        listed=listed,
        marks=marks,
        notes=list(map(in_plain_words, judged.notes)),
        steps=[
            str(step)
            for step in (model.recipe_.steps if model.recipe_ else ())
            if not step.picks_observations
        ],
        level_colors=LEVEL_COLORS,
        figures={name: json.loads(to_json_plotly(figure)) for name, figure in figures.items()},
        plotly=get_plotlyjs(),
        version=hrfpca_core.__version__,
        today=date.today().isoformat(),
    )
