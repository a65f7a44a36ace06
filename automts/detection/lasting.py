"""The explanations of a sensor's lasting episodes compete, and the likeliest is accepted first."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from automts.core.signals import Signal, shared
from automts.detection import parameters as p
from automts.detection.candidates import Search, between_steps, excursions
from automts.detection.case import Episode
from automts.detection.expectation import Expectation, expectation_of
from automts.detection.explanations import EXPLANATIONS, FROM_OTHER_SENSORS, Explanation, Fit
from automts.models.working_range import is_judged_by_range
from automts.utils.arrays import Floats

ROUNDS = 2  # a gross fault hides the steps around it until it is repaired


class Ranking(NamedTuple):
    """The explanations that fit one stretch, the likeliest first."""

    inside: slice
    fits: list[Fit]

    @property
    def log_odds(self) -> float:
        """Of the likeliest fault against the likeliest real cause. A marginal size caps it, since it may be chance."""
        fault = max((fit.score for fit in self.fits if not fit.real), default=0.0)
        real = max((fit.score for fit in self.fits if fit.real), default=0.0)
        against_chance = 2 * p.STRONG * np.log(self.fits[0].strength / p.MARGINAL)
        return float(np.clip(min(fault - real, max(0, against_chance)), -p.STRONG, p.STRONG))


@shared
def lasting_episodes(signal: Signal) -> list[Episode]:
    """In time order. One may lie within another's span, but no row is a member of two."""
    if signal is not signal.alone and not _uses_other_sensors(signal):
        return lasting_episodes(signal.alone)
    if signal.profile.levels or len(signal.readings) < p.FEWEST_DAYS * max(7, signal.clock.per_day):
        return []
    explanations = [each for each in FROM_OTHER_SENSORS if each.applies_to(signal)]
    explanations += [] if is_judged_by_range(signal) else EXPLANATIONS
    if not explanations or not signal.varies:
        return []
    usual, episodes = replace(expectation_of(signal.alone), signal=signal), list[Episode]()
    explained = np.zeros(len(usual), dtype=bool)
    for _ in range(ROUNDS):
        search = Search.of(usual)
        for ranking, usual in _accepted(search, explanations, explained):
            episodes += _episode(usual, ranking)
        if usual is search.usual:
            break
    return _nested(episodes, len(signal))


def _accepted(
    search: Search, explanations: Sequence[Explanation], explained: np.ndarray
) -> Iterator[tuple[Ranking, Expectation]]:
    """Greedily, the best fit and the sensor once it is repaired. The other stretches are then scored again."""

    def rank(inside: slice) -> Ranking | None:
        if inside.stop <= inside.start or explained[inside].mean() > 0.5:
            return None
        fits = [fit for each in explanations for fit in each.fit(search, inside)]
        fits = [fit for fit in fits if fit.score > 0 and fit.strength > p.WEAKEST]
        return Ranking(inside, sorted(fits, key=lambda fit: (-fit.score, fit.real))) if fits else None

    found = [*between_steps(search), *excursions(search)]
    found += [inside for each in explanations for inside in each.candidates(search)]
    stretches = dict.fromkeys((int(inside.start), int(inside.stop)) for inside in found)
    rankings = [each for stretch in stretches if (each := rank(slice(*stretch)))]
    queue = [(-each.fits[0].score, number, each, search) for number, each in enumerate(rankings)]
    heapq.heapify(queue)
    while queue:
        _, number, best, scored_on = heapq.heappop(queue)
        if scored_on is not search:
            if again := rank(best.inside):
                heapq.heappush(queue, (-again.fits[0].score, number, again, search))
            continue
        fit, inside = best.fits[0], best.inside
        if fit.kind and fit.strength > 1:
            search = search.repaired(inside, fit.repair(search.usual.values[inside]))
        explained[inside] |= fit.alters and (True if fit.members is None else fit.members)
        yield best, search.usual


def _episode(usual: Expectation, ranking: Ranking) -> list[Episode]:
    fit, rows = ranking.fits[0], usual.rows[ranking.inside]
    if not fit.listed:
        return []
    start, stop = int(rows[0]), int(rows[-1]) + 1

    def placed(values: np.ndarray | None, elsewhere: float | bool) -> np.ndarray | None:
        if values is None:
            return None
        whole = np.full(stop - start, elsewhere)
        whole[rows - start] = values
        return whole

    rival = next((each for each in ranking.fits if each.real), None)
    why = (
        f"{fit.why}; {rival.why} would look the same"
        if rival and not fit.real and ranking.log_odds <= 0
        else fit.why
    )
    probability = 1 / (1 + np.exp(-ranking.log_odds))
    corrected, members = placed(fit.corrected, np.nan), placed(fit.members, False)
    return [Episode(start, stop, fit.strength, fit.kind, probability, why, corrected, fit.alters, members)]


def _nested(episodes: list[Episode], length: int) -> list[Episode]:
    """Where spans overlap, the shorter episode has the rows."""
    covered, result = np.zeros(length, dtype=bool), []
    for episode in sorted(episodes, key=lambda each: (each.stop - each.start, each.start)):
        members = ~covered[episode.start : episode.stop] & (
            True if episode.members is None else episode.members
        )
        if members.any():
            covered[episode.start : episode.stop] = True
            result.append(replace(episode, members=members))
    return sorted(result, key=lambda each: each.start)


@shared
def mended(signal: Signal) -> Signal:
    """The signal with its lasting episodes corrected or taken out, so that no model learns from them."""
    episodes = lasting_episodes(signal)
    if signal is signal.alone:
        return _without_faults(signal, episodes)
    own = _without_faults(signal.alone, episodes) if _uses_other_sensors(signal) else mended(signal.alone)
    return own.among(map(mended, signal.neighbours), signal.tie)


def _uses_other_sensors(signal: Signal) -> bool:
    return any(each.applies_to(signal) for each in FROM_OTHER_SENSORS)


def _without_faults(signal: Signal, episodes: list[Episode]) -> Signal:
    if not (altering := [episode for episode in episodes if episode.alters and episode.strength > 1]):
        return signal
    values: Floats = signal.values.copy()
    for episode in altering:
        rows = episode.rows
        values[rows] = np.nan if episode.corrected is None else episode.corrected[rows - episode.start]
    return signal.with_values(np.where(signal.known, values, np.nan))
