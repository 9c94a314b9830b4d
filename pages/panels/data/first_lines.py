"""The Data page's view of a table's first lines, where a click chooses the header."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from hrfpca_core.io import Reading
from pages.common.visitor.state import Upload, set_upload
from pages.panels.data.options import changed

_MARKS = {"header": "Header", "data": "Data", "": "Set aside"}
_STYLES = {
    "Header": "background-color: rgba(28, 131, 225, 0.18); font-weight: bold",
    "Set aside": "color: #767676",
}
_HEIGHT, _LINE_HEIGHT = 460, 28


def show(upload: Upload, reading: Reading) -> None:
    st.header("The file's first lines", anchor=False)
    st.caption("Click a line to make it the header.")
    # A reading that failed before it came to the header has marked nothing.
    lines = list(reading.head_parts) or list(range(1, len(reading.head) + 1))
    marks = [_MARKS[part] for part in reading.head_parts.values()] or [""] * len(lines)
    cells = pd.DataFrame(reading.head).fillna("").rename(columns=lambda position: str(position + 1))
    cells.insert(
        0, "Read as", [mark if any(row) else "" for mark, row in zip(marks, reading.head, strict=True)]
    )
    cells.insert(0, "Line", lines)
    # The key changes with the header, so that no selection outlives its click.
    key = f"read_first_lines_{reading.settings.get('header_line')}"

    def choose() -> None:
        for position, _ in st.session_state[key]["selection"]["cells"]:
            if any(reading.head[position]):
                set_upload(replace(upload, options=changed(upload.options, "header_line", lines[position])))

    st.dataframe(
        cells.style.apply(lambda row: [_STYLES.get(row["Read as"], "")] * len(row), axis=1),
        hide_index=True,
        column_config={
            "Line": st.column_config.Column(width=48),
            "Read as": st.column_config.Column(width=80),
        },
        height=min(_HEIGHT, _LINE_HEIGHT * len(lines) + 38),
        row_height=_LINE_HEIGHT,
        on_select=choose,
        selection_mode="single-cell",
        key=key,
    )
