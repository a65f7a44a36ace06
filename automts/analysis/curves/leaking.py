"""The leaks that run on each day. A baseline follows the level, and would otherwise learn them as normal."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from automts.analysis.hours import MINUTES_A_DAY, NIGHT, Hours
from automts.analysis.leaks.causes import LEAK, Neighbours, cause_of
from automts.analysis.leaks.nights import FEWEST_NIGHTS, HOUR, Nights
from automts.analysis.leaks.zone import ZoneFlow
from automts.analysis.sensors import Sensor
from automts.errors import InputError
from automts.utils.arrays import Floats

# Of the night flow. Every day of a leak is listed, so only clear ones count, and the seasons move a night slowly.
LEAST_SUDDEN, LEAST_SLOW = 0.12, 0.18
LOOK_AGAIN = 7  # days


def leak_flow(sensor: Sensor, dates: pd.DatetimeIndex, hours: Hours, known_until: pd.Timestamp) -> Floats:
    """In the sensor's unit, on the days whose `hours` start on these dates. After `known_until`, from the past."""
    try:
        zone = ZoneFlow.of(sensor, Hours.parse(NIGHT))
    except InputError:  # it is no flow, or its nights were not read
        return np.zeros(len(dates))
    nights, ahead = zone.nights, pd.Timedelta(days=int(hours.start + hours.length / 2 > MINUTES_A_DAY))
    known = (
        int(nights.dates.searchsorted(known_until + ahead, "right"))
        if known_until < dates[-1]
        else len(nights.dates)
    )
    flow = np.zeros(len(nights.dates))
    for stop in range(known, len(flow) + 1, LOOK_AGAIN):
        if len(nights.read[nights.read < stop]) >= FEWEST_NIGHTS:
            past = zone if stop == len(flow) else ZoneFlow.from_nights(sensor, _until(nights, stop))
            excess, later = _leaks_in(past), slice(stop, stop + LOOK_AGAIN)
            if stop == known:
                flow[:stop] = past.on_every_day(excess)
            still = nights.minimum[later] - (past.course.level[-1] - excess[-1]) > excess[-1] / 2
            flow[later] = excess[-1] * still
    per_value = sensor.signal.clock.step / HOUR if sensor.holds_amounts else 1
    return pd.Series(flow * per_value, nights.dates).reindex(dates + ahead, fill_value=0).to_numpy()


def _until(nights: Nights, stop: int) -> Nights:
    parts = ("dates", "weekday", "minimum", "lowest_at", "hourly")
    return replace(nights, **{part: getattr(nights, part)[:stop] for part in parts})


def _leaks_in(zone: ZoneFlow) -> Floats:
    alone, flow = Neighbours([zone]), np.zeros(len(zone.dates))
    for rise in zone.rises:
        least = (LEAST_SUDDEN if rise.sudden else LEAST_SLOW) * abs(zone.course.level[rise.start - 1])
        if rise.size >= least and cause_of(zone, rise, alone).likely == LEAK:
            flow += rise.excess
    return flow
