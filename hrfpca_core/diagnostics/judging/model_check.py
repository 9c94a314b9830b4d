"""The model check: do the distances follow the distribution that matrix-normal data would give?"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hrfpca_core.covariance.laws import KEPT_QUANTILE, EstimationError
from hrfpca_core.diagnostics.judging.cutoffs import TheoryRule
from hrfpca_core.diagnostics.judging.measures import Measures
from hrfpca_core.types import Floats

_SURPRISE = 1e-3


@dataclass(frozen=True, eq=False)
class ModelCheck:
    """A Q–Q plot's points, ascending and on the scale of MMD², and what they amount to."""

    theoretical: Floats
    observed: Floats
    verdict: str
    is_normal: bool


def check_model(measures: Measures, error: EstimationError, cells: int, is_normal: bool) -> ModelCheck:
    rule = TheoryRule("calibrated", KEPT_QUANTILE, error)
    distances, inside = measures.squared_distance, measures.inside
    n = len(distances)
    beyond = int(np.count_nonzero(distances > rule.limits(measures)[:, 0]))
    too_many = beyond > 0 and special.bdtrc(beyond - 1, n, 1 - KEPT_QUANTILE) < _SURPRISE
    # Outliers would push the bulk into the lower quantiles and off the line; they share the top one instead.
    bulk = min(n, max(round((n - beyond) / KEPT_QUANTILE), 1)) if is_normal and too_many else n
    law = error.inside(cells)
    levels = (np.minimum(np.arange(n), bulk - 1) + 0.5) / bulk
    theoretical = law.quantile(levels)
    observed = np.sort(distances * cells / rule.expected(measures.dof, inside))
    chance = f"chance would give about {n * (1 - KEPT_QUANTILE):,.0f}"
    if not is_normal:
        # A shrunk fit makes all distances smaller, which is not what the plot is to show.
        observed *= np.median(theoretical) / (np.median(observed) or np.median(theoretical))
        verdict = (
            "The data are not matrix normal, or are too few to tell. Cutoffs from theory would mislead, so "
            "only the empirical rule is reliable here. Its p-values are more a ranking than a probability."
        )
    elif too_many:
        verdict = (
            f"The bulk of the data agrees with a matrix-normal model, but {beyond:,} observations lie beyond "
            f"it where {chance}. They are outliers, or the tails are heavier than normal."
        )
    else:
        verdict = (
            f"The data agree with a matrix-normal model: {beyond:,} lie beyond its 97.5% line, and {chance}."
        )
    return ModelCheck(theoretical, observed, verdict, is_normal)
