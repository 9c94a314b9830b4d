"""Classify: the nearest-neighbour error of each method's scores, with outliers in the training set."""

from functools import partial

import streamlit as st

import pages.common.server.libraries  # noqa: F401
from hrfpca_core import DataError
from hrfpca_core.datasets import CATALOG
from hrfpca_core.studies import classification_study
from hrfpca_core.studies.classification import why_not_classifiable
from pages.common.background import pipeline
from pages.common.frame.prepare_panel import step_list
from pages.common.frame.shell import page
from pages.common.frame.sidebar import SCALINGS
from pages.panels.classify import STAND_IN, STUDY, controls, dataset_control, results_panels

with page("Classify", controls=False) as view:
    settings, bundled = view.settings, CATALOG.get(view.settings.dataset)
    with st.container():
        if bundled is not None and not bundled.has_classes:
            st.caption(f"{bundled.title} has no classes, so this page uses {CATALOG[STAND_IN].title}.")
            settings = settings.changed(dataset=STAND_IN)
    with st.sidebar:
        dataset_control(settings.dataset)
        step_list(settings)
        controls()
    data = view.clean_data() if settings == view.settings else pipeline.clean_data(settings)
    plan = STUDY.plan
    if reason := why_not_classifiable(data):
        raise DataError(f"{reason} Pick a dataset in the sidebar, or name the classes on the Data page.")
    STUDY.run(
        data.digest,
        partial(
            classification_study,
            data,
            scenarios=plan.scenarios,
            splits=plan.splits,
            train_size=plan.train_percent / 100,
            methods=plan.lines,
            cutoff=plan.cutoff,
            standardize=SCALINGS[plan.standardize],
            random_state=plan.random_state,
        ),
        partial(results_panels, data=data),
        size=f"{plan.fits:,} fits",
        # An upload may be large enough to take minutes.
        start_unasked=bundled is not None,
    )
