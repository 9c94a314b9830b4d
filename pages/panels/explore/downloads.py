"""The downloads of an analysis. None is made until its button is pressed."""

import io
from collections.abc import Callable
from typing import Any, Protocol

import pandas as pd
import streamlit as st

from hrfpca_core import MatrixData, export
from hrfpca_core.datasets import CATALOG
from hrfpca_core.datasets.simulation import DESIGNS
from hrfpca_core.export import script
from hrfpca_core.export.files import EXCEL_LINES, TableFormat
from hrfpca_core.export.marks import Marks
from hrfpca_core.export.report import source_of
from hrfpca_core.io import PAGE_IMAGE_SIDE
from hrfpca_core.names import exact_percent
from hrfpca_core.types import Mask
from pages.common.background.pipeline import Analysis, contamination, steps_around_planting
from pages.common.frame.uploader import save_button
from pages.common.streamlit_internals import DeltaGenerator
from pages.common.text import file_stem
from pages.common.visitor.settings import UPLOAD
from pages.common.visitor.state import work_on_show
from pages.common.visitor.work import Upload

_FORMAT_NAMES = {"csv": "CSV", "xlsx": "Excel", "parquet": "Parquet", "npz": "NumPy"}
_MIME_TYPES = {"csv": "text/csv", "html": "text/html", "py": "text/x-python"}


class Named(Protocol):
    """What a download is of, and is named after."""

    @property
    def name(self) -> str: ...


def render(analysis: Analysis) -> None:
    model, data, work = analysis.model, analysis.data, work_on_show()

    def write_report(file: io.BytesIO) -> None:
        file.write(export.html_report(model, data, about=_about(analysis), marks=work().marks).encode())

    def write_script(file: io.BytesIO) -> None:
        file.write(analysis_script(analysis, work().upload, work().marks).encode())

    def observations() -> pd.DataFrame:
        return export.observations_table(model, data, marks=work().marks)

    kept = ~analysis.diagnosis.flagged
    results, numbers = st.columns(2, border=True)
    with results:
        with _line(
            "Report", "Findings, figures, explanations and your marks, in one file that opens offline."
        ):
            button(data, "report.html", write_report, label="HTML")
        with _line("Script", "A few lines of Python that give the same numbers."):
            button(data, "analysis.py", write_script, label="Python")
        with _line("Model", "The fit and its steps, without the data, to judge later files on Monitor."):
            button(data, "model.npz", model.save, label="Save")
        with _line("Your work", "The data, steps, settings and marks. Drop the file on the page to go on."):
            save_button("download_work")
        st.caption("Each figure has its own PNG and SVG buttons.")
    with numbers:
        with _line("Observations", "Scores, flags, reasons and distances, with your marks and notes."):
            table_buttons(data, "observations", observations, "csv", "xlsx")
        with _line("Shapley values", _about_lines("A line for each cell.", data.values.size)):
            table_buttons(data, "shapley", lambda: export.shapley_table(model, data), _long(data.values.size))
        with _line("Scores", "Each observation along the components in use."):
            table_buttons(data, "scores", lambda: export.scores_table(model, data), "csv")
        cells = int(kept.sum()) * data.values[0].size
        with _line(
            "Data without outliers", f"The {kept.sum():,} that are not flagged, ready to upload again."
        ):
            for ending in ("npz", _long(cells)) if cells else ():
                _data_button(data, kept, ending)


def button(
    data: Named, name: str, write: Callable[[io.BytesIO], object], *, label: str | None = None
) -> None:
    """Offer the file that `write` makes, as `name` after the data's own. `write` must not call Streamlit."""

    def content() -> io.BytesIO:
        write(file := io.BytesIO())
        return file

    ending = name.rpartition(".")[2]
    st.download_button(
        label or _FORMAT_NAMES[ending],
        content,
        f"{file_stem(data.name)}-{name}",
        _MIME_TYPES.get(ending, "application/octet-stream"),
        key=f"download_{name.replace('.', '_')}",
        on_click="ignore",
        icon=":material/download:",
    )


def table_buttons(data: Named, name: str, table: Callable[[], pd.DataFrame], *endings: TableFormat) -> None:
    def writer(ending: TableFormat) -> Callable[[io.BytesIO], None]:
        return lambda file: export.write_table(table(), file, format=ending)

    for ending in endings:
        button(data, f"{name}.{ending}", writer(ending))


def analysis_script(analysis: Analysis, upload: Upload | None, marks: Marks) -> str:
    """Write down the steps that `pipeline` takes for these settings."""
    settings = analysis.settings
    if settings.dataset == UPLOAD and upload is not None:
        options = ({"max_side": PAGE_IMAGE_SIDE} if analysis.data.is_image else {}) | upload.options
        steps = [script.reading_step([file.name for file in upload.files], options)]
    elif CATALOG[settings.dataset].simulated:
        size = settings.n or DESIGNS[settings.dataset].n
        steps = [script.step("simulate", settings.dataset, n=size, proportion=0, random_state=settings.seed)]
    else:
        steps = [script.step("datasets.load", settings.dataset)]
    (proportion, kind), (low, high) = contamination(settings), settings.shift
    before, after = steps_around_planting(settings) if proportion else (settings.steps, ())
    if before:
        steps.append(script.preparation_step(before))
    if proportion:
        steps.append(
            script.contamination_step(proportion, kind, low=low, high=high, random_state=settings.seed)
        )
    if after:
        steps.append(script.preparation_step(after))
    return script.python_script(steps, analysis.model, needs_files=settings.dataset == UPLOAD, marks=marks)


def _line(title: str, meaning: str) -> DeltaGenerator:
    """Write what a download is, and return the place for its buttons."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        with st.container():
            st.markdown(f"**{title}**  \n:small[{meaning}]")
        return st.container(horizontal=True, width="content", gap="xsmall")


def _data_button(data: MatrixData, kept: Mask, ending: Any) -> None:
    button(data, f"without-outliers.{ending}", lambda f: export.write_data(data.take(kept), f, format=ending))


def _long(lines: int) -> TableFormat:
    return "csv" if lines <= EXCEL_LINES else "parquet"


def _about_lines(meaning: str, lines: int) -> str:
    return meaning if lines <= EXCEL_LINES else f"{meaning} {lines:,} are more than a spreadsheet holds."


def _about(analysis: Analysis) -> str:
    origin, (proportion, kind) = source_of(analysis.settings.dataset), contamination(analysis.settings)
    what, among = ("Spikes", "cells") if kind == "cells" else ("Outliers", "observations")
    planted = f"{what} were planted on purpose in {exact_percent(proportion)} of the {among}."
    return f"{planted} {origin}" if proportion else origin
