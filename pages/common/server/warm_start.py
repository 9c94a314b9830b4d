"""What the launcher adds to Streamlit's server so that visitors need not wait."""

import sys
import threading
from contextlib import suppress
from importlib import import_module

from pages.common.server.asset_cache import App, AssetCache
from pages.common.server.head_start import HeadStart

# The server gives up its turn at every read and write. At Python's usual 5 ms until it gets another, the
# browser would receive next to nothing before the imports end.
_TURN_SECONDS = 0.0002


def warmed(app: App) -> App:
    """ASGI middleware, made as the server starts: from then on the libraries load in the background."""
    threading.Thread(target=_load_libraries, name="hrfpca-imports", daemon=True).start()
    return AssetCache(HeadStart(app))


def _load_libraries() -> None:
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_TURN_SECONDS)
    # An import fails if the server is stopped meanwhile. Any other cause recurs, and is shown, on the page.
    with suppress(Exception):
        import_module("pages.common.server.libraries")
    sys.setswitchinterval(usual)
