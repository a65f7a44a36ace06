"""Splitting text whose columns are separated by spaces."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from automts.files.vocabulary import CLOCK
from automts.utils.arrays import runs
from automts.utils.environment import CELLS

_DATE = r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}|\d{1,2} [A-Za-z]{3,9} \d{4}"
_FLAGGED = r"[(\[][A-Za-z]{1,3}[)\]] +[-+]?[\d.,]+(?!\S)"
_WORD = re.compile(rf'"[^"]*"|{_FLAGGED}|(?:{_DATE})(?:\s+\d{{1,2}}:\S+(?: [AaPp][Mm]\b)?)?(?!\S)|\S+')
# After a sensor's name: a date, its parts as numbers, or a compact or Unix time before a reading.
_TIME_WITHIN = re.compile(
    rf"{_DATE}|\s(?:(?:19|20)\d\d(?:\s+\d{{1,3}}){{2}}|(?:\d\d?\s+){{2}}(?:19|20)\d\d|\d{{8,14}})\s+[-+.]?\d"
)

Span = tuple[int, int]


def words(line: str) -> list[str]:
    """A date and the time after it stay one cell, and so do quoted text and a flag with its reading."""
    return [word.strip('"') for word in _WORD.findall(line)]


def split_lines(lines: list[str]) -> list[list[str]]:
    sample = [line for line in lines[:: max(1, len(lines) // 3000)] if _is_data(line)]
    counts = Counter(len(words(line)) for line in sample)
    width = max(counts, default=1)
    CELLS.check(len(lines) * width, "The table is")
    spans = _spans(sample)
    if len(spans) < width:  # not aligned: values are assigned to columns by order alone
        spans, width = [], counts.most_common(1)[0][0] if counts else 1
    return [
        _values(line, spans) if _is_data(line) else _names(line, len(spans) or width, spans) for line in lines
    ]


def _is_data(line: str) -> bool:
    return line.lstrip(' \t"')[:1].isdigit() or bool(
        re.search(_TIME_WITHIN, line) and not re.search(r"[:=]\s|#", line)
    )


def _spans(sample: list[str]) -> list[Span]:
    """The character ranges in which any row has text."""
    used = np.zeros(max(map(len, sample), default=0), dtype=bool)
    for span in {match.span() for line in sample for match in _WORD.finditer(line)}:
        used[slice(*span)] = True
    return [(start, start + length) for start, length in zip(*runs(used), strict=True)]


def _values(line: str, spans: list[Span]) -> list[str]:
    cells = words(line)
    return cells if not spans or len(cells) == len(spans) else _by_position(line, _WORD, spans)


def _names(line: str, width: int, spans: list[Span]) -> list[str]:
    """Names may hold single spaces, and the time may have one name, two or none."""
    line = re.sub(r"^(\s*)#", r"\1 ", line)
    for pattern in (r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', r"\S+(?: \S+)*"):
        names = [name.strip('"') for name in re.findall(pattern, line)]
        if len(names) > 1 and CLOCK.match(names[1]) and len(names) == width + 1:
            names[:2] = [" ".join(names[:2])]
        if len(names) == width:
            return names
    return _by_position(line, re.compile(r"\S+"), spans) if spans else words(line)[:width]


def _by_position(line: str, word: re.Pattern[str], spans: list[Span]) -> list[str]:
    cells = [""] * len(spans)
    for match in word.finditer(line):
        overlaps = [min(end, match.end()) - max(start, match.start()) for start, end in spans]
        column = overlaps.index(max(overlaps))
        cells[column] = f"{cells[column]} {match[0]}".strip(' "')
    return cells
