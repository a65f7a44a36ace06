"""Each sensor's total or mean by calendar month, with how much of it is an estimate."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from automts.cleaning.accounts import measure_of, weights_of
from automts.cleaning.delivery import as_consumption
from automts.cleaning.value_flags import flags_of
from automts.core.marks import Mark
from automts.files.writers.workbook import MONTHLY_COLUMNS
from automts.state.traces import Trace


def monthly_totals(traces: Iterable[Trace]) -> pd.DataFrame:
    """`traces` are on their grids, so the totals do not depend on the granularity delivered."""
    return pd.concat(map(_months, traces), ignore_index=True)[MONTHLY_COLUMNS]


def _months(trace: Trace) -> pd.DataFrame:
    measure, unit, per_value = measure_of(trace)
    values, estimated = trace.cleaned, trace.estimated
    corrected = ~estimated & (flags_of(trace) == Mark.CORRECTED)
    if trace.cumulative:  # a step's use rests on the readings at both its ends
        values, estimated = as_consumption(trace).cleaned, estimated | np.append(estimated[1:], True)
        corrected = ~estimated & (corrected | np.append(corrected[1:], False))
    rows = trace.shown & ~np.isnan(values)
    weights = weights_of(trace)
    size = weights * (np.abs(values) if measure == "total" else 1)
    parts: dict[str, np.ndarray] = {
        "value": values * weights * per_value,
        "size": size,
        "seconds": trace.seconds,
    }
    parts |= {"estimated": estimated, "corrected": corrected}
    parts |= {f"{part} size": size * parts[part] for part in ("estimated", "corrected")}
    months = trace.index.tz_localize(None).to_period("M")
    every = months[trace.shown].unique()
    groups = pd.DataFrame(parts)[rows].groupby(months[rows])
    sums, counts = groups.sum().reindex(every), groups.size().reindex(every, fill_value=0)
    edges = [
        times.tz_localize(trace.index.tz, ambiguous=True, nonexistent="shift_forward")
        for times in (every.to_timestamp(), (every + 1).to_timestamp())
    ]

    def percentage(part: str) -> pd.Series:
        """A total of zero has no shares, so its values are counted instead."""
        return (
            100 * (sums[f"{part} size"] / sums["size"]).where(sums["size"] > 0, sums[part] / counts)
        ).round(2)

    return pd.DataFrame(
        {
            "month": every.strftime("%Y-%m"),
            "sensor": trace.name,
            "measure": measure,
            "unit": unit,
            "value": sums["value"] if measure == "total" else sums["value"] / sums["size"],
            "estimated (%)": percentage("estimated"),
            "corrected (%)": percentage("corrected"),
            "month covered (%)": (100 * sums["seconds"].fillna(0) / (edges[1] - edges[0]).total_seconds())
            .clip(0, 100)
            .round(2),
        }
    )
