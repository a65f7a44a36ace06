"""One word for each delivered value: measured, corrected, estimated, kept or missing."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.core.marks import MARK_NAMES, Mark, Marks
from automts.preparation.granularity import coarsen
from automts.state.traces import RECODED, Reason, Trace


def flags_of(trace: Trace) -> Marks:
    """The worse of what the file said about a value and what the cleaning did to it."""
    rows = np.arange(len(trace.raw))
    corrected = np.isin(trace.reason, (Reason.CORRECTED, Reason.DRIFT))
    estimated = ~corrected & (trace.reason != Reason.NONE)
    if trace.recorded is not None:
        # A resampled step is corrected if it lost a reading, and estimated if it has none left.
        lost = trace.discarded[~trace.discarded["reason"].isin(("duplicate", RECODED))]
        spared = lost.index.isin(trace.spikes.index) & ~trace.flagged[lost["row"].to_numpy(dtype=int)]
        lost = lost[~spared]
        left = np.isin(rows, trace.recorded["row"][~trace.recorded["time"].isin(lost["time"])])
        corrected |= np.isin(rows, lost["row"])
        estimated = (estimated & ~(trace.flagged & np.isin(rows, trace.spikes["row"]))) | ~left
    flags = np.select(
        [np.isnan(trace.cleaned), estimated, corrected, trace.listed],
        [Mark.MISSING, Mark.ESTIMATED, Mark.CORRECTED, Mark.KEPT],
    ).astype(np.int8)
    return flags if trace.marks is None else np.maximum(flags, np.minimum(trace.marks, Mark.ESTIMATED))


def coarsen_flags(flags: pd.Series, period: pd.Timedelta, how: str) -> pd.Series:
    """A period takes the worst flag of its values. One that has a value in spite of a gap is an estimate."""
    return coarsen(flags.clip(upper=Mark.ESTIMATED), period, "first" if how == "first" else "max")


def flag_words(flags: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    codes = np.where(frame.isna(), Mark.MISSING, flags.to_numpy()).astype(np.int8)
    return pd.DataFrame(MARK_NAMES[codes], frame.index, frame.columns, dtype="str")


def with_flags(frame: pd.DataFrame, flags: pd.DataFrame) -> pd.DataFrame:
    """Each sensor, and then its flag under a title that the reader pairs with it."""
    columns: dict[str, pd.Series] = {}
    for name in frame:
        title, copy = f"{name} flag", 1
        while title in frame:
            copy += 1
            title = f"{name} flag ({copy})"
        columns |= {name: frame[name], title: flags[name]}
    return pd.DataFrame(columns)
