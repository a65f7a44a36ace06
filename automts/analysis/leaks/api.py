"""The public function."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from automts.analysis.hours import NIGHT, Hours
from automts.analysis.leaks.options import NIGHT_USE, ByZone, LeakOptions
from automts.analysis.leaks.readings import ZoneReadings
from automts.analysis.leaks.result import Leaks, build_result
from automts.analysis.sensors import Data, Overrule
from automts.core.options import values_among
from automts.core.zones import Zones


def leaks(
    data: Data,
    *,
    zones: Zones = (),
    sensors: Sequence[str] | None = None,
    hours: str = NIGHT,
    price: float | None = None,
    properties: ByZone = None,
    night_use: ByZone = NIGHT_USE,
    large_users: ByZone = None,
    mains_km: ByZone = None,
    pressure: str | Mapping[str, str] | None = None,
    leak_exponent: ByZone = 1.0,
    country: str | None = None,
    kind: Overrule = None,
    missing_rows: Overrule = None,
) -> Leaks:
    """Find the leaks in each zone's night flow, and rank the zones by the water that could be recovered now.

    Parameters
    ----------
    data : Record, Result, Site, DataFrame or Series
        Readings with a time index. Sensor faults are left out and real events left in. Fills are never used.
    zones : str, sequence of str or mapping, optional
        Such as "North = Inlet A + Inlet B - Export". They join those of a result or a site. With none, each
        flow is a zone.
    sensors : sequence of str, optional
        The only zones or flows to analyse.
    hours : str, default="00:00-06:00"
        The night hours, by the wall clock. They may pass midnight.
    price : float, optional
        Of a cubic metre, for the cost of what is lost.
    properties : float or mapping, optional
        How many properties a zone supplies. Like the next five, it is for all zones or by zone.
    night_use : float or mapping, default=1.7
        Of one property, in litres an hour.
    large_users : float or mapping, optional
        Their night flow, in the zone's unit.
    mains_km : float or mapping, optional
        The length of the zone's mains.
    pressure : str or mapping, optional
        The sensor of the zone's mean pressure, for the night-day factor. Without it the factor is 24 hours.
    leak_exponent : float or mapping, default=1
        N1: leakage goes as the pressure to this power.
    country : str, optional
        A country code such as "PT". Its public holidays count as Sundays.
    kind, missing_rows : str or mapping, optional
        Parts of a sensor's profile, as for `clean`.

    Returns
    -------
    Leaks
        With the tables `zones`, `leaks` and `nights`, and with `summary`, `notes`, `suggested_zones` and
        `save(path)`. docs/leaks-method.md lists the columns.

    Raises
    ------
    InputError
        If an option is invalid, or no zone has 7 nights of readings.

    References
    ----------
    .. [1] "Leaks", docs/leaks.md.

    Examples
    --------
    Six weeks of hourly flow, with a leak of 2 L/s in the last ten days:

    >>> import numpy as np
    >>> import pandas as pd
    >>> import automts
    >>> times = pd.date_range("2024-03-01", periods=42 * 24, freq="h")
    >>> noise = np.random.default_rng(0).normal(0, 0.2, len(times))
    >>> flow = pd.Series(15 - 5 * np.cos((times.hour - 3) * np.pi / 12) + noise, times, name="Inflow (L/s)")
    >>> flow.loc["2024-04-02":] += 2
    >>> automts.leaks(flow).leaks[["start", "end", "size", "likely"]].round({"size": 0})
           start end  size likely
    0 2024-04-02 NaT   2.0   leak
    """
    options = LeakOptions(**values_among(locals(), LeakOptions))
    readings = ZoneReadings.of(data, sensors, zones, country, kind, missing_rows)
    flows, notes = readings.flows(Hours.parse(hours))
    return build_result(readings, flows, options, notes)
