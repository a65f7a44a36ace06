"""From the fields of XML elements to plain rows: a time, the readings, their unit and their quality."""

from __future__ import annotations

import functools
import itertools
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import pandas as pd

from automts.core.marks import Mark
from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.formats import xml_headers as headers
from automts.files.formats.series import Fields, Series, has_times, is_reading, is_time, sample
from automts.files.formats.xml_tree import NAMING_ATTRIBUTES, link_end
from automts.files.times.stamps import looks_like_clock
from automts.files.values.quality import mark_of
from automts.utils.formatting import listing

# What the fields beside a "value" are, by their dotted names. The first that fits counts.
_ROLES = {
    "time": r"date|time|date_?time|time_?stamp",
    "offset": r"time_?offset",
    "censor": r"censorCode",
    "unit": r"(?:.*\.)?(?:uom|units?)",
    "flag": r"(?:.*\.)?(?:quality|qualifiers?|flag|(?:quality|status)Code)(?: \d+)?(?:\.href|\.Category|\.Text)?",
    "detail": r".*\..*|(?:.*_)?(?:code|id)|(?-i:.*(?:Code|Id|ID|UTC))|(?:min|max)Value|(?:start|end)(?:Date|Time)"
    r"|accuracy.*|offset.*|flagSource|qualityControlLevel",
}
_CENSORED = {"lt": "<", "gt": ">"}
# Delft-FEWS: original, corrected and completed; the same three if doubtful, and if unreliable; missing.
_FEWS_MARKS = dict(
    zip("0123456789", (Mark.MEASURED, Mark.CORRECTED, Mark.ESTIMATED, *[Mark.BAD] * 7), strict=True)
)
_ZONED_DATE = re.compile(r"^(\d{4}-\d\d-\d\d)([-+]\d\d:\d\d)$")  # in XML an offset, and no time of day
_DURATION = re.compile(
    r"P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?"
)


@dataclass
class _Remarks:
    """What the notes must tell, gathered over all the series. The dictionaries serve as ordered sets."""

    left_out: dict[str, None] = field(default_factory=dict)
    idle_flags: dict[str, None] = field(default_factory=dict)
    assumed: dict[str, None] = field(default_factory=dict)


def plain_series(found: list[Series], notes: list[str]) -> list[Series]:
    remarks = _Remarks()
    plain = []
    for series in found:
        _add_times(series, remarks)
        for part in _split(series):
            value = next(filter(_is_value, _titles(part)), None)
            plain.append(_with_one_value(part, value, remarks) if value else _with_named_values(part))
    notes += remarks.assumed
    if remarks.idle_flags:
        notes.append(f"These flags and qualifiers mark no reading: {listing(remarks.idle_flags, 12)}.")
    if remarks.left_out:
        notes.append(f"Left out (details of each reading): {listing(remarks.left_out, 12)}.")
    return plain


_is_value = functools.lru_cache(maxsize=1_000)(words.VALUE.match)


def _titles(series: Series) -> list[str]:
    return list(dict.fromkeys(itertools.chain.from_iterable(series.rows)))


@functools.lru_cache(maxsize=10_000)
def _role(title: str) -> str:
    fitting = (role for role, pattern in _ROLES.items() if re.fullmatch(pattern, title, re.I))
    role = next(fitting, "")
    if role in ("", "detail") and words.TAG.match(title) and title.lower() != "id":
        return "tag"
    return role


def _add_times(series: Series, remarks: _Remarks) -> None:
    """Rows may have a time of day under a date, or follow a base time at a fixed spacing."""
    rows = series.rows
    for title in [title for title, text in rows[0].items() if _ZONED_DATE.match(text)]:
        for row in rows:
            row[title] = _ZONED_DATE.sub(r"\1T00:00\2", row.get(title, ""))
    beside = [without_value(row) for row in sample(rows)]
    if has_times(beside):
        return
    if any(looks_like_clock(text) for row in beside for text in row.values()):
        if date := headers.declared(series.about, headers.DATE):
            rows[:] = [{"date": date} | row for row in rows]
        return
    base, spacing = (headers.declared(series.about, what) for what in (headers.BASE_TIME, headers.SPACING))
    rows[:] = [
        row | {"time": t} for t, row in zip(_spaced_times(base, spacing, len(rows)), rows, strict=True)
    ]
    remarks.assumed["Readings with no time were timed by their series' base time and spacing."] = None


def without_value(row: Fields) -> Fields:
    """A meter's index may look like a date, or like a Unix time."""
    return {title: text for title, text in row.items() if title != "value"}


def _spaced_times(base: str, spacing: str, number: int) -> list[str]:
    parts = _DURATION.fullmatch(spacing)
    try:
        years, months, weeks, days, hours, minutes, seconds = map(float, parts.groups("0") if parts else ())
        start, months = pd.Timestamp(pd.to_datetime(base, format="ISO8601")), 12 * years + months
        step = pd.Timedelta(weeks=weeks, days=days, hours=hours, minutes=minutes, seconds=seconds)
        if months:
            return [str(start + pd.DateOffset(months=int(n * months)) + n * step) for n in range(number)]
        return [str(time) for time in pd.date_range(start, periods=number, freq=step).to_pydatetime()]
    except (ValueError, OverflowError, ZeroDivisionError):
        raise InputError(
            f"A series has readings with no time, and its baseTime {base[:40]!r} and spacing {spacing[:40]!r} "
            "do not give one. Export it with a time for each reading."
        ) from None


def _split(series: Series) -> list[Series]:
    """One list may hold several sensors, or the readings of several methods or depths at the same times."""
    tags = [title for title in _titles(series) if _role(title) == "tag" and _names_sensors(series, title)]
    if not (keys := tags + _fields_resolving_repeats(series, tags)):
        return [series]
    parts = defaultdict(list)
    for row in series.rows:
        texts = ((key, row.pop(key, "")) for key in keys)
        parts[
            tuple(f"{k} {text}" if k not in tags and is_reading(text) else text for k, text in texts)
        ].append(row)
    return [
        replace(series, rows=rows, about={headers.ROW_TAG: " ".join(texts)} | series.about)
        for texts, rows in parts.items()
    ]


def _names_sensors(series: Series, title: str) -> bool:
    """A field such as "meter" or "name" may also hold readings, or name each row."""
    texts = {row.get(title, "") for row in series.rows}
    return len(texts) <= max(1, len(series.rows) / 2) and not any(map(is_reading, texts))


def _fields_resolving_repeats(series: Series, tags: list[str]) -> list[str]:
    """The codes and words that tell apart rows of one time."""

    def different(titles: list[str]) -> int:
        return len({tuple(map(row.get, titles)) for row in series.rows})

    first, total = series.rows[0], len(series.rows)
    known = tags + [title for title, text in first.items() if is_time(text) or looks_like_clock(text)]
    if known == tags or (reached := different(known)) > 0.9 * total:
        return []
    found: list[str] = []
    for title, text in itertools.islice(first.items(), headers.MOST_FIELDS):
        is_code = _role(title) in ("detail", "tag") and "." not in title
        is_label = is_code or (_role(title) in ("", "detail") and not (is_reading(text) or _is_value(title)))
        if not is_label or words.STATUS.within(title) or words.PROVENANCE.within(title):
            continue
        if (
            different([title]) <= total / 2
            and (more := different([*known, *found, title])) > reached + total / 10
        ):
            found, reached = [*found, title], more
    return found


def _with_one_value(series: Series, value: str, remarks: _Remarks) -> Series:
    titles = defaultdict(list)
    for title in _titles(series):
        titles["" if title == value else _role(title)].append(title)
    if not titles["time"]:  # it may be among the dotted fields
        titles["time"] = [
            t for t in titles["detail"] if has_times([{t: r.get(t, "")} for r in sample(series.rows)])
        ][:1]
    kept = titles["time"] + titles["tag"] + titles[""]
    unused = (title for title in titles["detail"] if title not in kept)
    used = (value, *titles["flag"], *titles["unit"])
    remarks.left_out |= dict.fromkeys(t for t in unused if not t.startswith(tuple(f"{u}." for u in used)))
    defaults = [
        text for key, text in series.about.items() if headers.DEFAULT.search(key) and _role(key) == "flag"
    ]
    is_fews = series.path[-1] == "event" and titles["flag"] == ["flag"]
    grade = functools.cache(lambda flags: _quality(flags or tuple(defaults), is_fews, remarks))
    rows = []
    for row in series.rows:
        plain = {title: row.get(title, "") for title in kept}
        if titles["offset"] and titles["time"]:
            plain[titles["time"][-1]] += row.get(titles["offset"][0], "")
        if titles["censor"] and plain[value]:
            plain[value] = _CENSORED.get(row.get(titles["censor"][0], ""), "") + plain[value]
        if titles["unit"] and (unit := row.get(titles["unit"][0])):
            plain["unit"] = unit
        if quality := grade(tuple(filter(None, map(row.get, titles["flag"])))):
            plain["quality"] = quality
        rows.append(plain)
    return replace(series, rows=rows)


def _quality(flags: tuple[str, ...], is_fews: bool, remarks: _Remarks) -> str:
    """A word for the mark, or a number of an unknown scale, which may be OPC's."""
    texts = list(dict.fromkeys(link_end(flag) if "://" in flag else flag for flag in flags))
    if is_fews and texts and texts[0] in _FEWS_MARKS:
        remarks.assumed["The flags were read as those of Delft-FEWS, whose 3 to 9 are doubtful or worse."] = (
            None
        )
        return _FEWS_MARKS[texts[0]].name.lower()
    if not is_fews and len(texts) == 1 and re.fullmatch(r"-?\d+|0x\w+", texts[0]):
        return texts[0]
    marks = {text: _mark(text) for text in texts}
    remarks.idle_flags |= dict.fromkeys(t for t, mark in marks.items() if not mark and t.casefold() != "good")
    worst = max(marks.values(), default=Mark.MEASURED)
    return worst.name.lower() if worst else ""


def _mark(flag: str) -> Mark:
    """USGS lists several codes in one text, such as "A e". WaterML 2's "poor" ranks below its "suspect"."""
    text = flag.casefold()
    if text == "poor":
        return Mark.BAD
    return max(mark_of(text), Mark.ESTIMATED if "e" in re.split(r"[\s,:]+", text) else Mark.MEASURED)


def _with_named_values(series: Series) -> Series:
    """A reading's attributes become columns beside it, apart from its name and its unit."""
    titles = _titles(series)
    names, known = {title: title for title in titles}, set(titles)
    for title in titles:
        owner, _, own = title.rpartition(".")
        if owner not in known:
            continue
        if _role(own) == "unit" and len(units := {row.get(title) for row in series.rows} - {None}) == 1:
            names[owner] = f"{owner} ({units.pop()})"
            del names[title]
        elif own in (*NAMING_ATTRIBUTES, "id", "value", "code", "title", "href"):
            del names[title]
        else:
            names[title] = f"{owner} {own}"
    return replace(series, rows=[{names[k]: v for k, v in row.items() if k in names} for row in series.rows])
