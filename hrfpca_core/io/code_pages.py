"""Guess the code page of text that is not Unicode.

A table holds a few names and no sentences, which is too little for letter statistics alone. So the kind of
script is told first, from the bytes, and the statistics only choose among the pages of that kind.
"""

import re
import unicodedata

from charset_normalizer import from_bytes

# For each East Asian page, the codes of its everyday characters and the share that they must have.
# The narrowest range comes first. Korean hardly ever holds others, while the rest have some in names.
_EVERYDAY = {
    "cp949": (rb"[\xa1-\xa3\xa5\xa7\xa9\xb0-\xc8][\xa1-\xfe]", 0.9),
    "gb18030": (rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", 0.75),
    "cp932": (rb"[\x81-\x83\x87-\x98].", 0.75),
    "big5": (rb"[\xa1\xa2\xa4-\xc6].", 0.75),
}
# Many Chinese characters pass for Korean syllables, but half of those have a doubled first consonant, or a
# vowel or an ending that Korean words seldom have.
_RARE_IN_KOREAN = re.compile(
    "[\u1101\u1104\u1108\u110a\u110d\u1164\u116b\u1170\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6\u11b9\u11bd-\u11c2]"
)
_MOST_RARE = 0.25
_LATIN = ["cp1252", "cp1250"]
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", *_EVERYDAY]
_ACCENT_IN_A_WORD = re.compile(rb"[a-zA-Z]{2}[\x80-\xff]{1,2}[ -~]|(?<![\x80-\xff])[\x80-\xff][a-z]{2}")
# Letters of Polish and Czech that cp1252 lacks, or would show as signs such as ³ within a word.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[a-ln-zA-Z][\xb3\xb9\xbe\xbf][a-z]|\xa3\xf3")
_MOST_LINES = 2000


def code_page_of(content: bytes) -> str:
    """Guess from the cells with unusual letters. Mostly valid UTF-8 is a damaged UTF-8 file."""
    sample = b"\n".join([line for line in content.splitlines() if not line.isascii()][:_MOST_LINES])
    as_utf8 = sample.decode(errors="replace")
    if sum(letter > "\x7f" for letter in as_utf8) >= 3 * as_utf8.count("\ufffd"):
        return "utf-8"
    cells = b" ".join(dict.fromkeys(cell for cell in re.split(b"[,;\t\n]", sample) if not cell.isascii()))
    # Latin letters have their accents one or two at a time.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", cells)]
    is_latin = 2 * sum(run for run in runs if run > 2) < sum(runs)
    # Alphabets keep to the top quarter of the bytes, which five East Asian characters seldom do.
    is_alphabet = sum(runs) >= 10 and not re.search(rb"[\x80-\xbf]", cells)
    has_accents = is_latin and (max(runs) == 1 or _ACCENT_IN_A_WORD.search(cells + b" "))
    if not is_alphabet and not has_accents:
        for page in _EVERYDAY:
            if _is_everyday(cells, page):
                return page
    if is_latin and not _NOT_WESTERN.search(cells):
        return "cp1252"
    matches = list(from_bytes(cells, cp_isolation=_LATIN if is_latin else _OTHER_SCRIPTS))
    # Almost any bytes pass as rare East Asian characters, so those pages are now the last resort.
    matches.sort(key=lambda match: match.encoding in _EVERYDAY)
    return matches[0].encoding if matches else "latin-1"


def _is_everyday(cells: bytes, page: str) -> bool:
    try:
        letters = [letter for letter in cells.decode(page) if letter > "\x7f"]
    except UnicodeDecodeError:
        return False
    if page == "cp949":
        rare = sum(bool(_RARE_IN_KOREAN.search(unicodedata.normalize("NFD", letter))) for letter in letters)
        if rare > 1 and rare >= _MOST_RARE * len(letters):
            return False
    codes, least = _EVERYDAY[page]
    usual = re.compile(codes, re.DOTALL)
    count = sum(bool(usual.fullmatch(letter.encode(page))) for letter in letters)
    return len(letters) > 1 and count >= least * len(letters)
