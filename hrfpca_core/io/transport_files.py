"""What pyreadstat does not check in SAS transport files and SPSS portable files."""

import re
from typing import Any

from hrfpca_core.errors import DataError
from hrfpca_core.io.reading import Reading

_CARD = 80
"""A transport file is made of records of this many bytes, with the last filled up by spaces."""


def first_member(content: bytes, origin: str, reading: Reading) -> bytes:
    """pyreadstat would take a transport file's further data sets for lines of the first."""
    if content.startswith(b"**COMPRESSED**"):
        raise DataError(f"{origin} was written by PROC CPORT, which only SAS reads. Use the XPORT engine.")
    starts = [found.start() for found in re.finditer(rb"HEADER RECORD\*{7}MEMB", content)]
    if len(starts) < 2:
        return content
    reading.note(f"{origin} holds {len(starts)} data sets, of which the first was read.")
    return content[: starts[1]]


def lacks_its_end(suffix: str, content: bytes, header: Any) -> bool:
    """Transport and portable files declare no length, but show where they were cut."""
    if suffix == ".por":
        return not content.rstrip(b"\r\n\x1a\0 ").endswith(b"Z")
    if suffix != ".xpt":
        return False
    start = content.find(b"HEADER RECORD*******OBS") + _CARD
    rest = (len(content) - start) % max(sum(header.variable_storage_width.values()), 1)
    return bool(len(content) % _CARD or content[len(content) - rest :].strip(b" \0"))
