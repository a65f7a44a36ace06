"""What the user decided about the flags."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from automts.arrays import Ints
from automts.errors import InputError, require_one_of
from automts.traces import Reason, Trace
from automts.wording import moment


@dataclass(frozen=True)
class Decisions:
    """`keep` has, for each sensor, the times of readings that stay as they are even if flagged."""

    keep: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def keeping(
        cls, keep: Iterable[Any] | pd.DataFrame | Mapping[str, Any], sensors: Collection[str]
    ) -> Decisions:
        """From (time, sensor) pairs, a table with those two columns, or times by sensor."""
        if isinstance(keep, Mapping):
            return cls(keep)
        if isinstance(keep, pd.DataFrame):
            if not {"time", "sensor"} <= set(keep):
                raise InputError("The table of readings to keep needs the columns time and sensor.")
            keep = zip(keep["time"], keep["sensor"], strict=True)
        times = defaultdict(list)
        for pair in keep:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise InputError(f"A reading to keep is a pair (time, sensor), not {pair!r}.")
            time, sensor = pair[::-1] if isinstance(pair[0], str) and pair[0] in sensors else pair
            times[str(sensor)].append(time)
        return cls(times)

    def apply(self, trace: Trace) -> Trace:
        """The trace itself, if nothing in it changes."""
        kept = rows_at(trace, self.keep.get(trace.name, ()))
        kept = kept[trace.flagged[kept]]
        if not len(kept):
            return trace
        reason = trace.reason.copy()
        reason[kept] = Reason.NONE
        return replace(trace, reason=reason)

    def check(self, sensors: Collection[str]) -> None:
        for sensor in self.keep:
            require_one_of("sensor", sensor, sensors)


def rows_at(trace: Trace, times: Any) -> Ints:
    """Times without a zone are wall-clock times; in the repeated autumn hour they name both readings."""
    try:
        wanted = [pd.Timestamp(time) for time in times]
    except (TypeError, ValueError) as error:
        raise InputError(f"A time given for '{trace.name}' cannot be read: {error}.") from None
    # A spike that was taken out of an average is listed under its own time.
    listed = trace.index.append(pd.DatetimeIndex(trace.discarded["time"]))
    rows = np.concatenate([np.arange(len(trace.index)), trace.discarded["row"]])
    found = np.zeros(len(listed), dtype=bool)
    for zoned in (False, True):
        known = listed.tz_convert("UTC") if zoned and listed.tz else listed.tz_localize(None)
        asked = [time for time in wanted if (time.tz is not None) == zoned]
        named = pd.DatetimeIndex(
            [t.tz_convert("UTC") if known.tz else t.tz_localize(None) for t in asked], tz=known.tz
        )
        if len(absent := np.flatnonzero(~named.isin(known))):
            raise InputError(f"'{trace.name}' has no reading at {moment(asked[absent[0]])}.")
        found |= known.isin(named)
    return np.unique(rows[found])
