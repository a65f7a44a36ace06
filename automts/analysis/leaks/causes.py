"""What else a rise could be. A leak adds about the same to every hour, and to one zone alone."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from automts.analysis.day_shape import SCALED, shape_of_change
from automts.analysis.leaks.nights import typical_hours
from automts.analysis.leaks.rises import CLEAR, Rise, steps_of
from automts.analysis.leaks.zone import ZoneFlow
from automts.utils.arrays import Ints
from automts.utils.formatting import count, number

LEAK, USE, TRANSFER, METER = "leak", "use", "transfer", "meter"
SIDE = 14  # nights before and after
SAME_TIME = 1  # days
MATCHING = 0.65, 1.5  # of a rise, for a neighbour's fall to be the same water
LEAST_GROWTH = 0.03
MANY = 1 / 3  # of the other zones
# The day's rise over the night's. A leak's is a little under 1, since the pressure is lower by day.
BY_NIGHT, DOUBTFUL, BY_DAY_WITH_OTHERS, BY_DAY = 0.25, 0.45, 1.25, 1.8


class Cause(NamedTuple):
    likely: str
    why: str
    doubtful: bool = False


class Neighbours:
    """What all the zones did."""

    def __init__(self, zones: Collection[ZoneFlow]) -> None:
        means = {
            zone.name: pd.DataFrame(zone.nights.hourly, zone.nights.dates).mean(axis=1, skipna=False)
            for zone in zones
        }
        self.count, self._means = len(zones), pd.concat(means, axis=1, sort=True)
        self._falls = [(zone, *fall) for zone in zones for fall in _lasting_falls(zone)]

    def giver(self, zone: ZoneFlow, rise: Rise) -> str:
        """One whose night flow fell by as much, at the same time."""
        start, size = zone.dates[rise.start], rise.size * zone.volume_an_hour
        for other, date, fall in self._falls if rise.sudden else ():
            alike = other is not zone and other.volume_unit == zone.volume_unit
            if alike and abs((date - start).days) <= SAME_TIME and MATCHING[0] < fall / size < MATCHING[1]:
                return other.name
        return ""

    def rose_too(self, zone: ZoneFlow, before: Ints, after: Ints) -> int:
        """How many others' mean flow rose by a third as large a share, or more."""
        old, new = (self._means.reindex(zone.dates[side]).mean() for side in (before, after))
        growth = (new / old - 1).where(old > 0)
        return int((growth.drop(zone.name) > max(LEAST_GROWTH, growth[zone.name] / 3)).sum())


def cause_of(zone: ZoneFlow, rise: Rise, neighbours: Neighbours) -> Cause:
    before, after = _sides(zone, rise)
    old, new = (typical_hours(zone.nights, zone.course.days[side]) for side in (before, after))
    night = float(zone.course.values[after].mean() - zone.course.values[before].mean())
    by_day, shape = (new - old)[zone.nights.night_hours :], shape_of_change(old, new)
    along = neighbours.rose_too(zone, before, after)
    many = along >= max(2, MANY * (neighbours.count - 1))
    season = f" {count(along, 'other zone')} rose too, so it may be the season." * many
    if giver := neighbours.giver(zone, rise):
        return Cause(
            TRANSFER, f"'{giver}' fell by as much on the same night, so a valve between them may be open."
        )
    if np.isnan(by_day).all():
        return Cause(LEAK, f"The day was not read, so nothing tells it from use.{season}")
    day = float(np.nanmean(by_day))
    told = f"The night rose by {f'{number(night, 2)} {zone.unit}'.strip()}, and the day "
    told += f"{'rose' if day >= 0 else 'fell'} by {number(abs(day), 2)}"
    if shape == SCALED and not many:
        share = np.nanmean(new) / np.nanmean(old) - 1
        return Cause(
            METER,
            f"Every hour rose by about {share:.0%}, as when a meter's gain changes. Check the meter first.",
        )
    if day > (BY_DAY_WITH_OTHERS if many else BY_DAY) * night:
        return Cause(USE, f"{told}, as with garden watering or a new customer.{season}")
    if day < BY_NIGHT * night:
        return Cause(USE, f"{told}, as when water is used at night alone.{season}")
    if day < DOUBTFUL * night:
        return Cause(
            LEAK, f"{told}. A leak would add more by day, so it may be use at night.{season}", doubtful=True
        )
    return Cause(LEAK, f"{told}, as with a leak.{season}")


def _sides(zone: ZoneFlow, rise: Rise) -> tuple[Ints, Ints]:
    """The nights before it, and those on which it had its size."""
    edges = [edge for edge in zone.course.edges if rise.sudden and edge < rise.start]
    grown = rise.start + np.flatnonzero(rise.excess[rise.start :] >= 0.8 * rise.size)
    if rise.sudden:
        grown = grown[grown < min(edge for edge in zone.course.edges if edge > rise.start)]
    return np.arange(max([0, rise.start - SIDE, *edges]), rise.start), grown[
        : SIDE * (1 if rise.sudden else 2)
    ]


def _lasting_falls(zone: ZoneFlow) -> Iterator[tuple[pd.Timestamp, float]]:
    """The date and the volume an hour of each clear fall, unless it only ends a brief rise."""
    ended = [rise.stop for rise in zone.rises if rise.stop is not None and rise.stop - rise.start < SIDE]
    for night, (size, error) in steps_of(zone.course).items():
        if -size > CLEAR * error and night not in ended:
            yield zone.dates[night], -size * zone.volume_an_hour
