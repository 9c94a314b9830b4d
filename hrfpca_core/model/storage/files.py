"""Writing a model file, and opening one of any format version."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import IO, Any

import numpy as np

from hrfpca_core.errors import DataError
from hrfpca_core.model.fitted.result import FitResult
from hrfpca_core.model.storage.fields import Arrays, decode, encode
from hrfpca_core.model.storage.validation import validate
from hrfpca_core.model.storage.version_1 import from_version_1
from hrfpca_core.model.storage.version_2 import from_version_2

File = str | os.PathLike[str] | IO[bytes]

FORMAT, VERSION = "hrfpca-model", 3
_MOST_BYTES = 2**30
# What a damaged archive raises, and what a description or an array of the wrong kind does.
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_MISFITS = (LookupError, TypeError, ValueError, ArithmeticError, AttributeError)


def write_model(file: File, method: str, parameters: dict[str, Any], result: FitResult) -> None:
    if not isinstance(parameters["random_state"], Integral):
        parameters = parameters | {"random_state": None}
    arrays: Arrays = {}
    description = {"format": FORMAT, "version": VERSION, "method": method, "parameters": parameters}
    text = json.dumps(description | encode(result, FitResult, arrays), default=lambda value: value.tolist())
    arrays["description"] = np.frombuffer(text.encode(), dtype=np.uint8)
    # Given a path, NumPy would add an ending of its own.
    with opened_for_writing(file) as stream:
        np.savez_compressed(stream, allow_pickle=False, **arrays)


@contextmanager
def opened_for_writing(file: File) -> Iterator[IO[bytes]]:
    if isinstance(file, str | os.PathLike):
        with Path(file).open("wb") as stream:
            yield stream
    else:
        yield file


def read_model(file: File) -> tuple[str, dict[str, Any], FitResult]:
    """Return the method's name, its parameters and the result of its fit."""
    with _opened(file) as stream:
        try:
            arrays = _read_arrays(stream)
            description = json.loads(arrays["description"].tobytes())
            version = _version(description)
            if version <= VERSION:
                result = _result(version, description, arrays)
                validate(result)
                return (
                    decode(description["method"], str, {}, ("method",)),
                    dict(description["parameters"]),
                    result,
                )
        except (*_DAMAGE, *_MISFITS) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            raise DataError(
                f"This is not a whole HRFPCA model file: {cause}. Save the model again."
            ) from error
    raise DataError(
        f"The model file has format version {version}, and this release reads up to {VERSION}. "
        "Upgrade HRFPCA Explorer to open it."
    )


def _result(version: int, description: dict[str, Any], arrays: Arrays) -> FitResult:
    if version == 1:
        return from_version_1(description, arrays)
    result: FitResult = decode(
        from_version_2(description) if version == 2 else description, FitResult, arrays
    )
    return result


@contextmanager
def _opened(file: File) -> Iterator[IO[bytes]]:
    if not isinstance(file, str | os.PathLike):
        yield file
        return
    try:
        stream = Path(file).open("rb")  # noqa: SIM115
    except OSError as error:
        raise DataError(f"The model file {os.fspath(file)!r} cannot be opened: {error.strerror}.") from error
    with stream:
        yield stream


def _version(description: Any) -> int:
    if not isinstance(description, dict) or description["format"] != FORMAT:
        raise ValueError("it is of another format")
    version: int = decode(description["version"], int, {}, ("version",))
    if version < 1:
        raise ValueError(f"there is no format version {version}")
    return version


def _read_arrays(file: IO[bytes]) -> Arrays:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise ValueError("it unpacks to more than 1 GB")
        for member in archive.infolist():
            with archive.open(member) as stream:
                np.lib.format.read_magic(stream)
                shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
                if dtype.kind not in "fbu" or math.prod(shape) * dtype.itemsize > member.file_size:
                    raise ValueError(f"{member.filename} is not an array of numbers of the size it claims")
                stream.seek(0)
                arrays[member.filename.removesuffix(".npy")] = np.lib.format.read_array(
                    stream, allow_pickle=False
                )
    return arrays
