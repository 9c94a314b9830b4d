"""The Data page's list of a table's columns, each with a role that can be changed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from hrfpca_core.io import Reading
from hrfpca_core.io.options import JOINING_OPTIONS, KEY_OPTIONS, names_in
from hrfpca_core.io.wording import LABELS
from pages.common.text import plain
from pages.common.visitor.state import Upload, set_upload, tied

VALUE, LEFT_OUT = "values_from", "leave_out"
_ROLES = (*KEY_OPTIONS, VALUE, "labels_from", "names_from", LEFT_OUT)
_MOST_SHOWN = 24
FIELD_WIDTH = 160  # Two fit side by side in a window of 1280 pixels.


def offered_roles(reading: Reading) -> list[str]:
    """List the roles that this upload's columns can take, each by its option. Arrays have none."""
    if not reading.choices.get(VALUE):
        return []
    if LEFT_OUT not in reading.settings:  # A matrix to a file, or the channels of a recording.
        return [*(role for role in ("rows_from", VALUE) if role in reading.settings), LEFT_OUT]
    # The windows of a series are named by their time.
    has_names = reading.settings.get("layout") != "series" or "names_from" in reading.options
    return [role for role in _ROLES if role != "names_from" or has_names]


def roles_of(reading: Reading) -> dict[str, str | None]:
    """Return each column's role. It is None where the reading failed before it came to that column."""
    is_settled = reading.settings.get(VALUE) is not None
    roles: dict[str, str | None] = dict.fromkeys(reading.choices[VALUE], LEFT_OUT if is_settled else None)
    for source in (reading.settings, reading.options):
        for role in offered_roles(reading):
            roles |= {name: role for name in names_in(source.get(role)) if name in roles}
    return roles


def with_role(reading: Reading, options: Mapping[str, Any], column: str, role: str) -> dict[str, Any]:
    """Return the options that give one column another role, and leave the other columns theirs."""
    old = roles_of(reading)[column]
    others = {role: [name for name in _holders(reading, role) if name != column] for role in _ROLES}
    new = dict(options)
    if old in KEY_OPTIONS or role in KEY_OPTIONS:
        new = _with_keys(reading, new, others, column, (old, role))
    if VALUE in (old, role) or VALUE in new or LEFT_OUT not in reading.settings:
        new.pop("shape", None)
        if role == VALUE:
            new[VALUE] = _in_place(column, others[VALUE], reading.choices[VALUE])
        elif VALUE in new or LEFT_OUT not in reading.settings:
            new[VALUE] = others[VALUE]
    for option in ("labels_from", "names_from", LEFT_OUT):
        if option in (old, role) and LEFT_OUT in reading.settings:
            new[option] = [*others[option], *[column] * (option == role)]
    new = {option: value for option, value in new.items() if value != []}
    return {
        o: v[0] if o in JOINING_OPTIONS and isinstance(v, list) and len(v) == 1 else v for o, v in new.items()
    }


def _with_keys(
    reading: Reading,
    options: Mapping[str, Any],
    others: Mapping[str, list[str]],
    column: str,
    move: tuple[str | None, str],
) -> dict[str, Any]:
    old, role = move
    if LEFT_OUT not in reading.settings:
        return {**options, "rows_from": column if role == "rows_from" else ""}
    keys = {option: others[option] for option in KEY_OPTIONS}
    if role in KEY_OPTIONS:
        # The observations and the times cannot do without a key, so they get the other's in exchange.
        if old in ("id_from", "columns_from") and not keys[old]:
            keys[old], keys[role] = keys[role], []
        keys[role] = [name for name in reading.choices[VALUE] if name in (*keys[role], column)]
    stays_series = reading.settings.get("layout") == "series" and move != ("columns_from", "id_from")
    spent = ("shape", "unequal", *(() if stays_series else ("layout", "window")))
    new = {option: value for option, value in options.items() if option not in spent} | keys
    if stays_series:
        return new | {"layout": "series"} | {option: "" for option in KEY_OPTIONS if not keys[option]}
    return new | {"id_from": ""} if old == "id_from" and not keys["id_from"] and role in keys else new


def _holders(reading: Reading, role: str) -> list[str]:
    return names_in(reading.settings.get(role) or reading.options.get(role))


def _in_place(column: str, values: Sequence[str], in_file: Sequence[str]) -> list[str]:
    """Keep the order of the file, or its reverse where the years in it run backwards."""
    place = {name: i for i, name in enumerate(in_file)}
    is_reversed = len(values) > 1 and place[values[0]] > place[values[-1]]
    return sorted([*values, column], key=place.__getitem__, reverse=is_reversed)


def controls(upload: Upload, reading: Reading) -> None:
    offered = offered_roles(reading)
    if not offered:
        return
    roles = roles_of(reading)
    st.header("What each column is for", anchor=False)
    if LEFT_OUT in reading.settings:
        st.caption("Several columns can share a role, such as a date and an hour.")
    shown = list(roles)
    if len(shown) > _MOST_SHOWN:
        shown = [name for name in shown if roles[name] not in (VALUE, None)][:_MOST_SHOWN]
    rest = [name for name in roles if name not in shown]
    places = {name: place for place, name in enumerate(roles)}

    def store(column: str, role: str | None) -> None:
        if role:
            set_upload(replace(upload, options=with_role(reading, upload.options, column, role)))

    def draw(column: str) -> None:
        with st.container(width=FIELD_WIDTH, gap=None):
            st.selectbox(
                f"**{plain(column[:60])}**",
                offered,
                format_func=LABELS.__getitem__,
                placeholder="Not settled",
                **tied(f"read_role_{places[column]}", roles[column], partial(store, column)),
            )
            if reason := reading.left_out.get(column):
                st.caption(plain(reason))

    with st.container(horizontal=True):
        for column in shown:
            draw(column)
        if rest:
            label = f"{len(rest):,} more columns"
            if picked := st.selectbox(label, rest, None, placeholder="Pick one", width=FIELD_WIDTH):
                draw(picked)
