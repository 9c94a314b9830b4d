"""The nearest-neighbour error for every (q_c, q_r) in one sweep."""

import numpy as np

from hrfpca_core.types import Floats, Indices, Progress, no_progress

# Query–reference pairs held at once: small enough for the processor's cache, and a bound on memory.
BLOCK_PAIRS = 2**16
# Whitened scores beyond this are nobody's neighbour, and their squares would overflow single precision.
_FARTHEST = 1e15


def error_surface(
    train: Floats,
    train_classes: Indices,
    test: Floats | None = None,
    test_classes: Indices | None = None,
    progress: Progress = no_progress,
) -> Floats:
    """Return the 1-NN error, with entry [i, j] using the leading (i + 1) × (j + 1) scores.

    Scores are (n, d_c, d_r). Without a test set each training observation is classified by the others.
    """
    if train.shape[2] > train.shape[1]:
        # One running total is kept for each column, so let the columns be the shorter side.
        flipped = None if test is None else test.transpose(0, 2, 1)
        return error_surface(train.transpose(0, 2, 1), train_classes, flipped, test_classes, progress).T
    references = _by_cell(train)
    queries = references if test is None else _by_cell(test)
    classes = train_classes if test_classes is None else test_classes
    wrong = np.zeros(train.shape[1:])
    size = max(BLOCK_PAIRS // len(train), 1)
    for start in range(0, len(classes), size):
        progress(start / len(classes), "Finding nearest neighbours")
        block = np.arange(start, min(start + size, len(classes)))
        nearest = _nearest(references, queries[:, :, block], block if test is None else None)
        wrong += np.count_nonzero(train_classes[nearest] != classes[block], axis=2)
    return wrong / len(classes)


def _by_cell(scores: Floats) -> Floats:
    # Single precision halves the time. Differences are taken before squaring, so nothing cancels.
    return np.ascontiguousarray(scores.clip(-_FARTHEST, _FARTHEST).transpose(1, 2, 0), dtype=np.float32)


def _nearest(references: Floats, queries: Floats, left_out: Indices | None) -> Indices:
    """Sum the squared differences cumulatively along both axes, one cell at a time."""
    d_c, d_r, count = queries.shape
    totals = np.zeros((d_r, count, references.shape[2]), dtype=np.float32)
    if left_out is not None:
        totals[:, np.arange(count), left_out] = np.inf
    along_row, square = np.empty_like(totals[0]), np.empty_like(totals[0])
    nearest = np.empty((d_c, d_r, count), dtype=np.intp)
    # [q, −1] @ [1, r] is exactly q − r for every pair, and BLAS is thrice as quick as broadcasting.
    left = np.full((d_r, count, 2), -1, dtype=np.float32)
    right = np.ones((d_r, 2, references.shape[2]), dtype=np.float32)
    for i in range(d_c):
        left[:, :, 0], right[:, 1] = queries[i], references[i]
        along_row.fill(0)
        for j in range(d_r):
            np.matmul(left[j], right[j], out=square)
            along_row += np.square(square, out=square)
            totals[j] += along_row
            totals[j].argmin(axis=1, out=nearest[i, j])
    return nearest
