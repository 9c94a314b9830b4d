"""The names in a model file, and the attribute that each stands for.

On the left of each `=` is the file's name, which never changes. On the right is the code's, which may.
A new entry needs a value for older files, in `version_2`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.covariance.laws import EstimationError
from hrfpca_core.diagnostics.checks.neighbours import Neighbours, SeriesChecks
from hrfpca_core.diagnostics.checks.prototypes import Prototypes, UsualSquares
from hrfpca_core.diagnostics.checks.traits import Traits
from hrfpca_core.diagnostics.judging.cell_screen import CellScreen
from hrfpca_core.diagnostics.judging.components import AxisComponents, Components
from hrfpca_core.diagnostics.judging.conformal import ConformalRule
from hrfpca_core.diagnostics.judging.cutoffs import EmpiricalRule, TheoryRule
from hrfpca_core.diagnostics.judging.measures import Checks, Measures
from hrfpca_core.diagnostics.judging.soda import SodaLines
from hrfpca_core.diagnostics.judging.yardstick import Yardstick
from hrfpca_core.model.fitted.factored import FactoredModel
from hrfpca_core.model.fitted.fingerprints import Fingerprints
from hrfpca_core.model.fitted.last_digit import LastDigit
from hrfpca_core.model.fitted.result import FitResult, Likelihood, Subsets, Suggestions
from hrfpca_core.names import AxisNames, Names

# ruff: noqa: C408
# fmt: off
ENTRIES: Mapping[type, Mapping[str, str]] = {
    FitResult: dict(
        model="model", q="q", rule="rule", rule_reason="rule_reason", is_normal="is_normal",
        fingerprints="fingerprints", measures="measures", ids="ids", fitted_lines="fitted_lines",
        new_lines="new_lines", distance_scale="distance_scale", method_result="method_result",
        notes="notes", suggestions="suggestions", recipe="recipe",
    ),
    Suggestions: dict(components="components", standardize="standardize", cellwise="cellwise"),
    Subsets: dict(raw_support="raw_support", support="support", objective="objective"),
    Likelihood: dict(log_likelihood="log_likelihood", nu="nu"),

    FactoredModel: dict(
        fit="fit", components="components", names="names", cell_scale="cell_scale", spread="spread",
        unseen="unseen", checks="checks", screen="screen", last_digit="last_digit",
    ),
    Fit: dict(mean="mean", rows="rows", columns="columns"),
    Factor: dict(covariance="covariance", whitener="whitener", log_det="log_det", rank="rank"),
    Components: dict(rows="rows", columns="columns"),
    AxisComponents: dict(
        unit="unit", eigenvalues="eigenvalues", vectors="vectors", variances="variances", rank="rank",
    ),
    Names: dict(rows="rows", columns="columns", is_image="is_image", time_axis="time_axis"),
    AxisNames: dict(noun="noun", names="names"),
    LastDigit: dict(rest="rest", step="step"),
    CellScreen: dict(variance="variance", most="most"),

    Checks: dict(cell_variance="cell_variance", neighbours="neighbours"),
    Neighbours: dict(
        unit="unit", transposed="transposed", shapes="shapes", usual_cells="usual_cells", series="series",
        count="count",
    ),
    SeriesChecks: dict(
        usual_stretches="usual_stretches", traits="traits", characters="characters",
        usual_traits="usual_traits",
    ),
    Traits: dict(curve="curve", usual="usual", centre="centre", unit="unit", pinned="pinned"),
    Prototypes: dict(means="means", blend="blend"),
    UsualSquares: dict(variance="variance", nugget="nugget"),

    TheoryRule: dict(name="name", quantile="quantile", error="error", reasons="reasons"),
    EmpiricalRule: dict(
        quantile="quantile", error="error", reasons="reasons", yardsticks="yardsticks", degrees="degrees",
        softness="softness",
    ),
    ConformalRule: dict(
        quantile="quantile", error="error", reasons="reasons", yardsticks="yardsticks", degrees="degrees",
        softness="softness", good="good",
    ),
    EstimationError: dict(size="size", precision="precision"),
    Yardstick: dict(
        location="location", scale="scale", power="power", noise="noise", usual_share="usual_share",
        shares="shares", offsets="offsets", widenings="widenings",
    ),
    SodaLines: dict(
        sd="sd", od="od", leak="leak", whitened_od="whitened_od", cells="cells", by_rank="by_rank",
    ),

    Measures: dict(
        squared_distance="squared_distance", sd="sd", od="od", dof="dof", present="present",
        others="others", inside="inside", optimism="optimism",
    ),
    Fingerprints: dict(
        probes="probes", prints="prints", inside="inside", optimism="optimism",
        otherwise_inside="otherwise_inside", reach="reach",
    ),
}
# fmt: on

KINDS: Mapping[type, str] = {
    TheoryRule: "TheoryRule",
    EmpiricalRule: "EmpiricalRule",
    ConformalRule: "ConformalRule",
    Subsets: "Subsets",
    Likelihood: "Likelihood",
}
"""What the file calls each class that is one of several in its place."""


@dataclass(frozen=True)
class StandIn:
    """For a class that is not shaped as the file is: the dataclass in `ENTRIES` that is stored instead."""

    stored: type
    to_stored: Callable[[Any], Any]
    from_stored: Callable[[Any], Any]


STAND_INS: Mapping[type, StandIn] = {}
