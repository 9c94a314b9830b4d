"""Data: what was understood of the dataset on show, and every way to read an upload otherwise."""

import streamlit as st

import pages.common.server.libraries  # noqa: F401
from pages.common.background.pipeline import reading_of
from pages.common.frame.shell import page
from pages.common.guard import guard
from pages.common.visitor.settings import UPLOAD
from pages.common.visitor.state import current_upload
from pages.panels.data import examples, first_lines, offers, options, roles, summary

with page("Data") as view:
    upload = current_upload() if view.settings.dataset == UPLOAD else None
    reading = reading_of(upload) if upload else None
    with st.container(key="question"), guard():
        if upload and reading and reading.offers:
            offers.ask_which(upload, reading)
    understood, source = st.columns([3, 2], border=True)
    with understood, guard():
        if upload is None or reading is None:
            summary.understood(view.data(), view.settings)
        elif reading.data is None:
            summary.failure(reading)
        else:
            with summary.understood(reading.data, view.settings):
                offers.gap_codes(upload, reading)
        if upload and reading and reading.head:
            first_lines.show(upload, reading)
    with source, guard():
        if upload and reading:
            options.controls(upload, reading)
            roles.controls(upload, reading)
        else:
            summary.origin(view.settings.dataset)
    with st.container(key="readings"), guard():
        if upload and reading and reading.data is not None and reading.candidates and not reading.offers:
            offers.other_readings(upload, reading)
    examples.gallery()
