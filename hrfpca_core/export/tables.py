"""A model's results as data frames."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrfpca_core.data import MatrixData, distinct_names
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.export.marks import Mark, Marks
from hrfpca_core.types import Floats


def observations_table(model: Estimator, data: MatrixData, *, marks: Marks | None = None) -> pd.DataFrame:
    """Give a line for each observation, in their order.

    Args:
        model: A fitted estimator.
        data: The fitted observations, or new ones.
        marks: A `Mark` for any of the observations' names.

    Returns:
        The columns of `Diagnosis.to_frame` up to `kind`; `class` and `planted` where known; `score`, `reason`
        and `clear`; `rank`, which is 1 for the highest score; and with `marks`, `mark` and `note`.

    >>> from hrfpca_core import HRFPCA, simulate
    >>> data = simulate("data2-o")
    >>> table = observations_table(HRFPCA().fit(data), data).sort_values("rank")
    >>> bool(table["clear"].iloc[0])
    True
    """
    data = as_matrix_data(data, model)
    found = diagnosis_of(model, data)
    whole = found.to_frame().assign(id=data.ids)
    # Programs may read the first release's columns by position, so all later ones follow those.
    table = whole.loc[:, :"kind"].copy()
    if data.labels is not None:
        table["class"] = data.labels
    if data.planted is not None and (data.planted != "regular").any():
        table["planted"] = data.planted
    table = table.join(whole.loc[:, "score":]).assign(rank=np.argsort(found.ranking) + 1)
    if marks is not None:
        unmarked = Mark()
        own = [marks.get(name, unmarked) for name in distinct_names(data.ids)]
        table = table.assign(mark=[mark.status for mark in own], note=[mark.note for mark in own])
    return table


def shapley_table(model: Estimator, data: MatrixData) -> pd.DataFrame:
    """Give a line for each cell of each observation.

    Args:
        model: A fitted estimator.
        data: The fitted observations, or new ones.

    Returns:
        The columns id, row, column and shapley. An observation's values sum to its squared distance.

    >>> from hrfpca_core import HRFPCA, simulate
    >>> data = simulate("data2")
    >>> shapley_table(HRFPCA().fit(data), data).shape
    (16000, 4)
    """
    data = model.align(as_matrix_data(data, model))
    return long_table(data, model.shapley(data), "shapley")


def scores_table(model: Estimator, data: MatrixData) -> pd.DataFrame:
    """Give a line for each observation with its scores on the components.

    Args:
        model: A fitted estimator.
        data: The fitted observations, or new ones.

    Returns:
        The columns id, and score_k_j for row component k and column component j.

    >>> from hrfpca_core import HRFPCA, simulate
    >>> data = simulate("data2")
    >>> list(scores_table(HRFPCA((1, 2)).fit(data), data))
    ['id', 'score_1_1', 'score_1_2']
    """
    data = as_matrix_data(data, model)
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


def as_matrix_data(data: MatrixData | Floats, model: Estimator | None = None) -> MatrixData:
    """A bare array of the model's size gets the model's names, which also mark it as prepared already."""
    if isinstance(data, MatrixData):
        return data
    if model is None or np.shape(data)[1:] != model.mean_.shape:
        return MatrixData(data)
    return MatrixData(data, row_names=model.row_names_, col_names=model.col_names_)


def diagnosis_of(model: Estimator, data: MatrixData) -> Diagnosis:
    """`model.diagnosis_` itself if these are the fitted observations, and otherwise a new one."""
    fitted, found = model.diagnosis_, model.diagnose(data)
    same = len(found) == len(fitted) and np.allclose(found.squared_distance, fitted.squared_distance)
    return fitted if same else found


def _repeated(names: Sequence[str], positions: NDArray[np.integer]) -> pd.Categorical:
    """Millions of lines take little memory when each name is held once."""
    codes, distinct = pd.factorize(pd.Index(names))
    return pd.Categorical.from_codes(codes.astype(np.int32)[positions], distinct)
