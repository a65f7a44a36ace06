from __future__ import annotations

from dataclasses import dataclass

from automts.core.methods import parameter
from automts.core.signals import Signal
from automts.detection.flat_spells import frozen_scores
from automts.detection.parameters import STUCK_RATIO
from automts.detectors.base import Detection, Detector


@dataclass(frozen=True)
class Stuck(Detector):
    name = "stuck"
    description = "Flags a value that repeats for much longer than this sensor's natural flat spells."
    faults = ("sequence",)

    ratio: float = parameter(
        STUCK_RATIO, (1, 1000), "How many times the length of a long natural spell.", (2, 8)
    )

    def find(self, signal: Signal, seed: int) -> Detection:
        score = frozen_scores(signal)
        return Detection(score, score > self.ratio, score > self.ratio)
