"""Decode a text file, however it was saved."""

import codecs
import re
import unicodedata

import numpy as np

from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.reading import Reading, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")


def utf8_of(file: File, reading: Reading) -> bytes:
    """Return the file as UTF-8 with Unix line ends."""
    content = file.content()
    is_ascii = content.isascii()
    encoding = reading.settle("encoding", reading.given("encoding") or _guess(content, is_ascii, reading))
    if encoding != "utf-8" or not is_ascii:
        try:
            content = content.decode(encoding).encode()
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"Line {line:,} of {quoted(file.name)} is not {encoding} text. "
                "Save the file as UTF-8, or name its encoding with the option encoding."
            ) from error
    if content.count(b"\0", 0, 4096) and re.search(b"[\x01-\x08]", content[:4096]):
        raise DataError(f"{quoted(file.name)} is not text. Check that its ending matches its format.")
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\0" in content:
        content = content.replace(b"\0", b"")
    if b"\r" not in content:
        return content
    if _has_lone_return(content):
        return re.sub(b"\r{0,2}\n|\r", b"\n", content)
    return content.translate(None, b"\r")


def tidy(text: str) -> str:
    """Remove from a name what cannot be seen: stray spaces, control codes and split accents."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def fold(label: str) -> str:
    """Reduce a name to what its other spellings share, whatever their case, width or final point."""
    text = unicodedata.normalize("NFKC", label).casefold()
    return re.sub(r"(?<=\d)\.0+$|\.$", "", text) if "." in text else text


def _has_lone_return(content: bytes) -> bool:
    letters = np.frombuffer(content, np.uint8)
    return bool((letters[1:][letters[:-1] == ord("\r")] != ord("\n")).any())


def _guess(content: bytes, is_ascii: bool, reading: Reading) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.4 * len(start):
            return encoding
    if is_ascii:
        return "utf-8"
    try:
        content.decode()
    except UnicodeDecodeError:
        from hrfpca_core.io.code_pages import code_page_of

        page = code_page_of(content)
        if page != "utf-8":
            reading.note(
                f"The file is not UTF-8 and was read as {page}. If names look wrong, set the option encoding."
            )
        return page
    return "utf-8"
