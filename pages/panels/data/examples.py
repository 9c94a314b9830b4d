"""The Data page's example files: one for each table layout, batches and pictures."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from hrfpca_core.io import NamedBytes
from pages.common.frame.shell import ASSETS
from pages.common.visitor.state import Upload, set_upload
from pages.panels.data.options import LAYOUTS


@dataclass(frozen=True)
class Example:
    file: str
    sketch: str
    story: str

    def content(self) -> bytes:
        return (ASSETS / "examples" / self.file).read_bytes()


_KINDS = {
    **LAYOUTS,
    "batches": "Batches: recordings that differ in length",
    "pictures": "Pictures: a file each, in a folder or a zip",
}

EXAMPLES = {
    "long": Example(
        "bakery_long.csv",
        "batch  sensor    step  value\nB001   humidity  1     …\nB001   humidity  2     …",
        "80 batches of bread. In one, the oven cooled for a moment.",
    ),
    "panel": Example(
        "shops_panel.xlsx",
        "shop    month  sales  refunds\nShop 1  Jan    …      …\nShop 1  Feb    …      …",
        "A year in 60 shops. One paid out oddly large refunds in autumn.",
    ),
    "wide": Example(
        "stations_wide.csv",
        "station  temp_Jan  temp_Feb\nS01      …         …\nS02      …         …",
        "70 weather stations. One reported a month in Fahrenheit.",
    ),
    "series": Example(
        "building_series.csv",
        "time              power  water\n2025-03-01 00:00  …      …\n2025-03-01 01:00  …      …",
        "90 days of a building's meters. One night a tap was left running, and one Thursday was a holiday.",
    ),
    "matrices": Example(
        "plates_matrices.xlsx",
        "Plate 1  dose 1  dose 2\nA        …       …\nB        …       …",
        "40 laboratory plates, a sheet each. One well is contaminated.",
    ),
    "batches": Example(
        "kettles_batches.csv",
        "batch  minute  temperature  level\nK01    0       …            …\nK01    1       …            …",
        "40 batches from a kettle. One was slow to heat up, and one sprang a leak.",
    ),
    "pictures": Example(
        "washers_pictures.zip",
        "washer_01.jpg\nwasher_02.jpg\nwasher_03.jpg",
        "40 washers, each a little off centre. One has a rust spot as bright as the steel.",
    ),
}


def gallery() -> None:
    st.header("Examples", anchor=False)
    st.caption("Each example is made up and hides an outlier or two.")
    with st.container(horizontal=True):
        for layout, example in EXAMPLES.items():
            with st.container(border=True, width=340):
                name, meaning = _KINDS[layout].split(":")
                st.markdown(f"**{name}:**{meaning}")
                st.code(example.sketch, language=None)
                st.caption(example.story)
                with st.container(horizontal=True):
                    st.button("Try it", on_click=partial(_try, example), key=f"try_{layout}")
                    st.download_button(
                        "Download",
                        example.content,
                        example.file,
                        on_click="ignore",
                        type="tertiary",
                        icon=":material/download:",
                        key=f"example_{layout}",
                    )


def _try(example: Example) -> None:
    set_upload(Upload((NamedBytes(example.file, example.content()),)))
    st.toast("The example is loaded. The top of the page shows how it was read.", icon=":material/check:")
