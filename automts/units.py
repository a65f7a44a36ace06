"""The unit of time in a rate, which turns a flow into a volume."""

from __future__ import annotations

import re

import pandas as pd

_PER = r"(?:/|\bper\s+|(?:m3|m³|\bl|_l)_)"
_RATES = {
    "second": (1, rf"{_PER}\s*s(?:ec|econd)?\b|\b(?:lps|cfs|cms)\b"),
    "minute": (60, rf"{_PER}\s*min(?:ute)?\b|\b(?:lpm|gpm)\b"),
    "day": (86_400, rf"{_PER}\s*d(?:ay)?\b|\b(?:mgd|mld|gpd)\b"),
}


def rate_unit(label: str) -> tuple[str, pd.Timedelta]:
    """From a sensor's name and unit, such as "Inflow (L/s)". A rate is per hour unless they say otherwise."""
    for name, (seconds, pattern) in _RATES.items():
        if re.search(pattern, label, re.IGNORECASE):
            return name, pd.Timedelta(seconds=seconds)
    return "hour", pd.Timedelta(hours=1)
