"""A visitor's work: their uploads, and each dataset's settings and marks."""

import secrets
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from weakref import WeakSet

from hrfpca_core.datasets import CATALOG
from hrfpca_core.export import Mark
from hrfpca_core.io import NamedBytes
from hrfpca_core.steps import Step
from pages.common.visitor.monitoring import Monitoring, digest_of
from pages.common.visitor.settings import UPLOAD, Settings

MOST_UPLOADS = 5
_MOST_UPLOAD_BYTES = 256 * 2**20


@dataclass(frozen=True, eq=False)
class Upload:
    """The visitor's files, and the keyword options that `hrfpca_core.io.read` gets with them."""

    files: tuple[NamedBytes, ...]
    options: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        return digest_of(self.files)

    @property
    def name(self) -> str:
        """That of the first file, or of its folder."""
        return self.files[0].name.split("/")[0]

    @property
    def size(self) -> int:
        return sum(len(file.content) for file in self.files)

    def has_files_of(self, other: "Upload") -> bool:
        return self.files is other.files or self.digest == other.digest


@dataclass(eq=False)
class Browser:
    """What outlives a reload, for all the tabs of one browser."""

    works: list["Work"] = field(default_factory=list)
    """The work on each upload that is kept, with the one used last at the end."""
    marks: dict[Hashable, dict[str, Mark]] = field(default_factory=dict)
    """Those on bundled datasets, by `marks_key`."""
    monitoring: dict[str, Monitoring] = field(default_factory=dict)
    """What is judged against each bundled dataset."""
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    # A tab may still show work that has made room for other work.
    _ever_held: WeakSet["Work"] = field(default_factory=WeakSet)

    @property
    def is_worth_keeping(self) -> bool:
        """Whether it holds anything that the address does not."""
        return bool(self.works) or any(self.marks.values()) or any(self.monitoring.values())

    def hold(self, *latest: "Work") -> list["Work"]:
        """Keep these as the last used. Return what had to make room: unmarked work first, and the oldest."""
        held = [work for work in latest if work.upload is not None]
        others = [work for work in self.works if work not in held]
        self._ever_held.update(held)
        self.works, dropped = others + held, []
        for work in sorted(others, key=lambda work: bool(work.marks)):
            size = sum(each.upload.size for each in self.works if each.upload)
            if len(self.works) > MOST_UPLOADS or size > _MOST_UPLOAD_BYTES:
                self.works.remove(work)
                dropped.append(work)
        return dropped

    def forget_uploads(self) -> None:
        for work in list(self._ever_held):
            work.forget_upload()
        self.works, self.monitoring = [], {}


@dataclass(eq=False)
class Work:
    """An upload with its marks, and each dataset's settings. Tabs that show the same upload share it."""

    upload: Upload | None = None
    settings: dict[str, Settings] = field(default_factory=dict)
    marks: dict[str, Mark] = field(default_factory=dict)
    browser: Browser = field(default_factory=Browser, repr=False)
    standardizes_itself: bool = False
    """Whether the upload is standardised as its scales suggest, which it is until the visitor chooses."""
    prepares_itself: bool = False
    """Whether the suggested steps are yet to be taken, as they are once for a new upload."""
    suggested: tuple[Step, ...] | None = None
    """The steps that were taken for the visitor, if any were looked for."""
    monitoring: Monitoring = field(default_factory=Monitoring)
    """What is judged against the upload."""
    key: str = field(default_factory=lambda: secrets.token_hex(8))
    """Tells it from its browser's other work. It is no secret."""

    def settings_of(self, dataset: str) -> Settings:
        return self.settings.get(dataset, Settings.opening(dataset))

    def marks_on(self, settings: Settings) -> dict[str, Mark]:
        """The marks on this dataset by the observations' names, to read or to change."""
        if settings.dataset == UPLOAD:
            return self.marks
        return self.browser.marks.setdefault(marks_key(settings), {})

    def monitoring_of(self, dataset: str) -> Monitoring:
        return self.monitoring if dataset == UPLOAD else self.browser.monitoring.get(dataset, Monitoring())

    def set_monitoring(self, dataset: str, monitoring: Monitoring) -> None:
        if dataset == UPLOAD:
            self.monitoring = monitoring
        else:
            self.browser.monitoring[dataset] = monitoring

    def forget_upload(self) -> None:
        self.upload, self.marks, self.suggested, self.monitoring = None, {}, None, Monitoring()
        self.settings.pop(UPLOAD, None)


@dataclass(frozen=True)
class SavedWork:
    """The work on one dataset. A bundled one has no `upload`, and goes by its name."""

    upload: Upload | None
    settings: Settings
    marks: Mapping[str, Mark]
    monitoring: Monitoring = field(default_factory=Monitoring)


def marks_key(settings: Settings) -> Hashable:
    """What the marks are about. Under another size or seed, simulated observations are other ones."""
    is_simulated = settings.dataset in CATALOG and CATALOG[settings.dataset].simulated
    return (settings.dataset, settings.n, settings.seed) if is_simulated else settings.dataset
