"""One zone's night flow, and its rises."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.analysis.hours import Hours
from automts.analysis.leaks.levels import Course, course_of
from automts.analysis.leaks.nights import HOUR, Nights, nights_of, steady_level
from automts.analysis.leaks.rises import Rise, find_rises
from automts.analysis.sensors import Sensor
from automts.errors import InputError
from automts.utils.arrays import Floats
from automts.utils.units import CUBIC_METRE, known_unit_in_name, rate_unit, volume_unit

LEAST_NOISE = 0.005  # of the mean flow, for a zone whose night flow is near zero


@dataclass(frozen=True, eq=False)
class ZoneFlow:
    sensor: Sensor
    nights: Nights
    course: Course
    rises: list[Rise]

    @classmethod
    def of(cls, sensor: Sensor, hours: Hours) -> ZoneFlow:
        """If it cannot be judged, raises an InputError whose text is to follow its name."""
        if not sensor.is_flow or sensor.profile.quantity == "rain":
            raise InputError("it is not a flow")
        return cls.from_nights(sensor, nights_of(sensor, hours))

    @classmethod
    def from_nights(cls, sensor: Sensor, nights: Nights) -> ZoneFlow:
        least = LEAST_NOISE * float(np.nanmean(np.abs(nights.hourly))) or 1.0
        course = course_of(nights.read, steady_level(nights), least)
        return cls(sensor, nights, course, find_rises(course))

    @property
    def name(self) -> str:
        return self.sensor.signal.name

    @functools.cached_property
    def dates(self) -> pd.DatetimeIndex:
        """Of the nights that were read."""
        return self.nights.dates[self.course.days]

    @functools.cached_property
    def unit(self) -> str:
        own = self.sensor.unit or known_unit_in_name(self.name)
        return f"{own}/h" if own and self.sensor.holds_amounts else own

    @functools.cached_property
    def volume_unit(self) -> str:
        return CUBIC_METRE if volume_unit(self.sensor.label) else ""

    @functools.cached_property
    def volume_an_hour(self) -> float:
        """Of a flow of 1, in `volume_unit`."""
        label = self.sensor.label
        return (volume_unit(label) or ("", 1.0))[1] * (
            1.0 if self.sensor.holds_amounts else HOUR / rate_unit(label)[1]
        )

    def on_every_day(self, values: Floats) -> Floats:
        """A night that was not read takes the value of the one before it."""
        days = np.arange(len(self.nights.dates))
        return np.append(0, values)[self.course.days.searchsorted(days, "right")]
