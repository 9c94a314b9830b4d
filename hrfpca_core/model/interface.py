"""The interface that the four methods share."""

import copy
from numbers import Integral, Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OutlierMixin, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from hrfpca_core.data import MatrixData, as_stack
from hrfpca_core.diagnostics.checks.neighbours import most_similar
from hrfpca_core.diagnostics.checks.shares import shapley_values
from hrfpca_core.diagnostics.explaining.explanation import Explanation
from hrfpca_core.diagnostics.explaining.repair import Repair
from hrfpca_core.diagnostics.judging.cutoffs import CUTOFF_RULES
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.diagnostics.judging.model_check import ModelCheck, check_model
from hrfpca_core.errors import DataError
from hrfpca_core.io.ranking import with_way_out
from hrfpca_core.model.fitted.explaining import explain, find_repair
from hrfpca_core.model.fitted.result import FitResult, Subsets, checked_components
from hrfpca_core.model.fitting.methods import Method
from hrfpca_core.model.fitting.progress import Reporter
from hrfpca_core.model.fitting.sequence import FitOptions, fit_model
from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.model.storage import File, write_model
from hrfpca_core.names import Names
from hrfpca_core.recipe import recipe_of
from hrfpca_core.steps.matching import matched, with_scale_as_values
from hrfpca_core.threads import listening, single_threaded_blas
from hrfpca_core.types import Floats, Progress, Standardize, no_progress

Data = MatrixData | ArrayLike
Seed = int | np.random.Generator | np.random.RandomState | None


class Estimator(TransformerMixin, OutlierMixin, BaseEstimator):  # type: ignore[misc]
    """What `HRFPCA`, `FPCA`, `RFPCA` and `TPCA` share: all but the estimate of the covariance."""

    def __init__(
        self,
        n_components: tuple[int, int] | None = None,
        *,
        cutoff: str = "auto",
        quantile: float = 0.975,
        standardize: Standardize = None,
        random_state: Seed = 0,
    ) -> None:
        self.n_components = n_components
        self.cutoff = cutoff
        self.quantile = quantile
        self.standardize = standardize
        self.random_state = random_state

    def fit(self, X: Data, y: object = None, *, progress: Progress | None = None) -> Self:
        """Estimate the mean and covariance, and diagnose the observations.

        Args:
            X: (n, d_c, d_r) values with NaN in gaps, or a `MatrixData`.
            y: Ignored.
            progress: Called with the fraction done and the step. It may raise, to stop the fit.

        Returns:
            The estimator, with its attributes set.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).n_components_
        (3, 2)
        """
        options = self._options()
        values, method, reporter = as_stack(X), self._method(), Reporter(progress or no_progress)
        names = Names.of(X if isinstance(X, MatrixData) else values)
        ids, recipe = X.ids if isinstance(X, MatrixData) else None, recipe_of(X)
        with single_threaded_blas(), listening(reporter.repeat):
            given = Observations.of(values, names, ids)
            try:
                result, observations = fit_model(given, names, recipe, method, options, reporter)
            except DataError as error:
                raise with_way_out(error, X.notes if isinstance(X, MatrixData) else ()) from None
        # What `save` writes: `set_params` may change the parameters, but not the fit.
        self._given, self._fitted_parameters = values, self.get_params()
        return self._adopt(result, observations)

    def with_components(self, n_components: tuple[int, int] | None) -> Self:
        """Change the numbers of components without refitting. It reads the fitted array again.

        Args:
            n_components: (q_c, q_r), or None for the suggestion.

        Returns:
            A copy of the estimator.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).with_components((2, 1)).transform(data).shape
        (200, 2)
        """
        result = self._fitted()
        wanted = self.suggested_components_ if n_components is None else n_components
        q = checked_components(wanted, self.mean_.shape)
        if q != result.q:
            if self._observations is None:
                raise DataError(
                    f"A loaded model has no data and keeps its components, {result.q}. Refit to change them."
                )
            with single_threaded_blas():
                result = result.with_components(self._observations, q)
        other = copy.copy(self)
        other.n_components = n_components
        other._fitted_parameters = self._fitted_parameters | {"n_components": n_components}
        return other._adopt(result, self._observations)

    def with_quantile(self, quantile: float) -> Self:
        """Move the cutoffs without refitting.

        Args:
            quantile: The share of regular observations to let pass.

        Returns:
            A copy of the estimator.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).with_quantile(0.9999).diagnosis_
        <Diagnosis: 40 of 200 flagged>
        """
        result, other = self._fitted().with_quantile(_checked_quantile(quantile)), copy.copy(self)
        other.quantile, other._fitted_parameters = quantile, self._fitted_parameters | {"quantile": quantile}
        return other._adopt(result, self._observations)

    def align(self, data: MatrixData) -> MatrixData:
        """Prepare data as the fitted ones were, and order their rows and columns as the model does.

        Args:
            data: As read. Every method that is given a `MatrixData` does this first.

        Returns:
            The data as the model sees them.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).align(data).summary()
        '200 observations, each 10 × 8'
        """
        return matched(self._prepared(data), self._fitted().model.names)

    def diagnose(self, X: Data) -> Diagnosis:
        """Score and flag observations, fitted or new, on one scale.

        Args:
            X: (n, d_c, d_r) values with NaN in gaps, or a `MatrixData`, which is matched by its names.

        Returns:
            A `Diagnosis`: scores, flags, reasons, distances and SODA types.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).diagnose(data.values[:5] + 50)
        <Diagnosis: 5 of 5 flagged>
        """
        with single_threaded_blas():
            return self._fitted().diagnose(self._admit(X))

    def predict(self, X: Data) -> NDArray[np.int64]:
        """Tell outliers from inliers.

        Args:
            X: (n, d_c, d_r) values with NaN in gaps, or a `MatrixData`, which is matched by its names.

        Returns:
            (n,): -1 for a flagged observation, and 1 for the rest.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).predict(data.values[:2] + 50)
        array([-1, -1])
        """
        return np.where(self.diagnose(X).flagged, -1, 1)

    def score_samples(self, X: Data) -> Floats:
        """The score with its sign turned, as scikit-learn has it.

        Args:
            X: (n, d_c, d_r) values with NaN in gaps, or a `MatrixData`, which is matched by its names.

        Returns:
            (n,): lower is more outlying.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> model = HRFPCA().fit(data)
        >>> bool(model.score_samples(data).argmin() == model.diagnosis_.ranking[0])
        True
        """
        return -self.diagnose(X).score

    def decision_function(self, X: Data) -> Floats:
        """`score_samples` less `offset_`.

        Args:
            X: (n, d_c, d_r) values with NaN in gaps, or a `MatrixData`, which is matched by its names.

        Returns:
            (n,): negative for a flagged observation.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).decision_function(data.values[:2] + 50) < 0
        array([ True,  True])
        """
        return self.score_samples(X) - self.offset_

    def check(self) -> ModelCheck:
        """Compare the fitted distances with those of matrix-normal data.

        Returns:
            A `ModelCheck`: Q–Q points (`theoretical`, `observed`), a `verdict` and `is_normal`.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).check().is_normal
        True
        """
        result = self._fitted()
        return check_model(result.measures, result.rule.error, result.model.fit.dof, result.is_normal)

    def scores(self, X: Data, *, whiten: bool = False) -> Floats:
        """Project observations on the components.

        Args:
            X: (n, d_c, d_r) values with NaN in gaps, or a `MatrixData`, which is matched by its names.
            whiten: Give every score a variance of 1.

        Returns:
            (n, q_c, q_r).

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).scores(data).shape
        (200, 3, 2)
        """
        result = self._fitted()
        components = result.model.components
        scores = components.scores(result.model.residuals(self._admit(X)), result.q)
        return np.ascontiguousarray(
            scores / np.sqrt(components.score_variances(result.q)) if whiten else scores
        )

    def transform(self, X: Data) -> Floats:
        """The `scores`, flattened row by row for the next step of a pipeline.

        Args:
            X: (n, d_c, d_r) values with NaN in gaps, or a `MatrixData`, which is matched by its names.

        Returns:
            (n, q_c·q_r).

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).transform(data).shape
        (200, 6)
        """
        scores = self.scores(X)
        return scores.reshape(len(scores), -1)

    def inverse_transform(self, Z: ArrayLike) -> Floats:
        """Rebuild observations from their scores.

        Args:
            Z: Scores, flat or (n, q_c, q_r).

        Returns:
            (n, d_c, d_r).

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> model = HRFPCA().fit(data)
        >>> model.inverse_transform(model.transform(data)).shape
        (200, 10, 8)
        """
        result, scores = self._fitted(), np.asarray(Z, dtype=np.float64)
        if scores.shape[1:] not in (result.q, (result.q[0] * result.q[1],)):
            raise DataError(
                f"Expected the scores of {result.q} components, flat or not, but got shape {scores.shape}."
            )
        return self.mean_ + result.model.components.reconstruct(scores.reshape(-1, *result.q))

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """Name the columns of `transform`.

        Args:
            input_features: Ignored.

        Returns:
            q_c·q_r names.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA((1, 2)).fit(data).get_feature_names_out().tolist()
        ['score_1_1', 'score_1_2']
        """
        q_c, q_r = self._fitted().q
        return np.array([f"score_{k + 1}_{j + 1}" for k in range(q_c) for j in range(q_r)], dtype=object)

    def shapley(self, X: Data, *, by: Literal["cell", "row", "column"] = "cell") -> Floats:
        """Share each squared distance out among the cells. Missing and bad cells get 0.

        Args:
            X: (n, d_c, d_r) values with NaN in gaps, or a `MatrixData`, which is matched by its names.
            by: "cell", or "row" or "column" for their totals.

        Returns:
            (n, d_c, d_r), (n, d_c) or (n, d_r).

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).shapley(data, by="row").shape
        (200, 10)
        """
        _require_choice("by", by, ("cell", "row", "column"))
        model, observations = self._fitted().model, self._admit(X)
        values = shapley_values(model.fit, model.residuals(observations), observations.missing)
        return values if by == "cell" else values.sum(axis=2 if by == "row" else 1)

    def explain(self, x: Data) -> Explanation:
        """Say which cells make one observation stand out.

        Args:
            x: One (d_c, d_r) observation. As `data.take(i)`, it is told of in the units it was read in.

        Returns:
            An `Explanation`: observed and expected values, Shapley values, the flag, and `sentence()`.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> model = HRFPCA().fit(data)
        >>> x = model.mean_.copy()
        >>> x[2, 3] += 30
        >>> model.explain(x).flagged, int(model.explain(x).row_totals.argmax())
        (True, 2)
        """
        return explain(self._fitted(), *self._one(x))

    def most_similar(self, x: Data, X: Data) -> int:
        """Find the regular observation that is most like one observation.

        Args:
            x: One (d_c, d_r) observation.
            X: The observations to choose from. Flagged ones are passed over, as is `x` itself.

        Returns:
            A position in `X`. Likeness is by the cells that both have, each variable in its own unit.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> model = HRFPCA().fit(data)
        >>> typical = int(model.diagnosis_.ranking[-1])
        >>> model.most_similar(data.values[typical] + 0.01, data) == typical
        True
        """
        result, (one, _) = self._fitted(), self._one(x)
        result.model.admit(one, None)  # Refuses another size, and infinite values.
        values = as_stack(self.align(X) if isinstance(X, MatrixData) else X)
        is_fitted = self._observations is not None and values is self._given
        flagged = (self.diagnosis_ if is_fitted else self.diagnose(values)).flagged
        neighbours = result.model.checks.neighbours
        unit = result.model.cell_scale if neighbours is None else neighbours.unit
        return most_similar(np.where(result.model.unseen, np.nan, one[0]), values, unit, flagged)

    def repair(self, x: Data) -> Repair:
        """Find a few cells whose replacement makes one observation regular.

        Args:
            x: One (d_c, d_r) observation.

        Returns:
            A `Repair`: the `cells`, their `observed` and `replacement` values, and the `repaired` matrix.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> model = HRFPCA().fit(data)
        >>> x = model.mean_.copy()
        >>> x[2, 3] += 30
        >>> model.repair(x).cells
        [(2, 3)]
        """
        with single_threaded_blas():
            return find_repair(self._fitted(), self._one(x)[0])

    def save(self, file: File) -> None:
        """Write the model, without its data, for `load_model` to read.

        Args:
            file: A path, or a file opened in binary mode.

        >>> from hrfpca_core import HRFPCA, simulate
        >>> data = simulate("data2-o")
        >>> HRFPCA().fit(data).save("model.hrfpca")
        """
        result = self._fitted()
        write_model(file, self._method_name(), self._fitted_parameters, result)

    @property
    def suggested_od_(self) -> str:
        """Which OD shows the fitted outliers better on the SODA plot: "paper" or "whitened"."""
        self._fitted()
        return self.diagnosis_.suggested_od

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.input_tags.allow_nan = True
        return tags

    def _method(self) -> Method:
        raise NotImplementedError

    def _options(self) -> FitOptions:
        _require_choice("cutoff", self.cutoff, CUTOFF_RULES)
        _require_choice("standardize", self.standardize, (None, "rows", "columns"))
        return FitOptions(
            n_components=self.n_components,
            cutoff=self.cutoff,
            quantile=_checked_quantile(self.quantile),
            standardize=self.standardize,
            cellwise=self._is_cellwise(),
            seed=_seed(self.random_state),
        )

    def _is_cellwise(self) -> bool:
        return False

    def _method_name(self) -> str:
        """The name of the method that this class is, or derives from."""
        return next(cls.__name__ for cls in type(self).__mro__ if Estimator in cls.__bases__)

    def _restore(self, result: FitResult) -> Self:
        """Adopt a saved result, if the saved parameters can be those of its fit."""
        self._method()
        if self.n_components is not None:
            self.n_components = checked_components(self.n_components, result.model.fit.mean.shape)
        is_robust = "support_size" in self.get_params()
        if is_robust != isinstance(result.method_result, Subsets) or self._options().cellwise != (
            result.model.screen is not None
        ):
            raise DataError("its settings and its results are of different methods.")
        self._fitted_parameters = self.get_params()
        return self._adopt(result, None)

    def _adopt(self, result: FitResult, observations: Observations | None) -> Self:
        self._result, self._observations = result, observations
        fit, names = result.model.fit, result.model.names
        rows, columns = result.model.components.rows, result.model.components.columns
        self.mean_: Floats = fit.mean
        self.sigma_c_: Floats = fit.rows.covariance / result.distance_scale
        self.sigma_r_: Floats = fit.columns.covariance
        self.distance_scale_ = result.distance_scale
        self.eigenvalues_c_, self.eigenvalues_r_ = rows.eigenvalues, columns.eigenvalues
        self.components_c_, self.components_r_ = rows.vectors, columns.vectors
        self.n_components_, self.suggested_components_ = result.q, result.suggestions.components
        self.explained_variance_ratio_ = rows.share(result.q[0]) * columns.share(result.q[1])
        self.suggested_standardize_ = result.suggestions.standardize
        self.suggested_cellwise_ = result.suggestions.cellwise
        self.row_names_, self.col_names_ = names.rows.names, names.columns.names
        self.cutoff_rule_, self.cutoff_reason_ = result.rule.name, result.rule_reason
        self.diagnosis_ = result.diagnosis()
        self.offset_ = -self.diagnosis_.score_cutoff
        self.recipe_ = result.recipe
        self.notes_ = (*result.notes, *result.rule.notes)
        if not self.diagnosis_.has_od:
            self.notes_ += (
                "The components leave nothing over, so OD is zero and only SD tells points apart.",
            )
        own = result.method_result
        if isinstance(own, Subsets):
            self.raw_support_, self.support_, self.objective_ = own.raw_support, own.support, own.objective
        else:
            self.log_likelihood_ = own.log_likelihood
            if own.nu is not None:
                self.nu_ = own.nu
        return self

    def _fitted(self) -> FitResult:
        check_is_fitted(self, "_result")
        return self._result

    def _prepared(self, data: MatrixData) -> MatrixData:
        result = self._fitted()
        if result.recipe is None:
            return with_scale_as_values(data, result.model.names, self.mean_)
        return result.recipe.apply(data, every_observation=True)

    def _admit(self, X: Data) -> Observations:
        model = self._fitted().model
        if isinstance(X, MatrixData):
            return model.admit(self.align(X).values, X.ids)
        return model.admit(as_stack(X), None)

    def _one(self, x: Data) -> tuple[Floats, MatrixData | None]:
        """One observation as a stack in the model's order, and as prepared if it came with names."""
        prepared = self._prepared(x) if isinstance(x, MatrixData) else None
        if prepared is None:
            values = as_stack(np.asanyarray(x)[None] if np.ndim(x) == 2 else x)
        else:
            values = matched(prepared, self._fitted().model.names).values
        if len(values) != 1:
            raise DataError(f"Expected one observation, not {len(values)}. Pick one, as in data.take(0).")
        return values, prepared


def _require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise DataError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def _checked_quantile(quantile: object) -> float:
    if not isinstance(quantile, Real) or not 0.5 <= float(quantile) < 1:
        raise DataError(f"quantile must be at least 0.5 and below 1, not {quantile!r}.")
    return float(quantile)


def _seed(random_state: Seed) -> int:
    if isinstance(random_state, Integral) and random_state >= 0:
        return int(random_state)
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int(check_random_state(random_state).randint(2**31))
    raise DataError(f"random_state must be a whole number from 0, a generator or None, not {random_state!r}.")
