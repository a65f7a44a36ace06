"""What may explain a stretch of readings: one file each, and one line here."""

from automts.detection.explanations.base import Explanation, Fit
from automts.detection.explanations.clipping import Clipping
from automts.detection.explanations.clock import Clock
from automts.detection.explanations.contradiction import Contradiction
from automts.detection.explanations.copy import Copy
from automts.detection.explanations.drift import Drift
from automts.detection.explanations.dropout import Dropout
from automts.detection.explanations.excursion import Excursion
from automts.detection.explanations.failure import Failure
from automts.detection.explanations.ice import Ice
from automts.detection.explanations.noise import Noise
from automts.detection.explanations.offset import OffsetOrGain
from automts.detection.explanations.rail import Rail
from automts.detection.explanations.runaway import Runaway
from automts.detection.explanations.shift import Shift
from automts.detection.explanations.stuck import Stuck

__all__ = ["EXPLANATIONS", "FROM_OTHER_SENSORS", "Explanation", "Fit"]

EXPLANATIONS: list[Explanation] = [
    Clipping(),
    Clock(),
    Copy(),
    Drift(),
    Dropout(),
    Excursion(),
    Failure(),
    Noise(),
    OffsetOrGain(),
    Rail(),
    Runaway(),
    Shift(),
    Stuck(),
]
FROM_OTHER_SENSORS: list[Explanation] = [Contradiction(), Ice()]
