"""How far an estimate lies from the truth. No Kronecker product is formed."""

import numpy as np

from hrfpca_core.estimators import TPCA, Estimator
from hrfpca_core.types import Floats

Factors = tuple[Floats, Floats]
"""(Σ_c, Σ_r), or bases (U_c, U_r), standing for their Kronecker product."""


def compared_covariance(model: Estimator) -> Factors:
    """Return what the paper's tables set against the true covariance.

    That is the scale matrices for RFPCA, and the same over ν for TPCA.
    """
    if isinstance(model, TPCA):
        return model.sigma_c_ / model.nu_, model.sigma_r_
    return model.sigma_c_, model.sigma_r_


def covariance_error(estimate: Factors, truth: Factors) -> float:
    """Return ‖Σ̂ − Σ‖ / ‖Σ‖ in the Frobenius norm."""
    # ⟨A ⊗ B, C ⊗ D⟩ = ⟨A, C⟩·⟨B, D⟩. Dividing by the truth first keeps any unit from overflowing.
    scales = [np.abs(factor).max() for factor in truth]
    ours, true = ([f / scale for f, scale in zip(pair, scales, strict=True)] for pair in (estimate, truth))

    def inner(first: list[Floats], second: list[Floats]) -> float:
        return float(np.vdot(first[0], second[0]) * np.vdot(first[1], second[1]))

    return relative_distance(inner(ours, ours), inner(ours, true), inner(true, true))


def relative_distance(own: float, shared: float, true: float) -> float:
    """Return ‖a − b‖ / ‖b‖ from ⟨a, a⟩, ⟨a, b⟩ and ⟨b, b⟩."""
    return float(np.sqrt(max(own - 2 * shared + true, 0) / true))


def subspace_angle(estimate: Factors, truth: Factors) -> float:
    """Return the largest principal angle in degrees between two subspaces span(U_r ⊗ U_c)."""
    # The cosines of a Kronecker product are the products of its factors' cosines.
    cosines = [smallest_cosine(ours.T @ true) for ours, true in zip(estimate, truth, strict=True)]
    return float(np.degrees(np.arccos(cosines[0] * cosines[1])))


def smallest_cosine(overlap: Floats) -> float:
    """Return the cosine of the largest principal angle, given the inner products of two bases."""
    return min(float(np.linalg.svdvals(overlap).min()), 1.0)


def parameter_count(*sides: int) -> int:
    """Count the free numbers in a Kronecker product of covariances with these sides, or in a single one.

    Scale can move from one factor to another, so each further factor adds one fewer than it holds.
    """
    return sum(side * (side + 1) // 2 - 1 for side in sides) + 1
