"""From paths, folders, uploads and archives to one list of files."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath

import numpy as np
from natsort import natsorted, ns

from hrfpca_core.errors import DataError
from hrfpca_core.io import limits
from hrfpca_core.io.reading import failing_as, quoted
from hrfpca_core.names import counted
from hrfpca_core.paths import printable, user_path
from hrfpca_core.types import Strings

ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz")
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_MOST_WRAPPINGS = 4
_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini", "__pycache__", "$recycle.bin"}
_PACKED: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}


@dataclass(frozen=True)
class NamedBytes:
    """A file held in memory, such as an upload, for `read`.

    Attributes:
        name: Its ending tells the format, and any folders in it can be classes.
        content: The whole file.

    >>> from hrfpca_core import read
    >>> read(NamedBytes("rain.csv", b"city,2020,2021,2022\\nBern,1.1,0.9,1.4\\nChur,0.8,0.7,0.9")).summary()
    '2 observations, each 1 × 3'
    """

    name: str
    content: bytes = field(repr=False)


Source = str | os.PathLike[str] | NamedBytes


@dataclass(frozen=True)
class File:
    """One file, loaded only when a reader asks."""

    name: str
    size: int
    load: Callable[[], bytes]

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name.replace("\\", "/"))

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    def content(self) -> bytes:
        with failing_as(self.name, "a file"):
            try:
                content = self.load()
            except (PermissionError, FileNotFoundError) as error:
                raise DataError(f"{quoted(self.name)} cannot be opened: {error.strerror}.") from error
        if not content:
            raise DataError(f"{quoted(self.name)} is empty. Save or export it again.")
        return content

    def stream(self) -> io.BytesIO:
        return io.BytesIO(self.content())


def gather(source: Source | Sequence[Source]) -> tuple[list[File], str]:
    """Return the files in natural order, with folders and archives opened, and a name for the whole."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise DataError("No file was given.")
    limits.check_upload(sum(len(s.content) for s in sources if isinstance(s, NamedBytes)), "The upload")
    files = [file for item in sources for file in _files_of(item)]
    if len(files) == 1:  # A long path would crowd the file's name out of a message.
        files = [replace(files[0], name=files[0].path.name)]
    files = _unwrapped(files)
    first = sources[0]
    name = Path(printable(first.name if isinstance(first, NamedBytes) else first)).stem
    ordered = natsorted(files, key=lambda file: file.path.with_suffix("").parts, alg=ns.IGNORECASE)
    return ordered, (name or "data") if len(sources) == 1 else f"{len(sources):,} files"


def ids_and_classes(files: Sequence[File]) -> tuple[list[str], Strings | None]:
    """Name each file as briefly as tells it apart. Its folder is its class, where folders differ."""
    folders = [file.path.parent.parts for file in files]
    shared = len(os.path.commonprefix(folders))  # noqa: RUF071
    stems = ["/".join((*f[shared:], file.path.stem)) for f, file in zip(folders, files, strict=True)]
    if len(set(stems)) < len(stems):
        stems = [stem + file.path.suffix for stem, file in zip(stems, files, strict=True)]
    # A last folder that all share, as in crack/images and free/images, says nothing.
    while all(len(f) > shared + 1 for f in folders) and len({f[-1] for f in folders}) == 1:
        folders = [f[:-1] for f in folders]
    for classes in ([f[-1] if f else "" for f in folders], ["/".join(f[shared:]) for f in folders]):
        if len(set(classes)) > 1:
            return stems, np.array([name or "(no folder)" for name in classes])
    return stems, None


def open_zip(file: File, kind: str) -> zipfile.ZipFile:
    """Open a zip whose declared size is within the limit; `zipfile` never reads past that size."""
    with failing_as(file.name, kind):
        archive = zipfile.ZipFile(file.stream())
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()), quoted(file.name))
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise DataError(f"{quoted(file.name)} is locked with a password. Pack it again without one.")
        # The other methods are unpacked in one piece, whatever size they declare.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise DataError(f"{quoted(file.name)} is packed in an unusual way. Pack it as an ordinary zip.")
    return archive


def member_bytes(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Unpack one member, taking no more memory than it declares."""
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def decompressed(content: bytes, name: str) -> bytes:
    """Undo gzip, bzip2 or xz, having first measured the result without keeping it."""
    for magic, unpack in _PACKED.items():
        if content.startswith(magic):
            with failing_as(name, "a compressed file"), unpack(io.BytesIO(content)) as stream:
                while stream.read(limits.MB):
                    limits.check_unpacked(stream.tell(), quoted(name))
                stream.seek(0)
                return stream.read()
    return content


def _files_of(source: object) -> Iterator[File]:
    if isinstance(source, NamedBytes):
        yield File(printable(source.name) or "upload", len(source.content), lambda: source.content)
        return
    if not isinstance(source, str | os.PathLike):
        raise DataError(
            f"read takes a path, a NamedBytes or a list of those, not {type(source).__name__}. "
            "An array in memory goes straight into MatrixData or fit."
        )
    root = user_path(source)
    try:
        paths = [root]
        if root.is_dir():
            paths = [p for p in root.rglob("*") if not _is_clutter(p.relative_to(root).parts) and p.is_file()]
        elif not root.is_file():
            raise DataError(f"There is no file or folder at {printable(root)}.")
        for path in paths:
            size = path.stat().st_size
            limits.check_upload(size, quoted(printable(path.name)))
            inside = path.relative_to(root) if path != root else path
            yield File(printable(inside.as_posix()), size, path.read_bytes)
    except OSError as error:
        raise DataError(f"{printable(root)} cannot be opened: {error.strerror}.") from error


def _unwrapped(files: list[File]) -> list[File]:
    """Open archives and compressed files, and those within them, keeping count of what they unpack to."""
    waiting = [(file, 0) for file in reversed(files)]
    opened: list[File] = []
    total = sum(file.size for file in files)
    while waiting:
        limits.check_unpacked(total, "The data")
        if len(opened) + len(waiting) > limits.MAX_FILES:
            raise DataError(f"There are more files than the limit of {limits.MAX_FILES:,}.")
        file, depth = waiting.pop()
        if file.suffix not in ARCHIVE_SUFFIXES + COMPRESSED_SUFFIXES or depth >= _MOST_WRAPPINGS:
            opened.append(file)
            continue
        inner = list(_contents(file))
        # The members count in place of their container, but an inner zip stays in memory beside them.
        stays = depth > 0 and file.suffix == ".zip"
        total += sum(member.size for member in inner) - (0 if stays else file.size)
        # A small archive beside the data is a backup or an attachment, and stays shut.
        nested = sum(member.size for member in inner if member.suffix in ARCHIVE_SUFFIXES)
        is_wrapper = 2 * nested > sum(member.size for member in inner)
        waiting += [
            (member, depth + 1 if is_wrapper or member.suffix not in ARCHIVE_SUFFIXES else _MOST_WRAPPINGS)
            for member in reversed(inner)
        ]
    return opened


def _contents(file: File) -> Iterator[File]:
    if file.suffix in (*COMPRESSED_SUFFIXES, ".tgz"):
        content = decompressed(file.content(), file.name)
        name = file.name[: -len(file.suffix)] + (".tar" if file.suffix == ".tgz" else "")
        yield File(name, len(content), partial(bytes, content))
        return
    for inner in _zip_members(file) if file.suffix == ".zip" else _tar_members(file):
        if inner.path.name and not _is_clutter(inner.path.parts):
            folder = file.path.with_suffix("").as_posix()
            yield replace(inner, name=f"{folder}/{printable(inner.path.as_posix()).lstrip('/')}")


def _zip_members(file: File) -> Iterator[File]:
    archive = open_zip(file, "a zip archive")
    for member in archive.infolist():
        if not member.is_dir():
            yield File(member.filename, member.file_size, partial(member_bytes, archive, member))


def _tar_members(file: File) -> list[File]:
    stream = file.stream()
    with failing_as(file.name, "a tar archive"):
        # An archive in memory holds nothing that needs closing.
        archive = tarfile.open(fileobj=stream, mode="r:")  # noqa: SIM115
        members = list(islice((m for m in archive if m.isreg() or m.islnk()), limits.MAX_FILES + 1))
    # tarfile takes a broken or a missing header for the end, which is really marked by zeros.
    stream.seek(archive.offset)
    has_ended = stream.read(tarfile.BLOCKSIZE) == bytes(tarfile.BLOCKSIZE) and b"ustar" not in stream.read()
    if not has_ended and len(members) <= limits.MAX_FILES:
        raise DataError(
            f"{quoted(file.name)} is cut off or damaged after {counted(len(members), 'file')}. "
            "Pack or copy it again."
        )

    def load(member: tarfile.TarInfo) -> bytes:
        content = archive.extractfile(member)
        return content.read() if content else b""

    # A file that is there twice is stored once, and then as a link.
    stored = {member.name: member for member in members if member.isreg()}
    sources = [(m.name, m if m.isreg() else stored.get(m.linkname)) for m in members]
    return [File(name, source.size, partial(load, source)) for name, source in sources if source]


def _is_clutter(parts: Sequence[str]) -> bool:
    return any(part.lower() in _CLUTTER or (part.startswith((".", "~$")) and part != "..") for part in parts)
