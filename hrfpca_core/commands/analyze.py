"""`hrfpca analyze`: from files to the table and the report, with no browser."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hrfpca_core import export
from hrfpca_core.commands.outputs import Writer, require_writable, write_all
from hrfpca_core.commands.reading_flags import READING, Flags, as_flags, flag, in_flag_words
from hrfpca_core.commands.terminal import say, terminal_progress
from hrfpca_core.data import MatrixData
from hrfpca_core.datasets import CATALOG, load
from hrfpca_core.diagnostics.cutoffs import CUTOFF_RULES
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.diagnostics.shapley import REASONS
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import METHODS, Estimator, load_model
from hrfpca_core.export.report import source_of
from hrfpca_core.export.tables import diagnosis_of
from hrfpca_core.io.for_model import read_for_model
from hrfpca_core.io.reader import attempt
from hrfpca_core.names import in_words
from hrfpca_core.paths import user_path

_USUAL_FILES = ("observations.csv", "observations.xlsx", "report.html")
_FURTHER_FILES = ("shapley.csv", "scores.csv", "without-outliers.npz")
_MOST_LISTED = 10
_PARAMETER_OF_FLAG = {"components": "n_components", "seed": "random_state"}


_FIT: Flags = {
    "method": {"type": str.upper, "choices": list(METHODS), "help": "how to fit (HRFPCA)"},
    "components": {"type": int, "nargs": 2, "metavar": ("Q_C", "Q_R"), "help": "their numbers (suggested)"},
    "cutoff": {"choices": CUTOFF_RULES, "help": "how the cutoffs are drawn (auto)"},
    "quantile": {"type": float, "metavar": "P", "help": "share of regular observations to pass (0.975)"},
    "standardize": {"choices": ("rows", "columns"), "help": "put these on one scale first"},
    "support_size": {"type": int, "metavar": "H", "help": "HRFPCA's subset size (just over half)"},
    "cellwise": {"action": "store_true", "default": None, "help": "set single bad cells aside (HRFPCA)"},
    "seed": {"type": int, "metavar": "N", "help": "random seed (0)"},
}


def add_command(commands: "argparse._SubParsersAction[Any]") -> None:
    about = "find the outliers in files, and write the table and the report"
    parser = commands.add_parser(
        "analyze",
        help=about,
        description=f"{about.capitalize()}. Defaults are in brackets.",
        allow_abbrev=False,
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="files, a folder, or a bundled dataset")
    parser.add_argument(
        "--out", type=user_path, required=True, metavar="DIR", help=f"the folder for {in_words(_USUAL_FILES)}"
    )
    parser.add_argument("--all", action="store_true", help=f"also write {in_words(_FURTHER_FILES)}")
    saved = parser.add_mutually_exclusive_group()
    saved.add_argument("--save-model", type=user_path, metavar="FILE", help="save the fitted model here")
    saved.add_argument(
        "--model",
        type=user_path,
        metavar="FILE",
        help="score against this model, which also says how to read",
    )
    for title, flags in (("fitting", _FIT), ("reading (each overrides one guess)", READING)):
        group = parser.add_argument_group(title)
        for name, details in flags.items():
            group.add_argument(flag(name), **details)
    parser.set_defaults(run=_analyze)


def _analyze(arguments: argparse.Namespace) -> None:
    names = _USUAL_FILES + (_FURTHER_FILES if arguments.all else ())
    targets = [arguments.out / name for name in names]
    inputs = [*map(user_path, arguments.files), *filter(None, [arguments.model])]
    require_writable([*targets, *filter(None, [arguments.save_model])], inputs)
    if arguments.save_model:
        _require_no_other_file(arguments.save_model)

    is_new = arguments.model is not None
    model = _saved_model(arguments) if is_new else _unfitted_model(arguments)
    data = _data(arguments, model if is_new else None)
    # The verdict is to come first, so the account of the work waits, unless the work fails.
    account = [f"Read {data.name}: {data.summary()}", *_notes(data.notes)]
    try:
        account += _about_saved(model) if is_new else _fit(model, data, arguments)
        found = diagnosis_of(model, data)
        account += _write(model, data, found, targets, arguments)
        account[:0] = [*_verdict(found, data), ""]
    finally:
        for line in account:
            say(line)


def _fit(model: Estimator, data: MatrixData, arguments: argparse.Namespace) -> list[str]:
    with terminal_progress() as progress:
        model.fit(data, progress=progress)
    notes = list(model.notes_)
    if model.suggested_cellwise_ and not arguments.cellwise:
        notes[0] += " Consider --cellwise."
    if model.suggested_standardize_ and not arguments.standardize:
        notes.append(f"The scales differ widely. Consider --standardize {model.suggested_standardize_}.")
    return [f"Fitted {type(model).__name__}", *_notes(notes)]


def _about_saved(model: Estimator) -> list[str]:
    steps = [step for step in model.recipe_.steps if not step.picks_observations] if model.recipe_ else []
    return [*(f"Prepared: {step}" for step in steps), f"Scored against the saved {type(model).__name__}"]


def _write(
    model: Estimator, data: MatrixData, found: Diagnosis, targets: list[Path], arguments: argparse.Namespace
) -> list[str]:
    writers = _writers(model, data, source_of(_bundled(arguments.files) or ""))
    wanted = {target: writers[target.name] for target in targets}
    notes = []
    if arguments.all and found.flagged.all():
        del wanted[targets[-1]]
        notes.append(f"Every observation is flagged, so {targets[-1].name} is not written.")
    if arguments.save_model:
        wanted[arguments.save_model] = model.save
    write_all(wanted)
    return [*_notes(notes), *(f"Wrote {target}" for target in wanted)]


def _writers(model: Estimator, data: MatrixData, about: str) -> dict[str, Writer]:
    table = export.observations_table(model, data)
    return {
        "observations.csv": lambda path: export.write_table(table, path),
        "observations.xlsx": lambda path: export.write_table(table, path),
        "report.html": lambda path: path.write_bytes(export.html_report(model, data, about=about).encode()),
        "shapley.csv": lambda path: export.write_table(export.shapley_table(model, data), path),
        "scores.csv": lambda path: export.write_table(export.scores_table(model, data), path),
        "without-outliers.npz": lambda path: export.write_data(data.take(~table["flagged"]), path),
    }


def _data(arguments: argparse.Namespace, model: Estimator | None) -> MatrixData:
    files, options = arguments.files, _given(arguments, READING)
    if "" in files:
        raise DataError("A file's name is empty.")
    if name := _bundled(files):
        if options:
            raise DataError(f"{flag(next(iter(options)))} does not apply to a bundled dataset.")
        return load(name)
    try:
        return _read(files, options) if model is None else read_for_model(model, files, **options)
    except DataError as error:
        raise DataError(in_flag_words(str(error))) from error


def _read(files: list[str], options: dict[str, Any]) -> MatrixData:
    reading = attempt(files, options)
    if reading.data is not None:
        return reading.data
    if not reading.offers:
        raise DataError(str(reading.error))
    further = [
        as_flags({k: v for k, v in offer.options.items() if k not in options}) for offer in reading.offers
    ]
    for offer, flags in zip(reading.offers, further, strict=True):
        say(f"{flags}: {offer.description}. That gives {offer.summary}.")
    raise DataError(f"{reading.doubt} Add one of: {' | '.join(further)}")


def _bundled(files: list[str]) -> str | None:
    return files[0] if len(files) == 1 and files[0] in CATALOG and not Path(files[0]).exists() else None


def _unfitted_model(arguments: argparse.Namespace) -> Estimator:
    options = {_PARAMETER_OF_FLAG.get(name, name): value for name, value in _given(arguments, _FIT).items()}
    method = options.pop("method", "HRFPCA")
    if unknown := [name for name in options if name not in METHODS[method]().get_params()]:
        raise DataError(f"{flag(unknown[0])} applies to HRFPCA only, not to {method}.")
    if "n_components" in options:
        options["n_components"] = tuple(options["n_components"])
    return METHODS[method](**options)


def _saved_model(arguments: argparse.Namespace) -> Estimator:
    if given := _given(arguments, _FIT):
        raise DataError(f"{flag(next(iter(given)))} cannot go with --model, which keeps its own settings.")
    if not arguments.model.is_file():
        raise DataError(f"There is no model file at {arguments.model}.")
    return load_model(arguments.model)


def _require_no_other_file(path: Path) -> None:
    """`--save-model *.csv` must not cost the user a file."""
    if path.exists() and path.stat().st_size:
        try:
            load_model(path)
        except DataError as error:
            raise DataError(
                f"{path} exists and is not a model, so it is left alone. Choose another name."
            ) from error


def _notes(notes: Sequence[str]) -> list[str]:
    return [f"Note: {in_flag_words(note)}" for note in notes]


def _verdict(found: Diagnosis, data: MatrixData) -> list[str]:
    verdict = export.verdict(found, data)
    flagged = [position for position in found.ranking if found.flagged[position]][:_MOST_LISTED]
    ranking = [
        f"{rank}. {data.ids[position]}: score {found.score[position]:.1f}, {REASONS[found.reason[position]]}"
        + ("" if found.clear[position] else " (borderline)")
        for rank, position in enumerate(flagged, 1)
    ]
    return [verdict.headline, *verdict.remarks, *ranking]


def _given(arguments: argparse.Namespace, flags: Flags) -> dict[str, Any]:
    return {name: value for name in flags if (value := getattr(arguments, name)) is not None}
