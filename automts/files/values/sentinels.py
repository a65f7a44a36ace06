"""Numbers that loggers write in place of a reading."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from automts.utils.arrays import Floats

CODES = np.array([
    -99, -99.9, -99.99, -200, -888, -999, -999.25, -999.9, -999.99, -6999, -7999, -8888, -9998, -9999,
    -9999.9, -9999.99, -32767, -32768, -99999, -99999.9, -999999, -9999999, -(2**31),
    999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 32767, 65535, 99999, 99999.9, 999999,
    2**31 - 1, 2**32 - 1,
])  # fmt: skip
# One digit over and over, and the ends of a 16-bit register with a decimal point put in.
_PATTERNS = np.array(
    [int(digit * length) / scale for digit in "56789" for length in range(3, 9) for scale in (1, 10, 100)]
    + [end / scale for end in (32767, 32768, 65535) for scale in (1, 10, 100)]
)
PATTERNS = _PATTERNS[_PATTERNS > 300]
FAR = 10  # times the furthest reading from zero
FEWEST_DISTINCT = 10  # a sensor with fewer values may be a state or a set point, whose levels lie far apart
MOST_CODES = 4
ABSURD = 1e20
FEWEST_POSITIVE = 3  # one high round number is more likely a spike, which the user should get to see


def likely_codes(values: Floats) -> list[float]:
    """The common missing-value codes that lie far from this sensor's real readings."""
    low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    if low > -99 and high < 999:
        return []
    is_code = np.isin(values, CODES) | (np.abs(values) >= ABSURD)
    if not is_code.any():
        return []
    others = values[~is_code & ~np.isnan(values)]
    low, high = np.percentile(others, [2, 98]) if len(others) else (0, 0)
    found = []
    for code, count in zip(*np.unique(values[is_code], return_counts=True), strict=True):
        isolated = 5 * np.count_nonzero(np.abs(others - code) < abs(code) / 4) < count
        if code < 0:
            far_away = code <= -999 or low > code / 2
        else:
            far_away = code >= ABSURD or (len(others) > 0 and high < code / 2 and count >= FEWEST_POSITIVE)
        if isolated and far_away:
            found.append(float(code))
    return found


def looks_like_code(number: float) -> bool:
    return number in CODES or -number in PATTERNS or (number < 0 and set(f"{-number:g}") <= set("9."))


def repeated_codes(values: Floats) -> list[float]:
    """Uncommon codes: values that come again and again, with nothing between them and the readings.

    A high one must look like a code as well, since a pump may truly run at one rate.
    """
    low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    if low > -99 and high not in PATTERNS and high not in CODES:
        return []
    candidates, counts = np.unique(values[(values <= -99) | np.isin(values, PATTERNS)], return_counts=True)
    is_round = (candidates % 1 == 0) | np.isin(np.abs(candidates), PATTERNS)
    candidates = candidates[(counts >= FEWEST_POSITIVE) & is_round]
    if not 0 < len(candidates) <= MOST_CODES:
        return []
    others = values[~np.isin(values, [*candidates, *CODES]) & (np.abs(values) < ABSURD)]
    if len(np.unique(others)) < FEWEST_DISTINCT:
        return []
    return [float(code) for code in candidates if (others / code).max() < 1 / FAR]


def stands_out(values: Floats, code: float) -> bool:
    """Whether another sensor's code is one here too. A meter's index may simply pass through 9999."""
    count = np.count_nonzero(values == code)
    if not count:
        return False
    near = values[(np.abs(values - code) < abs(code) / 4) & (values != code)]
    return bool(count > FAR * np.unique(near, return_counts=True)[1].max(initial=0))


def numeric_codes(given: Sequence[str | float]) -> list[float]:
    """The numbers among the user's codes. Words need no listing: any word is a gap."""
    codes = []
    for code in given:
        try:
            codes.append(float(str(code).replace(",", ".")))
        except ValueError:
            continue
    return codes
