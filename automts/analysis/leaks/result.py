"""The answer: where to send the crew."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from automts.analysis.leaks.allowances import Allowances
from automts.analysis.leaks.causes import Neighbours, cause_of
from automts.analysis.leaks.nights import HOUR
from automts.analysis.leaks.options import LeakOptions
from automts.analysis.leaks.readings import ZoneReadings
from automts.analysis.leaks.standing import Standing
from automts.analysis.leaks.suggestions import suggested_zones
from automts.analysis.leaks.tables import leak_table, leakage_of, night_table, ranked, zone_table
from automts.analysis.leaks.zone import ZoneFlow
from automts.cleaning.demands import NIGHT_USE_SHARE, typical_days
from automts.files.writers.epanet import write_patterns
from automts.files.writers.writer import PATTERNS_SUFFIX, write_tables, writing
from automts.utils.formatting import count, listing, number, round_significant

SHORT_RECORD = 28  # nights


@dataclass(frozen=True, eq=False)
class Leaks:
    """`zones` has a row for each zone in the order of its rank, `leaks` one for each rise, and `nights` one a night."""

    zones: pd.DataFrame = field(repr=False)
    leaks: pd.DataFrame = field(repr=False)
    nights: pd.DataFrame = field(repr=False)
    summary: str
    notes: list[str]
    _readings: ZoneReadings = field(repr=False)
    _standings: Sequence[Standing] = field(repr=False)

    @functools.cached_property
    def suggested_zones(self) -> list[str]:
        """Formulas from the relations between the sensors."""
        return suggested_zones(self._readings.sensors.by_name.values())

    def save(self, path: str | os.PathLike[str], *, leakage: bool = True) -> None:
        """A .csv file gets the leaks, an .xlsx file every table, and an .inp file each zone's typical days for EPANET.

        With `leakage=False`, those days are without the zone's present leakage.
        """
        if Path(path).suffix.lower() != PATTERNS_SUFFIX:
            notes = pd.DataFrame({"note": [self.summary, *self.notes]})
            tables = {"Leaks": self.leaks, "Zones": self.zones, "Nights": self.nights, "Notes": notes}
            write_tables(path, tables, self._readings.sensors.dialect)
            return
        lost = {
            own.zone.name: leakage_of(own)
            * (own.zone.sensor.signal.clock.step / HOUR if own.zone.sensor.holds_amounts else 1)
            for own in self._standings
            if not np.isnan(own.allowances.night_use)
        }
        patterns = typical_days(
            [self._readings.traces[name] for name in self.zones["zone"]], None if leakage else lost
        )
        with writing(Path(path), [PATTERNS_SUFFIX]) as file:
            write_patterns(file, patterns)


def build_result(
    readings: ZoneReadings, flows: Mapping[str, ZoneFlow], options: LeakOptions, notes: Sequence[str]
) -> Leaks:
    options = options.for_zones(readings.zones)
    standings, neighbours = [], Neighbours(flows.values())
    for zone in flows.values():
        causes = [cause_of(zone, rise, neighbours) for rise in zone.rises]
        standings.append(Standing.of(zone, causes, Allowances.of(zone, options, readings.sensors.by_name)))
    order = ranked(standings)
    zones = zone_table(order, options)
    nights = pd.concat(map(night_table, standings), ignore_index=True)
    return Leaks(
        zones,
        leak_table(standings),
        nights,
        " ".join(summary_parts(zones)),
        [*notes, *_assumptions(standings)],
        readings,
        order,
    )


def standings_of(result: Leaks) -> dict[str, Standing]:
    """What is behind a result, for its plots."""
    return {own.zone.name: own for own in result._standings}


def summary_parts(zones: pd.DataFrame) -> tuple[str, str]:
    """The headline, and its details."""
    if (visits := zones[zones["visit"]]).empty:
        return (
            f"No leak is running in {count(len(zones), 'zone')}.",
            "No night flow stands clearly above its lowest.",
        )
    first = visits.iloc[0]
    headline = f"Send the crew to '{first['zone']}'" + (
        f" first, of {len(visits)} zones." if len(visits) > 1 else "."
    )
    total = visits.loc[visits["volume_unit"] != "", "recoverable_a_day"]
    together = (
        f" Together they could give back about {number(round_significant(total.sum(), 2))} m³ a day."
        * (len(total) > 1)
    )
    return headline, first["sentence"] + together


def _assumptions(standings: Collection[Standing]) -> Iterator[str]:
    def those(holds: Callable[[Standing], bool]) -> str:
        return listing(own.zone.name for own in standings if holds(own))

    if names := those(lambda own: not own.allowances.has_pressure):
        yield f"No pressure was given for {names}, so a leak is taken to lose as much by day as by night."
    if names := those(lambda own: np.isnan(own.allowances.night_use)):
        yield (
            f"No properties were given for {names}, so night use is taken as {NIGHT_USE_SHARE:.0%} of the mean use. "
            "That sets the leakage, but not the ranking."
        )
    if names := those(lambda own: not own.zone.volume_unit):
        yield f"No unit is known for {names}. Their volumes are in their own units times hours, and they rank last."
    if names := those(lambda own: len(own.zone.dates) < SHORT_RECORD):
        yield f"Under four weeks of {names} show little of how low the night flow can go."
