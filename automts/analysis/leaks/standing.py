"""Where a zone stands now: its night flow, the lowest that it has held in a like season, and its running leaks."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.analysis.leaks.allowances import Allowances
from automts.analysis.leaks.causes import LEAK, METER, TRANSFER, USE, Cause
from automts.analysis.leaks.rises import Rise
from automts.analysis.leaks.zone import ZoneFlow

LATEST = 7  # nights that make "now"
HELD = 28  # nights for which a level must last, or a quarter of a short record
LIKE_USE = 0.87  # of the present use by day, from which a season is like this one or busier
SAME_DATES = 30  # days either side, in an earlier year


@dataclass(frozen=True, eq=False)
class Standing:
    zone: ZoneFlow
    causes: list[Cause]  # of each rise
    allowances: Allowances
    now: float
    lowest: float
    lowest_on: pd.Timestamp

    @classmethod
    def of(cls, zone: ZoneFlow, causes: list[Cause], allowances: Allowances) -> Standing:
        course = zone.course
        latest = slice(max(course.edges[-2], len(course.days) - LATEST), None)
        now = float((course.level[-1] + np.median(course.values[latest])) / 2)
        width = max(LATEST, min(HELD, len(course.days) // 4))
        held = pd.Series(course.values).rolling(width).median()
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # no daytime reading
            by_day = np.nanmean(zone.nights.hourly[course.days], axis=1) - course.values
        # The season is told by the use, which holds in any climate and needs no second year.
        use = pd.Series(by_day).rolling(width, min_periods=1).median()
        away = (course.days[-1] - course.days + SAME_DATES) % 365.25
        like = ~(use < use.iloc[-1] - (1 - LIKE_USE) * abs(use.iloc[-1])) | (
            (away <= 2 * SAME_DATES) & (course.days[-1] - course.days > 300) & (use > use.iloc[-1] / 2)
        )
        night = int(held.where(like).idxmin())
        return cls(
            zone, causes, allowances, now, min(now, float(held[night])), zone.dates[night - width // 2]
        )

    def running(self, *kinds: str) -> Sequence[tuple[Rise, Cause]]:
        pairs = zip(self.zone.rises, self.causes, strict=True)
        return [(rise, cause) for rise, cause in pairs if rise.stop is None and cause.likely in kinds]

    @property
    def recoverable(self) -> float:
        """Use, a transfer or a meter's error is no water to recover. A running leak is, whatever the season."""
        leaking, other = (
            sum(rise.excess[-1] for rise, _ in self.running(*kinds))
            for kinds in ([LEAK], [TRANSFER, METER, USE])
        )
        return round(float(max(0, min(self.now, max(self.now - max(self.lowest, 0) - other, leaking)))), 10)

    @property
    def volume_a_day(self) -> float:
        """Of a night flow of 1."""
        return float(np.median(self.allowances.factor[-HELD:])) * self.zone.volume_an_hour

    @property
    def worth_a_visit(self) -> bool:
        """A leak runs, or the night flow stands clearly above its lowest."""
        return bool(self.running(LEAK)) or self.recoverable > max(
            3 * self.zone.course.noise[-1], 0.1 * abs(self.lowest)
        )
