"""From a night flow to leakage, and from that to a day's loss."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.analysis.hours import Hours
from automts.analysis.leaks.nights import hourly_like
from automts.analysis.leaks.options import LeakOptions
from automts.analysis.leaks.zone import ZoneFlow
from automts.analysis.sensors import Sensor
from automts.errors import InputError, require_one_of
from automts.utils.arrays import Floats
from automts.utils.units import conversion, known_unit_in_name

HOURS_A_DAY = 24.0
LOW_FACTOR = 20.0  # hours; with no pressure given, the low end of a volume allows for less leakage by day
# Lambert's unavoidable background leakage at 50 m, in litres an hour.
PER_KM, PER_PROPERTY, REFERENCE_HEAD, BACKGROUND_EXPONENT = 20.0, 1.25, 50.0, 1.5


@dataclass(frozen=True, eq=False)
class Allowances:
    """Flows are in the zone's unit, and NaN where they cannot be known."""

    night_use: float
    background: float
    factor: Floats  # the night-day factor of each day of the calendar, in hours
    has_pressure: bool

    @classmethod
    def of(cls, zone: ZoneFlow, options: LeakOptions, sensors: Mapping[str, Sensor]) -> Allowances:
        properties, each, large, mains, gauge, exponent = (
            options.of_zone(name, zone.name)
            for name in ("properties", "night_use", "large_users", "mains_km", "pressure", "leak_exponent")
        )
        if properties is not None and not zone.volume_unit:
            raise InputError(
                f"The night use of properties needs the unit of '{zone.name}'. Put one such as (L/s) in its name."
            )
        per_litre_an_hour = 0.001 / zone.volume_an_hour
        use = (
            np.nan
            if properties is None and large is None
            else (properties or 0) * each * per_litre_an_hour + (large or 0)
        )
        factor, head = np.full(len(zone.nights.dates), HOURS_A_DAY), REFERENCE_HEAD
        if gauge:
            require_one_of(
                "pressure sensor",
                gauge,
                [name for name, own in sensors.items() if not own.is_flow or not own.profile.quantity],
            )
            factor, head = _night_day_factor(zone, sensors[gauge], Hours.parse(options.hours), exponent)
        litres = np.nan if None in (properties, mains) else PER_KM * mains + PER_PROPERTY * properties
        return cls(
            use,
            litres * (head / REFERENCE_HEAD) ** BACKGROUND_EXPONENT * per_litre_an_hour,
            factor,
            bool(gauge),
        )


def _night_day_factor(zone: ZoneFlow, gauge: Sensor, hours: Hours, exponent: float) -> tuple[Floats, float]:
    """The sum over a day's hours of (pressure / that at the minimum flow) ** N1, and the latter in metres."""
    hourly = hourly_like(zone.nights, gauge, hours).clip(min=0)
    lowest = zone.nights.lowest_at
    at_night = hourly[np.arange(len(hourly)), (np.nan_to_num(lowest) / 60).round().astype(int).clip(max=23)]
    at_night = np.where(~np.isnan(lowest) & (at_night > 0), at_night, np.nan)
    factor = pd.Series(((hourly / at_night[:, None]) ** exponent).sum(axis=1)).where(~np.isnan(at_night))
    if factor.isna().all():
        raise InputError(
            f"The night-day factor of '{zone.name}' needs whole days of '{gauge.signal.name}', and there is none."
        )
    unit = gauge.unit or known_unit_in_name(gauge.signal.name)
    metres = conversion(unit, "m") or conversion(unit, "mH2O") or 1.0
    return factor.fillna(factor.median()).to_numpy(), float(np.nanmedian(at_night)) * metres
