"""The report on later files: the usual one, led by the running recordings and the control chart."""

from typing import Any

from hrfpca_core.export.marks import Marks
from hrfpca_core.export.report import MOST_POINTS, content_of, rendered
from hrfpca_core.io import in_plain_words
from hrfpca_core.monitoring.control_chart import control_chart
from hrfpca_core.monitoring.judgement import Judgement
from hrfpca_core.plots.watch import watch_plot

_MOST_RUNNING_DRAWN = 12


def monitor_report(judged: Judgement, *, about: str = "", marks: Marks | None = None) -> str:
    """One HTML page that opens offline."""
    model, finished = judged.model, judged.finished
    running = sorted(judged.running, key=lambda each: not each.flagged)
    figures = {f"running-{at}": watch_plot(each) for at, each in enumerate(running[:_MOST_RUNNING_DRAWN])}
    content: dict[str, Any] = {"data": None, "title": "Running recordings", "steps": [], "first_point": 0}
    if finished is not None:
        content = content_of(model, finished.data, marks)
        figures |= {name: figure for name, figure in content["figures"].items() if name != "timeline"}
        figures["control"] = control_chart(model, finished.found, MOST_POINTS)
    unscored = [f"{each.name} was not scored. {each.reason}" for each in judged.unscored]
    notes = list(dict.fromkeys((*map(in_plain_words, (*unscored, *judged.further_notes)), *model.notes_)))
    own = {"about": about, "verdict": judged.verdict, "notes": notes, "running": running, "figures": figures}
    return rendered("monitor.html", content | own)
