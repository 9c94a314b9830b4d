"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hrfpca_core.types import Floats, Mask

Texts = Any
"""An Arrow array of strings."""

_WORDS_FOR_MISSING = "na n/a n.a. n.a nan -nan <na> null none nil missing nd n.d. nat \\n"
_SIGNS_FOR_MISSING = "- -- --- – — . .. ... … ? : #n/a #na #nv #div/0! #value! #ref! #num! #name? #null!"
MISSING = frozenset(["", *_WORDS_FOR_MISSING.split(), *_SIGNS_FOR_MISSING.split()])
_LOOKS_NUMERIC = re.compile(
    r"[-+−–(]?[$€£¥]? ?-?(?:\d+(?:[.,'’ ]\d{2,3})*(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)? ?[$€£¥%]?[-)]?"
    r"|[-+]?inf(?:inity)?",
    re.IGNORECASE,
)
_DOTTED_DATE = re.compile(r"\d{1,2}\.\d\d\.\d\d(?:\d\d)?|\d{4}\.\d\d\.\d\d")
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
    return bool(_LOOKS_NUMERIC.fullmatch(text)) and not _DOTTED_DATE.fullmatch(text)


def plain_numbers(texts: Texts) -> Floats | None:
    """Convert quickly where every text is a plain number."""
    try:
        return np.asarray(pc.cast(texts, pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def parse(texts: Texts, decimal: str, also_missing: Sequence[str]) -> tuple[Floats, Mask]:
    """Return the numbers, NaN where missing, and a mask of the texts that are neither."""
    none_bad = np.zeros(len(texts), dtype=bool)
    markers = pa.array([*MISSING, *also_missing])
    texts = pc.if_else(pc.is_in(pc.utf8_lower(texts), markers), None, texts)
    if decimal == "." or first_match(texts, r"\.") is None:
        values = plain_numbers(texts if decimal == "." else pc.replace_substring(texts, ",", "."))
        if values is not None:
            return values, none_bad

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
