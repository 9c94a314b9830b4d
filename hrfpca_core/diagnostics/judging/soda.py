"""The lines of the score–orthogonal distance (SODA) plot, and the four kinds of point they set apart."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from hrfpca_core.covariance.laws import EstimationError, ScaledChiSquare
from hrfpca_core.diagnostics.judging.components import Components
from hrfpca_core.diagnostics.judging.cutoffs import Rule, TheoryRule
from hrfpca_core.diagnostics.judging.measures import Measures
from hrfpca_core.diagnostics.judging.univariate import univariate_mcd
from hrfpca_core.types import Floats, Indices, Mask

KINDS = ("regular", "good leverage", "orthogonal", "bad leverage")

# Outliers that share a direction all cross the line together or not at all, so it must rarely be too low.
_LEAK_QUANTILE = 0.999
# First-order theory ends where eigenvalues nearly tie; an eigenvector cannot wander further than this.
_MOST_WANDER = 0.25
# Where most observations are identical, a line drawn from their distances would be at 0.
_LEAST_LINE = 1e-3


@dataclass(frozen=True)
class SodaLines:
    """Right of the SD cutoff the OD line rises towards the slope `leak`. Without OD, `od` is 0.

    `whitened_od` is the line for OD whitened, which is given as for an observation with all its `cells`.
    `by_rank` says how lines are drawn from the data: past a share of the unflagged observations, or by a
    univariate MCD, as for matrix-normal data and in the models of format versions 1 and 2.
    """

    sd: float
    od: float
    leak: float
    whitened_od: float
    cells: int
    by_rank: bool

    def whitened(self) -> "SodaLines":
        # A whitened OD gains from a tilted subspace as the plain one does, in its own units.
        return replace(self, od=self.whitened_od, leak=self.leak * self.whitened_od / self.od)

    def od_boundary(self, sd: Floats) -> Floats:
        return np.asarray(np.sqrt(self.od**2 + self.leak**2 * np.maximum(np.square(sd) - self.sd**2, 0)))

    def classify(self, sd: Floats, od: Floats) -> Indices:
        """Positions in `KINDS`."""
        return np.asarray((sd > self.sd) + 2 * (od > self.od_boundary(sd)), dtype=np.intp)


def soda_lines(
    rule: Rule, components: Components, q: tuple[int, int], measures: Measures, by_rank: bool
) -> tuple[SodaLines, SodaLines]:
    """The lines for the fitted observations, whose `measures` these are, and for new ones."""
    sd, od = measures.sd, measures.od
    # What is left over beside redundant rows is rounding error, not an OD.
    if components.covers_all(q) and od.max() <= components.least_od(q):
        od = 0 * od
    used = min(q[0], components.rows.rank), min(q[1], components.columns.rank)
    count, cells, level = used[0] * used[1], components.rows.rank * components.columns.rank, rule.quantile
    least_od = components.least_od(q) if od.any() else 0.0

    @cache
    def regular() -> Mask:
        return np.asarray((measures.numbers <= rule.limits(measures)).all(axis=1) & (measures.present > 0))

    def drawn(distances: Floats) -> float:
        return _rank_line(distances, regular(), level) if by_rank else _cube_root_line(distances, level)

    if isinstance(rule, TheoryRule):
        whitened = float(np.sqrt(rule.law(np.array(max(cells - count, 1.0)), True).quantile(level)))
    else:
        whitened = max(drawn(whitened_od(rule, measures, cells)), _LEAST_LINE)
    if rule.name == "paper":
        sd_line = float(np.sqrt(ScaledChiSquare(count, count).quantile(level)))
        lines = SodaLines(sd_line, max(_cube_root_line(od, level), least_od), 0.0, whitened, cells, by_rank)
        return lines, lines

    error = EstimationError.of(rule.error.size, components.ranks, within=used)
    sd_fitted, sd_new = (
        float(np.sqrt(law.quantile(level))) for law in (error.inside(count), error.outside(count))
    )
    od_fitted, od_new, leak = _od_lines(components, used, rule.error.size, level)
    if rule.name == "empirical":
        sd_line, od_line = max(drawn(sd), _LEAST_LINE), drawn(od)
        sd_fitted, sd_new = sd_line, sd_line * sd_new / sd_fitted
        od_fitted, od_new = od_line, od_line * (od_new / od_fitted if od_fitted else 1)
    fitted = SodaLines(sd_fitted, max(od_fitted, least_od), leak, whitened, cells, by_rank)
    return fitted, replace(fitted, sd=sd_new, od=max(od_new, least_od))


def whitened_od(rule: Rule, measures: Measures, cells: int) -> Floats:
    """√(MMD² − SD²), scaled so that gaps and being in the fit do not move it against its line."""
    one = np.array(1.0)
    standard = replace(
        measures, dof=cells * one, present=one, inside=np.array(True), optimism=np.ones((1, 1))
    )
    rescale = rule.pattern_limit(standard) / rule.pattern_limit(measures)
    return np.asarray(np.sqrt(np.maximum(measures.squared_distance - measures.sd**2, 0) * rescale))


def _rank_line(distances: Floats, regular: Mask, level: float) -> float:
    """What the share `quantile` of the unflagged stay within. Real distances have no law to go by."""
    among = distances[regular] if regular.any() else distances
    return float(np.sort(among)[math.ceil(level * (len(among) - 1))] * (1 + 1e-9))


def _cube_root_line(distances: Floats, level: float) -> float:
    """Wilson–Hilferty: the cube root of a squared distance is close to normal."""
    location, scale = univariate_mcd(np.cbrt(distances) ** 2)
    return float(max(location + scale * special.ndtri(level), 0) ** 1.5 * (1 + 1e-9))


def _od_lines(
    components: Components, q: tuple[int, int], size: float, level: float
) -> tuple[float, float, float]:
    """The OD cutoffs of fitted and of new observations that the eigenvalues imply, and the leak."""
    (q_c, q_r), (d_c, d_r) = q, components.ranks
    # Work in units of the largest variance, since fourth powers of the data's could overflow.
    unit_c, unit_r = components.rows.eigenvalues[0], components.columns.eigenvalues[0]
    if (q_c, q_r) == (d_c, d_r) or not unit_c * unit_r:
        return 0.0, 0.0, 0.0
    rows, columns = components.rows.eigenvalues[:d_c] / unit_c, components.columns.eigenvalues[:d_r] / unit_r
    left_over = np.outer(rows, columns)
    left_over[:q_c, :q_r] = 0
    mean, squares = left_over.sum(), np.square(left_over).sum()
    if not squares:
        return 0.0, 0.0, 0.0
    wander_c, loss_c = _wander(rows, q_c, size * d_r)
    wander_r, loss_r = _wander(columns, q_r, size * d_c)
    # The subspace leans towards the fitted observations: what they gain, new ones lose.
    overfit = 2 * (loss_c * columns[:q_r].sum() + loss_r * rows[:q_c].sum())
    dof = mean**2 / squares
    fitted = ScaledChiSquare(mean, dof)
    new = ScaledChiSquare((mean + overfit) * (size + 1) / (size - 1), dof)
    directions = (d_c - q_c) + (d_r - q_r)
    worst = np.max(np.outer(rows[:q_c], columns[:q_r]) * (wander_c[:, None] + wander_r))
    leak = worst * ScaledChiSquare(1, directions).quantile(_LEAK_QUANTILE)
    lines = np.sqrt(np.array([fitted.quantile(level), new.quantile(level), leak]) * unit_c * unit_r)
    return float(lines[0]), float(lines[1]), float(lines[2])


def _wander(eigenvalues: Floats, q: int, vectors: float) -> tuple[Floats, float]:
    """How far each of the first q eigenvectors strays outside the subspace, and the variance that moves."""
    inside, outside = eigenvalues[:q, None], eigenvalues[q:]
    gaps = inside - outside
    angles = inside * outside / np.maximum(gaps**2 * vectors, inside * outside + 1e-300)
    total = angles.sum(axis=1)
    capped = np.minimum(total, _MOST_WANDER)
    return capped, float((capped / np.maximum(total, 1e-300)) @ (angles * gaps).sum(axis=1))
