"""Patterns that only an instrument produces: a frozen value, or leaps in both directions in turn."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.case import MARGIN, Case
from automts.detection.evidence.base import Evidence, Others


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    shut = (case.value == 0) & case.hydraulic
    yield Evidence(p.STRONG * (case.stuck & np.isnan(case.prior) & ~shut), proves=True)
    # Water hammer and a refilling main swing both ways too, but by less, or more slowly.
    steps, in_turn = np.diff(case.padded), np.zeros(len(case))
    for episode in np.flatnonzero(case.unexplained & (case.size > p.FAR_SIZE)):
        start, last, height = case.start[episode], case.last[episode], case.height[episode]
        near = slice(max(0, start - p.BRIEF), last + 1 + p.BRIEF)
        opposite = np.max(-case.sign[episode] * case.departure[near]) * case.size[episode] / height
        leaps = np.abs(steps[start + MARGIN - 1 : last + MARGIN + 1]) > p.ABRUPT * height
        in_turn[episode] = opposite > p.FAR_SIZE / 2 and leaps.sum() >= max(2, len(leaps) / 5)
    yield Evidence(2 * p.STRONG * in_turn, "it leapt both ways in turn", proves=True)
