"""What cleaning did to each sensor, as the report and the command line tell it."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from automts.state.changes import REASONS
from automts.utils.formatting import MISSING, number, percent

ACCOUNT_HINT = (
    "Removed, corrected and filled are what each did to the total or the mean. "
    "Estimated is the share of the cleaned values that were filled."
)
IMPLIED_HINT = "Implied are missing rows that the profile takes as zero or unchanged. They are no estimates."
_DIGITS = 5


def accounts_as_text(summary: pd.DataFrame) -> pd.DataFrame:
    """By sensor. A row adds up from left to right."""
    rows = {row["sensor"]: _in_words(row) for row in summary.to_dict("records")}
    return pd.DataFrame.from_dict(rows, orient="index")


def change_counts(summary: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
    """By sensor, for each reason that has any. Implied rows are told apart from gaps."""
    counts = summary.set_index("sensor")[REASONS]
    is_implied = (changes["reason"] == "missing") & changes["method"].isin(("zero", "unchanged"))
    implied = changes["sensor"][is_implied].value_counts().reindex(counts.index, fill_value=0)
    counts = counts.assign(missing=counts["missing"] - implied, implied=implied)
    return counts.loc[:, counts.any()].rename(columns={"drift": "corrected"})


def _in_words(row: dict[Any, Any]) -> dict[str, str]:
    size = max((abs(row[end]) for end in ("before", "after") if math.isfinite(row[end])), default=0)
    decimals = max(0, _DIGITS - 1 - math.floor(math.log10(size or 1)))

    def amount(value: float) -> str:
        if not math.isfinite(value) or abs(value) >= 1e15 or decimals > 9:
            return number(value)
        return f"{round(value, decimals) + 0.0:,.{decimals}f}"

    def effect(value: float) -> str:
        return "0" if round(value, decimals) == 0 else "+" * (value > 0) + amount(value)

    return {
        "Measure": f"{row['measure']} {row['unit']}".strip(),
        "Before": amount(row["before"]),
        "Removed": effect(-row["removed"]),
        "Corrected": effect(row["corrected"]),
        "Filled": effect(row["filled"]),
        "After": amount(row["after"]),
        "Estimated": MISSING if math.isnan(row["after"]) else percent(row["estimated"]),
    }
