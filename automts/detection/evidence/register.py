"""Whether a register of the same water counted the episode's volume, or the usual volume."""

from __future__ import annotations

from collections.abc import Iterator

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others
from automts.models.metering import register_support


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    if case.metered is not None:
        support = case.mean(
            register_support(case.signal.values, case.episode >= 0, case.expected, case.metered)
        )
        register = f"the register '{case.signal.profile.register}'"
        yield Evidence(-4 * p.DECISIVE * (support > 0), f"{register} counted the same volume", confirms=True)
        yield Evidence(p.DECISIVE * (support < 0), f"{register} counted the usual volume", proves=True)
