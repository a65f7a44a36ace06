"""Inferring the parts of a profile that need no times: from a sensor's label and its values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from automts.core.angles import are_directions
from automts.core.behaviour import (
    behaviour_of,
    dead_band,
    idle_level,
    is_stored,
    levels_of,
    resolution_of,
    while_alive,
)
from automts.core.profile import Profile
from automts.core.quantities import (
    QUANTITIES,
    may_add_up,
    may_be_held,
    names_a_direction,
    names_a_register,
    names_an_amount,
    quantity_of,
)
from automts.core.registers import is_register
from automts.utils.arrays import Floats, Ints
from automts.utils.units import states_a_rate

NEAR_FREEZING = 0.3  # °C, about the accuracy of a sonde's thermometer


def kind_of(label: str, readings: Floats, may_be_register: bool = True) -> str:
    quantity = quantity_of(label)
    adds_up = quantity in ("", "flow", "rain") and may_add_up(label)
    if may_be_register and adds_up and is_register(readings, names_a_register(label)):
        return "register"
    if names_an_amount(label) and np.mean(readings < 0) < 0.05:
        return "rate" if may_be_held(label) and is_stored(readings) else "amount"
    levels = levels_of(readings)
    return "state" if not quantity and len(levels) > 1 and all(level % 1 == 0 for level in levels) else "rate"


def with_values(profile: Profile, label: str, readings: Floats) -> Profile:
    """Add what the readings show off their grid: the quantity, its range, the resolution and the levels."""
    quantity, named = quantity_of(label), names_a_direction(label)
    unsaid = not quantity and may_add_up(label) and not states_a_rate(label)
    if profile.kind in ("rate", "state") and (named or unsaid) and are_directions(readings, named):
        quantity = "direction"
    _, low, high = QUANTITIES.get(quantity, (None, None, None))
    inside = (readings >= (-np.inf if low is None else low)) & (
        readings <= (np.inf if high is None else high)
    )
    if inside.sum() < 0.9 * len(readings):  # the name misleads, or the unit is another
        low = high = None
    if profile.kind == "state":
        levels = tuple(np.unique(readings).tolist())
    else:
        levels = () if profile.kind == "register" or "kind" in profile.declared else levels_of(readings)
    resolution = profile.resolution or resolution_of(readings)
    return replace(profile, quantity=quantity, low=low, high=high, levels=levels, resolution=resolution)


def with_behaviour(profile: Profile, values: Floats, slots: Ints) -> Profile:
    """Add what the values show on their grid."""
    readings = values[~np.isnan(values)]
    if profile.kind == "register" or not len(readings):
        return profile
    if (
        alive := while_alive(values, slots, profile.quantity)
    ) is not None and "behaviour" not in profile.declared:
        values, slots = values[alive], slots[alive]
        readings = values[~np.isnan(values)]
    idle, behaviour = idle_level(readings), profile.behaviour
    if "behaviour" not in profile.declared:
        by_nature = {
            "rain": "intermittent",
            "count": "intermittent",
            "direction": "continuous",
            "turbidity": "stormy",
        }
        behaviour = by_nature.get(profile.quantity) or behaviour_of(values, slots)
        if behaviour == "stormy" and profile.kind == "amount":  # one consumer's peaks over a base load
            behaviour = "intermittent"
        if profile.missing_rows == "zero" and (behaviour == "continuous" or profile.kind == "amount"):
            behaviour = "intermittent"
    if idle is None and behaviour in ("intermittent", "on-off") and (readings == 0).any():
        idle = 0.0
    if profile.quantity == "temperature" and _rests_at_freezing(readings):
        idle = 0.0
    gapless = behaviour == "continuous" and ("behaviour" in profile.declared or profile.circular)
    band = None if gapless else dead_band(readings)
    return replace(profile, behaviour=behaviour, idle_level=idle, dead_band=band)


def _rests_at_freezing(readings: Floats) -> bool:
    """Water gets down to 0 °C by degrees, unlike a probe that drops out, and no further."""
    near = np.abs(readings) <= NEAR_FREEZING
    cooling = np.count_nonzero((readings > NEAR_FREEZING) & (readings < 2)) >= 5
    return bool(cooling and near.sum() > 3 * np.count_nonzero((readings < -NEAR_FREEZING) & (readings > -10)))
