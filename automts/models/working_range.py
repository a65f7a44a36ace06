"""Scoring a sensor that no model can forecast, such as rain, one home or a pump, by its own range of values."""

from __future__ import annotations

import numpy as np

from automts.core.signals import Signal, shared
from automts.utils.arrays import Floats, median, quantile, run_lengths, running_median

# Each margin earns the default threshold's score.
SCORE_AT_MARGIN = 5.0
TAIL_BREAK = 4.0  # times the next largest value; a heavy tail of real storms seldom has so wide a step
ENOUGH_ACTIVE = 20  # readings; among fewer, wider steps come by chance
SPIKE_MARGIN, RUN_MARGIN = 0.2, 0.5  # of the range: hours beyond it may be a second pump, but not one reading


def is_judged_by_range(signal: Signal) -> bool:
    return signal.profile.behaviour in ("intermittent", "on-off")


@shared
def working_range(signal: Signal) -> tuple[float, float]:
    """The lowest and the highest value of normal operation."""
    readings, idle = signal.readings, signal.profile.idle_level
    centre = float(median(readings)) if idle is None else idle
    active = readings[readings != centre]
    if not len(active):
        return centre, centre
    sizes = np.sort(np.abs(active - centre))
    # A trickle at rest must not make real running look gross, so whatever is sustained is usual.
    # Without a rest, a state must take a twentieth of the time to count, so shorter runs of it can be trusted.
    sustained = _sustained(np.abs(readings - centre), 5 if idle is None else 7)
    usual = max(sizes[int(0.7 * (len(sizes) - 1))], sustained)
    tail = np.append(usual, sizes[sizes > usual])
    gross = np.flatnonzero(tail[1:] > TAIL_BREAK * max(1, ENOUGH_ACTIVE / len(active)) * tail[:-1])
    active = active[np.abs(active - centre) <= tail[gross[0] if len(gross) else -1]]
    if signal.profile.behaviour == "intermittent":
        return min(centre, float(np.percentile(active, 1, method="higher"))), max(centre, float(active.max()))
    low, high = quantile(running_median(active, 3), [0.005, 0.995])
    return min(centre, float(low)), max(centre, float(high))


def range_scores(signal: Signal) -> Floats:
    """Two rows: each reading's score, and the nearest value in the working range."""
    return scores_beyond(signal.values, *working_range(signal), signal.profile.behaviour)


def scores_beyond(values: Floats, low: float, high: float, behaviour: str) -> Floats:
    expected = values.clip(low, high)
    beyond = np.nan_to_num(values - expected) / ((high - low) or abs(high) or 1)
    margin = np.where(run_lengths(np.abs(beyond) > SPIKE_MARGIN) <= 2, SPIKE_MARGIN, RUN_MARGIN)
    if behaviour == "intermittent":
        margin = np.where(beyond > 0, TAIL_BREAK - 1, SPIKE_MARGIN)
    return np.array([SCORE_AT_MARGIN * np.abs(beyond) / margin, expected])


def _sustained(sizes: Floats, window: int) -> float:
    """The largest size that lasts for some readings and varies meanwhile, as water does and an error code does not."""
    lasting = running_median(sizes, window)
    varying = lasting[(np.diff(sizes, prepend=np.nan) != 0) & (lasting > 0) & (sizes > lasting / 2)]
    if len(varying) < 2:  # the leap to a code is one change
        return 0.0
    return float(min(np.percentile(varying, 95, method="lower"), np.sort(varying)[-2]))
