"""Explain one observation of any data by any model."""

from collections.abc import Hashable, Sequence

import pandas as pd
import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.export.cases import Case
from hrfpca_core.io.reading import counted
from hrfpca_core.plots.heatmap import heatmap_sketch
from hrfpca_core.plots.series import regular_band, series_sketch
from hrfpca_core.plots.style import short_number
from pages.common.background.waiting import compute, remember
from pages.common.charts.chart import chart, scripted
from pages.common.charts.scripts import script_addresses
from pages.common.frame.glossary import HELP
from pages.common.text import observation_name

_KEY = "Orange cells add to its distance, blue take away (Shapley values); ▲ high, ▼ low"
_mount = scripted("card")


def explanation_panel(
    model: Estimator,
    data: MatrixData,
    index: int,
    *,
    diagnosis: Diagnosis,
    key: str = "heatmap",
    height: str = "420px",
    reviewed: bool = False,
) -> None:
    """Say whether `data`'s observation at `index` stands out and why, and draw its heatmap and its series.

    `data` must have the model's rows and columns in the model's order, and `diagnosis` is of all of it.
    `key` is the heatmap's, and `height` the CSS length that the charts share. `reviewed` adds the buttons
    that mark the observation selected in the ranked list.
    """
    case = Case(model, data, diagnosis, index)
    explanation = case.explanation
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
    words = {
        "badge": case.level.capitalize(),
        "level": case.level,
        "name": case.name,
        "sentence": case.sentence,
    }
    card(
        f"{key}_words",
        facts=facts,
        reviewed=reviewed,
        has_arrows=explanation.flagged and not data.is_image,
        **words,
    )

    heatmap = heatmap_sketch(explanation, data, case.similar).quick()
    description = "How much each cell matters (Shapley heatmap)"
    if not case.series_count:
        chart(heatmap, key=key, height=height, description=description)
        return
    # However low the window, each named row keeps a line's height.
    upper = f"max({80 + 11 * min(len(data.row_names), 12)}px, {height} * 0.5)"
    chart(heatmap, key=key, height=upper, description=description)
    regular = ~diagnosis.flagged
    band = remember(("band", data.digest, hash(regular.tobytes())), lambda: regular_band(data, regular))
    chart(
        series_sketch(explanation, data, band, case.series_count, case.similar).quick(),
        key=f"{key}_series",
        height=f"max(130px, {height} - {upper} - 4px)",
        description="Its series against the usual range",
    )


def card(
    key: str,
    *,
    badge: str,
    level: str,
    name: str,
    sentence: str,
    facts: Sequence[tuple[str, str]] = (),
    reviewed: bool = False,
    has_arrows: bool = False,
) -> None:
    """The words above a heatmap, as one element to keep a click quick. A fact is a text and its help."""
    words = {"badge": badge, "level": level, "name": name, "sentence": sentence, "facts": list(facts)}
    words["key"] = _KEY if has_arrows else _KEY.partition(";")[0]
    _mount(key=key, data={"scripts": script_addresses(), "reviewed": reviewed, **words})


def repair_panel(
    model: Estimator, data: MatrixData, index: int, *, cache_key: Hashable, flagged: bool
) -> None:
    """List the cells that would bring an observation under the cutoff. `cache_key` names model and data."""
    name = observation_name(data.ids[index])
    if not flagged:
        st.markdown(f"No cell has to change: **{name}** is under the cutoff already.")
        return
    repair = compute("Looking for the cells", (cache_key, index), lambda _: model.repair(data.values[index]))
    count, total = len(repair.cells), data.values[index].size
    if not count:
        st.markdown(
            f"Taken together, the cells of **{name}** are within what is usual, so none need be "
            "replaced. The sentence above says what flagged it."
        )
        return
    outcome = "under" if repair.reached else "still above"
    widespread = "Most of this matrix is off, not just a few cells. " if count > total / 2 else ""
    remains = " Another check would flag it all the same." if repair.reached and repair.flagged else ""
    st.markdown(
        f"{widespread}Replace **{count:,} of the {total:,} cells** of **{name}** by what the other "
        "cells lead one to expect, and its squared distance falls to "
        f"**{short_number(repair.squared_distance)}**, {outcome} the cutoff for a new observation, "
        f"{short_number(repair.cutoff)}.{remains}"
    )
    table = pd.DataFrame(
        {
            "row": [data.row_names[row] for row, _ in repair.cells],
            "column": [data.col_names[column] for _, column in repair.cells],
            "Observed": repair.observed,
            "Expected": repair.replacement,
            "Change": repair.replacement - repair.observed,
        }
    )
    numbers = {
        name: st.column_config.NumberColumn(format="%.5g") for name in ("Observed", "Expected", "Change")
    }
    axes = {"row": data.row_axis.capitalize(), "column": data.col_axis.capitalize()}
    st.dataframe(table, hide_index=True, column_config={**axes, **numbers}, alt="The cells to replace")
