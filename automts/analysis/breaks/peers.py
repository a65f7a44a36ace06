"""What the other flow meters of a record did: weather and holidays move them all."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from automts.analysis.breaks.daily import daily_of
from automts.analysis.breaks.relations import Relations
from automts.analysis.sensors import Sensors
from automts.errors import InputError

FEWEST_PEERS = 3  # so that one with a break of its own cannot carry the median


class Peers:
    def __init__(self, whole_record: Callable[[], Sensors]) -> None:
        self._whole_record = whole_record

    def ratio(self, name: str, before: pd.DatetimeIndex, after: pd.DatetimeIndex) -> float:
        """The median of the other meters' level after over their level before. 1 if too few were read."""
        if name not in self._flows:
            return 1.0
        others = self._flows.drop(columns=name)
        sides = [others.reindex(dates) for dates in (before, after)]
        first, second = (side.mean().where(side.notna().mean() >= 0.5) for side in sides)
        ratios = (second / first)[(first > 0) & (second > 0)]
        return float(np.median(ratios)) if len(ratios) >= FEWEST_PEERS else 1.0

    @cached_property
    def relations(self) -> Relations:
        return Relations(self._record)

    @cached_property
    def _record(self) -> Sensors:
        return self._whole_record()

    @cached_property
    def _flows(self) -> pd.DataFrame:
        flows = {}
        for name, sensor in self._record.by_name.items():
            if sensor.is_flow:
                with contextlib.suppress(InputError):
                    daily = daily_of(sensor)
                    flows[name] = pd.Series(daily.values, daily.dates)
        return pd.DataFrame(flows)
