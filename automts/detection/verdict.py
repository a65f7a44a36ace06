"""Each episode's probability of being a fault: the odds of its explanations, plus all the evidence."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from automts.detection import parameters as p
from automts.detection.case import Case, Coincidence, coincidences
from automts.detection.evidence import EVIDENCE
from automts.utils.arrays import Floats, Mask
from automts.utils.formatting import duration, listing, number

MANY_ALIKE = 5  # times as many similar episodes as opposite ones, from which the text mentions them


class Verdicts(NamedTuple):
    """Each has one entry an episode."""

    fault_probability: Floats
    kind: np.ndarray  # by its shape
    shape: list[str]  # that in words
    remarks: list[str]  # the evidence, to follow the shape or the explanation
    linked: list[str]  # the sensors that changed at the same time
    confirmed: Mask  # measured a second time, and so never altered


def judge(cases: Sequence[Case]) -> list[Verdicts]:
    return [_judge(case, others) for case, others in zip(cases, coincidences(cases), strict=True)]


def _judge(case: Case, others: Sequence[Coincidence]) -> Verdicts:
    log_odds = np.nan_to_num(case.prior)
    proven, confirmed = log_odds > 0, np.zeros(len(case), dtype=bool)
    remarks = np.full(len(case), "", dtype=object)
    for evidence in (each for weigh in EVIDENCE for each in weigh(case, others)):
        log_odds = log_odds + evidence.log_odds
        proven |= evidence.proves & (evidence.log_odds > 0)
        confirmed |= evidence.confirms & (evidence.log_odds < 0)
        if evidence.remark:
            remarks[evidence.log_odds != 0] += f"; {evidence.remark}"
    log_odds = np.where(proven, log_odds, np.minimum(log_odds, 0))  # without proof, at most even odds
    linked = [list[str]() for _ in range(len(case))]
    for each in others:
        for episode in np.flatnonzero(each.where()):
            linked[episode].append(each.other.signal.name)
    return Verdicts(
        1 / (1 + np.exp(-log_odds.clip(-p.MOST_CERTAIN, p.MOST_CERTAIN))),
        np.select([case.stuck, case.readings == 1, case.sign > 0], ["stuck", "spike", "burst"], "drop"),
        [_in_words(case, episode) if np.isnan(case.prior[episode]) else "" for episode in range(len(case))],
        [
            own + (f"; {listing(names, 3)} changed at the same time" if names else "")
            for own, names in zip(remarks, linked, strict=True)
        ],
        [", ".join(names) for names in linked],
        confirmed,
    )


def _in_words(case: Case, episode: int) -> str:
    """It quotes no expected value, since the table's own comes from the fill and may differ."""
    value, rises, run = number(case.extreme[episode], 3), case.sign[episode] > 0, case.readings[episode] > 1
    span = duration(int(case.last[episode] + 1 - case.start[episode]) * case.signal.clock.step)
    if case.stuck[episode]:
        return f"Stood at {value} for {span}, far longer than this sensor stands still by itself"
    if case.after_gap[episode] or case.start[episode] == 0:
        where = "after a gap" if case.after_gap[episode] else "at the start of the record"
        onset = f"Was as {'high' if rises else 'low'} as {value} {where}"
    elif case.moved_share[episode] < p.NEARLY_ABRUPT:
        return f"Read {value}, which is {'high' if rises else 'low'} for that time" + f", over {span}" * int(
            run
        )
    elif case.onset_sharpness[episode] > p.AT_ONCE and case.worst[episode] > case.peak[0][episode]:
        onset = f"{'Rose' if rises else 'Fell'} within one reading, reached {value},"
    else:
        speed = "within one reading" if case.onset_sharpness[episode] > p.AT_ONCE or not run else "by degrees"
        onset = f"{'Rose' if rises else 'Fell'} to {value} {speed}"
    if case.before_gap[episode] or case.last[episode] == len(case.signal) - 1:
        end = (
            f"and {'a gap followed' if case.before_gap[episode] else 'the record ended'}"
            + f" after {span}" * int(run)
        )
    elif case.return_sharpness[episode] > p.AT_ONCE:
        end = f"and came back at once after {span}" if run else "and came straight back"
    else:
        returned = "receded" if rises else "recovered"
        end = f"and {returned} over {span}" if run else f"and then {returned}"
    many = "; this sensor has many like it" if case.one_sidedness[episode] > np.log(MANY_ALIKE) else ""
    return f"{onset} {end}{many}"
