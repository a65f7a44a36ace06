"""High laboratory counts are kept: one can be a hundred times the last, and finding those is the test's purpose."""

from __future__ import annotations

from collections.abc import Iterator

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    high_count = (case.quantity == "count") & case.unexplained & (case.sign > 0)
    yield Evidence(-2 * p.DECISIVE * high_count, "counts of organisms can leap like that")
