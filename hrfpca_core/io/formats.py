"""Which reader takes which files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import ARCHIVE_SUFFIXES, COMPRESSED_SUFFIXES, File
from hrfpca_core.io.reading import Reading, listed
from hrfpca_core.io.side_classes import with_side_classes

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
JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
STATISTICAL_SUFFIXES = (".dta", ".sas7bdat", ".xpt", ".sav", ".zsav", ".por")
HDF5_SUFFIXES = (".h5", ".hdf5", ".hdf", ".he5")
_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".data")

_TABLES = Format(
    "tables.sets",
    (*_TEXT_SUFFIXES, *EXCEL_SUFFIXES, *PARQUET_SUFFIXES, *JSON_SUFFIXES, *STATISTICAL_SUFFIXES),
)
_SERIES = Format("uea", (".ts",))
_PICTURES = Format(
    "pictures.images", (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp", ".pgm", ".ppm")
)
_FORMATS = (
    _TABLES,
    Format("arrays.containers", (".npy", ".npz", ".mat", ".rda", ".rdata", ".rds", *HDF5_SUFFIXES)),
    Format("arrays.labelled", (".nc", ".nc4", ".cdf")),
    _SERIES,
    Format("arff", (".arff",)),
    Format("edf", (".edf", ".bdf")),
    _PICTURES,
    Format("pictures.video", (".mp4", ".mov", ".m4v", ".avi", ".mkv", ".webm")),
)
SUFFIXES = (
    *(suffix for family in _FORMATS for suffix in family.suffixes),
    *ARCHIVE_SUFFIXES,
    *COMPRESSED_SUFFIXES,
)
"""The endings that `read` accepts."""

_OPTIONAL_LIBRARIES = ("av",)
_PAPERWORK = ("readme", "license", "licence", "citation", "changelog")
_MOST_ILLUSTRATIONS = 4
_LINE_BYTES = 120  # A table of labels has at most this much for each picture.


def installed_extras() -> tuple[str, ...]:
    """Name the optional libraries that are there now. A cached reading holds while these stay the same."""
    return tuple(name for name in _OPTIONAL_LIBRARIES if find_spec(name))


def reader_for(files: Sequence[File], reading: Reading) -> tuple[Reader, list[File]]:
    """Take the family of files that holds the data, and set the others aside with a note."""
    wanted = [file for file in files if not file.path.name.lower().startswith(_PAPERWORK)] or files
    groups = {family: [file for file in wanted if file.suffix in family.suffixes] for family in _FORMATS}
    family = max(groups, key=lambda family: _claim(family, groups[family], wanted))
    if not groups[family]:
        found = (
            f"The format of {listed(f.path.name for f in files)} is unknown" if files else "It holds no files"
        )
        raise DataError(f"There is nothing to read. {found}. The known endings are {' '.join(SUFFIXES)}.")
    others = [file for file in wanted if file.suffix not in family.suffixes]
    if others:
        reading.note(f"Files of another kind were left out: {listed(file.path.name for file in others)}.")

    def read_files(chosen: Sequence[File], reading: Reading) -> MatrixData:
        data = family.reader()(chosen, reading)
        # Among pictures, masks and an overview are no observations.
        is_one_each = len(data) == len(chosen) > 1 or (data.is_image and 1 < len(data) < len(chosen))
        return with_side_classes(data, others, reading) if is_one_each else data

    return read_files, groups[family]


def _claim(family: Format, files: Sequence[File], everything: Sequence[File]) -> tuple[float, int]:
    """The commonest family has the best claim, and of equally common ones the largest."""
    size = sum(file.size for file in files)
    # The UCR and UEA archives pack each dataset in several formats, of which .ts says most.
    if family is _SERIES and files:
        stems = {file.path.stem for file in files}
        if any(file.path.stem in stems and file.suffix != ".ts" for file in everything):
            return len(everything), size
    if family is _PICTURES and _are_illustrations(files, everything):
        return 0.75, size  # Less than one file of data, and more than JSON alone.
    # JSON beside other data describes them.
    return sum(file.suffix != ".json" for file in files) or 0.5 * bool(files), size


def _are_illustrations(pictures: Sequence[File], everything: Sequence[File]) -> bool:
    """Whether a few pictures lie beside data: a file that is neither prose nor just their labels."""
    of_data = set(SUFFIXES) - {*_PICTURES.suffixes, ".txt", ".json"}
    largest = max((file.size for file in everything if file.suffix in of_data), default=0)
    return 0 < len(pictures) <= _MOST_ILLUSTRATIONS and largest > _LINE_BYTES * len(pictures)
