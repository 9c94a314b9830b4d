"""The traits of a series, by which the neighbour check compares those that differ in their timing."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.diagnostics.checks.prototypes import CALMEST, POOLED
from hrfpca_core.types import Floats, Mask

# A row with no spread at all counts as having this share of the usual spread.
_FLATTEST = 0.1
# A trait is pinned if it has less than this share of the variance that unrelated cells would give it.
_PINNED = 0.1
_FEWEST_WHOLE = 5
# In standard deviations of a trait.
_RARELY_BELOW = -1.5

Terms = list[tuple[Floats, Mask | None]]


@dataclass(frozen=True, eq=False)
class Traits:
    """The level, spread and roughness of each row.

    `curve` is the mean about its own level. `usual` holds, for the spread and the roughness, each
    cell's usual term, so that a row with gaps is compared over the cells it has. A `pinned` trait
    is the same in all observations, as after normalising each row: that holds for whole rows only, and a
    row with a gap goes without it.
    """

    curve: Floats
    usual: Floats
    centre: Floats
    unit: Floats
    pinned: Mask | None = None

    @classmethod
    def of(cls, series: Floats, present: Mask | None, curve: Floats) -> tuple["Traits", Floats, Mask | None]:
        """Also return what `measure` would make of the same series."""
        usual = np.empty((2, *curve.shape))
        _, *kinds = all_terms = _terms(series, present, curve)
        for kind, (terms, counted) in enumerate(kinds):
            means = terms.sum(axis=0) / (len(series) if counted is None else np.maximum(counted.sum(0), 1))
            usual[kind] = means + CALMEST * means.mean() + 1e-9
        unscaled = cls(curve, usual, np.zeros(1), np.ones(1), np.zeros(1, dtype=bool))
        raw, shares = unscaled._raw(all_terms, present)
        pinned = _pinned(raw, series, kinds[0][0] / usual[0].mean(axis=1, keepdims=True), present)
        weights = np.ones_like(raw) if shares is None else shares * ~(pinned & (shares < 1))
        centre = (weights * raw).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-9)
        variance = (weights * (raw - centre) ** 2).sum(axis=0) / np.maximum((weights > 0).sum(axis=0), 1)
        variance = variance.reshape(3, -1)
        variance = (variance + POOLED * variance.mean(axis=1, keepdims=True)).ravel() / (1 + POOLED)
        # Rounding aside, a trait that is the same in all references would make any change infinite.
        learned = cls(curve, usual, centre, np.sqrt(variance + 1e-4), pinned)
        return learned, *learned._standardised(raw, shares)

    @property
    def often_flat(self) -> Mask:
        """The rows in which it is nothing special not to move at all."""
        return np.asarray(((np.log(_FLATTEST) - self.centre) / self.unit > _RARELY_BELOW).reshape(3, -1)[2])

    def measure(self, series: Floats, present: Mask | None) -> tuple[Floats, Mask | None]:
        """Standardised traits, and which are there. One taken from fewer cells counts for less."""
        return self._standardised(*self._raw(_terms(series, present, self.curve), present))

    def _standardised(self, raw: Floats, shares: Floats | None) -> tuple[Floats, Mask | None]:
        traits = (raw - self.centre) / self.unit
        if shares is None:
            return traits, None
        if self.pinned is not None:
            shares[self.pinned & (shares < 1)] = 0
        return traits * np.sqrt(shares), shares > 0

    def _raw(self, all_terms: Terms, present: Mask | None) -> tuple[Floats, Floats | None]:
        """(n, 3 · rows), and the share of its row that each rests on."""
        (level, _), *others = all_terms
        traits, shares = [level], [] if present is None else [present.mean(axis=2)]
        for usual, (terms, counted) in zip(self.usual, others, strict=True):
            expected = usual.sum(axis=1)
            if counted is not None:
                expected, share = self._seen(usual, counted)
                shares.append(share)
            traits.append(np.log(np.einsum("nij->ni", terms) / np.maximum(expected, 1e-300) + _FLATTEST))
        return np.hstack(traits), np.hstack(shares) if shares else None

    def _seen(self, usual: Floats, counted: Mask) -> tuple[Floats, Floats]:
        """What the counted cells' terms usually add up to, and the share of each row that they make."""
        share = np.maximum(counted.sum(axis=2) - 1, 0) / (counted.shape[2] - 1)
        if self.pinned is None:  # As in the models of release 0.2.0.
            return np.einsum("nij,ij->ni", counted, usual), share
        # A row's jumps or peaks may all lie in its gaps, so a cell counts by its usual term, less the floor.
        own = np.maximum(usual - usual.mean() * CALMEST / (1 + CALMEST), 0) + 1e-300
        seen = np.einsum("nij,ij->ni", counted, own) / own.sum(axis=1)
        return usual.sum(axis=1) * seen, np.where(counted.all(axis=2), 1, np.minimum(share, seen))

    def parts(self, series: Floats, present: Mask | None, differences: Floats, apart: Floats) -> Floats:
        """(3, rows, steps): what each cell of one observation adds to its traits' `differences` from others.

        A step in the roughness is split between its two cells by how far `apart` each is from the others'.
        """
        _, *terms = all_terms = _terms(series, present, self.curve)
        raw, shares = self._raw(all_terms, present)
        known = np.ones(series.shape[1:]) if present is None else present[0]
        discount = 1 if shares is None else np.sqrt(np.maximum(shares, 1e-9))
        level, *logs = (raw - differences * self.unit / discount).reshape(3, -1, 1)
        spread, steps = (
            own[0] - usual * (np.exp(log) - _FLATTEST) * (1 if counted is None else counted[0])
            for (own, counted), usual, log in zip(terms, self.usual, logs, strict=True)
        )
        weights = (np.square(apart) + 1e-12) * known
        both = weights[:, :-1] + weights[:, 1:]
        earlier = steps[:, 1:] * np.divide(weights[:, :-1], both, out=np.zeros_like(both), where=both > 0)
        steps[:, 1:] -= earlier
        steps[:, :-1] += earlier
        return np.stack([(series[0] - level) * known, spread, steps])


def _pinned(raw: Floats, series: Floats, spreads: Floats, present: Mask | None) -> Mask:
    """Which of the `raw` levels and spreads vary less than means of the `series` and `spreads` would."""
    n, rows, steps = series.shape
    whole = np.ones((n, rows), dtype=bool) if present is None else present.all(axis=2)
    counts = whole.sum(axis=0)
    weights = whole / np.maximum(counts, 1)

    def variance(cells: Floats) -> Floats:
        """Among the whole rows, averaged over the steps."""
        mean = np.einsum("ni,nij->ij", weights, cells)
        squares = np.einsum("ni,nij,nij->ij", weights, cells, cells)
        return np.asarray((squares - mean**2).mean(axis=1))

    levels, logs, _ = np.split(raw[..., None], 3, axis=1)
    found = [
        variance(own) < _PINNED * variance(cells) / steps
        for own, cells in ((levels, series), (logs, spreads))
    ]
    return np.concatenate([*(each & (counts >= _FEWEST_WHOLE) for each in found), np.zeros(rows, dtype=bool)])


def _terms(series: Floats, present: Mask | None, curve: Floats) -> Terms:
    """Each row's level; then each cell's term in the spread and in the roughness, with which count."""
    if present is None:
        level = np.einsum("nij->ni", series) / series.shape[2]
    else:
        level = (series * present).sum(axis=2) / np.maximum(present.sum(axis=2), 1)
    about = np.add(series, curve, order="C")
    about -= level[..., None]
    # One pass over all the cells in a line is far quicker than one for each short row.
    steps = np.empty_like(about)
    np.subtract(about.ravel()[1:], about.ravel()[:-1], out=steps.ravel()[1:])
    steps[..., 0] = 0
    about *= about
    steps *= steps
    if present is None:
        return [(level, None), (about, None), (steps, None)]
    paired = present.copy()
    paired[..., 1:] &= present[..., :-1]
    return [(level, None), (about * present, present), (steps * paired, paired)]
