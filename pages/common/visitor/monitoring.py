"""What a visitor has brought to the Monitor page."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hrfpca_core.io import NamedBytes


@dataclass(frozen=True)
class Monitoring:
    """The new files that are judged, and what they are judged against."""

    arrivals: tuple[tuple[NamedBytes, ...], ...] = ()
    """The files of each drop, oldest first."""
    model_file: NamedBytes | None = None
    uses_model_file: bool = False
    running: Mapping[str, bool] = field(default_factory=dict)
    """For the recordings of which the visitor has said so, whether each is still running."""

    def __bool__(self) -> bool:
        return bool(self.arrivals) or self.model_file is not None
