"""The system input, added up from flow sensors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from automts.analysis.sensors import Data, Overrule, Sensor, refuse_overrules, sensors_of
from automts.api.cleaning import clean, sensor_names
from automts.api.result import Result
from automts.core.record import as_record
from automts.core.signals import DAY
from automts.core.zones import Zones
from automts.errors import InputError, require_one_of
from automts.sites.site import Site
from automts.utils.arrays import Floats, interpolate
from automts.utils.formatting import count, listing, moment
from automts.utils.units import (
    CUBIC_METRES_PER_UNIT,
    rate_unit,
    states_a_rate,
    volume_unit,
)

# A volume alone is the unit of a meter's index, or of the amount in each step.
FLOW_UNITS = ("L/s", "L/min", "L/h", "m3/s", "m3/h", "m3/d", "ML/d", "m3", "L", "ML")
MOST_EMPTY = 0.01  # of the period; a meter's reset leaves a step empty even after cleaning


@dataclass(frozen=True, eq=False)
class Inflow:
    """`table` has a row a sensor: sensor, unit, cubic_metres, filled_pct."""

    table: pd.DataFrame
    start: pd.Timestamp
    stop: pd.Timestamp  # not included

    @property
    def cubic_metres(self) -> float:
        return float(self.table["cubic_metres"].sum())

    @property
    def days(self) -> float:
        return (self.stop.tz_localize(None) - self.start.tz_localize(None)) / DAY

    def __str__(self) -> str:
        sensors = " + ".join(f"'{row.sensor}' in {row.unit}" for row in self.table.itertuples())
        return (
            f"The system input is {self.cubic_metres:,.0f} m³, from {sensors}, between {moment(self.start)} and "
            f"{moment(self.stop)}."
        )


def filled_pct(table: pd.DataFrame) -> float:
    """Of the volume in an `Inflow.table`."""
    return float(np.average(table["filled_pct"], weights=table["cubic_metres"].abs()))


def cleaned(
    data: Data,
    names: Sequence[str] | None,
    only: str | None = None,
    kind: Overrule = None,
    missing_rows: Overrule = None,
    zones: Zones = (),
) -> Result:
    """A result or a site stays as it is. Anything else is cleaned by the default methods."""
    if isinstance(data, Site):
        data = data.export(sensors=names or None, zones=zones)
    present = list(data.frame if isinstance(data, Result) else as_record(data).frame)
    if not names and len(present) > 1:
        raise InputError(f"Say which sensors measure the system input: {listing(present, 12)}.")
    if isinstance(data, Result):
        refuse_overrules(kind, missing_rows)
        return data
    return clean(data, sensors=names or None, only=only, kind=kind, missing_rows=missing_rows, zones=zones)


def measure(
    data: Data,
    names: Sequence[str] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    flow_unit: str | None = None,
) -> Inflow:
    """`end` is the last day. With no dates, the period is all that the sensors have in common."""
    names = list(dict.fromkeys(sensor_names(names) or ())) or None
    sensors = list(sensors_of(cleaned(data, names), names).by_name.values())
    for sensor in sensors:
        _require_flow(sensor)
    units = _units(sensors, flow_unit)
    period = _period(sensors, start, end)
    rows = [(s.signal.name, unit, *_total(s, unit, *period)) for s, unit in zip(sensors, units, strict=True)]
    inflow = Inflow(pd.DataFrame(rows, columns=["sensor", "unit", "cubic_metres", "filled_pct"]), *period)
    if inflow.cubic_metres <= 0:
        raise InputError(
            f"The sensors add up to {inflow.cubic_metres:,.0f} m³, but the system input must be above zero."
        )
    return inflow


def _require_flow(sensor: Sensor) -> None:
    """A name can mislead, so a kind that the user declared overrules it."""
    profile = sensor.profile
    if sensor.is_flow or ("kind" in profile.declared and profile.kind != "state"):
        return
    what = "something other than a flow" if profile.quantity in ("", "flow") else profile.quantity
    raise InputError(
        f"'{sensor.signal.name}' measures {what}, which does not add up to a volume of water. "
        "Choose the flow meters at the inlets. If it is a flow, set --kind rate."
    )


def _surely_amounts(sensor: Sensor) -> bool:
    """Otherwise only the label says so, and a flow unit overrules it: "m3" may be short for m3/h."""
    profile = sensor.profile
    return profile.kind == "register" or (
        profile.kind == "amount" and ("kind" in profile.declared or sensor.resampled)
    )


def _stated_unit(sensor: Sensor, given: str | None) -> str | None:
    volume = volume_unit(sensor.label)
    if volume is None:
        return None
    name = volume[0].replace("³", "3")
    if states_a_rate(sensor.label) and not (sensor.holds_amounts and "kind" in sensor.profile.declared):
        per = {"second": "s", "minute": "min", "hour": "h", "day": "d"}[rate_unit(sensor.label)[0]]
        return f"{name}/{per}"
    settled = _surely_amounts(sensor) or sensor.signal.clock.step >= DAY
    return name if sensor.holds_amounts and (settled or not given) else None


def _units(sensors: Sequence[Sensor], given: str | None) -> list[str]:
    """The `given` unit is for the sensors that state none."""
    if given is not None:
        given = next(
            (unit for unit in FLOW_UNITS if unit.replace("L", "l") == given), given.replace("³", "3")
        )
        require_one_of("flow unit", given, FLOW_UNITS)
    stated = [_stated_unit(sensor, given) for sensor in sensors]
    if given and None not in stated and given not in stated:
        raise InputError(f"'{sensors[0].signal.name}' says that it is in {stated[0]}, and not in {given}.")
    units = []
    for sensor, own in zip(sensors, stated, strict=True):
        name, unit = sensor.signal.name, own or given
        if unit is None:
            raise InputError(
                f"The unit of '{name}' is not known. Set the flow unit: {', '.join(FLOW_UNITS)}."
            )
        if "/" in unit and _surely_amounts(sensor) and sensor.signal.clock.step < DAY:
            what = "rises like a meter's index" if sensor.profile.kind == "register" else "holds amounts"
            raise InputError(
                f"'{name}' {what}, so its unit is a volume, and not {unit}. If it is a rate, set --kind rate."
            )
        units.append(unit)
    return units


def _period(
    sensors: Sequence[Sensor], start: str | date | None, end: str | date | None
) -> tuple[pd.Timestamp, pd.Timestamp]:
    known = [sensor.signal.clock.index[sensor.signal.known] for sensor in sensors]
    for sensor, times in zip(sensors, known, strict=True):
        if times.empty:
            raise InputError(f"'{sensor.signal.name}' has no values.")
    step = max(sensor.signal.clock.step for sensor in sensors)
    if step > 7 * DAY:  # months are uneven, and the regular grid would shift their totals
        raise InputError("The readings are over a week apart. Add them up, and give the total as a volume.")
    first, last = max(times[0] for times in known), min(times[-1] for times in known) + step
    since = first if start is None else _midnight(_day(start, "start"), first)
    until = last if end is None else _midnight(_day(end, "end") + DAY, first)
    if start is not None and end is not None and until <= since:
        raise InputError(f"The period ends on {end}, before it starts on {start}.")
    if since < first - step or until > last + step or min(until, last) <= max(since, first):
        raise InputError(
            f"The sensors cover {moment(first)} to {moment(last)}. Choose a period within that time."
        )
    return since, until


def _day(given: str | date, what: str) -> pd.Timestamp:
    try:
        day = date.fromisoformat(str(given).strip().removesuffix(" 00:00:00"))
    except ValueError:
        day = None
    if day is None or not 1700 < day.year < 2200:
        raise InputError(f"The {what} is {str(given)!r}. Write it as 2021-03-31.")
    return pd.Timestamp(day)


def _midnight(day: pd.Timestamp, like: pd.Timestamp) -> pd.Timestamp:
    return day.tz_localize(like.tz, ambiguous=True, nonexistent="shift_forward")


def _total(sensor: Sensor, unit: str, start: pd.Timestamp, stop: pd.Timestamp) -> tuple[float, float]:
    """Cubic metres, and the percentage of them that was imputed. A value holds until the next one."""
    signal, clock = sensor.signal, sensor.signal.clock
    # One more step at each end, since a logger seldom starts and stops at midnight exactly.
    values = np.pad(signal.values, 1, constant_values=np.nan)
    step = clock.step.total_seconds()
    begins: Floats = (clock.index - start).total_seconds().to_numpy()
    edges = np.concatenate([[begins[0] - step], begins, begins[-1] + step * np.array([1, 2])])
    inside = np.diff(edges.clip(0, (stop - start).total_seconds())) / np.diff(edges)

    off = np.pad(sensor.unscheduled, 1) & np.isnan(values)
    if inside[off].any() and "missing_rows" not in sensor.profile.declared:
        raise InputError(
            f"'{signal.name}' is read only at some hours or on some days. Say what passes at the others: "
            "--missing-rows zero for nothing, or --missing-rows unknown to estimate it."
        )
    if sensor.profile.kind != "register":
        values[off] = 0
    empty, steps = np.isnan(values), inside * (np.diff(edges) / step).round()  # a cut silence is one row
    if steps[empty].sum() > max(1, MOST_EMPTY * steps.sum()):
        raise InputError(
            f"'{signal.name}' has {count(round(steps[empty].sum()), 'empty value')} in the period. "
            "Clean it with every gap filled, or choose another period."
        )
    volumes = interpolate(values) * inside * CUBIC_METRES_PER_UNIT[unit.partition("/")[0].replace("3", "³")]
    if "/" in unit:
        volumes *= np.diff(edges) / rate_unit(unit)[1].total_seconds()
    filled = np.abs(volumes)[empty | np.pad(sensor.estimated, 1)].sum()
    return float(volumes.sum()), float(100 * filled / (np.abs(volumes).sum() or 1))
