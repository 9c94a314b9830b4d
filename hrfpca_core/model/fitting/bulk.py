"""Whether the bulk of the fitted data is matrix normal, which decides the rule under "auto"."""

import numpy as np

from hrfpca_core.covariance import normality
from hrfpca_core.covariance.flipflop import SubsetFitter
from hrfpca_core.covariance.gaps import observed_distances
from hrfpca_core.covariance.mmcd import Subset, default_support_size, nearest
from hrfpca_core.covariance.reweight import reweight_calibrated
from hrfpca_core.model.fitted.result import Subsets
from hrfpca_core.model.fitting.methods import Estimate
from hrfpca_core.model.shaping.shaped import Shaped
from hrfpca_core.recipe import Recipe
from hrfpca_core.types import no_progress


def why_not_normal(found: Estimate, shaped: Shaped, recipe: Recipe | None, cutoff: str) -> str | None:
    """The reason, for a sentence; None where the data count as matrix normal."""
    if recipe is not None and not all(step.allows_theory for step in recipe.steps):
        return "the preparation has made the observations depend on each other, which theory does not allow"
    if shaped.has_level_series:
        return "a series keeps its level from step to step, which matrix-normal data do not"
    if found.is_shrunk:
        return "there are too few observations of this size to test for matrix-normal data"
    return None if _bulk_is_normal(found, shaped, cutoff) else "the bulk of the data is not matrix normal"


def _bulk_is_normal(found: Estimate, shaped: Shaped, cutoff: str) -> bool:
    """Judged on a reweighted fit, whatever the method: outliers must not decide it."""
    if found.is_normal is not None:
        return found.is_normal
    values, missing, fit, kept = shaped.values, shaped.missing, found.fit, found.weights > 0
    if not isinstance(found.result, Subsets):
        distances = shaped.floor(fit).squared_distances(values)
        half = nearest(distances, default_support_size(len(values), shaped.shape))
        looks_normal = normality.half_looks_normal(distances[half], fit.dof)
        looks_normal = looks_normal and not shaped.has_heavy_ties(half)
        if cutoff == "paper" or not looks_normal:
            return looks_normal
        fitter = SubsetFitter(values)
        start = fitter.fit(half, fit, 1e-4)
        bulk = reweight_calibrated(
            fitter, Subset(half, start, start.squared_distances(values)), shaped.floor, no_progress
        )
        fit, kept = bulk.fit, bulk.support
    fit = shaped.floor(fit)
    sample = shaped.sample(normality.SAMPLE)
    if missing is not None:
        sample = sample[~missing[sample].all(axis=(1, 2))]
    distances, dof = observed_distances(fit, values[sample], None if missing is None else missing[sample])
    size = int(np.count_nonzero(kept))
    departures = normality.departures(fit, size, values[sample], kept[sample], distances, dof)
    return bool(max(departures.values()) < 1)
