"""Names, bands, units and numbers as people write them."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from automts.analysis.balance.components import BANDS, DAYS, DERIVED, INPUTS, NETWORK, TITLES
from automts.errors import InputError
from automts.files.values.numbers import Column, read_column
from automts.utils.units import volume_symbol

Cell = str | float  # a float was stored as a number, so that its decimal mark is in no doubt
LARGEST, SMALLEST = 1e18, 1e-12  # far beyond any network, and safe to square and divide by

_FILLER = {"consumption", "volume", "customer", "use", "of", "the", "number"}
_OTHER_NAMES = {
    "meter inaccuracies": "meter_inaccuracy",
    "metering inaccuracy": "meter_inaccuracy",
    "metering inaccuracies": "meter_inaccuracy",
    "siv": "system_input",
    "nrw": "non_revenue_water",
    "mains": "mains_km",
    "private pipe": "private_pipe_km",
    "pressure": "pressure_m",
    "period days": DAYS,
}
_MAY = r"(?:ma[yiíj]\w*|mag\w*|mei)\.?"
# A spreadsheet takes 5-20 for the 20th of May or for May 2020, and 0-5 for May 2000.
_DATES = {
    "5-20": rf"\d{{4}}-05-20|(19|20)20-05-01|(20-0?5|0?5-20)-(\d\d){{1,2}}|(0?1-0?5|0?5-0?1)-2020"
    rf"|20-+{_MAY}(-\d+)?|{_MAY}-+(20|2020)",
    "0-5": rf"2000-05-01|(0?1-0?5|0?5-0?1)-2000|{_MAY}-+(00|2000)",
}


def _key(name: str) -> str:
    words = re.findall(r"[^\W_]+", name.casefold().replace("ized", "ised"))
    return "".join(word for word in words if word not in _FILLER)


_NAMES = {
    _key(written): name
    for written, name in [
        *((n, n) for n in TITLES),
        *((t, n) for n, t in TITLES.items()),
        *_OTHER_NAMES.items(),
    ]
}


def known_name(text: str) -> str | None:
    return _NAMES.get(_key(text))


def read_name(text: str) -> str:
    name = known_name(text)
    if name in DERIVED:
        raise InputError("it is worked out from the inputs, and is not one of them. Remove the row.")
    if name is None:
        close = difflib.get_close_matches(text.casefold(), [*INPUTS, *NETWORK], 1, 0.75)
        advice = f"Is it {close[0]}?" if close else f"Choose from: {', '.join([*INPUTS, *NETWORK, DAYS])}."
        raise InputError(f"there is no such component. {advice}")
    return name


def read_band(text: str) -> tuple[str, bool]:
    """The band, and whether a spreadsheet had turned it into a date."""
    bare = re.sub(r"[\s%±'\"=()\[\]]|\+/-", "", text.casefold())
    if (band := re.sub(r"[‐‑‒–—−]|to", "-", bare)) in BANDS:
        return band, False
    date = re.sub(r"[-/. ]+", "-", re.sub(r"[ t]00:00(:00)?$", "", text.casefold()))
    for band, pattern in _DATES.items():
        if re.fullmatch(pattern, date):
            return band, True
    raise InputError(f"the band is {text!r}. Choose from: {', '.join(BANDS)}.")


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark implied by cells such as 12,5 or 1,000,000, if they agree."""
    marks = {mark for cell in cells if cell and isinstance(cell, str) for mark in _parsed(cell).marks}
    return marks.pop() if len(marks) == 1 else None


def read_number(cell: Cell, what: str, decimal: str | None, unit: str) -> float:
    """`unit` may follow the digits."""
    number = _from_text(cell, what, decimal, unit) if isinstance(cell, str) else cell
    if number < 0:
        raise InputError(f"the {what} is negative ({cell}). Write 0 or more.")
    if number and not SMALLEST <= number <= LARGEST:
        raise InputError(f"the {what} is {cell}, which is outside the supported range.")
    return number + 0.0


def unambiguous(number: float) -> str:
    """Text that is read back as the same number, whatever the decimal mark of its neighbours."""
    whole, point, decimals = np.format_float_positional(number, trim="-").partition(".")
    text = f"{int(whole):,}".replace(",", " " if number >= 10_000 else "") + point + decimals
    return text + "0" if is_ambiguous(text) else text


def is_ambiguous(cell: Cell) -> bool:
    """Whether its value depends on the decimal mark, as that of 700.000 does."""
    return isinstance(cell, str) and cell != "" and _parsed(cell).with_comma is not None


def _from_text(text: str, what: str, decimal: str | None, unit: str) -> float:
    parsed = _parsed(text)
    if parsed.is_state or np.isnan(parsed.values[0]):
        raise InputError(f"the {what} is {text!r}, which is not a number.")
    if parsed.unit and volume_symbol(parsed.unit) != unit:
        raise InputError(f"the {what} is {text!r}. Write the number alone{f', in {unit}' if unit else ''}.")
    if parsed.with_comma is None or decimal == ".":
        return float(parsed.values[0])
    if decimal == ",":
        return float(parsed.with_comma[0])
    small, large = map(unambiguous, sorted([parsed.values[0], parsed.with_comma[0]]))
    raise InputError(f"the {what} {text} may mean {large} or {small}. Write it as one of those.")


def _parsed(text: str) -> Column:
    return read_column(pa.array([text]), None, quick=False)
