"""A stream's whole state in one file: arrays, and a JSON document that refers to them.

The fields of the dataclasses stored here are the format. A change to them raises VERSION, and adds a migration.
"""

from __future__ import annotations

import dataclasses
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from automts.core.limits import Limits
from automts.core.methods import Method, method_from_json
from automts.core.profile import Profile
from automts.core.signals import Signal
from automts.detectors import DETECTORS
from automts.errors import InputError
from automts.imputers import IMPUTERS
from automts.state.settings import Settings
from automts.stream.engine import Engine, Options
from automts.stream.memory import STANDING, Memory
from automts.stream.migrations import from_version_1, from_version_2
from automts.stream.registers import RegisterLink
from automts.stream.reorder_buffer import ReorderBuffer
from automts.stream.screen import Screen
from automts.stream.sensor_state import RunningState, SensorState, Verdict
from automts.stream.timeline import Timeline
from automts.utils.atomic import replacing

VERSION = 3
ARRAY = "$array"
DOCUMENT = "state.json"


def save_engine(engine: Engine, bookmark: Any, path: Path) -> None:
    arrays: dict[str, Any] = {}

    def plain(thing: Any) -> Any:
        if isinstance(thing, np.ndarray):
            arrays[name := f"array-{len(arrays)}"] = thing
            return {ARRAY: name}
        if isinstance(thing, np.generic):
            return thing.item()
        if isinstance(thing, Method):
            return thing.to_json()
        if isinstance(thing, Memory):
            return {"rows": thing.rows, "stop": thing.stop}
        return {field.name: getattr(thing, field.name) for field in dataclasses.fields(thing)}

    state = {
        "version": VERSION,
        "bookmark": json.dumps(bookmark),
        "options": engine.options,
        "settings": engine.settings,
        "timeline": engine.timeline,
        "sensors": list(engine.sensors.values()),
        "pending": engine.pending,
        # A search under way is lost, so it is due again.
        "next_search": engine.pending.head if engine.search else engine.next_search,
        "next_review": engine.next_review,
    }
    arrays[DOCUMENT] = np.frombuffer(json.dumps(state, default=plain).encode(), dtype=np.uint8)
    try:
        with replacing(path) as temporary, temporary.open("wb") as file:
            np.savez(file, **arrays)
    except OSError as error:
        raise InputError(f"The state cannot be written to {path}: {error.strerror}.") from None


def load_engine(path: Path) -> tuple[Engine, Any]:
    def with_arrays(part: dict[str, Any]) -> Any:
        return archive[part[ARRAY]] if isinstance(part.get(ARRAY), str) else part

    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            state = json.loads(archive[DOCUMENT].tobytes(), object_hook=with_arrays)
    except OSError as error:
        raise InputError(f"The state {path} cannot be read: {error.strerror}.") from None
    except (zipfile.BadZipFile, KeyError, ValueError, EOFError):
        raise InputError(f"{path} is not the state of a stream, or is damaged.") from None
    if state["version"] > VERSION:
        raise InputError(f"{path} was saved by a newer release of AutoMTS. Upgrade to open it.")
    if state["version"] == 1:
        state = from_version_1(state)
    if state["version"] == 2:
        state = from_version_2(state)
    pending = state["pending"]
    for part in ("waiting", "unconfirmed", "offsets", "marks"):
        pending[part] = {int(tick): candidates for tick, candidates in pending[part].items()}
    timeline = Timeline(**state["timeline"])
    engine = Engine(
        Options(**state["options"]),
        Settings.from_json(state["settings"]),
        timeline,
        {sensor["name"]: _sensor_state(sensor, timeline) for sensor in state["sensors"]},
        ReorderBuffer(**pending),
        state["next_search"],
        state["next_review"],
    )
    return engine, json.loads(state["bookmark"])


def _sensor_state(stored: dict[str, Any], timeline: Timeline) -> SensorState:
    memory = Memory(**stored["memory"])
    if stored["profile"] is None:
        clock = timeline.clock(memory.stop - memory.size, memory.stop)
        profile = Signal(stored["name"], memory.rows[STANDING].copy(), clock).profile
    else:
        profile = Profile.from_json(stored["profile"])
    return SensorState(
        stored["name"],
        Limits(*stored["limits"]),
        profile,
        method_from_json(stored["detector"], DETECTORS),
        method_from_json(stored["imputer"], IMPUTERS),
        memory,
        RunningState(**stored["running"]),
        stored["unit"],
        stored["times_off"],
        stored["register"] and RegisterLink(**stored["register"]),
        stored["screen"] and Screen(**stored["screen"]),
        stored["is_tied"],
        [Verdict(*verdict) for verdict in stored["verdicts"]],
    )
