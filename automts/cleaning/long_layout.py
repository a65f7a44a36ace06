"""The delivered table with a row for each value, as databases take it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.cleaning.cleaned import CleanedRecord
from automts.cleaning.delivery import delivered_column
from automts.utils.arrays import Mask


def long_table(cleaned: CleanedRecord, time_title: str) -> tuple[pd.DataFrame, Mask]:
    """The table in order of time, and its changed cells. A gap has a row; a time with no value due has none."""
    settings, frame = cleaned.findings.settings, cleaned.frame
    own = [delivered_column(trace, settings).index for trace in cleaned.delivered.values()]
    rows, columns = np.nonzero(np.column_stack([frame.index.isin(times) for times in own]))
    table = pd.DataFrame({"sensor": frame.columns[columns], "value": frame.to_numpy()[rows, columns]})
    if settings.flags:
        table["flag"] = cleaned.flags.to_numpy()[rows, columns]
    table.insert(0, "time" if time_title in table else time_title, frame.index[rows])
    marked = np.zeros(table.shape, bool)
    marked[:, 2] = cleaned.changed.to_numpy()[rows, columns]
    return table, marked
