"""The reading options under the names that the Data page gives them."""

import re

from hrfpca_core.io.ranking import LIST_OPENING

LABELS = {
    "parts": "Sheets or arrays",
    "layout": "Layout",
    "id_from": "Observation",
    "rows_from": "Row",
    "columns_from": "Time or column",
    "values_from": "Value",
    "labels_from": "Class",
    "names_from": "Name",
    "leave_out": "Left out",
    "shape": "Shape",
    "window": "Window",
    "observation_axis": "Observation axis",
    "unequal": "Unequal lengths",
    "max_side": "Picture size",
    "transpose": "Swap rows and columns",
    "encoding": "Encoding",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "header_line": "Header line",
    "day_first": "Dates",
    "year_first": "Two-digit years",
    "missing": "Also missing",
}
_ANY = rf"(?:{'|'.join(LABELS)})\b"
_SEVERAL = rf"{_ANY}(?:(?:, | and | or ){_ANY})*"
_MENTION = re.compile(
    r"“[^”]*”"  # A user's text stays as it is.
    rf"|(?P<aside> \(options? {_SEVERAL}\))"
    rf"|\boption(?P<plural>s?) (?P<named>{_SEVERAL})"
    rf"""|\b(?P<set>{_ANY})=(?:"[^"]*"|\([^)]*\)|\w+)"""
    rf"|\b(?P<bare>(?=[a-z]+_){_ANY}|{_ANY}(?= (?:may name|names|must be) ))"
)


def in_plain_words(text: object) -> str:
    """Reword a note or an error of `read` for someone who uses the Data page rather than Python.

    Args:
        text: The note or the error.

    Returns:
        The same with the page's controls named in place of the options.

    >>> in_plain_words("The series was cut into days (option window).")
    'The series was cut into days.'
    >>> in_plain_words("Check the options separator and header_line.")
    'Check the settings “Separator” and “Header line”.'
    """
    doubt, has_list, _ = str(text).partition(LIST_OPENING)
    return _MENTION.sub(_reworded, doubt) + " The Data page offers the likeliest readings." * bool(has_list)


def _reworded(match: re.Match[str]) -> str:
    if match["aside"]:
        return ""
    if match["named"]:
        return f"setting{match['plural']} " + re.sub(
            _ANY, lambda name: f"“{LABELS[name[0]]}”", match["named"]
        )
    option = match["set"] or match["bare"]
    return f"“{LABELS[option]}”" if option else match[0]
