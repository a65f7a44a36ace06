"""Fitting every meter of a record, with notes on the limits of the result."""

from __future__ import annotations

import math
from dataclasses import dataclass

from automts.analysis.breaks.meter import Meter, fit_meter
from automts.analysis.breaks.options import DEFAULT_METHOD, Options
from automts.analysis.breaks.peers import Peers
from automts.analysis.breaks.screening import YEAR
from automts.analysis.sensors import USES_ESTIMATES, Sensor, Sensors, judged
from automts.core.record import Dialect
from automts.errors import InputError
from automts.utils.formatting import count, listing

NOTABLE_AUTOCORRELATION = 0.3
EARLY_END = 14  # days
NOTABLE_DRIFT = 0.05  # a year


@dataclass(frozen=True, eq=False)
class FittedMeters:
    meters: dict[str, Meter]
    skipped: dict[str, str]  # why, for each of the other sensors
    notes: list[str]
    dialect: Dialect
    ended_early: str  # a sentence on the sensors whose readings end early, or nothing


def fit_meters(sensors: Sensors, options: Options, peers: Peers | None = None) -> FittedMeters:
    """Each is set against the rest of `sensors`, unless other `peers` are given."""
    peers = peers or Peers(lambda: sensors)
    meters: dict[str, Meter] = {}
    skipped: dict[str, list[str]] = {}
    on_estimates: list[str] = []

    def fit(sensor: Sensor) -> Meter:
        meter = fit_meter(sensor, options, peers)
        if sensor.uses_estimates:
            on_estimates.append(sensor.signal.name)
        return meter

    for name, sensor in sensors.by_name.items():
        try:
            meters[name] = judged(sensor, fit)
        except InputError as reason:
            skipped.setdefault(str(reason), []).append(name)
    notes = [f"{listing(names)} cannot be judged: {reason}." for reason, names in skipped.items()]
    if not meters:
        raise InputError(" ".join(notes[:3]))
    if on_estimates:
        notes.append(f"{listing(on_estimates)}: {USES_ESTIMATES}.")
    why = {
        name: f"'{name}' cannot be judged: {reason}." for reason, names in skipped.items() for name in names
    }
    return FittedMeters(
        meters, why, notes + _notes(meters, options), sensors.dialect, _ended_early(sensors, meters)
    )


def _ended_early(sensors: Sensors, meters: dict[str, Meter]) -> str:
    """A failed meter shows no break if it sends nothing, or if cleaning replaced its zeros."""
    silent = {
        name: meter.daily.dates[-1]
        for name, meter in meters.items()
        if (sensors.by_name[name].signal.clock.wall[-1] - meter.daily.dates[-1]).days > EARLY_END
    }
    if not silent:
        return ""
    cleaned = any(sensors.by_name[name].altered for name in silent)
    return (
        f"Look also at {listing(silent)}, with no usable readings after {max(silent.values()):%Y-%m-%d}."
        + " Cleaning may have replaced them: try the data as read." * cleaned
    )


def _notes(meters: dict[str, Meter], options: Options) -> list[str]:
    notes = []
    if options.decompose == "none":
        notes.append("No season was removed, so a weekly or yearly one may show as breaks.")
    elif short := [name for name, meter in meters.items() if meter.short]:
        notes.append(
            f"Under two years is too short to tell a yearly season from a break ({listing(short)}): a sudden "
            "seasonal change may be reported, and a gentle break may be taken for the season."
        )
    autocorrelated = [
        name for name, meter in meters.items() if meter.autocorrelation >= NOTABLE_AUTOCORRELATION
    ]
    if autocorrelated and options.method != DEFAULT_METHOD:
        notes.append(
            f"The daily values are autocorrelated in {listing(autocorrelated)}, so {options.method} may find too many "
            f"breaks. The default method, {DEFAULT_METHOD}, allows for that."
        )
    if others := [name for name, meter in meters.items() if math.isnan(meter.daily.volume_per_value)]:
        notes.append(f"Not ranked, since the name or unit says that it is not a flow: {listing(others)}.")
    if excluded := {name: days for name, meter in meters.items() if (days := int(meter.excluded.sum()))}:
        notes.append(
            f"Left out as spikes, isolated zeros, short episodes or yearly closures: "
            f"{count(sum(excluded.values()), 'day')} of {listing(excluded)}."
        )
    for name, meter in meters.items():
        if abs(drift := (meter.drift[1] / meter.drift[0]) ** YEAR - 1) >= NOTABLE_DRIFT:
            notes.append(
                f"'{name}' {'rises' if drift > 0 else 'falls'} by about {abs(drift):.0%} a year. That was taken "
                "for a steady trend, which small breaks can resemble."
            )
        if meter.set_aside:
            notes.append(
                f"Steps of '{name}' were set aside, since under half of each shows in the plain levels before and "
                f"after, or beside the other meters: {_dates(meter, meter.set_aside)}."
            )
        if meter.recurring:
            notes.append(
                f"Steps of '{name}' that come back each year were taken for its season: "
                f"{_dates(meter, meter.recurring)}."
            )
    return notes


def _dates(meter: Meter, days: list[int]) -> str:
    return ", ".join(meter.daily.dates[days[:6]].strftime("%Y-%m-%d")) + ", ..." * (len(days) > 6)
