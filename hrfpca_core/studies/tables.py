"""The studies' results as text for people to read, on a page or in a terminal."""

import numpy as np
import pandas as pd

from hrfpca_core.names import exact_percent, percent
from hrfpca_core.studies.breakdown import summarize_breakdown
from hrfpca_core.studies.lines import TRULY_REGULAR
from hrfpca_core.studies.ranking import BASELINE

CLASSICAL = "FPCA"
SIGNIFICANCE = 0.05
FEWEST_SPLITS = 6
"""With fewer, even a gap of one sign in every split has a p-value above `SIGNIFICANCE`."""
_MOST_NAMED = 3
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
    # Bad cells come in shares of their own, so a row need not have tried every column.
    tried = summary.pivot(index=keys, columns="proportion", values="replications").notna()
    borne = ((errors < BROKEN) | ~tried).cumprod(axis=1).astype(bool) & tried
    wide = errors.map(error_text)
    wide.columns = pd.Index([exact_percent(float(proportion)) for proportion in wide.columns])
    wide["holds to"] = [wide.columns[row][-1] if row.any() else "–" for row in borne.to_numpy()]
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


def classification_answer(summary: pd.DataFrame) -> str:
    """Say in one line whether HRFPCA classified better than FPCA, by the honest error."""
    fitted = summary.dropna(subset="honest_error")
    errors = fitted.pivot(index="scenario", columns="method", values="honest_error")
    against = fitted[fitted["method"].eq(CLASSICAL) & fitted["honest_p_value"].notna()]
    if against.empty:
        if len(rivals := errors.drop(columns=TRULY_REGULAR, errors="ignore").dropna(axis=1).mean()) == 0:
            return "No method could be fitted to every training set."
        return f"{rivals.idxmin()} errs least, on {percent(rivals.min(), 1)} of the test observations."
    by_verdict: dict[str, list[str]] = {"better": [], "worse": [], "about as well": []}
    for scenario, p_value in zip(against["scenario"], against["honest_p_value"], strict=True):
        robust, classical = (errors[method][scenario] for method in (BASELINE, CLASSICAL))
        verdict = "about as well" if p_value >= SIGNIFICANCE else "better" if robust < classical else "worse"
        figures = (
            f" ({percent(robust, 1)} wrong against {percent(classical, 1)})"
            if len(against) <= _MOST_NAMED
            else ""
        )
        by_verdict[verdict].append(scenario + figures)
    if against["splits"].max() < FEWEST_SPLITS:
        each = (
            " and with ".join(by_verdict["about as well"])
            if len(against) <= _MOST_NAMED
            else "these outliers"
        )
        return f"Too few splits to tell HRFPCA from FPCA with {each}: the test needs {FEWEST_SPLITS}."
    clauses = [
        f"{verdict} with {' and with '.join(cases)}"
        if len(against) <= _MOST_NAMED
        else f"{verdict} in {len(cases)} of the {len(against)} training sets"
        for verdict, cases in by_verdict.items()
        if cases
    ]
    if by_verdict["better"]:
        lead = "Yes" if len(clauses) == 1 else "Sometimes"
    else:
        lead = "No" if by_verdict["worse"] else "Not clearly"
    return f"{lead}: set against FPCA, HRFPCA classifies {', and '.join(clauses)}."


def failures(results: pd.DataFrame) -> list[str]:
    """Say for each method how many of its fits failed, and why the first did."""
    failed = results[results["failure"] != ""].groupby("method", sort=False)["failure"]
    return [f"{method} failed in {len(causes)} of its fits. {causes.iloc[0]}" for method, causes in failed]
