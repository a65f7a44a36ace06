"""How like a glitch a spike or a short run looks, by a logistic regression on labelled events."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others
from automts.detection.evidence.operation import is_draw
from automts.utils.arrays import Floats, Mask


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    inputs = features(case, others)
    log_odds = p.SHAPE_INTERCEPT + sum(weight * inputs[name] for name, weight in p.SHAPE_WEIGHTS.items())
    # A plume of silt or salt can pass within a reading, so shape alone leaves such a rise in doubt.
    log_odds = np.where(inputs["stormy_rise"], np.minimum(log_odds, p.WEAK), log_odds)
    # In a network, only a leap out and straight back rules out a real event. A level is slower, so it gets longer.
    brief = case.peak_readings <= p.BRIEF * (2 if case.quantity == "level" else 1)
    unseen = (case.after_gap | case.before_gap) & (case.size > p.FAR_SIZE / 2)
    leap = brief & ((inputs["abrupt"] > p.ABRUPT) & (inputs["at_gap"] == 0) | unseen)
    # Water quality changes gradually, so for a probe one abrupt edge is enough.
    step = np.maximum(case.onset_sharpness, case.return_sharpness) > p.ABRUPT
    yield Evidence(log_odds * is_weighed(case), proves=leap | (step & (not case.hydraulic)))


def is_weighed(case: Case) -> Mask:
    return case.unexplained & ~is_draw(case)


def features(case: Case, others: Others) -> dict[str, Floats]:
    """None depends on the sensor's unit, and a name counts only for its quantity."""
    unlike = [each for each in others if case.quantity and each.other.quantity not in ("", case.quantity)]
    probes = sum((each.where() - each.chance for each in unlike), np.zeros(len(case)))
    stormy = case.signal.profile.behaviour == "stormy"
    return {
        "strength": np.log(case.strength.clip(max=30)),
        "size": np.log(case.size.clip(0.1, 200)),
        "length": np.log(case.peak_readings.clip(max=50)),
        "downward": 1.0 * (case.sign < 0),
        "to_nothing": case.lost_share,
        "abrupt": np.minimum(case.onset_sharpness, case.return_sharpness).clip(0, 1),
        "local_volatility": np.log(case.local_volatility.clip(0.003, 1)),
        # A meter's glitches often go one way, so in a main that says less.
        "one_sided": case.one_sidedness / (3 if case.hydraulic and not stormy else 1),
        "stormy_rise": 1.0 * (case.sign > 0) * stormy,
        "unlike_probes": probes.clip(0, 2),
        "at_gap": 1.0 * (case.after_gap | case.before_gap),
    }
