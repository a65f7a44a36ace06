"""Flags that stand in the cell of a reading, such as `(ac) 11303`, `E 12.5` or `12.5 [p]`."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from automts.files.table import matching
from automts.files.vocabulary import NO_READING, is_unit
from automts.utils.arrays import Ints, Mask

MANY_TEXTS = 20
# A longer word may say that the reading is wrong, so its cell stays a gap.
_WORD = r"[a-z]{1,3}|\d\d?|\*+|good|valid|approved|provisional|estimated"
_BRACKETED = rf"[(\[](?:{_WORD})[)\]]"
_SYMBOLS = "[*~≈†‡]+"
_START = r"[<>≤≥]?\s?[-+−]?[.,]?\d"
_BEFORE = rf"(?i)^(?:{_BRACKETED}|{_SYMBOLS})\s*({_START}.*)$"
# With a leading zero it is a code, as in "E 01".
_LETTERS_BEFORE = r"(?i)^[a-z]{1,2}\s+([-+−]?(?:0|0[.,]\d+|[1-9][\d.,]*))$|^[a-z](-?\d+[.,]\d+)$"
_AFTER = rf"(?i)^({_START}[\d.,\s]*?)\s*{_BRACKETED}$"
_ESTIMATE = r"(?i)^[(\[]?(?:e|est|estimated|[~≈])[^a-z]|[(\[](?:e|est|estimated)[)\]]$"
_NO_READING = rf"(?i)(?:^|[(\[])(?:{'|'.join(sorted(filter(str.isalpha, NO_READING)))})\b"
FLAG_CELL = rf"(?i)^\s*(?:{_BRACKETED}|{_SYMBOLS}|[a-z]{{0,3}})\s*$"  # a flag alone, or none
_ANY_FLAG = re.compile(rf"(?i)^(?:{_BRACKETED}|{_SYMBOLS}|[a-z]{{1,2}}\s)\s*|\s*{_BRACKETED}$")


def unflagged(cell: str) -> str:
    return _ANY_FLAG.sub("", cell)


def without_flags(texts: pa.Array, counts: Ints) -> tuple[pa.Array, Mask, Mask]:
    """A column's distinct texts without their flags; which had one; and which of those are estimates."""
    flagged = np.zeros(len(texts), dtype=bool)
    characters = bytes(texts.buffers()[2] or b"")
    if (
        not characters.translate(None, b"0123456789.,-")
        or not matching(texts, r"^[^-+\d.,].*\d|[)\]]$").any()
    ):
        return texts, flagged, flagged
    lettered, after = matching(texts, _LETTERS_BEFORE), matching(texts, _AFTER)
    bare, readable = texts, ~matching(texts, _NO_READING)
    for pattern, number, found in (
        (_BEFORE, r"\1", matching(texts, _BEFORE)),
        (_LETTERS_BEFORE, r"\1\2", lettered & _are_readings(texts, counts, lettered)),
        (_AFTER, r"\1", after & (not _is_one_unit(texts, counts, after))),
    ):
        bare = pc.if_else(
            pa.array(found & readable), pc.replace_substring_regex(texts, pattern, number), bare
        )
        flagged |= found & readable
    return bare, flagged, flagged & matching(texts, _ESTIMATE)


def _are_readings(texts: pa.Array, counts: Ints, lettered: Mask) -> bool:
    """Names such as `P 1` and `T 2.1` look alike, but recur, and have no plain numbers among them."""
    cells, own = counts[lettered].sum(), texts.filter(lettered)
    plain = matching(texts, r"^[-+]?[\d.,]*\d$")
    if 10 * counts[plain].sum() >= cells:
        return True
    if matching(own, "[.,]").any():
        return bool(len(own) > min(MANY_TEXTS, cells / 2))
    return bool(len(own) > cells / 2 and len(pc.unique(pc.utf8_slice_codeunits(own, 0, 2))) > 1)


def _is_one_unit(texts: pa.Array, counts: Ints, after: Mask) -> bool:
    """As in `12.5 (m)`, which most cells then repeat."""
    words = pc.unique(pc.replace_substring_regex(texts.filter(after), r".*[(\[]|[)\]]", "")).to_pylist()
    return (
        len(words) == 1
        and is_unit(words[0])
        and 2 * counts[after].sum() > counts[matching(texts, r"\d")].sum()
    )
