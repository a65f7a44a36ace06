"""Replaying an upload through a stream cleaner. Nothing runs between requests: each one loads the cleaner
from the workspace, gives it the rows that are due, and saves it. So any server process can take the next."""

from __future__ import annotations

import dataclasses
import functools
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
from filelock import FileLock

from automts.core.options import options_of
from automts.errors import InputError, require_one_of
from automts.preparation.sampling import Sampling, sampling_of, sensor_sampling
from automts.server.workspaces.choices import recall, remember
from automts.server.workspaces.live_rows import Released, append_rows, read_rows
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings
from automts.stream.feed import RecentActivity
from automts.stream.release import Alert, CleanedRow
from automts.stream.replay import FAULTS, Schedule, make_schedule
from automts.utils.formatting import count

if TYPE_CHECKING:
    from automts.stream.cleaner import StreamCleaner

PAGE, CHOICES = "replay", ("sensor", "speed", "faults", "remove", "sensitivity")
SPEEDS = (1, 4, 12, 48, 240)  # rows a second
LONGEST_HISTORY = pd.Timedelta(weeks=8)
MIN_ROWS, MAX_ROWS, MAX_SENSORS = 100, 50_000, 10
MOST_WORK_SECONDS = 2  # in one request; a replay that cannot keep its pace slows down, and still draws
MAX_CATCH_UP_SECONDS = 2.0  # a longer wait between requests means that the page was closed


@dataclass(frozen=True)
class Controls:
    sensor: str
    speed: int = 12
    faults: bool = False
    playing: bool = False
    played_until: float = 0.0  # on the server's clock
    remove: str = options_of(Settings)["remove"].default
    sensitivity: float = options_of(Settings)["sensitivity"].default


class Group(NamedTuple):
    """Sensors that are replayed together. A stream has one step."""

    sensors: tuple[str, ...]
    step: pd.Timedelta


class ReplayData(NamedTuple):
    history: pd.DataFrame
    schedule: Schedule


class Replay(NamedTuple):
    state: str  # ready, playing, paused or finished
    controls: Controls  # those that it runs with
    chosen: Controls
    data: ReplayData
    sent: int
    recent: RecentActivity

    @property
    def waiting(self) -> list[str]:
        """The choices that take effect only at a restart."""
        return [name for name in CHOICES if getattr(self.controls, name) != getattr(self.chosen, name)]


def controls_of(workspace: Workspace) -> Controls:
    return Controls(**workspace.read("live") or {"sensor": workspace.record().frame.columns[0]})


def group_of(workspace: Workspace, sensor: str) -> Group:
    groups = _groups(workspace)
    require_one_of("sensor", sensor, groups)
    return groups[sensor]


def chosen_controls(workspace: Workspace) -> Controls:
    """What the page shows, which the next start will use. A replay under way keeps what it began with."""
    running, chosen = controls_of(workspace), recall(workspace.folder, PAGE)
    kept = {name: chosen[name] for name in CHOICES if name in chosen}
    kept["sensor"] = chosen.one_of("sensor", workspace.record().frame.columns, running.sensor)
    return dataclasses.replace(running, **kept)


def advance_replay(workspace: Workspace, restart: bool = False, **changes: Any) -> Replay:
    """Apply changes to the controls, and play the rows that are due. Only `restart` erases what was played."""
    saved = workspace.folder / "live.npz"
    with FileLock(workspace.folder / "live.lock"):
        before = controls_of(workspace)
        chosen = dataclasses.replace(chosen_controls(workspace), **changes)
        require_one_of("speed", chosen.speed, SPEEDS)
        group = group_of(workspace, chosen.sensor)
        Settings(remove=chosen.remove, sensitivity=chosen.sensitivity)  # refused before they are stored
        if changes.keys() & set(CHOICES):
            remember(workspace.folder, PAGE, {name: getattr(chosen, name) for name in CHOICES})
        if restart or not saved.exists():
            saved.unlink(missing_ok=True)
            controls = dataclasses.replace(chosen, played_until=0.0)
        else:
            sensor = chosen.sensor if before.sensor in group.sensors else before.sensor
            controls = dataclasses.replace(before, sensor=sensor, speed=chosen.speed, playing=chosen.playing)
        try:
            replay = _play(workspace, controls, chosen)
            controls = replay.controls
        except Exception:
            controls = dataclasses.replace(controls, playing=False)
            raise
        finally:
            if controls != before:
                workspace.write("live", dataclasses.asdict(controls))
    return replay


def replayed_tables(workspace: Workspace) -> Released:
    """All that the replay has released so far."""
    from automts.stream.cleaner import StreamCleaner

    with FileLock(workspace.folder / "live.lock"):
        if not (saved := workspace.folder / "live.npz").exists():
            raise InputError("Nothing has been cleaned yet. Press Start.")
        with StreamCleaner.load(saved) as cleaner:
            bookmark = cleaner.bookmark
        if bookmark.get("logged") is None:
            raise InputError(
                "An earlier release began this replay, and kept only its last rows. Press Restart."
            )
        return read_rows(workspace, bookmark["recent"]["sensors"], bookmark["logged"])


def _play(workspace: Workspace, controls: Controls, chosen: Controls) -> Replay:
    group, saved = group_of(workspace, controls.sensor), workspace.folder / "live.npz"
    data = _replay_data(workspace, group.sensors, controls.faults)
    sent, recent, logged = 0, RecentActivity(group.sensors), 0
    if not controls.playing and not saved.exists():
        return Replay("ready", controls, chosen, data, sent, recent)
    total = len(data.schedule.frame)
    with _cleaner(workspace, data, controls, lambda alert: recent.alert(alert)) as cleaner:
        if saved.exists():
            sent, recent = cleaner.bookmark["sent"], RecentActivity.from_json(cleaner.bookmark["recent"])
            logged = cleaner.bookmark.get("logged")  # None if an earlier release began the replay
        if controls.playing and sent < total:
            now = time.time()
            since = (
                controls.played_until if 0 <= now - controls.played_until < MAX_CATCH_UP_SECONDS else now - 1
            )
            due = min(int((now - since) * controls.speed), total - sent)
            released: list[CleanedRow] = []
            first, deadline = sent, time.thread_time() + MOST_WORK_SECONDS
            for when, values in data.schedule.rows(sent, sent + due):
                released += cleaner.push(when, dict(zip(group.sensors, values, strict=True)))
                sent += 1
                if time.thread_time() > deadline:
                    break
            if sent == total:
                released += cleaner.flush()
            recent.add(released, cleaner.latest)
            if logged is not None:
                logged = append_rows(workspace, group.sensors, released, logged)
            cleaner.save(saved, {"sent": sent, "recent": recent.to_json(), "logged": logged})
            controls = dataclasses.replace(
                controls, played_until=since + due / controls.speed if sent - first == due else time.time()
            )
    if sent == total:
        return Replay("finished", dataclasses.replace(controls, playing=False), chosen, data, sent, recent)
    return Replay("playing" if controls.playing else "paused", controls, chosen, data, sent, recent)


def _cleaner(
    workspace: Workspace, data: ReplayData, controls: Controls, on_alert: Callable[[Alert], None]
) -> StreamCleaner:
    from automts.stream.cleaner import StreamCleaner

    if (saved := workspace.folder / "live.npz").exists():
        return StreamCleaner.load(saved, on_alert=on_alert)
    record = workspace.record()
    limits = {sensor: record.limits[sensor] for sensor in data.history if sensor in record.limits}
    history = dataclasses.replace(record, frame=data.history, limits=limits)
    return StreamCleaner(
        history,
        mode="default",
        search_every=None,
        on_alert=on_alert,
        remove=controls.remove,
        sensitivity=controls.sensitivity,
    )


@functools.lru_cache(maxsize=4)
def _groups(workspace: Workspace) -> dict[str, Group]:
    frame = workspace.record().frame
    if (of_file := sampling_of(frame.index)) is None:
        raise InputError("This record has only one time, which is too short to replay.")
    by_sampling: dict[Sampling, list[str]] = defaultdict(list)
    for name in frame:
        by_sampling[sensor_sampling(frame.index, frame[name].notna().to_numpy(), of_file)].append(name)
    groups = [
        Group(tuple(names[first : first + MAX_SENSORS]), sampling.span)
        for sampling, names in by_sampling.items()
        for first in range(0, len(names), MAX_SENSORS)
    ]
    return {sensor: group for group in groups for sensor in group.sensors}


@functools.lru_cache(maxsize=4)
def _replay_data(workspace: Workspace, sensors: tuple[str, ...], faults: bool) -> ReplayData:
    """The history is the first half of the rows, or the first eight weeks if that is less."""
    record = workspace.record()
    frame = record.frame[list(sensors)].dropna(how="all")
    times = frame.index.unique()
    if len(times) < MIN_ROWS:
        raise InputError(
            f"This is too short to replay: it has readings at {count(len(times), 'time')}, "
            f"and a replay needs {MIN_ROWS}."
        )
    split_time = max(min(times[len(times) // 2], times[0] + LONGEST_HISTORY), times[MIN_ROWS // 2])
    replayed = frame[frame.index >= split_time].iloc[:MAX_ROWS]
    return ReplayData(
        frame[frame.index < split_time], make_schedule(replayed, record.limits, FAULTS if faults else ())
    )
