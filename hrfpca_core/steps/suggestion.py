"""Which steps the data call for."""

from dataclasses import replace
from typing import Literal

import numpy as np

from hrfpca_core.data import MatrixData, along_time, distinct_names
from hrfpca_core.steps.align import Align
from hrfpca_core.steps.averages import finite, mean_present, share_explained, typical
from hrfpca_core.steps.base import WORTH_TAKING, Step
from hrfpca_core.steps.calendar.step import Calendar
from hrfpca_core.steps.choosing import Choice
from hrfpca_core.steps.pictures.colour import Colour
from hrfpca_core.steps.relative import Relative
from hrfpca_core.steps.transforms import MOST_NEGATIVE, Log
from hrfpca_core.types import Floats, no_progress

# All three are those of a log-normal variable whose ninth decile is four times its first. With less spread
# than that, a logarithm is nearly a straight line and changes little.
_LEAST_DECILE_RATIO = 4.0
_LEAST_QUARTILE_RATIO = 2.0
_LEAST_SKEW = 1 / 3
_MOST_OBSERVATIONS = 2_000


def suggested(data: MatrixData) -> tuple[Step, ...]:
    """The steps that these data call for, each only where it explains enough of data that were held out.

    Args:
        data: As read, or after steps that only choose. Data whose values a step has changed get none.

    Returns:
        The steps in order, to give to `prepare`.

    >>> from hrfpca_core import datasets
    >>> suggested(datasets.load("gapminder")), suggested(datasets.load("data2"))
    ((Relative(to='class'),), ())
    """
    if data.recipe is not None and not all(isinstance(step, Choice) for step in data.recipe.steps):
        return ()
    data = replace(data, row_names=distinct_names(data.row_names), col_names=distinct_names(data.col_names))
    aligned: list[Step] = [Align()] if Align().pays(data) else []
    if aligned and not data.is_image:  # What else pays cannot be told from recordings that are cut.
        return tuple(aligned)
    # A calendar evens out sizes by itself, and leaves a class of days little to explain.
    if not data.is_image and Calendar().pays(data):
        return (Calendar(),)
    found = [*aligned, Colour()] if Colour().pays(data) else aligned
    if variables := suggested_logarithms(data):
        logged = Log(variables).take(data, no_progress)[1]
        if _size_explains(logged, variables):
            data = logged
            is_unnamed = variables == ("1",) == along_time(data.take(0)).row_names
            found.append(Log(None if is_unnamed else variables))
    if (by_class := Relative(to="class")).pays(data):
        found.append(by_class)
    return tuple(found)


def _size_explains(logged: MatrixData, variables: tuple[str, ...]) -> bool:
    """Whether an observation's size in every other column tells its values in the rest."""
    logged = along_time(logged)
    values = finite(
        logged.values[:: -(-len(logged) // _MOST_OBSERVATIONS), np.isin(logged.row_names, variables)]
    )
    off = values - typical(values)
    if off.shape[2] < 2:
        return True
    size, held_out = mean_present(off[:, :, ::2], 2), off[:, :, 1::2]
    return share_explained(held_out - size[:, :, None], held_out) >= WORTH_TAKING


def suggested_logarithms(data: MatrixData) -> tuple[str, ...]:
    """Name the variables that are positive and skewed, on which large observations are flagged for size.

    Args:
        data: Raw or prepared. Variables that a step has transformed are not suggested, nor are pictures.

    Returns:
        Names to give to `Log`; none where no logarithm is called for.

    >>> import numpy as np
    >>> from hrfpca_core import MatrixData
    >>> values = np.random.default_rng(0).normal(9, 1, size=(200, 2, 5))
    >>> values[:, 1] = np.exp(values[:, 1])
    >>> suggested_logarithms(MatrixData(values, row_names=["age", "income"]))
    ('income',)
    """
    if data.is_image:
        return ()
    steps = () if data.recipe is None else data.recipe.steps
    data = along_time(data if data.recipe is None else data.recipe.with_raw_names(data))
    sample = data.values[:: -(-len(data) // _MOST_OBSERVATIONS)]
    shapes = {
        name: _shape(sample[:, row])
        for row, name in enumerate(data.row_names)
        if all(step.retitle(name, name) == name for step in steps)
    }
    if "skewed" not in shapes.values():
        return ()
    # Where one variable is skewed by size, others that range as widely are sizes too.
    return tuple(name for name, shape in shapes.items() if shape != "narrow")


def _shape(values: Floats) -> Literal["narrow", "wide", "skewed"]:
    """Judge each time step by its quantiles, so that neither outliers nor a trend pass for skew."""
    counts = np.isfinite(values).sum(axis=0)
    if not counts.any() or (values < 0).sum() > MOST_NEGATIVE * counts.sum():
        return "narrow"
    if (values == 0).any():  # Counts hold zeros, so their sizes are compared over all steps together.
        sizes = mean_present(finite(values), 1)
        if (values := sizes[sizes > 0, None]).size < np.count_nonzero(~np.isnan(sizes)) / 2:
            return "narrow"
        counts = np.array([len(values)])
    ordered = np.sort(np.where(np.isfinite(values), values, np.nan), axis=0)[:, counts > 0]
    ranks = np.rint(np.outer([0.1, 0.25, 0.5, 0.75, 0.9], counts[counts > 0] - 1)).astype(np.intp)
    low, lower, middle, upper, high = np.take_along_axis(ordered, ranks, axis=0)
    is_wide = (low > 0) & (high / _LEAST_DECILE_RATIO >= low) & (upper / _LEAST_QUARTILE_RATIO >= lower)
    is_skewed = is_wide & ((high - middle) - (middle - low) >= _LEAST_SKEW * (high - low))
    return "skewed" if is_skewed.mean() >= 0.5 else "wide" if is_wide.mean() >= 0.5 else "narrow"
