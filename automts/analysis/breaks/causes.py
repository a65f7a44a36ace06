"""Whether a break is the meter's. A gain multiplies every hour, and moves a meter away from its partners."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from automts.analysis.breaks.daily import Daily
from automts.analysis.breaks.relations import Relation, Relations
from automts.analysis.day_shape import ADDED, RESHAPED, SCALED, shape_of_change
from automts.utils.arrays import Floats
from automts.utils.formatting import listing

METER, LEAK, USE, UNKNOWN = "meter", "leak", "use", "unknown"
SIDE, RELATION_SIDE = 28, 14  # days
TEMPORARY_RISE = 120  # days; a drop that only undoes so recent a rise is a repaired leak or a season's end
MORE_SCATTER, SOME_SCATTER = 2.0, 1.3  # at the higher level; the second counts only if other meters moved too
FEWEST = 5  # days on each side
SHARED = 0.35  # of a break's size; if its gain against its partners shows less, they moved too


class Cause(NamedTuple):
    likely: str
    why: str = ""
    ratio: float = np.nan  # of the meter's gain after to that before, where related meters tell it


def causes_of(daily: Daily, breaks: Sequence[int], levels: Floats, relations: Relations) -> list[Cause]:
    if daily.name not in relations.hourly:
        return [Cause(UNKNOWN)] * len(breaks)
    edges, causes = [0, *breaks, len(daily.dates)], list[Cause]()
    for number, day in enumerate(breaks):
        if min(levels[number : number + 2]) <= 0 or (ratio := levels[number + 1] / levels[number]) == 1:
            causes.append(Cause(UNKNOWN))
            continue
        before, after = (
            daily.dates[max(edges[number], day - SIDE) : day],
            daily.dates[day : min(edges[number + 2], day + SIDE)],
        )
        cause = _by_relation(relations.of(daily.name), before, after, ratio) or _by_shape(
            relations, daily.name, before, after, ratio
        )
        rose = number and levels[number] > levels[number - 1] and day - edges[number] <= TEMPORARY_RISE
        if (
            rose
            and ratio < 1
            and causes[-1].likely in (USE, UNKNOWN)
            and cause.likely in (METER, UNKNOWN)
            and np.isnan(cause.ratio)
        ):
            # Watering can raise every hour alike, so what counts is the change since before it began.
            earlier = daily.dates[max(edges[number - 1], edges[number] - SIDE) : edges[number]]
            net = _by_shape(relations, daily.name, earlier, after, ratio)
            water = net.likely != METER or levels[number + 1] >= levels[number - 1]
            cause = (
                Cause(USE, f"It ends the rise of {daily.dates[edges[number]]:%Y-%m-%d}.")
                if water
                else Cause(UNKNOWN)
            )
        causes.append(cause)
    return causes


def _by_relation(relation: Relation | None, before: pd.Index, after: pd.Index, ratio: float) -> Cause | None:
    if relation is None:
        return None
    sides = (
        relation.gain.reindex(before).dropna()[-RELATION_SIDE:],
        relation.gain.reindex(after).dropna()[:RELATION_SIDE],
    )
    if min(map(len, sides)) < FEWEST:
        return None
    against, partners = float(sides[1].median() / sides[0].median()), listing(relation.partners)
    own_step = any(abs((day - after[0]).days) <= 2 for day in relation.steps())
    if own_step:
        return Cause(METER, f"It {_moved(against)} against {partners}, which it follows.", against)
    if np.log(against) / np.log(ratio) < SHARED:
        return Cause(USE, f"It still agrees with {partners}, so the water itself {_moved(ratio)}.")
    return None


def _by_shape(relations: Relations, name: str, before: pd.Index, after: pd.Index, ratio: float) -> Cause:
    sides = relations.hourly[name].reindex(before), relations.hourly[name].reindex(after)
    days = [_usual_day(side) for side in sides]
    if np.ptp(days[1]) == 0 < np.ptp(days[0]):
        return Cause(METER, "It has read one value at every hour since, as when it is frozen.")
    shape, moved, falls = shape_of_change(*days), _moved(ratio), ratio < 1
    watering = f"as when watering {'ends' if falls else 'begins'}"
    if shape == ADDED:
        leak = "when a leak is repaired" if falls else "with a leak"
        return Cause(LEAK, f"Every hour {moved} by about the same amount, as {leak}.")
    if shape == RESHAPED:
        return Cause(USE, f"Some hours {moved} far more than others, {watering}.")
    lower, higher = map(_scatter, sides[:: -1 if falls else 1])
    if higher > MORE_SCATTER * lower:
        return Cause(USE, f"The days became {'steadier' if falls else 'less steady'} too, {watering}.")
    if higher > SOME_SCATTER * lower and (others := _moved_alike(relations, name, before, after, ratio)):
        return Cause(USE, f"{listing(others, 3)} {moved} on the same days, {watering}.")
    return Cause(METER, f"Every hour {moved} by about the same share.") if shape == SCALED else Cause(UNKNOWN)


def _moved_alike(
    relations: Relations, name: str, before: pd.Index, after: pd.Index, ratio: float
) -> list[str]:
    """The other meters that moved by half as much or more."""
    old, new = (relations.daily_means.reindex(dates).median() for dates in (before, after))
    share = (new / old.where(old > 0) - 1) / (ratio - 1)
    return [str(other) for other in share.index[share > 0.5] if other != name]


def _moved(ratio: float) -> str:
    return "fell" if ratio < 1 else "rose"


def _scatter(hourly: pd.DataFrame) -> float:
    """How much an hour differs from that of the day before, as a share of the flow. A gain leaves it alone."""
    return (
        float(hourly.diff().abs().median().mean() / hourly.mean().mean())
        if hourly.mean().mean() > 0
        else np.nan
    )


def _usual_day(hourly: pd.DataFrame) -> Floats:
    """Weekdays and weekends count in their usual proportion."""
    kinds = hourly.groupby(pd.DatetimeIndex(hourly.index).day_of_week >= 5).median().reindex([False, True])
    if hourly.notna().any(axis=1).sum() < FEWEST:
        return np.full(24, np.nan)
    return (5 * kinds.iloc[0] + 2 * kinds.iloc[1]).to_numpy() / 7
