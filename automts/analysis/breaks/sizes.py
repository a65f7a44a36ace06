"""The size and the cost of each break, and the meters to inspect."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from automts.analysis.breaks.causes import LEAK, METER, TEMPORARY_RISE, UNKNOWN, USE
from automts.analysis.breaks.meter import Meter
from automts.analysis.breaks.slopes import slope
from automts.utils.arrays import Floats
from automts.utils.formatting import round_significant

SAME_LEVEL = 0.25  # of a drop, within which it returns to the level before the rise that it undoes
_DAY = "datetime64[s]"
BREAK_COLUMNS = {
    "sensor": "str",
    "date": _DAY,
    "direction": "str",
    "change_pct": float,
    "level_before": float,
    "level_after": float,
    "slope_before": float,
    "slope_after": float,
    "unregistered_volume": float,
    "volume_unit": "str",
    "inspect": bool,
    "earliest": _DAY,
    "latest": _DAY,
    "volume_low": float,
    "volume_high": float,
    "possible": bool,
    "likely": "str",
    "why": "str",
}
RANKING_COLUMNS = {
    "rank": int,
    "sensor": "str",
    "since": _DAY,
    "drop_pct": float,
    "unregistered_volume": float,
    "volume_unit": "str",
    "volume_low": float,
    "volume_high": float,
    "possible": bool,
}


def break_table(meters: Iterable[Meter], threshold: float) -> pd.DataFrame:
    return _table([row for meter in meters for row in _break_rows(meter, threshold)], BREAK_COLUMNS)


def ranking(meters: Iterable[Meter], threshold: float) -> pd.DataFrame:
    """The largest unregistered volume first. Meters of unknown unit cannot be compared, so come last."""
    rows = []
    for meter in meters:
        if to_inspect := _drops_to_inspect(meter, threshold):
            rows.append(
                {
                    "sensor": meter.daily.name,
                    "since": meter.daily.dates[meter.breaks[min(to_inspect)]],
                    "drop_pct": _net_drop(meter),
                    "volume_unit": meter.daily.volume_unit,
                    **_volumes(meter, to_inspect),
                }
            )
    rows.sort(key=lambda row: (not row["volume_unit"], -row["unregistered_volume"]))
    return _table([row | {"rank": rank} for rank, row in enumerate(rows, 1)], RANKING_COLUMNS)


def _break_rows(meter: Meter, threshold: float) -> Iterable[dict[str, Any]]:
    daily, to_inspect, own = meter.daily, _drops_to_inspect(meter, threshold), _own_levels(meter)
    for number, (day, cause) in enumerate(zip(meter.breaks, meter.causes, strict=True)):
        before, after = meter.levels[number : number + 2] * meter.drift[day]
        why, former = cause.why, to_inspect.get(number, own[number])
        # A drop has one size: the one by which its meter is ranked.
        if own[number + 1] > 0 and (number in to_inspect or not np.isnan(cause.ratio)):
            before = after * former / own[number + 1]
        if former != own[number]:
            why += (
                f" It is measured from before the rise of {daily.dates[meter.breaks[number - 1]]:%Y-%m-%d}."
            )
        falling = bool(after < before)
        earliest, latest = daily.dates[list(meter.ranges[day])] if day in meter.ranges else (None, None)
        unregistered = falling and former > own[number + 1]
        yield {
            "sensor": daily.name,
            "date": daily.dates[day],
            "direction": "drop" if falling else "rise",
            "change_pct": round(100 * (after - before) / abs(before), 2) if before else np.nan,
            "level_before": _rounded(before),
            "level_after": _rounded(after),
            "slope_before": _rounded(slope(daily.values, day, -1, falling)[0]),
            "slope_after": _rounded(slope(daily.values, day, 1, falling)[0]),
            "volume_unit": daily.volume_unit if unregistered else "",
            "inspect": number in to_inspect,
            "earliest": earliest,
            "latest": latest,
            **_volumes(meter, {number: former} if unregistered else {}),
            "likely": cause.likely,
            "why": why.strip(),
        }


def _own_levels(meter: Meter) -> Floats:
    """The levels as they would be had only the meter changed, and not the water.

    A rise still counts if a drop of unknown cause follows, since that drop may undo it.
    """
    levels, scale = meter.levels.copy(), 1.0
    for number, cause in enumerate(meter.causes):
        before, after = meter.levels[number : number + 2]
        undone = after > before and any(
            later.likely == UNKNOWN for later in meter.causes[number + 1 : number + 2]
        )
        if cause.likely in (LEAK, USE) and not undone:
            levels[number + 1], scale = levels[number], scale * before / after
            continue
        if not np.isnan(cause.ratio):
            scale *= cause.ratio * before / after
        levels[number + 1] = after * scale
    return levels


def _volumes(meter: Meter, drops: dict[int, float]) -> dict[str, Any]:
    """The volume missed through these drops, each with the level before it, and its range."""
    missed = np.array([_unregistered(meter, *drop) for drop in drops.items()])
    supports = [meter.supports[number] for number in drops]
    factors = {
        "unregistered_volume": [1.0] * len(drops),
        "volume_low": [each.low for each in supports],
        "volume_high": [each.high for each in supports],
    }
    volumes = {name: _rounded(float(missed @ each)) if drops else np.nan for name, each in factors.items()}
    return volumes | {"possible": meter.short}


def _unregistered(meter: Meter, number: int, before: float) -> float:
    """The volume missed since a drop, less what later rises recovered. The volumes of a meter's drops add up."""
    day, own = meter.breaks[number], _own_levels(meter)[number + 1 :]
    water = np.divide(meter.levels[number + 1 :], own, out=np.ones(len(own)), where=own != 0)
    missed = (before - np.maximum.accumulate(own).clip(own[0], before)) * water
    lengths = np.diff([*meter.breaks[number:], len(meter.drift)])
    return (
        float(np.repeat(missed, lengths) @ (meter.drift * meter.season)[day:]) * meter.daily.volume_per_value
    )


def _former_levels(meter: Meter) -> dict[int, float]:
    """For each drop that no later rise has reversed, the level before it."""
    levels, former = _own_levels(meter), {}
    for number, day in enumerate(meter.breaks):
        level = levels[number]
        if number and 0 < levels[number - 1] < level and meter.causes[number].likely != METER:
            returns = abs(levels[number + 1] - levels[number - 1]) < SAME_LEVEL * (level - levels[number + 1])
            if returns or day - meter.breaks[number - 1] <= TEMPORARY_RISE:
                level = levels[number - 1]
        if level > max(0, *levels[number + 1 :]):
            former[number] = float(level)
    return former


def _net_drop(meter: Meter) -> float:
    return round(100 * (1 - _own_levels(meter)[-1] / max(_former_levels(meter).values())), 2)


def _drops_to_inspect(meter: Meter, threshold: float) -> dict[int, float]:
    """The drops that were not reversed, if together they reach the threshold."""
    unreversed = _former_levels(meter)
    is_register = not np.isnan(meter.daily.volume_per_value)
    return unreversed if is_register and unreversed and _net_drop(meter) >= threshold else {}


def _rounded(value: float) -> float:
    return round_significant(value, 6)


def _table(rows: list[dict[str, Any]], columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)
