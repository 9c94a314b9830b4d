"""Read tables, arrays, time series and pictures as `MatrixData`."""

from hrfpca_core.io.files import NamedBytes
from hrfpca_core.io.for_model import read_later
from hrfpca_core.io.formats import SUFFIXES
from hrfpca_core.io.limits import PAGE_IMAGE_SIDE
from hrfpca_core.io.reader import attempt, offers_of, read
from hrfpca_core.io.reading import Offer, Reading
from hrfpca_core.io.wording import in_plain_words

__all__ = [
    "PAGE_IMAGE_SIDE",
    "SUFFIXES",
    "NamedBytes",
    "Offer",
    "Reading",
    "attempt",
    "in_plain_words",
    "offers_of",
    "read",
    "read_later",
]
