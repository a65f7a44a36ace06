"""A sensor's profile from its label, its readings and their times, with the user's word above all."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from automts.core.profile import Profile
from automts.core.profiling import kind_of, with_values
from automts.core.quantities import hours_named, may_add_up, names_a_register, quantity_of
from automts.core.registers import FEWEST_READINGS, is_register
from automts.core.restarts import restarts_at_one_hour
from automts.preparation.missing_rows import falls_like_rain, logs_pulses, meaning_of_silence
from automts.preparation.sampling import HOUR, burst_period, microseconds, steady_spells
from automts.state.settings import Settings
from automts.utils.arrays import Floats, Ints, median, runs
from automts.utils.units import states_a_rate, unit_in_name

PARTS = ("kind", "behaviour", "missing_rows", "resolution")  # those that the user can set


def profile_of(name: str, unit: str, readings: pd.Series, settings: Settings) -> Profile:
    """All but the behaviour and the schedule, which show on the grid."""
    given = {part: value for part in PARTS if (value := settings.of_sensor(part, name)) is not None}
    label, first = f"{name} ({unit})" if unit else name, ~readings.index.duplicated()
    times, values = microseconds(readings.index)[first], readings.to_numpy()[first]
    kind = given.get("kind") or kind_of_readings(label, readings, settings.cumulative)
    profile = with_values(replace(Profile(kind, declared=tuple(given)), **given), label, values)
    if "missing_rows" in given:
        return profile
    meaning, doubt = meaning_of_silence(times, values, profile)
    if meaning == "unknown" and burst_period(times):
        meaning, doubt = "not-expected", ""
    return replace(profile, missing_rows=meaning, doubt=doubt)


def kind_of_readings(label: str, readings: pd.Series, cumulative: str = "index") -> str:
    """What the label and the values say, unless the times of the readings show more."""
    readings = readings[~readings.index.duplicated()]
    times, values = microseconds(readings.index), readings.to_numpy()
    kind, quantity = kind_of(label, values, cumulative != "off"), quantity_of(label)
    adds_up = quantity in ("", "flow", "rain") and may_add_up(label) and not states_a_rate(label)
    if kind == "register" or not adds_up:
        return kind
    hours = microseconds(readings.index.tz_localize(None)) / HOUR
    if cumulative != "off" and restarts_at_one_hour(hours, values, names_a_register(label)):
        return "register"
    if cumulative == "consumption" and len(values) < FEWEST_READINGS and is_register(values, named=True):
        return "register"
    like_rain = not quantity and unit_in_name(label) in ("", "mm", "in") and falls_like_rain(times, values)
    if (like_rain or quantity == "rain") and _overlaps(label, times, values):
        return "rate"
    if like_rain or (
        quantity != "rain" and (logs_pulses(times, values) or _grows_with_the_interval(times, values))
    ):
        return "amount"
    return kind


def _overlaps(label: str, times: Ints, values: Floats) -> bool:
    """Whether each row holds the rain of a longer time, such as the last hour, so that a sum would repeat it.

    Then no shower is short: a single tip shows as a plateau, and every one of those is as long.
    """
    starts, lengths = runs(values > 0)
    if (hours := hours_named(label)) and len(times) > 1 and median(np.diff(times)) < 0.6 * hours * HOUR:
        return True
    if len(lengths) < 5 or lengths[1:-1].min() < 3:
        return False
    shortest = lengths == lengths[1:-1].min()
    return (
        sum(np.ptp(values[a : a + n]) == 0 for a, n in zip(starts[shortest], lengths[shortest], strict=True))
        >= 2
    )


def _grows_with_the_interval(times: Ints, values: Floats) -> bool:
    """When the logging rate changes, an amount changes in proportion, and a rate stays as it was."""
    intervals = np.diff(times)
    steady = steady_spells(intervals)
    steps = np.unique(intervals[steady])
    if len(steps) < 2 or steps[-1] < 1.5 * steps[0] or values.min() < 0:
        return False
    quick, slow = (values[:-1][steady & (intervals == step)].mean() for step in steps[[0, -1]])
    return bool(
        quick > 0 and slow > 0 and abs(np.log(slow / quick) / np.log(steps[-1] / steps[0]) - 1) < 0.25
    )
