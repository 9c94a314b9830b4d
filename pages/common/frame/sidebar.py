"""The controls in the sidebar, each tied to a field of the settings."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from hrfpca_core.datasets import CATALOG, CONTAMINATION_KINDS, SITUATIONS
from hrfpca_core.datasets.simulation import DESIGNS
from hrfpca_core.estimators import METHODS
from pages.common.background.pipeline import Analysis, contamination
from pages.common.frame.glossary import HELP
from pages.common.frame.prepare_panel import prepare_button, step_list
from pages.common.frame.uploader import keeping_notice, save_button, upload_box
from pages.common.visitor.settings import (
    MAX_PROPORTION,
    MAX_SEED,
    MAX_SHIFT,
    QUANTILE_RANGE,
    SIZE_RANGE,
    UPLOAD,
    Settings,
    Standardize,
)
from pages.common.visitor.state import current_settings, current_upload, tied, update_settings

KIND_TITLES = {
    "pc": "Along the components (PC)",
    "oc": "Off the components (OC)",
    "pc+oc": "Along and off (PC+OC)",
    "mixed": "A mix of those three",
    "noise": "Uniform noise",
    "dummy": "Black and white dots",
    "patch": "A patch of dots",
    "cells": "Scattered bad cells",
}
RULE_TITLES = {
    "auto": "Automatic",
    "calibrated": "From theory (calibrated)",
    "empirical": "From the data (empirical)",
    "paper": "As in the paper (χ²)",
}
SITUATION_TITLES = {
    name: (f"±{high:,}" if low == -high else f"{low:,} to {high:,}") + f" (Sit-{name})"
    for name, (low, high) in SITUATIONS.items()
}
SCALINGS: dict[str, Standardize] = {"Off": None, "Rows": "rows", "Columns": "columns"}

_SIZES = (SIZE_RANGE[0], 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, SIZE_RANGE[1])
_METHOD_TITLES = {
    "HRFPCA": "Highly robust (HRFPCA)",
    "FPCA": "Classical (FPCA)",
    "RFPCA": "Weighs observations (RFPCA)",
    "TPCA": "Weighs directions (TPCA)",
}
_STRENGTHS = {"Subtle: 3 to 5": (3.0, 5.0)} | {
    SITUATION_TITLES[name]: (float(low), float(high)) for name, (low, high) in SITUATIONS.items()
}
_SPIKES = {"4 to 8 σ": (4.0, 8.0), "4 σ": (4.0, 4.0), "8 σ": (8.0, 8.0)}
_SPIKED_SHARE_HELP = "Spike this share of all cells, to see whether they are found."


def _setting(name: str, shown: Any, to_setting: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
    return tied(name, shown, lambda value: update_settings(**{name: to_setting(value)}))


def data_controls(settings: Settings) -> None:
    """The dataset, the upload, the steps and the contamination."""
    titles = {name: info.title for name, info in CATALOG.items()}
    if current_upload() is not None:
        titles[UPLOAD] = "Your upload"
    dataset = _setting("dataset", settings.dataset)
    st.selectbox("Dataset", list(titles), format_func=titles.__getitem__, help=HELP["dataset"], **dataset)
    upload_box("upload")
    if settings.dataset == UPLOAD:
        keeping_notice()
    with st.container(key="work"):
        with st.container(horizontal=True, gap="xsmall", wrap=False):
            prepare_button()
            save_button("save_work")
        step_list(settings)
    proportion, kind = contamination(settings)
    share = _setting("proportion", round(proportion * 100), lambda percent: percent / 100)
    label, meaning = (
        ("Contamination (spiked cells)", _SPIKED_SHARE_HELP)
        if kind == "cells"
        else ("Contamination (planted outliers)", HELP["contamination"])
    )
    st.slider(label, 0, round(MAX_PROPORTION * 100), format="%d%%", help=meaning, **share)
    with st.container():
        if proportion:
            _outlier_controls(kind, settings.shift)


def _outlier_controls(kind: str, shift: tuple[float, float]) -> None:
    kinds = _setting("kind", kind)
    st.selectbox("Kind", CONTAMINATION_KINDS, format_func=KIND_TITLES.__getitem__, help=HELP["kind"], **kinds)
    if kind in ("dummy", "patch"):
        return
    ranges = dict(_SPIKES if kind == "cells" else _STRENGTHS)
    if shift not in ranges.values():
        ranges["Your own: {:g} to {:g}".format(*shift)] = shift
    shown = next(title for title, bounds in ranges.items() if bounds == shift)
    meaning = HELP["spike" if kind == "cells" else "situation"]
    st.selectbox("Strength", list(ranges), help=meaning, **_setting("shift", shown, ranges.get))


def size_control(settings: Settings) -> None:
    """How many observations to simulate."""
    with st.container():
        if settings.dataset in DESIGNS:
            n = settings.n or DESIGNS[settings.dataset].n
            sizes = sorted({*_SIZES, n})
            st.select_slider(
                "Observations", sizes, format_func="{:,}".format, help=HELP["size"], **_setting("n", n)
            )


def method_control(settings: Settings) -> None:
    """The choice among the four methods, and HRFPCA's switches."""
    method = _setting("method", settings.method)
    st.selectbox(
        "Method", list(METHODS), format_func=_METHOD_TITLES.__getitem__, help=HELP["method"], **method
    )
    if settings.method == "HRFPCA":
        st.toggle("Set bad cells aside", help=HELP["cellwise"], **_setting("cellwise", settings.cellwise))
        st.toggle("Known good", help=HELP["known_good"], **_setting("known_good", settings.known_good))


def component_setter(analysis: Analysis, axis: int) -> Callable[[int], None]:
    """Return a callback that sets q_c (axis 0) or q_r (axis 1) and leaves the other as it is."""

    def set_q(q: int) -> None:
        q_c, q_r = current_settings().q or analysis.model.n_components_
        update_settings(q=(q, q_r) if axis == 0 else (q_c, q))

    return set_q


def scaling_control(tie: dict[str, Any]) -> None:
    """The choice among `SCALINGS`. `tie` comes from `state.tied`."""
    st.segmented_control(
        "Standardise", list(SCALINGS), required=True, width="stretch", help=HELP["standardize"], **tie
    )


def fit_controls(settings: Settings) -> None:
    """The standardisation, and under "Advanced" what few people need."""
    scaling_control(_setting("standardize", (settings.standardize or "off").capitalize(), SCALINGS.get))
    advanced = st.expander("Advanced", key="advanced", on_change="rerun")
    if advanced.open:
        with advanced:
            _advanced_controls(settings)


def _advanced_controls(settings: Settings) -> None:
    rule = _setting("rule", settings.rule)
    st.selectbox(
        "Cutoff rule", list(RULE_TITLES), format_func=RULE_TITLES.__getitem__, help=HELP["rule"], **rule
    )
    quantile = _setting("quantile", settings.quantile, lambda value: round(value, 6))
    st.number_input(
        "Share to let pass (quantile)",
        *QUANTILE_RANGE,
        step=0.005,
        format="%.4f",
        help=HELP["quantile"],
        **quantile,
    )
    st.number_input(
        "Taken as clean (subset size h)",
        min_value=2,
        value=None,
        placeholder="Just over half",
        disabled=settings.method != "HRFPCA",
        help=HELP["support"],
        **_setting("support_size", settings.support_size),
    )
    st.number_input("Random seed", 0, MAX_SEED, help=HELP["seed"], **_setting("seed", settings.seed))
    low, high = settings.shift
    bounds = {
        "Outlier draws from": tied("low", low, lambda new: update_settings(shift=(new, max(new, high)))),
        "Outlier draws up to": tied("high", high, lambda new: update_settings(shift=(min(low, new), new))),
    }
    for label, bound in bounds.items():
        st.number_input(label, -MAX_SHIFT, MAX_SHIFT, step=1.0, format="%g", help=HELP["situation"], **bound)
