"""The four methods as scikit-learn estimators. They differ only in how they estimate the covariance."""

from dataclasses import replace
from functools import partial
from numbers import Real
from typing import TypeVar

import numpy as np

from hrfpca_core.covariance.gamma_t import gamma_t_iterations
from hrfpca_core.covariance.wishart_t import wishart_t_iterations
from hrfpca_core.data import MatrixData, as_stack
from hrfpca_core.errors import DataError
from hrfpca_core.model.fitting.methods import Method, all_regular, heavy_tailed, maximum_likelihood, mmcd
from hrfpca_core.model.fitting.sequence import FitOptions
from hrfpca_core.model.interface import Data, Estimator, Seed
from hrfpca_core.model.shaping.scaling import RobustScales
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.model.storage import File, read_model
from hrfpca_core.threads import beat, single_threaded_blas
from hrfpca_core.types import Floats, Mask, Standardize

__all__ = ["FPCA", "HRFPCA", "METHODS", "RFPCA", "TPCA", "Estimator", "load_model", "suggested_standardize"]

_MOST_EFFORT = 1000
_PARAMETERS = """\
n_components: (q_c, q_r), the components among the rows and among the columns. None suggests them.
        cutoff: "auto" uses three checks and suits them to the data. "calibrated" (for matrix-normal data),
            "empirical" and "paper" flag by the squared distance alone.
        quantile: The share of regular observations that should pass unflagged.
        standardize: "rows" or "columns" gives each the same robust scale before components are taken.
        random_state: Seeds the random starts, and the draws that stand in for missing cells."""
_ATTRIBUTES = """\
diagnosis_: The scores, flags, reasons, distances and SODA types of the fitted observations.
        mean_, sigma_c_, sigma_r_: The mean, and the covariance among the rows and among the columns.
        distance_scale_: The factor on the covariance that distances use; 1 except for RFPCA and TPCA.
        eigenvalues_c_, eigenvalues_r_, components_c_, components_r_: All eigenpairs, vectors in columns.
        n_components_, explained_variance_ratio_: The (q_c, q_r) in use, and their share of the variance.
        offset_: The value of `score_samples` below which an observation is flagged.
        cutoff_rule_, cutoff_reason_: The rule in use, and a sentence that says why.
        notes_: Sentences on whatever is unusual about the data.
        suggested_components_, suggested_standardize_, suggested_od_, suggested_cellwise_: What suits them.
        row_names_, col_names_, recipe_: Their names, and how they were read and prepared."""

E = TypeVar("E", bound=type[Estimator])


def _with_shared_help(estimator: E) -> E:
    """Fill in what the four have in common, so that `help` on each is whole."""
    estimator.__doc__ = (estimator.__doc__ or "").format(parameters=_PARAMETERS, attributes=_ATTRIBUTES)
    return estimator


@_with_shared_help
class HRFPCA(Estimator):
    """Factored PCA and outlier detection on a robust fit, which starts from the most regular half (MMCD).

    Args:
        {parameters}
        support_size: h, the size of that subset. None takes the most robust, just over half.
        search_effort: Multiplies the number of random starts, and the sample that they are judged on.
        cellwise: Set scattered bad cells aside, and judge each observation by its other cells.
        novelty: Every fitted observation is known to be good, rare kinds included. The fit takes them all,
            and a new one is judged by its rank among them, so that `quantile` holds for any distribution.

    Attributes:
        {attributes}
        raw_support_, support_: Masks of the observations in the fit, before and after reweighting.
        objective_: The raw fit's ln |Σ_r ⊗ Σ_c|.

    >>> from hrfpca_core import datasets
    >>> found = HRFPCA().fit(datasets.load("elnino")).diagnosis_
    >>> sorted(found.ids[i] for i in found.ranking[:3])
    ['1983', '1997', '1998']
    """

    raw_support_: Mask
    support_: Mask
    objective_: float

    def __init__(
        self,
        n_components: tuple[int, int] | None = None,
        *,
        cutoff: str = "auto",
        quantile: float = 0.975,
        standardize: Standardize = None,
        support_size: int | None = None,
        search_effort: float = 1.0,
        random_state: Seed = 0,
        cellwise: bool = False,
        novelty: bool = False,
    ) -> None:
        super().__init__(
            n_components, cutoff=cutoff, quantile=quantile, standardize=standardize, random_state=random_state
        )
        self.support_size = support_size
        self.search_effort = search_effort
        self.cellwise = cellwise
        self.novelty = novelty

    def bad_cells(self, X: Data) -> Mask:
        """Mark the cells that a cellwise model sets aside, in fitted or new observations.

        Args:
            X: (n, d_c, d_r) values, or a `MatrixData`.

        Returns:
            (n, d_c, d_r) booleans. A gap is never marked.

        >>> from hrfpca_core import simulate
        >>> X = simulate("data2").values
        >>> X[7, 2, 3] += 20
        >>> bool(HRFPCA(cellwise=True).fit(X).bad_cells(X)[7, 2, 3])
        True
        """
        return self._with_bad_cells(X)[1]

    def replace_bad_cells(self, X: Data) -> Floats:
        """Put each bad cell at its mean given the good cells of its observation.

        Args:
            X: (n, d_c, d_r) values, or a `MatrixData`.

        Returns:
            (n, d_c, d_r) values. Gaps stay gaps.

        >>> from hrfpca_core import simulate
        >>> X = simulate("data2").values
        >>> X[7, 2, 3] = 999
        >>> bool(HRFPCA(cellwise=True).fit(X).replace_bad_cells(X)[7, 2, 3] < 20)
        True
        """
        observations, bad = self._with_bad_cells(X)
        expected = self.mean_ + self._fitted().model.residuals(observations)
        return np.where(bad, expected, as_stack(self.align(X) if isinstance(X, MatrixData) else X))

    def _with_bad_cells(self, X: Data) -> tuple[Observations, Mask]:
        with single_threaded_blas():
            observations = self._admit(X)
        if observations.bad is None:
            raise DataError("This model sets no cells aside. Fit it with cellwise=True.")
        return observations, observations.bad

    def _is_cellwise(self) -> bool:
        return _checked_switch("cellwise", self.cellwise)

    def _options(self) -> FitOptions:
        return replace(super()._options(), known_good=_checked_switch("novelty", self.novelty))

    def _method(self) -> Method:
        effort = self.search_effort
        if not isinstance(effort, Real) or not 0 < effort <= _MOST_EFFORT:
            raise DataError(f"search_effort must be above 0 and at most {_MOST_EFFORT}, not {effort!r}.")
        if _checked_switch("novelty", self.novelty):
            return all_regular
        return partial(mmcd, support_size=self.support_size, effort=effort, cutoff=self.cutoff)


@_with_shared_help
class FPCA(Estimator):
    """Factored PCA on the matrix-normal maximum-likelihood estimate, which one outlier can ruin.

    Args:
        {parameters}

    Attributes:
        {attributes}
        log_likelihood_: Of the fitted observations.

    >>> from hrfpca_core import simulate
    >>> FPCA().fit(simulate("data2")).n_components_
    (3, 2)
    """

    log_likelihood_: float

    def _method(self) -> Method:
        return maximum_likelihood


@_with_shared_help
class RFPCA(Estimator):
    """Factored PCA on the matrix t distribution, which weighs each observation down as a whole.

    `sigma_c_` and `sigma_r_` are the distribution's scale matrices. Distances, eigenvalues and Shapley
    values use their product times `distance_scale_`, which puts the bulk on the χ² scale.

    Args:
        {parameters}

    Attributes:
        {attributes}
        log_likelihood_, nu_: Of the fitted observations, and the degrees of freedom.

    >>> from hrfpca_core import simulate
    >>> RFPCA().fit(simulate("data2-o")).nu_ < 5
    True
    """

    log_likelihood_: float
    nu_: float

    def _method(self) -> Method:
        scale = (lambda nu: 1.0) if self.cutoff == "paper" else None
        return partial(heavy_tailed, iterations=gamma_t_iterations, published_scale=scale)


@_with_shared_help
class TPCA(Estimator):
    """Factored PCA on the matrix T distribution, which weighs down directions within an observation.

    Its `sigma_c_`, `sigma_r_` and `distance_scale_` relate as those of `RFPCA` do.

    Args:
        {parameters}

    Attributes:
        {attributes}
        log_likelihood_, nu_: Of the fitted observations, and the degrees of freedom.

    >>> from hrfpca_core import simulate
    >>> TPCA((3, 2)).fit_transform(simulate("data2")).shape
    (200, 6)
    """

    log_likelihood_: float
    nu_: float

    def _method(self) -> Method:
        scale = (lambda nu: 1 / nu) if self.cutoff == "paper" else None
        return partial(
            heavy_tailed,
            iterations=partial(wishart_t_iterations, progress=lambda *_: beat()),
            published_scale=scale,
        )


METHODS: dict[str, type[Estimator]] = {"HRFPCA": HRFPCA, "FPCA": FPCA, "RFPCA": RFPCA, "TPCA": TPCA}


def load_model(file: File) -> Estimator:
    """Read a model that `save` wrote, with this release or an earlier one.

    Args:
        file: A path, or a file opened in binary mode.

    Returns:
        The fitted estimator, of the class that was saved. It has no data, and so keeps its components.

    Raises:
        DataError: The file is absent, damaged, or from a later release.

    >>> import io
    >>> from hrfpca_core import datasets
    >>> data, file = datasets.load("elnino"), io.BytesIO()
    >>> HRFPCA().fit(data).save(file)
    >>> load_model(file).predict(data).shape
    (61,)
    """
    method, parameters, result = read_model(file)
    try:
        if method not in METHODS or set(parameters) - set(METHODS[method]().get_params()):
            raise DataError(f"it is of an unknown method or has unknown settings: {method}, {parameters}.")
        return METHODS[method](**parameters)._restore(result)
    except DataError as error:
        raise DataError(f"The model file cannot be used: {error}") from error


def _checked_switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise DataError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def suggested_standardize(data: MatrixData) -> Standardize:
    """What a fit's `suggested_standardize_` would be, without the fit."""
    if data.is_image:
        return None
    return RobustScales.of(np.where(np.isfinite(data.values), data.values, np.nan)).widest_axis()
