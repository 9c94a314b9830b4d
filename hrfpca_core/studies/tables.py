"""The studies' results as text for people to read, on a page or in a terminal."""

import numpy as np
import pandas as pd

from hrfpca_core.studies.breakdown import summarize_breakdown
from hrfpca_core.studies.ranking import BASELINE

SIGNIFICANCE = 0.05
# An error of 1 is what a covariance of zero would score.
BROKEN = 1.0
CLASSIFICATION_KEY = (
    "Errors are mean ± sd over the splits, in percent. The lowest error picks (q_c, q_r) on the test set, "
    "as the paper does, which flatters every method; the honest error picks them inside the training set."
)


def error_text(error: float) -> str:
    """Write a relative error, which may be 0.05 or 50 million."""
    if np.isnan(error):
        return "–"
    return f"{error:,.{2 if error < 10 else 1 if error < 100 else 0}f}"


def percent_text(mean: float, sd: float) -> str:
    """Write an error rate as mean ± sd, in percent."""
    if np.isnan(mean):
        return "–"
    return f"{100 * mean:.1f}" + ("" if np.isnan(sd) else f" ± {100 * sd:.1f}")


def verdict_text(difference: float, p_value: float) -> str:
    """Say how a method did against HRFPCA."""
    if np.isnan(p_value):
        return "–"
    word = "no clear gap" if p_value >= SIGNIFICANCE else "worse" if difference > 0 else "better"
    return f"{word}, p {'< 0.001' if p_value < 0.001 else f'= {p_value:.3f}'}"


def breakdown_table(results: pd.DataFrame) -> pd.DataFrame:
    """Lay the mean errors out with a column for each proportion, and say up to which they stay below 1."""
    summary = summarize_breakdown(results)
    keys = ["situation", "kind", "method"]
    errors = summary.pivot(index=keys, columns="proportion", values="error")
    borne = (errors < BROKEN).cumprod(axis=1).sum(axis=1)
    wide = errors.map(error_text)
    wide.columns = pd.Index([f"{100 * float(proportion):g}%" for proportion in wide.columns])
    wide["holds to"] = [wide.columns[count - 1] if count else "–" for count in borne]
    return summary[keys].drop_duplicates().join(wide, on=keys).reset_index(drop=True)


def classification_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Turn `summarize_classification` into words."""
    baseline = summary[summary["method"] == BASELINE].set_index("scenario")

    def errors(prefix: str) -> list[str]:
        return list(map(percent_text, summary[f"{prefix}error"], summary[f"{prefix}sd"]))

    def verdicts(prefix: str) -> list[str]:
        differences = summary[f"{prefix}error"] - summary["scenario"].map(baseline[f"{prefix}error"])
        return list(map(verdict_text, differences, summary[f"{prefix}p_value"]))

    dimensions = zip(summary["q_c"], summary["q_r"], strict=True)
    return pd.DataFrame(
        {
            "Training set": summary["scenario"],
            "Method": summary["method"],
            "Lowest error": errors(""),
            "At (q_c, q_r)": ["–" if pd.isna(q_c) else f"({q_c}, {q_r})" for q_c, q_r in dimensions],
            "Against HRFPCA": verdicts(""),
            "Honest error": errors("honest_"),
            "Honest, against HRFPCA": verdicts("honest_"),
        }
    )


def failures(results: pd.DataFrame) -> list[str]:
    """Say for each method how many of its fits failed, and why the first did."""
    failed = results[results["failure"] != ""].groupby("method", sort=False)["failure"]
    return [f"{method} failed in {len(causes)} of its fits. {causes.iloc[0]}" for method, causes in failed]
