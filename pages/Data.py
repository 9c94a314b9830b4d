"""Data: what was understood of the dataset on show, and every way to read an upload otherwise."""

import streamlit as st

from pages.common import data_examples, data_options, data_summary
from pages.common.guard import guard
from pages.common.settings import UPLOAD
from pages.common.shell import page
from pages.common.state import current_upload

with page("Data") as view:
    upload = current_upload() if view.settings.dataset == UPLOAD else None
    reading = data_options.reading_of(upload) if upload else None
    understood, source = st.columns([3, 2], border=True)
    with understood, guard():
        if reading is None:
            data_summary.summary(view.data(), view.settings)
        elif reading.data is None:
            data_summary.failure(reading)
        else:
            data_summary.summary(reading.data, view.settings, reading.head)
    with source, guard():
        if upload and reading:
            data_options.controls(upload, reading)
        else:
            data_summary.origin(view.settings.dataset)
    data_examples.gallery()
