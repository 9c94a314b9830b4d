"""`hrfpca analyze`: from files to the table and the report, with no browser."""

import argparse
import json
from pathlib import Path
from typing import Any

from hrfpca_core import export
from hrfpca_core.commands import fitting
from hrfpca_core.commands.outputs import Writer, require_writable, write_all
from hrfpca_core.commands.reading_flags import READING, as_flags, flag, given, in_flag_words, notes_of
from hrfpca_core.commands.terminal import say
from hrfpca_core.data import MatrixData
from hrfpca_core.datasets import CATALOG, load
from hrfpca_core.errors import DataError
from hrfpca_core.estimators import Estimator, load_model
from hrfpca_core.export.report import source_of
from hrfpca_core.io.reader import attempt
from hrfpca_core.monitoring.arrivals import Arrivals, read_arrivals
from hrfpca_core.monitoring.judgement import Finished, Judgement, judge
from hrfpca_core.monitoring.report import monitor_report
from hrfpca_core.names import counted, in_words
from hrfpca_core.paths import user_path

_USUAL_FILES = ("observations.csv", "observations.xlsx", "report.html")
_FURTHER_FILES = ("shapley.csv", "scores.csv", "without-outliers.npz")
_VERDICT_FILE = "verdict.json"
_MOST_LISTED = 10
_ALARM, _SOME_NOT_JUDGED = 3, 4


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
    job = parser.add_argument_group("monitoring")
    job.add_argument("--json", action="store_true", help=f"also write {_VERDICT_FILE}, for a program to read")
    job.add_argument(
        "--alarm-on",
        choices=("flagged", "clear"),
        help=f"exit with status {_ALARM} if an observation is flagged, or a clear outlier; "
        f"else with {_SOME_NOT_JUDGED} if one could not be judged",
    )
    state = job.add_mutually_exclusive_group()
    for name, is_running in (("running", True), ("finished", False)):
        about = f"with --model: the recordings are {'still ' * is_running}{name} (told by the data)"
        state.add_argument(f"--{name}", dest="running", action="store_const", const=is_running, help=about)
    groups = {**fitting.GROUPS, "reading (each overrides one guess)": READING}
    for title, flags in groups.items():
        group = parser.add_argument_group(title)
        for name, details in flags.items():
            group.add_argument(flag(name), **details)
    parser.set_defaults(run=_analyze)


def _analyze(arguments: argparse.Namespace) -> int:
    names = _USUAL_FILES + (_VERDICT_FILE,) * arguments.json + _FURTHER_FILES * arguments.all
    targets = [arguments.out / name for name in names]
    inputs = [*map(user_path, arguments.files), *filter(None, [arguments.model])]
    require_writable([*targets, *filter(None, [arguments.save_model])], inputs)
    if arguments.save_model:
        _require_no_other_file(arguments.save_model)

    # The verdict is to come first, so the account of the work waits, unless the work fails.
    account: list[str] = []
    try:
        judged = (_by_saved_model if arguments.model else _by_new_fit)(arguments, account)
        account += _write(judged, targets, arguments)
        account[:0] = [*_verdict(judged), ""]
    finally:
        for line in account:
            say(line)
    if arguments.alarm_on is None:
        return 0
    is_alarm = judged.clear_count if arguments.alarm_on == "clear" else judged.flagged_count
    return _ALARM if is_alarm else 0 if judged.is_complete else _SOME_NOT_JUDGED


def _by_new_fit(arguments: argparse.Namespace, account: list[str]) -> Judgement:
    if arguments.running is not None:
        raise DataError("--running and --finished go with --model: a fit takes finished recordings only.")
    model = fitting.unfitted_model(arguments)
    raw = _bundled_data(arguments) or _read(arguments.files, given(arguments, READING))
    account.append(f"Read {raw.name}: {raw.summary()}")
    return Judgement.of(model, fitting.fit(model, raw, arguments, account))


def _by_saved_model(arguments: argparse.Namespace, account: list[str]) -> Judgement:
    model = _saved_model(arguments)
    try:
        bundled = _bundled_data(arguments)
        arrivals = (
            Arrivals((bundled,))
            if bundled
            else read_arrivals(model, arguments.files, **given(arguments, READING))
        )
        judged = judge(model, arrivals, arguments.running)
    except DataError as error:
        raise DataError(in_flag_words(str(error))) from error
    steps = [step for step in model.recipe_.steps if not step.picks_observations] if model.recipe_ else []
    account += [f"Read {part.name}: {counted(len(part), 'observation')}" for part in arrivals.parts]
    account += [*notes_of(judged.further_notes), *(f"Prepared: {step}" for step in steps)]
    account.append(f"Scored against the saved {type(model).__name__}")
    return judged


def _write(judged: Judgement, targets: list[Path], arguments: argparse.Namespace) -> list[str]:
    writers = _writers(judged, source_of(_bundled(arguments.files) or ""), is_new=arguments.model is not None)
    if judged.finished is not None:
        writers |= _further_writers(judged.model, judged.finished)
    why = "Every observation is flagged" if judged.finished else "No recording is finished"
    notes = [f"{why}, so {target.name} is not written." for target in targets if target.name not in writers]
    wanted = {target: writers[target.name] for target in targets if target.name in writers}
    if arguments.save_model:
        wanted[arguments.save_model] = judged.model.save
    write_all(wanted)
    return [*notes_of(notes), *(f"Wrote {target}" for target in wanted)]


def _writers(judged: Judgement, about: str, is_new: bool) -> dict[str, Writer]:
    def report() -> str:
        if is_new or judged.finished is None:
            return monitor_report(judged, about=about)
        return export.html_report(judged.model, judged.finished.data, about=about)

    def verdict() -> str:
        return json.dumps(judged.to_json(), indent=1, allow_nan=False)

    table = judged.table()
    return {
        "observations.csv": lambda path: export.write_table(table, path),
        "observations.xlsx": lambda path: export.write_table(table, path),
        "report.html": lambda path: path.write_bytes(report().encode()),
        _VERDICT_FILE: lambda path: path.write_bytes(verdict().encode()),
    }


def _further_writers(model: Estimator, finished: Finished) -> dict[str, Writer]:
    data, kept = finished.data, ~finished.found.flagged
    writers: dict[str, Writer] = {
        "shapley.csv": lambda path: export.write_table(export.shapley_table(model, data), path),
        "scores.csv": lambda path: export.write_table(export.scores_table(model, data), path),
    }
    if kept.any():
        writers["without-outliers.npz"] = lambda path: export.write_data(data.take(kept), path)
    return writers


def _bundled_data(arguments: argparse.Namespace) -> MatrixData | None:
    if "" in arguments.files:
        raise DataError("A file's name is empty.")
    if not (name := _bundled(arguments.files)):
        return None
    if options := given(arguments, READING):
        raise DataError(f"{flag(next(iter(options)))} does not apply to a bundled dataset.")
    return load(name)


def _read(files: list[str], options: dict[str, Any]) -> MatrixData:
    reading = attempt(files, options)
    if reading.data is not None:
        return reading.data
    if not reading.offers:
        raise DataError(in_flag_words(str(reading.error)))
    further = [
        as_flags({k: v for k, v in offer.options.items() if k not in options}) for offer in reading.offers
    ]
    for offer, flags in zip(reading.offers, further, strict=True):
        say(f"{flags}: {offer.description}. That gives {offer.summary}.")
    raise DataError(f"{in_flag_words(reading.doubt)} Add one of: {' | '.join(further)}")


def _bundled(files: list[str]) -> str | None:
    return files[0] if len(files) == 1 and files[0] in CATALOG and not Path(files[0]).exists() else None


def _saved_model(arguments: argparse.Namespace) -> Estimator:
    if set_anew := [name for flags in fitting.GROUPS.values() for name in given(arguments, flags)]:
        raise DataError(f"{flag(set_anew[0])} cannot go with --model, which keeps its own settings.")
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


def _verdict(judged: Judgement) -> list[str]:
    lines = [
        judged.verdict.headline,
        *judged.verdict.remarks,
        *(each.sentence for each in judged.running),
    ]
    for rank, case in enumerate(judged.cases(_MOST_LISTED), 1):
        found, index = case.found, case.index
        line = f"{rank}. {case.data.ids[index]}: score {found.score[index]:.1f}, {case.reason}"
        lines += [line + " (borderline)" * (not found.clear[index]), case.sentence]
    return [*lines, *(f"Not scored, {each.name}: {in_flag_words(each.reason)}" for each in judged.unscored)]
