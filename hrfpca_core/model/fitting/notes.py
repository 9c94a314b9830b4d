"""Notes on what is unusual about the data as a whole, naming the rows and columns concerned."""

from collections.abc import Iterator

import numpy as np

from hrfpca_core.covariance.fit import Factor, Fit
from hrfpca_core.covariance.floors import FLAT
from hrfpca_core.covariance.laws import EstimationError
from hrfpca_core.model.fitting.methods import Estimate
from hrfpca_core.model.shaping.scaling import RARELY, RESTING
from hrfpca_core.model.shaping.screening import FEWEST_SHRUNK, Observations
from hrfpca_core.model.shaping.shaped import Shaped, ShapedAxis
from hrfpca_core.names import AxisNames, Names, in_words, percent
from hrfpca_core.steps.pictures.colour import planes_of
from hrfpca_core.types import Floats, Indices, Mask

_MOST_DEPENDENCES = 4
_ROUGH_PRECISION = 0.5

WIDESPREAD = "Bad cells look widespread"
"""How the note that suggests a cellwise fit begins, in saved models too."""
NOT_CONFORMAL = (
    "All the observations are taken as good, but new ones are not ranked among them: that takes "
    f"{FEWEST_SHRUNK} observations, and the cutoff “auto” or “empirical”. The promised share of false flags "
    "holds only for matrix-normal data."
)


def note_on_bad_cells(hit: float, bad: Mask | None) -> Iterator[str]:
    """`hit` is the share of observations with a spike, where those are widespread; `bad` were set aside."""
    if hit:
        yield (
            f"{WIDESPREAD}: about {percent(hit)} of the observations hold a lone value far from what "
            "their other cells predict. Few observations are wholly clean, so those cells distort the fit "
            "and can hide outliers. A cellwise fit sets them aside."
        )
    if bad is not None:
        yield (
            f"{np.count_nonzero(bad):,} bad cells ({percent(bad.mean())}) in {bad.any(axis=(1, 2)).sum():,} "
            "observations are set aside. Each observation is judged on its other cells."
        )


def notes_on_data(observations: Observations, unseen: Mask, shaped: Shaped, names: Names) -> Iterator[str]:
    """`unseen` are the cells that too few of the observations have."""
    values, missing, ids = observations.values, observations.missing, observations.ids
    if missing is not None:
        yield from _gaps(missing, unseen, names, ids)
    if not _is_in_colour(names):
        excused = shaped.excuses_intermittent
        yield from _axis(shaped.rows, names.rows, np.all(unseen, axis=1), excused)
        yield from _axis(shaped.columns, names.columns, np.all(unseen, axis=0), excused)
        yield from _tied_cells(values, shaped, names, unseen)
    yield from _duplicates(values, shaped, ids)


def notes_on_flat_directions(fit: Fit, shaped: Shaped, names: Names) -> Iterator[str]:
    """`fit` is of the shaped values."""
    if _is_in_colour(names):
        return
    for factor, axis, axis_names in (
        (fit.rows, shaped.rows, names.rows),
        (fit.columns, shaped.columns, names.columns),
    ):
        involved = axis.redundancy.kept[_in_flat_directions(factor)]
        involved = involved[axis.moving[involved] > RESTING]
        if len(involved):
            yield (
                f"In the most regular half of the observations, {axis_names.listed(involved)} "
                f"{_is(involved)} flat or tied to others. Distances assume a small variance there, "
                "so an observation that breaks the pattern stands out."
            )


def notes_on_size(estimate: Estimate, shaped: Shaped) -> Iterator[str]:
    size = int(np.count_nonzero(estimate.weights))
    if shaped.are_few:
        yield (
            f"{len(shaped.values):,} observations are few for matrices of this size, so the fit leans "
            "on shrinkage: it takes the cells to be less closely related than the data alone would say."
        )
    elif not estimate.is_shrunk and EstimationError.of(size, shaped.shape).precision < _ROUGH_PRECISION:
        yield (
            f"The fit rests on {size} observations, very few for this shape, so only gross outliers can "
            "be found. More observations or smaller matrices would help."
        )


def _is_in_colour(names: Names) -> bool:
    """The tints of whatever is grey are flat, which is nothing to remark on."""
    return names.is_image and planes_of(names.rows.names) is not None


def _gaps(missing: Mask, unseen: Mask, names: Names, ids: tuple[str, ...] | None) -> Iterator[str]:
    incomplete = np.flatnonzero(missing.any(axis=(1, 2)))
    yield (
        f"{len(incomplete):,} of {len(missing):,} observations {'has' if len(incomplete) == 1 else 'have'} "
        f"missing cells ({np.count_nonzero(missing):,} in all): {_observations(incomplete, ids)}. "
        "Each is kept and scored on the cells it has."
    )
    empty = np.flatnonzero(missing.all(axis=(1, 2)))
    if len(empty):
        yield f"These have no values to judge, and so have distance 0: {_observations(empty, ids)}."
    nowhere = np.asarray(missing.all(axis=0))
    if nowhere.any():
        yield f"Missing in every observation, and so ignored: {_cells(nowhere, names)}."
    rare = unseen & ~nowhere
    for axis, axis_names in ((1, names.rows), (0, names.columns)):
        if len(lines := np.flatnonzero(unseen.all(axis=axis) & rare.any(axis=axis))):
            yield f"Too few observations have the {axis_names.listed(lines)}, which the fit leaves out."
    rare &= ~unseen.all(axis=1, keepdims=True) & ~unseen.all(axis=0)
    if rare.any():
        yield f"Present in too few observations, and so left out: {_cells(rare, names)}."


def _axis(axis: ShapedAxis, names: AxisNames, unseen: Mask, excused: bool) -> Iterator[str]:
    constant = np.flatnonzero((axis.moving == 0) & ~unseen)
    if len(constant):
        yield f"The {names.listed(constant)} {_is(constant)} constant, and left out of the fit."
    dependent = [line for line in axis.redundancy.dropped if axis.moving[line] > 0]
    if len(dependent) > _MOST_DEPENDENCES:
        yield f"The {names.listed(dependent)} are linear combinations of the others and left out of the fit."
    else:
        for line in dependent:
            weights = np.abs(axis.redundancy.expansion[line])
            sources = axis.redundancy.kept[weights > 1e-4 * weights.max()]
            yield (
                f"The {names.listed([line])} is a linear combination of {names.listed(sources)}, "
                "so it adds nothing and is left out of the fit."
            )
    resting = np.flatnonzero(axis.intermittent)
    if len(resting):
        share = "most" if axis.moving[resting].max() < 0.5 else "many"
        effect = (
            "is not outlying in itself; moving unusually far is" if excused else "can be enough for a flag"
        )
        yield (
            f"The {names.listed(resting)} {_is(resting)} flat in {share} observations, as with an idle "
            f"sensor or zero padding. Moving there {effect}."
        )
    rare = np.flatnonzero((axis.moving > 0) & (axis.moving < RARELY))
    if len(rare):
        yield (
            f"The {names.listed(rare)} {_is(rare)} flat in nearly all observations, so the few that move "
            "there may be flagged for that alone."
        )


def _tied_cells(values: Floats, shaped: Shaped, names: Names, unseen: Mask) -> Iterator[str]:
    tied = (
        np.outer(shaped.rows.moving > RESTING, shaped.columns.moving > RESTING)
        & (shaped.scales.moving < 0.5)
        & ~unseen
    )
    if not tied.any():
        return
    constant = tied & (np.fmax.reduce(values) == np.fmin.reduce(values))
    if constant.any():
        yield f"Constant, although the model gives every cell a variance: {_cells(constant, names)}."
    if (tied & ~constant).any():
        yield f"Heavy ties, with one value in most observations: {_cells(tied & ~constant, names)}."


def _duplicates(values: Floats, shaped: Shaped, ids: tuple[str, ...] | None) -> Iterator[str]:
    flat = values.reshape(len(values), -1)
    # Equal observations agree in any one cell, so on continuous data a single sort settles it.
    probe = np.sort(flat[:, shaped.scales.moving.argmax()])
    if not (probe[1:] == probe[:-1]).any():
        return
    bits = np.ascontiguousarray(flat).view(np.uint64)
    multipliers = np.random.default_rng(0).integers(2**63, size=flat.shape[1], dtype=np.uint64) | np.uint64(1)
    # Small whole numbers differ only in their high bits, which a product alone would push out.
    _, first, counts = np.unique((bits ^ (bits >> np.uint64(32))) @ multipliers, True, return_counts=True)
    repeats = len(values) - len(first)
    if repeats:
        commonest = counts.argmax()
        what = "is a duplicate" if repeats == 1 else "are duplicates"
        note = (
            f"{repeats:,} of {len(values):,} observations {what}; "
            f"observation {_observations(first[commonest, None], ids)} occurs {counts[commonest]:,} times."
        )
        if 2 * counts.max() > len(values):
            note += " It is the majority, so all that differs is outlying."
        yield note


def _in_flat_directions(factor: Factor) -> Indices:
    if round(float(factor.rank)) == len(factor.covariance):
        return np.arange(0)
    eigenvalues, vectors = np.linalg.eigh(factor.covariance)
    flat = vectors[:, eigenvalues <= FLAT * eigenvalues.sum()]
    return np.flatnonzero((flat**2).sum(axis=1) > 1e-4)


def _cells(chosen: Mask, names: Names) -> str:
    rows, columns = np.nonzero(chosen)
    if len(rows) <= 4:
        return "; ".join(names.cell(int(row), int(column)) for row, column in zip(rows, columns, strict=True))
    where = names.rows.listed(np.unique(rows)), names.columns.listed(np.unique(columns))
    return f"{len(rows):,} cells in {', '.join(where)}"


def _observations(which: Indices, ids: tuple[str, ...] | None) -> str:
    shown = [ids[i] if ids else str(i + 1) for i in which[:9]]
    return in_words(shown + [f"{len(which) - 9:,} more"] * (len(which) > 9), most=10)


def _is(items: Indices) -> str:
    return "is" if len(items) == 1 else "are"
