"""Planting outliers, or scattered bad cells, in simulated or real data."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hrfpca_core.data import MatrixData, as_stack, is_planted_outlier
from hrfpca_core.datasets import checks
from hrfpca_core.datasets.spikes import spiked
from hrfpca_core.errors import DataError
from hrfpca_core.steps.pictures.colour import planes_of
from hrfpca_core.steps.pictures.originals import evenly
from hrfpca_core.types import Floats, Indices, Mask, Strings

CONTAMINATION_KINDS = ("pc", "oc", "pc+oc", "mixed", "noise", "dummy", "patch", "cells")
SITUATIONS = {"I": (-100, 100), "II": (-10_000, 10_000), "III": (100, 110), "IV": (10_000, 11_000)}

SCORE_KINDS = ("pc", "oc", "pc+oc")
# As shares of a side. The paper lays squares of 30 to 50 pixels on pictures of 51 to 64.
PATCH_SIDES = (0.5, 0.8)


def usual_range(kind: str) -> tuple[float, float]:
    """Give the size of the outliers that `contaminate` plants unless it is told.

    Args:
        kind: A kind of contamination, as in `contaminate`.

    Returns:
        Its default `low` and `high`.

    >>> usual_range("cells"), usual_range("oc")
    ((4.0, 8.0), (100.0, 110.0))
    """
    return (4.0, 8.0) if kind == "cells" else (100.0, 110.0)


@dataclass(frozen=True)
class Loadings:
    """U·Λ^½ of each axis, largest first: X = M + left · Z · rightᵀ has standard normal Z."""

    left: Floats
    right: Floats
    n_components: tuple[int, int]

    @classmethod
    def of(cls, sigma_c: Floats, sigma_r: Floats, n_components: tuple[int, int]) -> "Loadings":
        return cls(_square_root(sigma_c), _square_root(sigma_r), n_components)

    def apply(self, scores: Floats) -> Floats:
        """Turn a stack of Z into a stack of X − M."""
        return self.left @ (scores.reshape(-1, scores.shape[2]) @ self.right.T).reshape(scores.shape)

    def cells(self, kind: str) -> Mask:
        """Mark the cells of Z that an outlier of this kind shifts."""
        q_c, q_r = self.n_components
        rows, columns = np.arange(len(self.left)) < q_c, np.arange(len(self.right)) < q_r
        if kind == "pc":
            return np.outer(rows, columns)
        if kind == "pc+oc":
            return np.ones((len(rows), len(columns)), dtype=bool)
        if rows.all() and columns.all():
            raise DataError(
                f"With ({q_c}, {q_r}) components the principal subspace is the whole space, so nothing "
                "is left for OC outliers. Use fewer components, or another kind of outlier."
            )
        # An axis with no direction to spare is taken whole: the other one keeps the shift orthogonal.
        return np.outer(rows if rows.all() else ~rows, columns if columns.all() else ~columns)


def contaminate(
    data: MatrixData | ArrayLike,
    proportion: float,
    kind: str = "pc",
    *,
    low: float | None = None,
    high: float | None = None,
    n_components: tuple[int, int] | None = None,
    random_state: int | None = 0,
) -> MatrixData:
    """Return a copy in which round(n · proportion) regular observations have become outliers.

    "pc", "oc" and "pc+oc" add U(low, high) draws to the standardised scores inside the first
    `n_components`, outside them, or everywhere; "mixed" takes the three in turn. The components are
    the true ones for simulated data, and otherwise those of FPCA on the data as given. "noise"
    replaces every cell by a U(low, high) draw, "dummy" by the data's lowest or highest value at
    random, and "patch" does the latter within a rectangle. Missing cells stay missing.

    "cells" is the one kind that takes no whole observations. It moves that share of all the cells up or
    down by U(low, high) times the cell's standard deviation. `planted` becomes "cells" for each regular
    observation that holds a spike, and whole outliers can still be planted among those.

    Under one seed a larger proportion keeps the outliers of a smaller one and adds to them.

    Args:
        data: A `MatrixData`, or an array of shape (n, d_c, d_r).
        proportion: The share of the observations, or for "cells" of the cells, from 0 to 1.
        kind: One of `CONTAMINATION_KINDS`.
        low, high: The ends of the uniform draws: 100 and 110 unless given, and for "cells" 4 and 8.
        n_components: (q_c, q_r), which set "pc" apart from "oc".
        random_state: The seed, or None for a fresh one.

    Returns:
        A `MatrixData` whose `planted` holds "regular" or the kind for each observation.

    Examples:
        >>> from hrfpca_core import contaminate, datasets
        >>> clean = datasets.load("data2")
        >>> int((contaminate(clean, 0.1, "oc").planted == "oc").sum())
        20
        >>> float((contaminate(clean, 0.02, "cells").values != clean.values).mean())
        0.02
    """
    if not isinstance(data, MatrixData):
        data = MatrixData(as_stack(data))
    share, seed = checks.fraction("The proportion of outliers", proportion), checks.seed_of(random_state)
    kind = checks.one_of("kind of outlier", kind, CONTAMINATION_KINDS)
    usual = usual_range(kind)
    low, high = checks.uniform_range(usual[0] if low is None else low, usual[1] if high is None else high)
    earlier = _marks(data)
    if kind == "cells":
        values, hit = spiked(data, share, low, high, np.random.default_rng([seed, 4]))
        return _with_planted(data, values, np.where(hit & (earlier == "regular"), kind, earlier))
    count, regular = round(len(data) * share), np.flatnonzero(~is_planted_outlier(earlier))
    if count > len(regular):
        raise DataError(
            f"Cannot plant {count} outliers: only {len(regular)} of the {len(data)} observations are "
            "still regular. Lower the proportion."
        )
    chosen = np.random.default_rng([seed, 1]).permutation(regular)[:count]
    return plant(data, chosen, kind, low=low, high=high, n_components=n_components, seed=seed)


def plant(
    data: MatrixData,
    chosen: Indices,
    kind: str,
    *,
    low: float,
    high: float,
    n_components: tuple[int, int] | None,
    seed: int,
) -> MatrixData:
    """Turn the observations at these positions into whole outliers."""
    cycle = SCORE_KINDS if kind == "mixed" else (kind,)
    turn = np.arange(len(chosen)) % len(cycle)
    values = data.values.copy()
    if len(chosen):
        rng, before = np.random.default_rng([seed, 2]), values[chosen]
        if kind in ("dummy", "patch"):
            after = _dotted(data, before, kind, rng, seed)
        elif kind == "noise":
            after = rng.uniform(low, high, before.shape)
        else:
            loadings = _loadings(data, n_components)
            cells = np.array([loadings.cells(each) for each in cycle])[turn]
            after = before + loadings.apply(rng.uniform(low, high, before.shape) * cells)
        values[chosen] = np.where(np.isnan(before), np.nan, after)
    return _with_planted(data, values, _marked(data, chosen, np.array(cycle)[turn]))


def _with_planted(data: MatrixData, values: Floats, planted: Strings) -> MatrixData:
    """Whole recordings would take the place of the values. A picture's colour only goes beside them."""
    return replace(data, values=values, planted=planted, whole=data.whole if data.is_image else None)


def _marks(data: MatrixData) -> Strings:
    return np.full(len(data), "regular") if data.planted is None else data.planted


def _marked(data: MatrixData, chosen: Indices, kinds: Strings) -> Strings:
    earlier = _marks(data)
    planted = earlier.astype(np.result_type(earlier, kinds))
    planted[chosen] = kinds
    return planted


def _loadings(data: MatrixData, n_components: tuple[int, int] | None) -> Loadings:
    if n_components is not None:
        n_components = _checked_components(n_components, data.values.shape[1:])
    if data.truth is not None:
        return Loadings.of(data.truth.sigma_c, data.truth.sigma_r, n_components or data.truth.n_components)
    from hrfpca_core.estimators import FPCA

    try:
        model = FPCA(cutoff="paper").fit(data)
    except DataError:  # The default rule needs fewer observations, and refuses any other fault alike.
        model = FPCA().fit(data)
    return Loadings.of(model.sigma_c_, model.sigma_r_, n_components or model.n_components_)


def _checked_components(n_components: tuple[int, int], sides: tuple[int, ...]) -> tuple[int, int]:
    if np.shape(n_components) != (2,):
        raise DataError(f"n_components must be a pair (q_c, q_r), but it is {n_components!r}.")
    q_c, q_r = (checks.whole_number("Each of n_components", q, 1) for q in n_components)
    if q_c > sides[0] or q_r > sides[1]:
        raise DataError(f"n_components is ({q_c}, {q_r}), but the matrices are {sides[0]} × {sides[1]}.")
    return q_c, q_r


def _square_root(sigma: Floats) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(sigma)
    # A one-sided shift depends on the eigenvectors' signs, which LAPACK leaves open.
    leading = np.argmax(np.abs(vectors) > 1e-6, axis=0)
    signs = np.sign(vectors[leading, np.arange(len(sigma))])
    root: Floats = (vectors * signs * np.sqrt(np.maximum(eigenvalues, 0)))[:, ::-1]
    return root


def _dotted(data: MatrixData, before: Floats, kind: str, rng: np.random.Generator, seed: int) -> Floats:
    """Black and white dots, all over or in a patch. In a colour picture they have no tint."""
    grey, *tints = planes_of(data.row_names) or [slice(None)]
    after, shape = before.copy(), before[:, grey].shape
    inside = _patches(shape, np.random.default_rng([seed, 3])) if kind == "patch" else np.ones(shape, bool)
    after[:, grey][inside] = _dots(data.values[:, grey], shape, rng)[inside]
    for rows in tints:
        after[:, rows][inside[:, evenly(shape[1], rows.stop - rows.start)]] = 0
    return after


def _dots(values: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    known = values[np.isfinite(values)]
    if known.size == 0 or known.min() == known.max():
        raise DataError(
            "Black and white dots need two levels, but these data have no two values that differ."
        )
    dots: Floats = np.where(rng.random(shape) < 0.5, known.min(), known.max())
    return dots


def _patches(shape: tuple[int, ...], rng: np.random.Generator) -> Mask:
    size, *corner = rng.random((shape[0], 3)).T[:, :, None]
    share = np.interp(size, (0, 1), PATCH_SIDES)
    spans = []
    for side, position in zip(shape[1:], corner, strict=True):
        length = np.maximum(np.round(share * side), 1)
        offset = np.arange(side) - np.floor(position * (side - length + 1))
        spans.append((offset >= 0) & (offset < length))
    inside: Mask = spans[0][:, :, None] & spans[1][:, None, :]
    return inside
