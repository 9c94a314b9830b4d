"""The bad cells of a cellwise fit: their map, their list, and the data with them replaced."""

import io
from functools import partial

import streamlit as st

from hrfpca_core import export
from hrfpca_core.bad_cells import BadCells
from hrfpca_core.plots.cells import map_of
from pages.common.background.pipeline import Analysis
from pages.common.background.waiting import compute
from pages.common.charts.chart import chart
from pages.common.charts.selection import pick
from pages.panels.explore.downloads import button, table_buttons

_ABOUT = (
    "A cell is bad when it is far from what the observation’s other cells lead one to expect. Even in clean "
    "data a few in a thousand are, by chance. The further off, the larger the mark."
)


def cell_panel(analysis: Analysis) -> None:
    """Draw the map, on which a click selects, and its two downloads."""
    model, data = analysis.model, analysis.data
    cells = compute("Finding the bad cells", analysis.key, lambda _: BadCells.of(model, data))
    st.markdown(
        f"{cells.summary()} :gray[{'Click one to select its observation.' * bool(cells)}]", help=_ABOUT
    )
    if not cells:
        return
    chart(
        partial(map_of, cells),
        key="cell_map",
        cache_key=analysis.key,
        height=min(340 + 14 * len(data.row_names), 500),
        description="Map of the bad cells in all observations",
        selected=analysis.selected,
        selected_name=data.ids[analysis.selected],
        on_click=pick,
    )

    def write_replaced(ending: str, file: io.BytesIO) -> None:
        export.write_data(
            export.with_cells_replaced(model, data), file, format="npz" if ending == "npz" else "csv"
        )

    listed, replaced = (
        side.container(horizontal=True, vertical_alignment="center") for side in st.columns(2)
    )
    with listed:
        st.markdown("**The bad cells**, observed and expected", width="content")
        table_buttons(data, "bad-cells", partial(export.bad_cells_table, model, data), "csv", "xlsx")
    with replaced:
        st.markdown("**The data** with them replaced", width="content")
        for ending in ("csv", "npz"):
            button(data, f"cells-replaced.{ending}", partial(write_replaced, ending))
