"""Find and explain outliers in matrix-valued data."""

from hrfpca_core import datasets
from hrfpca_core.data import MatrixData
from hrfpca_core.datasets import contaminate, simulate
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import FPCA, HRFPCA, RFPCA, TPCA, load_model
from hrfpca_core.io import read

__version__ = "0.1.0"

__all__ = [
    "FPCA",
    "HRFPCA",
    "RFPCA",
    "TPCA",
    "DataError",
    "MatrixData",
    "contaminate",
    "datasets",
    "load_model",
    "read",
    "simulate",
]
