"""A water level that ice holds back or pushes up, as the water's own temperature shows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.core.profiling import NEAR_FREEZING
from automts.core.signals import Signal, shared
from automts.detection import parameters as p
from automts.detection.candidates import Search
from automts.detection.explanations.base import Explanation, Fit
from automts.utils.arrays import closed, run_lengths, running_median, runs
from automts.utils.formatting import number

LEAST_DEPARTURE = 12.0  # times the median ripple of open water


class Ice(Explanation):
    def applies_to(self, signal: Signal) -> bool:
        return signal.profile.quantity == "level" and signal.clock.per_day >= 8 and bool(_thermometer(signal))

    def candidates(self, search: Search) -> Iterator[slice]:
        return (slice(*readings) for readings in _freezing_spells(search.usual.signal))

    def fit(self, search: Search, inside: slice) -> Iterator[Fit]:
        signal = search.usual.signal
        if (frost := _freezing_spells(signal).get((inside.start, inside.stop))) and (
            water := _thermometer(signal)
        ):
            height, strength = frost
            why = f"Left its open-water level by up to {number(height, 3)} while '{water.name}' stood at freezing"
            # The temperature gives both edges, so there is no parameter cost, and each reading adds evidence.
            score = max(search.usual.score_if_unrelated(inside), 0) + (inside.stop - inside.start) * p.WEAK
            yield Fit("ice", score, strength, why)


def _thermometer(signal: Signal) -> Signal | None:
    freezing = (
        n for n in signal.neighbours if n.profile.quantity == "temperature" and n.profile.idle_level == 0
    )
    return next(freezing, None)


@shared
def _freezing_spells(signal: Signal) -> dict[tuple[int, int], tuple[float, float]]:
    """For the readings of each frost, how far the level left that of open water, and that as a strength."""
    water, day = _thermometer(signal), signal.clock.per_day
    assert water is not None
    freezing = np.abs(water.values[signal.known]) <= NEAR_FREEZING / 2
    freezing &= run_lengths(freezing) >= max(2, day / 24)
    freezing = closed(freezing, day // 2)  # ice outlasts an afternoon's thaw
    steady, open_water = running_median(signal.readings, 5), np.flatnonzero(~freezing)
    if len(open_water) < 2 * day:
        return {}
    level = running_median(steady[open_water], day)
    ripple = running_median(np.abs(steady[open_water] - level), p.REFERENCE_DAYS * day)
    departure = np.abs(steady - np.interp(np.arange(len(steady)), open_water, level))
    frosts, digit = {}, signal.profile.resolution or 1e-6 * float(np.ptp(signal.readings))
    for start, length in zip(*(part.tolist() for part in runs(freezing)), strict=True):
        if length >= day / 4:
            height = float(departure[start : start + length].max())
            frosts[start, start + length] = (
                height,
                height / max(np.interp(start, open_water, ripple), digit) / LEAST_DEPARTURE,
            )
    return frosts
