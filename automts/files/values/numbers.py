"""From cells to numbers: decimal and thousands marks, words for "no reading", and on/off states."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from automts.core.marks import Mark, Marks
from automts.errors import InputError
from automts.files.table import distinct, matching
from automts.files.values.flags import unflagged, without_flags
from automts.files.vocabulary import NO_READING, STATES, is_unit
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.formatting import count, listing

_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_WITH_POINT = rf"^[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d\d)*(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}$"
_WITH_COMMA = rf"^[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}$"
_GROUPING = "(\\d)[ '’\u00a0\u202f\u2009](\\d{3})"
_NUMBER = re.compile(f"{_WITH_POINT}|{_WITH_COMMA}", re.ASCII)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_NORMALISATIONS = (
    ("^=?['\"]+|['\"]+$", ""),
    ("[−–]", "-"),
    (_GROUPING, r"\1\2"),
    (_GROUPING, r"\1\2"),  # matches cannot overlap, so every other group is left for a second pass
    (r"^([-+])\s+", r"\1"),
    (r"^\(([\d.,]+)\)$", r"-\1"),
    (r"^([\d.,]+)-$", r"-\1"),
)
_BOUND = r"^(?:[<>]=?|[≤≥])\s*([-+]?[.,]?\d)"
# A letter must stand apart or follow decimals, since 12E may be a name.
_ESTIMATE = r"(?i)^([-+]?[\d.,]*\d)\s+(?:e|est\.?|estimated)$|^([-+]?\d*[.,]\d+)e$"
_FOOTNOTE = r"^([-+]?[\d.,]*\d)(?:\s*\*|\s+[APR])$"  # approved, provisional or revised
_CURRENCY = "[$€£¥]"
_COMMON_BLANKS = pa.array(["", "NaN", "NAN", "nan", "NA"])


def looks_like_number(cell: str) -> bool:
    return bool(_NUMBER.match(re.sub(_GROUPING, r"\1\2", cell)))


def looks_like_reading(cell: str) -> bool:
    """A number, which may have a flag or a unit."""
    number, _, unit = unflagged(cell).partition(" ")
    return looks_like_number(cell) or (looks_like_number(number) and (not unit or is_unit(unit)))


@dataclass
class Column:
    """`values` reads `1.234` with a decimal point; `with_comma`, where it differs, with a decimal comma."""

    values: Floats
    with_comma: Floats | None = None
    marks: Counter[str] = field(default_factory=Counter)  # cells that fit only one decimal mark
    doubtful: str = ""  # an example of an ambiguous cell, which fits both
    has_plain: bool = False  # whole numbers without a mark
    words: Counter[str] = field(default_factory=Counter)  # cells that are no number
    unit: str = ""
    is_state: bool = False
    qualified: Counter[str] = field(default_factory=Counter)  # cells such as <0.5, read as their number
    estimated: Marks | None = None

    @property
    def is_numeric(self) -> bool:
        numbers = int(np.count_nonzero(~np.isnan(self.values)))
        unknown = [n for word, n in self.words.items() if word.casefold() not in NO_READING]
        return numbers > 0 and numbers >= sum(unknown) * (0.1 if len(unknown) <= 5 else 1)


def read_column(cells: pa.Array, typed: Mask | None, quick: bool) -> Column:
    """`quick` tries a direct cast first, which is valid if the decimal mark is a point."""
    if quick or (typed is not None and typed.all()):
        try:
            return _plain_column(cells)
        except pa.ArrowInvalid:
            pass
    texts, text_of = distinct(cells)
    counts = np.bincount(text_of if typed is None else text_of[~typed], minlength=len(texts))
    if len(texts) < 10 and (states := _states(texts.to_pylist(), text_of)) is not None:
        return Column(states, is_state=True)
    bare, flagged, flagged_estimate = without_flags(texts, counts)
    unbounded, bounded = _without(bare, _BOUND, r"\1")
    amounts, currency = _without_currency(unbounded)
    normalised, unit = _without_unit(_normalised(amounts), counts)
    normalised, estimated = _without(normalised, _ESTIMATE, r"\1\2")
    estimated = estimated | flagged_estimate
    normalised, footnoted = _without(normalised, _FOOTNOTE, r"\1")
    point = _cast(pc.replace_substring(normalised, ",", ""), matching(normalised, _WITH_POINT))
    comma = _cast(
        pc.replace_substring(pc.replace_substring(normalised, ".", ""), ",", "."),
        matching(normalised, _WITH_COMMA),
    )
    by_point, by_comma = ~np.isnan(point), ~np.isnan(comma)
    doubtful = by_point & by_comma & (point != comma) & (counts > 0)
    others = np.flatnonzero(~by_point & ~by_comma)
    column = Column(
        np.where(by_point, point, comma)[text_of],
        marks=+Counter(
            {".": int(counts[by_point & ~by_comma].sum()), ",": int(counts[by_comma & ~by_point].sum())}
        ),
        has_plain=bool((point == comma).any()),
        words=Counter(
            {t: int(n) for t, n in zip(texts.take(others).to_pylist(), counts[others], strict=True) if t}
        ),
        unit=unit or currency,
    )
    qualified = np.flatnonzero((flagged | bounded | estimated | footnoted) & (by_point | by_comma))
    column.qualified = Counter(
        dict(zip(texts.take(qualified).to_pylist(), counts[qualified].tolist(), strict=True))
    )
    if estimated.any():
        column.estimated = (estimated * Mark.ESTIMATED).astype(np.int8)[text_of]
    if doubtful.any():
        column.doubtful = texts[int(doubtful.argmax())].as_py()
        column.with_comma = np.where(
            doubtful[text_of] & (True if typed is None else ~typed), comma[text_of], column.values
        )
    return column


def _without(texts: pa.Array, qualifier: str, number: str) -> tuple[pa.Array, Mask]:
    found = matching(texts, qualifier)
    return pc.replace_substring_regex(texts, qualifier, number) if found.any() else texts, found


def describe_qualifiers(columns: dict[str, Column]) -> list[str]:
    return [
        f"In '{name}', the number was read without its qualifier in {count(column.qualified.total(), 'cell')}, "
        f"such as {listing(text for text, _ in column.qualified.most_common(3))}."
        for name, column in columns.items()
        if column.qualified
    ]


def _normalised(texts: pa.Array) -> pa.Array:
    """Numbers without their quotes and grouping spaces, and with an ordinary sign in front."""
    if not matching(texts, r"[^-\d.,]|.-").any():
        return texts
    if matching(texts, "[０-９]").any():
        texts = pa.array([text.translate(_FULL_WIDTH) for text in texts.to_pylist()])
    for pattern, replacement in _NORMALISATIONS:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def _plain_column(cells: pa.Array) -> Column:
    try:
        values = _empty_as_null(cells).cast(pa.float64())
    except pa.ArrowInvalid:
        values = pc.if_else(pc.is_in(cells, _COMMON_BLANKS), None, cells).cast(pa.float64())
    numbers = values.to_numpy(zero_copy_only=False, writable=True)
    non_finite = np.flatnonzero(~np.isfinite(numbers))
    numbers[non_finite] = np.nan
    tally = pc.value_counts(cells.take(non_finite)).to_pylist() if len(non_finite) else []
    return Column(
        numbers, words=Counter({entry["values"]: entry["counts"] for entry in tally if entry["values"]})
    )


def _empty_as_null(cells: pa.Array) -> pa.Array:
    """Mark empty cells as null, without copying the text."""
    _, offsets, text = cells.buffers()
    ends = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    filled = np.packbits(ends[1:] != ends[:-1], bitorder="little")
    return pa.StringArray.from_buffers(len(cells), pa.py_buffer(ends), text, pa.py_buffer(filled))


def _cast(texts: pa.Array, valid: Mask) -> Floats:
    numbers = pc.if_else(pa.array(valid), texts, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _states(texts: list[str], text_of: Ints) -> Floats | None:
    folded = [text.casefold() for text in texts]
    if any(text in STATES for text in folded) and all(
        t in STATES or t in NO_READING or not t for t in folded
    ):
        return np.array([STATES.get(text, np.nan) for text in folded])[text_of]
    return None


def _without_currency(texts: pa.Array) -> tuple[pa.Array, str]:
    """Drop the sign in `$12.50` or `12,50 €`. Amounts of several currencies stay text."""
    priced = matching(texts, rf"^[-(]?{_CURRENCY}\s?-?[\d.,]+\)?$|\d\s?{_CURRENCY}$")
    signs = set(re.findall(_CURRENCY, "".join(texts.filter(priced).to_pylist())))
    if len(signs) != 1:
        return texts, ""
    return pc.replace_substring_regex(texts, rf"\s?{_CURRENCY}\s?", ""), signs.pop()


def _without_unit(texts: pa.Array, counts: Ints) -> tuple[pa.Array, str]:
    """Drop a unit that most cells repeat, as in `12.5 m3/h`."""
    suffixed = matching(texts, r"^[-+]?[\d.,]+\s*[^-\d\s.,eE:/]")
    if counts[suffixed].sum() * 2 <= counts[matching(texts, r"\d")].sum():
        return texts, ""
    unit = re.sub(r"^[-+\d.,\s]+", "", texts[int(suffixed.argmax())].as_py())
    if not is_unit(unit):
        return texts, ""
    return pc.replace_substring_regex(texts, rf"\s*\Q{unit}\E$", ""), unit


def infer_decimal(columns: dict[str, Column], given: str | None, separator: str, notes: list[str]) -> str:
    """Decide what cells such as `1,234` mean, from their own column first and then from the whole file."""
    marks = sum((column.marks for column in columns.values()), Counter[str]())
    decimal = given or max(marks, key=marks.__getitem__, default="")
    if not decimal and separator == "," and any(np.any(c.values % 1 > 0) for c in columns.values()):
        decimal = "."
    for name, column in columns.items():
        if column.with_comma is not None:
            own = given or max(column.marks, key=column.marks.__getitem__, default=decimal)
            own = own or _decimal_by_convention(name, column, separator)
            decimal = decimal or own
            if own == ",":
                column.values = column.with_comma
            if not given and not column.marks and (own == "," or "," in column.doubtful or separator == ";"):
                meaning = "decimal mark" if own in column.doubtful else "thousands mark"
                notes.append(
                    f"In '{name}', numbers such as {column.doubtful} were read as having a {meaning}."
                )
    if len(marks) > 1:
        notes.append("Both the point and the comma occur as decimal marks; each number was read as written.")
    elif decimal == ",":
        notes.append("The decimal mark is a comma.")
    return decimal or "."


def _decimal_by_convention(name: str, column: Column, separator: str) -> str:
    """If every number has three digits after the mark, they are decimals; otherwise possibly thousands."""
    if "." in column.doubtful and (separator == "," or not column.has_plain):
        return "."
    if "," in column.doubtful and (separator == ";" or (separator == "," and column.has_plain)):
        return "," if separator == ";" else "."
    raise InputError(
        f"In '{name}', the mark in {column.doubtful} may be a decimal or a thousands mark. "
        "Set the decimal mark: --decimal , or --decimal . (in Python, decimal=)."
    )
