"""The file that "Save my work" gives: a zip of one JSON description and the uploaded files as they came.

Nothing is pickled. Later releases must open it: a change raises `VERSION`, converts older files in
`read_work`, and adds a file of the new version to tests/pages/common/visitor/files/.
"""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any

from hrfpca_core import DataError
from hrfpca_core.export import Mark
from hrfpca_core.io import NamedBytes, limits
from hrfpca_core.io.options import checked
from hrfpca_core.steps import Step
from pages.common.visitor import url
from pages.common.visitor.monitoring import Monitoring
from pages.common.visitor.settings import UPLOAD
from pages.common.visitor.work import SavedWork, Upload

FORMAT, VERSION = "hrfpca-work", 2
ENDING = "hrfpcawork"
_DESCRIPTION = f"{FORMAT}.json"
_MOST_DESCRIPTION_BYTES = 64 * limits.MB


def write_work(work: SavedWork, file: IO[bytes]) -> None:
    files, settings = work.upload.files if work.upload else (), work.settings
    held = work.monitoring
    model = (held.model_file,) if held.model_file else ()
    description = {
        "format": FORMAT,
        "version": VERSION,
        "files": [each.name for each in files],
        "reading": work.upload.options if work.upload else {},
        "steps": [step.to_json() for step in settings.steps],
        # As URL parameters, whose meaning is already promised to last.
        "settings": url.to_query(replace(settings, steps=(), selected=None)),
        "selected": settings.selected,
        "marks": _marks_as_json(work.marks),
        "monitor": {
            "files": [[each.name for each in drop] for drop in held.arrivals],
            "model": [each.name for each in model],
            "uses_model": held.uses_model_file,
            "running": dict(held.running),
            "marks": _marks_as_json(held.marks),
        },
    }
    folders = {"files": files, "model": model} | {f"new/{at}": drop for at, drop in enumerate(held.arrivals)}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_DESCRIPTION, json.dumps(description, indent=1))
        for folder, members in folders.items():
            for position, each in enumerate(members):
                archive.writestr(f"{folder}/{position}", each.content)


def _marks_as_json(marks: Mapping[str, Mark]) -> dict[str, Any]:
    return {name: {"status": mark.status, "note": mark.note} for name, mark in marks.items()}


def is_saved_work(file: NamedBytes) -> bool:
    """Tell by the ending or by the zip's first entry, so that a renamed or a cut-off file is known too."""
    first_entry = file.content[30 : 30 + len(_DESCRIPTION)]
    return file.name.lower().endswith(f".{ENDING}") or first_entry == _DESCRIPTION.encode()


def read_work(file: NamedBytes) -> SavedWork:
    """Undo `write_work`. Whatever is wrong with the file raises a `DataError`, here and not later."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            description = json.loads(_member(archive, _DESCRIPTION, _MOST_DESCRIPTION_BYTES))
            _require_known_version(description)
            return _saved_work(description, archive)
    except Exception as error:  # zipfile, zlib and json have a dozen kinds of error between them.
        cause = str(error) if isinstance(error, DataError) else "It is damaged or cut off."
        raise DataError(f"“{file.name[-60:]}” cannot be opened as saved work. {cause}") from error


def _require_known_version(description: Any) -> None:
    if description["format"] != FORMAT or type(description["version"]) is not int:
        raise DataError("It is of another format.")
    if not 1 <= description["version"] <= VERSION:
        raise DataError(
            f"It has format version {description['version']}, and this release reads up to {VERSION}. "
            "Upgrade HRFPCA Explorer to open it."
        )


def _saved_work(description: dict[str, Any], archive: zipfile.ZipFile) -> SavedWork:
    names, query = _entry(description, "files", list, str), _entry(description, "settings", dict, str)
    settings, refusals = url.from_query(query, has_upload=True)
    if refusals or "dataset" not in query or bool(names) != (settings.dataset == UPLOAD):
        raise DataError("Its settings are not ones that the dashboard has.")
    selected = description["selected"]
    if selected is not None and (type(selected) is not int or selected < 0):
        raise DataError("Its selection is not the number of an observation.")
    steps = tuple(map(Step.from_json, _entry(description, "steps", list, dict)))
    checked(options := _entry(description, "reading", dict, object))
    upload = Upload(_files(archive, {"files": names})[0], options) if names else None
    # Version 1 came before the Monitor page.
    held = Monitoring() if description["version"] == 1 else _monitoring(description, archive)
    return SavedWork(upload, replace(settings, steps=steps, selected=selected), _marks(description), held)


def _monitoring(description: dict[str, Any], archive: zipfile.ZipFile) -> Monitoring:
    part = _entry(description, "monitor", dict, object)
    drops, model = _entry(part, "files", list, list), _entry(part, "model", list, str)
    if not all(drop and all(isinstance(name, str) for name in drop) for drop in drops):
        raise DataError("Its list of new files is of the wrong kind.")
    return Monitoring(
        _files(archive, {f"new/{at}": drop for at, drop in enumerate(drops)}),
        _files(archive, {"model": model[:1]})[0][0] if model else None,
        part.get("uses_model") is True,
        _entry(part, "running", dict, bool),
        _marks(part),
    )


def _marks(description: dict[str, Any]) -> dict[str, Mark]:
    return {name: Mark(**mark) for name, mark in _entry(description, "marks", dict, dict).items()}


def _entry(description: dict[str, Any], name: str, container: type, item: type) -> Any:
    entry: Any = description.get(name)
    items = entry.values() if isinstance(entry, dict) else entry
    if not isinstance(entry, container) or not all(isinstance(each, item) for each in items):
        raise DataError(f"Its entry “{name}” is missing or of the wrong kind.")
    return entry


def _files(archive: zipfile.ZipFile, folders: dict[str, list[str]]) -> tuple[tuple[NamedBytes, ...], ...]:
    """The files of each folder, under these names. Together they are held to the limit of one upload."""
    members = [
        [(name, f"{folder}/{at}") for at, name in enumerate(names)] for folder, names in folders.items()
    ]
    size = sum(archive.getinfo(member).file_size for folder in members for _, member in folder)
    limits.check_upload(size, "The upload in it")
    return tuple(
        tuple(NamedBytes(name, _member(archive, member, limits.MAX_UPLOAD_BYTES)) for name, member in folder)
        for folder in members
    )


def _member(archive: zipfile.ZipFile, name: str, most_bytes: int) -> bytes:
    member = archive.getinfo(name)
    # The other ways of packing are undone in one piece, whatever size they declare.
    if member.file_size > most_bytes or member.compress_type not in (
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    ):
        raise DataError("It holds a part that is too large, or packed in an unusual way.")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)
