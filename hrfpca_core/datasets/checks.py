"""Checks of the settings that simulations and studies take."""

from collections.abc import Collection
from numbers import Integral, Real

import numpy as np

from hrfpca_core.errors import DataError


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return the choice that `value` names, whatever its case."""
    for choice in choices:
        if isinstance(value, str) and value.casefold() == choice.casefold():
            return choice
    raise DataError(f"Unknown {name} {value!r}. Choose from {', '.join(choices)}.")


def whole_number(name: str, value: object, lowest: int) -> int:
    """Return `value` if it is a whole number from `lowest` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise DataError(f"{name} must be a whole number, {lowest} or more, but it is {value!r}.")
    return int(value)


def fraction(name: str, value: object) -> float:
    """Return `value` if it lies between 0 and 1."""
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise DataError(f"{name} must lie between 0 and 1 (0.2 for 20%), but it is {value!r}.")
    return float(value)


def uniform_range(low: object, high: object) -> tuple[float, float]:
    """Return the two ends of U(low, high)."""
    if isinstance(low, Real) and isinstance(high, Real) and 0 <= float(high) - float(low) < np.inf:
        return float(low), float(high)
    raise DataError(f"U(low, high) needs finite numbers with low ≤ high, but they are {low!r} and {high!r}.")


def seed_of(random_state: object) -> int:
    """Return the seed, or a fresh one for None."""
    if random_state is None:
        return int(np.random.default_rng().integers(2**63))
    return whole_number("The seed (random_state)", random_state, 0)
