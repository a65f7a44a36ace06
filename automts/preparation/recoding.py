"""Readings that are right but for the way they were encoded, and so can be put right exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from automts.core.limits import Limits
from automts.core.quantities import names_a_register
from automts.core.registers import LEAP, is_register
from automts.utils.arrays import Floats

# What an unsigned integer wraps at, and its last digit, when a logger has scaled it by a power of ten.
WORDS = sorted((2**bits / 10**decimals, 10.0**-decimals) for bits in (16, 24, 32) for decimals in range(4))
UNIT_FACTOR = 1_000
FEWEST_READINGS = 10


class Recoding(NamedTuple):
    method: str  # for the list of changes
    cause: str  # what was wrong with the readings, to follow their number


def recode(
    label: str, readings: pd.Series, limits: Limits, may_be_register: bool
) -> tuple[pd.Series, Recoding | None]:
    values = readings.to_numpy()
    if len(values) < FEWEST_READINGS:
        return readings, None
    converted = _in_one_unit(values) if may_be_register else None
    if converted is not None and is_register(converted, names_a_register(label)):
        cause = "were in a unit a thousand times larger or smaller than the others, and were converted"
        return pd.Series(converted, readings.index), Recoding("unit-change", cause)
    if (span := _wrapped_at(values)) and not is_register(values, named=True):
        signed = np.where(values > span / 2, (values - span).round(3), values)
        if not limits.excludes(signed[signed < 0]).all():
            cause = f"were negative numbers that had lost their sign, and were lowered by {span:,.15g}"
            return pd.Series(signed, readings.index), Recoding("signed", cause)
    return readings, None


def _wrapped_at(values: Floats) -> float | None:
    """The range of an unsigned word, if the readings pass smoothly from just above zero to just below it."""
    top = values.max()
    span, digit = next((word for word in WORDS if 0.98 * word[0] < top < word[0]), (0, 0))
    if not span or values.min() < 0 or np.abs(values / digit - (values / digit).round()).max() > 1e-3:
        return None
    high = values > span / 2
    if min(len(np.unique(values[side])) for side in (high, ~high)) < 2:
        return None  # one value alone is a code for "no reading"
    steps, crossing = np.abs(np.diff(np.where(high, values - span, values))), np.diff(high)
    usual = np.percentile(np.append(steps[~crossing], 0), 90)
    return span if np.median(steps[crossing]) <= min(5 * max(usual, digit), span / 50) else None


def _in_one_unit(index: Floats) -> Floats | None:
    """An index that goes on as before once it is multiplied or divided by a thousand, in its first unit."""
    rows = np.flatnonzero(index > 0)
    powers = np.diff(np.log(index[rows])) / np.log(UNIT_FACTOR)
    switches = np.where(np.abs(np.abs(powers) - 1) < 0.03, np.sign(powers), 0)
    if not switches.any():
        return None
    power = np.append(0, switches.cumsum())
    if np.mean(power == 0) < 0.25:  # the first readings are the odd ones
        power -= np.median(power).round()
    converted = index.copy()
    converted[rows] = np.where(power == 0, index[rows], (index[rows] / UNIT_FACTOR**power).round(9))
    rises, odd = np.diff(converted[rows]), power[1:] != 0
    # A new meter may start at a thousandth of the old index by chance, but it goes on at the old pace.
    paces = [
        np.median(own) for side in (odd, ~odd) if len(own := rises[side & (rises > 0) & (switches == 0)])
    ]
    if not paces or max(paces) > np.sqrt(UNIT_FACTOR) * min(paces):
        return None
    large = np.percentile(rises[rises > 0], 90)
    return converted if (np.abs(rises[switches != 0]) <= LEAP * large).all() else None
