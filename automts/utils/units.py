"""What a sensor's name and unit say about its values, so that a flow can become a volume."""

from __future__ import annotations

import functools
import re

import pandas as pd

_PER = r"(?:/|\b(?:per|por|par|pro)\s+|(?:(?<=m[3³])|(?<=\bl)|(?<=_l))_|(?<=m[3³])|(?<=[_(\[]l)(?=[sh]\b))"
_RATES = {
    "second": (1, rf"{_PER}\s*s(?:e[cgk]|econd[eo]?|egundo|ekunde)?\b|\b(?:lps|cfs|cms)\b"),
    "minute": (60, rf"{_PER}\s*min(?:ut[eo]|uut)?\b|\b(?:lpm|gpm)\b"),
    "hour": (3_600, rf"{_PER}\s*(?:h|hr|hour|hora|heure|ora|std|stunde|uur)\b|\b(?:lph|gph)\b"),
    "day": (86_400, rf"{_PER}\s*(?:d|day|d[ií]a|j|jour|giorno|tag|dag)\b|\b(?:mgd|mld|gpd)\b"),
}
_SHORT_RATES = {
    **dict.fromkeys(("lps", "lpm", "lph"), "L"),
    **dict.fromkeys(("gpm", "gph", "gpd"), "gal"),
    "cfs": "ft3",
    "cms": "m3",
    "mgd": "million gal",
    "mld": "ML",
}
CUBIC_METRE = "m³"
CUBIC_METRES_PER_UNIT = {CUBIC_METRE: 1.0, "ML": 1_000.0, "L": 0.001}
# Each unit as it appears within a sensor's label, and as it is written on its own.
# Capitals matter: ML is a million litres, and mL a thousandth of one. Gallons differ by country, so are left out.
_VOLUMES = {
    CUBIC_METRE: (r"(?i)(?<![a-z])m\^?[3³](?!\d)|\bcms\b", r"(?i)m\^?[3³]|cubic met(re|er)s"),
    "ML": (r"\bM[Ll]\b|\bMLD\b", r"M[Ll]|(?i:megalit(re|er)s)"),
    "L": (
        r"(?i)(?<![a-z/])l(?:/|_[shd]\b|ps\b|pm\b|ph\b)|[(\[_]l(?:[)\]]|[sh]\b|\s*$)|\blit(?:re|er)s?\b",
        r"(?i)l|lit(re|er)s",
    ),
}
_SCALED = r"(?i)10(0+|\^?[36³⁶])\s*(m\^?[3³]|l\b)|[x×*]\s*10|thousand|million"
_PER_SOMETHING = r"(?i)(?<![a-z])(?:m\^?[3³]|m?l|lit(?:re|er)s?)\s*/|\bper\b"
_OTHER_UNIT = r"(?i)[(\[](?:m|bar|psi|kpa|%|°[cf]|ntu)[)\]]|\b[mµu]g/l\b|s/cm\b|\bppm\b"
_POWER_UNIT = (
    r"(?i)(?<![a-z])(?:[km]w|kva|kvar|hz|rpm)(?![a-z]|-?\d)|[(\[](?:w|watts?|va|hp|m?v|ma|volts?|amps?)[)\]]"
)
_PER_ANOTHER = r"(?i)(?:/|\bper )\s*(?:m\^?[23²³]|[km]?wh|k?gal|m?l|kg|cap\w*|pe|person|head)(?![a-z])"
# "m" is no pressure here, since it may be a level or a head above some datum.
_SIZES = {
    "pressure": {"pa": 1, "hpa": 100, "mbar": 100, "kpa": 1e3, "bar": 1e5, "psi": 6_894.757_293_168}
    | dict.fromkeys(("mh2o", "mca", "mws"), 9_806.65),
    "length": {"mm": 0.001, "cm": 0.01, "m": 1, "in": 0.0254, "ft": 0.3048},
    "flow": {"cfs": 0.3048**3, "ft3/s": 0.3048**3},
}
_FURTHER_UNITS = r"(?i)cm|ft|mbar|hpa|mca|mh2o|mws|kgal|ccf"


def rate_unit(label: str) -> tuple[str, pd.Timedelta]:
    """From a sensor's name and unit, such as "Inflow (L/s)". A rate is per hour unless they say otherwise."""
    for name, (seconds, pattern) in _RATES.items():
        if re.search(pattern, label, re.IGNORECASE):
            return name, pd.Timedelta(seconds=seconds)
    return "hour", pd.Timedelta(hours=1)


@functools.lru_cache(maxsize=4096)
def states_a_rate(label: str) -> bool:
    return any(re.search(pattern, label, re.IGNORECASE) for _, pattern in _RATES.values())


def unit_in_name(name: str) -> str:
    """What a name ends with in brackets: "L/s" for "Inflow (L/s)". A bare number there is no unit."""
    found = re.search(r"[(\[]\s*(?!\d+[)\]])([^\s()\[\]]{1,8})\s*[)\]]\s*$", name)
    return found[1] if found else ""


def known_unit_in_name(name: str) -> str:
    """The same, if it is known as a unit. Brackets may also hold a place, as in "Flow (north)"."""
    unit = unit_in_name(name)
    known = states_a_rate(unit) or total_unit(f"({unit})") or states_another_unit(f"({unit})")
    return unit if known or re.fullmatch(_FURTHER_UNITS, unit) else ""


def name_stem(name: str) -> str:
    """The name without its unit, its capitals or its spare spaces."""
    bare = re.sub(r"[(\[][^(\[]*$", "", name) if known_unit_in_name(name) else name
    return " ".join(bare.casefold().split())


def units_clash(one: str, other: str) -> bool:
    """Whether both are stated, and differ by more than their spelling."""
    return bool(one and other) and _spelling(one) != _spelling(other)


def conversion(unit: str, wanted: str) -> float | None:
    """The factor from one unit to another: 1 if either is not stated, and None if it is not surely known."""
    if not units_clash(unit, wanted):
        return 1.0
    (kind, size), (other_kind, other_size) = _size(unit), _size(wanted)
    return size / other_size if kind and kind == other_kind else None


def _size(unit: str) -> tuple[str, float]:
    """What the unit measures, and its size in SI units."""
    if (volume := volume_unit(f"({unit})")) and unit.count("/") < 2 and not states_a_ratio(unit):
        if states_a_rate(f"({unit})"):
            return "flow", volume[1] / rate_unit(f"({unit})")[1].total_seconds()
        return "volume", volume[1]
    spelt = _spelling(unit)
    return next(((kind, sizes[spelt]) for kind, sizes in _SIZES.items() if spelt in sizes), ("", 1.0))


def _spelling(unit: str) -> str:
    """Capitals matter only in a prefix: ML is not mL."""
    plain = re.sub(r"[\s^()\[\]]", "", unit).replace("³", "3").replace("²", "2").replace("º", "°")
    plain = re.sub(r"^M(?=[LlW])", "mega", plain).casefold()
    return re.sub(r"/hr$", "/h", re.sub(r"/sec$|(?<=^l)ps$", "/s", plain))


def total_unit(label: str) -> str:
    """The unit of a sensor's total: "L" for "Inflow (L/s)" and for "Use (L)". Empty if the label does not say."""
    if short := re.search(rf"(?i)\b({'|'.join(_SHORT_RATES)})\b", label):
        return _SHORT_RATES[short[1].lower()]
    if volume := volume_unit(label):
        return volume[0]
    named = re.search(r"(?i)(?<![a-z])(mm|in(?=\W*$|/)|[km]?wh|gal|ft3|dl)(?![a-z])", label)
    return named[1] if named else ""


def shown_total_unit(label: str) -> tuple[str, float]:
    """The unit in which a total is shown, cubic metres for any volume, and how many of it the label's own is."""
    volume = volume_unit(label)
    return (CUBIC_METRE, volume[1]) if volume else (total_unit(label), 1.0)


def integral_name(name: str, unit: str) -> str:
    """The name of a rate's total: "Inflow (L/s)" becomes "Inflow (L)"."""
    short = rf"(?i)\b(?:{'|'.join(_SHORT_RATES)})\b"
    renamed = re.sub(short, lambda match: _SHORT_RATES[match[0].lower()], name)
    for _, pattern in _RATES.values():
        renamed = re.sub(rf"(?i)\s*(?:{pattern})", "", renamed)
    return renamed if renamed != name else f"{name} ({total_unit(unit) or 'total'})"


def volume_name(name: str, unit: str) -> str:
    """The name of a flow's volume: "Inflow (L/s)" becomes "Inflow (m³)"."""
    if not volume_unit(f"{name} {unit}"):
        return integral_name(name, unit)
    if states_a_rate(unit_in_name(name)):
        name = re.sub(r"\s*[(\[][^(\[]*$", "", name)
    return f"Volume of {name} ({CUBIC_METRE})" if states_a_rate(name) else f"{name} ({CUBIC_METRE})"


def volume_unit(label: str) -> tuple[str, float] | None:
    """The unit of volume that a label names, and how many cubic metres it is.

    None also if the label says more than is understood, as "1000 m3/d" and "m3/month" do.
    """
    if re.search(_SCALED, label) or (re.search(_PER_SOMETHING, label) and not states_a_rate(label)):
        return None
    unit = next((unit for unit, (in_label, _) in _VOLUMES.items() if re.search(in_label, label)), None)
    return (unit, CUBIC_METRES_PER_UNIT[unit]) if unit else None


def volume_symbol(text: str) -> str:
    """The symbol of a volume unit written on its own: "megalitres per year" is ML. Other text is returned as it is."""
    bare = re.sub(r"(?i)\s*(/|per )\s*(year|yr|y|a|annum)$", "", text.strip())
    return next((unit for unit, (_, alone) in _VOLUMES.items() if re.fullmatch(alone, bare)), text.strip())


def states_another_unit(label: str) -> bool:
    """Whether the label has a unit that no flow has, such as "(m)", "mg/L" or "kW"."""
    return bool(re.search(_OTHER_UNIT, label) or re.search(_POWER_UNIT, label))


def states_a_ratio(label: str) -> bool:
    """Whether it is one thing per another, such as a price or the energy for a cubic metre."""
    return bool(re.search(_PER_ANOTHER, label))
