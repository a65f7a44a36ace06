"""A site, or one month of it, with the interface of an upload. So every page works on either."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from automts.api.result import Result, cleaned_record
from automts.core.record import Record
from automts.errors import InputError
from automts.server.people import Person
from automts.server.workspaces.site_folder import site_key, site_path
from automts.server.workspaces.stored_log import log_as_json
from automts.server.workspaces.uploads import Upload
from automts.server.workspaces.workspace import Workspace
from automts.sites import adding, deciding, exporting, values
from automts.sites.histories import history_of
from automts.sites.matching import sensors_of
from automts.sites.months import held_months, summaries
from automts.sites.options import log_of, settings_of
from automts.sites.periods import inside, last_day
from automts.sites.store import Store, reading, writing
from automts.state.findings import Findings
from automts.state.folding import timestamps
from automts.state.history import Change, History
from automts.state.settings import Settings
from automts.state.traces import Trace
from automts.utils.data_folder import data_folder
from automts.utils.progress import silent

WAIT_SECONDS = 20  # for another writer; a person should be told sooner than a script
_KEY = re.compile(r"(site-[0-9a-f]{16})(?:-(\d{4}-\d\d))?")


def is_site_key(key: object) -> bool:
    return isinstance(key, str) and bool(_KEY.fullmatch(key))


@dataclass(frozen=True)
class SiteView(Workspace):
    """Its folder holds only one browser's choices and downloads. Equal views have equal readings and findings."""

    path: Path
    month: str | None
    judged: int  # the last action that changed them
    person: Person = field(compare=False)

    @classmethod
    def of(cls, owner: Path, key: str, person: Person) -> SiteView:
        found = _KEY.fullmatch(key)
        path, month = site_path(found and found[1]), found[2] if found else None
        with reading(path) as store:
            if month and month not in held_months(store):
                raise InputError(f"The site has no values in {month}.")
            judged = (
                store.value("SELECT max(action) FROM found WHERE month = ?", month)
                if month
                else store.last_action
            )
        folder = data_folder("site-views") / owner.name / key
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        os.utime(folder)
        return cls(folder, path, month, judged, person)

    @property
    def site_key(self) -> str:
        return site_key(self.path)

    @property
    def name(self) -> str:
        return f"{self.path.stem}{f' {self.month}' if self.month else ''}{self.path.suffix}"

    @property
    def uploads(self) -> list[Upload]:
        return []

    @property
    def run(self) -> str:
        return str(self.judged)

    def run_folder(self, run: str | None) -> Path:
        if run != self.run:
            raise InputError("Readings were added to the site since the page was drawn. Reload the page.")
        return self.folder

    @contextlib.contextmanager
    def changing(self, role: str) -> Iterator[Store]:
        self.person.require(role)
        with writing(self.path, self.person.name, WAIT_SECONDS) as store:
            yield store

    def record(self) -> Record:
        return _record(self)

    def settings(self) -> Settings:
        with reading(self.path) as store:
            return settings_of(store)

    def change_live_options(self, run: str | None, options: object) -> None:
        raise InputError("A site's settings change when a file is added with its options.")

    def change_zones(self, zones: Sequence[str]) -> None:
        with self.changing("edit") as store:
            adding.add(store, adding.Addition(zones=zones), silent)

    def findings(self, run: str | None) -> Findings:
        self.run_folder(run)
        return _findings(self)

    def history(self) -> History:
        with reading(self.path) as store:
            return history_of(store, self.month) if self.month else History()

    def change_history(self, change: Change) -> str:
        with self.changing("edit") as store:
            if self.month is None:
                raise InputError("Open a month of the site to decide on its values.")
            return deciding.change_history(store, self.month, change)

    def log_json(self) -> str:
        with reading(self.path) as store:
            return json.dumps(log_as_json(log_of(store)))

    def stored_trace(self, found: Trace) -> Trace:
        if self.month is None:
            return found
        with reading(self.path) as store:
            block, described = values.load(store, "cleaned", found.name, self.month, self.month)
        return replace(values.on_clock(found.name, block, described, found.clock), shown=found.shown)

    def stored_result(self) -> Result:
        return _result(self) if self.month else _whole_result(self)


def _result(view: SiteView) -> Result:
    dates = {}
    if view.month:
        dates = {"start": f"{view.month}-01", "end": last_day(view.month)}
    with reading(view.path) as store:
        return exporting.result_of(store, dates | {"list_repeats": False})


_whole_result = functools.lru_cache(maxsize=1)(_result)


@functools.lru_cache(maxsize=2)
def _record(view: SiteView) -> Record:
    with reading(view.path) as store:
        months = [view.month] if view.month else held_months(store)
        if not months:
            raise InputError("The site has no readings. Add a file.")
        return exporting.raw_record(store, months[0], months[-1])


@functools.lru_cache(maxsize=4)
def _findings(view: SiteView) -> Findings:
    """Of a month, only the times that the site has values for are shown."""
    if view.month is None:
        return cleaned_record(_whole_result(view)).findings
    with reading(view.path) as store:
        traces = values.traces(store, "found", sensors_of(store), view.month, view.month)
        for name, trace in traces.items():
            held = inside(timestamps(trace), summaries(store, name)[view.month].stretches)
            traces[name] = replace(trace, shown=trace.shown & held)
        return deciding.findings_of(store, traces)
