"""What a download will hold, for the user to read first."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.cleaning.delivery import as_delivered
from automts.cleaning.flagging import crowding_warnings
from automts.server.review import Review, SensorReview
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.formatting import listing

_FLAG = re.compile(r" \(--[a-z-]+(?: [a-z]+)?\)")
_UNITS_FLAG = "--true-units corrects"


@dataclass(frozen=True, eq=False)
class Outcome:
    frame: pd.DataFrame
    changes: int
    sensors: pd.DataFrame  # the result's summary, with `events` and `unreviewed`
    warnings: list[str]

    @classmethod
    def of(cls, review: Review) -> Outcome:
        result, sensors = review.result(), [review.sensor(name) for name in review.sensors]
        table = result.summary.assign(
            events=[len(sensor.events) for sensor in sensors], unreviewed=list(map(_unreviewed, sensors))
        )
        warnings = [note for note in result.notes if note not in review.findings.notes]
        warnings += crowding_warnings(sensor.trace for sensor in sensors)
        if silent := [s.trace.name for s in sensors if _has_gaps_without_rows(s.trace, review.settings)]:
            warnings.append(
                f"The gaps of {listing(silent)} get no rows, since uneven readings keep their own times. "
                'For the fills that the plot shows, set Uneven readings to "On a regular grid".'
            )
        return cls(result.frame, len(result.changes), table, list(map(without_flags, warnings)))

    @property
    def left_empty(self) -> int:
        """Before any aggregation. A time at which no reading was due does not count."""
        return int(self.sensors["left_empty"].sum())


def without_flags(note: str) -> str:
    """The library's notes name flags of the command line, which a page does not have."""
    return _FLAG.sub("", note).replace(_UNITS_FLAG, "a new Evaluate corrects")


def _has_gaps_without_rows(trace: Trace, settings: Settings) -> bool:
    if trace.recorded is None or trace.profile.missing_rows == "not-expected":
        return False
    filled = trace.shown & (trace.reason == Reason.MISSING) & ~np.isnan(trace.cleaned)
    return bool(filled.any()) and as_delivered(trace, settings).clock is not trace.clock


def _unreviewed(sensor: SensorReview) -> int:
    """Events with a reading that neither the user nor the log has settled."""
    rows = np.flatnonzero(sensor.found.listed & sensor.found.shown & ~sensor.settled)
    first, last = sensor.events["first"], sensor.events["last"]
    return int((rows.searchsorted(first) < rows.searchsorted(last, "right")).sum())
