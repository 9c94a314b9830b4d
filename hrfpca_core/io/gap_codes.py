"""Numbers such as -999 that stand for a gap, in a file of any format."""

import re
from dataclasses import replace

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.io.reading import Reading
from hrfpca_core.names import counted
from hrfpca_core.types import Floats, Mask

# Runs of nines, round negative numbers, the ends of 16-bit integers, and fill values such as 1e+20.
_CODE = re.compile(r"-9|-?9\.?9[9.]*|-(88+|77+|[12]00+)|-3276[78]|32767|65535|-?[\d.]+e\+[23]\d")


def with_gap_codes(data: MatrixData, reading: Reading) -> MatrixData:
    """Make gaps of the numbers in the option missing, and name others that look like gap codes."""
    if data.is_image and "missing" not in reading.settings:
        return data
    if "missing" not in reading.settings:  # The reader of tables applies the option itself.
        for marker in reading.given("missing") or ():
            try:
                data = replace(
                    data, values=np.where(holds_code(data.values, float(marker)), np.nan, data.values)
                )
            except ValueError:
                continue  # A word cannot stand among numbers.
    reading.gap_codes = [] if data.is_image else likely_codes(data.values)
    for code in reading.gap_codes:
        cells = counted(int(np.count_nonzero(holds_code(data.values, code))), "cell")
        reading.note(
            f"The value {code:g} fills {cells} and lies far from the others, so it probably marks a gap. "
            "It was read as a number: name it in the option missing to make it a gap."
        )
    return data


def holds_code(values: Floats, code: float) -> Mask:
    """Single precision stores -99.9 inexactly."""
    with np.errstate(over="ignore"):
        return np.asarray((values == code) | (values == float(np.float32(code))))


def likely_codes(values: Floats) -> list[float]:
    """Look at the extremes of each row and each column, since either may be a variable."""
    found: list[float] = []
    for extreme in (np.fmin, np.fmax):
        cells = extreme.reduce(values, axis=0)
        for axis in (1, 2):
            for position, code in enumerate(extreme.reduce(cells, axis=2 - axis).tolist()):
                short = float(f"{code:.7g}")
                is_new = short not in found and _CODE.fullmatch(f"{code:.7g}")
                if is_new and _stands_apart(values.take(position, axis=axis).ravel(), code):
                    found.append(short if holds_code(np.array(code), short) else code)
    return list(dict.fromkeys(found))


def _stands_apart(values: Floats, code: float) -> bool:
    others = values[np.isfinite(values) & (values != code)]
    repeats = np.count_nonzero(values == code)
    # One cell is enough only for a long code: a single 99 or -100 may well be measured.
    if len(others) < 5 or (repeats < 3 and not (abs(code) > 1e19 or f"{code:.7g}".count("9") > 2)):
        return False
    low, high = others.min(), others.max()
    distance = low - code if code < low else code - high
    return bool((code < 0 <= low) or distance > (high - low) / 2 > 0)
