"""One small dataset, and the ways of writing it down."""

import io
import zipfile

import numpy as np
import pandas as pd

from hrfpca_core.io import NamedBytes

IDS = ("Aarau", "Bern", "Chur", "Genève", "Sion", "Zürich")
ROWS = ("rain", "sun", "temp")
MONTHS = ("Jan", "Feb", "Mar", "Apr")
VALUES = np.round(np.random.default_rng(0).normal(0, 900, (6, 3, 4)), 2)
CLASSES = ["north", "west", "east", "west", "west", "north"]


def long_frame(ids=IDS, rows=ROWS, columns=MONTHS, names=("city", "variable", "month")):
    index = pd.MultiIndex.from_product([ids, rows, columns], names=names)
    return pd.DataFrame({"value": VALUES.ravel()}, index).reset_index()


def panel_frame(ids=IDS, columns=MONTHS, names=("city", "month")):
    index = pd.MultiIndex.from_product([ids, columns], names=names)
    return pd.DataFrame(VALUES.transpose(0, 2, 1).reshape(-1, 3), index, ROWS).reset_index()


def wide_frame(pattern="{}_{}"):
    names = [pattern.format(row, month) for row in ROWS for month in MONTHS]
    return pd.DataFrame(VALUES.reshape(6, -1), pd.Index(IDS, name="city"), names).reset_index()


def text(content, name="data.csv", encoding="utf-8"):
    return NamedBytes(name, content.encode(encoding))


def csv(frame, name="data.csv", index=False, **how):
    return text(frame.to_csv(index=index, **how), name)


def saved(name, write):
    buffer = io.BytesIO()
    write(buffer)
    return NamedBytes(name, buffer.getvalue())


def workbook(sheets, index=False, **how):
    def write(buffer):
        with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
            for name, frame in sheets.items():
                frame.to_excel(writer, sheet_name=name, index=index, **how)

    return saved("book.xlsx", write)


def zipped(files, name="files.zip"):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in files:
                archive.writestr(file.name, file.content)

    return saved(name, write)


def assert_sample(data, ids=IDS, rows=ROWS, columns=MONTHS, values=VALUES):
    assert (data.ids, data.row_names, data.col_names) == (tuple(ids), tuple(rows), tuple(columns))
    np.testing.assert_array_equal(data.values, values)


def has_note(data, words):
    return any(words in note for note in data.notes)
