"""How the sensors of a record are tied to each other."""

from __future__ import annotations

from collections.abc import Sequence

from automts.core.signals import Signal, link
from automts.core.tie import Tie
from automts.detection.relations.groups import groups
from automts.detection.relations.isolation import find_suspects
from automts.detection.relations.network import Network
from automts.detection.relations.ties import ties_of


def find_ties(signals: Sequence[Signal]) -> dict[str, Tie]:
    """For each sensor that the others imply."""
    ties: dict[str, Tie] = {}
    for network in map(Network, groups(signals)):
        if network.has_ties():
            ties |= ties_of(network, find_suspects(network))
    return ties


def tied(signals: list[Signal]) -> list[Signal]:
    """Each with its neighbours and its tie."""
    return link(signals, find_ties(signals))
