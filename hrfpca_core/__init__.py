"""Find and explain outliers in matrix-valued data."""

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError

__version__ = "0.1.0"

__all__ = ["DataError", "MatrixData"]
