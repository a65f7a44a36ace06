"""Tables with a row for each day and a column for each time of day."""

from __future__ import annotations

import re
from collections.abc import Collection

from automts.files import vocabulary as words
from automts.files.times.stamps import HOUR, looks_like_clock, parse_clock
from automts.utils.formatting import listing

MIN_CLOCKS = 4
MIN_CLOCK_FRACTION = 0.75
_END = r"(\d{1,2}(?:[:.h]?\d\d){0,2})\s?(?:h|uhr)?"
_SPAN = re.compile(rf"{_END}\s?(?:[-–—~/]|to|bis|tot|[aà]s?)\s?{_END}", re.I)


def clocks_of_titles(titles: Collection[str], notes: list[str]) -> dict[str, int]:
    """Microseconds after midnight by title, or nothing if the titles are not times of day."""
    clocks, is_span = _numbered_hours(titles), True
    if not clocks:
        clocks, is_span = _written_clocks(titles)
        if len(clocks) < max(MIN_CLOCKS, MIN_CLOCK_FRACTION * len(titles)):
            return {}
    notes.append("Each row is a day and each column a time of day; they were joined into one series.")
    if is_span:
        notes.append("Each column gives a span of time, and was placed at its start.")
    if others := [title for title in titles if title not in clocks]:
        notes.append(f"Left out (no time of day): {listing(others, 12)}.")
    return clocks


def _numbered_hours(titles: Collection[str]) -> dict[str, int]:
    """Titles such as H1 to H24, or Hour 0 to Hour 23. Only a whole day tells them from sensors' names."""
    found = {title: re.fullmatch(r"(\D+?)[\s_.-]*(\d\d?)", title) for title in titles}
    hours = {
        title: int(match[2])
        for title, match in found.items()
        if match and (match[1].lower() in ("h", "he") or words.HOUR.match(match[1]))
    }
    first = min(hours.values(), default=0)
    if first > 1 or list(hours.values()) != list(range(first, first + 24)):
        return {}
    return {title: (hour - first) * HOUR for title, hour in hours.items()}


def _written_clocks(titles: Collection[str]) -> tuple[dict[str, int], bool]:
    """Also whether the titles are spans."""
    plain = {title: re.sub(r" \(\d\)$", "", title) for title in titles}  # the repeated hour in autumn
    spans = {title: span for title, text in plain.items() if (span := _SPAN.fullmatch(text))}
    starts, ends = ([parse_clock(span[n]) for span in spans.values()] for n in (1, 2))
    # Names such as 1-2 and 1-3 are spans only if each starts where the one before it ends.
    if sum(end == start for end, start in zip(ends, starts[1:], strict=False)) < 0.75 * (len(spans) - 1):
        spans = {title: span for title, span in spans.items() if ":" in title}
    elif len(spans) < 12 and not all(":" in title or "h" in title for title in spans):
        spans = {}
    texts = {
        t: spans[t][1] if t in spans else text
        for t, text in plain.items()
        if t in spans or looks_like_clock(text)
    }
    clocks = {title: clock.microseconds for title, text in texts.items() if (clock := parse_clock(text))}
    return clocks, bool(spans)
