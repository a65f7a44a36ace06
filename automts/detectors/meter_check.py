from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from automts.core.registers import false_readings
from automts.core.restarts import running_index
from automts.core.signals import Signal
from automts.detectors.base import Detection, Detector
from automts.utils.arrays import interpolate, spread


@dataclass(frozen=True)
class MeterCheck(Detector):
    """It replaces any other detector on a meter, whose later readings confirm even an odd consumption."""

    name = "meter-check"
    description = "Flags readings that break the rise of a cumulative meter's index."

    def find(self, signal: Signal, seed: int) -> Detection:
        flagged = np.zeros(len(signal), dtype=bool)
        signal = signal.with_values(running_index(signal.values, signal.clock.slot))
        flagged[signal.known] = false_readings(signal.readings)
        track = interpolate(signal.without(flagged).values)
        score = np.abs(signal.values - track) / (spread(np.diff(track)) or 1)
        return Detection(score, flagged, np.zeros_like(flagged))


def detector_for(cumulative: bool, chosen: Detector) -> Detector:
    return MeterCheck() if cumulative else chosen
