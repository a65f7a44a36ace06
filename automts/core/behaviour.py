"""How a sensor behaves, from its values alone. Each test is made to survive the faults among them."""

from __future__ import annotations

import numpy as np

from automts.utils.arrays import (
    Floats,
    Ints,
    interpolate,
    median,
    quantile,
    run_lengths,
    running_median,
    runs,
    spread,
)

ENOUGH_READINGS = 50  # a handful of whole or distant values may be chance
FEWEST_WET = 20
MOST_LEVELS = 12
OFTEN = 1 / 8  # of the time: too much for a fault
ERRATIC = 0.5  # the mean change between active readings, as part of their mean size
SHOWERY = 3.5  # times the usual active reading: showers reach that, and a pump does not
SKEWED = 3.0  # times the median: what a tenth of the readings exceed
STEADY = 0.1  # of its rate: how much a running pump varies
FEWEST_SWITCHES = 12
FEWEST_STORMS = 4  # each in another twentieth of the record, which one lasting fault cannot imitate


def behaviour_of(values: Floats, slots: Ints) -> str:
    """`values` are on a grid, and `slots` is each one's position in its day."""
    known = ~np.isnan(values)
    readings = values[known]
    if len(readings) < ENOUGH_READINGS or not np.ptp(readings):
        return "continuous"
    idle = idle_level(readings)
    if _is_intermittent(readings, readings.min() if idle is None else idle, slots[known]):
        return "intermittent"
    if idle is not None:
        usual, large = quantile(np.abs(readings[readings != idle] - idle), [0.5, 0.95])
        if large > SHOWERY * usual:
            return "intermittent"
        if _starts_abruptly(readings, idle):
            return "on-off"
    if _has_storms(readings, int(slots.max()) + 1):
        return "stormy"
    return "on-off" if _switches(readings, slots[known]) else "continuous"


def is_showery(readings: Floats) -> bool:
    """Like rain, with or without its zeros: many slight values, a few heavy ones, and each unlike the last."""
    wet = readings[readings > 0]
    if len(wet) < FEWEST_WET or readings.min() < 0:
        return False
    slight, usual, heavy = quantile(wet, [0.05, 0.5, 0.95])
    spread_out = slight < usual / 4 and heavy > 2.5 * usual
    return bool(spread_out and np.abs(np.diff(wet.clip(max=heavy))).mean() > ERRATIC * wet.mean())


def is_stored(readings: Floats) -> bool:
    """Like what a tank holds: it changes little from one reading to the next, and goes on as it was going."""
    changes = np.diff(readings)
    if np.count_nonzero(changes) < ENOUGH_READINGS:
        return False
    large = quantile(np.abs(changes[changes != 0]), 0.9)
    changes = changes.clip(-large, large)
    return bool(
        large < 0.03 * quantile(readings, 0.98) and changes[1:] @ changes[:-1] > 0.7 * changes @ changes
    )


def levels_of(readings: Floats) -> tuple[float, ...]:
    """The values of an on/off or stepped sensor; none for a continuous one."""
    if len(np.unique(readings[:: len(readings) // 200 + 1])) > MOST_LEVELS:  # spares sorting them all
        return ()
    levels = np.unique(readings)
    on_off = len(levels) == 2 and np.isin(levels, (0, 1)).all()
    return tuple(levels.tolist()) if on_off or len(levels) <= min(MOST_LEVELS, len(readings) / 4) else ()


def idle_level(readings: Floats) -> float | None:
    """Zero or the lowest value, if the sensor is often there. The longest spell may be a fault, so is not counted."""
    for level in (0.0, float(readings.min(initial=np.inf))):
        spells = np.sort(runs(readings == level)[1])
        if len(spells) > 1 and spells[:-1].sum() > OFTEN * (len(readings) - spells[-1]):
            return level
        if level == 0 and spells.sum() > 0.8 * len(readings) > 0:  # a standby pump, which ran once
            return level
    return None


def while_alive(values: Floats, slots: Ints, quantity: str) -> slice | None:
    """The healthy rows of a probe that drops to zero in the others, and would pass for a pump that is often off.

    A pump rests all through its record, and runs at a steady rate. Flows are left out, since a main may be shut.
    """
    readings = values[~np.isnan(values)]
    if quantity in ("flow", "rain") or idle_level(readings) != 0 or not _starts_abruptly(readings, 0):
        return None
    starts, lengths = runs(values != 0)
    if not len(starts):
        return None
    longest = slice(starts[lengths.argmax()], starts[lengths.argmax()] + lengths.max())
    own = values[longest][~np.isnan(values[longest])]
    if len(own) < max(len(readings) / 5, 7 * (slots.max() + 1), ENOUGH_READINGS):
        return None
    varies = bool(quantity) or spread(own) > STEADY * abs(median(own))
    return (
        longest
        if varies and behaviour_of(values[longest], slots[longest]) in ("continuous", "stormy")
        else None
    )


def dead_band(readings: Floats) -> tuple[float, float] | None:
    """A wide range between two working states with no reading in it, like a pump's between off and on."""
    if len(readings) < ENOUGH_READINGS:
        return None
    margin = len(readings) // 20
    core = np.sort(readings)[margin:-margin]
    widest = int(np.diff(core).argmax())
    low, high = core[widest : widest + 2]
    return (float(low), float(high)) if high - low > 0.4 * np.ptp(core) else None


_ROUND_STEPS = np.outer(10.0 ** np.arange(3, -7, -1), [5, 2.5, 2, 1]).ravel()


def resolution_of(readings: Floats) -> float:
    """The instrument's last digit or pulse: the largest round step that nearly all readings are multiples of."""
    sample = np.unique(readings[:: len(readings) // 2_000 + 1])
    if len(sample) < 2:
        return 0.0
    smallest = float(median(np.diff(sample)))
    steps = _ROUND_STEPS[1.001 * smallest >= _ROUND_STEPS]
    multiples = sample / steps[:, None]
    fitting = steps[np.mean(np.abs(multiples - multiples.round()) < 1e-3, axis=1) > 0.95]
    return float(f"{fitting[0]:.2g}") if len(fitting) else 0.0


def _is_intermittent(readings: Floats, floor: float, slots: Ints) -> bool:
    """Near its floor for much of the time, and in between too erratic for the last reading or the hour to predict."""
    above = readings - floor
    if not (above > 0).any():
        return False
    large = float(np.percentile(above[above > 0], 90, method="lower"))
    active = above > 0.02 * large
    # Samples that are a day or more apart may be skewed by nature, as a laboratory's counts are.
    skewed = not slots.any() and floor >= 0 and large > SKEWED * median(above)
    if not (skewed or np.mean(np.abs(above) < 0.1 * large) >= 0.2) or active.sum() < 10 or floor > large:
        return False
    sizes = above.clip(max=large)
    unplanned = sizes - slot_medians(sizes, slots)
    changes = min(np.abs(np.diff(each[active])).mean() for each in (sizes, unplanned))
    return bool(changes > ERRATIC * sizes[active].mean())


def _starts_abruptly(readings: Floats, idle: float) -> bool:
    """A pump is at full flow within two readings of its start. Sunshine and a district's morning are not."""
    above = np.abs(readings - idle)
    starts, lengths = runs(above > 0)
    if not len(starts):
        return False
    peaks = np.maximum.reduceat(above, starts)
    early = np.maximum(above[starts], above[starts + (lengths >= 4)])
    return bool(np.average(early > 0.6 * peaks, weights=np.sqrt(lengths)) > 0.6)


def _switches(readings: Floats, slots: Ints) -> bool:
    """Whether it often steps to another level and stays, at no fixed hour, like the pressure beside a pump."""
    steady = running_median(readings, 5)
    large = max(spread(readings) / 2, 5 * float(median(np.abs(np.diff(readings)))))

    def steps_often(series: Floats) -> bool:
        steps = np.abs(np.diff(series)) > large
        steps &= run_lengths(steps) <= 2
        # Planted or real bursts step too, but the sensor spends little of its time in them.
        low, high = np.percentile(series, [100 * OFTEN, 100 - 100 * OFTEN])
        crossings = steps & (np.abs(np.diff(series.clip(low, high))) > large)
        crossed = np.abs(np.diff(series))[crossings].sum() > 0.3 * np.abs(np.diff(series)).sum()
        return bool(steps.mean() > 0.04 or (crossings.sum() >= FEWEST_SWITCHES and crossed))

    return steps_often(steady) and steps_often(steady - slot_medians(steady, slots))


def _has_storms(readings: Floats, per_day: int) -> bool:
    """Skewed upwards, by peaks that recede over several readings, in many parts of the record."""
    # One lasting fault would skew any sensor, and may lie across two twentieths.
    part = 20 * np.arange(len(readings)) // len(readings)
    calmer = ~np.isin(part, np.argsort(np.bincount(part, readings) / np.bincount(part))[-2:])
    low, middle, high = quantile(readings[calmer], [0.005, 0.5, 0.998])
    if high - middle < 4 * (middle - low):
        return False
    excess = readings - running_median(readings, max(31, 4 * per_day + 1))
    peak, first, second = excess[1:-2], excess[2:-1], excess[3:]
    recedes = (peak > excess[:-3]) & (first < 0.95 * peak) & (second < 0.95 * first) & (second > 0.1 * peak)
    storms = recedes & (peak > 3 * spread(readings))
    return len(np.unique(part[1:-2][storms])) >= FEWEST_STORMS


def slot_medians(values: Floats, slots: Ints) -> Floats:
    """The median at each one's time of day; the overall median if there are too few days."""
    counts = np.bincount(slots)
    if median(counts[counts > 0]) < 5:
        return np.full(len(values), median(values))
    ordered = values[np.lexsort((values, slots))]
    middles = (counts.cumsum() - counts + counts // 2).clip(max=len(values) - 1)
    return interpolate(np.where(counts > 0, ordered[middles], np.nan))[slots]
