"""Prepare: add a step, see those that were taken, and undo any of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import streamlit as st

from hrfpca_core import DataError, MatrixData, prepare
from hrfpca_core.data import distinct_names
from hrfpca_core.dates import dates_of
from hrfpca_core.names import Names, plural
from hrfpca_core.steps import (
    Align,
    Average,
    Calendar,
    Change,
    Colour,
    Drop,
    Keep,
    Log,
    Relative,
    Step,
    Zero,
    suggested_logarithms,
)
from hrfpca_core.steps.pictures.originals import tints_of
from hrfpca_core.steps.zeros import counts_with_gaps
from pages.common.background import pipeline
from pages.common.background.waiting import remember
from pages.common.guard import guard
from pages.common.text import plain
from pages.common.visitor.settings import Settings
from pages.common.visitor.state import add_step, current_settings, update_settings

_MOST_LISTED = 2_000  # Among more names, one is typed.
_WHY_LOGARITHMS = "Without them the largest observations are flagged merely for being large."


def prepare_button() -> None:
    """A button that opens the panel. Nothing is computed while it is closed."""
    panel = st.popover("Prepare", icon=":material/tune:", key="prepare", on_change="rerun", width="stretch")
    if panel.open:
        with panel, st.container(width=330, key="prepare_panel"), guard():
            _Panel(pipeline.clean_data(current_settings())).draw()


def step_list(settings: Settings) -> None:
    """The steps in force, each with a button that undoes it."""
    if not settings.steps:
        return
    with st.container(border=True, key="steps"):
        for position, step in enumerate(settings.steps):
            others = settings.steps[:position] + settings.steps[position + 1 :]
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
                st.caption(plain(f"{position + 1}. {step}"[:140]), width="stretch")
                undo = partial(update_settings, steps=others)
                st.button("Undo", key=f"undo_{position}", type="tertiary", on_click=undo)


def _suggested(data: MatrixData) -> tuple[str, ...]:
    return remember(("logarithms", data.digest), lambda: suggested_logarithms(data))


def _variables(data: MatrixData) -> tuple[str, ...]:
    return Names.of(data).variables.names


@dataclass
class _Panel:
    """Each kind of step has a method, which draws its inputs and returns the step once they are complete."""

    data: MatrixData

    def __post_init__(self) -> None:
        self.raw_named = self.data.recipe.with_raw_names(self.data) if self.data.recipe else self.data
        self.time_noun = Names.of(self.data).steps.noun

    def draw(self) -> None:
        kinds = self._kinds()
        titles = {kind: title for kind, (title, _) in kinds.items()}
        kind = st.selectbox("Add a step", titles, format_func=titles.__getitem__, key="step_kind")
        step = kinds[kind][1]()
        st.button(
            "Add and refit",
            type="primary",
            key="add_step",
            disabled=step is None,
            on_click=self._add,
            args=(step,),
        )
        if refusal := st.session_state.pop("step_refusal", None):
            st.error(plain(refusal), icon=":material/error:")

    def _kinds(self) -> dict[str, tuple[str, Callable[[], Step | None]]]:
        data, noun = self.data, self.time_noun[:30]
        kinds: dict[str, tuple[str, Callable[[], Step | None]]] = {
            "log": ("Take logarithms", self._logarithm),
            "rows": (f"Keep or drop {plural(data.row_axis[:30])}", partial(self._choice, "rows")),
            "columns": (f"Keep or drop {plural(data.col_axis[:30])}", partial(self._choice, "columns")),
            "observations": ("Keep or drop observations", partial(self._choice, "observations")),
            "classes": ("Keep or drop classes", partial(self._choice, "classes")),
            "change": (f"Take the change from the {noun} before", self._change),
            "level": ("Relative to its own level", partial(self._relative, "level")),
            "class": ("Relative to its class", partial(self._relative, "class")),
            "average": (f"Average neighbouring {plural(noun)}", self._average),
            "calendar": (str(Calendar()), self._calendar),
            "zero": ("An absent line means zero", self._zero),
            "align": (str(Align()), self._align),
            "colour": (str(Colour()), self._colour),
        }
        taken = {type(step) for step in (data.recipe.steps if data.recipe else ())}
        raw = data.raw or data
        suits = {
            "classes": data.labels is not None,
            "class": data.labels is not None,
            "calendar": Calendar not in taken and dates_of(data.ids) is not None,
            "zero": bool(counts_with_gaps(data)),
            "align": Align not in taken and (data.is_image or raw.whole is not None),
            "colour": Colour not in taken and tints_of(raw) is not None,
        }
        return {kind: entry for kind, entry in kinds.items() if suits.get(kind, True)}

    def _add(self, step: Step) -> None:
        try:
            if not step.uses_whole:  # Those are slow. If one is refused, the page undoes it and says why.
                prepare(self.data, step)
        except DataError as error:
            st.session_state["step_refusal"] = str(error)
        else:
            add_step(step)
            st.session_state["prepare"] = False  # Closed, it no longer hides the result.

    def _input_key(self, name: str) -> str:
        """Other data start the inputs afresh."""
        return f"step_{name}_{self.data.digest[:12]}"

    def _chosen_variables(self, kind: str, default: Sequence[str] = ()) -> list[str] | None:
        titles = dict(zip(distinct_names(_variables(self.raw_named)), _variables(self.data), strict=True))
        chosen = st.multiselect(
            "Of",
            titles,
            [name for name in default if name in titles],
            format_func=titles.__getitem__,
            placeholder="All",
            key=self._input_key(f"variables_{kind}"),
        )
        return chosen or None

    def _logarithm(self) -> Step:
        suggested = _suggested(self.data)
        step = Log(self._chosen_variables("log", suggested))
        why = f"Logarithms are suggested, as the values are positive and skewed. {_WHY_LOGARITHMS}"
        st.caption(why if suggested else "To base 10. Ratios then count, in place of differences.")
        return step

    def _calendar(self) -> Step:
        st.caption(
            "Allows for the weekday, the season and the trend. A lasting change becomes the new normal."
        )
        return Calendar()

    def _align(self) -> Step:
        st.caption(
            "Shifts them into place, for an object that lies now here and now there."
            if self.data.is_image
            else "Takes each whole to one length, phase by phase if need be. An odd duration still counts."
        )
        return Align()

    def _colour(self) -> Step:
        st.caption("Finds what differs in colour alone, such as rust. The fit takes longer.")
        return Colour()

    def _zero(self) -> Step:
        step = Zero(self._chosen_variables("zero", counts_with_gaps(self.data)))
        st.caption("For counts whose log has no line when nothing happened. Every gap becomes a zero.")
        return step

    def _change(self) -> Step:
        step = Change(self._chosen_variables("change"))
        st.caption(plain(f"Finds jumps. The first {self.time_noun[:30]} is dropped."))
        return step

    def _relative(self, to: Literal["level", "class"]) -> Step:
        step = Relative(self._chosen_variables(to), to)
        st.caption(
            "Subtracts each observation's own mean, which leaves its shape."
            if to == "level"
            else "Allows for each class's level and spread, so that classes do not stand out."
        )
        return step

    def _average(self) -> Step:
        width = st.number_input("How many at a time", min_value=2, key=self._input_key("width"))
        st.caption("Evens out noise, and makes long series quicker to fit.")
        return Average(width)

    def _choice(self, what: Literal["rows", "columns", "classes", "observations"]) -> Step | None:
        data = self.raw_named
        if what == "classes":
            names = tuple(sorted(set(() if data.labels is None else data.labels.tolist())))
        else:
            names = distinct_names({"rows": data.row_names, "columns": data.col_names}.get(what, data.ids))
        with st.container(horizontal=True, vertical_alignment="center"):
            action = st.segmented_control(
                "Action",
                ("Drop", "Keep only"),
                default="Drop",
                required=True,
                label_visibility="collapsed",
                key="step_action",
            )
            is_range = what != "classes" and st.toggle(
                "A range", what == data.time_axis, key=self._input_key(f"range_{what}")
            )
        make, typed = Drop if action == "Drop" else Keep, len(names) > _MOST_LISTED
        listed = () if typed else names
        if not is_range:
            chosen = st.multiselect(
                "Which",
                listed,
                placeholder="Type a name" if typed else "Choose",
                accept_new_options=typed,
                key=self._input_key(f"names_{what}"),
            )
            return make(what, chosen) if chosen else None
        first, last = (
            column.selectbox(
                label,
                listed,
                index=None,
                placeholder=end,
                accept_new_options=typed,
                key=self._input_key(f"{label.lower()}_{what}"),
            )
            for column, label, end in zip(st.columns(2), ("From", "To"), (names[0], names[-1]), strict=True)
        )
        return None if first is None and last is None else make(what, first=first, last=last)
