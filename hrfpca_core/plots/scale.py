"""An axis for distances, which turns logarithmic when a few of them would crush the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hrfpca_core.types import Floats

_LOG_FROM = 6.0  # The largest value, as a multiple of the cutoff.


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False

    @classmethod
    def around(cls, values: Floats, cutoff: float) -> "Scale":
        """Span the values and the cutoff, with room to write on either side of it."""
        finite = values[np.isfinite(values)]
        top = float(finite.max(initial=cutoff))
        if cutoff > 0 and top > _LOG_FROM * cutoff:
            bottom = max(float(finite.min(initial=cutoff / 2)), cutoff / 100)
            ends = np.log10([bottom, top])
            low, high = 10 ** (ends + np.array([-0.1, 0.18]) * min(np.ptp(ends), 30))
            return cls(float(low), float(high), log=True)
        bottom = float(finite.min(initial=0.9 * cutoff))
        span = max(top - bottom, 1.25 * (cutoff - bottom)) or 1.0
        return cls(bottom - 0.09 * span, bottom + 1.16 * span)

    def clip(self, values: Floats) -> Floats:
        """Bring inside what the axis cannot show, such as zero on a logarithmic one."""
        return np.clip(values, self.at(0.01), self.at(0.99))

    def share(self, values: Floats) -> Floats:
        """How far along the axis the values lie, from 0 to 1."""
        low, high = self._straight(np.array([self.low, self.high]))
        shares: Floats = (self._straight(values) - low) / (high - low)
        return shares

    def at(self, share: Any) -> Any:
        """The value that lies this far along the axis."""
        return 10 ** self.position(share) if self.log else self.position(share)

    def position(self, share: Any) -> Any:
        """The same place as Plotly wants it for a range or an annotation."""
        low, high = self._straight(np.array([self.low, self.high])).tolist()
        return low + share * (high - low)

    def axis(self, title: str) -> dict[str, Any]:
        """Plotly's description of the axis."""
        axis = {"title": {"text": title}, "range": [self.position(0), self.position(1)], "tickformat": ",~g"}
        if self.log:
            axis |= {"type": "log", "title": {"text": f"{title}, log scale"}}
            if self.high / self.low < 3000:
                axis["dtick"] = "D2"
        return axis

    def _straight(self, values: Floats) -> Floats:
        return np.log10(values) if self.log else values
