"""How the expectation moves with the dates, beside what was observed."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.data import MatrixData, along_time
from hrfpca_core.steps.averages import finite, mean_present
from hrfpca_core.steps.calendar.step import Calendar
from hrfpca_core.types import Floats


@dataclass(frozen=True, eq=False)
class Levels:
    """Both are (n, variables): an observation's mean, and the mean that was expected of the same cells."""

    variables: tuple[str, ...]
    observed: Floats
    expected: Floats


def levels_of(data: MatrixData) -> Levels | None:
    """None unless a `Calendar` has prepared the data."""
    if data.recipe is None or (before := data.raw) is None:
        return None
    titles = {name: name for name in along_time(before).row_names}
    for step in data.recipe.cell_steps:
        if isinstance(step, Calendar):
            given = along_time(before)
            observed = finite(given.values)
            expected = np.where(np.isnan(observed), np.nan, step.expected(before))
            variables = tuple(titles.get(name, name) for name in given.row_names)
            return Levels(variables, mean_present(observed, 2), mean_present(expected, 2))
        before, titles = step.apply(before), {name: step.retitle(name, now) for name, now in titles.items()}
    return None
