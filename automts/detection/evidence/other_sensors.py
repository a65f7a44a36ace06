"""Coincident events: a response in other gauges suggests a real event, and other dead probes suggest a fault."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others

LONGEST_RATIO = 12  # of an episode's length to the other's, so that a spike cannot corroborate a week


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    if not case.hydraulic:
        return
    corroborated, dead = np.zeros((2, len(case)), dtype=bool)
    for each in others:
        other = each.other
        if other.hydraulic and not other.signal.cumulative:
            alive = ~other.flatlined & ~(other.prior > 0) & (other.size < p.ABSURD_SIZE)
            corroborated |= each.where(alive) & (
                other.readings[each.episode] >= case.readings / LONGEST_RATIO
            )
        else:
            dead |= each.where(other.dead)
    # With many events on the others, some coincide by chance.
    chance = sum(each.chance for each in others if each.other.hydraulic)
    rarity = float(np.clip(-np.log(max(chance, 1e-9)), 0, 2 * p.STRONG))
    yield Evidence(-rarity * (corroborated & ~dead))
    yield Evidence(p.STRONG * (dead & case.dead), "an unlike probe went dead with it", proves=True)
