"""From the settings to a result: data → steps → contamination → fit → components, each cached on its own."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hrfpca_core import DataError, MatrixData, prepare
from hrfpca_core.data import is_planted_outlier
from hrfpca_core.datasets import CATALOG, contaminate, load, simulate
from hrfpca_core.datasets.simulation import DESIGNS
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import METHODS, Estimator, suggested_standardize
from hrfpca_core.io import PAGE_IMAGE_SIDE, Reading, attempt, in_plain_words
from hrfpca_core.io.formats import installed_extras
from hrfpca_core.steps import Drop, Keep, Step, suggested
from hrfpca_core.types import Mask, Progress
from pages.common.background.waiting import compute, remember
from pages.common.guard import UnreadableUpload
from pages.common.visitor.settings import UPLOAD, Settings, Standardize
from pages.common.visitor.state import Upload, current_upload


@dataclass(frozen=True, eq=False)
class Analysis:
    """A model fitted to the data on show. Other visitors may share `data` and `model`: do not change them."""

    settings: Settings
    data: MatrixData
    model: Estimator
    key: Hashable
    """Stands for all that decides the result, but not the selection: the `cache_key` of what shows it."""

    @property
    def diagnosis(self) -> Diagnosis:
        return self.model.diagnosis_

    @property
    def planted_outliers(self) -> Mask:
        """The observations that were planted as a whole."""
        planted = self.data.planted
        if planted is None:
            return np.zeros(len(self.data), dtype=bool)
        return remember(("planted outliers", self.key), lambda: is_planted_outlier(planted))

    @property
    def has_planted(self) -> bool:
        """Whether any outlier or bad cell was put into the data on purpose."""
        planted = self.data.planted
        return planted is not None and remember(
            ("has planted", self.key), lambda: bool((planted != "regular").any())
        )

    @property
    def selected(self) -> int:
        """The position of the selected observation: the most outlying one until the visitor picks another."""
        if self.settings.selected is not None and self.settings.selected < len(self.data):
            return self.settings.selected
        return int(self.diagnosis.ranking[0])


def reading_of(upload: Upload) -> Reading:
    """Read the upload, keeping the guesses and any error. Pictures get the page's size unless it has one."""
    options: dict[str, Any] = {"max_side": PAGE_IMAGE_SIDE, **upload.options}
    key = (upload.digest, repr(sorted(options.items())), installed_extras())
    return compute("Reading the upload", key, lambda _: attempt(upload.files, options))


def raw_data(settings: Settings) -> MatrixData:
    """Return the chosen dataset as it was read, simulated or loaded."""
    name, n, seed = settings.dataset, settings.n, settings.seed
    if name == UPLOAD:
        if (upload := current_upload()) is None:
            raise DataError("Nothing has been uploaded yet. Add your files in the sidebar.")
        reading = reading_of(upload)
        if reading.data is None:
            raise UnreadableUpload(in_plain_words(str(reading.error)))
        return reading.data
    if CATALOG[name].simulated:
        return compute("Simulating", (name, n, seed), lambda _: simulate(name, n, 0.0, random_state=seed))
    return compute("Loading", name, lambda _: load(name))


def clean_data(settings: Settings) -> MatrixData:
    """Return the chosen dataset, prepared, with no outlier planted."""
    return _prepared("Preparing", raw_data(settings), settings.steps)


def _prepared(label: str, data: MatrixData, steps: tuple[Step, ...]) -> MatrixData:
    return (
        compute(label, (data.digest, steps), lambda progress: prepare(data, *steps, progress=progress))
        if steps
        else data
    )


def suggested_steps(settings: Settings) -> tuple[Step, ...]:
    """Return the steps that the chosen dataset calls for, as it was read."""
    raw = raw_data(settings)
    return compute("Looking at the data", raw.digest, lambda _: suggested(raw))


def refused_steps(settings: Settings) -> dict[int, str]:
    """Return the position of each step that cannot be taken, with the reason."""
    raw = raw_data(settings)

    def try_in_turn(_: Progress) -> dict[int, str]:
        taken, refused = list[Step](), {}
        for position, step in enumerate(settings.steps):
            try:
                prepare(raw, *taken, step)
                taken.append(step)
            except DataError as error:
                refused[position] = str(error)
        return refused

    try:
        _prepared("Preparing", raw, settings.steps)
    except DataError:
        return compute("Checking the steps", (raw.digest, settings.steps), try_in_turn)
    return {}


def steps_around_planting(settings: Settings) -> tuple[tuple[Step, ...], tuple[Step, ...]]:
    """Return the steps to take before outliers are planted, and after.

    Observations are left out afterwards, or else leaving out a planted outlier would plant them all anew.
    """
    late = [step for step in settings.steps if isinstance(step, Keep | Drop) and step.what == "observations"]
    return tuple(step for step in settings.steps if step not in late), tuple(late)


def contamination(settings: Settings) -> tuple[float, str]:
    """Return the proportion and the kind of outliers to plant, with the dataset's own where none is set."""
    design = DESIGNS.get(settings.dataset)
    own_proportion, own_kind = (design.proportion, design.kind) if design else (0.0, "pc")
    return own_proportion if settings.proportion is None else settings.proportion, settings.kind or own_kind


def shown_data(settings: Settings) -> MatrixData:
    """Return the chosen dataset prepared and with its planted outliers."""
    (proportion, kind), (low, high) = contamination(settings), settings.shift
    if not proportion:
        return clean_data(settings)
    before, after = steps_around_planting(settings)
    clean = _prepared("Preparing to plant", raw_data(settings), before)
    planted = compute(
        "Planting outliers",
        (clean.digest, proportion, kind, low, high, settings.seed),
        lambda _: contaminate(clean, proportion, kind, low=low, high=high, random_state=settings.seed),
    )
    return _prepared("Leaving out", planted, after)


def suited_standardize(settings: Settings) -> Standardize:
    """Return the standardisation that the prepared data call for."""
    data = clean_data(settings)
    return compute("Comparing scales", data.digest, lambda _: suggested_standardize(data))


def _fit_options(settings: Settings) -> dict[str, Any]:
    """The keyword arguments of the settings' estimator that only a new fit can change."""
    options = {"cutoff": settings.rule, "standardize": settings.standardize, "random_state": settings.seed}
    if settings.method == "HRFPCA":
        options |= {
            "support_size": settings.support_size,
            "cellwise": settings.cellwise,
            "novelty": settings.known_good,
        }
    return options


def analyze(data: MatrixData, settings: Settings) -> Analysis:
    """Fit the settings' method to any data. Changing q, the quantile or the selection never refits."""
    method, options, q, quantile = settings.method, _fit_options(settings), settings.q, settings.quantile
    key = (data.digest, method, tuple(options.items()))

    def fit(progress: Progress) -> Estimator:
        return METHODS[method](**options).fit(data, progress=progress)

    projected = fitted = compute(f"Fitting {method}", key, fit)
    if q is not None and q != fitted.n_components_:
        projected = compute(f"Projecting for {method}", (key, q), lambda _: fitted.with_components(q))
    model, shown = projected, (key, projected.n_components_, quantile)
    if quantile != projected.quantile:
        model = compute(f"Moving the cutoffs of {method}", shown, lambda _: projected.with_quantile(quantile))
    return Analysis(settings, data, model, shown)
