"""Saying beforehand that a fit will be long, and what would shorten it."""

from hrfpca_core.data import MatrixData
from hrfpca_core.io.limits import PAGE_IMAGE_SIDE

_LONG_SECONDS = 15
# As timed on one core: for each cell, for each cell and step along a side, and for a side's cube.
_A_CELL, _A_PRODUCT, _A_FACTOR = 6e-7, 1.2e-9, 1e-9


def long_fit_warning(data: MatrixData) -> str | None:
    """A sentence for data, as they will be fitted, whose fit is likely to keep the user waiting."""
    n, d_c, d_r = data.values.shape
    seconds = n * d_c * d_r * (_A_CELL + _A_PRODUCT * (d_c + d_r)) + _A_FACTOR * (d_c**3 + d_r**3)
    if seconds < _LONG_SECONDS:
        return None
    wait = "up to a minute" if seconds < 60 else "a minute or more" if seconds < 150 else "several minutes"
    if not data.is_image:
        return f"Fitting {n:,} observations of {d_c:,} × {d_r:,} may take {wait}."
    rows, columns = (data if data.raw is None else data.raw).values.shape[1:]
    side = min(PAGE_IMAGE_SIDE, max(max(rows, columns) // 2, 2))
    return (
        f"Fitting {n:,} pictures of {rows:,} × {columns:,} pixels may take {wait}. "
        f"Smaller ones are much quicker: try --max-side {side}."
    )
