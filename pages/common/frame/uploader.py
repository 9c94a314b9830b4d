"""The widgets that take a visitor's files, and give their work back as one."""

import io
from collections.abc import Sequence

import streamlit as st

from hrfpca_core import DataError
from hrfpca_core.io import SUFFIXES, NamedBytes, in_plain_words
from hrfpca_core.io.reading import quoted
from hrfpca_core.names import counted
from pages.common.background.pipeline import reading_of
from pages.common.frame.glossary import HELP
from pages.common.text import file_stem, plain
from pages.common.visitor import state
from pages.common.visitor.keeping import KEPT_HOURS
from pages.common.visitor.work import Upload
from pages.common.visitor.work_file import ENDING, is_saved_work, read_work, write_work


def upload_box(key: str) -> None:
    """Take one file, many, a folder or saved work, and make that the dataset on show."""
    # A new key empties the widget, so that the next upload replaces this one and does not join it.
    round_key = f"{key}_round"
    widget_key = f"{key}_{st.session_state.setdefault(round_key, 0)}"
    box = st.container(key=key)
    whole_folder = st.toggle(
        "A whole folder", key=f"{key}_folder", help="Names of subfolders become classes."
    )
    files = box.file_uploader(
        "Or drop your own data, or saved work",
        # A single file of another kind gets the reader's explanation; in a folder it is just passed over.
        type=list(SUFFIXES) if whole_folder else None,
        accept_multiple_files="directory" if whole_folder else True,
        key=widget_key,
        help=HELP["upload"],
    )
    if files:  # Not in a callback, where a slow reading could show no progress.
        receive([NamedBytes(file.name, file.getvalue()) for file in files])
        st.session_state[round_key] += 1
        st.rerun()
    with st.container():
        _other_uploads()


def receive(files: Sequence[NamedBytes]) -> None:
    """Show the files. What cannot be read or opened does not take the place of an upload that can."""
    try:
        if not any(map(is_saved_work, files)):
            _receive_upload(Upload(tuple(files)))
        elif len(files) > 1:
            raise DataError("Saved work holds its own data. Drop that one file alone.")
        else:
            state.open_work(read_work(files[0]))
    except DataError as error:
        state.notify(str(error))


def _receive_upload(upload: Upload) -> None:
    earlier = state.current_upload()
    if earlier is not None and state.work_on(upload) is None:
        reading = reading_of(upload)
        if reading.data is None and not reading.offers and reading_of(earlier).data is not None:
            outcome = f"{quoted(upload.name)} has not replaced {quoted(earlier.name)}."
            if reading.head or reading.settings:
                state.set_aside(upload)
                outcome += " To read it in another way, choose it under Other uploads and go to Data."
            raise DataError(f"{in_plain_words(str(reading.error))} {outcome}")
    state.set_upload(upload)


def _other_uploads() -> None:
    """Offer the way back to each upload that another has replaced."""
    if works := state.other_uploads():
        # A new key closes the list once an upload is chosen.
        with st.popover("Other uploads", type="tertiary", key=f"other_uploads_{state.current_work().key}"):
            for work in works:
                name = work.upload.name if work.upload else ""
                label = f"{name}, {counted(len(work.marks), 'mark')}" if work.marks else name
                st.button(
                    plain(label), key=work.key, type="tertiary", on_click=state.show_upload, args=(work,)
                )


def keeping_notice() -> None:
    """Say how long the upload is kept, and offer to forget it now."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key="kept"):
        st.caption(
            f"Kept for {KEPT_HOURS} hours",
            help="Your upload, steps and marks outlast a reload, in this browser only. They are lost when it "
            f"closes, {KEPT_HOURS} hours after their last use, or if the server restarts or runs short of "
            "memory. **Save my work** keeps them for good.",
        )
        label = "Forget all" if state.other_uploads() else "Forget"
        st.button(label, key="forget", type="tertiary", on_click=state.forget_uploads)


def save_button(key: str) -> None:
    """Offer the data, their reading, steps, settings and marks as one file."""
    as_it_stands = state.work_on_show()

    def content() -> io.BytesIO:
        write_work(as_it_stands(), file := io.BytesIO())
        return file

    work = as_it_stands()
    name = work.upload.name.rsplit(".", 1)[0] if work.upload else work.settings.dataset
    st.download_button(
        "Save my work",
        content,
        f"{file_stem(name)}.{ENDING}",
        "application/octet-stream",
        key=key,
        on_click="ignore",
    )
