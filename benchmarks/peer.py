"""Timing `mmcd` of the R package robustmatrix, where R already has it."""

import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrfpca_core.types import Floats

_TIMING = """
given <- commandArgs(trailingOnly = TRUE)
shape <- as.integer(given[2:4])
X <- array(readBin(given[1], "double", prod(shape)), shape)
for (seed in seq_len(as.integer(given[5]))) {
  set.seed(seed)
  seconds <- system.time(fit <- robustmatrix::mmcd(X, nthreads = 2))[["elapsed"]]
  cat("run", seconds, length(fit$h_subset), format(fit$det, digits = 15), "\\n")
}
"""


@dataclass(frozen=True)
class PeerResult:
    """Medians over the seeds, and the peer's subset size."""

    seconds: float
    h: int
    objective: float


def peer_version() -> str | None:
    if shutil.which("Rscript") is None:
        return None
    asked = _r('cat(format(packageVersion("robustmatrix")))')
    return asked.stdout if asked.returncode == 0 else None


def run_peer(values: Floats, seeds: int) -> PeerResult:
    n, d_c, d_r = values.shape
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "values")
        values.mT.tofile(path)
        done = _r('invisible(loadNamespace("robustmatrix"))' + _TIMING, path, d_c, d_r, n, seeds)
    done.check_returncode()
    runs = [line.split()[1:] for line in done.stdout.splitlines() if line.startswith("run")]
    seconds, h, objective = np.median(np.array(runs, dtype=float), axis=0)
    return PeerResult(seconds, int(h), objective)


def _r(program: str, *arguments: object) -> subprocess.CompletedProcess[str]:
    # The peer's two threads are OpenMP's. BLAS threads on top of them would only slow it down.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = ["Rscript", "-", *map(str, arguments)]
    return subprocess.run(
        command, input=program, env=environment, capture_output=True, text=True, check=False
    )
