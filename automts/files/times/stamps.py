"""The grammar of one cell that holds a date, a time of day or both."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from automts.files.vocabulary import month_number

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR

# Abbreviations with one meaning only. Others, such as CST and IST, are taken as the local time.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1}
_ZONE_HOURS |= {"mesz": 2, "eet": 2, "eest": 3}

_AM_PM = r"(?:\s*(?P<half>[ap])\.?\s?m\b\.?)?"
_OFFSET = r"(?:utc|gmt)?(?P<offset>[-+]\d{1,2}(?::?\d\d)?)(?![-/.\d])"
_ZONE = rf"(?:\s*(?:{_OFFSET}|(?P<zone>z|uhr|h|[a-z]{{1,3}}[tcz])\b))*"
# The zone's name in brackets, or the end time of an interval such as 10:00 - 10:15.
_TAIL = r"(?:\s*[(\[][a-z].*[)\]]|\s[-–]\s.*\d:\d\d.*)?"
_CLOCK = re.compile(
    rf"(?P<h>\d{{1,2}})(?:[:.h]?(?P<m>\d\d)(?:[:.]?(?P<s>\d\d)(?:[.,:](?P<fraction>\d+))?)?)?"
    rf"{_AM_PM}{_ZONE}{_TAIL}",
    re.I,
)
_CLOCK_WITHIN = re.compile(rf"(?<!\d)\d{{1,2}}[:h]\d\d(?::\d\d(?:[.,:]\d+)?)?{_AM_PM}{_ZONE}{_TAIL}", re.I)
_BARE_CLOCK_AFTER = re.compile(
    r"(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}[t\s_-]+|\d{8}[t\s_:/@-]*|\d{8}\.(?=(?:\d\d){2,3}$))(?=\d)", re.I
)
# The year, month and day with one mark between them, which may also stand before and within the time.
_YEAR_FIRST = re.compile(
    r"(?:\d{4}([-/._: ])\d\d\1\d\d|\d{8}(?=:))(?:[-/._:]|[t ](?=\d\d(?!\d*[:h])))(?=\d\d)", re.I
)
_MARKED_CLOCK = re.compile(r"(\d\d)([-_/ ])(\d\d)(?:\2(\d\d)(?:[-_.,](\d{3,6}))?)?")
_COMPACT_MILLISECONDS = re.compile(r"\d{9}")

_MONTH = r"(?P<name>[^\W\d_]{3,10})\.?"
_DATE_SEPARATOR = r"(?:[-/.,\s]|de\b)*"
_DATES = [
    re.compile(pattern, re.I)
    for pattern in (
        r"(?P<y>\d{4})[-/.年]\s?(?P<m>\d{1,2})[-/.月]\s?(?P<d>\d{1,2})日?",
        r"(?P<y>(?:19|20)\d\d)[_: ](?P<m>[01]\d)[_: ](?P<d>[0-3]\d)",
        r"(?P<a>\d{1,2})[-/.]\s?(?P<b>\d{1,2})[-/.]\s?(?P<y>\d{4}|\d\d)",
        r"(?P<y>(?:19|20)\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)",
        rf"(?P<d>\d{{1,2}})(?:st|nd|rd|th)?{_DATE_SEPARATOR}{_MONTH}{_DATE_SEPARATOR}(?P<y>\d{{4}}|\d\d)",
        rf"{_MONTH}{_DATE_SEPARATOR}(?P<d>\d{{1,2}})(?:st|nd|rd|th)?[-/.,\s]+(?P<y>\d{{4}}|\d\d)",
        rf"(?P<y>\d{{4}}){_DATE_SEPARATOR}{_MONTH}{_DATE_SEPARATOR}(?P<d>\d{{1,2}})",
        rf"{_MONTH}{_DATE_SEPARATOR}(?P<y>(?:19|20)\d\d)",
        r"(?P<y>(?:19|20)\d\d)[-/](?P<m>[01]\d)",
        r"(?P<m>[01]?\d)[-/](?P<y>(?:19|20)\d\d)",
    )
]
# Letters joined by a hyphen need slashes after them, since S-20240513 is rather a sample's name.
_WEEKDAY = re.compile(r"^(?:[^\W\d_]|-){2,13}\.?,?\s+|^[^\W\d_]{1,3}-(?=\d+/\d+/)")


class Date(NamedTuple):
    """If `ambiguous_order` is set, `day` is the first number written and `month` the second."""

    year: int
    month: int
    day: int
    ambiguous_order: bool = False


class ClockTime(NamedTuple):
    microseconds: int
    utc_offset: int | None


def clock_span(cell: str) -> tuple[int, int]:
    """The position of the time of day in a cell. It depends on where the digits are, not on their values."""
    if match := _YEAR_FIRST.match(cell):
        return match.end(), len(cell)
    if match := _CLOCK_WITHIN.search(cell, 10 if re.match(r"\d{4}:\d\d:\d\d", cell) else 0):
        return match.span()
    match = _BARE_CLOCK_AFTER.match(cell)
    return (match.end() if match else len(cell)), len(cell)


@functools.lru_cache(maxsize=20_000)
def parse_date(text: str) -> Date | None:
    text = re.sub(r"(?<=\d)[Tt]$|\sat$", "", " ".join(text.split()).strip(" ,:_@./'\"#=[]-"))
    for candidate in (text, _WEEKDAY.sub("", text)):
        for pattern in _DATES:
            if match := pattern.fullmatch(candidate):
                parts = match.groupdict()
                if "a" in parts:
                    return Date(int(parts["y"]), int(parts["b"]), int(parts["a"]), ambiguous_order=True)
                if month := month_number(parts["name"]) if "name" in parts else int(parts["m"]):
                    return Date(int(parts["y"]), month, int(parts.get("d", 1)))
    return None


def parse_clock(text: str) -> ClockTime | None:
    text = text.strip()
    if marked := _MARKED_CLOCK.fullmatch(text):
        text = f"{marked[1]}:{marked[3]}:{marked[4] or '00'}.{marked[5] or 0}"
    elif _COMPACT_MILLISECONDS.fullmatch(text):
        text = f"{text[:6]}.{text[6:]}"
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hour, minute, second = int(match["h"]), int(match["m"] or 0), int(match["s"] or 0)
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    microseconds = (hour * 3600 + minute * 60 + second) * SECOND + int(
        (match["fraction"] or "").ljust(6, "0")[:6]
    )
    if minute > 59 or second > 60 or microseconds > DAY:
        return None
    if offset := match["offset"]:
        digits = offset[1:].replace(":", "")
        hours, minutes = (int(digits), 0) if len(digits) <= 2 else (int(digits[:-2]), int(digits[-2:]))
        shift = (hours * HOUR + minutes * 60 * SECOND) * (-1 if offset[0] == "-" else 1)
        return ClockTime(microseconds, shift) if hours <= 14 and minutes in (0, 30, 45) else None
    zone = _ZONE_HOURS.get((match["zone"] or "").lower())
    return ClockTime(microseconds, None if zone is None else zone * HOUR)


def looks_like_date(cell: str) -> bool:
    if not 6 <= len(cell) <= 90 or re.fullmatch(r"-?\d{1,3}[.,]\d{1,3}", cell):  # most cells are readings
        return False
    start, end = clock_span(cell)
    return parse_date(f"{cell[:start]} {cell[end:]}") is not None and (
        start == end or bool(parse_clock(cell[start:end]))
    )


def looks_like_clock(cell: str) -> bool:
    """A time of day that could not be a reading."""
    return bool(re.match(r"\d{1,2}(?:[:h]\d\d|\.\d\d\.\d\d|\s?[ap]m)", cell, re.I) and parse_clock(cell))
