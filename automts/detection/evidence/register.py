"""A register of the same water that counted the very volume."""

from __future__ import annotations

from collections.abc import Iterator

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others
from automts.models.metering import confirmed


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    if case.metered is not None:
        counted = case.mean(confirmed(case.signal.values, case.episode >= 0, case.expected, case.metered)) > 0
        remark = f"the register '{case.signal.profile.register}' counted the same volume"
        yield Evidence(-4 * p.DECISIVE * counted, remark, confirms=True)
