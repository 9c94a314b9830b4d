"""Name the good observations: one class, or a range of dates."""

from dataclasses import replace
from datetime import date

import numpy as np

from hrfpca_core.data import MatrixData, distinct_names
from hrfpca_core.dates import dates_of
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import Estimator
from hrfpca_core.recipe import Recipe
from hrfpca_core.steps import Keep


def is_known_good(model: Estimator) -> bool:
    return bool(model.get_params().get("novelty"))


def of_dates(data: MatrixData, first: date | None, last: date | None) -> Keep:
    """The step that keeps the observations which begin from `first` to `last`. Either may be left open."""
    if (dates := dates_of(data.ids)) is None:
        raise DataError(f"The observations are not named by dates, but as in “{data.ids[0][:60]}”.")
    low, high = dates.days.min(), dates.days.max()
    within = (dates.days >= np.datetime64(first or low)) & (dates.days <= np.datetime64(last or high))
    if not within.any():
        raise DataError(f"No observation lies in that range of dates. They run from {low} to {high}.")
    names, at = distinct_names(data.ids), np.flatnonzero(within)
    if at[-1] - at[0] + 1 == len(at):
        return Keep("observations", first=names[at[0]], last=names[at[-1]])
    return Keep("observations", [names[position] for position in at])


def the_others(raw: MatrixData, recipe: Recipe | None) -> MatrixData | None:
    """The raw observations that the recipe's steps did not keep as the good ones."""
    named = replace(raw, ids=distinct_names(raw.ids))
    kept = named
    for step in recipe.steps if recipe else ():
        if isinstance(step, Keep) and step.picks_observations:
            kept = step.apply(kept)
    others = ~np.isin(named.ids, kept.ids)
    return raw.take(others) if others.any() else None
