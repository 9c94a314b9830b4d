"""The browser's scripts, served from where they are installed. Importing this is quick."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from urllib.parse import urljoin

import plotly
import streamlit as st
from streamlit.components.v1 import declare_component

from pages.common.server import head_start

FRONTEND = Path(__file__).parent / "frontend"
_FILES = {
    "chart": FRONTEND / "chart.js",
    "plotly": Path(plotly.__file__).parent / "package_data" / "plotly.min.js",
}


@cache
def script_addresses() -> dict[str, str]:
    """Return where on this server the browser finds the "chart" and the "plotly" script."""
    base, addresses = str(st.get_option("server.baseUrlPath")).strip("/"), {}
    for name, file in _FILES.items():
        # Declaring a component is Streamlit's way to serve a folder without copying it.
        folder = declare_component(name, path=file.parent).name
        addresses[name] = "/" + "/".join(filter(None, [base, "component", folder, file.name]))
    modules = [urljoin(addresses["chart"], module.name) for module in FRONTEND.glob("*.js")]
    head_start.announce(addresses["plotly"], modules)
    return addresses


@contextmanager
def preloading_plotly() -> Iterator[None]:
    """Have the browser load Plotly while the server does the imports in the block, as on a cold start."""
    addresses = script_addresses()
    loader, library = json.dumps(urljoin(addresses["chart"], "plotly.js")), json.dumps(addresses["plotly"])
    script = f"<script>import({loader}).then((loader) => loader.loadPlotly({library}))</script>"
    slot = st.empty()
    slot.html(script, unsafe_allow_javascript=True)
    import_module("pages.common.server.libraries")
    yield
    slot.empty()
