"""What a group's relations say of each of its sensors, in numbers and in words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from automts.core.quantities import is_head
from automts.core.signals import Signal
from automts.core.tie import Breach, Tie
from automts.detection import parameters as p
from automts.detection.relations.gaussian import SUSTAINED, Reconstruction
from automts.detection.relations.isolation import Suspect, without
from automts.detection.relations.network import Network
from automts.utils.arrays import Floats
from automts.utils.formatting import listing, number

NEAR_ONE = 0.08  # two meters of the same water differ by no more
MOST_SHARED = 0.6  # the share of a breach in which related sensors may be suspect too


def ties_of(network: Network, suspects: Sequence[Suspect]) -> dict[str, Tie]:
    found, sensors = network.reconstruct(without(network, suspects)), range(len(network.signals))
    partners = {
        own: network.model.partners(own, network.others(own))
        for own in sensors
        if network.implies(network.others(own), own)
    }
    related = {*partners, *(other for each in partners.values() for other in each)}
    tanks = {own: flows for own in sensors if (flows := network.tank_flows(own))}
    ties = {own: _tie(network, found, own, partners[own], suspects, related) for own in partners}
    for own, flows in tanks.items():  # they tell how it moves, but not where it stands
        names, nothing = _names(network, flows), np.full(len(network.values), np.nan)
        tie = ties.get(own, Tie(names, "", nothing, nothing, (), False))
        ties[own] = replace(
            tie,
            words=f"It rises and falls with {listing(names, p.MOST_PARTNERS)}. {tie.words}".strip(),
            tank_flows=names,
        )
    return {network.signals[own].name: tie for own, tie in sorted(ties.items())}


def _tie(
    network: Network,
    found: Reconstruction,
    own: int,
    partners: list[int],
    suspects: Sequence[Suspect],
    related: set[int],
) -> Tie:
    signals, unit = network.signals, network.unit[own]
    expected = found.expected[:, own] * unit + network.centre[own]
    # When several sensors leave their relations together, the network has changed. But water is still conserved.
    conserved = all(signals[each].profile.quantity == "flow" for each in (own, *partners))
    theirs = [each for each in suspects if each.sensor in (set(partners) if conserved else related - {own})]
    together, breaches = without(network, theirs, np.zeros_like(network.unread)).sum(axis=1) > 0, []
    together |= network.stopped[:, partners].sum(axis=1) > 0  # as in a shutdown, which no relation has seen
    for suspect in (each for each in suspects if each.sensor == own):
        rows = suspect.rows
        left = found.contribution[rows][:, partners].clip(max=p.MOST_CONTRIBUTION).mean(axis=0).max()
        holds = left <= p.BREACH_CONTRIBUTION and together[rows].mean() <= MOST_SHARED
        expected[rows] = np.where(holds & ~together[rows], expected[rows], np.nan)
        if holds:
            breaches.append(
                Breach(suspect.start, suspect.stop, _lead(network, suspect, suspects) > p.LEAST_LEAD)
            )
    slopes, misfit = network.model.regression(own, partners, SUSTAINED)
    slopes *= unit / network.unit[partners][:, None]
    return Tie(
        _names(network, partners),
        in_words(signals[own], [signals[other] for other in partners], slopes, misfit * unit),
        expected,
        np.maximum(found.error[:, own], p.LEAST_RELATION_ERROR) * unit,
        tuple(breaches),
        network.implies(
            [other for other in network.others(own) if is_head(signals[other].profile.quantity)], own
        ),
        sum_of=signs_in_sum(signals[own], [signals[other] for other in partners], slopes)
        if conserved
        else (),
    )


def _names(network: Network, sensors: Sequence[int]) -> tuple[str, ...]:
    return tuple(network.signals[sensor].name for sensor in sensors)


def _lead(network: Network, suspect: Suspect, suspects: Sequence[Suspect]) -> float:
    """By how much its contribution exceeds that of the next sensor, with its own readings back in."""
    others = without(network, (each for each in suspects if each.sensor != suspect.sensor))
    contribution = network.reconstruct(others, suspect.rows).contribution
    leads = (
        (contribution[:, [suspect.sensor]] - contribution)
        .clip(-p.SPIKE_CONTRIBUTION, p.SPIKE_CONTRIBUTION)
        .mean(axis=0)
    )
    return float(np.delete(leads, suspect.sensor).min())


def signs_in_sum(signal: Signal, others: Sequence[Signal], slopes: Floats) -> tuple[tuple[str, int], ...]:
    """If the signal is the sum of the others, each of those with its sign, the added ones first."""
    weights, quantity = slopes.sum(axis=1), signal.profile.quantity
    alike = all(other.profile.quantity == quantity for other in others) and not is_head(quantity)
    if not (alike and np.all(np.abs(np.abs(weights) - 1) < NEAR_ONE) and weights.max() > 0):
        return ()
    return tuple(
        (others[n].name, int(np.sign(weights[n]))) for n in np.argsort(-weights.round(), kind="stable")
    )


def in_words(signal: Signal, others: Sequence[Signal], slopes: Floats, error: float) -> str:
    """`slopes` has a row for each of the others, at the time before, at the same time and at the time after."""
    weights, names = slopes.sum(axis=1), [other.name for other in others]
    if signs := signs_in_sum(signal, others, slopes):
        terms = [f"{'plus' if sign > 0 else 'minus'} '{name}'" for name, sign in signs]
        relation = f"It reads the same as {' '.join(terms).removeprefix('plus ')}"
    else:
        way = "against" if len(names) == 1 and weights[0] < 0 else "with"
        relation = f"It moves {way} {listing(names, p.MOST_PARTNERS)}"
    return f"{relation}, to within about {number(2 * error, 2)}."
