"""Read tables, arrays, time series and pictures as `MatrixData`."""

from hrfpca_core.io.files import NamedBytes
from hrfpca_core.io.formats import SUFFIXES
from hrfpca_core.io.limits import PAGE_IMAGE_SIDE
from hrfpca_core.io.reader import read

__all__ = ["PAGE_IMAGE_SIDE", "SUFFIXES", "NamedBytes", "read"]
