"""The sidebar's two small scree plots, which set (q_c, q_r)."""

import streamlit as st

from hrfpca_core.names import percent, plural
from hrfpca_core.plots.components import axis_shares
from pages.common.background.pipeline import Analysis
from pages.common.charts.chart import scripted
from pages.common.charts.scripts import script_addresses
from pages.common.frame.glossary import HELP
from pages.common.visitor.state import update_settings

_KEY = "screes"
_mount = scripted("scree")


def component_controls(analysis: Analysis) -> None:
    """Draw both plots, with the components in use coloured and the suggestion starred."""
    model, data = analysis.model, analysis.data
    axes = [
        {"noun": plural(noun[:30]), "shares": axis_shares(model, axis).round(5).tolist(), "suggested": int(q)}
        for axis, (noun, q) in enumerate(
            zip((data.row_axis, data.col_axis), model.suggested_components_, strict=True)
        )
    ]

    def chosen() -> None:
        match st.session_state[_KEY].get("choice"):
            case {"q": [int(q_c), int(q_r)], "serial": int(serial), "revision": revision}:
                st.session_state["screes_serial"] = serial
                if revision == data.digest and min(q_c, q_r) > 0:
                    update_settings(q=(q_c, q_r))

    content = {
        "scripts": script_addresses(),
        "revision": data.digest,
        "axes": axes,
        "q": list(map(int, model.n_components_)),
        "acknowledged": st.session_state.get("screes_serial"),
    }
    st.markdown(":small[Scree plots: set (q_c, q_r)]", help=HELP["components"])
    _mount(key=_KEY, data=content, on_choice_change=chosen)
    st.caption(f"Variance kept: {percent(model.explained_variance_ratio_)}. ★ is suggested.")
