"""Model files of format version 1, which have the pattern check alone. They give the results they gave."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from hrfpca_core.covariance.fit import Factor
from hrfpca_core.covariance.laws import EstimationError
from hrfpca_core.diagnostics.judging.components import AxisComponents
from hrfpca_core.diagnostics.judging.measures import Measures
from hrfpca_core.diagnostics.judging.soda import soda_lines
from hrfpca_core.diagnostics.judging.yardstick import Yardstick
from hrfpca_core.model.fitted.factored import FactoredModel
from hrfpca_core.model.fitted.fingerprints import Fingerprints, prints_of
from hrfpca_core.model.fitted.result import FitResult, Subsets
from hrfpca_core.model.storage.fields import Arrays, decode, encode, in_arrays
from hrfpca_core.model.storage.validation import validate
from hrfpca_core.model.storage.version_2 import from_version_2

# Version 1 knows a fitted observation by its distance alone, to this many parts.
_SAME_DISTANCE = 1e-9
# Its empirical rule takes the normal law, which is the t law with very many degrees of freedom.
_AS_IF_NORMAL = 1e15


def from_version_1(description: dict[str, Any], arrays: Arrays) -> FitResult:
    result: FitResult = decode(from_version_2(_description(description, arrays)), FitResult, _arrays(arrays))
    validate(result)
    # The rest follows from values that have now been checked.
    measures, model = result.measures, result.model
    inflation = result.rule.error.inflation if result.rule.name == "empirical" else 1.0
    measures = replace(measures, optimism=np.where(measures.inside, inflation, 1.0)[:, None])
    fingerprints = replace(
        result.fingerprints,
        prints=prints_of(measures, np.zeros((len(measures.sd), 0))),
        inside=measures.inside,
        optimism=measures.optimism,
    )
    whitened_od = soda_lines(result.rule, model.components, result.q, measures, False)[0].whitened_od
    suggested = model.components.rows.before_largest_drop(), model.components.columns.before_largest_drop()
    return replace(
        result,
        measures=measures,
        fingerprints=fingerprints,
        fitted_lines=replace(result.fitted_lines, whitened_od=whitened_od, cells=model.fit.dof),
        new_lines=replace(result.new_lines, whitened_od=whitened_od, cells=model.fit.dof),
        suggestions=replace(result.suggestions, components=suggested),
    )


def _description(old: dict[str, Any], arrays: Arrays) -> dict[str, Any]:
    axes, numbers = ("rows", "columns"), old["numbers"]
    model = in_arrays(FactoredModel) | {
        "fit": {"mean": "array"} | {axis: in_arrays(Factor) for axis in axes},
        "components": {
            axis: in_arrays(AxisComponents) | {"rank": round(arrays[f"{axis}_rank"].item())} for axis in axes
        },
        "names": old["names"],
        "checks": {"cell_variance": None, "neighbours": None},
        "screen": None,
    }
    if old["method"] == "HRFPCA":
        own = in_arrays(Subsets) | {"kind": "Subsets", "objective": numbers["objective_"]}
    else:
        own = {"kind": "Likelihood", "log_likelihood": numbers["log_likelihood_"], "nu": numbers.get("nu_")}
    to_come = {"whitened_od": 0, "cells": 1}
    return old | {
        "model": model,
        "q": old["n_components"],
        "rule": _rule(old["rule"]),
        "rule_reason": old["reason"],
        "fingerprints": in_arrays(Fingerprints) | {"otherwise_inside": False, "reach": _SAME_DISTANCE},
        "measures": in_arrays(Measures),
        "fitted_lines": old["fitted_lines"] | to_come,
        "new_lines": old["new_lines"] | to_come,
        "method_result": own,
        "suggestions": {"components": [1, 1], "standardize": old["suggested_standardize"], "cellwise": False},
        "recipe": None,
    }


def _rule(old: dict[str, Any]) -> dict[str, Any]:
    rule = old | {"kind": "TheoryRule", "reasons": ["pattern"]}
    if old["name"] != "empirical":
        return rule
    # Version 1 divides a new observation's distance by f. Now a fitted one's is multiplied by it.
    inflation = decode(old["error"], EstimationError, {}, ("rule", "error")).inflation
    power, location, scale = (
        decode(old[name], float, {}, ("rule", name)) for name in ("power", "location", "scale")
    )
    stretch, shift = inflation**power, float(special.boxcox(1 / inflation, power))
    yardstick = encode(Yardstick((location - shift) * stretch, scale * stretch, power), Yardstick, {})
    return rule | {"kind": "EmpiricalRule", "yardsticks": [yardstick], "degrees": _AS_IF_NORMAL}


def _arrays(old: Arrays) -> Arrays:
    if old["in_fit"].ndim != 1:
        raise ValueError(f"in_fit has shape {old['in_fit'].shape}")
    empty = Fingerprints.none(old["mean"].size, inside=False)
    return (
        {name.removesuffix("_"): array for name, array in old.items()}
        | {f"fingerprints_{name}": getattr(empty, name) for name in in_arrays(Fingerprints)}
        | {"inside": old["in_fit"], "present": np.array(1.0), "optimism": np.ones((1, 1))}
        | {"others": np.zeros((len(old["in_fit"]), 0))}
    )
