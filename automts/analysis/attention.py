"""What needs a person in a site, as plain data for a scheduler or another program."""

from __future__ import annotations

from typing import Any

import pandas as pd

from automts.analysis.leaks.api import leaks
from automts.analysis.leaks.causes import LEAK
from automts.errors import InputError
from automts.sites import months, readings, values
from automts.sites.exporting import NothingToExportError, result_of
from automts.sites.matching import sensors_of
from automts.sites.periods import When
from automts.sites.site import Site
from automts.sites.store import Store, reading

VERSION = 1
DAY = pd.Timedelta(days=1)
RECENT = 31 * DAY
FOR_LEAKS = 400 * DAY  # a year, and the same season before it
SILENT_STEPS, STALE = 3, 2 * DAY
RETIRED = 366 * DAY
FAULT_COLUMNS = ["sensor", "kind", "start", "end", "readings", "action", "why"]
LEAK_COLUMNS = ["zone", "start", "end", "size", "unit", "volume", "why"]


def attention(site: Site, since: When | None = None) -> dict[str, Any]:
    """Faults and leaks count from `since`, by default a month before the latest reading."""
    with reading(site.path) as store:
        last = _last_readings(store)
        if last.empty:
            raise InputError(f"{site.path.name} has no readings.")
        latest, calendar = last["last_reading"].max(), store.calendar
        start = calendar.times([calendar.start_of(since)])[0] if since else latest - RECENT
        behind, allowed = latest - last["last_reading"], (SILENT_STEPS * last["step"]).clip(lower=DAY)
        silent = last[(behind > allowed.mask(last["may_rest"], RECENT)) & (behind < RETIRED)]
        status = months.status(store)
        found = {
            "silent_sensors": as_json(silent[["sensor", "last_reading"]]),
            "new_faults": as_json(_faults(store, status, start)),
            "new_leaks": as_json(_leaks(store, start, latest)),
            "months_to_approve": sorted(
                set(
                    status.loc[
                        (status["state"] != months.APPROVED)
                        & (status["month"] < f"{latest + last['step'].min():%Y-%m}"),
                        "month",
                    ]
                )
            ),
            "readings_kept_aside": len(readings.differences(store)),
            "stale": bool(
                pd.Timestamp.now(latest.tz) - latest > max(STALE, SILENT_STEPS * last["step"].min())
            ),
        }
    about = {"version": VERSION, "site": site.path.stem, "latest_reading": latest.isoformat()}
    return about | {"needs_a_person": any(found.values())} | found


def as_json(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Times keep their UTC offset, and an empty cell is None."""
    texts = {
        name: [None if pd.isna(time) else time.isoformat() for time in own]
        for name, own in table.items()
        if own.dtype.kind == "M"
    }
    plain = table.assign(**texts).astype(object)
    return plain.where(plain.notna(), None).to_dict("records")


def _last_readings(store: Store) -> pd.DataFrame:
    rows = []
    for sensor in sensors_of(store):
        for month in reversed(months.summaries(store, sensor)):
            if len(times := readings.in_force(store, sensor, month)["time"]):
                trace = values.traces(store, "cleaned", [sensor], month, month)[sensor]
                last = store.calendar.times([times.max()])[0]
                rows.append((sensor, last, trace.clock.step, trace.profile.missing_rows != "unknown"))
                break
    return pd.DataFrame(rows, columns=["sensor", "last_reading", "step", "may_rest"])


def _faults(store: Store, status: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    """Those that end in a month which nobody has reviewed, the latest first."""
    try:
        events = result_of(store, {"start": start.tz_localize(None).isoformat(" ")}).events
    except NothingToExportError:
        return pd.DataFrame()
    events = events[(events["verdict"] == "fault") & (events["action"] != "kept")]
    own = status.set_index(["sensor", "month"]).reindex(
        pd.MultiIndex.from_arrays([events["sensor"], events["end"].dt.strftime("%Y-%m")])
    )
    is_new = (own["state"] == months.TO_REVIEW).to_numpy() & ~(
        own["approved_until"].array >= events["end"].array
    )
    return events.loc[is_new, FAULT_COLUMNS].sort_values("end", ascending=False, kind="stable")


def _leaks(store: Store, start: pd.Timestamp, latest: pd.Timestamp) -> pd.DataFrame:
    """Those that still run, or began since."""
    try:
        found = leaks(result_of(store, {"start": f"{latest - FOR_LEAKS:%Y-%m-%d}"})).leaks
    except InputError:  # it has no flow, or too few nights
        return pd.DataFrame()
    is_new = found["end"].isna() | (found["start"] >= start.tz_localize(None))
    return found.loc[is_new & (found["likely"] == LEAK), LEAK_COLUMNS]
