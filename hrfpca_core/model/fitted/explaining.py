"""Putting together the explanation of one observation, and its repair."""

from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.checks.shares import shapley_values
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.diagnostics.explaining.repair import Repair, repair
from hrfpca_core.model.fitted.result import FitResult
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.names import Names
from hrfpca_core.recipe import way_back
from hrfpca_core.steps.matching import matched
from hrfpca_core.steps.pictures.originals import own_picture
from hrfpca_core.types import Floats
from hrfpca_core.way_back import WayBack


def explain(result: FitResult, values: Floats, prepared: MatrixData | None) -> Explanation:
    """`values` is a stack of one. `prepared` is what it came from, unless that was a bare array."""
    model = result.model
    one = model.admit(values, None if prepared is None else prepared.ids)
    fit, found, residual = model.fit, result.diagnose(one), model.residuals(one)
    checks = model.checks.of(fit, residual, one.missing)
    return Explanation(
        observed=_as_given(values, one),
        typical=fit.mean,
        spread=model.spread,
        expected=fit.mean + residual[0] - fit.gradient(residual[0]) / fit.curvature,
        contribution=shapley_values(fit, residual, one.missing)[0],
        squared_distance=float(found.squared_distance[0]),
        cutoff=float(found.distance_cutoff[0]),
        flagged=bool(found.flagged[0]),
        score=float(found.score[0]),
        score_cutoff=found.score_cutoff,
        reason=str(found.reason[0]),
        set_aside=np.zeros(fit.mean.shape, dtype=bool) if one.bad is None else one.bad[0],
        way_back=WayBack(model.names) if prepared is None else _way_back(prepared, model.names),
        too_sparse=bool(found.too_sparse[0]),
        _names=model.names,
        _fit=fit,
        _residual=residual[0],
        _checks=tuple(checks[at] for at in found.checks_in_order(0)),
        _neighbours=model.checks.neighbours,
    )


def find_repair(result: FitResult, values: Floats) -> Repair:
    """For a stack of one."""
    model, one = result.model, result.model.admit(values, None)
    cutoff, residual = float(result.diagnose(one).distance_cutoff[0]), model.residuals(one)[0]
    unused = np.zeros(residual.shape, dtype=bool) if one.missing is None else one.missing[0]

    def is_flagged(repaired: Floats) -> bool:
        return bool(result.diagnose(model.admit(repaired[None], None)).flagged[0])

    return repair(model.fit, _as_given(values, one), residual, unused, cutoff, is_flagged)


def _as_given(values: Floats, one: Observations) -> Floats:
    """To the last digit, with gaps in the cells that the model ignores."""
    return np.where(np.isnan(one.values[0]), np.nan, values[0])


def _way_back(data: MatrixData, names: Names) -> WayBack:
    """From the cells in the order of the model's `names` to the user's."""
    if data.raw is None:
        return WayBack(names, picture=own_picture(data) if data.is_image else None)
    back, numbers = way_back(data), np.arange(data.values.size, dtype=np.float64).reshape(data.values.shape)
    if data.planted is not None and data.planted[0] != "regular":
        # An outlier was planted in the prepared values, of which the raw ones know nothing.
        back = WayBack(back.names, back.values, back.occasion)
    cells = matched(replace(data, values=numbers, whole=None), names).values[0]
    if np.array_equal(cells, numbers[0]):
        return back
    if np.isnan(cells).any():  # These data were prepared without a row that the model has.
        return WayBack(names)
    rows, columns = np.divmod(cells.astype(np.intp), len(data.col_names))
    return back.of_part(data.values[0], rows[:, 0], columns[0])
