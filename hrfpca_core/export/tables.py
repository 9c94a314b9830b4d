"""A model's results as data frames."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import Estimator
from hrfpca_core.types import Floats, Indices


def observations_table(model: Estimator, data: MatrixData, *, new: bool = False) -> pd.DataFrame:
    """A line for each observation: `Diagnosis.to_frame`, and its class and what was planted, where known.

    `data` are those that the model was fitted to, unless `new` is true. New ones have cutoffs of their own.
    """
    data = as_matrix_data(data)
    table = diagnosis_of(model, data, new).to_frame().assign(id=data.ids)
    if data.labels is not None:
        table["class"] = data.labels
    if data.planted is not None and (data.planted != "regular").any():
        table["planted"] = data.planted
    return table


def shapley_table(model: Estimator, data: MatrixData) -> pd.DataFrame:
    """A line for each cell: id, row, column and shapley. An observation's sum to its squared distance."""
    data = model.align(as_matrix_data(data))
    return long_table(data, model.shapley(data), "shapley")


def scores_table(model: Estimator, data: MatrixData) -> pd.DataFrame:
    """A line for each observation: id, and score_k_j on row component k and column component j."""
    data = as_matrix_data(data)
    table = pd.DataFrame(model.transform(data), columns=model.get_feature_names_out())
    table.insert(0, "id", data.ids)
    return table


def data_table(data: MatrixData) -> pd.DataFrame:
    """The data in the long layout that `read` knows."""
    table = long_table(data, data.values, "value")
    if data.labels is not None:
        table["class"] = _repeated(data.labels.tolist(), np.arange(len(data)).repeat(data.values[0].size))
    return table


def long_table(data: MatrixData, values: Floats, title: str) -> pd.DataFrame:
    positions = np.indices(values.shape, dtype=np.int32).reshape(3, -1)
    keys = zip(("id", "row", "column"), (data.ids, data.row_names, data.col_names), positions, strict=True)
    return pd.DataFrame({key: _repeated(names, at) for key, names, at in keys} | {title: values.ravel()})


def as_matrix_data(data: MatrixData | Floats) -> MatrixData:
    return data if isinstance(data, MatrixData) else MatrixData(data)


def diagnosis_of(model: Estimator, data: MatrixData, new: bool) -> Diagnosis:
    """The diagnosis of new data, or else the model's own, once `data` prove to be what it describes."""
    if new:
        return model.diagnose(data)
    fitted = model.diagnosis_
    if len(fitted) == len(data):
        sample = np.unique(np.linspace(0, len(data) - 1, 20).astype(int))
        again = model.diagnose(data.take(sample)).squared_distance
        if np.allclose(again, fitted.squared_distance[sample], rtol=1e-3, atol=1e-3, equal_nan=True):
            return fitted
    raise DataError("These are not the observations that the model was fitted to. Score them with new=True.")


def _repeated(names: Sequence[str], positions: Indices) -> pd.Categorical:
    """Millions of lines take little memory when each name is held once."""
    codes, distinct = pd.factorize(pd.Index(names))
    return pd.Categorical.from_codes(codes.astype(np.int32)[positions], distinct)
