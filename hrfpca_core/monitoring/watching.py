"""No model can judge a running recording yet."""

from typing import Any

Watch = Any
is_running: Any = None
watch: Any = None
watch_plot: Any = None


def can_watch(model: object) -> bool:
    return False
