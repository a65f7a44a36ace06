"""The faults of days that real instruments have, planted in good readings. Each draws its own size and edges."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import Floats, spread

KINDS = ("offset", "gain", "noise", "dropout", "drift", "clock", "copy")
DAYS = (1.5, 12.0)  # the shortest and the longest
SOFT_EDGES = 0.3  # the share of the faults that come and go over some readings


def fault_rows(kind: str, rows: int, day: int, rng: np.random.Generator) -> slice:
    """A place for one in a record of so many rows, with a week before and some days after it."""
    shortest = 4 if kind in ("drift", "clock") else DAYS[0]
    length = round(day * _log_uniform(shortest, min(DAYS[1], rows / day / 6), rng))
    start = int(rng.integers(7 * day, rows - length - 3 * day))
    return slice(start, start + length)


def with_fault(values: Floats, rows: slice, kind: str, day: int, rng: np.random.Generator) -> Floats:
    """What the sensor would have read in these rows, of which `day` make a day. Gaps stay gaps."""
    own, size, sign = values[rows], spread(values), rng.choice([-1, 1])
    match kind:
        case "offset":
            false = own + sign * size * _log_uniform(1, 6, rng)
        case "gain":
            false = own * _log_uniform(1.3, 10, rng) ** sign
        case "noise":
            false = own + size * _log_uniform(0.4, 2, rng) * rng.standard_t(rng.uniform(4, 30), len(own))
        case "dropout":
            false = np.abs(size * _log_uniform(0.002, 0.05, rng) * rng.normal(size=len(own)))
        case "drift":
            ramp = np.linspace(0, 1, len(own)) ** _log_uniform(0.6, 1.8, rng)
            false = own + sign * size * _log_uniform(1.5, 6, rng) * ramp
        case "clock":
            false = np.roll(values, sign * round(rng.uniform(2, 11) * day / 24))[rows]
        case _:
            false = np.roll(values, int(rng.integers(-(-len(own) // day), 15)) * day)[rows]
    edge = rng.integers(2, 4) if kind != "copy" and rng.random() < SOFT_EDGES else 1
    from_an_end = np.minimum(np.arange(len(own)), np.arange(len(own))[::-1]) + 1
    return np.where(from_an_end < edge, own + (false - own) * from_an_end / edge, false + 0 * own)


def _log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
