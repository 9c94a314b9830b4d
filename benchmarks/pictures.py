"""Pictures with the suggested steps: the invented parts, the leaves, and the time of large fits.

`--large` only times. It also runs in a checkout of an earlier release, as a script with that on the path.
"""

import argparse
import resource
import runpy
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from sklearn.metrics import roc_auc_score

from benchmarks.cases import DATA_FOLDER, REFERENCE_FOLDER
from benchmarks.study_options import markdown
from hrfpca_core import HRFPCA, MatrixData, prepare, read, steps
from hrfpca_core.io import PAGE_IMAGE_SIDE

# Left, top, right and bottom of each fault in a part of 320 × 240, which lies up to six pixels off.
_FAULTS = {
    "no hole": (219, 149, 241, 171),
    "scratch": (130, 100, 185, 135),
    "rust": (140, 105, 170, 135),
    "red": (60, 50, 260, 190),
}
_PLAY = 6
_LEAVES = DATA_FOLDER / "whole" / "leaves.npz"


def as_suggested(data: MatrixData) -> MatrixData:
    return prepare(data, *getattr(steps, "suggested", lambda _: ())(data))


def peak_of(model: HRFPCA, one: MatrixData) -> tuple[float, float]:
    """Where the heatmap of a picture is strongest, as shares of its width and its height."""
    from hrfpca_core.plots import shapley_heatmap

    heat = np.asarray(shapley_heatmap(model.explain(one), one).data[0].z)
    down, across = (np.add(np.unravel_index(heat.argmax(), heat.shape), 0.5) / heat.shape).tolist()
    return across, down


def judge_parts(folder: Path, faults: dict[str, str], side: int | None) -> dict[str, float]:
    data = as_suggested(read(folder) if side is None else read(folder, max_side=side))
    model = HRFPCA().fit(data)
    found, is_faulty = model.diagnosis_, np.isin(data.ids, list(faults))
    on_fault = []
    for name, fault in faults.items():
        x, y = np.multiply(peak_of(model, data.take(data.ids.index(name))), (320, 240))
        left, top, right, bottom = _FAULTS[fault]
        on_fault.append(left - _PLAY <= x <= right + _PLAY and top - _PLAY <= y <= bottom + _PLAY)
    return {
        "All four faults clear": found.clear[is_faulty].all(),
        "All four peaks on the fault": all(on_fault),
        "A good part clear": found.clear[~is_faulty].any(),
        "Good parts flagged": found.flagged[~is_faulty].mean(),
    }


def parts(seeds: int, sides: list[int | None]) -> None:
    write, lines = runpy.run_path(str(REFERENCE_FOLDER / "scenes.py"))["write"], []
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            faults = {name: fault for name, (fault, _) in write(folder, seed).items() if fault in _FAULTS}
            for side in sides:
                lines.append({"Side": str(side or 320)} | judge_parts(Path(folder) / "parts", faults, side))
    by_side = pd.DataFrame(lines).groupby("Side")
    table = by_side.sum().map(lambda count: f"{count:.0f} of {seeds}")
    table["Good parts flagged"] = by_side["Good parts flagged"].mean().map("{:.1%}".format)
    print(markdown(table.reset_index()))


def leaves() -> None:
    grey, blighted = read(_LEAVES), np.load(_LEAVES)["y"]
    for name, data in (("grey", grey), ("with the suggested steps", as_suggested(grey))):
        print(f"Leaves, {name}: AUC {roc_auc_score(blighted, HRFPCA().fit(data).diagnosis_.score):.3f}")


def large(count: int, side: int, mode: str) -> None:
    """The leaves enlarged, turned and given fresh noise, as a folder of PNG files."""
    rng, small = np.random.default_rng(0), np.load(_LEAVES)["X"]
    with tempfile.TemporaryDirectory() as folder:
        for at in range(count):
            leaf = Image.fromarray(np.rot90(small[at % len(small)], at // len(small))).convert(mode)
            pixels: Any = np.asarray(leaf.resize((side, side), Image.Resampling.BICUBIC))
            pixels = (pixels + rng.integers(-4, 5, pixels.shape)).clip(0, 255).astype(np.uint8)
            Image.fromarray(pixels).save(Path(folder) / f"{at}.png", compress_level=0)
        clocks = [(time.perf_counter(), time.process_time())]
        data = as_suggested(read(folder))
    clocks.append((time.perf_counter(), time.process_time()))
    HRFPCA().fit(data)
    clocks.append((time.perf_counter(), time.process_time()))
    (before, before_cpu), (fit, fit_cpu) = np.diff(clocks, axis=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{data.summary()}: reading and steps {before:.1f} s ({before_cpu:.1f} s of CPU), "
        f"fit {fit:.1f} s ({fit_cpu:.1f} s of CPU), at most {peak:.2f} GB in the process."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="of the parts")
    parser.add_argument("--quick", action="store_true", help="read the parts at the page's size only")
    parser.add_argument("--large", nargs=2, type=int, metavar=("COUNT", "SIDE"), help="time one large fit")
    parser.add_argument("--grey", action="store_true", help="of pictures without colour")
    options = parser.parse_args()
    if not _LEAVES.exists():
        print("Skipping the pictures: they are not in the data folder of HRFPCA_REFERENCE_DIR.")
    elif options.large:
        large(options.large[0], options.large[1], "L" if options.grey else "RGB")
    else:
        parts(options.seeds, [PAGE_IMAGE_SIDE] if options.quick else [PAGE_IMAGE_SIDE, None])
        leaves()


if __name__ == "__main__":
    main()
