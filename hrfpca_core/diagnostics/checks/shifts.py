"""Where an observation breaks the pattern: in a cell, a run of steps, a row or a column.

On smooth series the Shapley values of a shifted run sit at its two ends, and those of a shifted row on
whichever steps are roughest. So the shifts themselves are looked for: each time, the one whose removal
lowers the squared distance most, less what so wide a search would find in noise.
"""

from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.covariance.fit import Factor
from hrfpca_core.diagnostics.checks.departures import Closeup, Departure, block
from hrfpca_core.diagnostics.checks.runs import MOST_NAMED, WORTH_NAMING
from hrfpca_core.types import Floats, Indices, Mask

_MOST_SHIFTS = 8
# The share of the largest gain that a further shift needs in order to be fitted.
_WORTH_FITTING = 0.1
# Noise gains this much more than it usually does about once in twenty times: 2 ln 20.
_EVIDENCE = 6.0
# On a smooth series, "low at the end" and "high before the end" explain about as much. A shift that calls
# cells high although they lie below the typical ones, or the reverse, gets only this share of its gain.
_TOWARDS_TYPICAL = 0.5
# In a longer series runs start and end at this many places, which bounds the search at their square.
_MOST_ENDS = 200


@dataclass(frozen=True)
class _Shift:
    """`row` is d_c for all rows together."""

    row: int
    steps: range
    gain: float
    beyond_chance: bool


def shifted(closeup: Closeup) -> list[Departure]:
    """The few shifts of one observation that are worth naming, the largest first."""
    fit, residual, known = closeup.fit, closeup.residual, closeup.known
    along = np.ones(residual.shape[1]) if closeup.in_order else _scale(fit.columns)
    shifts, excess = _fit_shifts(residual, known, fit.rows, fit.columns, along, closeup.in_order)
    joined = _joined(shifts, closeup.in_order)[:MOST_NAMED]
    named = [
        (shift, _extent(shift, known)) for shift in joined if shift.gain >= WORTH_NAMING * joined[0].gain
    ]
    mended = residual.copy()
    for _, extent in named:
        mended[block(*extent)] = (residual - excess)[block(*extent)]

    departures = []
    for shift, (lines, steps) in named:
        cells, usual = block(lines, steps), mended.copy()
        if len(steps) <= _MOST_ENDS:
            # Level shifts have found the place; what the other cells lead one to expect there is exact.
            usual[cells] = 0
            slope = fit.gradient(usual)[cells]
            usual[cells] = -_solved(fit.columns, steps, _solved(fit.rows, lines, slope).T).T
        found = closeup.describe(lines, steps, fit.mean + usual, "rest")
        departures.append(replace(found, gain=shift.gain, beyond_chance=shift.beyond_chance))
    return departures


def _fit_shifts(
    residual: Floats, known: Mask, rows: Factor, columns: Factor, along: Floats, in_order: bool
) -> tuple[list[_Shift], Floats]:
    """Choose shifts one by one. Return them, and the matrix that they add up to."""
    # A shift is one row, or all rows in step with their scales, times a stretch of `along`.
    across = np.column_stack([np.eye(len(residual)), _scale(rows)])
    white_across, white_along = rows.whitener @ across, columns.whitener * along
    target = rows.whitener @ residual @ columns.whitener.T
    search = _Search(white_across, white_along, target, residual, known, in_order)
    shifts: list[_Shift] = []
    left, excess = target, np.zeros_like(residual)
    while len(shifts) < _MOST_SHIFTS and (shift := search.best(left)):
        if shifts and (shift.gain < _WORTH_FITTING * shifts[0].gain or not shift.beyond_chance):
            break
        shifts.append(shift)
        # All sizes are fitted again, since the earlier ones had stood in for this shift too.
        chosen, stretches = [each.row for each in shifts], _indicators(shifts, len(along))
        u, v = white_across[:, chosen], white_along @ stretches
        norms = np.linalg.norm(u, axis=0) * np.linalg.norm(v, axis=0)
        gram = (u.T @ u) * (v.T @ v) / np.outer(norms, norms)
        sizes = np.linalg.lstsq(gram, np.sum(u * (target @ v), axis=0) / norms)[0] / norms
        left, excess = target - (u * sizes) @ v.T, (across[:, chosen] * sizes) @ stretches.T * along
    return shifts, excess


class _Search:
    """Every shift that may be named, with what does not change from one round to the next."""

    def __init__(
        self, across: Floats, along: Floats, target: Floats, residual: Floats, known: Mask, in_order: bool
    ) -> None:
        d_c, d_r = residual.shape
        self.across, self.along = across, along
        ends = _ends(across.T @ target @ along, along) if in_order else np.array([0, d_r])
        first, last = np.triu_indices(len(ends), 1)
        longer = ends[last] - ends[first] > 1
        first, last = first[longer], last[longer]
        self.starts, self.stops = np.r_[0:d_r, ends[first]], np.r_[1 : d_r + 1, ends[last]]
        up_to = _running_totals(along)[:, ends]
        gram = up_to.T @ up_to
        of_runs = gram[first, first] + gram[last, last] - 2 * gram[first, last]
        curvature = np.outer(np.square(across).sum(axis=0), np.r_[np.square(along).sum(axis=0), of_runs])

        sides = np.sign(self._sums(residual * known))
        all_agree = (np.abs(sides.sum(axis=0)) == d_c) & (d_c > 1)
        self.sides = np.vstack([sides, sides[0]])
        possible = np.vstack([self._sums(known.astype(float)) > 0, all_agree]) & (curvature > 0)
        self.weight = np.divide(1, curvature, out=np.zeros_like(curvature), where=possible)
        # The largest of m squared normal values is about 2 ln m, so a kind with more members must gain more.
        lengths = self.stops - self.starts
        members = np.where(lengths == d_r, 1, np.where(lengths == 1, d_r, len(first)))
        self.chance = 2 * np.log(np.outer(np.r_[np.full(d_c, d_c), 1], members))
        self.cells = int(known.sum())

    def best(self, left: Floats) -> _Shift | None:
        """The shift that best explains the whitened residual `left`, if there is one."""
        slopes = self._sums(self.across.T @ left @ self.along)
        gains = np.square(slopes) * self.weight
        # Real observations differ in how noisy they are, and chance goes with this one's own noise.
        noise = max((float(np.square(left).sum()) - float(gains.max())) / self.cells, 0.0)
        credit = np.where(slopes * self.sides < 0, _TOWARDS_TYPICAL, 1)
        merit = np.where(self.weight > 0, credit * gains - noise * self.chance, -np.inf)
        row, at = np.unravel_index(merit.argmax(), merit.shape)
        gain = float(gains[row, at])
        if not gain > 1e-9:
            return None
        beyond_chance = bool(gain > max(noise, 1) * (self.chance[row, at] + _EVIDENCE))
        return _Shift(int(row), range(self.starts[at], self.stops[at]), gain, beyond_chance)

    def _sums(self, values: Floats) -> Floats:
        totals = _running_totals(values)
        sums: Floats = totals[:, self.stops] - totals[:, self.starts]
        sums[:, : values.shape[1]] = values  # A difference of totals loses a small cell beside a wild one.
        return sums


def _running_totals(values: Floats) -> Floats:
    return np.concatenate([np.zeros((len(values), 1)), values.cumsum(axis=1)], axis=1)


def _ends(slopes: Floats, along: Floats) -> Indices:
    """Where a run may start or stop: anywhere, or in a long series on a grid and at the sharpest steps."""
    rows, steps = slopes.shape
    most = _MOST_ENDS if rows <= 16 else _MOST_ENDS // 2
    if steps <= most:
        return np.arange(steps + 1)
    sharpness = np.abs(slopes) / (np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-300)
    sharpest = np.argsort(-sharpness.max(axis=0) / (np.linalg.norm(along, axis=0) + 1e-300))[: most // 4]
    grid = np.linspace(0, steps, most // 2).round().astype(np.intp)
    return np.unique(np.r_[grid, sharpest, sharpest + 1])


def _indicators(shifts: list[_Shift], steps: int) -> Floats:
    at = np.arange(steps)
    return np.column_stack([(each.steps.start <= at) & (at < each.steps.stop) for each in shifts]).astype(
        float
    )


def _joined(shifts: list[_Shift], in_order: bool) -> list[_Shift]:
    """Join the shifts of a row that touch: a run that is not level takes several."""
    joined: list[_Shift] = []
    for shift in shifts:
        while (
            at := next((i for i, o in enumerate(joined) if _belongs(shift, o, in_order)), None)
        ) is not None:
            other = joined.pop(at)
            steps = range(min(shift.steps.start, other.steps.start), max(shift.steps.stop, other.steps.stop))
            shift = _Shift(shift.row, steps, shift.gain + other.gain, True)
        joined.append(shift)
    return sorted(joined, key=lambda shift: -shift.gain)


def _belongs(one: _Shift, other: _Shift, in_order: bool) -> bool:
    weak, strong = sorted((one, other), key=lambda shift: shift.gain)
    apart = max(weak.steps.start, strong.steps.start) - min(weak.steps.stop, strong.steps.stop)
    # A spike is not lost in a slight shift of all around it.
    dwarfed = len(weak.steps) > 2 * len(strong.steps)
    return weak.row == strong.row and apart <= (0 if in_order else -1) and not dwarfed


def _extent(shift: _Shift, known: Mask) -> tuple[range, range]:
    """The rows and columns of a shift. It neither starts nor ends in a gap, unless it covers all there is."""
    d_c, d_r = known.shape
    rows = range(d_c) if shift.row == d_c else range(shift.row, shift.row + 1)
    present = np.flatnonzero(known[rows.start : rows.stop].any(axis=0))
    inside = present[(shift.steps.start <= present) & (present < shift.steps.stop)]
    return rows, range(d_r) if len(inside) == len(present) > 1 else range(inside[0], inside[-1] + 1)


def _scale(factor: Factor) -> Floats:
    return np.asarray(np.sqrt(np.maximum(factor.covariance.diagonal(), 0)))


def _solved(factor: Factor, part: range, slope: Floats) -> Floats:
    """Divide by the block of the precision matrix that `part` spans."""
    white = factor.whitener[:, part.start : part.stop]
    norms = np.maximum(np.linalg.norm(white, axis=0), 1e-150)
    white = white / norms
    return np.asarray(np.linalg.lstsq(white.T @ white, slope / norms[:, None])[0] / norms[:, None])
