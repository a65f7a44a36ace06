"""What the fields around the rows of an XML document declare: a series' name, unit, time zone and spacing.

Fields are known by the ends of their dotted names, in the words of PI-XML, WaterML and their like.
"""

from __future__ import annotations

import functools
import html
import itertools
import re
from collections import defaultdict
from collections.abc import Sequence

from automts.files.formats.series import MISSING_CODE, Fields, Series, first_time, is_reading, numbered

MOST_FIELDS = 100  # that are kept around one series
ROW_TAG = "tag of the rows"


def _endings(*alternatives: str) -> list[re.Pattern[str]]:
    """In the order of preference."""
    return [re.compile(rf"(?i)(?:^|\.)(?:{ending})$") for ending in alternatives]


_OWN = r"^[^.]+\.(?:header\.)?"  # of an enclosing element itself
_PLACE = r"(?:location|site|station)"
_SITE = _endings(
    "featureOfInterest",
    r"featureOfInterest\.\w+\.(?:name|identifier)",
    r"featureOfInterest\.\w+\.gmlId",
    rf"{_PLACE}[._]?(?:id|code|no|number)",
    rf"{_PLACE}(?:[._]?name)?",
)
_QUANTITY = _endings(
    r"variable[._]?name",
    r"parameter[._]?id",
    "observedProperty",
    rf"{_OWN}(?:(?!station|site|location|file|user)\w*name|label|title|tag|sensor|parameter|variable|channel)",
    rf"{_OWN}id",
    rf"{_OWN}gmlId",
)
_UNIT = _endings("units?Abbreviation", "uom", "units?", "unitCode", "unitName")
_OTHER_UNIT = re.compile(r"(?i)time(?:step|scale|support)|offset|elevation|vertical")
_ZONE = _endings("daylightSavingObservingTimeZone", r"(?:default)?TimeZone\.zoneOffset", r"time_?zone")
BASE_TIME, SPACING, DATE = _endings("baseTime"), _endings("spacing"), _endings(rf"{_OWN}(?:date|day|datum)")
DEFAULT = re.compile(r"(?i)\.default(?:Point|TVP)\w*Metadata\.")
# What tells apart two series of one quantity at one site, such as a day's mean and its maximum.
_VARIANT = re.compile(
    r"(?i)(?:qualifierId(?: \d+)?|ensemble\w*|option(?:Code)?|statistic|method(?:Description|Code|ID)|procedure"
    r"|moduleInstanceId|forecastDate\.\w+|timeStep\.\w+|(?:data|interpolation|\.)Type|aggregationDuration"
    r"|qualityControlLevelCode|(?<!gml)id|name|label)$"
)


def describing(own: Fields, around: Fields) -> Fields:
    """The fields that may be needed, nearest first."""
    kept = {key: text for key, text in own.items() if text and _describes(key)}
    farther = ((key, text) for key, text in around.items() if key not in kept)
    return dict(itertools.islice(itertools.chain(kept.items(), farther), MOST_FIELDS))


@functools.lru_cache(maxsize=10_000)
def _describes(key: str) -> bool:
    known = (*_SITE, *_QUANTITY, *_UNIT, *_ZONE, *BASE_TIME, *SPACING, *DATE, DEFAULT, MISSING_CODE, _VARIANT)
    return any(pattern.search(key) for pattern in known)


def declared(about: Fields, patterns: Sequence[re.Pattern[str]]) -> str:
    return next((text for pattern in patterns for key, text in about.items() if pattern.search(key)), "")


def unit_of(about: Fields) -> str:
    return declared({key: text for key, text in about.items() if not _OTHER_UNIT.search(key)}, _UNIT)


def zone_of(about: Fields) -> str:
    """PI-XML gives hours east of Greenwich, such as 5.5."""
    zone = declared(about, _ZONE)
    if re.fullmatch(r"[-+]?[01]?\d(\.\d+)?", zone):
        hours, minutes = divmod(round(abs(float(zone)) * 60), 60)
        zone = f"{'-' if float(zone) < 0 else '+'}{hours:02}:{minutes:02}"
    return f"UTC{zone}" if zone.startswith(("+", "-")) else zone


def name_of(series: Series) -> str:
    """The site is always part of it, so that a series has one name whatever else a file holds."""
    about = series.about
    parts = dict.fromkeys([declared(about, _SITE), declared(about, _QUANTITY), about.get(ROW_TAG, "")])
    return " ".join(html.unescape(" ".join(parts)).split())  # USGS escapes its names twice


def labels(found: list[Series]) -> list[str]:
    """Pages of one series share a label."""
    namesakes = defaultdict(list)
    for number, series in enumerate(found):
        namesakes[name_of(series)].append(number)
    label_of: dict[int, str] = {}
    for name, numbers in namesakes.items():
        label_of.update(zip(numbers, _told_apart(name, [found[n] for n in numbers]), strict=True))
    named = [label_of[number] for number in range(len(found))]
    return [label or "series" for label in named] if any(named) else named


def _told_apart(name: str, found: list[Series]) -> list[str]:
    """By as few fields as do so, and by words rather than codes."""
    keys = dict.fromkeys(key for series in found for key in series.about if _VARIANT.search(key))
    candidates = [[_worded(key, s.about.get(key, "")) for s in found] for key in list(keys)[:MOST_FIELDS]]
    candidates.sort(key=lambda texts: any(map(str.isdigit, "".join(texts))))
    paths = [series.path for series in found]
    candidates += [list(tags) for tags in itertools.zip_longest(*paths, fillvalue="")]
    names = [name] * len(found)
    for texts in candidates:
        longer = [f"{label} {text}".strip() for label, text in zip(names, texts, strict=True)]
        names = longer if len(set(longer)) > len(set(names)) else names
    starts = {(label, first_time(series.rows[0])) for label, series in zip(names, found, strict=True)}
    return numbered(names) if len(starts) < len(found) else names


def _worded(key: str, text: str) -> str:
    return f"{key.rpartition('.')[2]} {text}" if is_reading(text) else text
