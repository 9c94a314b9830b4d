"""Plotly figures that keep their zoom, mark the selection, and report clicks and lassos."""

import hashlib
from collections.abc import Callable, Hashable
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from plotly.io.json import to_json_plotly
from streamlit.components.v2 import component

from hrfpca_core.plots.style import TEMPLATE, Sketch
from pages.common.background.waiting import remember
from pages.common.charts.scripts import script_addresses


def scripted(name: str) -> Callable[..., object]:
    """The component whose browser half is frontend/`name`.js. Its `data` must hold "scripts"."""
    # Every message carries this source again, so it only fetches the real one.
    source = f"""export default async (part) => (await import(
        new URL("{name}.js", new URL(part.data.scripts.chart, location.origin)))).default(part)"""
    return component(f"hrfpca_{name}", js=source, isolate_styles=False)


_mount = scripted("chart")


def serialized(figure: go.Figure | Sketch) -> dict[str, str]:
    """The "figure" as text for the browser, and the "digest" by which it knows one that it has drawn."""
    content: dict[str, Any] = (
        {"data": figure.traces, "layout": figure.layout}
        if isinstance(figure, Sketch)
        else figure.to_plotly_json()
    )
    text = to_json_plotly(content | {"layout": {**content["layout"], "template": TEMPLATE}})
    return {"figure": text, "digest": hashlib.sha256(text.encode()).hexdigest()}


def chart(
    figure: go.Figure | Sketch | Callable[[], go.Figure | Sketch],
    *,
    key: str,
    height: int | str = 360,
    description: str = "Chart",
    cache_key: Hashable | None = None,
    revision: str | None = None,
    selected: int | None = None,
    selected_at: tuple[Any, Any] | None = None,
    selected_name: str = "",
    follows_list: bool = False,
    on_click: Callable[[int], None] | None = None,
    on_lasso: Callable[[list[int]], None] | None = None,
) -> None:
    """Draw a figure in the page's theme, with buttons for PNG and SVG. Use it in place of `st.plotly_chart`.

    A point is known by its entry in the trace's `customdata`, which must be one integer a point.

        chart(figure, key="scores", selected=analysis.selected, on_click=select)

    figure: or a function that makes it, which with a `cache_key` is called only for a new key. Leave
        backgrounds and font colours unset. Put a user's text through `plots.style.literal`.
    key: unique on the page. It also names the downloaded file.
    height: pixels, or a CSS length.
    description: what a screen reader calls the chart.
    revision: the zoom lasts while this stays the same; by default, while the figure does.
    selected: is ringed in every subplot that has it, and labelled `selected_name`, with no redrawing.
        `selected_at` is where to ring it if the figure has left the point out.
    follows_list: shares its selection with the page's ranked list, in the browser, in place of `on_click`.
    on_click, on_lasso: callbacks, run before the page is drawn again. A cleared lasso reports [].
    """

    def serialize() -> dict[str, str]:
        return serialized(figure if isinstance(figure, go.Figure | Sketch) else figure())

    def clicked() -> None:
        if on_click and isinstance(point := st.session_state[key].get("click"), int):
            on_click(point)

    def lassoed() -> None:
        if on_lasso and isinstance(lasso := st.session_state[key].get("lasso"), dict):
            on_lasso([point for point in lasso["points"] if isinstance(point, int)])

    drawing = serialize() if cache_key is None else remember(("chart", key, cache_key), serialize)
    data = {
        "scripts": script_addresses(),
        "name": key,
        "description": description,
        **drawing,
        "revision": revision or drawing["digest"],
        "height": f"{height}px" if isinstance(height, int) else height,
        "selected": None if selected is None else int(selected),
        "selectedAt": None if selected_at is None else to_json_plotly(list(selected_at)),
        "selectedName": selected_name,
        "followsList": follows_list,
        "clickable": follows_list or on_click is not None,
        "lassoable": on_lasso is not None,
    }
    _mount(key=key, data=data, on_click_change=clicked, on_lasso_change=lassoed)
