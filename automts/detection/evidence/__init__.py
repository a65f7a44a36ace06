"""What speaks for or against a fault: one file each, and one line here. The log-odds add up, in any order."""

from automts.detection.evidence import (
    impossible,
    operation,
    other_sensors,
    recession,
    register,
    relation,
    sampling,
    shape,
    signature,
)
from automts.detection.evidence.base import Weigh

EVIDENCE: list[Weigh] = [
    impossible.weigh,
    signature.weigh,
    shape.weigh,
    recession.weigh,
    operation.weigh,
    sampling.weigh,
    relation.weigh,
    register.weigh,
    other_sensors.weigh,
]
