"""Missing cells: their conditional means given the cells that are there, and draws around those."""

from collections.abc import Iterator

import numpy as np

from hrfpca_core.covariance.fit import Fit
from hrfpca_core.covariance.flipflop import Residuals, flip_flop
from hrfpca_core.covariance.laws import consistency
from hrfpca_core.covariance.mmcd import nearest
from hrfpca_core.covariance.reweight import Floor
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Indices, Mask, Progress

# Beyond this many gaps in an observation, iterating is cheaper than its k × k system.
_MOST_SOLVED = 400
_SYSTEM_CELLS = 2_000_000
_PILOT_ROUNDS = 12


def fill_residuals(fit: Fit, residuals: Floats, missing: Mask) -> None:
    """Write the conditional means into the gaps of `residuals`.

    They minimise the distance, and the minimum is the distance of the observed cells alone.
    """
    residuals[missing] = 0
    counts = missing.sum(axis=(1, 2))
    for which, rows, columns in _gap_groups(missing, counts):
        slope = fit.gradient(residuals[which])[np.arange(len(which))[:, None], rows, columns]
        system = _block(fit.rows.precision, fit.columns.precision, rows, columns)
        residuals[which[:, None], rows, columns] = -_solve(system, slope[..., None])[..., 0]
    many = np.flatnonzero(counts > _MOST_SOLVED)

    def block(part: slice) -> None:
        residuals[many[part]] = _conjugate_gradients(fit, residuals[many[part]], missing[many[part]])

    map_blocks(block, len(many), fit.mean.size)


def observed_dof(fit: Fit, missing: Mask) -> Floats:
    """The degrees of freedom of each distance: the observed cells, less those that others determine."""
    counts = missing.sum(axis=(1, 2))
    lost = counts * (fit.dof / fit.mean.size)
    if fit.dof < fit.mean.size:
        p_c, p_r = fit.rows.precision, fit.columns.precision
        real_c, real_r = p_c @ fit.rows.covariance @ p_c, p_r @ fit.columns.covariance @ p_r
        for which, rows, columns in _gap_groups(missing, counts):
            shares = _solve(_block(p_c, p_r, rows, columns), _block(real_c, real_r, rows, columns))
            lost[which] = np.trace(shares, axis1=1, axis2=2)
    return np.asarray(np.maximum(np.round(fit.dof - lost), 1.0))


class Imputer:
    """Keeps the gaps of `values` filled with draws from a fit.

    Conditional means alone would shrink the variances and inflate the correlations. The noise is
    drawn once, so that refilling and refitting in turn settles.
    """

    def __init__(self, values: Floats, missing: Mask, rng: np.random.Generator) -> None:
        self._values, self._missing = values, missing
        self._incomplete = np.flatnonzero(missing.any(axis=(1, 2)))
        self._seed = int(rng.integers(2**63))

    def refill(self, fit: Fit) -> None:
        root_c, root_r = _root(fit.rows.covariance), _root(fit.columns.covariance)
        rng = np.random.default_rng(self._seed)
        pieces = 1 + len(self._incomplete) * fit.mean.size // _SYSTEM_CELLS
        for which in filter(len, np.array_split(self._incomplete, pieces)):
            gaps, known = self._missing[which], self._values[which]
            # A free draw, moved by the conditional mean of its misfit, is a conditional draw.
            draw = fit.mean + root_c @ rng.standard_normal(gaps.shape) @ root_r.T
            misfit = known - draw
            fill_residuals(fit, misfit, gaps)
            self._values[which] = np.where(gaps, draw + misfit, known)

    def start(self, h: int, floor: Floor, progress: Progress) -> None:
        """Fill the gaps from a rough robust fit: concentration steps from the median, refilling in each."""
        values, n = self._values, len(self._values)
        flat = values.reshape(n, -1)
        distances = np.vecdot(flat, flat) / np.maximum((~self._missing).sum(axis=(1, 2)), 1)
        distances[self._missing.all(axis=(1, 2))] = np.inf
        columns = None
        for done in range(_PILOT_ROUNDS):
            progress(done / _PILOT_ROUNDS, "Estimating the missing cells")
            fit = flip_flop(Residuals(values[nearest(distances, h)]), columns, most_sweeps=2)
            columns = fit.columns
            fit = floor(fit.scaled(consistency(h / n, fit.mean.size)))
            self.refill(fit)
            distances = fit.squared_distances(values)


def _gap_groups(missing: Mask, counts: Indices) -> Iterator[tuple[Indices, Indices, Indices]]:
    """Observations with equally many gaps, and the rows and columns of those, each (observations, k)."""
    for count in np.unique(counts[(counts > 0) & (counts <= _MOST_SOLVED)]):
        group = np.flatnonzero(counts == count)
        step = max(1, _SYSTEM_CELLS // max(count**2, missing[0].size))
        for start in range(0, len(group), step):
            which = group[start : start + step]
            _, rows, columns = np.nonzero(missing[which])
            yield which, rows.reshape(-1, count), columns.reshape(-1, count)


def _block(among_rows: Floats, among_columns: Floats, rows: Indices, columns: Indices) -> Floats:
    """The entries of the Kronecker product that belong to the given cells."""
    return among_rows[rows[:, :, None], rows[:, None]] * among_columns[columns[:, :, None], columns[:, None]]


def _solve(systems: Floats, right: Floats) -> Floats:
    try:
        return np.linalg.solve(systems, right)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(systems, hermitian=True) @ right


def _conjugate_gradients(fit: Fit, residuals: Floats, missing: Mask) -> Floats:
    p_c, p_r = fit.rows.precision, fit.columns.precision
    preconditioner = missing / np.outer(p_c.diagonal(), p_r.diagonal())

    def dot(a: Floats, b: Floats) -> Floats:
        return np.asarray(np.einsum("nij,nij->n", a, b))[:, None, None]

    slope = -fit.gradient(residuals)
    direction = preconditioner * slope
    size = first = dot(slope, direction)
    for _ in range(1000):
        if np.all(size <= 1e-18 * first):
            break
        curvature = p_c @ direction @ p_r
        length = size / np.maximum(dot(direction, curvature), 1e-300)
        residuals += length * direction
        slope -= length * curvature
        previous, size = size, dot(slope, preconditioner * slope)
        direction = preconditioner * slope + size / np.maximum(previous, 1e-300) * direction
    return residuals


def _root(covariance: Floats) -> Floats:
    """The symmetric square root, which unlike a Cholesky factor exists for singular matrices too."""
    eigenvalues, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(eigenvalues, 0)) @ vectors.T)
