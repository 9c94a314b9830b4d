"""What a visitor has brought to the Monitor page."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from hrfpca_core.export import Mark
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
    marks: Mapping[str, Mark] = field(default_factory=dict)

    @cached_property
    def digests(self) -> tuple[str, ...]:
        """A hash for each drop."""
        return tuple(map(digest_of, self.arrivals))

    @cached_property
    def model_digest(self) -> str:
        return digest_of([self.model_file] if self.model_file else [])

    def __bool__(self) -> bool:
        return bool(self.arrivals) or self.model_file is not None or self.uses_model_file or bool(self.marks)


def digest_of(files: Iterable[NamedBytes]) -> str:
    """A hash of the files' names and contents."""
    digest = hashlib.sha256()
    for file in files:
        digest.update(repr((file.name, len(file.content))).encode())
        digest.update(file.content)
    return digest.hexdigest()
