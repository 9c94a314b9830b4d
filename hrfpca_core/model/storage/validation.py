"""Whether the values of a model file make sense together. `fields` has checked their types."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hrfpca_core.diagnostics.checks.neighbours import Neighbours, stretch_count
from hrfpca_core.diagnostics.judging.conformal import ConformalRule
from hrfpca_core.diagnostics.judging.cutoffs import EmpiricalRule
from hrfpca_core.model.fitted.result import FitResult, Subsets, checked_components

_ANY, _SOME = (-np.inf, np.inf), (0.0, np.inf)
_POSITIVE = (np.finfo(np.float64).tiny, np.inf)
_BELOW_ONE = 1 - np.finfo(np.float64).epsneg
_NUMBER: list[tuple[int, ...]] = [()]

Expectation = tuple[str, Any, list[tuple[int, ...]], tuple[Any, Any]]
"""A name, its value, the shapes that it may have, and the range of its entries."""


def validate(result: FitResult) -> None:
    """Raise a ValueError that names the first value that cannot be right."""
    for expectations in (_of_model(result), _of_measures(result), _of_cutoffs(result)):
        for name, value, shapes, (low, high) in expectations:
            if np.shape(value) not in shapes:
                raise ValueError(f"{name} has shape {np.shape(value)} in place of {shapes[0]}")
            if np.size(value) and not low <= np.min(value) <= np.max(value) <= high:
                wrong = np.min(value) if np.min(value) < low else np.max(value)
                raise ValueError(f"{name} cannot be {wrong:g}")
    shape = result.model.fit.mean.shape
    checked_components(result.q, shape)
    checked_components(result.suggestions.components, shape)
    if result.rule.reasons != result.model.checks.reasons:
        raise ValueError("its cutoffs are for other checks than it has")
    with np.errstate(all="ignore"):
        limits = result.rule.limits(result.measures)
    if not (np.isfinite(limits).all() and (limits > 0).all()):
        raise ValueError("its cutoffs are not positive numbers")


def _of_model(result: FitResult) -> Iterator[Expectation]:
    model = result.model
    shape = len(model.names.rows.names), len(model.names.columns.names)
    yield "mean", model.fit.mean, [shape], _ANY
    yield "cell_scale", model.cell_scale, [shape], _POSITIVE
    yield "spread", model.spread, [shape], _SOME
    yield "unseen", model.unseen, [shape], _ANY
    yield "distance_scale", result.distance_scale, _NUMBER, _POSITIVE
    for axis, size in zip(("rows", "columns"), shape, strict=True):
        factor, components = getattr(model.fit, axis), getattr(model.components, axis)
        for name, matrix in (("covariance", factor), ("whitener", factor), ("vectors", components)):
            yield f"{axis}_{name}", getattr(matrix, name), [(size, size)], _ANY
        yield f"the diagonal of {axis}_covariance", factor.covariance.diagonal(), [(size,)], _SOME
        yield f"the diagonal of the {axis}' precision", factor.precision_diagonal, [(size,)], _POSITIVE
        yield f"{axis}_log_det", factor.log_det, _NUMBER, _ANY
        yield f"{axis}_rank", [factor.rank, components.rank], [(2,)], (0.5, size)
        for name, limits in (("unit", _POSITIVE), ("eigenvalues", _SOME), ("variances", _POSITIVE)):
            yield f"{axis}_{name}", getattr(components, name), [(size,)], limits
    if model.checks.cell_variance is not None:
        yield "checks_cell_variance", model.checks.cell_variance, [shape], _POSITIVE
    if model.checks.neighbours is not None:
        yield from _of_neighbours(model.checks.neighbours, shape)
    if model.last_digit is not None:
        yield "last_digit_rest", model.last_digit.rest, [shape], _ANY
        yield "last_digit_step", model.last_digit.step, [shape], (0, 1)
    if model.screen is not None:
        yield "screen_variance", model.screen.variance, [shape], _POSITIVE
        yield "screen.most", model.screen.most, _NUMBER, (0, model.fit.mean.size)


def _of_neighbours(neighbours: Neighbours, shape: tuple[int, int]) -> Iterator[Expectation]:
    rows, steps = shape[::-1] if neighbours.transposed else shape
    yield "the neighbours' unit", neighbours.unit, [shape], _POSITIVE
    sets, usuals = [(neighbours.shapes, rows * steps)], [(neighbours.usual_cells, rows * steps)]
    if (series := neighbours.series) is not None:
        sets += [(series.characters, 3 * rows)]
        usuals += [(series.usual_traits, 3 * rows), (series.usual_stretches, rows * stretch_count(steps))]
        yield "the traits' curve", series.traits.curve, [(rows, steps)], _ANY
        yield "the traits' usual term", series.traits.usual, [(2, rows, steps)], _POSITIVE
        yield "the traits' centre", series.traits.centre, [(3 * rows,)], _ANY
        yield "the traits' unit", series.traits.unit, [(3 * rows,)], _POSITIVE
        if series.traits.pinned is not None:
            yield "the list of pinned traits", series.traits.pinned, [(3 * rows,)], _ANY
    for prototypes, features in sets:
        count = max(prototypes.means.size // features, 1)
        yield "the prototypes' mean", prototypes.means, [(count, features)], _ANY
    for usual, features in usuals:
        yield "the variance about the prototypes", usual.variance, [(features,)], _POSITIVE
        yield "a nugget", usual.nugget, _NUMBER, _POSITIVE


def _of_measures(result: FitResult) -> Iterator[Expectation]:
    measures, prints, cells = result.measures, result.fingerprints, result.model.fit.mean.size
    n = max(measures.squared_distance.size if result.ids is None else len(result.ids), 1)
    checks = len(result.model.checks.reasons)
    for name in ("squared_distance", "sd", "od"):
        yield name, getattr(measures, name), [(n,)], _SOME
    yield "dof", measures.dof, [(n,), ()], (1, cells)
    yield "present", measures.present, [(n,), ()], (0, 1)
    yield "inside", measures.inside, [(n,), ()], _ANY
    yield "others", measures.others, [(n, checks - 1)], _SOME
    yield "optimism", measures.optimism, [(n, checks), (n, 1), (1, 1)], _POSITIVE
    known, probes = prints.inside.size, prints.probes.size // cells
    yield "fingerprints_inside", prints.inside, [(known,)], _ANY
    yield "fingerprints_probes", prints.probes, [(probes, cells)], _ANY
    yield "fingerprints_prints", prints.prints, [(known, probes + 1)], _ANY
    yield "fingerprints_optimism", prints.optimism, [(known, checks), (known, 1)], _POSITIVE
    yield "fingerprints.reach", prints.reach, _NUMBER, (_POSITIVE[0], 1)
    if isinstance(own := result.method_result, Subsets):
        yield "raw_support", own.raw_support, [(n,)], _ANY
        yield "support", own.support, [(n,)], _ANY
    elif own.nu is not None:
        yield "nu", own.nu, _NUMBER, _POSITIVE


def _of_cutoffs(result: FitResult) -> Iterator[Expectation]:
    rule = result.rule
    yield "the quantile", rule.quantile, _NUMBER, (0.5, _BELOW_ONE)
    yield "the size of the fit", rule.error.size, _NUMBER, (2, max(len(result.measures.sd), 3))
    yield "the precision of the fit", rule.error.precision, _NUMBER, (1e-3, _BELOW_ONE)
    for lines in (result.fitted_lines, result.new_lines):
        yield "a SODA line", [lines.sd, lines.od, lines.leak, lines.whitened_od], [(4,)], _SOME
        yield "the SODA lines' count of cells", lines.cells, _NUMBER, (1, result.model.fit.mean.size)
    if isinstance(rule, ConformalRule):
        yield "the good scores", rule.good, [(max(rule.good.size, 1),)], _ANY
        yield "a step between the good scores", np.diff(rule.good), [(rule.good.size - 1,)], _SOME
    if isinstance(rule, EmpiricalRule):
        yield "the softness of the maximum", rule.softness, _NUMBER, (0, 10)
        yield "the degrees of freedom", rule.degrees, _NUMBER, (1, np.inf)
        yield (
            "the list of scales",
            [each.scale for each in rule.yardsticks],
            [(len(rule.reasons),)],
            _POSITIVE,
        )
        for each in rule.yardsticks:
            yield (
                "a share or power",
                [each.power, each.usual_share, *each.shares],
                [(2 + len(each.offsets),)],
                (0, 1),
            )
            yield "a yardstick's widenings", each.widenings, [(max(len(each.shares), 1),)], (1, np.inf)
            yield "a yardstick's noise", each.noise, _NUMBER, _SOME
