"""The attributes by which NetCDF and HDF5 files pack their numbers, and mark those that are none."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.io.reading import Reading
from hrfpca_core.types import Mask

NETCDF_FILLS = {
    "i2": -(2**15) + 1,
    "u2": 2**16 - 1,
    "i4": -(2**31) + 1,
    "u4": 2**32 - 1,
    "i8": -(2**63) + 2,
    "u8": 2**64 - 2,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
"""What NetCDF leaves in the cells that were never written, unless a variable names its own fill value."""

_MOST_CODES = 3


class Packing:
    """One array's attributes, under the names of the CF conventions or of HDF-EOS."""

    def __init__(self, attributes: Mapping[Any, Any], stored_as: np.dtype[Any], usual_fill: Any) -> None:
        self._given = {str(name).lower().replace("_", ""): value for name, value in attributes.items()}
        self._stored_as = stored_as
        self._is_unsigned = stored_as.kind == "i" and self._given.get("unsigned") in ("true", b"true")
        self.scale = next(iter(self._numbers("scalefactor")), 1)
        self.offset = next(iter(self._numbers("addoffset", "offset" if self.scale != 1 else "")), 0)
        own = self._marks("fillvalue")
        if not len(own) and usual_fill is not None:
            own = self._as_stored(np.array([usual_fill], stored_as))
        self._fills = [*own, *self._marks("missingvalue")]

    @property
    def is_scaled(self) -> bool:
        return bool(self.scale != 1 or self.offset != 0)

    def unpacked(self, stored: NDArray[Any], reading: Reading) -> NDArray[Any]:
        """Return the values that the stored numbers stand for."""
        stored = self._as_stored(stored)
        if self.is_scaled:
            reading.note("The stored numbers were scaled as the file's attributes say.")
        values = stored * np.float64(self.scale) + self.offset if self.is_scaled else stored
        return self._with_gaps(values, stored, reading)

    def valid(self, values: NDArray[Any], reading: Reading) -> NDArray[Any]:
        """Put gaps into values that a library has unpacked without looking at their range."""
        stored = (values.astype(np.float64) - self.offset) / self.scale if self.is_scaled else values
        is_rounded = self.is_scaled and self._stored_as.kind in "iu"
        return self._with_gaps(values, stored.round() if is_rounded else stored, reading)

    def _with_gaps(self, values: NDArray[Any], stored: NDArray[Any], reading: Reading) -> NDArray[Any]:
        gaps = np.isin(stored, self._fills)
        outside = self._outside(values, stored) & ~gaps
        # Many files carry a range from before their units were changed.
        is_most = 2 * outside.sum() > np.count_nonzero(~gaps & ~np.isnan(stored))
        if is_most and len(np.unique(stored[outside])) > _MOST_CODES:
            reading.note(
                "Most values lie outside the valid range that the file gives, so that was not applied."
            )
        else:
            gaps |= outside
        if not gaps.any():
            return values
        reading.note("Fill values, and values outside the valid range that the file gives, became gaps.")
        return np.where(gaps, np.nan, values)

    def _outside(self, values: NDArray[Any], stored: NDArray[Any]) -> Mask:
        both, outside = self._marks("validrange"), np.zeros(values.shape, dtype=bool)
        lows, highs = (both[:1], both[1:]) if len(both) == 2 else map(self._marks, ("validmin", "validmax"))
        for bounds, is_beyond in ((lows, np.less), (highs, np.greater)):
            for bound in bounds[:1]:
                # Beside packed whole numbers, a bound with decimals is in the unpacked units.
                if bounds.dtype.kind == "f" and self._stored_as.kind in "iu" and self.is_scaled:
                    outside |= is_beyond(values, bound) & (abs(values - bound) > abs(self.scale) / 2)
                else:
                    outside |= is_beyond(stored, bound)
        return outside

    def _numbers(self, *names: str) -> NDArray[Any]:
        found = np.ravel(next((self._given[name] for name in names if name in self._given), []))
        return found if found.dtype.kind in "iuf" else np.empty(0)

    def _marks(self, name: str) -> NDArray[Any]:
        """Numbers to compare with the stored ones, so of their precision and sign."""
        found = self._numbers(name)
        with np.errstate(over="ignore"):
            return found.astype(np.float32) if self._stored_as == np.float32 else self._as_stored(found)

    def _as_stored(self, numbers: NDArray[Any]) -> NDArray[Any]:
        is_wrapped = self._is_unsigned and numbers.dtype.kind == "i"
        return numbers.astype(f"u{self._stored_as.itemsize}") if is_wrapped else numbers
