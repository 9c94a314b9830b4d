"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats, Mask

Texts = Any
"""An Arrow array of strings."""

_WORDS_FOR_MISSING = "na n/a n.a. n.a nan -nan <na> null none nil missing nd n.d. nat \\n"
_SIGNS_FOR_MISSING = "- -- --- – — . .. ... … ? : #n/a #na #nv #div/0! #value! #ref! #num! #name? #null!"
_OVERFLOWS = [sign * count for sign in "*#" for count in range(2, 13)]
MISSING = frozenset(["", *_OVERFLOWS, *_WORDS_FOR_MISSING.split(), *_SIGNS_FOR_MISSING.split()])
_LOOKS_NUMERIC = re.compile(
    r"[-+−–(]?[$€£¥]? ?-?(?:\d+(?:(?:[.,'’ ]\d{2,3})*[.,'’ ]\d{3})?(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[ed][-+]?\d+)? ?[$€£¥%]?[-)]?|[-+]?inf(?:inity)?",
    re.IGNORECASE,
)
# Flags: "35.9 b" at a break, ": c" if secret, "126.8*" if estimated.
FLAG_LETTERS = r"(?:[bcdefimnprsuz]{1,4}|[bdeimpu]{0,3}@[CNP])"
STARRED = r"^(-?\d[\d.,]*)(?: ?[*#†]+| *[*#] .*)$"
FLAGGED = rf"^(-?\d[\d.,]*|:)(?: {FLAG_LETTERS}| ?[*#†]+| *[*#] .*)$"
_PLAIN = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_REWRITES = (
    (r"[−–]", "-"),
    (r" ?[$€£¥] ?", ""),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([\d.,' ]+)-$", r"-\1"),
    (r"(\d)[dD]([-+]\d+)$", r"\1e\2"),
)


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def looks_numeric(text: str) -> bool:
    """Tell whether a text is a number under either decimal mark."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    return bool(_LOOKS_NUMERIC.fullmatch(text))


def is_in_order(values: Floats) -> bool:
    """Whether each is larger than the one before, or each smaller."""
    return len(values) > 1 and bool(np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0))


def bytes_of(texts: Texts) -> bytes:
    """Return the texts end to end, which is far quicker to search than one text after the other."""
    _, offsets, letters = texts.buffers()
    first, last = np.frombuffer(offsets, np.int32)[[texts.offset, texts.offset + len(texts)]]
    return bytes(letters[first:last]) if last > first else b""


def trimmed(texts: Texts) -> Texts:
    letters = np.frombuffer(texts.buffers()[2] or b"", np.int8)  # Bytes outside ASCII are negative.
    return texts if letters.min(initial=127) > ord(" ") else pc.utf8_trim_whitespace(texts)


def plain_numbers(texts: Texts) -> Floats | None:
    """Convert quickly where every text is a plain number."""
    values = np.empty(len(texts))

    def convert(part: slice) -> None:
        values[part] = pc.cast(texts[part], pa.float64()).to_numpy(zero_copy_only=False)

    try:
        if len(texts) < 100_000:  # Threads would cost more than they save.
            convert(slice(None))
        else:
            map_blocks(convert, len(texts), 1)
    except pa.ArrowInvalid:
        return None
    return values


def parse(texts: Texts, decimal: str, also_missing: Sequence[str]) -> tuple[Floats, Mask]:
    """Return the numbers, NaN where missing, and a mask of the texts that are neither."""
    if decimal == "," and b"." not in bytes_of(texts):
        decimal, texts = ".", _with_commas_as_points(texts)
    is_plain = decimal == "." and not also_missing and plain_numbers(texts[:1000]) is not None
    values = plain_numbers(texts) if is_plain else None
    if values is None:
        texts = pc.if_else(pc.is_in(pc.utf8_lower(texts), pa.array([*MISSING, *also_missing])), None, texts)
        values = plain_numbers(texts) if decimal == "." else None
    if values is not None:
        return values, np.zeros(len(texts), dtype=bool)

    texts = pc.utf8_normalize(texts, "NFKC")
    if pc.all(pc.ends_with(texts, "%")).as_py():
        texts = pc.utf8_rtrim(texts, "% ")
    for pattern, replacement in _REWRITES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    group = "[" + ("," if decimal == "." else ".") + " '’]"
    grouped = rf"^[-+]?[1-9]\d{{0,2}}({group}\d\d)*({group}\d{{3}})+([{decimal}]\d*)?$"
    ungrouped = pc.replace_substring_regex(texts, group, "")
    texts = pc.if_else(pc.match_substring_regex(texts, grouped), ungrouped, texts)
    if decimal == ",":
        texts = pc.replace_substring(pc.replace_substring(texts, ".", "?"), ",", ".")
    valid = pc.match_substring_regex(texts, _PLAIN)
    values = pc.cast(pc.if_else(valid, texts, None), pa.float64()).to_numpy(zero_copy_only=False)
    return values, ~valid.fill_null(True).to_numpy(zero_copy_only=False)


def _with_commas_as_points(texts: Texts) -> Texts:
    nulls, offsets, letters = texts.buffers()
    swapped = pa.py_buffer(bytes(letters or b"").translate(bytes.maketrans(b",", b".")))
    return pa.Array.from_buffers(pa.string(), len(texts), [nulls, offsets, swapped], offset=texts.offset)


def first_match(texts: Texts, pattern: str, unless: str | None = None) -> int | None:
    """Return the position of the first text that matches, looking at the top before the rest."""
    for part in (texts[:1000], texts) if len(texts) > 1000 else (texts,):
        found = pc.match_substring_regex(part, pattern)
        if unless and pc.any(found).as_py():
            found = pc.and_not(found, pc.match_substring_regex(part, unless))
        if (position := pc.index(found, True).as_py()) >= 0:
            return int(position)
    return None


def doubtful(mark: str) -> str:
    """The pattern of numbers such as 1,234, in which the mark may be decimal or separate thousands."""
    return rf"^[^\d.,]*[1-9]\d{{0,2}}[{mark}]\d{{3}}[^\d.,eE]*$"


def first_proof(texts: Texts, mark: str) -> int | None:
    """Return the position of a number that can only be read with this decimal mark."""
    other = "," if mark == "." else "."
    as_decimal = rf"^[^\pL.,]*(\d[{other}]\d{{3}})*[{mark}]\d+([eE][-+]?\d+)?[^\pL\d.,]*$"
    by_groups = rf"^[^\pL\d.,]*\d{{1,3}}([{other}]\d{{3}}){{2,}}([{mark}]\d+)?[^\pL\d.,]*$"
    return first_match(texts, f"{as_decimal}|{by_groups}", unless=doubtful(mark))
