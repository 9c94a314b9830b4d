"""A model's results as data frames."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.types import Floats


def observations_table(model: Estimator, data: MatrixData) -> pd.DataFrame:
    """A line for each fitted or new observation: `Diagnosis.to_frame`, its class and what was planted."""
    data = as_matrix_data(data)
    table = diagnosis_of(model, data).to_frame().assign(id=data.ids)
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


def diagnosis_of(model: Estimator, data: MatrixData) -> Diagnosis:
    """`model.diagnosis_` itself if these are the fitted observations, and otherwise a new one."""
    fitted, found = model.diagnosis_, model.diagnose(data)
    same = len(found) == len(fitted) and np.allclose(found.squared_distance, fitted.squared_distance)
    return fitted if same else found


def _repeated(names: Sequence[str], positions: NDArray[np.integer]) -> pd.Categorical:
    """Millions of lines take little memory when each name is held once."""
    codes, distinct = pd.factorize(pd.Index(names))
    return pd.Categorical.from_codes(codes.astype(np.int32)[positions], distinct)
