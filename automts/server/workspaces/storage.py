"""Records and findings on disk, as JSON and Parquet. The JSON is written last, and holds the version."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from automts.cleaning.flagging import with_suspicion
from automts.cleaning.verdicts import with_verdicts
from automts.core.limits import Limits
from automts.core.methods import method_from_json
from automts.core.profile import Profile
from automts.core.record import Dialect, Record
from automts.core.signals import Clock, Signal
from automts.detectors import DETECTORS
from automts.detectors.meter_check import MeterCheck
from automts.errors import InputError
from automts.imputers import IMPUTERS
from automts.selection.choice import EVALUATION_COLUMNS
from automts.state.findings import Findings
from automts.state.settings import Settings
from automts.state.suspicion import Suspicion
from automts.state.traces import Trace
from automts.utils.atomic import replacing

VERSIONS = {
    "record": 2,  # 2 added the marks
    # 2 added the profile, the suspicion, `metered` and `recorded`; 3 the marks; 4 `implied`, `Reason.LOGGED`
    # and the recoded readings
    "findings": 4,
}
_SUSPICION = ("reason", "strength", "corrected", "listed")
_ARRAYS = ("raw", "reason", "shown", "score", "expected", "cleaned", "lower", "upper", "bridged")


def save_record(record: Record, folder: Path) -> None:
    _save_table(
        record.frame.set_axis(range(record.frame.shape[1]), axis=1).add_prefix("sensor "), folder, "record"
    )
    for number, table in enumerate(record.marks.values()):
        _save_table(table.rename_axis("time"), folder, f"marks-{number}")
    if (history := record.history) is not None:
        _save_table(
            history.set_axis(range(history.shape[1]), axis=1).add_prefix("sensor "), folder, "history"
        )
    metadata = {
        "history": None if history is None else list(history),
        "sensors": list(record.frame),
        "marked": list(record.marks),
        "limits": record.limits,
        "notes": record.notes,
        "units": record.units,
        "reading": record.reading,
        "aliases": record.aliases,
        "dialect": dataclasses.asdict(record.dialect),
    }
    _save_json(metadata, folder, "record")


def load_record(folder: Path) -> Record:
    metadata = _load_json(folder, "record")
    frame = _load_table(folder, "record").set_axis(metadata["sensors"], axis=1)
    limits = {sensor: Limits(*bounds) for sensor, bounds in metadata["limits"].items()}
    past = metadata.get("history")
    return Record(
        frame,
        limits,
        metadata["notes"],
        metadata["units"],
        Dialect(**metadata["dialect"]),
        metadata.get("reading", {}),
        aliases=metadata.get("aliases", {}),
        marks={
            sensor: _load_table(folder, f"marks-{number}").rename_axis(frame.index.name)
            for number, sensor in enumerate(metadata.get("marked", ()))
        },
        history=_load_table(folder, "history").set_axis(past, axis=1) if past else None,
    )


def save_findings(findings: Findings, folder: Path) -> None:
    for number, trace in enumerate(findings.traces.values()):
        arrays = pd.DataFrame({name: getattr(trace, name) for name in _ARRAYS}, trace.index.rename("time"))
        optional = {
            name: own for name in ("metered", "implied", "marks") if (own := getattr(trace, name)) is not None
        }
        _save_table(arrays.assign(**optional), folder, f"trace-{number}")
        if (suspicion := trace.suspicion) is not None:
            _save_table(
                pd.DataFrame({name: getattr(suspicion, name) for name in _SUSPICION}),
                folder,
                f"suspicion-{number}",
            )
            _save_table(suspicion.episodes, folder, f"episodes-{number}")
        if trace.recorded is not None:
            _save_table(trace.recorded, folder, f"recorded-{number}")
        _save_table(trace.discarded, folder, f"discarded-{number}")
    _save_table(findings.evaluation, folder, "evaluation")
    metadata = {
        "settings": findings.settings.to_json(),
        "notes": findings.notes,
        "reading": findings.reading,
        "dialect": dataclasses.asdict(findings.dialect),
        "traces": [_describe(trace) for trace in findings.traces.values()],
    }
    _save_json(metadata, folder, "findings")


def load_findings(folder: Path) -> Findings:
    metadata = _load_json(folder, "findings")
    settings = Settings.from_json(metadata["settings"])
    clocks: list[Clock] = []
    traces = {}
    for number, stored in enumerate(metadata["traces"]):
        arrays = _load_table(folder, f"trace-{number}")
        clock = Clock(
            arrays.index.rename(stored["time"]), pd.Timedelta(seconds=stored["step"]), settings.country
        )
        # Sensors are neighbours only if they share one clock.
        clock = next((c for c in clocks if c.step == clock.step and c.index.equals(clock.index)), clock)
        clocks.append(clock)
        traces[stored["name"]] = Trace(
            stored["name"],
            clock,
            **{name: arrays[name].to_numpy() for name in _ARRAYS},
            discarded=_load_table(folder, f"discarded-{number}"),
            limits=Limits(*stored["limits"]),
            unit=stored["unit"],
            history_rows=tuple(stored.get("history_rows", (0, 0))),
            profile=_profile(stored, arrays, clock),
            suspicion=_load_suspicion(folder, number) if stored.get("suspicion") else None,
            metered=arrays["metered"].to_numpy() if "metered" in arrays else None,
            implied=arrays["implied"].to_numpy() if "implied" in arrays else None,
            marks=arrays["marks"].to_numpy() if "marks" in arrays else None,
            recorded=_load_table(folder, f"recorded-{number}") if stored.get("recorded") else None,
            detector=method_from_json(stored["detector"], DETECTORS | {MeterCheck.name: MeterCheck}),
            imputer=method_from_json(stored["imputer"], IMPUTERS),
        )
    if metadata["version"] == 1:  # it had flags alone
        traces = with_verdicts(
            {
                name: with_suspicion(t, t.reason * t.flagged, np.where(t.flagged, 4.0, 0))
                for name, t in traces.items()
            }
        )
    evaluation = _load_table(folder, "evaluation").reindex(
        columns=EVALUATION_COLUMNS
    )  # older ones lack some scores
    dialect = Dialect(**metadata["dialect"])
    return Findings(settings, traces, evaluation, metadata["notes"], dialect, metadata.get("reading", {}))


def _load_suspicion(folder: Path, number: int) -> Suspicion:
    arrays = _load_table(folder, f"suspicion-{number}")
    episodes = _load_table(folder, f"episodes-{number}")
    return Suspicion(**{name: arrays[name].to_numpy() for name in _SUSPICION}, episodes=episodes)


def _profile(stored: dict[str, Any], arrays: pd.DataFrame, clock: Clock) -> Profile:
    if "profile" in stored:
        return Profile.from_json(stored["profile"])
    if stored["cumulative"]:  # all that version 1 knew
        return Profile("register")
    return Signal(stored["name"], arrays["raw"].to_numpy(copy=True), clock).profile


def _describe(trace: Trace) -> dict[str, Any]:
    methods = {"detector": trace.detector, "imputer": trace.imputer}
    return {
        "name": trace.name,
        "time": trace.index.name,
        "step": trace.clock.step.total_seconds(),
        "limits": trace.limits,
        "unit": trace.unit,
        "history_rows": trace.history_rows,
        "profile": trace.profile.to_json(),
        "recorded": trace.recorded is not None,
        "suspicion": trace.suspicion is not None,
        **{role: method and method.to_json() for role, method in methods.items()},
    }


def _save_table(table: pd.DataFrame, folder: Path, name: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / f"{name}.parquet") as temporary:
        table.to_parquet(temporary)


def _load_table(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_parquet(folder / f"{name}.parquet")


def _save_json(metadata: dict[str, Any], folder: Path, name: str) -> None:
    with replacing(folder / f"{name}.json") as temporary:
        temporary.write_text(json.dumps({"version": VERSIONS[name], **metadata}), encoding="utf-8")


def _load_json(folder: Path, name: str) -> dict[str, Any]:
    metadata = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
    if metadata["version"] > VERSIONS[name]:
        raise InputError("This work was saved by a newer release of AutoMTS. Upgrade to open it.")
    return metadata
