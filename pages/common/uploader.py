"""The widget that takes a visitor's files."""

import streamlit as st

from hrfpca_core.io import SUFFIXES, NamedBytes
from pages.common.glossary import HELP
from pages.common.state import Upload, set_upload


def upload_box(key: str) -> None:
    """Take one file, many, or a folder, and make them the dataset on show."""
    # A new key empties the widget, so that the next upload replaces this one and does not join it.
    round_key = f"{key}_round"
    widget_key = f"{key}_{st.session_state.setdefault(round_key, 0)}"

    def take() -> None:
        if files := st.session_state[widget_key]:
            set_upload(Upload(tuple(NamedBytes(file.name, file.getvalue()) for file in files)))
            st.session_state[round_key] += 1

    box = st.container(key=key)
    whole_folder = st.toggle(
        "A whole folder", key=f"{key}_folder", help="Names of subfolders become classes."
    )
    box.file_uploader(
        "Or bring your own",
        # A single file of another kind gets the reader's explanation; in a folder it is just passed over.
        type=list(SUFFIXES) if whole_folder else None,
        accept_multiple_files="directory" if whole_folder else True,
        key=widget_key,
        on_change=take,
        help=HELP["upload"],
    )
