"""A difference in the last recorded digit is no outlier.

A cell whose noise is finer than its rounding nearly always reads the same, so its variance is next to
nothing, and the rare reading one digit away would lie many standard deviations out.
"""

from dataclasses import dataclass, replace

import numpy as np

from hrfpca_core.model.shaping.screening import Observations
from hrfpca_core.types import Floats

# A cell that moves more often than this has a variance under which one digit is within 2.2 deviations.
_SELDOM = 0.2
# Whole numbers below this may be counts or codes, where a difference of one is an event.
_LEAST_READING = 20
# Where no cell takes this many values the data are ratings or the like, and every step of them counts.
_FEWEST_LEVELS = 20
_MOST_DECIMALS, _SAMPLE = 8, 64
# Of one digit: what single precision leaves over in a number of five digits.
_ROUNDING = 0.01


@dataclass(frozen=True, eq=False)
class LastDigit:
    """For each cell, the value at which it rests and the worth of its last digit; that is 0 if it moves."""

    rest: Floats
    step: Floats

    @classmethod
    def of(cls, observations: Observations) -> "LastDigit | None":
        """None where no rounded cell rests."""
        values = observations.values
        sample = values[:: -(-len(values) // _SAMPLE)]
        if len(sample) < 2 or observations.scales.moving.min() > _SELDOM:
            return None
        levels = 1 + np.count_nonzero(np.diff(np.sort(sample, axis=0), axis=0) > 0, axis=0)
        if levels.max() < min(_FEWEST_LEVELS, max(len(sample) / 2, 4)):
            return None
        scales = observations.scales
        lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
        by_cell = _last_digit(np.concatenate([sample, [lowest, highest]]))
        # A variable is rounded alike throughout, whether it is a row or a column.
        step = np.maximum(by_cell.min(axis=1, keepdims=True), by_cell.min(axis=0))
        step *= (scales.moving <= _SELDOM) & ((step < 1) | (np.abs(scales.rest) >= _LEAST_READING))
        return cls(scales.rest, step) if step.any() else None

    def settle(self, observations: Observations) -> Observations:
        """Take the values that are one digit from their cell's rest to be at rest."""
        flickers = np.abs(np.abs(observations.values - self.rest) - self.step) < _ROUNDING * self.step
        return replace(observations, values=np.where(flickers, self.rest, observations.values))


def _last_digit(values: Floats) -> Floats:
    """For each cell, the largest of 1, 0.1, 0.01, … that all its values are multiples of, or else 0."""
    steps = np.zeros(values.shape[1:])
    values = np.where(np.abs(values) < 1e15, values, 0)
    for decimals in range(_MOST_DECIMALS, -1, -1):
        digits = values * 10.0**decimals
        slack = np.minimum(1e-6 * np.abs(digits), _ROUNDING)
        steps[(np.abs(digits - digits.round()) <= slack).all(axis=0)] = 10.0**-decimals
    return steps
