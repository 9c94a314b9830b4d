"""A cellwise model's bad cells as a table, and the data with those cells replaced."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hrfpca_core.bad_cells import BadCells
from hrfpca_core.data import MatrixData
from hrfpca_core.estimators import Estimator
from hrfpca_core.recipe import way_back


def bad_cells_table(model: Estimator, data: MatrixData) -> pd.DataFrame:
    """List the cells that a cellwise model sets aside, the farthest off first.

    Args:
        model: Fitted with `cellwise=True`.
        data: The fitted observations, or new ones.

    Returns:
        A line for each bad cell: `id`, `row`, `column`, its `observed` value, the value `expected` from
        the observation's other cells, and their difference in the cell's standard deviations, `deviation`.
        Names and values are those of the data as they were read.

    Examples:
        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2")
        >>> data.values[6, 2, 3] = 50
        >>> table = bad_cells_table(HRFPCA(cellwise=True).fit(data), data)
        >>> table.loc[0, ["id", "row", "column"]].tolist(), float(table.loc[0, "observed"])
        (['7', '3', '4'], 50.0)
    """
    cells = BadCells.of(model, data)
    table = pd.DataFrame(
        {
            "id": pd.Index(cells.data.ids).take(cells.observation),
            **_as_given(cells),
            "deviation": cells.deviation,
        }
    )
    return table.iloc[np.argsort(-np.abs(cells.deviation), kind="stable")].reset_index(drop=True)


def _as_given(cells: BadCells) -> dict[str, Any]:
    """The cells' names and values as the user knows them, whatever steps were taken."""
    data = cells.data
    rows = np.array(data.row_names, dtype=object)[cells.row]
    columns = np.array(data.col_names, dtype=object)[cells.column]
    observed, expected = cells.observed.copy(), cells.expected.copy()
    for index in np.unique(cells.observation).tolist() if data.raw is not None else ():
        back, own = way_back(data, index), cells.observation == index
        at, mended = (cells.row[own], cells.column[own]), data.values[index].copy()
        mended[at] = expected[own]
        observed[own], expected[own] = back.values(data.values[index])[at], back.values(mended)[at]
        rows[own], columns[own] = back.names.rows.at(at[0]).names, back.names.columns.at(at[1]).names
    names = {"row": pd.array(rows, dtype="str"), "column": pd.array(columns, dtype="str")}
    return {**names, "observed": observed, "expected": expected}


def with_cells_replaced(model: Estimator, data: MatrixData) -> MatrixData:
    """Return the data with each bad cell at its expected value, for `write_data`.

    Args:
        model: Fitted with `cellwise=True`.
        data: The fitted observations, or new ones.

    Returns:
        A copy in the model's order of rows and columns. All other cells are as they were, gaps included.

    Examples:
        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2")
        >>> data.values[6, 2, 3] = 50
        >>> bool(with_cells_replaced(HRFPCA(cellwise=True).fit(data), data).values.max() < 20)
        True
    """
    cells = BadCells.of(model, data)
    values = cells.data.values.copy()
    values[cells.observation, cells.row, cells.column] = cells.expected
    return replace(cells.data, values=values, planted=None)
