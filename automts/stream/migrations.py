"""Bringing the JSON document of an older stream state up to the current version."""

from __future__ import annotations

from typing import Any

import numpy as np

from automts.core.limits import Limits
from automts.core.marks import Mark
from automts.state.traces import Reason

Document = dict[str, Any]


def from_version_1(state: Document) -> Document:
    """Version 2 renamed fields, and added profiles and the offsets of buffered readings.

    Each field is renamed at its own place, since other keys are users' sensor names.
    """
    state = _renamed(state, lanes="sensors", intake="pending", next_study="next_refit")
    pending = _renamed(state["pending"], doubted="unconfirmed")
    offsets = {
        tick: {sensor: [0.0] * len(values) for sensor, values in row.items()}
        for tick, row in (pending["waiting"] | pending["unconfirmed"]).items()
    }
    return state | {
        "version": 2,
        "sensors": [_sensor_from_version_1(sensor) for sensor in state["sensors"]],
        "pending": pending | {"offsets": offsets},
    }


def from_version_2(state: Document) -> Document:
    """Version 3 has no models, since the methods of files are run on the memory, and it has each reading's mark."""
    pending = state["pending"]
    marks = {
        tick: {sensor: [Mark.MEASURED] * len(offsets) for sensor, offsets in row.items()}
        for tick, row in pending["offsets"].items()
    }
    return _renamed(state, next_refit="next_search") | {
        "version": 3,
        "sensors": [_sensor_from_version_2(sensor) for sensor in state["sensors"]],
        "pending": pending | {"marks": marks},
        "next_review": None,
    }


def _sensor_from_version_1(sensor: Document) -> Document:
    """Only the parts that version 3 goes on with."""
    sensor = _renamed(sensor, lesson="model", counts="running")
    return sensor | {
        "profile": {"kind": "register"} if sensor["cumulative"] else None,  # None: inferred from the memory
        "unit": "",
        "times_off": None,
        "register": None,
        "running": _renamed(
            sensor["running"], lacking="gap_length", silent="since_reading", last_read="last_reading"
        ),
    }


def _sensor_from_version_2(sensor: Document) -> Document:
    raw, in_range, good, filled, _ = sensor["memory"]["rows"]
    read, stood = ~np.isnan(raw), ~np.isnan(good)
    reason = np.select(
        [read & stood, stood, ~read, Limits(*sensor["limits"]).excludes(raw), np.isnan(in_range)],
        [Reason.NONE, Reason.IMPLIED, Reason.MISSING, Reason.OUT_OF_RANGE, Reason.MARKED_BAD],
        Reason.OUTLIER,
    )
    values = np.where(read, raw, good)
    rows = np.array([values, np.zeros(len(raw)), reason, np.where(stood, values, np.nan)])
    kept = ("gap_length", "since_reading", "repeats", "last_reading", "held")
    running = {name: value for name, value in sensor["running"].items() if name in kept}
    return sensor | {
        "detector": sensor["model"]["detector"],
        "imputer": sensor["model"]["imputer"],
        "memory": sensor["memory"] | {"rows": rows},
        "running": running | {"last_cleaned": float(filled[-1])},
        "screen": None,
        "is_tied": False,
        "verdicts": [],
    }


def _renamed(part: Document, **new_names: str) -> Document:
    return {new_names.get(name, name): value for name, value in part.items()}
