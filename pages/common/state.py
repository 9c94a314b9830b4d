"""One visitor's settings, selection and upload, which outlive a change of page.

Change them in callbacks (`on_change=`, `on_click=`), which run before the page is drawn.
"""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import streamlit as st

from hrfpca_core.io import NamedBytes
from pages.common import url
from pages.common.settings import UPLOAD, Settings

# For this long after the address was rewritten, the browser may still report the one before.
_ADDRESS_LAG_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Upload:
    """The visitor's files, and the keyword options that `hrfpca_core.io.read` gets with them."""

    files: tuple[NamedBytes, ...]
    options: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        """A hash of the files' names and contents."""
        digest = hashlib.sha256()
        for file in self.files:
            digest.update(repr((file.name, len(file.content))).encode())
            digest.update(file.content)
        return digest.hexdigest()


@dataclass
class _Visitor:
    settings: Settings = field(default_factory=Settings)
    upload: Upload | None = None
    page: str | None = None
    address: dict[str, str] = field(default_factory=dict)
    address_written_at: float = 0.0


def _visitor() -> _Visitor:
    visitor: _Visitor = st.session_state.setdefault("visitor", _Visitor())
    return visitor


def current_settings() -> Settings:
    """Return the settings in force."""
    return _visitor().settings


def update_settings(**changes: Any) -> None:
    """Change fields of the settings. Another dataset starts afresh on q, contamination and selection."""
    _visitor().settings = current_settings().changed(**changes)


def select(index: int) -> None:
    """Make this observation the selected one on every page. Fits a chart's `on_click`."""
    update_settings(selected=int(index))


def current_upload() -> Upload | None:
    """Return the visitor's upload, whether or not it is the dataset on show."""
    return _visitor().upload


def set_upload(upload: Upload | None) -> None:
    """Keep `upload` and make it the dataset on show; None forgets it."""
    visitor = _visitor()
    visitor.upload = upload
    if upload is not None:
        visitor.settings = visitor.settings.for_new_data(UPLOAD)
    elif visitor.settings.dataset == UPLOAD:
        visitor.settings = visitor.settings.for_new_data(Settings().dataset)


def tied(key: str, shown: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Return the arguments that make a widget show `shown` and report a new value to `on_change`.

    st.slider("Seed", 0, 9, **tied("seed", settings.seed, lambda seed: update_settings(seed=seed)))
    """
    st.session_state[key] = shown
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}


def read_address(page: str) -> list[str]:
    """Take the settings from the URL if the visitor brought it: on arrival, by a link or by going back.

    Return a notice for each value in it that cannot be used.
    """
    notices: list[str] = []
    visitor = _visitor()
    query = url.settings_part(st.query_params.to_dict())
    settled = time.monotonic() - visitor.address_written_at > _ADDRESS_LAG_SECONDS
    current = url.to_query(visitor.settings)
    went_back = settled and current == visitor.address
    if query and query != current and (page != visitor.page or went_back):
        visitor.settings, notices = url.from_query(query, has_upload=visitor.upload is not None)
    visitor.page = page
    return notices


def write_address() -> None:
    """Mirror the settings to the URL."""
    visitor = _visitor()
    visitor.address = url.to_query(visitor.settings)
    if visitor.address != url.settings_part(st.query_params.to_dict()):
        st.query_params.from_dict(visitor.address)
        visitor.address_written_at = time.monotonic()
