"""Show a user's text as it is. Nearly every string that Streamlit shows is read as Markdown."""

import re

# No more than has to be escaped, since a screen reader is given a label as it is written.
_MARKUP = re.compile(
    r"""[\\`*\[\]<~$|]            # wherever they stand
    | (?<![^\W_])_ | _(?![^\W_])  # but inside a word
    | &(?=\#?\w+;) | \#(?!\w)     # an entity, a heading
    | ^[!-/:-@\[-`{-~]            # a list, a quotation, or the end of what stands before the text
    """,
    re.VERBOSE,
)
_NUMBERED = re.compile(r"^\d+(?=[.)](?: |$))")
# Streamlit finds links, emoji, icons and arrows after it has undone the escapes, so those are split.
_STILL_ACTIVE = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def observation_name(name: str) -> str:
    """Name an observation in a Markdown sentence, where a bare number would read as a count."""
    return "observation " * name.isdecimal() + plain(name[:60])


def plain(text: object) -> str:
    """Escape `text` for captions, alerts, labels and anything else that takes Markdown.

    `st.text`, select boxes and data frames need no escaping. Figures need `hrfpca_core.plots.style.literal`.
    """
    one_line = " ".join(str(text).split())
    escaped = _MARKUP.sub(r"\\\g<0>", _STILL_ACTIVE.sub(_WORD_JOINER, one_line))
    return _NUMBERED.sub(rf"\g<0>{_WORD_JOINER}", escaped)


def file_stem(name: str) -> str:
    """The start of a download's name, from a user's text."""
    return re.sub(r"\W+", "-", name).strip("-")[:60].lower() or "data"
