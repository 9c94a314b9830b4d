"""The Data page's controls: one for each reading option that applies to the upload."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from hrfpca_core.io import PAGE_IMAGE_SIDE, Reading, limits
from hrfpca_core.io.wording import LABELS
from pages.common.visitor.state import Upload, set_upload, tied
from pages.panels.data.roles import FIELD_WIDTH, offered_roles

LAYOUTS = {
    "long": "Long: a line for each cell",
    "panel": "Panel: a line for each id and time",
    "wide": "Wide: a line for each observation",
    "series": "Series: one long record, cut into windows",
    "matrices": "Matrices: a sheet or file each",
}

_LABELS = LABELS | {
    "max_side": "Picture size, longer side in pixels",
    "header_line": "Header line (0: none)",
}
_HINTS = {
    "parts": "The sheets, arrays or files that hold the data.",
    "layout": "What one line of the table holds.",
    "labels_from": "The array or column with each observation's class.",
    "shape": "The rows and columns that one line fills, row by row.",
    "window": "Each window of the series becomes one observation.",
    "observation_axis": "The axis that counts the observations.",
    "unequal": "All observations need the same number of steps.",
    "max_side": "Smaller pictures are quicker to analyse and need fewer observations. None is enlarged.",
    "missing": "Further words or numbers that mark a gap, with semicolons between them.",
}
_HOW_SAVED = ("encoding", "separator", "decimal", "header_line", "day_first", "year_first", "missing")
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (cp1252)",
    "cp1250": "Central European (cp1250)",
    "cp1251": "Cyrillic (cp1251)",
    "cp1253": "Greek (cp1253)",
    "cp1254": "Turkish (cp1254)",
    "cp1255": "Hebrew (cp1255)",
    "cp1256": "Arabic (cp1256)",
    "gb18030": "Simplified Chinese (GB18030)",
    "big5": "Traditional Chinese (Big5)",
    "cp932": "Japanese (cp932)",
    "cp949": "Korean (cp949)",
    "mac-roman": "Old Mac",
}
_CHOICES: dict[str, Mapping[Any, str]] = {
    "layout": LAYOUTS,
    "observation_axis": {0: "First", 1: "Second", 2: "Third"},
    "unequal": {"truncate": "Truncate to the shortest", "resample": "Resample"},
    "encoding": _ENCODINGS,
    "separator": {",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Spaces", "|": "Bar"},
    "decimal": {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    "day_first": {True: "Day first: 31/12", False: "Month first: 12/31"},
    "year_first": {True: "First: 24.12.31", False: "Last: 31.12.24"},
}
_WINDOWS = {"hour": "Hours", "day": "Days", "week": "Weeks", "month": "Months", "year": "Years"}
_SIDES = (8, 16, 24, 32, 48, PAGE_IMAGE_SIDE, 96, 128, 192, 256, 384, 512)
_MOST_TAGS = 24
_WHOLE_LINE = 10_000  # Streamlit narrows a widget to its container.


def changed(options: Mapping[str, Any], option: str, value: Any) -> dict[str, Any]:
    """Set one option, and hand back to the guesses whatever that makes meaningless."""
    kept = dict(options)
    if option in ("layout", "parts", "separator", "header_line", "encoding"):
        lasting = (*_HOW_SAVED, "parts", "transpose", *(("layout",) if option in _HOW_SAVED else ()))
        kept = {name: old for name, old in kept.items() if name in lasting}
    kept[option] = value
    return {name: new for name, new in kept.items() if new is not None and new != []}


def controls(upload: Upload, reading: Reading) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header("How it was read", anchor=False)
        st.button(
            "Guess again",
            icon=":material/undo:",
            type="tertiary",
            disabled=not upload.options,
            on_click=lambda: set_upload(replace(upload, options={})),
            key="read_reset",
        )
    form = _Form(upload, reading)
    shown = [option for option in _LABELS if option in reading.settings or option in upload.options]
    shown = [option for option in shown if option not in offered_roles(reading)]
    if not shown:
        st.caption("No setting can mend this upload. Try another file.")
        return
    with st.container(horizontal=True):
        for option in shown:
            if option not in _HOW_SAVED:
                form.draw(option)
    if saved := [option for option in shown if option in _HOW_SAVED]:
        needed = (reading.error is not None and not reading.offers) or any(
            option in upload.options for option in saved
        )
        with st.expander("How the file was saved", expanded=needed), st.container(horizontal=True):
            for option in saved:
                form.draw(option)


@dataclass
class _Form:
    upload: Upload
    reading: Reading

    def draw(self, option: str) -> None:
        value = self.upload.options.get(option, self.reading.settings.get(option))
        label, hint = _LABELS[option], _HINTS.get(option)
        names = self.reading.choices.get(option, [])
        if option in _CHOICES:
            self._select(option, value, _CHOICES[option])
        elif option == "labels_from":
            self._select(option, value, {"": "(none)"} | {name: name for name in names})
        elif option == "parts":
            value = value or []
            many = len(value) > _MOST_TAGS
            st.multiselect(
                label,
                list(dict.fromkeys([*names, *value])),
                placeholder=f"{len(value):,} in use" if many else "Guess",
                help=hint,
                width=_WHOLE_LINE,
                **self._tied(option, [] if many else value),
            )
        elif option == "shape":
            self._shape(value)
        elif option == "window":
            self._window(value)
        elif option == "max_side":
            st.select_slider(
                label, sorted({*_SIDES, value or PAGE_IMAGE_SIDE}), help=hint, **self._tied(option, value)
            )
        elif option == "transpose":
            st.toggle(label, width=_WHOLE_LINE, **self._tied(option, bool(value), lambda on: on or None))
        elif option == "header_line":
            st.number_input(label, 0, 10_000, help=hint, width=FIELD_WIDTH, **self._tied(option, value))
        elif option == "missing":
            tie = self._tied(option, "; ".join(map(str, value or ())), _markers)
            st.text_input(label, placeholder="-999; broken", help=hint, width=FIELD_WIDTH, **tie)

    def _tied(
        self, option: str, shown: Any, convert: Callable[[Any], Any] | None = None, part: str = ""
    ) -> Any:
        def store(value: Any) -> None:
            options = changed(self.upload.options, option, convert(value) if convert else value)
            set_upload(replace(self.upload, options=options))

        return tied(f"read_{option}{part}", shown, store)

    def _select(self, option: str, value: Any, titles: Mapping[Any, str], convert: Any = None) -> None:
        if value is not None and value not in titles:
            titles = {**titles, value: str(value)}
        st.selectbox(
            _LABELS[option],
            list(titles),
            format_func=titles.__getitem__,
            placeholder="Not settled",
            help=_HINTS.get(option),
            width=_WHOLE_LINE if option == "layout" else FIELD_WIDTH,
            **self._tied(option, value, convert),
        )

    def _shape(self, shape: list[int] | None) -> None:
        """Offer the sizes that a line's numbers fill exactly."""
        sizes = {tuple(size): f"{size[0]} × {size[1]}" for size in self.reading.shapes}
        self._select("shape", shape and tuple(shape), sizes, list)

    def _window(self, window: str | int | None) -> None:
        counted = isinstance(window, int)
        titles = _WINDOWS | {"steps": "A number of steps"}
        self._select(
            "window", "steps" if counted else window, titles, lambda new: 24 if new == "steps" else new
        )
        if counted:
            tie = self._tied("window", window, part="_steps")
            st.number_input("Steps", 1, limits.MAX_SIDE, width=FIELD_WIDTH, **tie)


def _markers(text: str) -> list[str]:
    return [marker.strip() for marker in text.split(";") if marker.strip()]
