"""What examining a record found, before the user has decided anything."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import pandas as pd

from automts.record import Dialect
from automts.settings import Settings
from automts.traces import Trace

FLAG_COLUMNS = ["time", "sensor", "value", "expected", "score", "reason"]


@dataclass(frozen=True, eq=False)
class Findings:
    """Each trace is cleaned as if every flag were removed. `pipeline.finish` applies the user's decisions."""

    settings: Settings
    traces: dict[str, Trace]
    evaluation: pd.DataFrame
    notes: list[str]
    dialect: Dialect

    @functools.cached_property
    def flags(self) -> pd.DataFrame:
        """A row for each outlier or stuck reading in the output, by sensor and then by time."""
        return pd.concat([_flags(trace) for trace in self.traces.values()], ignore_index=True)


def _flags(trace: Trace) -> pd.DataFrame:
    rows = trace.flagged & trace.shown
    columns = (trace.index[rows], trace.name, trace.raw[rows], trace.expected[rows], trace.score[rows])
    return pd.DataFrame(dict(zip(FLAG_COLUMNS, (*columns, trace.reason_names(rows)), strict=True)))
