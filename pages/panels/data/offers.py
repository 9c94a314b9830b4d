"""The Data page's one-click offers: other ways to read the upload, and gap codes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from hrfpca_core import MatrixData
from hrfpca_core.io import Offer, Reading, in_plain_words, offers_of
from hrfpca_core.plots.preview import contact_sheet
from pages.common.background.waiting import compute
from pages.common.text import plain
from pages.common.visitor.state import Upload, set_upload

_PREVIEW_SIDE = 4


def ask_which(upload: Upload, reading: Reading) -> None:
    """Show the readings among which the file alone does not decide."""
    st.header("Which of these is it?", anchor=False)
    st.caption(plain(in_plain_words(reading.doubt)))
    _cards(upload, reading.offers)


def other_readings(upload: Upload, reading: Reading) -> None:
    """Each costs another reading of the upload, so they wait for a click."""
    if not st.toggle("Show other ways to read it", key="read_others"):
        return
    key = (upload.digest, repr(sorted(reading.options.items())))
    offers = compute(
        "Trying other readings", key, lambda _: offers_of(upload.files, reading.options, reading.candidates)
    )
    if offers:
        _cards(upload, offers)
    else:
        st.caption("None of the other ways works for this upload.")


def gap_codes(upload: Upload, reading: Reading) -> None:
    known = [str(marker) for marker in reading.options.get("missing", ())]
    for place, code in enumerate(reading.gap_codes):
        st.button(
            plain(f"Treat {code:g} as a gap"),
            icon=":material/cleaning_services:",
            type="primary",
            on_click=_read_with,
            args=(upload, {"missing": [*known, str(code).removesuffix(".0")]}),
            key=f"read_gap_code_{place}",
        )


def _read_with(upload: Upload, options: Mapping[str, Any]) -> None:
    set_upload(replace(upload, options={**upload.options, **options}))


def _cards(upload: Upload, offers: Sequence[Offer]) -> None:
    for place, (offer, card) in enumerate(zip(offers, st.columns(3), strict=False)):
        with card, st.container(border=True, height="stretch"):
            st.markdown(f"**{plain(offer.summary)}**")
            st.caption(plain(offer.description) + ".")
            _preview(offer.first)
            # The page's own picture size is not the visitor's choice.
            options = {option: value for option, value in offer.options.items() if option != "max_side"}
            st.button(
                "Read it this way",
                type="primary" if place == 0 else "secondary",
                on_click=_read_with,
                args=(upload, options),
                key=f"read_offer_{place}",
            )


def _preview(first: MatrixData) -> None:
    if first.is_image:
        st.image(contact_sheet(first)[0], output_format="PNG")
        return
    # Many tables start with years in which nothing was recorded.
    matrix, present = first.values[0], ~np.isnan(first.values[0])
    rows = np.sort(np.argsort(~present.any(axis=1), kind="stable")[:_PREVIEW_SIDE])
    columns = np.sort(np.argsort(~present[rows].any(axis=0), kind="stable")[:_PREVIEW_SIDE])
    corner = pd.DataFrame(
        matrix[np.ix_(rows, columns)], [first.row_names[i] for i in rows], columns.astype(str)
    )
    titles = {str(i): st.column_config.NumberColumn(first.col_names[i], format="%.4g") for i in columns}
    st.dataframe(corner, column_config=titles, placeholder="missing")
    is_whole = corner.shape == first.values.shape[1:]
    st.caption(plain(f"{'Observation' if is_whole else 'Part of observation'} “{first.ids[0][:40]}”"))
