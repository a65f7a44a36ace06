"""What a download will hold, for the user to read first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from automts.api.result import cleaned_record
from automts.cleaning.cleaned import CleanedRecord
from automts.cleaning.delivery import aggregate_of, as_delivered, delivered_column
from automts.cleaning.file_totals import adds_up
from automts.cleaning.flagging import crowding_warnings
from automts.files.layouts.overlaps import disagreements
from automts.server.views.review import Review, SensorReview
from automts.server.wording import for_page
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.formatting import listing


@dataclass(frozen=True, eq=False)
class Outcome:
    frame: pd.DataFrame
    changes: int
    sensors: pd.DataFrame  # the result's summary, with `events`, `unreviewed` and what `_in_the_file` gives
    warnings: list[str]

    @classmethod
    def of(cls, review: Review) -> Outcome:
        result, sensors = review.result(), [review.sensor(name) for name in review.sensors]
        counts = {own.found.name: (len(own.events), _unreviewed(own)) for own in sensors}
        table = _in_the_file(cleaned_record(result)).merge(result.summary, on="sensor")
        table[["events", "unreviewed"]] = [counts.get(name, (0, 0)) for name in table["sensor"]]
        warnings = disagreements(result.notes) + [
            n for n in result.notes if n not in review.findings.notes and not n.startswith("The zone ")
        ]
        warnings += crowding_warnings(sensor.trace for sensor in sensors)
        if silent := [s.trace.name for s in sensors if _has_gaps_without_rows(s.trace, review.settings)]:
            warnings.append(
                f"The gaps of {listing(silent)} get no rows, since uneven readings keep their own times. "
                'For the fills that the plot shows, set Uneven readings to "On a regular grid".'
            )
        return cls(result.frame, len(result.changes), table, list(map(for_page, warnings)))

    @property
    def left_empty(self) -> int:
        """Cells of the table. A time at which no reading was due does not count."""
        return int(self.sensors["empty_cells"].sum())


def _in_the_file(cleaned: CleanedRecord) -> pd.DataFrame:
    """Each column's title, its empty cells, and the sum or the mean that a spreadsheet will show for it."""
    settings, rows = cleaned.findings.settings, []
    for trace in cleaned.delivered.values():
        column = delivered_column(trace, settings)
        summed = adds_up(trace, settings) or (settings.granularity and aggregate_of(trace, settings) == "sum")
        statistic = "sum" if summed else "mean"
        rows.append((int(column.isna().sum()), statistic, column.agg(statistic)))
    return pd.DataFrame(rows, columns=["empty_cells", "statistic", "in_file"]).assign(
        column=list(cleaned.frame), sensor=list(cleaned.delivered)
    )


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
