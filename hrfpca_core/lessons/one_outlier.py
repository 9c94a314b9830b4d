"""One outlier is enough: how far each method's first component turns as one observation is pushed away."""

from dataclasses import dataclass

import numpy as np

from hrfpca_core.estimators import METHODS
from hrfpca_core.lessons.sample import Sample, planted_positions
from hrfpca_core.studies.metrics import smallest_cosine
from hrfpca_core.types import Floats

PUSHES = tuple(step / 2 for step in range(13))
COMPARED = ("FPCA", "HRFPCA")


@dataclass(frozen=True, eq=False)
class Pushed:
    """The data after one push, seen in the plane of the unpushed component and the push.

    `points` is (n, 2). For each method, `directions` holds its first component among the columns as it
    shows in that plane, and `turns` the degrees between that component and its own before the push.
    """

    sample: Sample
    outlier: int
    points: Floats
    directions: dict[str, Floats]
    turns: dict[str, float]
    set_aside: bool


def push_outwards() -> dict[float, Pushed]:
    samples = {push: Sample("data1", 50, 1, "pc+oc", (push, push)) for push in PUSHES}
    data = {push: sample.draw() for push, sample in samples.items()}
    models = {
        push: {name: METHODS[name](sample.truth.n_components).fit(data[push]) for name in COMPARED}
        for push, sample in samples.items()
    }
    before = {name: model.components_r_[:, :1] for name, model in models[0].items()}
    outlier = int(planted_positions(data[0])[0])
    # Weighting the rows by their own first component leaves one vector, and so one point, a matrix.
    rows = models[0]["FPCA"].components_c_[:, 0]
    step = rows @ (data[1].values[outlier] - data[0].values[outlier])
    plane = np.linalg.qr(np.column_stack([before["FPCA"], step])).Q
    plane *= np.sign(step @ plane)

    def after(push: float) -> Pushed:
        components = {name: model.components_r_[:, :1] for name, model in models[push].items()}
        return Pushed(
            samples[push],
            outlier,
            rows @ data[push].values @ plane,
            {name: component[:, 0] @ plane for name, component in components.items()},
            {name: _degrees(component, before[name]) for name, component in components.items()},
            not vars(models[push]["HRFPCA"])["support_"][outlier],
        )

    return {push: after(push) for push in PUSHES}


def _degrees(first: Floats, second: Floats) -> float:
    return float(np.degrees(np.arccos(smallest_cosine(first.T @ second))))
