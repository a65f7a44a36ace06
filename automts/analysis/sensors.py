"""Sensors on a regular grid, raw or cleaned, as the input of every analysis."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from automts.api.cleaning import sensor_names
from automts.api.result import Result, cleaned_record
from automts.cleaning.cleaned import CleanedRecord
from automts.cleaning.zones import with_zones
from automts.core.marks import Mark, mark_table
from automts.core.profile import MISSING_ROWS, Profile
from automts.core.record import Dialect, Record, as_record
from automts.core.registers import consumption
from automts.core.restarts import running_index
from automts.core.signals import DAY, Signal
from automts.core.zones import Zones
from automts.errors import InputError, require_one_of
from automts.preparation.granularity import coarsen
from automts.preparation.prepare import prepare
from automts.sites.site import Site
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Mask
from automts.utils.units import rate_unit, states_a_rate, states_another_unit, volume_unit

Data: TypeAlias = Record | Result | Site | pd.DataFrame | pd.Series
Overrule: TypeAlias = str | Mapping[str, str] | None  # a part of a profile, for all sensors or by sensor
USES_ESTIMATES = (
    "too few readings were measured, so the values that the file flags as estimates were used too"
)
_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False)
class Sensor:
    """A register has become its consumption in each step, and an amount is zero when none is due."""

    signal: Signal
    unit: str
    profile: Profile
    estimated: Mask  # fills, not readings: those of this cleaning, and those that the file flags
    estimated_in_file: Mask  # the second kind alone
    unscheduled: Mask  # no reading was due
    resampled: bool  # from uneven times
    altered: bool = False  # whether cleaning took out any reading
    uses_estimates: bool = False  # whether the file's estimates count as readings, for want of others

    @property
    def label(self) -> str:
        return f"{self.signal.name} {self.unit}".strip()

    @property
    def is_flow(self) -> bool:
        """Whether the values add up to a volume, unlike a pressure. An unknown quantity is taken to."""
        profile = self.profile
        if profile.kind in ("amount", "register"):
            return True
        if profile.kind == "state" and "kind" in profile.declared:
            return False
        if volume_unit(self.label):  # "Pressure zone 3 (L/s)" is one, and "Tank volume (m3)" is not
            return states_a_rate(self.label) or profile.quantity != "level"
        return profile.quantity in ("", "flow", "rain") and not states_another_unit(self.label)

    @property
    def holds_amounts(self) -> bool:
        """Whether a value is the volume of its whole step, and not a rate."""
        if self.profile.kind in ("amount", "register"):
            return True
        if "kind" in self.profile.declared or states_a_rate(self.label) or not self.is_flow:
            return False
        # A profile says "rate" for want of evidence too, and a volume needs a unit of time to be one.
        return self.signal.clock.step >= DAY or volume_unit(self.label) is not None

    @property
    def volume_per_value(self) -> float:
        """What turns a value into the volume of its step: 3,600 for L/s read hourly."""
        return 1.0 if self.holds_amounts else self.signal.clock.step / rate_unit(self.label)[1]


@dataclass(frozen=True, eq=False)
class Sensors:
    by_name: dict[str, Sensor]
    dialect: Dialect
    notes: list[str]


def sensors_of(
    data: Data,
    names: Sequence[str] | None = None,
    country: str | None = None,
    kind: Overrule = None,
    missing_rows: Overrule = None,
    zones: Zones = (),
) -> Sensors:
    """Of raw data, only duplicates and impossible values are dropped. A result or a site is cleaned."""
    settings = Settings(
        outliers=None,
        sensors=sensor_names(names),
        country=country,
        kind=kind,
        missing_rows=missing_rows,
        zones=zones,  # type: ignore[arg-type]
    )
    if isinstance(data, Result | Site):
        refuse_overrules(kind, missing_rows)
        cleaned = cleaned_record(data.export() if isinstance(data, Site) else data)
        return sensors_among(cleaned, cleaned.traces, settings)
    record = as_record(data)
    notes = list(record.notes)
    traces = list(with_zones(prepare(record, settings, notes, regular=True), settings, notes).values())
    notes += [
        f"A missing row of '{t.name}' is taken to be {MISSING_ROWS[t.profile.missing_rows]}. "
        "If it is a gap, set --missing-rows unknown."
        for t in traces
        if t.profile.missing_rows != "unknown" and "missing_rows" not in t.profile.declared
    ]
    return Sensors({t.name: _sensor(t, country) for t in traces}, record.dialect, notes)


def sensors_among(cleaned: CleanedRecord, traces: Mapping[str, Trace], asked: Settings) -> Sensors:
    """`traces` are the result's sensors. Its zones are made of them, and so are any further ones."""
    # An integral's column may have been renamed to its true unit.
    known = dict(zip(cleaned.frame, cleaned.delivered, strict=True)) | {name: name for name in traces}
    settings = cleaned.findings.settings.overridden({"zones": asked.zones})
    known |= {name: name for name in settings.zone_names}
    for name in asked.sensors or ():
        require_one_of("sensor", name, list(known))
    chosen = [known[name] for name in asked.sensors or ()] or [*cleaned.delivered, *asked.zone_names]
    notes: list[str] = []
    zones = [text for text, name in zip(settings.zones, settings.zone_names, strict=True) if name in chosen]
    every = with_zones(traces, replace(settings, sensors=chosen, zones=zones), notes)
    return Sensors(
        {name: _sensor(_regular(every[name]), asked.country) for name in chosen},
        cleaned.findings.dialect,
        notes,
    )


def judged(sensor: Sensor, judge: Callable[[Sensor], _Found]) -> _Found:
    """Without the file's estimates if it can be. One filled hour flags a whole day of a daily download."""
    try:
        return judge(sensor)
    except InputError:
        if not sensor.estimated_in_file.any():
            raise
    return judge(replace(sensor, estimated=sensor.estimated & ~sensor.estimated_in_file, uses_estimates=True))


def refuse_overrules(kind: Overrule, missing_rows: Overrule) -> None:
    if kind or missing_rows:
        raise InputError("A cleaned result keeps its profiles. Give kind and missing_rows to clean instead.")


def _regular(trace: Trace) -> Trace:
    """Cleaned bills or samples at equal steps, and a sensor whose step has changed at the longest of them."""
    if not trace.clock.by_dates and trace.steps is None:
        return trace
    frame = pd.DataFrame({trace.name: trace.cleaned}, trace.index)[trace.shown]
    estimated = _flagged_as_estimates(trace)[trace.shown]
    if trace.steps is not None:
        step = pd.Timedelta(seconds=trace.steps.max())
        estimated = coarsen(pd.Series(trace.estimated, trace.index)[trace.shown], step, "max").to_numpy()
        how = {"amount": "sum", "register": "first"}.get(trace.profile.kind, "mean")
        frame = coarsen(frame[trace.name], step, how).to_frame()
    settings = Settings(outliers=None, country=trace.clock.country, kind=trace.profile.kind)
    marks = mark_table(frame[trace.name], estimated * Mark.ESTIMATED)
    record = Record(frame, units={trace.name: trace.unit}, marks={trace.name: marks})
    return prepare(record, settings, [], regular=True)[trace.name]


def _flagged_as_estimates(trace: Trace) -> Mask:
    return np.zeros(len(trace.raw), dtype=bool) if trace.marks is None else trace.marks == Mark.ESTIMATED


def _sensor(trace: Trace, country: str | None) -> Sensor:
    values = np.where(trace.shown, trace.cleaned, np.nan)
    filled, marked = ~trace.standing, _flagged_as_estimates(trace)
    # The row that stands for a cut silence has the same reason, but what passed in it is unknown.
    unscheduled = (trace.reason == Reason.UNSCHEDULED) & (trace.profile.missing_rows == "not-expected")
    if trace.cumulative:
        values = consumption(running_index(values, trace.clock.slot))
        filled, marked = filled | np.roll(filled, -1), marked | np.roll(marked, -1)
    elif trace.profile.kind == "amount":
        values, filled = np.where(unscheduled, 0, values), filled & ~unscheduled
    clock = trace.clock if country in (None, trace.clock.country) else replace(trace.clock, country=country)
    signal, resampled = Signal(trace.name, values, clock), trace.recorded is not None
    return Sensor(
        signal,
        trace.unit,
        trace.profile,
        (filled | marked) & signal.known,
        marked & ~filled & signal.known,
        unscheduled,
        resampled,
        bool(trace.flagged.any()),
    )
