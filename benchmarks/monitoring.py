"""Known good batches judge new and running ones, as `hrfpca analyze --model` does.

Run as `python benchmarks/monitoring.py [FIRST_SEED LAST_SEED]`. The batches are those of ../shared/scenes.py.
"""

import runpy
import sys
import tempfile
from pathlib import Path

from hrfpca_core import HRFPCA, load_model, prepare, read, steps
from hrfpca_core.monitoring.arrivals import read_arrivals
from hrfpca_core.monitoring.judgement import judge

SCENES = Path(__file__).parents[2] / "shared" / "scenes.py"
_IN_TIME = 20


def trial(folder: Path, fault_begins: int) -> dict[str, int]:
    good = read(folder / "good")
    HRFPCA(novelty=True).fit(prepare(good, *steps.suggested(good))).save(folder / "model")
    model = load_model(folder / "model")
    judged = judge(model, read_arrivals(model, folder / "new") + read_arrivals(model, folder / "running"))
    flagged = judged.table().set_index("id")["flagged"]
    alarm = next((each.alarm for each in judged.running if each.name == "B051"), None)
    return {
        "running ones told right": [each.name for each in judged.running] == ["B051", "B052"],
        "B043 flagged": bool(flagged["B043"]),
        "B051 flagged in time": alarm is not None and 0 <= alarm - fault_begins <= _IN_TIME,
        "minutes to its alarm": 0 if alarm is None else int(alarm - fault_begins),
        "good ones flagged": int(flagged.drop(["B043", "B051"]).sum()),
        "good ones": len(flagged) - 2,
    }


def main(first: int = 0, last: int = 9) -> None:
    write, results = runpy.run_path(str(SCENES))["write"], []
    for seed in range(first, last + 1):
        with tempfile.TemporaryDirectory() as folder:
            results.append(trial(Path(folder), write(folder, seed)["B051"][1]))
        print(seed, results[-1], flush=True)
    print("In all:", {name: sum(result[name] for result in results) for name in results[0]})


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
