"""Fitted methods side by side, with ordinary PCA on flattened matrices as a baseline."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.decomposition import PCA

from hrfpca_core.data import MatrixData, Truth
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import Estimator
from hrfpca_core.studies import metrics
from hrfpca_core.types import Floats, Mask

FLAT_PCA = "Flattened PCA"


@dataclass(frozen=True)
class FlatFit:
    """Ordinary PCA of the matrices as long vectors. `directions` is (components, d_c, d_r)."""

    variances: Floats
    directions: Floats
    flagged: Mask


def compare_models(data: MatrixData, models: Mapping[str, Estimator]) -> pd.DataFrame:
    """Score models fitted to `data`, one row each, and add a row for PCA on the flattened matrices.

    `parameters` (of the covariance) and `flagged` are always there. `recall` and `false_flags`
    (a count) need `data.planted`. `covariance_error` and `subspace_angle` (degrees, at the true
    numbers of components) need `data.truth`. The baseline keeps q_c·q_r of the first model.
    """
    if not models:
        raise DataError("Give at least one fitted model to compare.")
    n, d_c, d_r = data.values.shape
    rows = []
    for name, model in models.items():
        if len(model.diagnosis_.flagged) != n or model.mean_.shape != (d_c, d_r):
            raise DataError(f"The model {name!r} was fitted to other data than these {data.summary()}.")
        row = {"method": name, "parameters": metrics.parameter_count(d_c, d_r)}
        row |= detection(model.diagnosis_.flagged, data)
        rows.append(row if data.truth is None else row | _model_accuracy(model, data.truth))
    first = next(iter(models.values()))
    q_c, q_r = first.n_components_
    flat = flat_pca(data.values, q_c * q_r, first.quantile, keep_all=data.truth is not None)
    row = {"method": FLAT_PCA, "parameters": metrics.parameter_count(d_c * d_r)} | detection(
        flat.flagged, data
    )
    rows.append(row if data.truth is None else row | _flat_accuracy(flat, data.truth))
    return pd.DataFrame(rows)


def flat_pca(values: Floats, q: int, quantile: float, *, keep_all: bool = False) -> FlatFit:
    """Flag by the classical outlier map: too large a score distance or orthogonal distance."""
    flat = np.ma.masked_invalid(values.reshape(len(values), -1))
    centred = (flat - flat.mean(axis=0)).filled(0.0)
    q = min(q, len(centred) - 1)
    pca = PCA(None if keep_all else q, random_state=0).fit(centred)
    variances, directions = pca.explained_variance_, pca.components_
    tolerance = variances[0] * 1e-12
    q = int(np.count_nonzero(variances[:q] > tolerance))
    scores = centred @ directions[:q].T
    residual = np.linalg.norm(centred - scores @ directions[:q], axis=1)
    has_residual = np.mean(residual**2) > tolerance
    # Two independent tests share the false-alarm rate that the matrix methods spend on one.
    level = np.sqrt(quantile) if has_residual else quantile
    flagged = (scores**2 / variances[:q]).sum(axis=1) > stats.chi2.ppf(level, q)
    if has_residual:
        near_normal = residual ** (2 / 3)
        flagged |= near_normal > near_normal.mean() + near_normal.std(ddof=1) * stats.norm.ppf(level)
    return FlatFit(variances, directions.reshape(-1, *values.shape[1:]), flagged)


def detection(flagged: Mask, data: MatrixData) -> dict[str, float]:
    """Count the flags, and set them against what was planted where that is known."""
    found: dict[str, float] = {"flagged": int(flagged.sum())}
    if data.planted is not None:
        outlier = data.planted != "regular"
        found["recall"] = float(flagged[outlier].mean()) if outlier.any() else np.nan
        found["false_flags"] = int(flagged[~outlier].sum())
    return found


def _leading_bases(truth: Truth) -> metrics.Factors:
    q_c, q_r = truth.n_components
    return np.linalg.eigh(truth.sigma_c)[1][:, -q_c:], np.linalg.eigh(truth.sigma_r)[1][:, -q_r:]


def _model_accuracy(model: Estimator, truth: Truth) -> dict[str, float]:
    # From the covariances, since a standardised model's components are in other units than the truth.
    bases = _leading_bases(Truth(model.mean_, model.sigma_c_, model.sigma_r_, truth.n_components))
    estimate = metrics.compared_covariance(model)
    return {
        "covariance_error": metrics.covariance_error(estimate, (truth.sigma_c, truth.sigma_r)),
        "subspace_angle": metrics.subspace_angle(bases, _leading_bases(truth)),
    }


def _flat_accuracy(flat: FlatFit, truth: Truth) -> dict[str, float]:
    along = np.sum(flat.directions * (truth.sigma_c @ flat.directions @ truth.sigma_r), axis=(1, 2))
    true_size = float(np.sum(truth.sigma_c**2) * np.sum(truth.sigma_r**2))
    error = metrics.relative_distance(
        float(flat.variances @ flat.variances), float(flat.variances @ along), true_size
    )
    basis_c, basis_r = _leading_bases(truth)
    q = basis_c.shape[1] * basis_r.shape[1]
    overlap = (basis_c.T @ flat.directions[:q] @ basis_r).reshape(-1, q)
    angle = float(np.degrees(np.arccos(metrics.smallest_cosine(overlap))))
    return {"covariance_error": error, "subspace_angle": angle}
