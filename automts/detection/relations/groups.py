"""Which sensors to fit together. Groups have a greatest size, which keeps the cost linear."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from automts.core.quantities import is_hydraulic
from automts.core.signals import Signal
from automts.detection import parameters as p
from automts.utils.arrays import Floats, quantile, shift

COMPARED_ROWS = 4_000


def groups(signals: Sequence[Signal]) -> Iterator[list[Signal]]:
    """Flows, pressures and levels may be tied to each other, but a probe only to another of its kind."""
    alike = defaultdict(list)
    for signal in filter(_may_be_tied, signals):
        quantity = signal.profile.quantity
        alike[signal.clock, "" if is_hydraulic(quantity) else quantity].append(signal)
    for members in alike.values():
        largest = min(p.LARGEST_GROUP, len(members[0]) // p.ROWS_PER_SENSOR)
        if largest > 1:
            yield from (group for group in _split(members, largest) if len(group) > 1)


def _may_be_tied(signal: Signal) -> bool:
    enough = len(signal.readings) >= max(len(signal) / 2, p.FEWEST_DAYS * max(7, signal.clock.per_day))
    linear = not (signal.cumulative or signal.profile.circular)
    return enough and signal.varies and linear and signal.profile.behaviour != "intermittent"


def _split(members: list[Signal], largest: int) -> Iterator[list[Signal]]:
    if len(members) <= largest:
        yield members
        return
    from scipy.cluster.hierarchy import linkage, to_tree

    distances = (1 - _likeness(members)[np.triu_indices(len(members), 1)]).clip(min=0)
    pending = [to_tree(linkage(distances, "average"))]
    while pending:
        branch = pending.pop()
        if branch.count <= largest:
            yield [members[number] for number in sorted(branch.pre_order())]
        else:
            pending += [branch.left, branch.right]


def _likeness(members: list[Signal]) -> Floats:
    """How alike their changes from one day to the next are. A level is also compared by its rate of filling."""
    every = -(-len(members[0]) // COMPARED_ROWS) | 1

    def changes(values: Floats) -> Floats:
        change = np.nan_to_num(values - shift(values, members[0].clock.per_day))[::every]
        cap = quantile(np.abs(change), 0.95)
        return change.clip(-cap, cap) / (np.linalg.norm(change.clip(-cap, cap)) or 1)

    plain = np.array([changes(signal.values) for signal in members])
    rates = np.array([changes(np.gradient(signal.values)) for signal in members])
    crossed = np.abs(plain @ rates.T)
    return np.max([np.abs(plain @ plain.T), crossed, crossed.T], axis=0)
