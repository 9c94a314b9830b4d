"""One small dataset, and the ways of writing it down."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import rdata
from PIL import Image
from scipy.io import savemat

from hrfpca_core.io import NamedBytes

IDS = ("Aarau", "Bern", "Chur", "Genève", "Sion", "Zürich")
ROWS = ("rain", "sun", "temp")
MONTHS = ("Jan", "Feb", "Mar", "Apr")
VALUES = np.round(np.random.default_rng(0).normal(0, 900, (6, 3, 4)), 2)
CLASSES = ["north", "west", "east", "west", "west", "north"]
PIXELS = np.random.default_rng(0).integers(0, 256, (4, 6, 8), dtype=np.uint8)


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


def npy(values, name="data.npy"):
    return saved(name, lambda buffer: np.save(buffer, values))


def npz(**arrays):
    return saved("data.npz", lambda buffer: np.savez_compressed(buffer, **arrays))


def mat(**variables):
    return saved("data.mat", lambda buffer: savemat(buffer, variables, do_compression=True))


def cells(items):
    array = np.empty(len(items), dtype=object)
    for i, item in enumerate(items):
        array[i] = item
    return array


def r_object(value, **attributes):
    """rdata writes no dimnames by itself, so they are attached here as R stores them."""
    item = rdata.conversion.convert_python_to_r_object(value)
    if attributes:
        item.attributes = rdata.conversion.convert_python_to_r_data(attributes, file_type="rda").object
        item.info.attributes = True
    return item


def rds(item):
    whole = rdata.conversion.convert_python_to_r_data(None)
    whole.object = item
    return NamedBytes("data.rds", gzip.compress(rdata.unparser.unparse_data(whole)))


def r_array(values, dimnames):
    return r_object(values.ravel(order="F"), dim=np.array(values.shape, dtype=np.int32), dimnames=dimnames)


def picture(name, pixels, **how):
    kind = Image.registered_extensions()["." + name.rsplit(".")[-1].lower()]
    return saved(name, lambda buffer: Image.fromarray(pixels).save(buffer, kind, **how))


def assert_sample(data, ids=IDS, rows=ROWS, columns=MONTHS, values=VALUES):
    assert (data.ids, data.row_names, data.col_names) == (tuple(ids), tuple(rows), tuple(columns))
    np.testing.assert_array_equal(data.values, values)


def has_note(data, words):
    return any(words in note for note in data.notes)
