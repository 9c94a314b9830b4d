"""Which reader takes which files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.reading import Reading, listed

Reader = Callable[[Sequence[File], Reading], MatrixData]


@dataclass(frozen=True)
class Format:
    """A family of files. Its module is imported when first needed, to keep start-up quick."""

    module: str
    suffixes: tuple[str, ...]

    def reader(self) -> Reader:
        reader: Reader = import_module(f"hrfpca_core.io.{self.module}").read_files
        return reader


EXCEL_SUFFIXES = (".xlsx", ".xlsm", ".xls")
PARQUET_SUFFIXES = (".parquet", ".pq")
_FORMATS = (
    Format("tables.layouts", (".csv", ".tsv", ".tab", ".txt", ".dat", *EXCEL_SUFFIXES, *PARQUET_SUFFIXES)),
    Format("arrays.containers", (".npy", ".npz", ".mat", ".rda", ".rdata", ".rds")),
    Format("uea", (".ts",)),
    Format("images", (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp", ".pgm", ".ppm")),
    Format("video", (".mp4", ".mov", ".m4v", ".avi", ".mkv", ".webm")),
)
SUFFIXES = (*(suffix for family in _FORMATS for suffix in family.suffixes), ".zip", ".gz")
"""The endings that `read` accepts."""

_PAPERWORK = ("readme", "license", "licence", "citation", "changelog")


def choose(files: Sequence[File], reading: Reading) -> tuple[Reader, list[File]]:
    """Take the commonest family of files, or of equally common ones the largest."""
    wanted = [file for file in files if not file.path.name.lower().startswith(_PAPERWORK)] or files
    groups = {family: [file for file in wanted if file.suffix in family.suffixes] for family in _FORMATS}
    family, chosen = max(groups.items(), key=lambda item: (len(item[1]), sum(f.size for f in item[1])))
    if not chosen:
        found = (
            f"The format of {listed(f.path.name for f in files)} is unknown" if files else "It holds no files"
        )
        raise DataError(f"There is nothing to read. {found}. The known endings are {' '.join(SUFFIXES)}.")
    if others := [file.path.name for file in wanted if file.suffix not in family.suffixes]:
        reading.note(f"Files of another kind were left out: {listed(others)}.")
    return family.reader(), chosen
