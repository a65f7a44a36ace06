"""The unit of time in a rate, which turns a flow into a volume."""

from __future__ import annotations

import re

import pandas as pd

_PER = r"(?:/|\bper\s+|(?:m3|m³|\bl|_l)_)"
_RATES = {
    "second": (1, rf"{_PER}\s*s(?:ec|econd)?\b|\b(?:lps|cfs|cms)\b"),
    "minute": (60, rf"{_PER}\s*min(?:ute)?\b|\b(?:lpm|gpm)\b"),
    "hour": (3_600, rf"{_PER}\s*h(?:r|our)?\b|\b(?:lph|gph)\b"),
    "day": (86_400, rf"{_PER}\s*d(?:ay)?\b|\b(?:mgd|mld|gpd)\b"),
}
# Capitals matter: ML is a million litres, and mL a thousandth of one. Gallons differ by country, so are left out.
_VOLUMES = {
    "m³": (1.0, r"(?i)(?<![a-z])m\^?[3³](?!\d)|\bcms\b"),
    "ML": (1_000.0, r"\bM[Ll]\b|\bMLD\b"),
    "L": (0.001, r"(?i)(?<![a-z/])l(?:/|_[shd]\b|ps\b|pm\b|ph\b)|[(\[]l[)\]]|\blit(?:re|er)s?\b"),
}


def rate_unit(label: str) -> tuple[str, pd.Timedelta]:
    """From a sensor's name and unit, such as "Inflow (L/s)". A rate is per hour unless they say otherwise."""
    for name, (seconds, pattern) in _RATES.items():
        if re.search(pattern, label, re.IGNORECASE):
            return name, pd.Timedelta(seconds=seconds)
    return "hour", pd.Timedelta(hours=1)


def states_a_rate(label: str) -> bool:
    return any(re.search(pattern, label, re.IGNORECASE) for _, pattern in _RATES.values())


def volume_unit(label: str) -> tuple[str, float] | None:
    """The unit of volume that a label names, and how many cubic metres it is."""
    return next(
        ((name, size) for name, (size, pattern) in _VOLUMES.items() if re.search(pattern, label)), None
    )
