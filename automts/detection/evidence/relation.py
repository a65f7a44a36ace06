"""What the sensors that it is tied to implied at the time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from automts.detection import parameters as p
from automts.detection.case import Case
from automts.detection.evidence.base import Evidence, Others
from automts.utils.formatting import listing


def weigh(case: Case, others: Others) -> Iterator[Evidence]:
    if (tie := case.signal.tie) is None:
        return
    partners, error = listing(tie.partners, p.MOST_PARTNERS), case.mean(tie.error)
    departure, apart = case.mean(np.abs(case.departure)), case.mean(np.abs(case.signal.values - tie.expected))
    breached = np.zeros(len(case.signal), dtype=bool)
    for start, stop, _ in tie.breaches:
        breached[start:stop] = True
    # A frozen value may lie near the truth by chance, so it must agree within the relation's own error.
    agrees = (
        (np.maximum(apart, error) < departure / 2)
        & ((apart < error) | ~case.stuck)
        & (case.mean(breached) < 0.5)
    )
    yield Evidence(-2 * p.STRONG * agrees, f"its relation to {partners} bears it out")

    # Water that is drawn between two meters, or beside a gauge, shows in that one alone.
    drawn = case.sign == (-1 if case.quantity == "pressure" else 1)
    brief = case.readings <= p.BRIEF
    calm = case.mean(np.abs(tie.expected - case.expected)) < departure / 2
    # A partner that was far off itself had no part in what the relation expected.
    for each in (each for each in others if each.other.signal.name in tie.partners):
        calm &= ~each.where() & ~(case.mean(np.append(each.other.dead, False)[each.other.episode]) > 0.5)
    contradicted = calm & (apart > p.SIGNIFICANT * error) & (case.dead | (case.unexplained & ~drawn & brief))
    contradicted &= case.dead | (case.quantity != "pressure") | tie.shares_head
    # A tank cannot fill or empty much faster than its flows have ever made it.
    fastest = 2 * np.nanquantile(np.abs(np.diff(case.padded)), 0.998)
    leaps = np.maximum(case.onset_sharpness * ~case.after_gap, case.return_sharpness * ~case.before_gap)
    leapt = tie.follows_flows & (leaps * case.height > fastest) & ~np.isnan(case.prior) & ~agrees
    yield Evidence(
        p.STRONG * ((contradicted | leapt) & ~(case.prior > 0)),
        f"{partners} showed no such change",
        proves=True,
    )
