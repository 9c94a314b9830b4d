import gzip
import struct
import tracemalloc
import zlib

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from scipy.io import savemat

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, limits, read
from tests.io.samples import csv, saved, text, zipped


def assert_refused_cheaply(file, message):
    with pytest.raises(DataError, match=message):
        read(file)
    tracemalloc.start()  # On a second reading, so that imports do not count.
    try:
        with pytest.raises(DataError):
            read(file)
        assert tracemalloc.get_traced_memory()[1] < 20 * limits.MB
    finally:
        tracemalloc.stop()


def test_a_file_past_the_upload_limit(tmp_path):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(limits.MAX_UPLOAD_BYTES + 1)
    assert_refused_cheaply(tmp_path / "big.csv", "201 MB, and the limit is 200 MB")


def test_an_npy_header_that_promises_too_much():
    header = {"descr": "<f8", "fortran_order": False, "shape": (1000, 1000, 1000)}
    file = saved("a.npy", lambda buffer: np.lib.format.write_array_header_1_0(buffer, header))
    assert_refused_cheaply(file, "1,000,000,000 cells")
    assert_refused_cheaply(zipped([file], "a.npz"), "1,000,000,000 cells")


def test_a_side_past_the_limit():
    assert_refused_cheaply(saved("a.npy", lambda b: np.save(b, np.zeros((3, 2, 2001)))), "2,000 a side")


def test_a_short_long_table_with_a_huge_product_of_keys():
    line = np.arange(3000)
    frame = pd.DataFrame({"id": line % 1500, "row": line % 1499, "column": line // 2, "value": line + 0.5})
    with pytest.raises(DataError, match="50 million"):
        read(csv(frame), layout="long")


def test_a_far_off_cell_in_a_sheet():
    def write(buffer):
        with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            sheet.write(0, 0, 1)
            sheet.write(20_000, 16_000, 1)

    assert_refused_cheaply(saved("a.xlsx", write), "used area")


def test_a_picture_header_that_promises_too_much():
    def chunk(content):
        return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", 50_000, 50_000, 8, 0, 0, 0, 0))
    assert_refused_cheaply(
        NamedBytes("a.png", b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT")), "million pixels"
    )


def test_an_r_sequence_that_would_expand_too_far():
    def symbol(name):
        return struct.pack(">3i", 1, 0x40009, len(name)) + name

    pair, end = struct.pack(">i", 2), struct.pack(">i", 254)
    kind = (
        pair
        + symbol(b"compact_realseq")
        + pair
        + symbol(b"base")
        + pair
        + struct.pack(">3i", 13, 1, 14)
        + end
    )
    sequence = struct.pack(">i", 238) + kind + struct.pack(">2i3d", 14, 3, 1e8, 1, 1) + end
    assert_refused_cheaply(NamedBytes("a.rds", b"X\n" + struct.pack(">3i", 2, 0, 0) + sequence), "50 million")


ZEROS = 24 * limits.MB
PACKED = {
    "zip": lambda: zipped([text("0" * ZEROS)]),
    "xlsx": lambda: zipped([text("0" * ZEROS, "xl/sharedStrings.xml")], "a.xlsx"),
    "gzip": lambda: NamedBytes("a.csv.gz", gzip.compress(bytes(ZEROS), 1)),
    "rda": lambda: NamedBytes("a.rda", gzip.compress(bytes(ZEROS), 1)),
    "mat": lambda: saved(
        "a.mat", lambda b: savemat(b, {"s": {"X": np.zeros(ZEROS // 8)}}, do_compression=True)
    ),
    "parquet": lambda: saved(
        "a.parquet", pd.DataFrame({"a": pd.Categorical(["x" * 4000] * 6000)}).to_parquet
    ),
}


@pytest.mark.parametrize("kind", PACKED)
def test_what_unpacks_past_the_limit(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2 * limits.MB)
    assert_refused_cheaply(PACKED[kind](), "unpacks to more")


@pytest.mark.parametrize(
    "file",
    [
        saved("a.parquet", pd.DataFrame({"a": np.zeros(2000)}).to_parquet),
        saved("a.mat", lambda buffer: savemat(buffer, {"X": np.zeros((10, 10, 20))})),
        text("1,2,3,4,5\n" * 1000),
        text("@data\n" + "1,2,3,4,5\n" * 1000, "a.ts"),
    ],
)
def test_too_many_cells(file, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    with pytest.raises(DataError, match="cells, and the limit"):
        read(file)
