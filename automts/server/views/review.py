"""Each sensor's state and the result, derived from the history of decisions."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from automts.api.result import Result, as_result
from automts.cleaning.events import NOTED, list_events
from automts.cleaning.flagging import select
from automts.cleaning.live_options import check_covered, with_settings
from automts.cleaning.logged import settle
from automts.errors import InputError, require_one_of
from automts.pipeline import decide, finish
from automts.server.views.reporting import save_report
from automts.server.workspaces.stored_log import parse_log
from automts.server.workspaces.workspace import Workspace
from automts.state.decisions import Decisions
from automts.state.findings import Findings
from automts.state.folding import fold
from automts.state.log import Log
from automts.state.settings import LIVE_OPTIONS, Settings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Mask
from automts.utils.atomic import replacing, retrying

T = TypeVar("T")

DOWNLOADS: dict[str, Callable[..., None]] = {
    "cleaned.xlsx": Result.save,
    "cleaned.csv": Result.save,
    "cleaned.parquet": Result.save,
    "long.csv": functools.partial(Result.save, layout="long"),
    "patterns.inp": Result.save,
    "typical-days.inp": functools.partial(Result.save, patterns="typical"),
    "changes.csv": Result.save_changes,
    "events.xlsx": Result.save_events,
    "report.html": Result.save_report,
    "recipe.json": Result.save_recipe,
}
# What the page asks for. Without it, an address gives what a program has always got from it.
FOR_PEOPLE = {
    "changes.csv": {"excel": True},
    **{
        name: {"excel": True, "keep_time_title": True}
        for name in ("cleaned.xlsx", "cleaned.csv", "cleaned.parquet", "long.csv")
    },
}
_CHANGING_FILLS = ("remove", "sensitivity", "least_departure", "max_gap", "ends")
_REFILLED = ("cleaned", "expected", "lower", "upper")


@dataclass(frozen=True, eq=False)
class SensorReview:
    """One sensor under the user's decisions. Its gaps are not filled again, so it is quick to make."""

    found: Trace
    settings: Settings
    keep: Mask
    remove: Mask
    decisions: Decisions
    digest: str  # of the decisions and options that change values
    stored: Trace | None = None  # a site's values, which are shown as they are
    _derived: dict[object, object] = field(default_factory=dict, repr=False)

    def derived(self, make: Callable[..., T], *arguments: object) -> T:
        """`make(self, *arguments)`, worked out once."""
        if (key := (make, arguments)) not in self._derived:
            self._derived[key] = make(self, *arguments)
        return cast(T, self._derived[key])

    @functools.cached_property
    def trace(self) -> Trace:
        if self.stored:
            return self.stored
        trace = self.decisions.apply(self.found)
        if trace is self.found and not (trace.listed & trace.untouched).any():
            return trace
        old_fills = np.where(trace.reason == Reason.REMOVED, np.nan, trace.cleaned)
        return replace(trace, cleaned=np.where(trace.standing, trace.signal().values, old_fills))

    @property
    def kept(self) -> Mask:
        return self.trace.listed & self.trace.untouched

    @functools.cached_property
    def logged(self) -> Mask:
        """Settled by the maintenance log."""
        return self.decisions.log.covers(self.found, "real") | self.decisions.log.covers(self.found, "fault")

    @functools.cached_property
    def settled(self) -> Mask:
        """By the user or by the log."""
        return self.keep | self.remove | self.logged

    @functools.cached_property
    def events(self) -> pd.DataFrame:
        return self._rows[self._rows["readings"] > 0]  # a note alone leaves nothing to decide

    @property
    def log_rows(self) -> pd.DataFrame:
        """The log's entries that have no event under them."""
        return self._rows[(self._rows["readings"] == 0) & (self._rows["why"] != NOTED)]

    @functools.cached_property
    def _rows(self) -> pd.DataFrame:
        name, index = self.found.name, self.found.index
        events = list_events({name: self.trace}, self.decisions.notes, self.decisions.log)
        return events.assign(
            first=index.searchsorted(events["start"]), last=index.searchsorted(events["end"])
        )


@dataclass(frozen=True)
class Review:
    """A run with a snapshot of the decisions. Equal reviews have equal results, so it is a cache key."""

    workspace: Workspace
    run: str | None
    entries_json: tuple[tuple[str, str], ...]  # each sensor, with its entries in force as JSON
    options_json: str = "{}"  # the live options that differ from the evaluated ones
    log_json: str = "{}"

    @classmethod
    def of(cls, workspace: Workspace, run: str | None) -> Review:
        entries = workspace.history().in_force().values()

        def sensor_entries(name: str) -> str:
            return json.dumps([e.step(name) for e in entries if name in e.spans])

        options = json.dumps(workspace.live_options(run), sort_keys=True)
        workspace.run_folder(run)  # refuses an outdated run, which the cache would still answer for
        names = _findings(workspace, run, options).traces
        by_sensor = tuple((name, sensor_entries(name)) for name in names)
        return cls(workspace, run, by_sensor, options, workspace.log_json())

    @property
    def log(self) -> Log:
        return parse_log(self.log_json)

    @property
    def findings(self) -> Findings:
        """With the live options applied."""
        return _findings(self.workspace, self.run, self.options_json)

    @property
    def settings(self) -> Settings:
        return self.findings.settings

    @property
    def revision(self) -> str:
        return _digest([self.run, self.entries_json, self.options_json, self.log_json])

    def require_revision(self, seen: str | None) -> None:
        if seen is not None and seen != self.revision:
            raise InputError(
                "Decisions or options were changed in another tab, so nothing was downloaded. "
                "Look at What you get, then download again."
            )

    def change_options(self, given: Mapping[str, Any]) -> None:
        with self.workspace.lock():
            evaluated = self.workspace.findings(self.run)
            held = replace(evaluated.settings, **self.workspace.live_options(self.run))
            try:
                settings = held.with_live(given)
            except TypeError:
                raise InputError("The options could not be read. Reload the page.") from None
            check_covered(evaluated, settings, self.workspace.record())
            now, then = vars(settings), vars(evaluated.settings)
            changed = {name: now[name] for name in LIVE_OPTIONS if now[name] != then[name]}
            self.workspace.change_live_options(self.run, changed)

    @property
    def sensors(self) -> list[str]:
        return [name for name, _ in self.entries_json]

    def sensor(self, name: str) -> SensorReview:
        require_one_of("sensor", name, self.sensors)
        latest = _latest(self.workspace, self.run, self.options_json, self.log_json)
        entries = dict(self.entries_json)[name]
        held = latest.get(name)
        if held is None or held[0] != entries:
            held = latest[name] = entries, _apply_entries(self, name, entries)
        return held[1]

    def refilled(self, name: str) -> Trace | None:
        """The sensor as it will be delivered, or None if that needs `refill` first."""
        sensor = self.sensor(name)
        if sensor.stored or sensor.trace is self.findings.traces[name]:
            return sensor.trace
        try:
            return replace(sensor.trace, **_load_fills(self._fills(name)))
        except FileNotFoundError:
            return None

    def refill(self, name: str) -> None:
        """Store the new fills, where every server process finds them."""
        if self.refilled(name) is None:
            trace = decide(self.findings, self.sensor(name).decisions, [name])[name]
            path = self._fills(name)
            with replacing(path) as temporary, temporary.open("wb") as file:
                np.save(file, [getattr(trace, part) for part in _REFILLED])
            _drop_outdated(path)

    def result(self) -> Result:
        return _result(self)

    def download(self, name: str, reviewer: str = "", for_people: bool = False) -> Path:
        """A file is stored under the revision that made it, so a stale one is never found."""
        require_one_of("download", name, DOWNLOADS)
        keywords = FOR_PEOPLE.get(name, {}) if for_people else {}
        path = self.workspace.run_folder(self.run) / f"{_digest([self.revision, reviewer, keywords])}-{name}"
        if not path.exists():
            if name == "report.html":
                save_report(self.workspace, self.result(), path, reviewer)
            else:
                DOWNLOADS[name](self.result(), path, **keywords)
            _drop_outdated(path)
        return path

    def _fills(self, name: str) -> Path:
        number = list(self.workspace.findings(self.run).traces).index(name)
        file = f"{self.sensor(name).digest}-fills-{number}.npy"
        return self.workspace.run_folder(self.run) / file


def download_name(workspace: Workspace, name: str) -> str:
    return f"{Path(workspace.name).stem}-{name}"


@functools.lru_cache(maxsize=2)
def _findings(workspace: Workspace, run: str | None, options: str) -> Findings:
    evaluated = workspace.findings(run)
    return with_settings(evaluated, replace(evaluated.settings, **json.loads(options)))


@functools.lru_cache(maxsize=2)
def _latest(
    workspace: Workspace, run: str | None, options: str, log: str
) -> dict[str, tuple[str, SensorReview]]:
    """Each sensor's last entries and review, so that a decision costs one sensor's work however many there are."""
    return {}


def _apply_entries(review: Review, name: str, sensor_entries: str) -> SensorReview:
    findings, log = review.findings, review.log
    found, steps = findings.traces[name], json.loads(sensor_entries)
    keep, remove, decisions = fold(found, steps)
    decisions = replace(decisions, log=log)
    trace = select(settle(found, decisions), findings.settings)
    if stored := review.workspace.stored_trace(found):  # it may be approved, and older than the settings
        trace = replace(trace, suspicion=stored.suspicion)
    logged = [[entry.verdict, first, stop] for entry, first, stop in log.spans(found) if entry.verdict]
    chosen = [getattr(findings.settings, option) for option in _CHANGING_FILLS]
    digest = _digest([chosen, [step for step in steps if step[0] not in ("note", "add_note")], *logged])
    return SensorReview(trace, findings.settings, keep, remove, decisions, digest, stored)


@functools.lru_cache(maxsize=1)
def _result(review: Review) -> Result:
    if stored := review.workspace.stored_result():
        return stored
    decisions = Decisions.joined([review.sensor(name).decisions for name in review.sensors], review.log)
    return as_result(finish(review.findings, decisions))


@functools.lru_cache(maxsize=2)
def _load_fills(path: Path) -> dict[str, Any]:
    return dict(zip(_REFILLED, np.load(path), strict=True))


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def _drop_outdated(path: Path) -> None:
    for other in path.parent.glob("?" * 32 + path.name[32:]):
        if other != path:
            # One that is still being sent goes with the next download.
            with contextlib.suppress(FileNotFoundError, PermissionError):
                retrying(other.unlink)
