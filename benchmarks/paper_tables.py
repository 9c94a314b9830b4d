"""Rerun the paper's Tables 1 and 2, and print our figures beside the printed ones as Markdown."""

import numpy as np
import pandas as pd

from benchmarks.study_options import markdown, run_or_load, study_parser
from hrfpca_core.datasets import SITUATIONS, simulate
from hrfpca_core.estimators import FPCA
from hrfpca_core.studies import breakdown_study, paper_breakdown, summarize_breakdown, tables
from hrfpca_core.studies.breakdown import CELL
from hrfpca_core.studies.metrics import covariance_error

RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 0.15, 0.1
HIGHEST_JUDGED = 0.49


def judge(results: pd.DataFrame) -> pd.DataFrame:
    """Set each cell's mean `error` against the `expected` value, which follows from the `printed` one."""
    cells = summarize_breakdown(results).merge(
        paper_breakdown().rename(columns={"error": "printed"}), on=CELL
    )
    # The paper held FPCA's mean at zero, so a shift s in a share p of the data added p·s² to the covariance.
    # About the estimated mean it adds p·(1 − p)·s².
    one_sided = cells["low"] > 0
    cells["adjusted"] = one_sided & (cells["method"] == "FPCA") & cells["kind"].isin(["pc", "pc+oc"])
    cells["expected"] = cells["printed"] * np.where(cells["adjusted"], 1 - cells["proportion"], 1)
    allowed = np.maximum(RELATIVE_TOLERANCE * cells["expected"], ABSOLUTE_TOLERANCE)
    cells["agrees"] = (cells["error"] - cells["expected"]).abs() <= allowed
    return cells


def fpca_about_zero(cells: pd.DataFrame) -> pd.Series:
    """Return FPCA's error with the mean held at zero, from one draw for each of these cells."""

    def error(cell: pd.Series) -> float:
        data = simulate("data1", None, cell["proportion"], cell["kind"], cell["low"], cell["high"])
        assert data.truth is not None
        # Mirroring the data puts their mean at zero and leaves their scatter about zero as it was.
        model = FPCA().fit(np.concatenate([data.values, -data.values]))
        return covariance_error((model.sigma_c_, model.sigma_r_), (data.truth.sigma_c, data.truth.sigma_r))

    return cells.apply(error, axis="columns")


def side_by_side(cells: pd.DataFrame) -> pd.DataFrame:
    ours, printed = cells["error"].map(tables.error_text), cells["printed"].map("{:,.10g}".format)
    text = ours + " (" + printed + cells["adjusted"].map({True: "†)", False: ")"})
    shown = pd.DataFrame(
        {
            "Kind": cells["kind"].str.upper(),
            "Method": cells["method"],
            "share": cells["proportion"].map("{:.0%}".format),
            "text": text.where(cells["agrees"] | (cells["proportion"] > HIGHEST_JUDGED), "**" + text + "**"),
        }
    )
    keys = ["Kind", "Method"]
    return (
        shown[keys].drop_duplicates().join(shown.pivot(index=keys, columns="share", values="text"), on=keys)
    )


def disagreements(cells: pd.DataFrame) -> pd.DataFrame:
    figures = {"Ours": "error", "Lowest": "lowest", "Highest": "highest", "Expected": "expected"}
    return pd.DataFrame(
        {
            "Situation": cells["situation"],
            "Kind": cells["kind"].str.upper(),
            "Method": cells["method"],
            "p": cells["proportion"].map("{:.0%}".format),
        }
        | {title: cells[column].map(tables.error_text) for title, column in figures.items()}
    )


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--replications", type=int, default=50)
    arguments = parser.parse_args()
    results = run_or_load(
        arguments,
        lambda progress: breakdown_study(
            replications=arguments.replications, cutoff="paper", n_jobs=arguments.jobs, progress=progress
        ),
    )
    cells = judge(results)
    print(
        f"Relative covariance error, the mean of {results['replication'].max()} replications: ours (paper)."
    )
    print("† is judged against (1 − p) times the printed value. Bold is outside the tolerance.\n")
    for situation, (low, high) in SITUATIONS.items():
        print(f"### Sit-{situation}: U({low}, {high})\n")
        print(markdown(side_by_side(cells[cells["situation"] == situation])))
    judged = cells[cells["proportion"] <= HIGHEST_JUDGED]
    print(
        f"### Agreement\n\n{judged['agrees'].sum()} of the {len(judged)} cells with p ≤ {HIGHEST_JUDGED:.0%} "
        f"({judged['agrees'].mean():.1%}) are within {RELATIVE_TOLERANCE:.0%} or {ABSOLUTE_TOLERANCE} of "
        "the paper. The others, with their lowest and highest replication:\n"
    )
    print(markdown(disagreements(judged[~judged["agrees"]])), *tables.failures(results), sep="\n")
    one_sided = cells[(cells["method"] == "FPCA") & (cells["low"] > 0)]
    gap = (fpca_about_zero(one_sided) / one_sided["printed"] - 1).abs().max()
    print(f"With its mean held at zero, FPCA is within {gap:.1%} of all its cells in Sit-III and Sit-IV.")


if __name__ == "__main__":
    main()
