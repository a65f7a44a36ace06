"""Normal behaviour that looks like outliers: storms, the response to a pump, and events that recur at one hour."""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.core.signals import Signal
from automts.detection import parameters as p
from automts.detection.case import Episode
from automts.models.plain import plain_estimate
from automts.models.seasonal.seasons import find_seasons
from automts.models.working_range import is_judged_by_range, working_range
from automts.utils.arrays import Floats, Ints, Mask, median, quantile, runs, shift, spread
from automts.utils.calendars import WEEKDAYS

FALSE_ALARM_RATE = 1e-3  # that any hour of the week has so many events by luck
FEWEST_RECURRENCES = 4  # a month of weeks
BASE_QUANTILE = 0.1  # the quantile of some days' readings that lies between their storms
USUAL_DAYS = 14  # to either side: longer than a spell of weather, shorter than a season
COLLAPSE = 0.9  # of the expected value: no routine moves a reading so far


def without_habits(signal: Signal, strength: Floats, expected: Floats) -> tuple[Floats, list[Episode]]:
    """The strengths without the storms and the ordinary readings, and the episodes that recur, which are kept."""
    suspected, strength = strength > p.WEAKEST, strength.copy()
    if not suspected.any():
        return strength, []
    # A reading is no outlier if it is nearer to a plain estimate than the model is, as when a weekly peak is absent.
    plain = plain_estimate(signal, suspected)
    if not is_judged_by_range(signal):
        strength[np.abs(signal.values - plain) < np.abs(expected - plain)] = 0
    departure = np.nan_to_num(signal.values - expected)
    starts, stops, signs = _runs_by_sign(strength > p.WEAKEST, departure)
    usual = follow_a_pump(signal, starts, stops, departure)
    usual |= _within_usual_changes(signal, strength > 1, starts, stops, departure)
    for start, stop in zip(starts[usual], stops[usual], strict=True):
        strength[start:stop] = 0
    if signal.profile.behaviour == "stormy":
        strength[(departure < 0) & above_base_level(signal)] = 0
        for start, stop in zip(starts[signs > 0].tolist(), stops[signs > 0].tolist(), strict=True):
            strength[start:stop] *= not is_storm(signal, start, stop)
    starts, stops, signs = _runs_by_sign(strength > p.WEAKEST, departure)
    episodes, gross = (
        [],
        np.abs(departure) > np.maximum(p.FAR_SIZE * spread(signal.values), COLLAPSE * np.abs(expected)),
    )
    for start, stop, when in zip(
        starts.tolist(), stops.tolist(), _recurring(signal, starts, signs), strict=True
    ):
        if when and not gross[start:stop].any() and signal.values[start] != 0:
            why = f"Recurs {when} at about {signal.clock.wall[start]:%H}:00, as a timer or a routine does"
            episodes.append(
                Episode(start, stop, strength[start:stop].max(), "", p.REAL / 4, why, alters=False)
            )
    return strength, episodes


def _within_usual_changes(
    signal: Signal, suspected: Mask, starts: Ints, stops: Ints, departure: Floats
) -> Mask:
    """The runs that move the sensor no further than its good readings often move in that time, as tides or fog do."""
    result, long = np.zeros(len(starts), dtype=bool), np.flatnonzero(stops - starts > 1)
    good = signal.known & ~suspected
    if not len(long) or not good.any():
        return result
    values = np.where(good, signal.values, np.nan)
    residual = values - sum(find_seasons(values, signal.clock).profiles)
    reach = USUAL_DAYS * max(7, signal.clock.per_day)
    for number in long:
        start, stop = starts[number], stops[number]
        around, lag = residual[max(0, start - reach) : stop + reach], int(stop - start)
        moves = np.abs(around - shift(around, lag))
        moves = moves[~np.isnan(moves)]
        if len(moves) > 10 * lag:  # with fewer, one other event would set the quantile
            result[number] = np.abs(departure[start:stop]).mean() < quantile(moves, 1 - p.HABITUAL)
    return result


def above_base_level(signal: Signal) -> Mask:
    """The readings that are not below the base level around them, though they may look low between two peaks."""
    calm = (
        pd.Series(signal.values)
        .rolling(max(31, 4 * signal.clock.per_day), 1, center=True)
        .quantile(BASE_QUANTILE)
    )
    return signal.values > calm.to_numpy() - spread(signal.values) / 2


def follow_a_pump(signal: Signal, starts: Ints, stops: Ints, departure: Floats) -> Mask:
    """The events that begin or end as a pump switches, and are of the size that its switching always has here."""
    result, jumps = np.zeros(len(starts), dtype=bool), np.abs(np.diff(signal.values, prepend=np.nan))
    heights = np.array(
        [np.abs(departure[start:stop]).max() for start, stop in zip(starts, stops, strict=True)]
    )
    for pump in (other for other in signal.neighbours if other.profile.behaviour == "on-off"):
        low, high = working_range(pump)
        switches = (np.abs(np.diff(pump.values, prepend=np.nan)) > (high - low) / 3) & ~np.isnan(jumps)
        if switches.sum() >= FEWEST_RECURRENCES and median(jumps[switches]) > 2 * np.nanmedian(
            jumps[~switches]
        ):
            near = np.append(np.convolve(switches, np.ones(3))[1:-1] > 0, False)
            result |= (near[starts] | near[stops]) & (heights < 2 * quantile(jumps[switches], 0.9))
    return result


def _runs_by_sign(marked: Mask, departure: Floats) -> tuple[Ints, Ints, Ints]:
    parts = [(*runs(marked & (np.sign(departure) == sign)), sign) for sign in (-1, 1)]
    starts, lengths, signs = np.hstack([np.broadcast_arrays(*part) for part in parts]).astype(np.int64)
    return starts, starts + lengths, signs


def is_storm(signal: Signal, start: int, stop: int) -> bool:
    """On a stormy sensor, any rise but a brief one that starts from the base level and returns straight to it."""
    if signal.profile.behaviour != "stormy":
        return False
    reach = max(8, stop - start)
    inside, before, after = (
        part[~np.isnan(part)]
        for part in (
            signal.values[start:stop],
            signal.values[max(0, start - reach) : start],
            signal.values[stop : stop + reach],
        )
    )
    if not (len(inside) and len(before)):
        return False
    if stop == len(signal):  # the record ends during the rise, which is a storm unless it fell back at once
        rise = inside - median(before)
        return bool(len(rise) > p.BRIEF and rise.min() > 0 and np.diff(rise).min() > -p.AT_ONCE * rise.max())
    if not len(after):
        return False
    calm = min(median(before), median(after))
    height = inside.max() - calm
    if height <= calm - inside.min():
        return False
    if stop - start > signal.clock.readings(p.STORM_HOURS, least=2):
        return True
    return bool(max(before[-1], after[0], median(after[:3])) - calm > p.STORM_TAIL * height)


def _recurring(signal: Signal, starts: Ints, signs: Ints) -> np.ndarray:
    """For an event that is one of many of its sign at that hour: "daily" or "on Tuesdays". Otherwise ""."""
    from scipy.special import pdtrc

    clock, result = signal.clock, np.full(len(starts), "", dtype=object)
    hours = min(24, clock.per_day)
    hour = clock.slot[starts] * hours // clock.per_day
    week = clock.weekday[starts] * hours + hour
    for sign in (-1, 1):
        own = signs == sign
        # A busy hour has more events anyway, so each is set against the same hour of the other days.
        by_hour, by_week = (
            np.bincount(hour[own], minlength=hours),
            np.bincount(week[own], minlength=7 * hours),
        )
        expected = np.maximum(np.tile(by_hour, 7) / 7, own.sum() / len(by_week))
        weekly = (by_week >= FEWEST_RECURRENCES) & (
            pdtrc((by_week - 1).clip(min=0), expected) < FALSE_ALARM_RATE
        )
        daily = (by_hour >= 2 * FEWEST_RECURRENCES) & (by_hour > own.sum() / 3) & (hours > 6)
        result[own & daily[hour]] = "daily"
        result[own & weekly[week]] = [
            f"on {WEEKDAYS[day].title()}s" for day in clock.weekday[starts][own & weekly[week]]
        ]
    return result
