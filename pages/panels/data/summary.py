"""The Data page's account of a dataset: its size, names, classes, gaps and notes, and a preview."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.datasets import CATALOG
from hrfpca_core.io import Reading, in_plain_words, limits
from hrfpca_core.names import counted, percent
from hrfpca_core.plots.preview import contact_sheet
from pages.common.frame.shell import link_to_explore
from pages.common.streamlit_internals import DeltaGenerator
from pages.common.text import plain
from pages.common.visitor.settings import Settings
from pages.common.visitor.state import select, tied

_SHOWN_SIDE = 200
_SHOWN_IDS = 5_000
_TABLE_HEIGHT = 320


def understood(data: MatrixData, settings: Settings) -> DeltaGenerator:
    """Return the place below the notes."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(data.summary(), anchor=False)
        link_to_explore("Find the outliers", settings)
    gaps = np.isnan(data.values).sum(axis=(1, 2))
    with st.container(key="facts", gap="xsmall"):
        for title, words in _facts(data, gaps.tolist()).items():
            st.markdown(f"**{title}** &nbsp; {plain(words)}")
    notes = st.container(key="reading_notes")
    if data.notes:
        notes.info("\n\n".join(plain(in_plain_words(note)) for note in data.notes), icon=":material/info:")
    titles = ["Preview", *["Classes"] * (data.labels is not None), *["Gaps"] * bool(gaps.any())]
    tabs = dict(zip(titles, st.tabs(titles), strict=True))
    with tabs["Preview"]:
        _preview(data, min(settings.selected or 0, len(data) - 1))
    if data.labels is not None:
        classes, counts = np.unique(data.labels, return_counts=True)
        with tabs["Classes"]:
            _table(pd.DataFrame({"Class": classes, "Observations": counts}))
    if gaps.any():
        worst = np.argsort(-gaps, kind="stable")[: min(np.count_nonzero(gaps), _SHOWN_IDS)]
        with tabs["Gaps"]:
            _table(pd.DataFrame({"Observation": [data.ids[i] for i in worst], "Missing cells": gaps[worst]}))
    return notes


def failure(reading: Reading) -> None:
    if not reading.offers:
        st.header("The upload could not be read", anchor=False)
        st.error(plain(in_plain_words(reading.error)), icon=":material/error:")


def origin(dataset: str) -> None:
    """Say where a bundled dataset comes from, and what can be uploaded in its place."""
    if info := CATALOG.get(dataset):
        st.header(plain(info.title), anchor=False)
        st.markdown(plain(info.hint))
        st.caption(plain(f"{info.credit.rstrip('.')}. {info.terms}"))
    st.header("Your own data", anchor=False)
    st.markdown(
        "Drop files on the upload box in the sidebar. This page then shows how they were read, "
        "and lets you change it.\n"
        "- **Tables:** CSV, TSV, text, Excel, Parquet, JSON, Stata, SAS, SPSS, ARFF\n"
        "- **Arrays:** NumPy, MATLAB, R, NetCDF, HDF5\n"
        "- **Time series:** the UEA .ts format, EDF\n"
        "- **Pictures:** files, a folder, a zip, a video"
    )
    st.caption(
        f"Up to {limits.MAX_UPLOAD_BYTES // limits.MB} MB, {limits.MAX_CELLS // 10**6} million cells "
        f"and {limits.MAX_SIDE:,} rows or columns."
    )


def _facts(data: MatrixData, gaps: list[int]) -> dict[str, str]:
    facts = {"Name": data.name, "Observations": _some(data.ids)}
    if not data.is_image:
        for title, axis, names in (
            ("Rows", data.row_axis, data.row_names),
            ("Columns", data.col_axis, data.col_names),
        ):
            facts[title] = _some(names) + ("" if axis in ("row", "column") else f" (by {axis})")
    if data.labels is not None:
        facts["Classes"] = _some(list(dict.fromkeys(data.labels.tolist())))
    facts["Gaps"] = "none"
    if missing := sum(gaps):
        share = percent(missing / data.values.size)
        facts["Gaps"] = (
            f"{counted(missing, 'cell')} ({share}) in {counted(sum(map(bool, gaps)), 'observation')}"
        )
    if infinite := int(np.isinf(data.values).sum()):
        facts["Infinite"] = counted(infinite, "cell")
    return facts


def _some(names: Sequence[str]) -> str:
    shown = names if len(names) <= 8 else [*names[:4], "…", names[-1]]
    separator = "; " if any("," in name for name in shown) else ", "
    return separator.join(name if len(name) <= 40 else name[:39] + "…" for name in shown)


def _preview(data: MatrixData, position: int) -> None:
    if data.is_image:
        sheet, count = contact_sheet(data)
        st.image(sheet, f"{count} of the {len(data):,} pictures, as they are analysed", output_format="PNG")
        return
    offered = sorted({*range(min(len(data), _SHOWN_IDS)), position})
    st.selectbox(
        "Observation",
        offered,
        # Streamlit tells options apart by their text, and ids may repeat.
        format_func=(
            data.ids.__getitem__ if len(set(data.ids)) == len(data) else lambda i: f"{i + 1}: {data.ids[i]}"
        ),
        width=280,
        **tied("data_observation", position, select),
    )
    matrix = data.values[position, :_SHOWN_SIDE, :_SHOWN_SIDE]
    frame = pd.DataFrame(matrix, data.row_names[:_SHOWN_SIDE]).rename(columns=str)
    names = zip(frame.columns, data.col_names, strict=False)
    # A table keeps its widths when its content changes, which would clip the next upload's digits.
    columns = {
        key: st.column_config.NumberColumn(name, format="%.6g", width=_width([name], 84))
        for key, name in names
    }
    _table(frame, {"_index": st.column_config.Column(width=_width(data.row_names, 50)), **columns})
    if matrix.shape != data.values.shape[1:]:
        st.caption(f"Only the first {_SHOWN_SIDE} rows and columns are shown.")


def _width(names: Sequence[str], least: int) -> int:
    return max(least, min(240, 24 + 8 * max(map(len, names))))


def _table(frame: pd.DataFrame, columns: Any = None) -> None:
    """The index is shown where `columns` are configured."""
    st.dataframe(
        frame,
        hide_index=columns is None,
        column_config=columns,
        height="auto" if len(frame) < 9 else _TABLE_HEIGHT,
        placeholder="missing",
    )
