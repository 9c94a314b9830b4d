"""The flags of `hrfpca analyze` that prepare the data and fit a model, and the work that they ask for."""

import argparse
import calendar
import re
from datetime import date

from hrfpca_core import steps
from hrfpca_core.commands.long_fit import long_fit_warning
from hrfpca_core.commands.reading_flags import Flags, flag, given, notes_of
from hrfpca_core.commands.terminal import terminal_progress, warn
from hrfpca_core.data import MatrixData
from hrfpca_core.diagnostics.judging.cutoffs import CUTOFF_RULES
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import METHODS, Estimator
from hrfpca_core.monitoring.known_good import of_dates
from hrfpca_core.recipe import prepare
from hrfpca_core.steps.zeros import counts_with_gaps

_PARAMETER_OF_FLAG = {"components": "n_components", "seed": "random_state"}
_SWITCH = {"action": "store_true", "default": None}


def _days_of(text: str) -> tuple[date, date]:
    """The first and the last day of a year, a month or a day."""
    try:
        if not re.fullmatch(r"\d{4}(-\d\d?){0,2}", text):
            raise ValueError(text)
        year, month, day = (*map(int, text.split("-")), None, None)[:3]
        assert year is not None
        first, last_month = date(year, 1 if month is None else month, 1 if day is None else day), month or 12
        return first, date(year, last_month, day or calendar.monthrange(year, last_month)[1])
    except ValueError as error:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no date such as 2025-03-01, 2025-03 or 2025"
        ) from error


_PREPARING: Flags = {
    "prepare": _SWITCH | {"help": "take the suggested steps, as the dashboard does"},
    "absent_as_zero": _SWITCH | {"help": "an absent line means zero, as in counts"},
}
_KNOWN_GOOD: Flags = {
    "known_good": _SWITCH | {"help": "all the observations are good (HRFPCA)"},
    "good_class": {"metavar": "NAME", "help": "those of this class are good, and the others are judged"},
    "good_from": {"type": _days_of, "metavar": "DATE", "help": "likewise for those from this date"},
    "good_to": {"type": _days_of, "metavar": "DATE", "help": "and up to this date"},
}
_FIT: Flags = {
    "method": {"type": str.upper, "choices": list(METHODS), "help": "how to fit (HRFPCA)"},
    "components": {"type": int, "nargs": 2, "metavar": ("Q_C", "Q_R"), "help": "their numbers (suggested)"},
    "cutoff": {"choices": CUTOFF_RULES, "help": "how the cutoffs are drawn (auto)"},
    "quantile": {"type": float, "metavar": "P", "help": "share of regular observations to pass (0.975)"},
    "standardize": {"choices": ("rows", "columns"), "help": "put these on one scale first"},
    "support_size": {"type": int, "metavar": "H", "help": "HRFPCA's subset size (just over half)"},
    "cellwise": _SWITCH | {"help": "set single bad cells aside (HRFPCA)"},
    "seed": {"type": int, "metavar": "N", "help": "random seed (0)"},
}
GROUPS = {"preparing": _PREPARING, "known good": _KNOWN_GOOD, "fitting": _FIT}


def unfitted_model(arguments: argparse.Namespace) -> Estimator:
    options = {_PARAMETER_OF_FLAG.get(name, name): value for name, value in given(arguments, _FIT).items()}
    method, good = options.pop("method", "HRFPCA"), list(given(arguments, _KNOWN_GOOD))
    unknown = [name for name in options if name not in METHODS[method]().get_params()]
    if unknown := unknown + good * (method != "HRFPCA"):
        raise DataError(f"{flag(unknown[0])} applies to HRFPCA only, not to {method}.")
    if "n_components" in options:
        options["n_components"] = tuple(options["n_components"])
    if good:
        options["novelty"] = True
    return METHODS[method](**options)


def fit(model: Estimator, raw: MatrixData, arguments: argparse.Namespace, account: list[str]) -> MatrixData:
    """Fit the model and add to the `account`. Return every observation prepared, fitted or not."""
    data = raw
    try:
        data, suggested = _prepared(raw, arguments)
    finally:
        account += notes_of(data.notes)
    account += [f"Prepared: {step}" for step in (data.recipe.steps if data.recipe else ())]
    if suggested and not arguments.prepare:
        account.append(f"Suggested, and taken with --prepare: {'; '.join(map(str, suggested))}")
    elif arguments.prepare and not suggested:
        account.append("Prepared: these data call for no step")
    if warning := long_fit_warning(data):
        warn(warning)
    with terminal_progress() as progress:
        model.fit(data, progress=progress)
    notes = list(model.notes_)
    if model.suggested_cellwise_ and not arguments.cellwise:
        notes[0] += " Consider --cellwise."
    if model.suggested_standardize_ and not arguments.standardize:
        notes.append(f"The scales differ widely. Consider --standardize {model.suggested_standardize_}.")
    good = f" to {len(data):,} known good observations" if given(arguments, _KNOWN_GOOD) else ""
    account += [f"Fitted {type(model).__name__}{good}", *notes_of(notes)]
    return data if len(data) == len(raw) else model.align(raw)


def _prepared(raw: MatrixData, arguments: argparse.Namespace) -> tuple[MatrixData, tuple[steps.Step, ...]]:
    """Return the data to fit, and the steps that are suggested for them."""
    choices: list[steps.Step] = []
    if arguments.good_from or arguments.good_to:
        first, last = arguments.good_from, arguments.good_to
        choices.append(of_dates(raw, first and first[0], last and last[1]))
    if arguments.good_class is not None:
        choices.append(steps.Keep("classes", arguments.good_class))
    zero = [steps.Zero(counts_with_gaps(raw) or None)] if arguments.absent_as_zero else []
    data = prepare(raw, *choices, *zero)
    suggested = steps.suggested(data)
    if arguments.prepare and suggested:
        with terminal_progress() as progress:
            data = prepare(raw, *choices, *zero, *suggested, progress=progress)
    return data, suggested
