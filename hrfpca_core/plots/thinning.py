"""Choose which points to draw, and how, when there are more than a browser draws quickly."""

import numpy as np

from hrfpca_core.types import Floats, Indices

MAX_POINTS = 4000
_WEBGL_FROM = 2000


def trace_type(drawn: int) -> str:
    return "scattergl" if drawn > _WEBGL_FROM else "scatter"


def marker_size(drawn: int) -> int:
    return 9 if drawn <= 400 else 7 if drawn <= _WEBGL_FROM else 5


def thinning_note(drawn: int, total: int) -> str:
    """A line to add to an axis title where points were left out."""
    note = f"{drawn:,} of {total:,} drawn: crowds thinned, the most outlying kept"
    return f'<br><span style="font-size:11px">{note}</span>' if drawn < total else ""


def thin(x: Floats, y: Floats, outlyingness: Floats, most: int) -> Indices:
    """Return the sorted positions of at most `most` points, whose coordinates run from 0 to 1.

    A quarter are the most outlying. Then each occupied cell of a grid keeps its most outlying point,
    so that no lone point and no small cluster vanishes. A random sample fills up, to show the density.
    """
    n = len(x)
    if n <= most:
        return np.arange(n)
    order = np.argsort(-outlyingness, kind="stable")
    side = int(np.sqrt(most * 0.75))
    column, row = (np.clip(np.nan_to_num(share[order]) * side, 0, side - 1).astype(int) for share in (x, y))
    keep = np.zeros(n, dtype=bool)
    keep[order[: most // 4]] = True
    keep[order[np.unique(column * side + row, return_index=True)[1]]] = True
    keep[np.random.default_rng(0).choice(np.flatnonzero(~keep), most - keep.sum(), replace=False)] = True
    return np.flatnonzero(keep)
