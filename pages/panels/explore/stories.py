"""All that the explanation panel shows of one observation or a group, as plain values for the browser."""

from functools import partial
from typing import Any

import numpy as np

from hrfpca_core.dates import with_weekday
from hrfpca_core.export.cases import Case
from hrfpca_core.names import called, counted, in_words
from hrfpca_core.plots.heatmap import group_heatmap, heatmap_sketch
from hrfpca_core.plots.points import standing
from hrfpca_core.plots.series import regular_band, series_sketch
from hrfpca_core.plots.thinning import MAX_POINTS
from hrfpca_core.plots.view import CellView
from pages.common.background.waiting import remember
from pages.common.cache import ByteCache
from pages.common.charts.chart import serialized
from pages.common.frame.glossary import HELP
from pages.panels.explore.worklist import Worklist

Story = dict[str, Any]

_KEY = "Orange cells make it odder, blue less so"
_PICTURE_KEY = "Orange to yellow marks the pixels that matter most"
_OF_DISTANCE = {"of": "its squared distance", "help": HELP["contribution"]}
# Apart from the fits' cache, where so many small entries would push the fits out.
_STORIES = ByteCache(max_bytes=24 * 2**20, max_entries=2000, max_idle_seconds=900)


def story_at(work: Worklist, index: int) -> Story:
    """The story of one of the list's observations, cached for all visitors. Do not change it."""
    try:
        story: Story = _STORIES[work.key, index]
    except KeyError:
        story = _STORIES[work.key, index] = _story(work.case(index))
    return story


def _story(case: Case) -> Story:
    """Its words, its curves, and its heatmap: the score's, then the distance's where that is another."""
    data, explanation, level = case.data, case.explanation, standing(case.found, case.index)
    sketch = partial(heatmap_sketch, explanation, data, case.similar)
    heatmaps = [_OF_DISTANCE | serialized(sketch(paper=True).quick())]
    if not np.array_equal(explanation.blame, explanation.contribution):
        about = f"Each cell’s part in {explanation.finding}, which gave this observation its score."
        heatmaps.insert(0, {"of": "its score", "help": about} | serialized(sketch().quick()))
    series = None
    if case.series_count:
        regular = ~case.found.flagged
        band = remember(("band", data.digest, hash(regular.tobytes())), lambda: regular_band(data, regular))
        series = serialized(series_sketch(explanation, data, band, case.series_count, case.similar).quick())
    return {
        "index": case.index,
        "label": with_weekday(data.ids[case.index]),
        "badge": level.capitalize(),
        "level": level,
        "name": case.name,
        "sentence": case.sentence,
        "facts": _facts(case),
        "key": _PICTURE_KEY if data.is_image else _KEY + "; ▲ high, ▼ low" * explanation.flagged,
        "heatmaps": heatmaps,
        "series": series,
        # However low the window, each named row keeps a line's height.
        "leastHeight": 70 + 11 * min(len(CellView.of(data).names.rows.names), 12),
    }


def _facts(case: Case) -> list[tuple[str, str]]:
    """Each a text and its help."""
    data, index, explanation = case.data, case.index, case.explanation
    about_score = f"{HELP['outlier_score']} The cutoff is {explanation.score_cutoff:.1f}."
    facts = [(f"score {explanation.score:z,.1f}".replace("-", "−"), about_score)]
    if case.reason:
        facts.append((case.reason, HELP["reason"]))
    if bad := int(explanation.set_aside.sum()):
        facts.append((f"○ {counted(bad, 'bad cell')} set aside", HELP["cellwise"]))
    if data.planted is not None and data.planted[index] != "regular":
        facts.append((f"planted: {data.planted[index]}", f"{HELP['planted']} {HELP['kind']}"))
    elif data.labels is not None:
        facts.append((f"class {data.labels[index][:30]}", "The class that the data give it."))
    return facts


def group_story(work: Worklist) -> Story:
    """The mean of the lassoed observations."""
    model, data, found, members = work.model, work.data, work.diagnosis, np.array(work.group)
    flagged, taken = members[found.flagged[members]], data.take(members)
    names = [called(data.ids[index][:24]) for index in flagged[np.argsort(-found.score[flagged])]]
    opening = f"Mean of the {len(members):,} in the lasso"
    among = " Only points that are drawn count." if len(data) > MAX_POINTS else ""
    which = f"{len(names):,} of them flagged: {in_words(names, 6)}" if names else "none of them flagged"
    heatmap = group_heatmap(model.shapley(taken), taken.values, model.mean_, data)
    return {
        "index": None,
        "badge": "Group",
        "level": "not flagged",
        "name": opening,
        "sentence": f"{opening}, {which}.{among}",
        "facts": [],
        "key": _PICTURE_KEY if data.is_image else _KEY,
        "heatmaps": [_OF_DISTANCE | {"of": "their squared distances"} | serialized(heatmap)],
        "leastHeight": 200,
    }
