"""One tab's settings, upload and marks, which outlive a change of page.

Change them in callbacks (`on_change=`, `on_click=`), which run before the page is drawn.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from hrfpca_core.export import Mark
from hrfpca_core.steps import Drop, Step, Zero
from pages.common.visitor import keeping, url
from pages.common.visitor.monitoring import Monitoring
from pages.common.visitor.settings import UPLOAD, Settings, Standardize
from pages.common.visitor.work import SavedWork, Work
from pages.common.visitor.work import Upload as Upload

# For this long after the address was rewritten, the browser may still report the one before.
_ADDRESS_LAG_SECONDS = 2.0


@dataclass(eq=False)
class _Visitor:
    settings: Settings = field(default_factory=Settings.opening)
    work: Work = field(default_factory=Work)
    page: str | None = None
    address: dict[str, str] = field(default_factory=dict)
    address_written_at: float = 0.0
    notices: list[str] = field(default_factory=list)

    def show(self, settings: Settings) -> None:
        self.settings = self.work.settings[settings.dataset] = settings


def _visitor() -> _Visitor:
    if "visitor" not in st.session_state:
        st.session_state["visitor"] = _Visitor(work=keeping.kept_work())
    visitor: _Visitor = st.session_state["visitor"]
    return visitor


def current_work() -> Work:
    return _visitor().work


def current_settings() -> Settings:
    """Return the settings in force."""
    return _visitor().settings


def update_settings(**changes: Any) -> None:
    """Change fields of the settings. Another dataset comes with the settings that it last had."""
    visitor = _visitor()
    settings = visitor.settings
    if changes.get("dataset", settings.dataset) != settings.dataset:
        settings = visitor.work.settings_of(changes["dataset"])
    if settings.dataset == UPLOAD and "standardize" in changes:
        visitor.work.standardizes_itself = False
    visitor.show(settings.changed(**changes))


def suggest_standardize(by: Standardize) -> None:
    """Set the standardisation without it counting as the visitor's choice."""
    _visitor().show(current_settings().changed(standardize=by))


def take_suggested(steps: tuple[Step, ...]) -> None:
    """Take the steps suggested for an upload that `prepares_itself`, which it then does no more."""
    work = current_work()
    work.prepares_itself, work.suggested = False, steps
    update_settings(steps=steps)


def select(index: int) -> None:
    """Make this observation the selected one on every page. Fits a chart's `on_click`."""
    update_settings(selected=int(index))


def add_step(step: Step) -> None:
    update_settings(steps=with_step(current_settings().steps, step))


def with_step(steps: tuple[Step, ...], step: Step) -> tuple[Step, ...]:
    """A step goes last, except that gaps are filled before any other step has learned from them."""
    return (step, *steps) if isinstance(step, Zero) else (*steps, step)


def leave_out(name: str) -> None:
    """Refit without this observation. Where ids may repeat, name it as `data.distinct_names` does."""
    add_step(Drop("observations", name))


def current_marks() -> Mapping[str, Mark]:
    """Return the marks on the dataset on show, by the observations' names."""
    return dict(current_work().marks_on(current_settings()))


def set_mark(name: str, mark: Mark) -> None:
    """Mark an observation of the dataset on show. An empty mark takes the old one away."""
    work = current_work()
    marks = work.marks_on(current_settings())
    if mark:
        marks[name] = mark
    else:
        marks.pop(name, None)
    _keep(work)


def current_monitoring() -> Monitoring:
    """Return what the Monitor page holds for the dataset on show."""
    return current_work().monitoring_of(current_settings().dataset)


def update_monitoring(**changes: Any) -> None:
    work = current_work()
    work.set_monitoring(current_settings().dataset, replace(current_monitoring(), **changes))
    _keep(work)


def current_upload() -> Upload | None:
    """Return the visitor's upload, whether or not it is the dataset on show."""
    return current_work().upload


def other_uploads() -> list[Work]:
    """Return the work on this browser's other uploads, the latest first."""
    work = current_work()
    return [other for other in reversed(work.browser.works) if other is not work]


def set_upload(upload: Upload) -> None:
    """Keep `upload` and make it the dataset on show. The one before stays among the `other_uploads`.

    The same files, read again or in another way, keep their settings, steps and marks.
    """
    work = work_on(upload)
    if work is None:
        work = _new_work(upload)
    else:
        settings = work.settings_of(UPLOAD).changed(q=None, support_size=None, selected=None)
        if settings.steps == work.suggested:  # Another reading may call for other steps.
            settings, work.prepares_itself = settings.changed(steps=()), True
        work.upload, work.settings[UPLOAD] = upload, settings
    show_upload(work)


def work_on(upload: Upload) -> Work | None:
    """Return the work that this browser has on the same files."""
    works = (current_work(), *other_uploads())
    return next((work for work in works if work.upload and work.upload.has_files_of(upload)), None)


def set_aside(upload: Upload) -> None:
    """Put a new upload among the `other_uploads`, and leave what is on show."""
    _keep(_new_work(upload), current_work())


def show_upload(work: Work) -> None:
    """Turn this tab to an upload's work. Other tabs stay with theirs."""
    visitor = _visitor()
    earlier, visitor.work = visitor.work, work
    work.settings |= {name: own for name, own in earlier.settings.items() if name != UPLOAD}
    visitor.show(work.settings_of(UPLOAD))
    _keep(*dict.fromkeys([earlier, work]))
    if earlier is not work and earlier.upload and earlier.marks:
        notify(f"“{earlier.upload.name}” is kept with its marks, under Other uploads in the sidebar.")


def forget_uploads() -> None:
    """Forget every upload of this browser, in all its tabs."""
    work = current_work()
    work.forget_upload()
    work.browser.forget_uploads()
    _keep()


def open_work(saved: SavedWork) -> None:
    """Show a dataset with these settings and marks. A bundled one keeps its marks on other observations."""
    if saved.upload is not None:
        show_upload(Work(saved.upload, browser=current_work().browser))
    _visitor().show(saved.settings)
    current_work().marks_on(saved.settings).update(saved.marks)
    if saved.monitoring:
        current_work().set_monitoring(saved.settings.dataset, saved.monitoring)
    _keep()


def _new_work(upload: Upload) -> Work:
    return Work(upload, browser=current_work().browser, standardizes_itself=True, prepares_itself=True)


def _keep(*latest: Work) -> None:
    """Keep the browser's work after a change, and say so if marks had to make room."""
    work = current_work()
    for dropped in work.browser.hold(*latest):
        if dropped.upload and dropped.marks:
            notify(
                f"“{dropped.upload.name}” and its marks are no longer kept: later uploads needed the room."
            )
    keeping.keep(work, has_grown=True)


def work_on_show() -> Callable[[], SavedWork]:
    """Return a way to get the latest work without Streamlit, as a download must when it is clicked."""
    visitor = _visitor()

    def as_it_stands() -> SavedWork:
        settings, work = visitor.settings, visitor.work
        upload = work.upload if settings.dataset == UPLOAD else None
        marks, monitoring = dict(work.marks_on(settings)), work.monitoring_of(settings.dataset)
        return SavedWork(upload, settings, marks, monitoring)

    return as_it_stands


def notify(notice: str) -> None:
    """From a callback, have the page show this plain text once."""
    _visitor().notices.append(notice)


def tied(key: str, shown: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Return the arguments that make a widget show `shown` and report a new value to `on_change`.

    st.slider("Seed", 0, 9, **tied("seed", settings.seed, lambda seed: update_settings(seed=seed)))
    """
    st.session_state[key] = shown
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}


def read_address(page: str) -> list[str]:
    """Take the settings from the URL if the visitor brought it: on arrival, by a link or by going back.

    Return the notices that are due, with one for each value in the URL that cannot be used.
    """
    visitor = _visitor()
    work, notices, visitor.notices = visitor.work, visitor.notices, []
    query = url.settings_part(st.query_params.to_dict())
    settled = time.monotonic() - visitor.address_written_at > _ADDRESS_LAG_SECONDS
    current = url.to_query(visitor.settings)
    went_back = settled and current == visitor.address
    if query and query != current and (page != visitor.page or went_back):
        settings, refusals = url.from_query(query, has_upload=work.upload is not None)
        if settings.dataset == UPLOAD:  # What names the upload's parts is in no address.
            own = work.settings_of(UPLOAD)
            settings = replace(settings, steps=own.steps, selected=own.selected)
        visitor.show(settings)
        notices += refusals
    if visitor.settings.dataset == UPLOAD and work.upload is None:
        visitor.show(work.settings_of(Settings().dataset))
    visitor.page = page
    return notices


def write_address() -> None:
    """Mirror the settings to the URL, and keep what the URL cannot hold."""
    visitor = _visitor()
    keeping.keep(visitor.work)
    visitor.address = url.to_query(visitor.settings)
    if visitor.address != url.settings_part(st.query_params.to_dict()):
        st.query_params.from_dict(visitor.address)
        visitor.address_written_at = time.monotonic()
